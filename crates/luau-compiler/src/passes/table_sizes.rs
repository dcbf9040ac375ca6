//! Predicts the size of a table that starts empty from the stores to its local.
//!
//! A table's size decides its traversal order, so scripts can see these rules: they give upstream's sizes.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use rustc_hash::{FxHashMap, FxHashSet};

const LONGEST_FILLING_LOOP: f64 = 16.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct TableSize {
    pub(crate) array: u32,
    pub(crate) hash: u32,
}

pub(crate) fn predict(ast: &Ast) -> FxHashMap<ExprId, TableSize> {
    let mut predictor = Predictor::default();
    predictor.block(ast, ast.root());
    predictor.tables.into_values().collect()
}

#[derive(Default)]
struct Predictor {
    tables: FxHashMap<LocalId, (ExprId, TableSize)>,
    fields: FxHashSet<(LocalId, Name)>,
    /// The variables of short loops from 1, with their limits.
    counters: FxHashMap<LocalId, u32>,
}

impl Predictor {
    fn store(&mut self, ast: &Ast, target: ExprId) {
        let (ExprKind::Field { object, .. }
        | ExprKind::Method { object, .. }
        | ExprKind::Index { object, .. }) = ast[target].kind
        else {
            return;
        };
        let ExprKind::Local(local) = ast[object].kind else {
            return;
        };
        let Some((_, size)) = self.tables.get_mut(&local) else {
            return;
        };
        match ast[target].kind {
            ExprKind::Field { name, .. } | ExprKind::Method { name, .. } => {
                size.hash += u32::from(self.fields.insert((local, name.name)));
            }
            ExprKind::Index { key, .. } => match ast[key].kind {
                ExprKind::Number { value, .. } if value == f64::from(size.array + 1) => {
                    size.array += 1
                }
                ExprKind::Local(counter) if size.array == 0 => {
                    size.array = self.counters.get(&counter).copied().unwrap_or(0);
                }
                _ => {}
            },
            _ => {}
        }
    }
}

impl Visitor<'_> for Predictor {
    fn stat(&mut self, ast: &Ast, id: StatId) {
        match ast[id].kind {
            StatKind::Local { vars, values, .. } => {
                if let (&[var], &[value]) = (&ast[vars], &ast[values])
                    && let Some(table) = empty_table(ast, value)
                {
                    self.tables.insert(var, (table, TableSize::default()));
                }
            }
            StatKind::Assign { targets, .. } => ast[targets]
                .iter()
                .for_each(|&target| self.store(ast, target)),
            StatKind::Function { target, .. } => self.store(ast, target),
            StatKind::NumericFor {
                var,
                from,
                to,
                step: None,
                ..
            } => {
                if let ExprKind::Number { value: 1.0, .. } = ast[from].kind
                    && let ExprKind::Number {
                        value: limit @ 1.0..=LONGEST_FILLING_LOOP,
                        ..
                    } = ast[to].kind
                {
                    self.counters.insert(var, limit as u32);
                }
            }
            _ => {}
        }
        visit::walk_stat(self, ast, id);
    }

    fn annotation(&mut self, _: &Ast, _: TypeId) {}
}

/// The `{}` of `{}` or of `setmetatable({}, metatable)`.
fn empty_table(ast: &Ast, mut id: ExprId) -> Option<ExprId> {
    if let ExprKind::Call { callee, args, .. } = ast[id].kind
        && matches!(ast[callee].kind, ExprKind::Global(name) if &ast[name] == "setmetatable")
        && let [table, _] = ast[args]
    {
        id = table;
    }
    matches!(ast[id].kind, ExprKind::Table(items) if items.is_empty()).then_some(id)
}
