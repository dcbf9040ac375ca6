//! Literals, operators and conditions that do not say what they seem to.

use std::hash::{Hash, Hasher};

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::Linter;
use crate::types::{Symbol, Type};

const TYPE_NAMES: &[&str] = &[
    "nil", "boolean", "number", "integer", "string", "table", "function", "thread", "userdata",
    "vector", "buffer",
];

/// A hash of an expression that leaves out its layout. No function equals another.
#[derive(Default)]
struct Shape(FxHasher);

impl Visitor<'_> for Shape {
    fn expr(&mut self, ast: &Ast, id: ExprId) {
        let state = &mut self.0;
        std::mem::discriminant(&ast[id].kind).hash(state);
        match ast[id].kind {
            ExprKind::Bool(value) => value.hash(state),
            ExprKind::Number { value, .. } => value.to_bits().hash(state),
            ExprKind::Integer(value) => value.hash(state),
            ExprKind::String { value, .. } => Symbol::of_bytes(&ast[value]).hash(state),
            ExprKind::Interpolated { strings, .. } => {
                ast[strings].iter().for_each(|&text| ast[text].hash(state))
            }
            ExprKind::Local(local) => local.hash(state),
            ExprKind::Global(name)
            | ExprKind::Field {
                name: Ident { name, .. },
                ..
            }
            | ExprKind::Method {
                name: Ident { name, .. },
                ..
            } => name.hash(state),
            ExprKind::Unary { op, .. } => op.hash(state),
            ExprKind::Binary { op, .. } => op.hash(state),
            ExprKind::Table(items) => ast[items].iter().for_each(|item| {
                if let TableKey::Name(key) = item.key {
                    key.name.hash(state)
                } else {
                    0.hash(state)
                }
            }),
            ExprKind::Function(function) => return function.hash(state),
            _ => {}
        }
        visit::walk_expr(self, ast, id);
        u8::MAX.hash(&mut self.0);
    }
}

