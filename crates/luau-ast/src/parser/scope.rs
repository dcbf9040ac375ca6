//! Tracks which locals are in scope, and resolves names to them.

use super::*;

#[derive(Default)]
pub(super) struct Scopes {
    /// The local that each name means here, by the index of the name.
    meanings: Vec<Option<LocalId>>,
    visible: Vec<LocalId>,
    pub(super) function: FunctionScope,
}

#[derive(Clone, Copy, Default)]
pub(super) struct FunctionScope {
    pub(super) depth: u16,
    pub(super) loop_depth: u16,
    pub(super) forbids_varargs: bool,
    /// The depth of the type function that this is in, or 0.
    pub(super) type_function_depth: u16,
}

impl Parser<'_> {
    /// Creates a local, which names do not yet resolve to.
    pub(super) fn new_local(&mut self, name: Ident, annotation: Option<TypeId>) -> LocalId {
        self.add(Local {
            name: name.name,
            span: name.span,
            annotation,
            shadows: None,
            function_depth: 0,
            loop_depth: 0,
            is_const: false,
            is_exported: false,
            is_assigned: false,
            is_captured: false,
        })
    }

    pub(super) fn local_mut(&mut self, id: LocalId) -> &mut Local {
        &mut self.ast.nodes.locals[id.index()]
    }

    pub(super) fn declare(&mut self, id: LocalId) {
        let (local, scopes) = (&mut self.ast.nodes.locals[id.index()], &mut self.scopes);
        if scopes.meanings.len() <= local.name.index() {
            scopes.meanings.resize(self.ast.names.len(), None);
        }
        local.shadows = scopes.meanings[local.name.index()].replace(id);
        local.function_depth = scopes.function.depth;
        local.loop_depth = scopes.function.loop_depth;
        scopes.visible.push(id);
    }

    pub(super) fn declare_all(&mut self, locals: List<LocalId>) {
        for index in 0..locals.len() {
            self.declare(self.ast[locals][index]);
        }
    }

    pub(super) fn look_up(&self, name: Name) -> Option<LocalId> {
        self.scopes.meanings.get(name.index()).copied().flatten()
    }

    pub(super) fn open_scope(&self) -> usize {
        self.scopes.visible.len()
    }

    pub(super) fn close_scope(&mut self, start: usize) {
        for id in self.scopes.visible.drain(start..).rev() {
            let local = &self.ast[id];
            self.scopes.meanings[local.name.index()] = local.shadows;
        }
    }

    pub(super) fn name_expr(&mut self, Ident { name, span }: Ident) -> ExprId {
        let Some(id) = self.look_up(name) else {
            return self.add(Expr {
                kind: ExprKind::Global(name),
                span,
            });
        };
        let (owner, function) = (self.ast[id].function_depth, self.scopes.function);
        if owner < function.type_function_depth {
            let message = format!(
                "Type function cannot reference outer local '{}'",
                &self.ast[name]
            );
            self.error(self.token.span, message);
            return self.error_expr(span, &[]);
        }
        self.local_mut(id).is_captured |= owner < function.depth;
        self.add(Expr {
            kind: ExprKind::Local(id),
            span,
        })
    }

    /// Checks that an expression can be assigned to, and notes that it is.
    pub(super) fn target(&mut self, id: ExprId) -> ExprId {
        let Expr { kind, span } = self.ast[id];
        match kind {
            ExprKind::Local(local) if self.ast[local].is_const => {
                let name = &self.ast[self.ast[local].name];
                self.error(
                    span,
                    format!("Variable '{name}' is constant and may not be reassigned"),
                );
            }
            ExprKind::Local(local) => {
                self.local_mut(local).is_assigned = true;
                return id;
            }
            ExprKind::Global(_) | ExprKind::Field { .. } | ExprKind::Index { .. } => return id,
            _ => self.error(span, "Assigned expression must be a variable or a field"),
        }
        self.error_expr(span, &[id])
    }
}
