//! Misuses of the standard library, and uses of what is deprecated.

use luau_ast::*;
use rustc_hash::FxHashSet;

use super::Linter;
use crate::formats;
use crate::types::{Kinds, Ty};

const DEPRECATED_IN_TABLE: &[(&str, &str)] = &[
    ("getn", "'#'"),
    ("foreach", "a 'for' loop"),
    ("foreachi", "a 'for' loop"),
];

impl<'a> Linter<'a> {
    pub(super) fn library(&mut self) {
        let ast = self.ast;
        let defined = FxHashSet::from_iter(ast.stat_ids().filter_map(|id| {
            if let StatKind::Function { target, .. } = ast[id].kind {
                Some(target)
            } else {
                None
            }
        }));
        for id in ast.expr_ids() {
            match ast[id].kind {
                ExprKind::Call { callee, args, .. } => self.call(id, callee, &ast[args]),
                ExprKind::Unary {
                    op: UnaryOp::Len,
                    operand,
                    ..
                } => self.needs_array(operand, ast[id].span, "#"),
                ExprKind::Local(_)
                | ExprKind::Global(_)
                | ExprKind::Field { .. }
                | ExprKind::Method { .. }
                    if !defined.contains(&id) =>
                {
                    self.deprecation(id)
                }
                _ => {}
            }
        }
    }

    fn ty(&mut self, expr: ExprId) -> Ty {
        self.types.resolve(self.inferred.exprs[expr.index()])
    }

