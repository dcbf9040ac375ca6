//! Type aliases, extern types and type functions. Each can be named anywhere in its block.

use std::sync::Arc;

use luau_ast::visit::{self, Visitor};
use luau_ast::{Ast, Block, ExprId, ExprKind, FunctionId, Ident, Name, Span, StatId, StatKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::PRIMITIVES;
use super::report::Obligation;
use super::{Checker, ScopeId};
use crate::types::*;

#[derive(Default)]
pub(super) struct Aliases {
    /// The statement whose annotations are being read ahead of its turn.
    hoisted: Option<StatId>,
    /// The aliases with arguments that it uses.
    uses: Vec<Ty>,
    /// The generics of the function types that are open in an annotation.
    pub(super) inner_generics: Vec<Ty>,
    typeofs: FxHashMap<StatId, Vec<Typeof>>,
    /// Those that failed at their statement, with the depth of their function.
    late: Vec<(u16, Typeof)>,
}

#[derive(Clone, Copy)]
struct Typeof {
    expr: ExprId,
    scope: ScopeId,
    stand_in: Ty,
}

struct Declared {
    statement: StatId,
    ty: Ty,
    scope: ScopeId,
    defaults: Vec<Option<luau_ast::TypeArg>>,
}

impl Checker<'_> {
    pub(super) fn hoist_types(&mut self, block: Block) {
        let (ast, mut all) = (self.ast, Vec::new());
        for &statement in &ast[block.stats] {
            let (name, is_exported) = match ast[statement].kind {
                StatKind::TypeAlias {
                    name, is_exported, ..
                }
                | StatKind::TypeFunction {
                    name, is_exported, ..
                } => (name, is_exported),
                StatKind::DeclareExternType { name, .. } => (name, true),
                _ => continue,
            };
            if all.is_empty() {
                self.open_scope();
            }
            let declared = self.declare_type(statement, name);
            let is_built_in = PRIMITIVES
                .iter()
                .any(|primitive| primitive.0 == &ast[name.name])
                || &ast[name.name] == "typeof";
            if is_built_in || self.scopes[self.scope].names.contains_key(&name.name) {
                self.error(
                    "DuplicateType",
                    name.span,
                    format!("There is already a type '{}'", &ast[name.name]),
                );
            } else {
                self.scopes[self.scope].names.insert(name.name, declared.ty);
                self.inferred.declared_types.push(super::DeclaredType {
                    name,
                    scope: block.span,
                    ty: declared.ty,
                });
                self.exported_types.extend(
                    (is_exported || self.context.source.is_definitions())
                        .then_some((self.symbols[name.name.index()], declared.ty)),
                );
            }
            all.push(declared);
        }
        let (scope, outer) = (self.scope, self.aliases.hoisted);
        all.iter()
            .for_each(|declared| self.define_defaults(declared));
        let uses = Vec::from_iter(all.iter().map(|declared| self.define_type(declared)));
        (self.scope, self.aliases.hoisted) = (scope, outer);
        all.iter().for_each(|declared| self.check_cycle(declared));
        self.check_regularity(&all, &uses);
    }

    fn declare_type(&mut self, statement: StatId, name: Ident) -> Declared {
        let (outer, symbol, place) = (
            self.scope,
            self.symbol(name.name),
            self.types.place(name.span),
        );
        let mut defaults = Vec::new();
        let node = match self.ast[statement].kind {
            StatKind::TypeAlias { generics, .. } => {
                let params = self.open_generics(generics, self.ast[statement].span);
                defaults.extend(params.iter().map(|param| param.1));
                let params = Vec::from_iter(params.iter().map(|&(param, default)| {
                    (
                        param,
                        default.map(|_| {
                            if self.types.is_pack(param) {
                                Ty::ANY_VALUES
                            } else {
                                Ty::ANY
                            }
                        }),
                    )
                }));
                Type::Definition(Arc::new(Definition {
                    name: symbol,
                    params,
                    body: Ty::ANY,
                    is_nested: self.scopes[outer].has_generics,
                    place,
                }))
            }
            StatKind::TypeFunction { .. } => Type::UserFunction(Arc::new(UserFunction {
                name: symbol,
                source: Vec::new(),
                scope: Vec::new(),
                place,
            })),
            _ => Type::Extern(Arc::new(Extern {
                name: symbol,
                parent: None,
                members: Table::default(),
                place,
            })),
        };
        Declared {
            statement,
            ty: self.types.add(node),
            scope: std::mem::replace(&mut self.scope, outer),
            defaults,
        }
    }

    fn change_definition(&mut self, ty: Ty, change: impl FnOnce(&mut Definition)) {
        if let Some(Type::Definition(definition)) = self.types.node_mut(ty) {
            change(Arc::make_mut(definition));
        }
    }

    fn define_defaults(&mut self, declared: &Declared) {
        (self.scope, self.aliases.hoisted) = (declared.scope, Some(declared.statement));
        for (index, default) in declared
            .defaults
            .iter()
            .enumerate()
            .filter_map(|(index, default)| Some((index, (*default)?)))
        {
            // A default sees only the parameters before its own.
            let later = Vec::from_iter(
                self.types
                    .definition(declared.ty)
                    .iter()
                    .flat_map(|definition| &definition.params[index..])
                    .map(|param| param.0),
            );
            let names = self.scopes[self.scope].names.clone();
            self.scopes[self.scope]
                .names
                .retain(|_, ty| !later.contains(ty));
            let default = self.type_argument(default);
            self.scopes[self.scope].names = names;
            self.change_definition(declared.ty, |definition| {
                definition.params[index].1 = Some(default)
            });
        }
    }

    /// Gives the aliases with arguments that it uses.
    fn define_type(&mut self, declared: &Declared) -> Vec<Ty> {
        (self.scope, self.aliases.hoisted) = (declared.scope, Some(declared.statement));
        self.aliases.uses.clear();
        match (
            self.ast[declared.statement].kind,
            self.types.get(declared.ty),
        ) {
            (StatKind::TypeAlias { value, .. }, _) => {
                let body = self.annotation(value);
                self.change_definition(declared.ty, |definition| definition.body = body);
            }
            (
                StatKind::DeclareExternType {
                    parent,
                    props,
                    indexer,
                    ..
                },
                Type::Extern(class),
            ) => {
                let parent = parent.and_then(|parent| self.parent_class(parent, declared.ty));
                let members = self.members(props, indexer, Some(declared.ty));
                self.types.replace(
                    declared.ty,
                    Type::Extern(Arc::new(Extern {
                        parent,
                        members,
                        ..*class
                    })),
                );
            }
            (StatKind::TypeFunction { function, .. }, Type::UserFunction(empty)) => {
                let function = UserFunction {
                    source: self.type_function_source(function),
                    scope: self.type_function_scope(function),
                    ..*empty
                };
                self.types
                    .replace(declared.ty, Type::UserFunction(Arc::new(function)));
            }
            _ => {}
        }
        std::mem::take(&mut self.aliases.uses)
    }

    fn parent_class(&mut self, name: Ident, child: Ty) -> Option<Ty> {
        let parent = self.find_type(name.name).filter(|&parent| {
            matches!(self.types.node(parent), Type::Extern(_))
                && !self.types.inherits(parent, child)
        });
        if parent.is_none() {
            self.sure_error(
                "UnknownType",
                name.span,
                format!(
                    "'{}' is not an extern type that this one can extend",
                    &self.ast[name.name]
                ),
            );
        }
        parent
    }

    fn type_function_source(&self, function: FunctionId) -> Vec<u8> {
        let (node, text) = (&self.ast[function], self.context.source.text());
        let body = text
            .get(node.params_span.start as usize..node.span.end as usize)
            .unwrap_or_default();
        [
            "\n".repeat(self.ast.lines().line(node.params_span.start) as usize)
                .as_bytes(),
            b"return function",
            body,
        ]
        .concat()
    }

    fn type_function_scope(&mut self, function: FunctionId) -> Vec<(Symbol, Ty)> {
        struct Globals(Vec<(Name, Span)>);
        impl Visitor<'_> for Globals {
            fn expr(&mut self, ast: &Ast, id: ExprId) {
                if let ExprKind::Global(name) = ast[id].kind {
                    self.0.push((name, ast[id].span));
                }
                visit::walk_expr(self, ast, id);
            }
        }
        let (mut globals, mut scope, mut unknown) =
            (Globals(Vec::new()), Vec::new(), FxHashSet::default());
        globals.function(self.ast, function);
        for (name, span) in globals
            .0
            .into_iter()
            .filter(|global| !crate::user_functions::GLOBALS.contains(&&self.ast[global.0]))
        {
            match self.find_type(name).filter(|&ty| {
                matches!(
                    self.types.node(ty),
                    Type::Definition(_) | Type::UserFunction(_)
                )
            }) {
                Some(ty) if scope.contains(&(self.symbol(name), ty)) => {}
                Some(ty) => scope.push((self.symbol(name), ty)),
                None if !unknown.insert(name) => {}
                None => self.error(
                    "UnknownGlobal",
                    span,
                    format!(
                        "A type function cannot use the global '{}'",
                        &self.ast[name]
                    ),
                ),
            }
        }
        scope
    }

    /// An alias may come back to itself only inside a table or a function.
    fn check_cycle(&mut self, declared: &Declared) {
        let (mut waiting, mut seen) = (
            Vec::from_iter(
                self.types
                    .definition(declared.ty)
                    .map(|definition| definition.body),
            ),
            FxHashSet::default(),
        );
        while let Some(ty) = waiting.pop().filter(|_| seen.len() < 1000) {
            match self.types.node(ty) {
                Type::Alias(definition, _) if *definition == declared.ty => {
                    self.error(
                        "RecursiveType",
                        self.ast[declared.statement].span,
                        "This type is defined as itself".into(),
                    );
                    return self
                        .change_definition(declared.ty, |definition| definition.body = Ty::ERROR);
                }
                Type::Alias(definition, _)
                    if self.types.is_own(*definition) && seen.insert(*definition) =>
                {
                    waiting.extend(
                        self.types
                            .definition(*definition)
                            .map(|definition| definition.body),
                    )
                }
                Type::Union(parts) | Type::Intersection(parts) => {
                    waiting.extend(parts.non_strings())
                }
                _ => {}
            }
        }
    }

    /// An alias that comes back to itself with other arguments has no finite form.
    fn check_regularity(&mut self, all: &[Declared], uses: &[Vec<Ty>]) {
        let mut uses = FxHashMap::from_iter(
            all.iter()
                .zip(uses)
                .filter(|(_, used)| !used.is_empty())
                .map(|(declared, used)| (declared.ty, &used[..])),
        );
        for declared in all {
            let Some(own) = self
                .types
                .definition(declared.ty)
                .filter(|definition| !definition.params.is_empty())
                .cloned()
            else {
                continue;
            };
            let (mut waiting, mut seen) = (
                uses.get(&declared.ty).copied().unwrap_or_default().to_vec(),
                FxHashSet::default(),
            );
            while let Some(Type::Alias(target, arguments)) =
                waiting.pop().map(|ty| self.types.get(ty))
            {
                let Some(other) = self.types.definition(target).cloned() else {
                    continue;
                };
                let pairs = Vec::from_iter(
                    other
                        .params
                        .iter()
                        .map(|param| param.0)
                        .zip(arguments.iter().copied()),
                );
                if target == declared.ty
                    && pairs.iter().any(|&(param, argument)| {
                        argument != param && argument != Ty::ANY && argument != Ty::ANY_VALUES
                    })
                {
                    self.error(
                        "RecursiveType",
                        self.ast[declared.statement].span,
                        format!(
                            "'{}' uses itself with other type arguments",
                            self.types.text(own.name)
                        ),
                    );
                    uses.remove(&declared.ty);
                    break;
                } else if target != declared.ty && seen.len() < 50 && seen.insert(target) {
                    waiting.extend(
                        uses.get(&target)
                            .copied()
                            .unwrap_or_default()
                            .iter()
                            .map(|&ty| self.types.substitute(ty, &pairs, pairs[0].0)),
                    );
                }
            }
        }
    }

    /// Notes a named type that an annotation uses.
    pub(super) fn note_use(&mut self, ty: Ty, span: Span) {
        match self.types.node(ty) {
            Type::Alias(_, arguments) if !arguments.is_empty() => {
                let is_inner = self.aliases.inner_generics.first().is_some_and(|&first| {
                    arguments
                        .iter()
                        .any(|&argument| argument >= first && !self.types.is_closed(argument))
                });
                self.aliases
                    .uses
                    .extend((self.aliases.hoisted.is_some() && !is_inner).then_some(ty));
            }
            Type::Apply(..) => self.types.note_type_function(),
            _ => return,
        }
        self.frame
            .obligations
            .push(Obligation::Reduces { ty, span });
    }

    pub(super) fn type_of(&mut self, expr: ExprId) -> Ty {
        let Some(statement) = self.aliases.hoisted else {
            return self.evaluate_typeof(expr);
        };
        let stand_in = self.types.add(Type::Pending);
        self.aliases
            .typeofs
            .entry(statement)
            .or_default()
            .push(Typeof {
                expr,
                scope: self.scope,
                stand_in,
            });
        stand_in
    }

    fn evaluate_typeof(&mut self, expr: ExprId) -> Ty {
        let mark = self.flow.mark();
        let ty = self.infer(expr, None);
        self.flow.rewind(mark);
        let is_new = matches!(self.ast[expr].kind, ExprKind::Table(_));
        let ty = self.types.widen(ty);
        self.types
            .table_mut(ty)
            .filter(|_| is_new)
            .into_iter()
            .for_each(|table| table.state = TableState::Sealed);
        ty
    }

    fn resolve_typeof(&mut self, pending: Typeof) -> Ty {
        let outer = std::mem::replace(&mut self.scope, pending.scope);
        let ty = self.evaluate_typeof(pending.expr);
        self.scope = outer;
        if self.types.resolve(ty) == pending.stand_in {
            Ty::ANY
        } else {
            ty
        }
    }

    /// One that fails here may name a member that is defined further on, so it gets another try.
    pub(super) fn resolve_typeofs(&mut self, statement: StatId) {
        for pending in self.aliases.typeofs.remove(&statement).unwrap_or_default() {
            let (progress, errors) = (self.progress(), self.frame.diagnostics.len());
            let ty = self.resolve_typeof(pending);
            if ty != Ty::ERROR && errors == self.frame.diagnostics.len() {
                self.types.replace(pending.stand_in, Type::Bound(ty));
            } else {
                self.discard(progress);
                self.aliases.late.push((self.types.solver.level, pending));
            }
        }
    }

    pub(super) fn resolve_late_typeofs(&mut self) {
        while let Some((_, pending)) = self
            .aliases
            .late
            .pop_if(|late| late.0 >= self.types.solver.level)
        {
            let ty = self.resolve_typeof(pending);
            self.types.replace(pending.stand_in, Type::Bound(ty));
        }
    }
}
