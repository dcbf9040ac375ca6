//! Blocks, and the statements that are neither loops nor assignments.

use luau_ast::*;

use super::Checker;
use crate::types::{Prop, Table, Ty, Tys, Values};

impl Checker<'_> {
    /// Infers the whole module, and gives what it returns.
    pub(super) fn chunk(&mut self) -> Ty {
        let ast = self.ast;
        self.statements(ast.root());
        let results = self.end_function();
        for obligation in std::mem::take(&mut self.late) {
            self.decide(obligation);
        }
        self.types.generalize(Ty::NO_VALUES, results, 0);
        self.diagnostics.append(&mut self.frame.diagnostics);
        let exported = ast
            .local_ids()
            .filter(|&local| ast[local].is_exported)
            .map(|local| {
                let ty = self
                    .types
                    .widen(self.slots[local.index()].ty.unwrap_or(Ty::ANY));
                Prop {
                    write: None,
                    ..Prop::new(
                        self.symbol(ast[local].name),
                        ty,
                        self.types.place(ast[local].span),
                    )
                }
            });
        let table = Table {
            props: exported.collect(),
            ..Table::default()
        };
        match self.types.values(results) {
            _ if !table.props.is_empty() => self.types.add_table(table),
            values => self.types.nth(&values, 0).unwrap_or(Ty::ANY),
        }
    }

    pub(super) fn block(&mut self, block: Block) {
        let outer = self.scope;
        self.statements(block);
        self.end_block(block);
        self.scope = outer;
    }

    /// Leaves the block's locals and types in scope.
    pub(super) fn statements(&mut self, block: Block) {
        self.hoist_types(block);
        for &id in &self.ast[block.stats] {
            if self.context.cancellation.is_cancelled() {
                return;
            }
            self.depth += 1;
            self.statement(id);
            self.depth -= 1;
        }
    }

    pub(super) fn end_block(&mut self, block: Block) {
        let ast = self.ast;
        for &id in &ast[block.stats] {
            if let StatKind::Local { vars, .. } = ast[id].kind {
                ast[vars]
                    .iter()
                    .for_each(|local| self.overwrite(local.index(), None));
            }
        }
    }

    fn statement(&mut self, id: StatId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            StatKind::Do(block) => self.block(block),
            StatKind::If {
                arms, otherwise, ..
            } => self.branches(&ast[arms], otherwise),
            StatKind::While { .. }
            | StatKind::Repeat { .. }
            | StatKind::NumericFor { .. }
            | StatKind::GenericFor { .. } => self.repetition(id),
            StatKind::Break | StatKind::Continue => {
                self.leave_pass(matches!(ast[id].kind, StatKind::Break))
            }
            StatKind::Return(values) => self.return_values(&ast[values], span),
            StatKind::Call(call) => {
                let results = self.infer_pack(call, None);
                let results = self.types.values(results);
                self.flow.is_unreachable |= results
                    .head
                    .first()
                    .is_some_and(|&first| first == Ty::NEVER)
                    && self.never_returns(call);
            }
            StatKind::Local { vars, values, .. } => self.declare_locals(&ast[vars], &ast[values]),
            StatKind::Assign {
                targets, values, ..
            } => self.assign(&ast[targets], &ast[values]),
            StatKind::CompoundAssign {
                op, target, value, ..
            } => self.compound_assign(op, target, value, span),
            StatKind::Function {
                target,
                value,
                function,
                ..
            } => self.define_function(target, value, function),
            StatKind::LocalFunction {
                var,
                value,
                function,
                ..
            } => {
                self.undeclared = Some(var);
                let ty = self.function(function, None, None);
                self.undeclared = None;
                self.inferred.exprs[value.index()] = ty;
                self.declare(var, None, Some(ty));
            }
            StatKind::TypeAlias { .. } => self.resolve_typeofs(id),
            StatKind::DeclareGlobal {
                name, annotation, ..
            }
            | StatKind::DeclareFunction {
                name,
                signature: annotation,
                ..
            } => self.declare_global(name, annotation),
            StatKind::Error(exprs) => ast[exprs].iter().for_each(|&expr| self.infer_quietly(expr)),
            _ => {}
        }
    }

    /// Whether a call's result is `never` because the function says so, and not because its callee was narrowed away.
    fn never_returns(&mut self, call: ExprId) -> bool {
        matches!(self.ast[call].kind, ExprKind::Call { callee, .. } if self.inferred.exprs[callee.index()] != Ty::NEVER)
    }

    fn branches(&mut self, arms: &[IfArm], otherwise: Option<Block>) {
        let (start, mut ends) = (self.flow.mark(), Vec::new());
        for arm in arms {
            let (condition, mark) = (self.condition(arm.condition, None), self.flow.mark());
            self.flow.apply(&condition.if_true);
            self.block(arm.body);
            ends.extend(self.flow.since(start));
            self.flow.rewind(mark);
            self.flow.apply(&condition.if_false);
        }
        otherwise.into_iter().for_each(|block| self.block(block));
        ends.extend(self.flow.since(start));
        self.flow.rewind(start);
        self.merge(ends);
    }

    /// The values of a list of expressions, of which the last may give several.
    pub(super) fn values(
        &mut self,
        exprs: &[ExprId],
        expected: impl Fn(&Self, usize) -> Option<Ty>,
    ) -> Values {
        let mut head = Tys::new();
        for (index, &expr) in exprs.iter().enumerate() {
            if index + 1 == exprs.len() && self.gives_several(expr) {
                let rest = self.infer_pack(expr, expected(self, index));
                let rest = self.types.values(rest);
                head.extend(rest.head);
                return Values {
                    head,
                    tail: rest.tail,
                };
            }
            head.push(self.infer(expr, expected(self, index)));
        }
        Values { head, tail: None }
    }

    pub(super) fn gives_several(&self, expr: ExprId) -> bool {
        matches!(
            self.ast[expr].kind,
            ExprKind::Call { .. } | ExprKind::Varargs
        )
    }
}
