//! Walks a tree in source order.
//!
//! Each method of [`Visitor`] calls the `walk_` function of the same name, which visits the node's children.
//! Override a method to act on a node, and call the function from it to go deeper.

use crate::*;

/// Code that is called for the nodes of a tree. It may keep what it borrows from that.
pub trait Visitor<'ast> {
    /// Visits a block.
    fn block(&mut self, ast: &'ast Ast, block: Block) {
        walk_block(self, ast, block);
    }

    /// Visits a statement.
    fn stat(&mut self, ast: &'ast Ast, id: StatId) {
        walk_stat(self, ast, id);
    }

    /// Visits an expression. The targets of assignments come here too.
    fn expr(&mut self, ast: &'ast Ast, id: ExprId) {
        walk_expr(self, ast, id);
    }

    /// Visits a function, also a type function.
    fn function(&mut self, ast: &'ast Ast, id: FunctionId) {
        walk_function(self, ast, id);
    }

    /// Visits the declaration of a local.
    fn local(&mut self, ast: &'ast Ast, id: LocalId) {
        walk_local(self, ast, id);
    }

    /// Visits a type. Expressions in `typeof` are reached through here.
    fn annotation(&mut self, ast: &'ast Ast, id: TypeId) {
        walk_annotation(self, ast, id);
    }

    /// Visits a type pack.
    fn type_pack(&mut self, ast: &'ast Ast, id: TypePackId) {
        walk_type_pack(self, ast, id);
    }
}

/// Visits the statements of a block.
pub fn walk_block<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, block: Block) {
    for &stat in &ast[block.stats] {
        v.stat(ast, stat);
    }
}

/// Visits the children of a statement.
pub fn walk_stat<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: StatId) {
    match ast[id].kind {
        StatKind::Break | StatKind::Continue => {}
        StatKind::Do(block) => v.block(ast, block),
        StatKind::If { arms, otherwise } => {
            for arm in &ast[arms] {
                v.expr(ast, arm.condition);
                v.block(ast, arm.body);
            }
            if let Some(block) = otherwise {
                v.block(ast, block);
            }
        }
        StatKind::While { condition, body } => {
            v.expr(ast, condition);
            v.block(ast, body);
        }
        StatKind::Repeat { body, condition } => {
            v.block(ast, body);
            v.expr(ast, condition);
        }
        StatKind::NumericFor {
            var,
            from,
            to,
            step,
            body,
        } => {
            v.local(ast, var);
            v.expr(ast, from);
            v.expr(ast, to);
            if let Some(step) = step {
                v.expr(ast, step);
            }
            v.block(ast, body);
        }
        StatKind::GenericFor { vars, values, body } => {
            locals(v, ast, vars);
            exprs(v, ast, values);
            v.block(ast, body);
        }
        StatKind::Return(values) | StatKind::Error(values) => exprs(v, ast, values),
        StatKind::Call(call) => v.expr(ast, call),
        StatKind::Local { vars, values } => {
            locals(v, ast, vars);
            exprs(v, ast, values);
        }
        StatKind::Assign { targets, values } => {
            exprs(v, ast, targets);
            exprs(v, ast, values);
        }
        StatKind::CompoundAssign { target, value, .. }
        | StatKind::Function { target, value, .. } => {
            v.expr(ast, target);
            v.expr(ast, value);
        }
        StatKind::LocalFunction { var, value, .. } => {
            v.local(ast, var);
            v.expr(ast, value);
        }
        StatKind::TypeAlias {
            generics, value, ..
        } => {
            defaults(v, ast, generics);
            v.annotation(ast, value);
        }
        StatKind::TypeFunction { function, .. } => v.function(ast, function),
        StatKind::DeclareGlobal { annotation, .. } => v.annotation(ast, annotation),
        StatKind::DeclareFunction { signature, .. } => v.annotation(ast, signature),
        StatKind::DeclareExternType { props, indexer, .. } => members(v, ast, props, indexer),
    }
}

