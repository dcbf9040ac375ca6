//! Replaces generics.

use rustc_hash::{FxHashMap, FxHashSet};

use super::*;

struct Substitution<'a> {
    types: &'a mut Types,
    pairs: &'a [(Ty, Ty)],
    floor: Ty,
    /// For a type that is being copied, the stand-in that its own parts refer to, once one has been needed.
    done: FxHashMap<Ty, Option<Ty>>,
    /// Types that hold none of the generics.
    clean: FxHashSet<Ty>,
}

impl Types {
    /// No type older than `floor` holds one of the generics.
    pub(crate) fn substitute(&mut self, ty: Ty, pairs: &[(Ty, Ty)], floor: Ty) -> Ty {
        Substitution {
            types: self,
            pairs,
            floor,
            done: FxHashMap::default(),
            clean: FxHashSet::default(),
        }
        .apply(ty)
    }

    /// A function's parameters and results with these for its first generics, and new variables for the others.
    pub(crate) fn instantiate(&mut self, function: &Function, given: &[(Ty, Ty)]) -> (Ty, Ty, Tys) {
        if function.generics.is_empty() {
            return (function.params, function.returns, Tys::new());
        }
        let (mut pairs, mut variables) = (given.to_vec(), Tys::new());
        for &generic in function
            .generics
            .iter()
            .filter(|&&generic| given.iter().all(|pair| pair.0 != generic))
        {
            variables.push(self.new_variable(self.is_pack(generic)));
            pairs.push((generic, variables[variables.len() - 1]));
        }
        let mut substitution = Substitution {
            types: self,
            pairs: &pairs,
            floor: function.floor,
            done: FxHashMap::default(),
            clean: FxHashSet::default(),
        };
        (
            substitution.apply(function.params),
            substitution.apply(function.returns),
            variables,
        )
    }
}

impl Substitution<'_> {
    fn is_out_of_reach(&self, ty: Ty) -> bool {
        ty < self.floor || self.types.is_closed(ty)
    }

    /// Whether a type that can be cyclic holds one of the generics. If not, it must keep its identity.
    fn reaches(&mut self, root: Ty) -> bool {
        let (mut waiting, mut seen) = (vec![root], FxHashSet::default());
        while let Some(ty) = waiting.pop() {
            if self.pairs.iter().any(|pair| pair.0 == ty) {
                return true;
            } else if self.is_out_of_reach(ty) || self.clean.contains(&ty) || !seen.insert(ty) {
                continue;
            }
            match self.types.node(ty) {
                Type::Pending => self.types.solver.doubts += 1,
                Type::Alias(definition, _)
                    if let Some(definition) =
                        self.types.definition(*definition).filter(|it| it.is_nested) =>
                {
                    waiting.push(definition.body)
                }
                _ => {}
            }
            self.types.node(ty).each_part(|part| waiting.push(part));
        }
        self.clean.extend(seen);
        false
    }

    fn all(&mut self, parts: &[Ty]) -> Tys {
        parts.iter().map(|&part| self.apply(part)).collect()
    }

    fn apply(&mut self, ty: Ty) -> Ty {
        let ty = self.types.follow(ty);
        if let Some(pair) = self.pairs.iter().find(|pair| pair.0 == ty) {
            return pair.1;
        } else if self.is_out_of_reach(ty) {
            return ty;
        } else if let Some(done) = self.done.get_mut(&ty) {
            return *done.get_or_insert_with(|| self.types.add(Type::Pending));
        } else if self.types.solver.depth > 2000 {
            return Ty::ANY;
        }
        self.done.insert(ty, None);
        self.types.solver.depth += 1;
        let copy = self.copy(ty);
        self.types.solver.depth -= 1;
        if let Some(Some(stand_in)) = self.done.insert(ty, Some(copy)) {
            self.types.replace(
                stand_in,
                Type::Bound(if self.types.follow(copy) == stand_in {
                    Ty::ANY
                } else {
                    copy
                }),
            );
        }
        copy
    }

    fn copy(&mut self, ty: Ty) -> Ty {
        let node = match self.types.get(ty) {
            Type::Union(parts) => {
                let parts = self.all(&parts);
                return self.types.union(&parts);
            }
            Type::Intersection(parts) => {
                let parts = self.all(&parts);
                return self.types.intersection(&parts);
            }
            Type::Negation(inner) => Type::Negation(self.apply(inner)),
            Type::Variadic(item) => Type::Variadic(self.apply(item)),
            Type::Meta(table, metatable) => Type::Meta(self.apply(table), self.apply(metatable)),
            Type::Pack(head, tail) => Type::Pack(
                self.all(&head)[..].into(),
                tail.map(|tail| self.apply(tail)),
            ),
            Type::Apply(function, arguments) => {
                Type::Apply(function, self.all(&arguments)[..].into())
            }
            Type::Alias(definition, _)
                if self.types.definition(definition).is_some_and(|it| {
                    it.is_nested
                        && self.floor < it.params.first().map_or(definition, |param| param.0)
                }) =>
            {
                let body = self.types.expand(ty);
                return if self.reaches(ty) {
                    self.apply(body)
                } else {
                    ty
                };
            }
            Type::Alias(definition, arguments) => {
                Type::Alias(definition, self.all(&arguments)[..].into())
            }
            Type::Table(table) if self.reaches(ty) => {
                let copy = Table {
                    literal: table.literal.map(|literal| self.apply(literal)),
                    ..table.map(|part| self.apply(part))
                };
                return self.types.add_table(if copy.is_unsealed() {
                    Table {
                        state: TableState::Sealed,
                        ..copy
                    }
                } else {
                    copy
                });
            }
            Type::Function(function)
                if self
                    .pairs
                    .iter()
                    .any(|pair| function.generics.contains(&pair.0)) =>
            {
                // Inside it, its own generics are others than those being replaced.
                let outer = Vec::from_iter(
                    self.pairs
                        .iter()
                        .copied()
                        .filter(|pair| !function.generics.contains(&pair.0)),
                );
                return if outer.is_empty() {
                    ty
                } else {
                    self.types.substitute(ty, &outer, self.floor)
                };
            }
            Type::Function(function) if function.body.is_none() && self.reaches(ty) => {
                let (params, returns) = (self.apply(function.params), self.apply(function.returns));
                return self.types.add_function(Function {
                    params,
                    returns,
                    ..(*function).clone()
                });
            }
            Type::Pending => {
                self.types.solver.doubts += 1;
                return ty;
            }
            _ => return ty,
        };
        self.types.intern(node)
    }
}
