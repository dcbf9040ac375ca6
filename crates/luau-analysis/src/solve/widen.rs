//! Turns the types of literals into the types of variables, and keeps unions and intersections small.

use rustc_hash::FxHashMap;

use crate::types::*;

/// Past this many parts, they are not compared with each other.
const MOST_COMPARED: usize = 12;

impl Types {
    /// The type of a variable that holds such a value: `"a"` becomes `string`, and a constructor an unsealed table.
    pub(crate) fn widen(&mut self, ty: Ty) -> Ty {
        self.widen_with(ty, true)
    }

    /// The same for a local, whose singletons widen only when they are stored elsewhere.
    pub(crate) fn adopt(&mut self, ty: Ty) -> Ty {
        self.widen_with(ty, false)
    }

    fn widen_with(&mut self, ty: Ty, widens_singletons: bool) -> Ty {
        let ty = self.follow(ty);
        match self.node(ty) {
            _ if ty.regular() != ty && widens_singletons => {
                if ty.as_string().is_some() {
                    Ty::STRING
                } else {
                    Ty::BOOLEAN
                }
            }
            Type::Table(table) if table.state == TableState::Literal => self.merge_literals(&[ty]),
            Type::Union(parts) => {
                let (literals, mut others): (Tys, Tys) = parts
                    .iter()
                    .copied()
                    .partition(|&part| self.is_literal(part));
                let before = others.clone();
                others.iter_mut().for_each(|part| {
                    *part = self.nested(*part, |this| this.widen_with(*part, widens_singletons))
                });
                // In `list or {}`, the constructor is one more value of the other type.
                let rest = self.union(&others);
                let has_tables = !literals.is_empty()
                    && self.kinds(rest).meets(Kinds::TABLE)
                    && self.variables_in(rest, Ty::NIL).is_empty();
                let new = Tys::from_iter(
                    literals
                        .iter()
                        .copied()
                        .filter(|&literal| !has_tables || !self.holds(literal, rest)),
                );
                if literals.is_empty() && before == others {
                    return ty;
                }
                let (lists, records): (Tys, Tys) = new.iter().copied().partition(|&literal| {
                    self.table(literal)
                        .is_some_and(|table| table.indexer.is_some())
                });
                let is_mixed = !lists.is_empty()
                    && records.iter().any(|&record| {
                        self.table(record)
                            .is_some_and(|table| !table.props.is_empty())
                    });
                for group in if is_mixed {
                    [lists, records]
                } else {
                    [new, Tys::new()]
                } {
                    others.extend((!group.is_empty()).then(|| self.merge_literals(&group)));
                }
                self.union(&others)
            }
            _ => ty,
        }
    }

    pub(crate) fn is_literal(&self, ty: Ty) -> bool {
        self.table(ty)
            .is_some_and(|table| table.state == TableState::Literal)
    }

    /// One table type for several constructors. A key that only some have is optional.
    fn merge_literals(&mut self, literals: &[Ty]) -> Ty {
        let (mut columns, mut indices, mut keys, mut items) = (
            Vec::<(Prop, Vec<Ty>)>::new(),
            FxHashMap::default(),
            Vec::new(),
            Vec::new(),
        );
        for table in literals.iter().filter_map(|&literal| self.table(literal)) {
            for prop in table.props.iter() {
                let index = *indices.entry(prop.name).or_insert(columns.len());
                columns.extend((index == columns.len()).then(|| (*prop, Vec::new())));
                columns[index].1.extend(prop.read);
            }
            keys.extend(table.indexer.map(|indexer| indexer.key));
            items.extend(table.indexer.map(|indexer| indexer.value));
        }
        let merged = |this: &mut Self, parts: &[Ty]| {
            let all = this.union(parts);
            let wide = this.nested(Ty::ANY, |this| this.widen(all));
            if parts.len() > 1 || wide != all {
                this.simplify(wide)
            } else {
                wide
            }
        };
        let props = columns.into_iter().map(|(prop, mut column)| {
            column.extend((column.len() < literals.len()).then_some(Ty::NIL));
            Prop::new(prop.name, merged(self, &column), prop.place)
        });
        let props = props.collect();
        let indexer =
            (!keys.is_empty()).then(|| Indexer::new(merged(self, &keys), merged(self, &items)));
        let literal = Some(self.union(literals));
        let table = self.add_table(Table {
            props,
            indexer,
            state: TableState::Unsealed(self.solver.level),
            literal,
            name: None,
        });
        self.solver.open.push(table);
        table
    }

