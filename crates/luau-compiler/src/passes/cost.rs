//! Estimates how many instructions a block takes, for inlining and unrolling.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;

use super::fold::Folder;

/// Blocks that cost more are never copied, so the estimate stops here.
const CEILING: u32 = 200;

/// The cost of a copy of `block` with the constants known now, unless it is too big to copy.
///
/// A block that makes a closure is not copied either: that function is compiled once, for all copies.
pub(crate) fn of_copy(folder: &mut Folder<'_>, block: Block) -> Option<u32> {
    folder.forget();
    let ast = folder.ast;
    let mut estimate = Estimate {
        folder,
        cost: 0,
        nodes: 0,
    };
    estimate.block(ast, block);
    let cost = (!estimate.is_over()).then_some(estimate.cost);
    folder.forget();
    cost
}

struct Estimate<'f, 'a> {
    folder: &'f mut Folder<'a>,
    cost: u32,
    nodes: u32,
}

impl Estimate<'_, '_> {
    fn is_over(&self) -> bool {
        self.cost > CEILING || self.nodes > 4 * CEILING
    }
}

impl Visitor<'_> for Estimate<'_, '_> {
    fn block(&mut self, ast: &Ast, block: Block) {
        for &stat in &ast[block.stats] {
            self.nodes += 1;
            if self.is_over() {
                return;
            }
            self.stat(ast, stat);
        }
    }

    fn stat(&mut self, ast: &Ast, id: StatId) {
        self.cost += match ast[id].kind {
            StatKind::If { arms, .. } => arms.len() as u32,
            StatKind::While { .. }
            | StatKind::Repeat { .. }
            | StatKind::NumericFor { .. }
            | StatKind::GenericFor { .. } => 12,
            StatKind::Break
            | StatKind::Continue
            | StatKind::Assign { .. }
            | StatKind::CompoundAssign { .. } => 1,
            _ => 0,
        };
        visit::walk_stat(self, ast, id);
        if let StatKind::Local { vars, values, .. } = ast[id].kind
            && !self.is_over()
        {
            for (&var, &value) in ast[vars].iter().zip(&ast[values]) {
                let value = self.folder.value(value);
                self.folder.bind(var, value);
            }
        }
    }

    fn expr(&mut self, ast: &Ast, id: ExprId) {
        self.nodes += 1;
        if self.is_over() {
            return;
        }
        self.cost += match ast[id].kind {
            _ if self.folder.value(id).is_some() => 0,
            ExprKind::Local(_) | ExprKind::Group(_) | ExprKind::Cast { .. } => 0,
            ExprKind::Call { callee, args, .. } if self.folder.builtin(callee).is_some() => {
                self.cost += 2;
                return ast[args].iter().for_each(|&arg| self.expr(ast, arg));
            }
            ExprKind::Call { args, .. } => 3 + args.len() as u32,
            ExprKind::Table(items) => 5 + items.len() as u32,
            ExprKind::Interpolated { .. } => 6,
            ExprKind::Function(_) => CEILING + 1,
            _ => 1,
        };
        visit::walk_expr(self, ast, id);
    }

    fn function(&mut self, _: &Ast, _: FunctionId) {}

    fn annotation(&mut self, _: &Ast, _: TypeId) {}
}
