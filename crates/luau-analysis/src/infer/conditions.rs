//! What a condition tells of the variables and paths in it.

use luau_ast::{BinaryOp, ExprId, ExprKind, UnaryOp};

use super::Checker;
use super::flow::Changes;
use crate::types::*;

pub(super) struct Condition {
    pub(super) ty: Ty,
    pub(super) if_true: Changes,
    pub(super) if_false: Changes,
}

impl Condition {
    fn negated(self) -> Self {
        Self {
            ty: Ty::BOOLEAN,
            if_true: self.if_false,
            if_false: self.if_true,
        }
    }
}

impl Checker<'_> {
    pub(super) fn condition(&mut self, id: ExprId, expected: Option<Ty>) -> Condition {
        self.depth += 1;
        self.tested = Some(id);
        let condition = match self.ast[id].kind {
            ExprKind::Group(inner) => self.condition(inner, expected),
            ExprKind::Unary {
                op: UnaryOp::Not,
                operand,
                ..
            } => self.condition(operand, None).negated(),
            ExprKind::Binary {
                op: op @ (BinaryOp::And | BinaryOp::Or),
                left,
                right,
                ..
            } => self.logical(op, left, right, expected),
            ExprKind::Binary {
                op: BinaryOp::Eq,
                left,
                right,
                ..
            } => self.equality(id, left, right),
            ExprKind::Binary {
                op: BinaryOp::Ne,
                left,
                right,
                ..
            } => self.equality(id, left, right).negated(),
            _ => {
                let ty = self.infer(id, expected);
                let (subject, test, opposite) = match self.class_test(id) {
                    Some((object, class)) => (object, class, self.types.negation(class)),
                    None => (id, Ty::TRUTHY, Ty::FALSY),
                };
                Condition {
                    ty,
                    if_true: self.passing(subject, test),
                    if_false: self.passing(subject, opposite),
                }
            }
        };
        self.depth -= 1;
        self.inferred.exprs[id.index()] = condition.ty;
        self.link_test(id, &condition);
        condition
    }

    fn logical(
        &mut self,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
        expected: Option<Ty>,
    ) -> Condition {
        let first = self.condition(left, expected);
        let is_and = op == BinaryOp::And;
        let (goes_on, stops) = if is_and {
            (first.if_true, first.if_false)
        } else {
            (first.if_false, first.if_true)
        };
        let mark = self.flow.mark();
        self.flow.apply(&goes_on);
        let second = self.condition(right, expected.or((!is_and).then_some(first.ty)));
        self.flow.rewind(mark);
        let after = |later: Changes| {
            Vec::from_iter(
                goes_on
                    .iter()
                    .copied()
                    .filter(|change| later.iter().all(|other| other.0 != change.0))
                    .chain(later.iter().copied()),
            )
        };
        let (if_true, if_false) = (after(second.if_true), after(second.if_false));
        let kept = self.narrowed(first.ty, if is_and { Ty::FALSY } else { Ty::TRUTHY });
        // In `options or {}`, the constructor stands in for a parameter of which nothing is known yet.
        let is_stand_in = !is_and
            && self.types.is_literal(second.ty)
            && self.types.variable(self.types.follow(first.ty)).is_some();
        let ty = if is_stand_in {
            Ty::ANY
        } else {
            self.types.join(&[kept, second.ty])
        };
        match is_and {
            true => Condition {
                ty,
                if_true,
                if_false: self.either(vec![stops, if_false]),
            },
            false => Condition {
                ty,
                if_true: self.either(vec![stops, if_true]),
                if_false,
            },
        }
    }

    fn equality(&mut self, id: ExprId, left: ExprId, right: ExprId) -> Condition {
        let is_value = self.compared_value == Some(id);
        self.tested = Some(match self.ast[left].kind {
            ExprKind::Call { args, .. } if !is_value && let &[subject] = &self.ast[args] => subject,
            _ => left,
        });
        let a = self.infer(left, None);
        let b = self.infer(
            right,
            Some(a).filter(|_| {
                matches!(
                    self.ast[right].kind,
                    ExprKind::String { .. } | ExprKind::Error(_)
                )
            }),
        );
        let mut condition = Condition {
            ty: Ty::BOOLEAN,
            if_true: Vec::new(),
            if_false: Vec::new(),
        };
        if !self.types.are_comparable(a, b) {
            let (a, b) = (self.types.widen(a), self.types.widen(b));
            let message = format!(
                "'{}' and '{}' can never be equal",
                self.types.show(a),
                self.types.show(b)
            );
            self.error("InvalidOperator", self.ast[id].span, message);
            return condition;
        }
        for (subject, other) in [(left, right), (right, left)] {
            self.check_spelling(subject, other);
        }
        for (subject, other) in [(left, b), (right, a)] {
            let other = self.types.settle(other).regular();
            let (subject, test) = self.guard(subject, other).unwrap_or((subject, other));
            if test != other || other.is_singleton() {
                let opposite = self.types.negation(test);
                condition.if_true.extend(self.passing(subject, test));
                condition.if_false.extend(self.passing(subject, opposite));
            } else if !self.types.kinds(other).meets(Kinds::NIL)
                && !self.inferred.exprs[subject.index()].is_singleton()
            {
                let is_tag = self
                    .types
                    .choices(other)
                    .iter()
                    .all(|choice| choice.is_singleton());
                condition
                    .if_true
                    .extend(self.passing(subject, if is_tag { other } else { Ty::NOT_NIL }));
            }
        }
        condition
    }

    /// Reports a comparison with a string that is none of those which the declared type allows.
    fn check_spelling(&mut self, subject: ExprId, other: ExprId) {
        let Some(text) = self.literal(other) else {
            return;
        };
        let mut path = std::iter::successors(Some(subject), |&expr| {
            self.member(expr).map(|(object, _)| object)
        });
        if path.any(|expr| {
            self.key(expr)
                .is_some_and(|key| self.flow.get(key).is_some())
        }) {
            return;
        }
        let ty = self.inferred.exprs[subject.index()];
        let choices = self.types.choices(ty);
        let choices = choices.iter().filter(|&&choice| choice != Ty::NIL);
        let names =
            choices.map(|&choice| choice.as_string().filter(|_| choice.regular() == choice));
        let Some(names) = names.collect::<Option<Vec<_>>>() else {
            return;
        };
        if names.len() > 1 && !names.contains(&Symbol::of_bytes(text)) {
            let text = String::from_utf8_lossy(text);
            let hint = super::suggestion(
                &text,
                names.iter().map(|&name| self.types.text(name).to_string()),
            );
            let message = format!("'{}' can never be \"{text}\"{hint}", self.types.show(ty));
            self.error("InvalidOperator", self.ast[other].span, message);
        }
    }

    /// The argument of `type` or `typeof`, and the type that it has if the result is `name`.
    fn guard(&mut self, call: ExprId, name: Ty) -> Option<(ExprId, Ty)> {
        let ExprKind::Call { callee, args, .. } = self.ast[self.linked_call(call)].kind else {
            return None;
        };
        let (&[subject], name) = (&self.ast[args], name.as_string()?) else {
            return None;
        };
        let is = |function: Symbol| {
            self.context
                .environment
                .globals
                .get(&function)
                .is_some_and(|global| global.ty == self.inferred.exprs[callee.index()])
        };
        if !is(symbol!("type")) && !is(symbol!("typeof")) {
            return None;
        }
        let test = match self.types.bytes(name) {
            b"nil" => Ty::NIL,
            b"boolean" => Ty::BOOLEAN,
            b"number" => Ty::NUMBER,
            b"integer" => Ty::INTEGER,
            b"string" => Ty::STRING,
            b"thread" => Ty::THREAD,
            b"buffer" => Ty::BUFFER,
            b"function" => Ty::FUNCTION,
            b"table" => Ty::TABLE,
            b"userdata" => Ty::EXTERN,
            _ => self
                .context
                .environment
                .type_names
                .get(&name)
                .copied()
                .filter(|&ty| matches!(self.types.node(ty), Type::Extern(_)))?,
        };
        Some((subject, test))
    }

    /// A singleton that is all that is left of `string` or `boolean` widens again when it is stored.
    pub(super) fn narrowed(&mut self, ty: Ty, test: Ty) -> Ty {
        let narrowed = self.types.narrow(ty, test);
        match (narrowed, narrowed.as_string()) {
            _ if !narrowed.is_singleton()
                || narrowed == Ty::NIL
                || self.types.choices(ty).contains(&narrowed) =>
            {
                narrowed
            }
            (_, Some(value)) => Ty::fresh_string(value),
            (Ty::TRUE, _) => Ty::FRESH_TRUE,
            (Ty::FALSE, _) => Ty::FRESH_FALSE,
            _ => narrowed,
        }
    }

    /// What holds if an expression that has just been inferred passes a test.
    fn passing(&mut self, mut expr: ExprId, test: Ty) -> Changes {
        let mut changes = Vec::new();
        while let ExprKind::Group(inner) = self.ast[expr].kind {
            expr = inner;
        }
        let Some(key) = self.make_key(expr) else {
            return changes;
        };
        // The argument of a call whose result was stored has been inferred before other tests.
        let is_earlier = self
            .tested
            .is_some_and(|tested| self.ast[expr].span.end <= self.ast[tested].span.start);
        let now = self
            .current(key)
            .filter(|_| is_earlier && matches!(self.ast[expr].kind, ExprKind::Local(_)));
        let before = now.unwrap_or(self.inferred.exprs[expr.index()]);
        let mut after = self.narrowed(before, test);
        changes.extend((after != before).then_some((key, Some(after))));
        changes.extend(self.consequences(key, after));
        // A test of a member also tells which choices of a union the objects around it can be.
        let mut names = Vec::new();
        while let Some((object, name)) = self.member(expr) {
            names.push(name);
            let before = self.inferred.exprs[object.index()];
            after = self
                .types
                .narrow_by_prop(before, name, &mut |types, found| {
                    can_pass(types, found, &names[..names.len() - 1], test)
                });
            changes.extend(
                self.make_key(object)
                    .filter(|_| after != before)
                    .map(|key| (key, Some(after))),
            );
            expr = object;
        }
        changes
    }
}

/// Whether the member at a path, given from the inside out, can pass a test.
fn can_pass(types: &mut Types, ty: Ty, path: &[Symbol], test: Ty) -> bool {
    let Some((&name, rest)) = path.split_last() else {
        return types.narrow(ty, test) != Ty::NEVER;
    };
    types.choices(ty).into_iter().any(|choice| {
        types
            .peek(choice, name)
            .is_none_or(|member| can_pass(types, member, rest, test))
    })
}
