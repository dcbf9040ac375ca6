//! What functions return.

use luau_ast::{ExprId, ExprKind, Span};

use super::Checker;
use super::functions::Results;
use super::report::counted;
use crate::types::*;

impl Checker<'_> {
    pub(super) fn check_fall_through(&mut self, returns: Ty, end: Span) {
        let values = self.types.values(returns);
        let (is_declared, is_expected) = (
            matches!(self.frame.results, Results::Declared(_)),
            matches!(self.frame.results, Results::Expected(_)),
        );
        let mut may_be_absent = |ty: Ty| {
            self.types.is_dynamic(ty)
                || (!(is_declared || (is_expected && ty == Ty::NIL))
                    && self.types.holds(Ty::NIL, ty))
        };
        if !values.head.iter().all(|&ty| may_be_absent(ty)) {
            let head = Tys::from_iter(values.head.iter().map(|&ty| self.types.widen(ty)));
            let shown = if let [only] = head[..] {
                only
            } else {
                self.types.pack(&head, values.tail)
            };
            let message = format!(
                "This function can end without returning '{}'",
                self.types.show(shown)
            );
            self.error("MissingReturn", end, message);
        }
    }

    /// What a function that is being inferred is taken to return when it calls itself.
    pub(super) fn recursive_results(&mut self, function: &Function) -> Ty {
        if function.returns == Ty::ANY_VALUES
            && function.body == self.frame.body
            && !self.frame.found.is_empty()
        {
            let so_far = self.types.join_packs(&self.frame.found.clone());
            if let [only] = self.types.values(so_far).head[..]
                && let wide @ (Ty::NUMBER | Ty::STRING | Ty::BOOLEAN) = self.types.widen(only)
            {
                return self.types.pack(&[wide], None);
            }
        }
        function.returns
    }

    pub(super) fn return_values(&mut self, exprs: &[ExprId], span: Span) {
        let results = self.frame.results;
        let wanted = match results {
            Results::Unknown => Values::default(),
            Results::Hinted(returns) | Results::Expected(returns) | Results::Declared(returns) => {
                self.types.values(returns)
            }
        };
        let mut found = self.values(exprs, |this, index| this.types.nth(&wanted, index));
        self.flow.is_unreachable = true;
        if let Results::Unknown | Results::Hinted(_) = results {
            let is_recursive = |call: ExprId| match (self.ast[call].kind, self.frame.body) {
                (ExprKind::Call { callee, .. }, Some(body)) => {
                    self.bodies[body as usize].ty == self.inferred.exprs[callee.index()]
                }
                _ => false,
            };
            if !matches!(exprs, &[only] if is_recursive(only)) {
                let pack = self.types.pack(&found.head, found.tail);
                self.frame.found.push(pack);
            }
            return;
        }
        self.types.spread(&mut found, wanted.head.len());
        let count = found.head.len();
        let is_lacking = wanted
            .head
            .iter()
            .skip(count)
            .any(|&ty| !self.types.holds(Ty::NIL, ty));
        if is_lacking
            || (wanted.tail.is_none()
                && count > wanted.head.len()
                && (matches!(results, Results::Declared(_))
                    || !exprs.last().is_some_and(|&last| self.gives_several(last))))
        {
            return self.error(
                "ValueCount",
                span,
                format!(
                    "Expected {} to be returned, but got {count}",
                    counted(wanted.head.len(), "value")
                ),
            );
        }
        for (index, &ty) in found.head.iter().enumerate() {
            if let Some(expected) = self.types.nth(&wanted, index) {
                self.expect(
                    exprs.get(index).copied(),
                    self.ast[exprs[index.min(exprs.len() - 1)]].span,
                    ty,
                    expected,
                );
            }
        }
        if let Some(tail) = wanted
            .tail
            .filter(|_| found.head.last() != Some(&Ty::ANY) || count > wanted.head.len() + 1)
        {
            let is_variadic = self.types.repeated(Some(tail)).is_some();
            let rest = self.types.pack(
                if is_variadic {
                    &[]
                } else {
                    found.head.get(wanted.head.len()..).unwrap_or_default()
                },
                found.tail,
            );
            if !self.types.constrain_pack(rest, tail) {
                let message = format!(
                    "Expected '{}', but got '{}'",
                    self.types.show(tail),
                    self.types.show(rest)
                );
                self.error("TypeMismatch", span, message);
            }
        }
    }
}