    /// The union of types, without those that another takes in.
    pub(crate) fn join(&mut self, parts: &[Ty]) -> Ty {
        let union = self.union(parts);
        if parts.len() > 1 {
            self.simplify(union)
        } else {
            union
        }
    }

    pub(super) fn simplify(&mut self, ty: Ty) -> Ty {
        let Type::Union(parts) = self.get(ty) else {
            return ty;
        };
        if parts.len() > MOST_COMPARED
            || parts
                .iter()
                .all(|&part| matches!(self.node(part), Type::Primitive(_) | Type::String))
        {
            return ty;
        }
        let mut kept = Tys::from_slice(&parts);
        for index in (0..kept.len()).rev() {
            let part = kept.remove(index);
            if !kept.clone().iter().any(|&other| self.takes_in(other, part)) {
                kept.insert(index, part);
            }
        }
        self.union(&kept)
    }

    /// Whether one type can stand for another in a union, without losing members that it has.
    fn takes_in(&mut self, wide: Ty, narrow: Ty) -> bool {
        let is_firm = |this: &mut Self, ty: Ty| {
            !this.is_dynamic(ty) && this.variables_in(ty, Ty::NIL).is_empty()
        };
        if let Type::Intersection(parts) = self.node(narrow)
            && parts.has(wide)
        {
            return true;
        } else if !self.kinds(narrow).is_within(self.kinds(wide))
            || !is_firm(self, wide)
            || !is_firm(self, narrow)
            || self.is_literal(wide)
        {
            return false;
        }
        let (doubts, resolved) = (self.solver.doubts, self.resolve(wide));
        let is_bare = self
            .table(resolved)
            .is_some_and(|table| table.props.is_empty() && table.indexer.is_none());
        self.holds(narrow, wide)
            && doubts == self.solver.doubts
            && (!is_bare
                || self
                    .table(narrow)
                    .is_some_and(|table| table.parts().next().is_none()))
    }

    /// The intersection of what several uses ask for. Those that read members make one table.
    pub(super) fn meet(&mut self, parts: &[Ty]) -> Ty {
        let (mut reads, mut kept) = (Vec::<(Ty, Table)>::new(), Tys::new());
        for &part in parts {
            // A use under a test is the union of a table and of what fails the test.
            let (wanted, otherwise) = match self.get(part) {
                Type::Union(choices) => (choices[0], self.union(&choices[1..])),
                _ => (part, Ty::NEVER),
            };
            let is_read = |table: &&std::sync::Arc<Table>| {
                table.indexer.is_none() && table.props.iter().all(|prop| prop.write.is_none())
            };
            let Some(table) = self
                .table(wanted)
                .filter(is_read)
                .filter(|table| table.state == TableState::Sealed)
                .cloned()
            else {
                kept.push(part);
                continue;
            };
            let index = reads
                .iter()
                .position(|read| read.0 == otherwise)
                .unwrap_or(reads.len());
            reads.extend((index == reads.len()).then(|| (otherwise, Table::default())));
            for prop in table.props.iter() {
                let both = Tys::from_iter(
                    reads[index]
                        .1
                        .props
                        .get(prop.name)
                        .and_then(|old| old.read)
                        .into_iter()
                        .chain(prop.read),
                );
                reads[index].1.props.set(Prop {
                    read: Some(self.intersection(&both)),
                    ..*prop
                });
            }
        }
        for index in (0..kept.len())
            .rev()
            .filter(|_| parts.len() <= MOST_COMPARED)
        {
            let part = kept.remove(index);
            if !kept.clone().iter().any(|&other| self.takes_in(part, other)) {
                kept.insert(index, part);
            }
        }
        for (otherwise, table) in reads {
            let table = self.add_table(table);
            if !kept.clone().iter().any(|&other| {
                self.variables_in(other, Ty::NIL).is_empty()
                    && !self.is_dynamic(other)
                    && self.constrain(other, table)
            }) {
                kept.push(self.union(&[table, otherwise]));
            }
        }
        self.intersection(&kept)
    }
}
