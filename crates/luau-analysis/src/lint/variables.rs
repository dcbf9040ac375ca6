//! Locals and globals that are unused, unset, shadowed or repeated.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use rustc_hash::FxHashMap;

use super::Linter;
use crate::infer::is_require;
use crate::types::Symbol;

#[derive(Clone, Copy, Default, PartialEq)]
enum Role {
    /// A parameter or the variable of a loop.
    #[default]
    Given,
    Variable,
    Unset,
    Function,
    Import,
}

#[derive(Clone, Copy, Default)]
struct LocalUses {
    role: Role,
    first_read: Option<Span>,
    is_repeated: bool,
}

#[derive(Default)]
struct GlobalUses {
    first: Span,
    reads: Vec<Span>,
    /// The functions that are around all of its uses.
    functions: Vec<FunctionId>,
    definition: Option<Span>,
    is_written: bool,
    is_written_outside_functions: bool,
    is_read_before_written: bool,
}

struct Uses<'a, 'b> {
    linter: &'a mut Linter<'b>,
    locals: Vec<LocalUses>,
    globals: FxHashMap<Name, GlobalUses>,
    functions: Vec<FunctionId>,
    /// The globals that the open functions have written for sure.
    written: Vec<Name>,
    is_conditional: bool,
}

impl Linter<'_> {
    pub(super) fn variables(&mut self) {
        let ast = self.ast;
        let mut uses = Uses {
            linter: self,
            locals: vec![LocalUses::default(); ast.local_count()],
            globals: FxHashMap::default(),
            functions: Vec::new(),
            written: Vec::new(),
            is_conditional: false,
        };
        uses.block(ast, ast.root());
        ast.local_ids()
            .for_each(|local| uses.judge_local(ast, local));
        std::mem::take(&mut uses.globals)
            .into_iter()
            .for_each(|(name, global)| uses.judge_global(ast, name, global));
    }

    fn is_built_in(&self, name: Name) -> bool {
        self.context
            .environment
            .globals
            .contains_key(&Symbol::of(&self.ast[name]))
            || self
                .context
                .extra_globals
                .iter()
                .any(|global| global == &self.ast[name])
    }
}

impl Uses<'_, '_> {
    fn judge_local(&mut self, ast: &Ast, id: LocalId) {
        let (local, uses, name) = (&ast[id], self.locals[id.index()], &ast[ast[id].name]);
        let Some(read) = uses.first_read else {
            let (lint, noun) = match uses.role {
                _ if name.starts_with('_') || local.is_exported => return,
                Role::Given => return,
                Role::Function => ("FunctionUnused", "function"),
                Role::Import => ("ImportUnused", "import"),
                Role::Variable | Role::Unset => ("LocalUnused", "variable"),
            };
            return self.linter.warn(
                lint,
                local.span,
                format!(
                    "The {noun} '{name}' is never used; start its name with '_' if that is meant"
                ),
            );
        };
        if uses.role == Role::Unset && !local.is_assigned {
            self.linter.warn(
                "UninitializedLocal",
                read,
                format!(
                    "'{name}', declared on line {}, is never given a value; write '= nil' if that \
                     is meant",
                    self.linter.line(local.span)
                ),
            );
        }
        match local.shadows {
            Some(other)
                if uses.is_repeated
                    || ast[other].function_depth != local.function_depth
                    || (uses.role, self.locals[other.index()].role)
                        == (Role::Function, Role::Function) => {}
            Some(other) => self.linter.warn(
                "LocalShadow",
                local.span,
                format!(
                    "'{name}' hides the variable of line {}",
                    self.linter.line(ast[other].span)
                ),
            ),
            None if let Some(global) = self
                .globals
                .get(&local.name)
                .filter(|_| !self.linter.is_built_in(local.name)) =>
            {
                self.linter.warn(
                    "LocalShadow",
                    local.span,
                    format!(
                        "'{name}' hides the global of line {}",
                        self.linter.line(global.first)
                    ),
                );
            }
            None => {}
        }
    }

    fn judge_global(&mut self, ast: &Ast, id: Name, global: GlobalUses) {
        let name = &ast[id];
        if self.linter.is_built_in(id) {
            return;
        } else if let Some(span) = global
            .definition
            .filter(|_| global.reads.is_empty() && !name.starts_with('_'))
        {
            self.linter.warn(
                "FunctionUnused",
                span,
                format!(
                    "The function '{name}' is never used; start its name with '_' if that is meant"
                ),
            );
        }
        if !global.is_written {
            global.reads.iter().for_each(|&span| {
                self.linter
                    .warn("UnknownGlobal", span, format!("Unknown global '{name}'"))
            });
        } else if let Some(&function) = global.functions.last().filter(|_| name != "_") {
            self.linter.warn(
                "GlobalUsedAsLocal",
                global.first,
                format!(
                    "The global '{name}' is used only in the function of line {}; make it a local",
                    self.linter.line(ast[function].span)
                ),
            );
        } else if !global.is_read_before_written
            && !global.is_written_outside_functions
            && name != "_"
        {
            self.linter.warn(
                "GlobalUsedAsLocal",
                global.first,
                format!(
                    "Each function writes the global '{name}' before it reads it; make it a local"
                ),
            );
        }
    }

