//! Subtyping of tables, and of whatever else has members.

use std::sync::Arc;

use super::Step;
use crate::types::*;

impl Types {
    pub(super) fn table_fits(&mut self, a: Ty, b: Ty, expected: &Table) -> bool {
        self.solver.volatility += u64::from(expected.is_unsealed());
        let own = match self.get(a) {
            Type::Table(table) => Some(table),
            Type::Meta(..) | Type::Intersection(_) | Type::Extern(_) => None,
            _ if a == Ty::TABLE && expected.props.is_empty() => {
                return expected
                    .indexer
                    .is_none_or(|wanted| self.unknown_contents_fit(wanted))
                    || self.fail(None, Some((a, b)));
            }
            // A string has methods, and no other members.
            _ if self.kinds(a) == Kinds::STRING
                && !expected.props.is_empty()
                && expected.indexer.is_none()
                && expected.props.iter().all(|prop| prop.write.is_none()) =>
            {
                None
            }
            _ => return self.fail(None, Some((a, b))),
        };
        if own.is_none()
            && matches!(self.node(a), Type::Intersection(_))
            && !self.kinds(a).is_within(
                Kinds::TABLE | Kinds::EXTERN | Kinds::VECTOR | Kinds::FUNCTION | Kinds::STRING,
            )
        {
            return self.fail(None, Some((a, b)));
        }
        let as_it_is = |this: &mut Self| {
            expected
                .props
                .iter()
                .all(|&prop| this.prop_fits(a, prop, expected))
                && this.indexer_fits(a, b, expected)
        };
        match own.and_then(|table| table.literal) {
            // A table that is as its constructor made it fits what that fits.
            Some(literal) => {
                self.attempt(true, as_it_is) || {
                    let (was_exact, mismatch) = (
                        std::mem::replace(&mut self.solver.is_exact, true),
                        self.solver.mismatch.take(),
                    );
                    let fits = self
                        .choices(literal)
                        .into_iter()
                        .all(|literal| self.literal_fits(literal, b, expected));
                    (self.solver.is_exact, self.solver.mismatch) = (was_exact, mismatch);
                    fits
                }
            }
            None if self.solver.is_exact
                && self.table(a).is_some_and(|table| {
                    table.state == TableState::Literal && has_surplus(table, expected)
                }) =>
            {
                self.fail(None, Some((a, b)))
            }
            None => as_it_is(self),
        }
    }

    fn literal_fits(&mut self, literal: Ty, b: Ty, expected: &Table) -> bool {
        expected
            .props
            .iter()
            .all(|&prop| self.prop_fits(literal, prop, expected))
            && self.indexer_fits(literal, b, expected)
    }

    fn unknown_contents_fit(&mut self, wanted: Indexer) -> bool {
        let key = if self.variable(self.follow(wanted.key)).is_some() {
            Ty::NOT_NIL
        } else {
            Ty::NEVER
        };
        self.subtype(key, wanted.key) && self.subtype(Ty::UNKNOWN, wanted.value)
    }

    /// The table that holds an object's own members, if it has just one.
    pub(crate) fn own_table(&mut self, ty: Ty) -> Option<(Ty, Arc<Table>)> {
        let ty = self.resolve(ty);
        match self.get(ty) {
            Type::Table(table) => Some((ty, table)),
            Type::Meta(table, _) => self.nested(None, |this| this.own_table(table)),
            _ => None,
        }
    }

    fn prop_fits(&mut self, a: Ty, wanted: Prop, expected: &Table) -> bool {
        let state = self
            .own_table(a)
            .map_or(TableState::Sealed, |(_, table)| table.state);
        self.solver.volatility += u64::from(state != TableState::Sealed);
        let name = wanted.name;
        let Some(found) = self.prop(a, name) else {
            let may_lack = state != TableState::Sealed
                || wanted.write.is_none()
                || expected.is_unsealed()
                || matches!(self.node(a), Type::Meta(..));
            let is_optional = may_lack
                && self.kinds(a) != Kinds::STRING
                && wanted
                    .read
                    .or(wanted.write)
                    .is_some_and(|ty| self.attempt(true, |this| this.subtype(Ty::NIL, ty)));
            return is_optional || self.fail(Some(Step::Missing(name)), None);
        };
        let fits = match (found.read, wanted.read, found.write, wanted.write) {
            (None, Some(_), ..) => return self.fail(Some(Step::NotReadable(name)), None),
            (Some(found), Some(wanted), _, None) => self.subtype(found, wanted),
            // Nobody replaces a method through another view of its table.
            (Some(found), Some(wanted), ..)
                if state == TableState::Literal || self.kinds(found) == Kinds::FUNCTION =>
            {
                self.subtype(found, wanted)
            }
            (.., None, Some(_)) => return self.fail(Some(Step::NotWritable(Some(name))), None),
            (Some(found), Some(wanted), ..)
                if state != TableState::Sealed && self.is_loose(found) =>
            {
                self.subtype(found, wanted)
            }
            (Some(read), Some(wanted_read), Some(write), Some(wanted_write))
                if (read, wanted_read) == (write, wanted_write) =>
            {
                self.equivalent(read, wanted_read)
            }
            (read, wanted_read, Some(write), Some(wanted_write)) => {
                read.zip(wanted_read)
                    .is_none_or(|(read, wanted)| self.subtype(read, wanted))
                    && (state == TableState::Literal || self.subtype(wanted_write, write))
            }
            _ => true,
        };
        self.within(Step::Field(name), fits)
    }

