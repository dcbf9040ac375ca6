//! Solves the variables of a function whose body has been inferred, and makes generics of those that link its
//! parameters to its results.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::*;

const GIVEN: u8 = 1;
const TAKEN: u8 = 2;

impl Types {
    /// Gives the new generics. What belongs to a function further out stays in [`Solver::open`](super::Solver::open).
    pub(crate) fn generalize(&mut self, params: Ty, returns: Ty, taken_names: usize) -> Vec<Ty> {
        let (level, open) = (self.solver.level, std::mem::take(&mut self.solver.open));
        let is_ours = |this: &Self, ty: Ty| {
            this.variable(ty)
                .is_some_and(|variable| variable.level >= level)
        };
        for &ty in &open {
            if is_ours(self, ty) {
                self.merge_links(ty, level);
            }
        }
        let roles = if open.iter().any(|&ty| is_ours(self, ty)) {
            self.roles(params, returns, level)
        } else {
            FxHashMap::default()
        };
        let (mut generics, mut packs) = (Vec::new(), Vec::new());
        let declared = FxHashSet::from_iter(self.values(params).head);
        for ty in open {
            if let Some(table) = self.table(ty).filter(|table| table.is_unsealed()) {
                match table.state {
                    TableState::Unsealed(owner) if owner < level => self.solver.open.push(ty),
                    _ => self
                        .table_mut(ty)
                        .into_iter()
                        .for_each(|table| seal(table, level)),
                }
                continue;
            }
            let Some(variable) = self.variable(ty) else {
                continue;
            };
            if variable.level < level {
                self.solver.open.push(ty);
                continue;
            }
            let (is_pack, has_escaped, role) = (
                variable.is_pack,
                variable.has_escaped,
                roles.get(&ty).copied().unwrap_or(0),
            );
            let solution = if role == GIVEN | TAKEN && !has_escaped {
                let count = taken_names + generics.len() + packs.len();
                let name = "TUVWXYZ"
                    .get(count..=count)
                    .map_or_else(|| format!("T{count}"), String::from);
                let name = self.symbol(name.as_bytes());
                let generic = self.add(Type::Generic { name, is_pack });
                if is_pack { &mut packs } else { &mut generics }.push(generic);
                self.greatest(ty)
                    .map_or(generic, |bound| self.intersection(&[generic, bound]))
            } else if is_pack {
                Ty::ANY_VALUES
            } else if role & TAKEN != 0 {
                self.greatest(ty)
                    .unwrap_or(if has_escaped || !declared.contains(&ty) {
                        Ty::ANY
                    } else {
                        Ty::UNKNOWN
                    })
            } else {
                self.estimate(ty).unwrap_or(Ty::ANY)
            };
            self.bind(ty, solution);
        }
        generics.extend(packs);
        generics
    }

    /// Makes one variable of two that flow into each other.
    fn merge_links(&mut self, ty: Ty, level: u16) {
        let ty = self.fix(ty);
        let Some(upper) = self
            .variable(ty)
            .filter(|variable| variable.level >= level)
            .map(|variable| variable.upper.clone())
        else {
            return;
        };
        for other in upper {
            let other = self.follow(other);
            let Some(merged) = self
                .variable_mut(other)
                .filter(|it| other != ty && it.level >= level && !it.is_pack)
                .map(std::mem::take)
            else {
                continue;
            };
            self.bind(other, ty);
            if let Some(variable) = self.variable_mut(ty) {
                variable.upper.extend(merged.upper);
                variable.lower.extend(merged.lower);
                variable.has_escaped |= merged.has_escaped;
            }
        }
    }

    /// Whether the function gives each variable's values, takes them, or both.
    fn roles(&self, params: Ty, returns: Ty, level: u16) -> FxHashMap<Ty, u8> {
        let (mut roles, mut waiting, mut seen) = (
            FxHashMap::default(),
            vec![(params, TAKEN), (returns, GIVEN)],
            FxHashSet::default(),
        );
        while let Some((ty, role)) = waiting.pop() {
            let opposite = role % 2 * 2 + role / 2;
            match self.node(ty) {
                _ if self.is_closed(ty) || !self.is_own(ty) || !seen.insert((ty, role)) => {}
                Type::Variable(_)
                    if let Some(variable) =
                        self.variable(ty).filter(|variable| variable.level >= level) =>
                {
                    *roles.entry(ty).or_default() |= role;
                    let bounds = if role == GIVEN {
                        &variable.lower
                    } else {
                        &variable.upper
                    };
                    waiting.extend(bounds.iter().map(|&bound| (bound, role)));
                }
                Type::Function(function) if function.body.is_none() => {
                    waiting.extend([(function.params, opposite), (function.returns, role)])
                }
                Type::Table(table) if matches!(table.state, TableState::Unsealed(owner) if owner < level) =>
                    {}
                Type::Function(_) | Type::Receiver { .. } => {}
                node => node.each_part(|part| waiting.push((part, role))),
            }
        }
        roles
    }
}

/// A field that a function's table has only as `nil` is there for its callers to set.
fn seal(table: &mut Table, level: u16) {
    table.state = TableState::Sealed;
    let unset = table
        .props
        .iter()
        .filter(|prop| level > 0 && prop.write == Some(Ty::NIL));
    for prop in Vec::from_iter(unset.copied()) {
        table.props.set(Prop::new(prop.name, Ty::ANY, prop.place));
    }
}
