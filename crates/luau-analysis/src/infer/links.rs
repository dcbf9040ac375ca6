//! Variables whose values tell of others: the results of one call, and tests that are stored.

use luau_ast::{ExprId, ExprKind, LocalId};
use rustc_hash::FxHashMap;

use super::conditions::Condition;
use super::flow::Changes;
use super::{Checker, Key};
use crate::types::*;

#[derive(Default)]
pub(super) struct Links {
    /// For the first result of `pcall`, what holds the second.
    protected: FxHashMap<Key, Key>,
    /// For each result of a search, all of them. They are nil together.
    found_together: FxHashMap<Key, Vec<Key>>,
    /// For a local that holds the outcome of a test, what is so if that is true, and what if it is false.
    tests: FxHashMap<Key, [Changes; 2]>,
    /// For a local that holds the result of a call such as `type(x)`, that call.
    calls: FxHashMap<LocalId, ExprId>,
    /// The test that is being inferred for a local, and that local.
    awaited: Option<(ExprId, LocalId)>,
}

impl Checker<'_> {
    /// Notes what the variables that get the values of these expressions have to do with each other.
    pub(super) fn link_results(&mut self, keys: &[Option<Key>], exprs: &[ExprId]) {
        let (&[call], [first, second, ..]) = (exprs, keys) else {
            return;
        };
        let ExprKind::Call { callee, .. } = self.ast[call].kind else {
            return;
        };
        let function = self.types.function(self.inferred.exprs[callee.index()]);
        match function.and_then(|function| function.magic) {
            Some(Magic::Pcall) => self.links.protected.extend(first.zip(*second)),
            Some(Magic::Find | Magic::Match) => {
                let all = Vec::from_iter(keys.iter().flatten().copied());
                self.links
                    .found_together
                    .extend(all.iter().map(|&key| (key, all.clone())));
            }
            _ => {}
        }
    }

    /// Comes before the value of `local name = expr` is inferred.
    pub(super) fn link_value(&mut self, local: LocalId, expr: ExprId) {
        if self.slots[local.index()].last_write > 0 {
            return;
        }
        self.links.awaited = Some((self.ast.innermost(expr), local));
        if let ExprKind::Call { args, .. } = self.ast[expr].kind
            && let &[subject] = &self.ast[args]
            && matches!(self.ast[subject].kind, ExprKind::Local(subject) if self.slots[subject.index()].last_write == 0)
        {
            self.links.calls.insert(local, expr);
        }
    }

    /// Keeps what a test tells of variables that no longer change, if a local is to hold its outcome.
    pub(super) fn link_test(&mut self, id: ExprId, condition: &Condition) {
        let Some((_, local)) = self.links.awaited.take_if(|awaited| awaited.0 == id) else {
            return;
        };
        let offset = self.ast[id].span.start;
        let is_lasting =
            |&(key, _): &(Key, Option<Ty>)| self.slots[self.root(key)].last_write <= offset;
        let outcomes = [&condition.if_true, &condition.if_false];
        let lasting = outcomes.map(|changes| changes.iter().copied().filter(is_lasting).collect());
        self.links.tests.insert(local.index(), lasting);
    }

    /// The call whose result an expression is.
    pub(super) fn linked_call(&self, expr: ExprId) -> ExprId {
        let expr = self.ast.innermost(expr);
        match self.ast[expr].kind {
            ExprKind::Local(local) => self.links.calls.get(&local).copied().unwrap_or(expr),
            _ => expr,
        }
    }

    /// What follows for other variables when one turns out to have a type.
    pub(super) fn consequences(&mut self, key: Key, ty: Ty) -> Changes {
        let (kinds, mut tests) = (self.types.kinds(ty), Changes::new());
        let is_falsy = kinds.is_within(Kinds::FALSE | Kinds::NIL);
        if let Some(all) = self
            .links
            .found_together
            .get(&key)
            .filter(|_| !kinds.meets(Kinds::NIL))
        {
            tests.extend(all.iter().map(|&other| (other, Some(Ty::NOT_NIL))));
        }
        if let Some(outcomes) = self
            .links
            .tests
            .get(&key)
            .filter(|_| is_falsy || !kinds.meets(Kinds::FALSE | Kinds::NIL))
        {
            tests.extend(&outcomes[usize::from(is_falsy)]);
        }
        let mut changes = Changes::new();
        for (other, test) in tests.into_iter().filter(|test| test.0 != key) {
            let narrowed = match (self.current(other), test) {
                (Some(now), Some(test)) if !self.types.holds(test, now) => {
                    Some(self.narrowed(now, test))
                }
                _ => test.filter(|&test| test != Ty::NOT_NIL),
            };
            changes.extend(narrowed.map(|ty| (other, Some(ty))));
        }
        // After a failure, the second result of `pcall` is the error.
        let error = self
            .links
            .protected
            .get(&key)
            .filter(|_| kinds == Kinds::FALSE);
        changes.extend(error.map(|&error| (error, Some(Ty::ANY))));
        changes
    }
}
