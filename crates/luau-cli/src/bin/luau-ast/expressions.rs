//! The JSON of expressions, functions and locals.

use luau_ast::*;

use crate::Writer;

pub fn operator_name(op: BinaryOp) -> String {
    format!("{}{op:?}", if op.is_comparison() { "Compare" } else { "" })
}

impl Writer<'_> {
    pub fn exprs(&mut self, list: List<ExprId>) {
        self.list(&self.ast[list], Self::expr);
    }

    pub fn expr(&mut self, id: ExprId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            ExprKind::Nil => self.begin("AstExprConstantNil", span),
            ExprKind::Varargs => self.begin("AstExprVarargs", span),
            ExprKind::Bool(value) => self.with("AstExprConstantBool", span, "value").raw(value),
            ExprKind::Integer(value) => self
                .with("AstExprConstantInteger", span, "value")
                .raw(value),
            // JSON has no name for infinity, and readers take this for it.
            ExprKind::Number { value, .. } if value.is_infinite() => self
                .with("AstExprConstantNumber", span, "value")
                .raw("1e999"),
            ExprKind::Number { value, .. } => self
                .with("AstExprConstantNumber", span, "value")
                .raw(String::from_utf8_lossy(
                    luau_vm::number::Text::new(value).as_bytes(),
                )),
            ExprKind::String { value, .. } => self
                .with("AstExprConstantString", span, "value")
                .text(&ast[value]),
            ExprKind::Local(local) => {
                // Annotations can hold uses of locals, and repeating those too would take exponential room.
                self.repeats += 1;
                self.with("AstExprLocal", span, "local").local(local);
                self.repeats -= 1;
            }
            ExprKind::Global(name) => self.with("AstExprGlobal", span, "global").name(name),
            ExprKind::Group(inner) => self.with("AstExprGroup", span, "expr").expr(inner),
            ExprKind::Interpolated { strings, exprs, .. } => {
                self.with("AstExprInterpString", span, "strings")
                    .list(&ast[strings], |w, string| w.text(&ast[string]));
                self.key("expressions").exprs(exprs);
            }
            kind @ (ExprKind::Field { object, name, .. }
            | ExprKind::Method { object, name, .. }) => {
                self.with("AstExprIndexName", span, "expr").expr(object);
                self.key("index").name(name.name);
                self.key("indexLocation").span(name.span);
                self.key("op")
                    .text(if matches!(kind, ExprKind::Field { .. }) {
                        "."
                    } else {
                        ":"
                    });
            }
            ExprKind::Index { object, key, .. } => {
                self.with("AstExprIndexExpr", span, "expr").expr(object);
                self.key("index").expr(key);
            }
            ExprKind::Call {
                callee,
                args,
                args_span,
                ..
            } => {
                self.with("AstExprCall", span, "func").expr(callee);
                self.key("args").exprs(args);
                self.key("self")
                    .raw(matches!(ast[callee].kind, ExprKind::Method { .. }));
                self.key("argLocation").span(args_span);
            }
            ExprKind::Instantiate {
                expr, type_args, ..
            } => {
                self.with("AstExprInstantiate", span, "expr").expr(expr);
                self.key("typeArguments")
                    .list(&ast[type_args], Self::type_arg);
            }
            ExprKind::Function(function) => return self.function(function),
            ExprKind::Table(items) => self
                .with("AstExprTable", span, "items")
                .list(&ast[items], Self::table_item),
            ExprKind::Unary { op, operand, .. } => {
                self.with("AstExprUnary", span, "op")
                    .text(if op == UnaryOp::Neg {
                        "Minus".into()
                    } else {
                        format!("{op:?}")
                    });
                self.key("expr").expr(operand);
            }
            ExprKind::Binary {
                op, left, right, ..
            } => {
                self.with("AstExprBinary", span, "op")
                    .text(operator_name(op));
                self.key("left").expr(left);
                self.key("right").expr(right);
            }
            ExprKind::Cast {
                expr, annotation, ..
            } => {
                self.with("AstExprTypeAssertion", span, "expr").expr(expr);
                self.key("annotation").annotation(annotation);
            }
            ExprKind::If {
                arms, otherwise, ..
            } => {
                for arm in &ast[arms] {
                    self.with("AstExprIfElse", arm.keyword.to(span), "condition")
                        .expr(arm.condition);
                    self.key("hasThen").raw(true);
                    self.key("trueExpr").expr(arm.value);
                    self.key("hasElse").raw(true);
                    self.key("falseExpr");
                }
                self.expr(otherwise);
                return (0..arms.len()).for_each(|_| self.close('}'));
            }
            kind => {
                self.with("AstExprError", span, "expressions").exprs(
                    if let ExprKind::Error(parts) = kind {
                        parts
                    } else {
                        List::EMPTY
                    },
                );
                self.key("messageIndex").raw(0);
            }
        }
        self.close('}');
    }

    /// Opens a node, and begins its first field.
    pub fn with(&mut self, kind: &str, span: Span, key: &str) -> &mut Self {
        self.begin(kind, span);
        self.key(key)
    }

    fn table_item(&mut self, item: TableItem) {
        self.object(|w| {
            w.key("type").text("AstExprTableItem");
            match item.key {
                TableKey::Name(name) => {
                    w.key("kind").text("record");
                    w.key("key").node("AstExprConstantString", name.span, |w| {
                        w.key("value").name(name.name)
                    });
                }
                TableKey::Computed(key) => {
                    w.key("kind").text("general");
                    w.key("key").expr(key);
                }
                _ => w.key("kind").text("item"),
            }
            w.key("value").expr(item.value);
        });
    }

    pub fn local(&mut self, id: LocalId) {
        let local = self.ast[id];
        self.object(|w| {
            let annotation = local.annotation.filter(|_| w.repeats <= 1);
            w.key("luauType").nullable(annotation, Self::annotation);
            w.key("name").name(local.name);
            w.key("isConst").raw(local.is_const);
            w.key("type").text("AstLocal");
            w.key("location").span(local.span);
        });
    }

    pub fn attributes(&mut self, attributes: List<Attribute>) {
        let all = &self.ast[attributes];
        self.key("attributes").list(all, |w, attribute| {
            w.node("AstAttr", attribute.span, |w| {
                w.key("name").name(attribute.name)
            })
        });
    }

    pub fn function(&mut self, id: FunctionId) {
        let (ast, function) = (self.ast, self.ast[id]);
        self.node("AstExprFunction", function.span, |w| {
            w.attributes(function.attributes);
            w.generics(function.generics);
            w.optional("self", function.self_param, Self::local);
            w.key("args").list(&ast[function.params], Self::local);
            w.optional("returnAnnotation", function.returns, Self::pack);
            w.key("vararg").raw(function.vararg.is_some());
            w.key("varargLocation")
                .span(function.vararg.unwrap_or_default());
            w.optional("varargAnnotation", function.vararg_annotation, Self::pack);
            w.key("body").block(function.body);
            w.key("functionDepth").raw(function.depth);
            w.key("debugname")
                .text(function.debug_name.map_or("", |name| &ast[name]));
        });
    }
}
