//! What must be known of a whole module before its first statement is inferred.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use rustc_hash::FxHashSet;

use super::{Checker, Import, Key};
use crate::types::Symbol;

#[derive(Default)]
pub(super) struct Survey {
    /// Where `setmetatable` is named, in order.
    pub(super) metatable_calls: Vec<u32>,
    /// Where each variable is assigned, in order.
    pub(super) writes: Vec<(u32, Key)>,
    /// The names under which it stores something in any table.
    pub(super) set_names: FxHashSet<Symbol>,
}

/// The path that a call of `require` names, if it is a literal.
pub(crate) fn required_path(ast: &Ast, call: ExprId) -> Option<&[u8]> {
    match ast[ast.innermost(required(ast, call)?)].kind {
        ExprKind::String { value, .. }
            if !matches!(ast[required(ast, call)?].kind, ExprKind::Cast { .. }) =>
        {
            Some(&ast[value])
        }
        _ => None,
    }
}

pub(crate) fn is_require(ast: &Ast, expr: ExprId) -> bool {
    required(ast, expr).is_some()
}

fn required(ast: &Ast, call: ExprId) -> Option<ExprId> {
    let ExprKind::Call { callee, args, .. } = ast[call].kind else {
        return None;
    };
    ast[args]
        .first()
        .copied()
        .filter(|_| matches!(ast[callee].kind, ExprKind::Global(name) if &ast[name] == "require"))
}

struct Surveyor<'a, 'b> {
    checker: &'a mut Checker<'b>,
    function_depth: u16,
    /// Where the innermost loop starts.
    loop_start: u32,
}

impl Checker<'_> {
    pub(super) fn survey(&mut self) {
        let ast = self.ast;
        for (name, _) in ast.names().iter() {
            let key = self.global_key(name);
            let ty = self
                .context
                .environment
                .globals
                .get(&self.symbol(name))
                .map(|global| global.ty);
            (self.slots[key].ty, self.slots[key].is_annotated) = (ty, ty.is_some());
        }
        for name in self
            .context
            .extra_globals
            .iter()
            .filter_map(|name| ast.names().get(name))
        {
            let key = self.global_key(name);
            self.slots[key].ty.get_or_insert(crate::types::Ty::ANY);
            self.slots[key].is_annotated = true;
        }
        Surveyor {
            checker: self,
            function_depth: 0,
            loop_start: 0,
        }
        .block(ast, ast.root());
    }
}

impl Surveyor<'_, '_> {
    fn write(&mut self, ast: &Ast, target: ExprId, statement: Span) {
        let (key, depth, start) = match ast[target].kind {
            ExprKind::Local(local) => (
                local.index(),
                ast[local].function_depth,
                ast[local].span.start,
            ),
            ExprKind::Global(name) => (self.checker.global_key(name), 0, 0),
            _ => {
                let name = self.checker.member(target).map(|(_, name)| name);
                return self.checker.survey.set_names.extend(name);
            }
        };
        let slot = &mut self.checker.slots[key];
        slot.is_written_by_closure |= depth < self.function_depth;
        slot.last_write = if slot.is_written_by_closure || self.loop_start > start {
            u32::MAX
        } else {
            slot.last_write.max(statement.end)
        };
        self.checker.survey.writes.push((statement.start, key));
    }
}

impl Visitor<'_> for Surveyor<'_, '_> {
    fn stat(&mut self, ast: &Ast, id: StatId) {
        let (span, outer_loop) = (ast[id].span, self.loop_start);
        match ast[id].kind {
            StatKind::Assign { targets, .. } => ast[targets]
                .iter()
                .for_each(|&target| self.write(ast, target, span)),
            StatKind::CompoundAssign { target, .. } => self.write(ast, target, span),
            StatKind::Function { target, .. } => {
                self.write(ast, target, span);
                if let ExprKind::Global(name) = ast[target].kind {
                    let key = self.checker.global_key(name);
                    self.checker.slots[key]
                        .defined_at
                        .get_or_insert(ast[target].span);
                }
            }
            StatKind::While { .. }
            | StatKind::Repeat { .. }
            | StatKind::NumericFor { .. }
            | StatKind::GenericFor { .. } => self.loop_start = span.start + 1,
            StatKind::Local { vars, values, .. } => {
                for (&local, &value) in ast[vars].iter().zip(&ast[values]) {
                    let (call, checker) = (ast.innermost(value), &mut *self.checker);
                    let module = match (checker.context.imports.get(&call), ast[call].kind) {
                        (Some(Import::Module(interface)), _) => Some(Some(interface.clone())),
                        (_, ExprKind::Local(other)) => {
                            checker.inferred.modules.get(&other).cloned()
                        }
                        _ => required(ast, call).map(|_| None),
                    };
                    checker
                        .inferred
                        .modules
                        .extend(module.map(|module| (local, module)));
                }
            }
            StatKind::TypeFunction { .. } => return,
            _ => {}
        }
        visit::walk_stat(self, ast, id);
        self.loop_start = outer_loop;
    }

    fn expr(&mut self, ast: &Ast, id: ExprId) {
        if matches!(ast[id].kind, ExprKind::Global(name) if &ast[name] == "setmetatable") {
            self.checker.survey.metatable_calls.push(ast[id].span.start);
        }
        if let ExprKind::Table(items) = ast[id].kind {
            for item in &ast[items] {
                if let TableKey::Name(key) = item.key {
                    self.checker
                        .survey
                        .set_names
                        .insert(self.checker.symbol(key.name));
                }
            }
        }
        if let ExprKind::Call { callee, args, .. } = ast[id].kind
            && let ExprKind::Global(function) = ast[callee].kind
            && let Some(ExprKind::Local(local)) =
                ast[args].first().map(|&subject| ast[subject].kind)
        {
            let slot = &mut self.checker.slots[local.index()];
            slot.is_tested |= matches!(&ast[function], "type" | "typeof");
            slot.gets_metatable |= &ast[function] == "setmetatable";
        }
        visit::walk_expr(self, ast, id);
    }

    fn function(&mut self, ast: &Ast, id: FunctionId) {
        self.function_depth += 1;
        visit::walk_function(self, ast, id);
        self.function_depth -= 1;
    }
}
