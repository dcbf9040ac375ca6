//! Matches the arguments of a call with the parameters of one function, and solves its generics.

use luau_ast::{ExprId, ExprKind};
use smallvec::SmallVec;

use super::Checker;
use super::calls::Call;
use super::report::counted;
use crate::types::*;

impl Checker<'_> {
    pub(super) fn call_plainly(&mut self, function: &Function, call: &mut Call) -> Ty {
        let (params, returns, variables) = self.types.instantiate(function, &[]);
        let returns = if function.body.is_some() && variables.is_empty() {
            self.recursive_results(function)
        } else {
            returns
        };
        let mut wanted = self.types.values(params);
        let last = self
            .types
            .nth(&wanted, call.arguments.len().saturating_sub(1));
        self.spread_last(call, last.filter(|_| variables.is_empty()));
        let mut postponed = SmallVec::<[usize; 2]>::new();
        for index in 0..call.arguments.len() {
            if index >= wanted.head.len() {
                // The arguments so far may have solved a pack.
                wanted = self.types.values(params);
            }
            match self.types.nth(&wanted, index) {
                Some(_)
                    if !variables.is_empty()
                        && call.arguments[index].ty.is_none()
                        && self.needs_context(call.arguments[index].expr) =>
                {
                    postponed.push(index)
                }
                Some(expected) => {
                    if !variables.is_empty()
                        && self.literal(call.arguments[index].expr).is_some()
                        && self.is_key_of(returns, expected)
                    {
                        call.arguments[index].ty =
                            Some(self.argument(call, index, Some(expected)).regular());
                    }
                    self.pass_argument(function, call, index, expected)
                }
                None => break,
            }
        }
        // A function that has annotations may say more of a pack than the arguments that follow it.
        let is_annotated = |this: &Self, expr: ExprId| {
            let ExprKind::Function(id) = this.ast[expr].kind else {
                return false;
            };
            let params = &this.ast[this.ast[id].params];
            !params.is_empty()
                && params
                    .iter()
                    .all(|&local| this.ast[local].annotation.is_some())
        };
        if let Some(&index) = postponed.first().filter(|&&index| {
            wanted
                .tail
                .is_some_and(|tail| self.types.variable(tail).is_some())
                && is_annotated(self, call.arguments[index].expr)
        }) {
            postponed.remove(0);
            self.pass_argument(function, call, index, wanted.head[index]);
            let (done, solved) = (wanted.head.len(), self.types.values(params));
            (done..call.arguments.len()).for_each(|index| {
                self.types
                    .nth(&solved, index)
                    .into_iter()
                    .for_each(|expected| self.pass_argument(function, call, index, expected))
            });
        }
        self.pass_rest(function, call, params);
        postponed.into_iter().for_each(|index| {
            self.types
                .nth(&wanted, index)
                .into_iter()
                .for_each(|expected| self.pass_argument(function, call, index, expected))
        });
        if !variables.is_empty() {
            if let Some((first, expected)) = self
                .types
                .values(returns)
                .head
                .first()
                .copied()
                .zip(call.expected)
                .filter(|&(_, expected)| !self.types.is_dynamic(expected))
            {
                self.types.constrain(first, expected);
            }
            variables
                .iter()
                .for_each(|&variable| _ = self.types.fix(variable));
            self.check_applications(returns, call.span);
        }
        returns
    }

    /// Whether a parameter's type goes into a type function that gives the result, as the key of `index` does.
    fn is_key_of(&mut self, returns: Ty, param: Ty) -> bool {
        let result = self.types.first(returns);
        let parts = self.types.conjuncts(param);
        self.types.choices(result).into_iter().any(|choice| {
            matches!(self.types.node(choice), Type::Apply(..))
                && self
                    .types
                    .variables_in(choice, Ty::NIL)
                    .iter()
                    .any(|variable| parts.contains(variable))
        })
    }

    fn pass_argument(&mut self, function: &Function, call: &mut Call, index: usize, expected: Ty) {
        let (found, argument) = (
            self.argument(call, index, Some(expected)),
            call.arguments[index],
        );
        let span = self.ast[argument.expr].span;
        if function.is_checked && !self.is_strict() && self.is_sure_to_fail(found, expected) {
            let message = self.mismatch_message(found, expected);
            self.sure_error("TypeMismatch", span, message);
        }
        self.expect(
            Some(argument.expr).filter(|_| !argument.is_implied),
            span,
            found,
            expected,
        );
    }

    fn is_sure_to_fail(&mut self, found: Ty, expected: Ty) -> bool {
        let (found, expected) = (self.types.kinds(found), self.types.kinds(expected));
        found != Kinds::NONE && !found.meets(expected)
    }

    fn is_required(&mut self, param: Ty) -> bool {
        matches!(self.types.node(param), Type::Receiver { .. }) || !self.types.holds(Ty::NIL, param)
    }

    /// Deals with the parameters that have no argument, and the arguments that have no parameter.
    fn pass_rest(&mut self, function: &Function, call: &mut Call, params: Ty) {
        let (wanted, given) = (self.types.values(params), call.arguments.len());
        let is_open = wanted.tail.is_some() && self.types.repeated(wanted.tail).is_none();
        let fits = if call.tail.is_some() || is_open {
            let rest = Tys::from_iter(
                (wanted.head.len()..given)
                    .filter(|_| is_open)
                    .map(|index| self.argument(call, index, None)),
            );
            let (found, expected) = (
                self.types.pack(&rest, call.tail),
                self.types.pack(
                    wanted.head.get(given..).unwrap_or_default(),
                    wanted.tail.or(Some(Ty::ANY_VALUES)),
                ),
            );
            let is_lacking = call.tail.is_none()
                && !wanted
                    .head
                    .iter()
                    .skip(given)
                    .all(|&ty| self.types.holds(Ty::NIL, ty));
            if !is_lacking && !self.types.constrain_pack(found, expected) {
                let message = format!(
                    "Expected the arguments '{}', but got '{}'",
                    self.types.show(expected),
                    self.types.show(found)
                );
                self.error("TypeMismatch", call.span, message);
            }
            !is_lacking
        } else {
            wanted
                .head
                .iter()
                .skip(given)
                .all(|&ty| !self.is_required(ty) && self.types.constrain(Ty::NIL, ty))
        };
        let surplus = call.arguments.get(wanted.head.len()).filter(|argument| {
            wanted.tail.is_none() && !argument.is_implied && !(call.is_method && given == 1)
        });
        if fits && surplus.is_none() {
            return;
        }
        let span = surplus.map_or(call.span, |argument| self.ast[argument.expr].span);
        let least = wanted
            .head
            .iter()
            .rposition(|&ty| self.is_required(ty))
            .map_or(0, |index| index + 1);
        let takes = match wanted.tail {
            Some(_) => format!("at least {}", counted(least, "argument")),
            None if least < wanted.head.len() => {
                format!("{least} to {} arguments", wanted.head.len())
            }
            None => counted(least, "argument"),
        };
        let hint = match call.is_method {
            true if given == wanted.head.len() + 1 && !call.arguments[0].is_implied => {
                "; a call with ':' passes the object too, so did you mean '.'?"
            }
            false
                if given + 1 == least && function.names.first() == Some(&Some(symbol!("self"))) =>
            {
                "; it is a method, so did you mean ':'?"
            }
            _ => "",
        };
        let message = format!("This function takes {takes}, but is given {given}{hint}");
        if function.is_checked && !fits {
            self.sure_error("ArgumentCount", span, message)
        } else {
            self.error("ArgumentCount", span, message)
        }
    }
}