    /// Whether a table that is still being built may be taken to have a wider type for such a value.
    fn is_loose(&mut self, ty: Ty) -> bool {
        let own = self.own_table(ty);
        own.is_none_or(|(_, table)| table.literal.is_none() || table.props.is_empty())
    }

    fn indexer_fits(&mut self, a: Ty, b: Ty, expected: &Table) -> bool {
        let Some(wanted) = expected.indexer else {
            return true;
        };
        let own = self.own_table(a);
        let state = own
            .as_ref()
            .map_or(TableState::Sealed, |(_, table)| table.state);
        self.solver.volatility += u64::from(state != TableState::Sealed);
        let found = self.indexer(a);
        if let Some(found) = found {
            let is_covariant = wanted.is_read_only || state != TableState::Sealed;
            if found.is_read_only && !wanted.is_read_only {
                return self.fail(Some(Step::NotWritable(None)), None);
            }
            let keys_fit = if is_covariant {
                self.attempt(true, |this| this.subtype(found.key, wanted.key))
                    || (wanted.is_read_only && self.subtype(wanted.key, found.key))
            } else {
                self.equivalent(found.key, wanted.key)
            };
            if !self.within(Step::Keys, keys_fit) {
                return false;
            }
            let is_solving = !wanted.is_read_only
                && state != TableState::Literal
                && self.variable(self.follow(wanted.value)).is_some();
            let items_fit = if is_covariant && !is_solving {
                self.subtype(found.value, wanted.value)
            } else {
                self.equivalent(found.value, wanted.value)
            };
            if !self.within(Step::Items, items_fit) {
                return false;
            }
        }
        let tables = Vec::from_iter(
            self.conjuncts(a)
                .into_iter()
                .filter_map(|part| self.own_table(part)),
        );
        let others = tables
            .iter()
            .flat_map(|(_, table)| table.props.iter())
            .filter(|prop| expected.props.get(prop.name).is_none());
        let is_generic_key = self.variable(self.follow(wanted.key)).is_some();
        let mut has_keys = false;
        for (name, value) in others
            .filter_map(|prop| Some((prop.name, prop.read?)))
            .filter(|_| found.is_none() || state == TableState::Literal)
        {
            if self.attempt(true, |this| {
                this.subtype(
                    if is_generic_key {
                        Ty::fresh_string(name)
                    } else {
                        Ty::string(name)
                    },
                    wanted.key,
                )
            }) {
                has_keys = true;
                let fits = value == Ty::NIL || self.subtype(value, wanted.value);
                if !self.within(Step::Field(name), fits) {
                    return false;
                }
            } else if state == TableState::Literal
                && (self.kinds(wanted.key) == Kinds::STRING
                    || (found.is_none() && expected.props.is_empty() && !wanted.is_read_only))
            {
                self.fail(None, Some((Ty::string(name), wanted.key)));
                return self.within(Step::Keys, false);
            }
        }
        match (found, own) {
            (None, Some((id, table)))
                if table.is_unsealed()
                    && table.props.is_empty()
                    && !self.is_dynamic(wanted.key) =>
            {
                // An empty table becomes what it is first used as.
                let level = if let TableState::Unsealed(level) = state {
                    level
                } else {
                    0
                };
                let indexer = Some(Indexer::new(
                    self.escape(wanted.key, level),
                    self.escape(wanted.value, level),
                ));
                if wanted.is_read_only && level < self.solver.level {
                    return self.subtype(Ty::ANY, wanted.value)
                        && (!is_generic_key || self.subtype(Ty::ANY, wanted.key));
                }
                self.change(
                    id,
                    Type::Table(Arc::new(Table {
                        indexer,
                        literal: None,
                        ..(*table).clone()
                    })),
                );
                true
            }
            (None, own)
                if !has_keys
                    && state == TableState::Sealed
                    && (!wanted.is_read_only || own.is_none())
                    && !self.is_dynamic(wanted.key)
                    && !is_generic_key =>
            {
                self.fail(None, Some((a, b)))
            }
            _ => true,
        }
    }
}

fn has_surplus(table: &Table, expected: &Table) -> bool {
    expected.indexer.is_none()
        && table
            .props
            .iter()
            .any(|prop| expected.props.get(prop.name).is_none())
}
