//! Numbers, strings, interpolated strings and table constructors.

use super::*;
use crate::lexer::literal;

pub(super) const UNFINISHED_STRING: &str = "Malformed string; did you forget to finish it?";
pub(super) const BAD_ESCAPE: &str = "String literal contains malformed escape sequence";
const DOUBLE_BRACE: &str =
    "Double braces are not permitted within interpolated strings; did you mean '\\{'?";

impl Parser<'_> {
    /// An expression of one token.
    #[inline(never)]
    pub(super) fn literal(&mut self) -> ExprId {
        let span = self.token.span;
        let outcome = match self.token.kind {
            Kind::Nil => Ok(ExprKind::Nil),
            Kind::True => Ok(ExprKind::Bool(true)),
            Kind::False => Ok(ExprKind::Bool(false)),
            Kind::Number => literal::number(&self.source[span.range()]),
            Kind::String | Kind::LongString | Kind::Backticks => {
                let quote = match self.source[span.start as usize] {
                    b'"' => Quote::Double,
                    b'\'' => Quote::Single,
                    b'`' => Quote::Backtick,
                    _ => Quote::Long,
                };
                self.string_value()
                    .map(|value| ExprKind::String { value, quote })
                    .ok_or(BAD_ESCAPE)
            }
            Kind::Ellipsis if self.scopes.function.forbids_varargs => {
                Err("Cannot use '...' outside of a vararg function")
            }
            Kind::Ellipsis => Ok(ExprKind::Varargs),
            Kind::BrokenString => Err(UNFINISHED_STRING),
            Kind::DoubleBrace => Err(DOUBLE_BRACE),
            _ => return self.missing_expr(),
        };
        self.bump();
        match outcome {
            Ok(kind) => self.add(Expr { kind, span }),
            Err(message) => {
                self.error(span, message);
                self.error_expr(span, &[])
            }
        }
    }

    /// The value of the current token, which is a string or a piece of one.
    pub(super) fn string_value(&mut self) -> Option<StringId> {
        let (text, bytes) = (self.token.contents(self.source), &mut self.ast.bytes);
        let start = bytes.len() as u32;
        match self.token.kind {
            Kind::LongString => literal::long_string(text, bytes),
            _ => literal::unescape(text, bytes)?,
        }
        Some(StringId {
            start,
            end: bytes.len() as u32,
        })
    }

    #[inline(never)]
    pub(super) fn interpolated(&mut self) -> ExprId {
        let start = self.token.span;
        let (strings, exprs) = (self.start_list::<StringId>(), self.start_list::<ExprId>());
        let outcome = self.interpolation_parts();
        let (strings, exprs) = (self.finish_list(strings), self.finish_list(exprs));
        let kind = match outcome {
            Some(()) => ExprKind::Interpolated { strings, exprs },
            None => ExprKind::Error(exprs),
        };
        self.finish_expr(kind, start)
    }

    fn interpolation_parts(&mut self) -> Option<()> {
        const NO_BACKTICK: &str = "Malformed interpolated string; did you forget to add a '`'?";
        const NO_BRACE: &str = "Malformed interpolated string; did you forget to add a '}'?";
        let fail = |parser: &mut Self, span, message: &str| {
            parser.error(span, message);
            None
        };
        loop {
            let value = self.string_value();
            let Token { kind, span, .. } = self.bump();
            match value {
                Some(value) => self.push(value),
                None => {
                    return fail(
                        self,
                        span,
                        "Interpolated string literal contains malformed escape sequence",
                    );
                }
            }
            match self.token.kind {
                _ if kind == Kind::InterpolationEnd => return Some(()),
                Kind::InterpolationMiddle | Kind::InterpolationEnd => {
                    self.bump();
                    return fail(
                        self,
                        span,
                        "Malformed interpolated string, expected expression inside '{}'",
                    );
                }
                Kind::BrokenString => {
                    self.bump();
                    return fail(self, span, NO_BACKTICK);
                }
                _ => {
                    let expr = self.expr();
                    self.push(expr);
                }
            }
            match self.token.kind {
                Kind::InterpolationMiddle | Kind::InterpolationEnd => {}
                Kind::DoubleBrace => {
                    self.bump();
                    return fail(self, span, DOUBLE_BRACE);
                }
                Kind::BrokenString | Kind::Eof => {
                    let message = if self.lexer.in_interpolation() {
                        NO_BRACE
                    } else {
                        NO_BACKTICK
                    };
                    self.eat(Kind::BrokenString);
                    return fail(self, self.previous, message);
                }
                _ => {
                    self.error_got(span, "Malformed interpolated string, got ", "");
                    return None;
                }
            }
        }
    }

    #[inline(never)]
    pub(super) fn table(&mut self) -> ExprId {
        let opener = self.bump();
        let start = self.start_list::<TableItem>();
        while !self.at(Kind::CloseBrace) {
            let item_start = self.token.span;
            let key = self.table_key();
            let value = self.expr();
            if let (TableKey::Name(key), ExprKind::Function(function)) = (key, self.ast[value].kind)
            {
                self.ast.nodes.functions[function.index()].debug_name = Some(key.name);
            }
            self.push(TableItem { key, value });
            if self.eat(Kind::Comma) || self.eat(Kind::Semicolon) {
                continue;
            }
            if !(self.at(Kind::Name) || self.at(Kind::OpenBracket)) || self.token.span == item_start
            {
                break;
            }
            self.error(
                self.token.span,
                "Expected ',' after table constructor element",
            );
        }
        let items = self.finish_list(start);
        self.close(Kind::CloseBrace, opener);
        self.finish_expr(ExprKind::Table(items), opener.span)
    }

    fn table_key(&mut self) -> TableKey {
        let key = if self.at(Kind::OpenBracket) {
            let opener = self.bump();
            let key = self.expr();
            self.close(Kind::CloseBracket, opener);
            TableKey::Computed(key)
        } else if self.at(Kind::Name) && self.peek().kind == Kind::Assign {
            TableKey::Name(self.ident("table field"))
        } else {
            return TableKey::Positional;
        };
        self.expect(Kind::Assign, "table field");
        key
    }
}
