//! Subtyping: structural, coinductive, and without expanding a union or an intersection into a normal form.
//!
//! A variable takes on whatever bound makes the answer yes.

use super::variables::Change;
use crate::types::*;

/// Classes can inherit in a circle.
const MOST_ANCESTORS: usize = 32;

/// The innermost reason why one type is not another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mismatch {
    /// From the inside out.
    pub(crate) path: Vec<Step>,
    /// What was found and what was expected there, unless the last step says it all.
    pub(crate) types: Option<(Ty, Ty)>,
    /// Whether they had to be the same, because the place can be written.
    pub(crate) is_invariant: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Field(Symbol),
    Missing(Symbol),
    NotWritable(Option<Symbol>),
    NotReadable(Symbol),
    Keys,
    Items,
    Parameter(usize),
    Result(usize),
    Metatable,
}

impl Types {
    /// Makes one type a subtype of another, or else changes nothing.
    pub(crate) fn constrain(&mut self, found: Ty, expected: Ty) -> bool {
        found == expected || self.attempt(true, |this| this.subtype(found, expected))
    }

    /// Whether that would succeed.
    pub(crate) fn holds(&mut self, found: Ty, expected: Ty) -> bool {
        found == expected || self.attempt(false, |this| this.subtype(found, expected))
    }

    /// Why it would not.
    pub(crate) fn explain(&mut self, found: Ty, expected: Ty) -> Option<Mismatch> {
        self.solver.mismatch = Some(Mismatch::default());
        let holds = self.holds(found, expected);
        self.solver.mismatch.take().filter(|_| !holds)
    }

    /// Fails, for a reason that replaces any before.
    pub(super) fn fail(&mut self, step: Option<Step>, types: Option<(Ty, Ty)>) -> bool {
        self.solver.mismatch.iter_mut().for_each(|mismatch| {
            *mismatch = Mismatch {
                path: Vec::from_iter(step),
                types,
                is_invariant: false,
            }
        });
        false
    }

    /// Passes an answer on, and notes where a failure lies.
    pub(super) fn within(&mut self, step: Step, holds: bool) -> bool {
        self.solver
            .mismatch
            .iter_mut()
            .filter(|_| !holds)
            .for_each(|mismatch| mismatch.path.push(step));
        holds
    }

    pub(super) fn equivalent(&mut self, found: Ty, expected: Ty) -> bool {
        // What holds a `never` cannot exist, so nothing is ever written to it.
        self.subtype(found, expected)
            && (self.follow(found) == Ty::NEVER || self.subtype(expected, found) || {
                self.fail(None, Some((found, expected)));
                self.solver
                    .mismatch
                    .iter_mut()
                    .for_each(|mismatch| mismatch.is_invariant = true);
                false
            })
    }

    pub(super) fn subtype(&mut self, found: Ty, expected: Ty) -> bool {
        let (a, b) = (self.follow(found), self.follow(expected));
        if a.regular() == b.regular() || b == Ty::UNKNOWN || a == Ty::NEVER {
            return true;
        }
        match (self.node(a), self.node(b)) {
            (Type::Primitive(a), Type::Primitive(b)) if a.is_within(*b) => return true,
            (Type::String, Type::Primitive(b)) if b.meets(Kinds::STRING) => return true,
            (Type::Primitive(_) | Type::String, Type::Primitive(_) | Type::String) => {
                return self.fail(None, Some((a, b)));
            }
            (_, Type::Union(parts)) if parts.has(a) => return true,
            (Type::Variable(_), _) | (_, Type::Variable(_)) => {
                return self.nested(true, |this| this.bound(a, b));
            }
            _ => {}
        }
        if let Some(&answer) = self
            .solver
            .answers
            .get(&(a, b))
            .filter(|&&answer| answer || self.solver.mismatch.is_none())
        {
            return answer;
        } else if !self.solver.assumed.insert((a, b)) {
            self.solver.volatility += u64::from(!self.is_closed(a) || !self.is_closed(b));
            return true;
        }
        self.record(Change::Assumed(a, b));
        let (before, is_outermost) = (
            (self.solver.volatility, self.solver.doubts),
            self.solver.assumed.len() == 1,
        );
        let holds = self.is_too_deep()
            || self.nested(true, |this| this.expanded(a, b))
            || self.is_exhausted();
        // A yes may rest on what is assumed further out, and a no cannot.
        if before == (self.solver.volatility, self.solver.doubts)
            && (is_outermost || !holds)
            && !self.solver.is_exact
            && !self.is_literal(a)
        {
            self.solver.answers.insert((a, b), holds);
        }
        if !holds {
            self.solver.assumed.remove(&(a, b));
        }
        holds
    }

    fn bound(&mut self, a: Ty, b: Ty) -> bool {
        self.solver.volatility += 1;
        let is_informative = |this: &mut Self| {
            this.variable(a).is_some_and(|variable| !variable.is_input) || !this.is_dynamic(b)
        };
        (self.variable(a).is_none() || !is_informative(self) || self.add_upper(a, b))
            && self.add_lower(b, a)
            || self.fail(None, Some((a, b)))
    }