    fn text(&self, expr: Option<&ExprId>) -> Option<&'a [u8]> {
        let ast = self.ast;
        if let ExprKind::String { value, .. } = ast[ast.innermost(*expr?)].kind {
            Some(&ast[value])
        } else {
            None
        }
    }

    fn deprecation(&mut self, id: ExprId) {
        let (ast, span, ty) = (
            self.ast,
            self.ast[id].span,
            self.types.follow(self.inferred.exprs[id.index()]),
        );
        let name = match ast[id].kind {
            ExprKind::Local(local) => ast[local].name,
            ExprKind::Global(name) => name,
            ExprKind::Field { object, name, .. }
                if self.is_global(object, "table")
                    && let Some((old, new)) = DEPRECATED_IN_TABLE
                        .iter()
                        .find(|old| old.0 == &ast[name.name]) =>
            {
                return self.warn(
                    "DeprecatedApi",
                    span,
                    format!("'table.{old}' is deprecated; use {new}"),
                );
            }
            ExprKind::Field { name, .. } | ExprKind::Method { name, .. } => name.name,
            _ => return,
        };
        let Some((place, deprecation)) = self
            .types
            .function(ty)
            .and_then(|function| Some((function.place, function.deprecation.clone()?)))
        else {
            return;
        };
        let is_ours = place == self.types.place(place.span);
        if !(is_ours && place.span.encloses(span)) {
            let replacement = deprecation
                .replacement
                .as_ref()
                .map(|name| format!("; use '{name}'"))
                .unwrap_or_default();
            let reason = deprecation
                .reason
                .as_ref()
                .map(|reason| format!(". {reason}"))
                .unwrap_or_default();
            let lint = if !is_ours && matches!(ast[id].kind, ExprKind::Global(_)) {
                "DeprecatedGlobal"
            } else {
                "DeprecatedApi"
            };
            self.warn(
                lint,
                span,
                format!("'{}' is deprecated{replacement}{reason}", &ast[name]),
            );
        }
    }

    fn call(&mut self, id: ExprId, callee: ExprId, args: &[ExprId]) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match (ast[callee].kind, args) {
            (ExprKind::Method { object, name, .. }, _) => {
                let receiver = self.ty(object);
                if self.types.kinds(receiver) == Kinds::STRING {
                    self.string_function(&ast[name.name], &[&[object], args].concat());
                }
            }
            (ExprKind::Field { object, name, .. }, _) if self.is_global(object, "string") => {
                self.string_function(&ast[name.name], args)
            }
            (ExprKind::Field { object, name, .. }, _) if self.is_global(object, "table") => {
                self.table_function(&ast[name.name], args)
            }
            (ExprKind::Field { object, name, .. }, _)
                if self.is_global(object, "os") && &ast[name.name] == "date" =>
            {
                self.validate(args.first(), "date format", formats::date)
            }
            (ExprKind::Global(name), &[list]) if &ast[name] == "ipairs" => {
                self.needs_array(list, span, "ipairs")
            }
            (ExprKind::Global(name), &[level, ..])
                if matches!(&ast[name], "getfenv" | "setfenv") && self.ty(level) == Ty::NUMBER =>
            {
                self.warn(
                    "DeprecatedApi",
                    span,
                    format!(
                        "'{}' is deprecated, and slows the script down; 'debug.info' tells of \
                         callers",
                        &ast[name]
                    ),
                );
            }
            _ => {}
        }
    }

    fn validate<T>(
        &mut self,
        expr: Option<&ExprId>,
        noun: &str,
        check: impl FnOnce(&[u8]) -> Result<T, &'static str>,
    ) {
        if let (Some(&expr), Some(Err(reason))) = (expr, self.text(expr).map(check)) {
            self.warn(
                "FormatString",
                self.ast[expr].span,
                format!("This {noun} is invalid: {reason}"),
            );
        }
    }

    fn string_function(&mut self, name: &str, args: &[ExprId]) {
        match name {
            "format" => self.validate(args.first(), "format", formats::conversions),
            "pack" | "unpack" | "packsize" => self.validate(args.first(), "pack format", |text| {
                formats::packing(text, name == "packsize")
            }),
            "find"
                if args.get(3).is_some_and(|&is_plain| {
                    !matches!(self.ast[is_plain].kind, ExprKind::Bool(false))
                }) => {}
            "find" | "match" | "gmatch" | "gsub" => {
                self.validate(args.get(1), "pattern", formats::captures)
            }
            _ => {}
        }
        if name == "gsub" {
            let captures = self
                .text(args.get(1))
                .and_then(|pattern| formats::captures(pattern).ok())
                .map(|captures| captures.len());
            self.validate(args.get(2), "replacement", |text| {
                formats::replacement(text, captures)
            });
        }
    }

    /// For `#list`, `#list + n` and `#list - n`, what is added to the length.
    fn offset_from_length(&self, list: ExprId, expr: ExprId) -> Option<f64> {
        let text = |expr: ExprId| &self.context.source.text()[self.ast[expr].span.range()];
        match self.ast[expr].kind {
            ExprKind::Unary {
                op: UnaryOp::Len,
                operand,
                ..
            } => (text(operand) == text(list)).then_some(0.0),
            ExprKind::Binary {
                op: BinaryOp::Add,
                left,
                right,
                ..
            } => Some(self.offset_from_length(list, left)? + self.number(right)?),
            ExprKind::Binary {
                op: BinaryOp::Sub,
                left,
                right,
                ..
            } => Some(self.offset_from_length(list, left)? - self.number(right)?),
            _ => None,
        }
    }

    fn table_function(&mut self, name: &str, args: &[ExprId]) {
        let (ast, is_zero) = (self.ast, |this: &Self, expr: ExprId| {
            this.number(expr) == Some(0.0)
        });
        let (expr, message) = match (name, args) {
            ("insert", &[_, index, _, ..])
            | ("remove", &[_, index, ..])
            | ("move", &[_, index, _, _, ..])
                if is_zero(self, index) =>
            {
                (index, "This index is 0, but arrays start at 1")
            }
            ("move", &[_, _, _, index, ..]) if is_zero(self, index) => {
                (index, "This index is 0, but arrays start at 1")
            }
            ("insert", &[list, index, _, ..])
                if self.offset_from_length(list, index) == Some(0.0) =>
            {
                (
                    index,
                    "This inserts before the last item; leave the index out to append",
                )
            }
            ("insert", &[list, index, _, ..])
                if self.offset_from_length(list, index) == Some(1.0) =>
            {
                (index, "This appends, which is faster without the index")
            }
            ("remove", &[list, index, ..])
                if self.offset_from_length(list, index) == Some(-1.0) =>
            {
                (
                    index,
                    "This removes the item before the last; leave the index out to remove the last",
                )
            }
            ("create", &[_, value])
                if matches!(ast[ast.innermost(value)].kind, ExprKind::Table(_)) =>
            {
                (
                    value,
                    "Every item will be this same table; fill the array in a loop",
                )
            }
            ("insert", &[_, value]) if let ExprKind::Call { callee, .. } = ast[value].kind => {
                let callee = self.ty(callee);
                let overloads = self.types.conjuncts(callee);
                if !overloads
                    .iter()
                    .filter_map(|&overload| self.types.function(overload))
                    .any(|function| self.types.values(function.returns).head.len() > 1)
                {
                    return;
                }
                (
                    value,
                    "This call gives several values, so the first is taken as an index; put it in \
                     parentheses",
                )
            }
            _ => return,
        };
        self.warn("TableOperations", ast[expr].span, message);
    }

    fn needs_array(&mut self, expr: ExprId, span: Span, operation: &str) {
        let ty = self.ty(expr);
        match self.types.table(ty).map(|table| {
            (
                table.indexer,
                table.props.iter().any(|prop| prop.write.is_some()),
            )
        }) {
            Some((None, true)) => self.warn(
                "TableOperations",
                span,
                format!("'{operation}' looks only at an array, and this table has none"),
            ),
            Some((Some(indexer), _)) if self.types.resolve(indexer.key) == Ty::STRING => self.warn(
                "TableOperations",
                span,
                format!(
                    "'{operation}' looks only at an array, and this table has strings for keys"
                ),
            ),
            _ => {}
        }
    }
}
