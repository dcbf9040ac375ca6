//! Inference variables, their bounds, and undoing an attempt that failed.

use rustc_hash::FxHashSet;

use crate::types::*;

/// Each lower bound is a subtype of each upper one.
#[derive(Default)]
pub(crate) struct Variable {
    pub(crate) is_pack: bool,
    pub(super) lower: Tys,
    pub(super) upper: Tys,
    /// The depth of the function that solves it.
    pub(super) level: u16,
    /// Whether it is the type of a parameter, or of a member of one, so that only its uses tell what it is.
    pub(super) is_input: bool,
    /// Whether something outside its function holds it, so that it cannot be generic.
    pub(super) has_escaped: bool,
    /// What reading each key has given.
    pub(super) members: Vec<(Ty, Ty)>,
}

pub(super) enum Change {
    Lower(Ty),
    Upper(Ty),
    Node(Ty, Type),
    Assumed(Ty, Ty),
}

impl Types {
    pub(crate) fn new_variable(&mut self, is_pack: bool) -> Ty {
        let ty = self.add(Type::Variable(self.solver.variables.len() as u32));
        self.solver.variables.push(Variable {
            is_pack,
            level: self.solver.level,
            ..Variable::default()
        });
        self.solver.open.push(ty);
        ty
    }

    pub(crate) fn new_parameter(&mut self) -> Ty {
        let ty = self.new_variable(false);
        self.variable_mut(ty)
            .into_iter()
            .for_each(|variable| variable.is_input = true);
        ty
    }

    /// A variable for a part of what another stands for.
    pub(crate) fn variable_beside(&mut self, other: Ty, is_pack: bool) -> Ty {
        let (ty, known) = (
            self.new_variable(is_pack),
            self.variable(other)
                .map(|it| (it.level, it.is_input, it.has_escaped)),
        );
        if let Some((variable, known)) = self.variable_mut(ty).zip(known) {
            (variable.level, variable.is_input, variable.has_escaped) = known;
        }
        ty
    }

    pub(crate) fn variable(&self, ty: Ty) -> Option<&Variable> {
        if let Type::Variable(index) = self.node(ty) {
            self.solver
                .variables
                .get(*index as usize)
                .filter(|_| self.is_own(ty))
        } else {
            None
        }
    }

    pub(super) fn variable_mut(&mut self, ty: Ty) -> Option<&mut Variable> {
        if let (&Type::Variable(index), true) = (self.node(ty), self.is_own(ty)) {
            self.solver.variables.get_mut(index as usize)
        } else {
            None
        }
    }

    pub(super) fn record(&mut self, change: Change) {
        if self.solver.attempts > 0 {
            self.solver.trail.push(change);
        }
    }

    /// Changes a type in place, in a way that a failed attempt undoes.
    pub(super) fn change(&mut self, ty: Ty, new: Type) {
        if let Some(old) = self.node_mut(ty).map(|node| std::mem::replace(node, new)) {
            self.record(Change::Node(ty, old));
        }
    }

    pub(crate) fn bind(&mut self, variable: Ty, ty: Ty) {
        let is_cyclic = self.follow(ty) == variable
            || (self.is_pack(variable) && self.values(ty).tail == Some(variable));
        let fallback = if self.is_pack(variable) {
            Ty::ANY_VALUES
        } else {
            Ty::ANY
        };
        self.change(variable, Type::Bound(if is_cyclic { fallback } else { ty }));
    }

    /// Runs `work`, and undoes what it did unless that succeeds and `keeps`.
    pub(crate) fn attempt(&mut self, keeps: bool, work: impl FnOnce(&mut Self) -> bool) -> bool {
        let start = self.solver.trail.len();
        self.solver.attempts += 1;
        let has_succeeded = work(self);
        self.solver.attempts -= 1;
        while !(has_succeeded && keeps) && self.solver.trail.len() > start {
            match self.solver.trail.pop() {
                Some(Change::Lower(ty)) => {
                    _ = self.variable_mut(ty).map(|variable| variable.lower.pop())
                }
                Some(Change::Upper(ty)) => {
                    _ = self.variable_mut(ty).map(|variable| variable.upper.pop())
                }
                Some(Change::Node(ty, old)) => self.replace(ty, old),
                Some(Change::Assumed(a, b)) => _ = self.solver.assumed.remove(&(a, b)),
                None => {}
            }
        }
        if self.solver.attempts == 0 {
            while let Some(change) = self.solver.trail.pop() {
                if let Change::Assumed(a, b) = change {
                    self.solver.assumed.remove(&(a, b));
                }
            }
        }
        has_succeeded
    }

    pub(super) fn add_upper(&mut self, ty: Ty, bound: Ty) -> bool {
        let Some(variable) = self
            .variable(ty)
            .filter(|variable| !variable.upper.contains(&bound))
        else {
            return true;
        };
        let (lower, upper, level) = (
            variable.lower.clone(),
            variable.upper.clone(),
            variable.level,
        );
        if self.choices(bound).contains(&ty) {
            return true;
        } else if upper
            .iter()
            .rev()
            .take(8)
            .any(|&other| self.conflict(other, bound))
        {
            return false;
        }
        self.variable_mut(ty)
            .into_iter()
            .for_each(|variable| variable.upper.push(bound));
        self.record(Change::Upper(ty));
        self.lower_level(bound, level);
        lower.iter().all(|&lower| self.subtype(lower, bound))
    }