impl Linter<'_> {
    pub(super) fn expressions(&mut self) {
        // Operands come before their operators, so this meets the whole of a chain first.
        let (ast, mut chained) = (self.ast, FxHashSet::default());
        for id in ast.expr_ids().rev() {
            match ast[id].kind {
                ExprKind::Number {
                    precision: Precision::Exact,
                    ..
                } => {}
                ExprKind::Number {
                    precision: Precision::Rounded,
                    ..
                } => self.warn(
                    "IntegerParsing",
                    ast[id].span,
                    "A number cannot hold this exactly, so it is rounded",
                ),
                ExprKind::Number { .. } => self.warn(
                    "IntegerParsing",
                    ast[id].span,
                    "This has more than 64 bits, so it becomes 2^64",
                ),
                ExprKind::Table(items) => self.constructor(&ast[items]),
                ExprKind::If { arms, .. } => {
                    self.repeated(ast[arms].iter().map(|arm| arm.condition))
                }
                ExprKind::Binary {
                    op: op @ (BinaryOp::And | BinaryOp::Or),
                    left,
                    right,
                    ..
                } => self.logical(id, op, left, right, &mut chained),
                ExprKind::Binary {
                    op, left, right, ..
                } if op.is_comparison() => self.comparison(ast[id].span, op, left, right),
                _ => {}
            }
        }
        for id in ast.stat_ids() {
            if let StatKind::If { arms, .. } = ast[id].kind {
                self.repeated(ast[arms].iter().map(|arm| arm.condition));
            }
        }
        for id in ast.type_ids() {
            let (TypeKind::Table { props, .. }, mut seen) = (ast[id].kind, FxHashMap::default())
            else {
                continue;
            };
            for prop in &ast[props] {
                let sides = [Access::Read, Access::Write]
                    .into_iter()
                    .filter(|&side| prop.access == side || prop.access == Access::ReadWrite);
                if let Some(earlier) = sides
                    .filter_map(|side| {
                        seen.insert((prop.name.name, side == Access::Read), prop.name.span)
                    })
                    .reduce(|first, _| first)
                {
                    self.warn(
                        "TableLiteral",
                        prop.name.span,
                        format!(
                            "The field '{}' is already declared on line {}",
                            &ast[prop.name.name],
                            self.line(earlier)
                        ),
                    );
                }
            }
        }
    }

    fn constructor(&mut self, items: &[TableItem]) {
        let (ast, mut seen) = (self.ast, FxHashMap::default());
        let length = items
            .iter()
            .filter(|item| matches!(item.key, TableKey::Positional))
            .count() as f64;
        for item in items {
            let (key, span) = match item.key {
                TableKey::Name(name) => (Ok(ast[name.name].as_bytes()), name.span),
                TableKey::Computed(key) if let ExprKind::String { value, .. } = ast[key].kind => {
                    (Ok(&ast[value]), ast[key].span)
                }
                TableKey::Computed(key)
                    if let Some(index) = self.number(key).filter(|index| index.fract() == 0.0) =>
                {
                    if (1.0..=length).contains(&index) {
                        self.warn(
                            "TableLiteral",
                            ast[key].span,
                            format!("Item {index} is also given by its position"),
                        );
                        continue;
                    }
                    (Err(index.to_bits()), ast[key].span)
                }
                _ => continue,
            };
            if let Some(earlier) = seen.insert(key, span) {
                self.warn(
                    "TableLiteral",
                    span,
                    format!("This key is already given on line {}", self.line(earlier)),
                );
            }
        }
    }

    fn repeated(&mut self, conditions: impl ExactSizeIterator<Item = ExprId>) {
        let (mut seen, count) = (FxHashMap::default(), conditions.len());
        for condition in conditions.filter(|_| count > 1) {
            let (mut shape, span) = (Shape::default(), self.ast[condition].span);
            shape.expr(self.ast, condition);
            let first = *seen.entry(shape.0.finish()).or_insert(span);
            if first != span {
                self.warn(
                    "DuplicateCondition",
                    span,
                    format!(
                        "This condition has already been tested, on line {}",
                        self.line(first)
                    ),
                );
            }
        }
    }

    fn logical(
        &mut self,
        id: ExprId,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
        chained: &mut FxHashSet<ExprId>,
    ) {
        let ast = self.ast;
        // `a and b or c` stands for a choice, in which `a` and `b` may well be the same.
        let first = if let ExprKind::Group(inner) = ast[left].kind {
            inner
        } else {
            left
        };
        if let (
            BinaryOp::Or,
            ExprKind::Binary {
                op: BinaryOp::And,
                right: chosen,
                ..
            },
        ) = (op, ast[first].kind)
        {
            if first == left && matches!(ast[chosen].kind, ExprKind::Nil | ExprKind::Bool(false)) {
                self.warn(
                    "MisleadingAndOr",
                    ast[id].span,
                    "This always gives its last operand, because the one before is false or nil; \
                     use 'if ... then ... else'",
                );
            }
            if chained.insert(id) {
                chained.insert(first);
            }
            return;
        }
        let (mut waiting, mut operands) = (
            Vec::from_iter(
                chained
                    .insert(id)
                    .then_some([right, left])
                    .into_iter()
                    .flatten(),
            ),
            Vec::new(),
        );
        while let Some(operand) = waiting.pop() {
            let inner = if let ExprKind::Group(inner) = ast[operand].kind {
                inner
            } else {
                operand
            };
            match ast[inner].kind {
                ExprKind::Binary {
                    op: same,
                    left,
                    right,
                    ..
                } if same == op => {
                    chained.insert(inner);
                    waiting.extend([right, left]);
                }
                _ => operands.push(inner),
            }
        }
        self.repeated(operands.into_iter());
    }

    fn comparison(&mut self, span: Span, op: BinaryOp, left: ExprId, right: ExprId) {
        let (ast, symbol) = (self.ast, op.symbol());
        let is_negated = |expr: ExprId| {
            matches!(
                ast[expr].kind,
                ExprKind::Unary {
                    op: UnaryOp::Not,
                    ..
                }
            )
        };
        match ast[left].kind {
            _ if is_negated(left) && !is_negated(right) => self.warn(
                "ComparisonPrecedence",
                span,
                format!("'not a {symbol} b' means '(not a) {symbol} b'; add parentheses"),
            ),
            ExprKind::Binary { op: first, .. } if first.is_comparison() => self.warn(
                "ComparisonPrecedence",
                span,
                format!(
                    "'a {0} b {symbol} c' means '(a {0} b) {symbol} c'; use 'and', or add \
                     parentheses",
                    first.symbol()
                ),
            ),
            _ => {}
        }
        for (call, name) in [(left, right), (right, left)]
            .into_iter()
            .filter(|_| matches!(op, BinaryOp::Eq | BinaryOp::Ne))
        {
            let (ExprKind::Call { callee, .. }, ExprKind::String { value, .. }) =
                (ast[call].kind, ast[name].kind)
            else {
                continue;
            };
            let text = String::from_utf8_lossy(&ast[value]);
            let is_extern = self
                .context
                .environment
                .type_names
                .get(&Symbol::of(&text))
                .is_some_and(|&ty| matches!(self.types.node(ty), Type::Extern(_)));
            if let Some(function) = ["type", "typeof"].into_iter().find(|function| {
                self.is_global(callee, function)
                    && !TYPE_NAMES.contains(&&*text)
                    && !(is_extern && *function == "typeof")
            }) {
                self.warn(
                    "UnknownType",
                    ast[name].span,
                    format!(
                        "'{function}' never gives '{text}'{}",
                        crate::infer::suggestion(
                            &text,
                            TYPE_NAMES.iter().map(|&name| name.to_owned())
                        )
                    ),
                );
            }
        }
    }
}