/// Visits the children of an expression.
pub fn walk_expr<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: ExprId) {
    match ast[id].kind {
        ExprKind::Nil
        | ExprKind::Bool(_)
        | ExprKind::Number { .. }
        | ExprKind::Integer(_)
        | ExprKind::String { .. }
        | ExprKind::Varargs
        | ExprKind::Local(_)
        | ExprKind::Global(_) => {}
        ExprKind::Interpolated { exprs: parts, .. } | ExprKind::Error(parts) => {
            exprs(v, ast, parts)
        }
        ExprKind::Group(inner)
        | ExprKind::Field { object: inner, .. }
        | ExprKind::Method { object: inner, .. }
        | ExprKind::Unary { operand: inner, .. } => v.expr(ast, inner),
        ExprKind::Index {
            object: left,
            key: right,
        }
        | ExprKind::Binary { left, right, .. } => {
            v.expr(ast, left);
            v.expr(ast, right);
        }
        ExprKind::Call {
            callee,
            args,
            type_args,
            ..
        } => {
            v.expr(ast, callee);
            arguments(v, ast, type_args);
            exprs(v, ast, args);
        }
        ExprKind::Instantiate { expr, type_args } => {
            v.expr(ast, expr);
            arguments(v, ast, type_args);
        }
        ExprKind::Function(function) => v.function(ast, function),
        ExprKind::Table(items) => {
            for item in &ast[items] {
                if let TableKey::Computed(key) = item.key {
                    v.expr(ast, key);
                }
                v.expr(ast, item.value);
            }
        }
        ExprKind::Cast { expr, annotation } => {
            v.expr(ast, expr);
            v.annotation(ast, annotation);
        }
        ExprKind::If { arms, otherwise } => {
            for arm in &ast[arms] {
                v.expr(ast, arm.condition);
                v.expr(ast, arm.value);
            }
            v.expr(ast, otherwise);
        }
    }
}

/// Visits the parameters, annotations and body of a function.
pub fn walk_function<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: FunctionId) {
    let function = &ast[id];
    if let Some(param) = function.self_param {
        v.local(ast, param);
    }
    locals(v, ast, function.params);
    if let Some(pack) = function.vararg_annotation {
        v.type_pack(ast, pack);
    }
    if let Some(pack) = function.returns {
        v.type_pack(ast, pack);
    }
    v.block(ast, function.body);
}

/// Visits the annotation of a local.
pub fn walk_local<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: LocalId) {
    if let Some(annotation) = ast[id].annotation {
        v.annotation(ast, annotation);
    }
}

/// Visits the children of a type.
pub fn walk_annotation<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: TypeId) {
    match ast[id].kind {
        TypeKind::Nil | TypeKind::Bool(_) | TypeKind::String(_) | TypeKind::Optional => {}
        TypeKind::Named { args, .. } => arguments(v, ast, args.unwrap_or_default()),
        TypeKind::Table { props, indexer } => members(v, ast, props, indexer),
        TypeKind::Function(function) => {
            for param in &ast[function.params] {
                v.annotation(ast, param.annotation);
            }
            if let Some(tail) = function.tail {
                v.type_pack(ast, tail);
            }
            v.type_pack(ast, function.returns);
        }
        TypeKind::Typeof(expr) => v.expr(ast, expr),
        TypeKind::Union(parts) | TypeKind::Intersection(parts) | TypeKind::Error(parts) => {
            for &part in &ast[parts] {
                v.annotation(ast, part);
            }
        }
        TypeKind::Group(inner) => v.annotation(ast, inner),
    }
}

/// Visits the children of a type pack.
pub fn walk_type_pack<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, id: TypePackId) {
    match ast[id].kind {
        TypePackKind::Explicit { types, tail } => {
            for &annotation in &ast[types] {
                v.annotation(ast, annotation);
            }
            if let Some(tail) = tail {
                v.type_pack(ast, tail);
            }
        }
        TypePackKind::Variadic(annotation) => v.annotation(ast, annotation),
        TypePackKind::Generic(_) => {}
    }
}

fn exprs<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, list: List<ExprId>) {
    for &expr in &ast[list] {
        v.expr(ast, expr);
    }
}

fn locals<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, list: List<LocalId>) {
    for &local in &ast[list] {
        v.local(ast, local);
    }
}

fn argument<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, arg: TypeArg) {
    match arg {
        TypeArg::Type(annotation) => v.annotation(ast, annotation),
        TypeArg::Pack(pack) => v.type_pack(ast, pack),
    }
}

fn arguments<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, list: List<TypeArg>) {
    for &arg in &ast[list] {
        argument(v, ast, arg);
    }
}

fn defaults<'ast, V: Visitor<'ast> + ?Sized>(v: &mut V, ast: &'ast Ast, generics: Generics) {
    for generic in ast[generics.types].iter().chain(&ast[generics.packs]) {
        if let Some(default) = generic.default {
            argument(v, ast, default);
        }
    }
}

fn members<'ast, V: Visitor<'ast> + ?Sized>(
    v: &mut V,
    ast: &'ast Ast,
    props: List<TypeProp>,
    indexer: Option<TypeIndexer>,
) {
    for prop in &ast[props] {
        v.annotation(ast, prop.annotation);
    }
    if let Some(indexer) = indexer {
        if let Some(key) = indexer.key {
            v.annotation(ast, key);
        }
        v.annotation(ast, indexer.value);
    }
}