    /// Whether no value can meet both demands. A string has members too.
    fn conflict(&mut self, a: Ty, b: Ty) -> bool {
        let mut stretched = |ty: Ty| {
            let kinds = self.kinds(ty);
            if kinds.meets(Kinds::TABLE) {
                kinds | Kinds::STRING | Kinds::EXTERN | Kinds::VECTOR | Kinds::FUNCTION
            } else {
                kinds
            }
        };
        !stretched(a).meets(stretched(b))
    }

    pub(super) fn add_lower(&mut self, ty: Ty, bound: Ty) -> bool {
        let Some(variable) = self
            .variable_mut(ty)
            .filter(|variable| !variable.lower.iter().rev().take(64).any(|&it| it == bound))
        else {
            return true;
        };
        let (upper, level) = (variable.upper.clone(), variable.level);
        variable.lower.push(bound);
        self.record(Change::Lower(ty));
        self.lower_level(bound, level);
        upper.iter().all(|&upper| self.subtype(bound, upper))
    }

    /// The unsolved variables in a type. Those in the bodies of functions that are yet to be inferred are left out.
    pub(crate) fn variables_in(&self, ty: Ty, floor: Ty) -> Tys {
        // Without a bound, wrapping a table again and again would take quadratic time.
        const DEEPEST: u8 = 64;
        let (mut found, mut seen) = (Tys::new(), FxHashSet::default());
        let mut waiting = smallvec::SmallVec::<[_; 8]>::from_slice(&[(ty, 0)]);
        while let Some((ty, depth)) = waiting.pop() {
            match self.node(ty) {
                _ if depth > DEEPEST
                    || self.is_closed(ty)
                    || !self.is_own(ty)
                    || ty < floor
                    || !seen.insert(ty) => {}
                Type::Variable(_) => found.push(ty),
                Type::Function(function) if function.body.is_some() => {}
                // A class would be searched over and over.
                Type::Meta(table, _) => waiting.push((*table, depth + 1)),
                Type::Receiver { .. } => {}
                Type::Table(table) if matches!(table.state, TableState::Unsealed(level) if level < self.solver.level || table.props.len() > 64) =>
                    {}
                node => node.each_part(|part| waiting.push((part, depth + 1))),
            }
        }
        found
    }

    /// Leaves the variables in a type to the function that solves one whose bound it is.
    fn lower_level(&mut self, ty: Ty, level: u16) {
        if level < self.solver.level {
            for ty in self.variables_in(ty, Ty::NIL) {
                self.variable_mut(ty)
                    .into_iter()
                    .for_each(|variable| variable.level = variable.level.min(level));
            }
        }
    }

    /// Notes that a type is stored where a function of this depth can see it, and gives what to store.
    pub(crate) fn escape(&mut self, ty: Ty, level: u16) -> Ty {
        if level < self.solver.level {
            for ty in self.variables_in(ty, Ty::NIL) {
                self.variable_mut(ty)
                    .into_iter()
                    .for_each(|variable| variable.has_escaped |= variable.level > level);
            }
        }
        ty
    }

    /// What a variable would be if it were solved now, unless nothing is known of it.
    pub(crate) fn estimate(&mut self, ty: Ty) -> Option<Ty> {
        self.least(ty).or_else(|| self.greatest(ty))
    }

    /// The least type that is not needlessly a singleton.
    pub(super) fn least(&mut self, ty: Ty) -> Option<Ty> {
        let variable = self.variable(ty)?;
        let (lower, upper) = (variable.lower.clone(), variable.upper.clone());
        let lower = Tys::from_iter(lower.iter().flat_map(|&bound| match self.choices(bound) {
            choices if choices.contains(&ty) => {
                choices.into_iter().filter(|&choice| choice != ty).collect()
            }
            _ => Tys::from_slice(&[self.follow(bound)]),
        }));
        if let Some(&exact) = upper.iter().find(|&&bound| {
            lower.contains(&self.follow(bound)) && self.variable(self.follow(bound)).is_none()
        }) {
            return Some(exact);
        } else if lower.is_empty() {
            return None;
        }
        let exact = self.union(&lower);
        let wide = self.widen(exact);
        let wide = if lower.len() > 1 {
            self.simplify(wide)
        } else {
            wide
        };
        if wide == exact || upper.iter().all(|&bound| self.holds(wide, bound)) {
            return Some(wide);
        }
        self.greatest(ty).or(Some(exact))
    }

    /// What all its uses ask for.
    pub(super) fn greatest(&mut self, ty: Ty) -> Option<Ty> {
        let upper = Tys::from_iter(
            self.variable(ty)?
                .upper
                .iter()
                .map(|&bound| self.follow(bound))
                .filter(|&bound| self.variable(bound).is_none()),
        );
        let upper = Tys::from_iter(
            upper
                .into_iter()
                .filter(|&bound| !self.choices(bound).contains(&ty)),
        );
        Some(self.meet(&upper)).filter(|&ty| ty != Ty::UNKNOWN)
    }

    /// Solves a variable that values have flowed into, and gives the type.
    pub(crate) fn fix(&mut self, ty: Ty) -> Ty {
        let ty = self.follow(ty);
        if self
            .variable(ty)
            .is_some_and(|variable| !variable.is_input && !variable.is_pack)
            && let Some(solution) = self.least(ty)
        {
            self.bind(ty, solution);
            return self.nested(solution, |this| this.fix(solution));
        }
        ty
    }

    /// The resolved type of a value that is about to be used.
    pub(crate) fn settle(&mut self, ty: Ty) -> Ty {
        let ty = self.resolve(ty);
        let ty = self.fix(ty);
        self.resolve(ty)
    }
}
