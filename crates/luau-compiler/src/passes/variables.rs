//! Finds which globals a chunk assigns, and what its unchanging locals hold.

use luau_ast::*;

use crate::Options;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Global {
    /// Neither it nor its fields are expected to change.
    Fixed,
    /// Its fields may change.
    Mutable,
    Assigned,
}

pub(crate) struct Variables {
    globals: Vec<Global>,
    initializers: Vec<Option<ExprId>>,
    pub(crate) uses_getfenv: bool,
    pub(crate) uses_setfenv: bool,
}

impl Variables {
    pub(crate) fn find(ast: &Ast, options: &Options) -> Self {
        let mut globals = vec![Global::Fixed; ast.names().len()];
        let mutable = options
            .mutable_globals
            .iter()
            .map(String::as_str)
            .chain(["_G"]);
        for name in mutable.filter_map(|name| ast.names().get(name)) {
            globals[name.index()] = Global::Mutable;
        }
        let mut initializers = vec![None; ast.local_count()];
        let mut initialize = |var: LocalId, value| {
            initializers[var.index()] = (!ast[var].is_assigned).then_some(value);
        };
        let mut assign = |&target: &ExprId| {
            if let ExprKind::Global(name) = ast[target].kind {
                globals[name.index()] = Global::Assigned;
            }
        };
        for id in ast.stat_ids() {
            match ast[id].kind {
                StatKind::Local { vars, values, .. } => {
                    ast[vars]
                        .iter()
                        .zip(&ast[values])
                        .for_each(|(&var, &value)| initialize(var, value));
                }
                StatKind::LocalFunction { var, value, .. } => initialize(var, value),
                StatKind::Assign { targets, .. } => ast[targets].iter().for_each(&mut assign),
                StatKind::CompoundAssign { target, .. } | StatKind::Function { target, .. } => {
                    assign(&target)
                }
                _ => {}
            }
        }
        let uses = |text| {
            ast.names().get(text).is_some_and(|wanted| {
                ast.expr_ids()
                    .any(|id| matches!(ast[id].kind, ExprKind::Global(name) if name == wanted))
            })
        };
        Self {
            globals,
            initializers,
            uses_getfenv: uses("getfenv"),
            uses_setfenv: uses("setfenv"),
        }
    }

    pub(crate) fn global(&self, name: Name) -> Global {
        self.globals[name.index()]
    }

    /// The expression whose first value a local holds for all its life.
    pub(crate) fn initializer(&self, local: LocalId) -> Option<ExprId> {
        self.initializers[local.index()]
    }

    /// Follows unchanging locals, a bounded number of times, to the expression that they stand for.
    pub(crate) fn origin(&self, ast: &Ast, mut id: ExprId) -> ExprId {
        for _ in 0..16 {
            id = ast.innermost(id);
            match ast[id].kind {
                ExprKind::Local(local) if let Some(value) = self.initializer(local) => id = value,
                _ => break,
            }
        }
        id
    }
}
