//! What is left of a type once a value has passed a test.

use crate::types::*;

impl Types {
    /// The values of `ty` that are also `test`. If that is all of them, the type keeps its name.
    pub(crate) fn narrow(&mut self, ty: Ty, test: Ty) -> Ty {
        self.filter(ty, |this, choice| {
            this.nested(choice, |this| this.narrow_one(choice, test))
        })
    }

    /// Replaces each choice of a union.
    pub(crate) fn filter(&mut self, ty: Ty, mut change: impl FnMut(&mut Self, Ty) -> Ty) -> Ty {
        let ty = self.fix(ty);
        let resolved = self.resolve(ty);
        let Type::Union(parts) = self.get(resolved) else {
            let changed = change(
                self,
                if resolved.is_singleton() || resolved == Ty::BOOLEAN {
                    resolved
                } else {
                    ty
                },
            );
            return if changed == resolved { ty } else { changed };
        };
        let mut changed = Tys::new();
        for &part in parts.iter() {
            let choices = self.choices(part);
            let results = Tys::from_iter(choices.iter().map(|&choice| change(self, choice)));
            changed.extend(if results == choices {
                Tys::from_slice(&[part])
            } else {
                results
            });
        }
        if changed[..] == parts[..] {
            ty
        } else {
            self.union(&changed)
        }
    }

    fn narrow_one(&mut self, choice: Ty, test: Ty) -> Ty {
        let (ty, test) = (self.resolve(choice), self.follow(test));
        let resolved_test = self.resolve(test);
        if self.is_dynamic(ty) {
            return choice;
        } else if self.are_disjoint(ty, test) {
            return Ty::NEVER;
        } else if ty.is_singleton() || self.kinds(ty).is_within(self.covered(test)) {
            return choice;
        }
        let is_opaque = |this: &Self, ty: Ty| {
            matches!(
                this.node(ty),
                Type::Variable(_) | Type::Generic { .. } | Type::Negation(_)
            )
        };
        match (self.get(ty), self.get(resolved_test)) {
            _ if ty == Ty::UNKNOWN => test.regular(),
            _ if ty == Ty::BOOLEAN
                && (!is_opaque(self, resolved_test)
                    || matches!(self.node(resolved_test), Type::Negation(_))) =>
            {
                let kinds = self.kinds(test);
                if Kinds::BOOLEAN.is_within(kinds) {
                    ty
                } else if kinds.meets(Kinds::TRUE) {
                    Ty::TRUE
                } else {
                    Ty::FALSE
                }
            }
            (Type::Negation(_), _) if self.kinds(test).is_within(self.covered(ty)) => {
                test.regular()
            }
            (Type::Intersection(parts), _)
                if let Some(index) = parts
                    .iter()
                    .position(|&part| !is_opaque(self, self.follow(part))) =>
            {
                let mut parts = Tys::from_slice(&parts);
                parts[index] = self.narrow(parts[index], test);
                self.intersection(&parts)
            }
            _ if is_opaque(self, ty) || matches!(self.node(ty), Type::Intersection(_)) => {
                self.intersection(&[choice, test.regular()])
            }
            (Type::Extern(_), Type::Negation(inner)) if self.inherits(ty, inner) => Ty::NEVER,
            (_, Type::Negation(_)) => choice,
            (_, Type::Union(_)) => {
                self.filter(test, |this, option| this.narrow_one(choice, option))
            }
            _ if is_opaque(self, resolved_test) => self.intersection(&[choice, test]),
            (Type::Primitive(_), _) => test.regular(),
            (Type::Extern(_), Type::Extern(_)) => {
                if self.inherits(ty, resolved_test) {
                    choice
                } else {
                    test
                }
            }
            _ => self.intersection(&[choice, test]),
        }
    }

    /// The choices of a union whose property can pass a test.
    pub(crate) fn narrow_by_prop(
        &mut self,
        ty: Ty,
        name: Symbol,
        passes: &mut dyn FnMut(&mut Self, Ty) -> bool,
    ) -> Ty {
        let resolved = self.resolve(ty);
        // The last choice of a tagged union fails its tag's test too, which is how a chain of tests shows that it is complete.
        let is_tag =
            |found: Ty| found.is_singleton() && found != Ty::NIL && found == found.regular();
        if !matches!(self.node(resolved), Type::Union(_))
            && let Some(found) = self.peek(resolved, name).map(|found| self.resolve(found))
            && is_tag(found)
            && !passes(self, found)
        {
            return Ty::NEVER;
        } else if !matches!(self.node(resolved), Type::Union(_) | Type::Intersection(_)) {
            return ty;
        }
        self.filter(ty, |this, choice| {
            let parts = this.conjuncts(choice);
            if let Some(index) = parts
                .iter()
                .position(|&part| matches!(this.node(part), Type::Union(_)))
            {
                let mut narrowed = parts.clone();
                narrowed[index] = this.nested(parts[index], |this| {
                    this.narrow_by_prop(parts[index], name, passes)
                });
                return if narrowed == parts {
                    choice
                } else {
                    this.intersection(&narrowed)
                };
            }
            let is_known = parts.iter().all(|&part| this.variable(part).is_none())
                && matches!(this.node(resolved), Type::Union(_));
            let found = this.peek(choice, name).unwrap_or(Ty::NIL);
            if !is_known || passes(this, found) {
                choice
            } else {
                Ty::NEVER
            }
        })
    }

    /// What a variable of a declared type holds after it is given a value: the choices that the value can be.
    pub(crate) fn assigned(&mut self, declared: Ty, value: Ty) -> Ty {
        let resolved = self.resolve(declared);
        if !matches!(self.node(resolved), Type::Union(_)) {
            return declared;
        }
        let values = self.choices(value);
        if values.iter().any(|&value| {
            self.is_dynamic(value)
                || !self.variables_in(value, Ty::NIL).is_empty() && self.kinds(value) == Kinds::ALL
        }) {
            return self.narrow(declared, Ty::NOT_NIL);
        } else if values.len() > 16 {
            return declared;
        }
        let narrowed = self.filter(declared, |this, choice| {
            let fits = |&value: &Ty| {
                if this.kinds(value).is_within(Kinds::TABLE | Kinds::FUNCTION) {
                    this.holds(value, choice)
                } else {
                    !this.are_disjoint(value, choice)
                }
            };
            if values.iter().any(fits) {
                choice
            } else {
                Ty::NEVER
            }
        });
        if narrowed == Ty::NEVER {
            declared
        } else {
            narrowed
        }
    }
}
