//! Operators, calls and other compound expressions.

use super::*;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Statement,
    Operand,
}

const UNARY_POWER: u8 = 8;

/// How tightly an operator binds to its left and to its right.
fn power(op: BinaryOp) -> (u8, u8) {
    use BinaryOp::*;
    match op {
        Or => (1, 1),
        And => (2, 2),
        Eq | Ne | Lt | Le | Gt | Ge => (3, 3),
        Concat => (5, 4),
        Add | Sub => (6, 6),
        Mul | Div | FloorDiv | Mod => (7, 7),
        Pow => (10, 9),
    }
}

impl Parser<'_> {
    #[inline]
    pub(super) fn expr(&mut self) -> ExprId {
        self.operators(0)
    }

    pub(super) fn exprs(&mut self) -> List<ExprId> {
        let start = self.start_list::<ExprId>();
        loop {
            let expr = self.expr();
            self.push(expr);
            if !self.eat(Kind::Comma) {
                break;
            }
            if self.at(Kind::CloseParen) {
                self.error(
                    self.token.span,
                    "Expected expression after ',' but got ')' instead",
                );
                break;
            }
        }
        self.finish_list(start)
    }

    /// Adds an expression that runs from `start` to the last token.
    #[inline]
    pub(super) fn finish_expr(&mut self, kind: ExprKind, start: Span) -> ExprId {
        self.add(Expr {
            kind,
            span: self.since(start),
        })
    }

    #[cold]
    pub(super) fn error_expr(&mut self, span: Span, parts: &[ExprId]) -> ExprId {
        let kind = ExprKind::Error(self.list(parts));
        self.add(Expr { kind, span })
    }

    /// An expression whose operators all bind tighter than `limit`.
    fn operators(&mut self, limit: u8) -> ExprId {
        self.nested("expression", |parser| {
            let start = parser.token.span;
            let mut left = match parser.unary_operator() {
                Some(op) => {
                    parser.bump();
                    let operand = parser.operators(UNARY_POWER);
                    parser.finish_expr(ExprKind::Unary { op, operand }, start)
                }
                None => parser.operand(),
            };
            while let Some(op) = parser.binary_operator(limit) {
                parser.bump();
                parser.wrap("expression");
                let right = parser.operators(power(op).1);
                left = parser.finish_expr(ExprKind::Binary { op, left, right }, start);
            }
            left
        })
    }

    #[inline]
    fn unary_operator(&mut self) -> Option<UnaryOp> {
        match self.token.kind {
            Kind::Not => Some(UnaryOp::Not),
            Kind::Minus => Some(UnaryOp::Neg),
            Kind::Hash => Some(UnaryOp::Len),
            Kind::Bang => {
                self.error(self.token.span, "Unexpected '!'; did you mean 'not'?");
                Some(UnaryOp::Not)
            }
            _ => None,
        }
    }

    #[inline]
    fn binary_operator(&mut self, limit: u8) -> Option<BinaryOp> {
        let op = match self.token.kind {
            Kind::Plus => BinaryOp::Add,
            Kind::Minus => BinaryOp::Sub,
            Kind::Star => BinaryOp::Mul,
            Kind::Slash => BinaryOp::Div,
            Kind::SlashSlash => BinaryOp::FloorDiv,
            Kind::Percent => BinaryOp::Mod,
            Kind::Caret => BinaryOp::Pow,
            Kind::DotDot => BinaryOp::Concat,
            Kind::Equal => BinaryOp::Eq,
            Kind::NotEqual => BinaryOp::Ne,
            Kind::Less => BinaryOp::Lt,
            Kind::LessEqual => BinaryOp::Le,
            Kind::Greater => BinaryOp::Gt,
            Kind::GreaterEqual => BinaryOp::Ge,
            Kind::And => BinaryOp::And,
            Kind::Or => BinaryOp::Or,
            Kind::Ampersand | Kind::Pipe | Kind::Bang => return self.operator_from_c(limit),
            _ => return None,
        };
        (power(op).0 > limit).then_some(op)
    }

    /// Reports `&&`, `||` and `!=`, and passes their first half.
    #[cold]
    fn operator_from_c(&mut self, limit: u8) -> Option<BinaryOp> {
        let span = self.token.span.to(self.peek().span);
        let (op, text) = match &self.source[span.range()] {
            b"&&" => (BinaryOp::And, "&&"),
            b"||" => (BinaryOp::Or, "||"),
            b"!=" => (BinaryOp::Ne, "!="),
            _ => return None,
        };
        (power(op).0 > limit).then(|| {
            self.bump();
            self.error(
                span,
                format_args!("Unexpected '{text}'; did you mean '{}'?", op.symbol()),
            );
            op
        })
    }

    #[inline]
    fn operand(&mut self) -> ExprId {
        let start = self.token.span;
        let expr = match self.token.kind {
            Kind::Name | Kind::OpenParen => self.suffixed(Place::Operand),
            Kind::OpenBrace => self.table(),
            Kind::Function => self.function_expr(start, List::EMPTY),
            Kind::If => self.if_expr(),
            Kind::InterpolationStart => self.interpolated(),
            Kind::Attribute | Kind::OpenAttributes => self.attributed_expr(),
            _ => self.literal(),
        };
        if self.at(Kind::ColonColon) {
            self.cast(expr, start)
        } else {
            expr
        }
    }

    #[inline(never)]
    fn cast(&mut self, expr: ExprId, start: Span) -> ExprId {
        self.bump();
        self.wrap("expression");
        let annotation = self.annotation();
        self.finish_expr(ExprKind::Cast { expr, annotation }, start)
    }

    #[inline(never)]
    fn attributed_expr(&mut self) -> ExprId {
        let start = self.token.span;
        let attributes = self.attributes();
        if self.at(Kind::Function) {
            return self.function_expr(start, attributes);
        }
        self.error_got(
            start,
            "Expected 'function' declaration after attribute, but got ",
            " instead",
        );
        self.error_expr(self.since(start), &[])
    }

    #[inline(never)]
    fn if_expr(&mut self) -> ExprId {
        const CONTEXT: &str = "if then else expression";
        let (start, list) = (self.token.span, self.start_list::<IfExprArm>());
        loop {
            let keyword = self.bump().span;
            let condition = self.expr();
            self.expect(Kind::Then, CONTEXT);
            let value = self.expr();
            self.push(IfExprArm {
                keyword,
                condition,
                value,
            });
            if !self.at(Kind::Elseif) {
                break;
            }
        }
        let arms = self.finish_list(list);
        self.expect(Kind::Else, CONTEXT);
        let otherwise = self.expr();
        self.finish_expr(ExprKind::If { arms, otherwise }, start)
    }

    #[cold]
    pub(super) fn missing_expr(&mut self) -> ExprId {
        self.expected(Kind::Name, "expression");
        let end = self.previous.end;
        self.error_expr(Span::new(end, self.token.span.start.max(end)), &[])
    }

    /// A name or a group, with any fields, indices and calls after it.
    #[inline(never)]
    pub(super) fn suffixed(&mut self, place: Place) -> ExprId {
        let start = self.token.span;
        let mut object = match self.token.kind {
            Kind::Name => {
                let name = self.ident("expression");
                self.name_expr(name)
            }
            Kind::OpenParen => self.group(),
            _ => return self.missing_expr(),
        };
        loop {
            let opener = self.token.kind;
            let kind = match opener {
                Kind::Dot => {
                    self.bump();
                    self.wrap("expression");
                    ExprKind::Field {
                        object,
                        name: self.member_ident(""),
                    }
                }
                Kind::OpenBracket => {
                    let opener = self.bump();
                    self.wrap("expression");
                    let key = self.expr();
                    self.close(Kind::CloseBracket, opener);
                    ExprKind::Index { object, key }
                }
                Kind::Colon => self.method_call(object, start),
                Kind::OpenParen if place == Place::Operand && !self.on_same_line() => {
                    self.report_ambiguous_call();
                    return object;
                }
                Kind::Less if self.peek().kind == Kind::Less => {
                    self.wrap("expression");
                    ExprKind::Instantiate {
                        expr: object,
                        type_args: self.instantiation(),
                    }
                }
                _ if self.at_arguments() => self.call(object, List::EMPTY),
                _ => return object,
            };
            object = self.finish_expr(kind, start);
        }
    }

    fn group(&mut self) -> ExprId {
        let opener = self.bump();
        let inner = self.expr();
        if self.at(Kind::Assign) {
            self.unclosed(
                Kind::CloseParen,
                opener,
                "; did you mean to use '{' when defining a table?",
            );
        } else {
            self.close(Kind::CloseParen, opener);
        }
        self.finish_expr(ExprKind::Group(inner), opener.span)
    }

    fn instantiation(&mut self) -> List<TypeArg> {
        let opener = self.bump();
        let args = self.type_args();
        self.close(Kind::Greater, opener);
        args
    }

    #[inline(never)]
    fn method_call(&mut self, object: ExprId, start: Span) -> ExprKind {
        self.bump();
        self.wrap("expression");
        let name = self.member_ident("method name");
        let callee = self.finish_expr(ExprKind::Method { object, name }, start);
        let is_instantiated = self.at(Kind::Less) && self.peek().kind == Kind::Less;
        let type_args = if is_instantiated {
            self.instantiation()
        } else {
            List::EMPTY
        };
        if self.at_arguments() {
            return self.call(callee, type_args);
        }
        if self.on_same_line() {
            let before = "Expected '(', '{' or <string> when parsing function call, got ";
            self.error_got(Span::new(start.start, self.token.span.start), before, "");
        } else {
            self.error(
                self.ast[callee].span,
                "Expected function call arguments after '('",
            );
        }
        self.wrap("expression");
        ExprKind::Error(self.list(&[callee]))
    }

    fn call(&mut self, callee: ExprId, type_args: List<TypeArg>) -> ExprKind {
        if self.at(Kind::OpenParen) && !self.on_same_line() {
            self.report_ambiguous_call();
        }
        self.wrap("expression");
        let (args, args_span) = self.arguments();
        ExprKind::Call {
            callee,
            args,
            type_args,
            args_span,
        }
    }

    #[cold]
    fn report_ambiguous_call(&mut self) {
        let message = "Ambiguous syntax: this looks like an argument list for a function call, \
                       but could also be a start of new statement; use ';' to separate statements";
        self.error(self.token.span, message);
    }

    pub(super) fn at_arguments(&self) -> bool {
        matches!(
            self.token.kind,
            Kind::OpenParen | Kind::OpenBrace | Kind::String | Kind::LongString
        )
    }

    #[inline]
    pub(super) fn arguments(&mut self) -> (List<ExprId>, Span) {
        let only = match self.token.kind {
            Kind::OpenParen => {
                let opener = self.bump();
                let args = if self.at(Kind::CloseParen) {
                    List::EMPTY
                } else {
                    self.exprs()
                };
                self.close(Kind::CloseParen, opener);
                return (args, Span::new(opener.span.end, self.previous.end));
            }
            Kind::OpenBrace => self.nested("expression", Self::table),
            _ => self.literal(),
        };
        let Expr { kind, mut span } = self.ast[only];
        span.start += u32::from(matches!(kind, ExprKind::Table(_)));
        (self.list(&[only]), span)
    }
}