    fn expanded(&mut self, a: Ty, b: Ty) -> bool {
        let mut is_counted = false;
        if let (Type::Alias(first, given), Type::Alias(second, wanted)) = (self.get(a), self.get(b))
            && !given.is_empty()
        {
            let same = |this: &mut Self, (&a, &b): (&Ty, &Ty)| match this.is_pack(a) {
                true => this.same_pack(a, b),
                false => this.equivalent(a, b),
            };
            let has_variables = |this: &Self| {
                wanted
                    .iter()
                    .chain(given.iter())
                    .any(|&ty| !this.variables_in(ty, Ty::NIL).is_empty())
            };
            // With variables, the way in which the alias uses its parameters decides their bounds.
            if first == second
                && (!has_variables(self) || self.solver.aliases.iter().any(|it| it.0 == first))
                && self.attempt(true, |this| {
                    given.iter().zip(wanted.iter()).all(|pair| same(this, pair))
                })
            {
                return true;
            }
            // An alias that keeps coming back with newer arguments would do so for ever.
            if self.solver.aliases.iter().any(|&(outer, other, instance)| {
                (outer, other) == (first, second) && instance < a.max(b)
            }) {
                return true;
            }
            self.solver.aliases.push((first, second, a.max(b)));
            is_counted = true;
        }
        let (found, expected) = (self.resolve(a), self.resolve(b));
        let holds = if (found, expected) == (a, b) {
            self.structural(a, b)
        } else {
            self.subtype(found, expected)
        };
        if is_counted {
            self.solver.aliases.pop();
        }
        if let Some(mismatch) = self.solver.mismatch.as_mut().filter(|mismatch| {
            !holds && mismatch.path.is_empty() && mismatch.types == Some((found, expected))
        }) {
            mismatch.types = Some((a, b));
        }
        holds
    }

    fn structural(&mut self, a: Ty, b: Ty) -> bool {
        let holds = match (self.get(a), self.get(b)) {
            (Type::Pending, _) | (_, Type::Pending) => return self.doubt(),
            (Type::Any | Type::Apply(..) | Type::Receiver { .. }, _) => return self.spread_any(b),
            (_, Type::Any | Type::Apply(..) | Type::Receiver { .. }) => return self.spread_any(a),
            (Type::Union(parts), _)
                if parts
                    .non_strings()
                    .iter()
                    .any(|&part| self.follow(part) == Ty::ANY) =>
            {
                return self.spread_any(b);
            }
            (Type::Union(parts), _) => return parts.iter().all(|&part| self.subtype(part, b)),
            (_, Type::Intersection(parts)) => {
                return parts.iter().all(|&part| self.subtype(a, part));
            }
            (_, Type::Union(parts)) if self.fits_a_choice(a, &parts) => true,
            (Type::Intersection(_), _) => return self.intersection_fits(a, b),
            (_, Type::Union(parts)) => {
                return self.kinds(a).is_within(self.covered(b))
                    || self.fail_on_best_choice(a, b, &parts);
            }
            (Type::Negation(found), Type::Negation(expected)) => self.subtype(expected, found),
            (Type::Generic { .. }, _) => self.covered(b) == Kinds::ALL,
            (_, Type::Negation(inner)) => self.are_disjoint(a, inner),
            (_, Type::Primitive(kinds)) => self.kinds(a).is_within(kinds),
            (Type::Function(found), Type::Function(expected)) => {
                return self.function_fits(&found, &expected);
            }
            (Type::Extern(_), Type::Extern(_)) => self.inherits(a, b),
            (Type::Meta(table, metatable), Type::Meta(wanted, wanted_metatable)) => {
                let fits = self.is_heir(metatable, wanted_metatable)
                    || self.subtype(metatable, wanted_metatable);
                return self.within(Step::Metatable, fits)
                    && (self.attempt(true, |this| this.subtype(table, wanted))
                        || self.subtype(a, wanted));
            }
            (_, Type::Table(expected)) => return self.table_fits(a, b, &expected),
            _ => false,
        };
        holds || self.fail(None, Some((a, b)))
    }

    /// Whether a class inherits from that very table. Its constructor and its overrides may then have any types.
    fn is_heir(&mut self, mut class: Ty, base: Ty) -> bool {
        let Some((base, _)) = self.own_table(base) else {
            return false;
        };
        for _ in 0..MOST_ANCESTORS {
            let Some(parent) = self.metamethod(class, symbol!("__index")) else {
                break;
            };
            if self.own_table(parent).is_some_and(|(id, _)| id == base) {
                return true;
            }
            class = parent;
        }
        false
    }

    pub(super) fn doubt(&mut self) -> bool {
        self.solver.doubts += 1;
        true
    }

    /// The generics in what `any` is matched with are `any` too.
    fn spread_any(&mut self, ty: Ty) -> bool {
        self.solver.volatility += u64::from(!self.is_closed(ty));
        for variable in self.variables_in(ty, Ty::NIL) {
            match self.variable(variable) {
                Some(known) if known.is_input || !known.lower.is_empty() => {}
                Some(known) if known.is_pack => self.bind(variable, Ty::ANY_VALUES),
                _ => _ = self.add_lower(variable, Ty::ANY),
            }
        }
        true
    }