    fn global(&mut self, name: Name, span: Span) -> &mut GlobalUses {
        let global = self.globals.entry(name).or_insert_with(|| GlobalUses {
            first: span,
            functions: self.functions.clone(),
            ..GlobalUses::default()
        });
        global.functions.truncate(
            global
                .functions
                .iter()
                .zip(&self.functions)
                .take_while(|(a, b)| a == b)
                .count(),
        );
        global
    }

    fn write(&mut self, ast: &Ast, target: ExprId) {
        match ast[target].kind {
            ExprKind::Local(_) => {}
            ExprKind::Global(name) => {
                if self.linter.is_built_in(name) {
                    self.linter.warn(
                        "BuiltinGlobalWrite",
                        ast[target].span,
                        format!(
                            "This overwrites the built-in '{}'; use a local or another name",
                            &ast[name]
                        ),
                    );
                }
                let is_outside = self.functions.is_empty();
                self.written
                    .extend((!self.is_conditional && !is_outside).then_some(name));
                let global = self.global(name, ast[target].span);
                (global.is_written, global.is_written_outside_functions) =
                    (true, global.is_written_outside_functions || is_outside);
            }
            _ => self.expr(ast, target),
        }
    }

    /// Takes the locals of one declaration.
    fn find_repeats(&mut self, ast: &Ast, locals: &[LocalId], implicit: Option<LocalId>) {
        for (index, &local) in locals.iter().enumerate() {
            if let Some(other) = ast[local].shadows.filter(|&other| {
                (locals[..index].contains(&other) || Some(other) == implicit)
                    && &ast[ast[local].name] != "_"
            }) {
                let place = if Some(other) == implicit {
                    "by the ':' of this method"
                } else {
                    "in this list"
                };
                self.linter.warn(
                    "DuplicateLocal",
                    ast[local].span,
                    format!("'{}' is already declared {place}", &ast[ast[local].name]),
                );
                self.locals[local.index()].is_repeated = true;
            }
        }
    }
}

impl Visitor<'_> for Uses<'_, '_> {
    fn stat(&mut self, ast: &Ast, id: StatId) {
        let was_conditional = self.is_conditional;
        match ast[id].kind {
            StatKind::Local { vars, values, .. } => {
                let is_open = ast[values].last().is_some_and(|&last| {
                    matches!(ast[last].kind, ExprKind::Call { .. } | ExprKind::Varargs)
                });
                for (index, local) in ast[vars].iter().enumerate() {
                    self.locals[local.index()].role = match ast[values].get(index) {
                        Some(&value) if is_require(ast, value) => Role::Import,
                        None if !is_open => Role::Unset,
                        _ => Role::Variable,
                    };
                }
                self.find_repeats(ast, &ast[vars], None);
            }
            StatKind::LocalFunction { var, .. } => self.locals[var.index()].role = Role::Function,
            StatKind::Assign {
                targets, values, ..
            } => {
                ast[targets]
                    .iter()
                    .for_each(|&target| self.write(ast, target));
                return ast[values].iter().for_each(|&value| self.expr(ast, value));
            }
            StatKind::CompoundAssign { target, .. }
                if matches!(ast[target].kind, ExprKind::Global(_)) =>
            {
                visit::walk_stat(self, ast, id);
                return self.write(ast, target);
            }
            StatKind::Function { target, value, .. } => {
                self.write(ast, target);
                if let ExprKind::Global(name) = ast[target].kind {
                    self.global(name, ast[target].span).definition = Some(ast[target].span);
                }
                return self.expr(ast, value);
            }
            StatKind::TypeFunction { .. } => return,
            StatKind::If { .. }
            | StatKind::While { .. }
            | StatKind::Repeat { .. }
            | StatKind::NumericFor { .. }
            | StatKind::GenericFor { .. } => self.is_conditional = true,
            _ => {}
        }
        visit::walk_stat(self, ast, id);
        self.is_conditional = was_conditional;
    }

    fn expr(&mut self, ast: &Ast, id: ExprId) {
        let span = ast[id].span;
        let name = match ast[id].kind {
            ExprKind::Local(local) => {
                self.locals[local.index()].first_read.get_or_insert(span);
                ast[local].name
            }
            ExprKind::Global(name) => {
                let is_written = self.written.contains(&name);
                let global = self.global(name, span);
                global.reads.push(span);
                global.is_read_before_written |= !is_written;
                name
            }
            _ => return visit::walk_expr(self, ast, id),
        };
        if &ast[name] == "_" {
            self.linter.warn(
                "PlaceholderRead",
                span,
                "'_' is for values that are not read; give this one a name",
            );
        }
    }

    fn function(&mut self, ast: &Ast, id: FunctionId) {
        self.find_repeats(ast, &ast[ast[id].params], ast[id].self_param);
        let (written, was_conditional) =
            (self.written.len(), std::mem::take(&mut self.is_conditional));
        self.functions.push(id);
        visit::walk_function(self, ast, id);
        self.functions.pop();
        self.written.truncate(written);
        self.is_conditional = was_conditional;
    }

    fn annotation(&mut self, ast: &Ast, id: TypeId) {
        if let TypeKind::Named {
            module_local: Some(local),
            ..
        } = ast[id].kind
        {
            self.locals[local.index()]
                .first_read
                .get_or_insert(ast[id].span);
        }
        visit::walk_annotation(self, ast, id);
    }
}
