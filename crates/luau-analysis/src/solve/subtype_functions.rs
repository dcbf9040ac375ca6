//! Subtyping of functions and packs.

use super::Step;
use crate::types::*;

/// What becomes of values that nothing expects.
#[derive(Clone, Copy, PartialEq)]
enum Surplus {
    Ignored,
    Refused,
}

impl Types {
    pub(super) fn function_fits(&mut self, found: &Function, expected: &Function) -> bool {
        if found.body.is_some() || expected.body.is_some() {
            return self.doubt();
        }
        let outer = if expected.generics.is_empty() {
            Tys::new()
        } else {
            self.variables_in(found.params, Ty::NIL)
        };
        let (params, returns, variables) = self.instantiate(found, &[]);
        // Nobody looks at the results of a callback that is to return nothing.
        let surplus = if expected.returns == Ty::NO_VALUES {
            Surplus::Ignored
        } else {
            Surplus::Refused
        };
        let fits = self.pack_fits(expected.params, params, Surplus::Ignored, Step::Parameter)
            && self.pack_fits(returns, expected.returns, surplus, Step::Result);
        // A variable from outside stands for one type, and a generic for each in turn.
        let has_escaped = |ty: &Ty| {
            self.variable(*ty).is_some_and(|variable| {
                !variable.is_input
                    && variable
                        .lower
                        .iter()
                        .any(|bound| expected.generics.contains(bound))
            })
        };
        let fits = fits && (!outer.iter().any(has_escaped) || self.fail(None, None));
        variables
            .iter()
            .filter(|_| fits)
            .for_each(|&variable| _ = self.fix(variable));
        fits
    }

    pub(super) fn same_pack(&mut self, a: Ty, b: Ty) -> bool {
        self.pack_fits(a, b, Surplus::Refused, Step::Result)
            && self.pack_fits(b, a, Surplus::Refused, Step::Result)
    }

    /// Makes one pack a subtype of another, or else changes nothing.
    pub(crate) fn constrain_pack(&mut self, found: Ty, expected: Ty) -> bool {
        self.attempt(true, |this| {
            this.pack_fits(found, expected, Surplus::Refused, Step::Result)
        })
    }

    fn pack_fits(
        &mut self,
        found: Ty,
        expected: Ty,
        surplus: Surplus,
        step: fn(usize) -> Step,
    ) -> bool {
        let (a, b) = (self.values(found), self.values(expected));
        let common = a.head.len().min(b.head.len());
        let compare = |this: &mut Self, index: usize, a: Ty, b: Ty| {
            let fits = this.subtype(a, b);
            this.within(step(index), fits)
        };
        if !(0..common).all(|index| compare(self, index, a.head[index], b.head[index])) {
            return false;
        }
        // Comparing the heads may have solved a tail.
        let (found, expected) = (
            self.pack(&a.head[common..], a.tail),
            self.pack(&b.head[common..], b.tail),
        );
        let (a, b) = (self.values(found), self.values(expected));
        let variable = |this: &Self, values: &Values| {
            values
                .tail
                .filter(|&tail| values.head.is_empty() && this.variable(tail).is_some())
        };
        if self.follow(found) == self.follow(expected) {
            return true;
        } else if let Some(variable) = variable(self, &b) {
            self.solver.volatility += 1;
            let head = Tys::from_iter(a.head.iter().map(|&ty| self.widen(ty)));
            let solution = self.pack(&head, a.tail);
            self.bind(variable, solution);
            return true;
        } else if let Some(variable) = variable(self, &a) {
            self.solver.volatility += 1;
            self.bind(variable, expected);
            return true;
        }
        // A lone `any` can stand for a generic pack.
        if a.head[..] == [Ty::ANY]
            && b.head.is_empty()
            && b.tail.is_some()
            && surplus == Surplus::Refused
        {
            return true;
        }
        let is_generic =
            |this: &Self, tail: Option<Ty>| tail.is_some() && this.repeated(tail).is_none();
        for index in 0..a.head.len().max(b.head.len()) {
            let fits = match (self.nth(&a, index), self.nth(&b, index)) {
                (Some(found), Some(expected)) => compare(self, common + index, found, expected),
                (None, Some(expected)) => compare(
                    self,
                    common + index,
                    if a.tail.is_some() {
                        Ty::UNKNOWN
                    } else {
                        Ty::NIL
                    },
                    expected,
                ),
                _ if surplus == Surplus::Ignored && b.tail.is_none() => true,
                (found, _) => self.fail(
                    Some(step(common + index)),
                    found.map(|found| (found, b.tail.unwrap_or(Ty::NO_VALUES))),
                ),
            };
            if !fits {
                return false;
            }
        }
        let index = common + a.head.len().max(b.head.len());
        match (self.repeated(a.tail), self.repeated(b.tail)) {
            _ if a.tail == b.tail => true,
            (Some(found), Some(expected)) => compare(self, index, found, expected),
            (None, Some(expected)) => {
                a.tail.is_none() || compare(self, index, Ty::UNKNOWN, expected)
            }
            (Some(found), None) if b.tail.is_none() || self.is_dynamic(found) => true,
            _ if !is_generic(self, b.tail) && surplus == Surplus::Ignored => true,
            _ => self.fail(
                Some(step(index)),
                Some((
                    a.tail.unwrap_or(Ty::NO_VALUES),
                    b.tail.unwrap_or(Ty::NO_VALUES),
                )),
            ),
        }
    }
}