    /// A bare variable comes last, since it would take anything.
    fn fits_a_choice(&mut self, a: Ty, parts: &Members) -> bool {
        let (variables, others): (Tys, Tys) = parts
            .non_strings()
            .iter()
            .copied()
            .partition(|&part| self.variable(self.follow(part)).is_some());
        let ordered = if others.len() > 1 && others.len() == parts.len() {
            Tys::from_slice(parts)
        } else {
            others
        };
        let mismatch = self.solver.mismatch.take();
        let fits = ordered
            .into_iter()
            .chain(variables)
            .any(|part| self.attempt(true, |this| this.subtype(a, part)));
        self.solver.mismatch = mismatch;
        fits
    }

    fn fail_on_best_choice(&mut self, a: Ty, b: Ty, parts: &[Ty]) -> bool {
        if self.solver.mismatch.is_some()
            && let Some(best) = self.best_choice(a, parts)
            && !self.holds(a, best)
            && self
                .solver
                .mismatch
                .as_ref()
                .is_some_and(|mismatch| !mismatch.path.is_empty())
        {
            return false;
        }
        self.fail(None, Some((a, b)))
    }

    /// The one choice that a value was evidently meant to be: the only one of its kind, or the one with its tag.
    pub(crate) fn best_choice(&mut self, value: Ty, parts: &[Ty]) -> Option<Ty> {
        let (kinds, resolved) = (self.kinds(value), self.resolve(value));
        let mut choices = Tys::from_iter(parts.iter().flat_map(|&part| self.choices(part)));
        choices.retain(|choice| self.kinds(*choice).meets(kinds));
        if let Some(table) = self.table(resolved).filter(|_| choices.len() > 1).cloned() {
            for (name, tag) in table
                .props
                .iter()
                .filter_map(|prop| Some((prop.name, prop.read.filter(|tag| tag.is_singleton())?)))
            {
                choices.retain(|choice| {
                    !self
                        .peek(*choice, name)
                        .is_some_and(|wanted| self.are_disjoint(tag, wanted))
                });
            }
        }
        if let [only] = choices[..] {
            Some(only)
        } else {
            None
        }
    }

    fn intersection_fits(&mut self, a: Ty, b: Ty) -> bool {
        let (variables, parts): (Tys, Tys) = self
            .conjuncts(a)
            .into_iter()
            .partition(|&part| self.variable(part).is_some());
        let mismatch = self.solver.mismatch.take();
        let fits = parts
            .iter()
            .any(|&part| self.attempt(true, |this| this.subtype(part, b)))
            || self.kinds(a).is_within(self.covered(b));
        self.solver.mismatch = mismatch;
        if fits {
            return true;
        } else if let Some(&variable) = variables.first() {
            let allowed = self.unless_failing(b, &parts);
            return self.subtype(variable, allowed) || self.fail(None, Some((a, b)));
        } else if let Some(index) = parts
            .iter()
            .position(|&part| matches!(self.node(part), Type::Union(_)))
        {
            // One union at a time, and only when nothing simpler has worked.
            let fits = self.choices(parts[index]).into_iter().all(|choice| {
                let narrowed = parts
                    .iter()
                    .enumerate()
                    .filter(|part| part.0 != index)
                    .fold(choice, |all, (_, &part)| self.narrow(all, part));
                self.subtype(narrowed, b)
            });
            return fits || self.fail(None, Some((a, b)));
        }
        match self.get(b) {
            _ if (0..parts.len().min(8)).any(|first| {
                parts[..first]
                    .iter()
                    .any(|&other| self.exclude_each_other(parts[first], other))
            }) =>
            {
                true
            }
            Type::Table(expected) => self.table_fits(a, b, &expected),
            Type::Function(_)
                if parts.contains(&Ty::FUNCTION)
                    && parts
                        .iter()
                        .any(|&part| matches!(self.node(part), Type::Generic { .. })) =>
            {
                true
            }
            Type::Meta(table, metatable) => {
                let found = Tys::from_iter(parts.iter().filter_map(|&part| self.metatable(part)));
                let found = self.intersection(&found);
                self.subtype(found, metatable) && self.subtype(a, table)
            }
            _ => self.fail(None, Some((a, b))),
        }
    }

    fn exclude_each_other(&mut self, a: Ty, b: Ty) -> bool {
        let is_object = |this: &mut Self, ty| this.kinds(ty).meets(Kinds::TABLE | Kinds::FUNCTION);
        !(is_object(self, a) && is_object(self, b)) && self.are_disjoint(a, b)
    }

    /// What a value must be if it is used as `wanted` only where it has passed some tests.
    pub(super) fn unless_failing(&mut self, wanted: Ty, tests: &[Ty]) -> Ty {
        let choices = Tys::from_iter(
            [wanted]
                .into_iter()
                .chain(tests.iter().map(|&test| self.negation(test))),
        );
        self.union(&choices)
    }
}
