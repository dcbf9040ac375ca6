//! Reports errors, and recovers from tokens that are missing or out of place.

use std::fmt::Display;

use super::*;

const MOST_ERRORS: usize = 100;

impl Parser<'_> {
    #[cold]
    #[inline(never)]
    pub(super) fn error(&mut self, span: Span, message: impl Display) {
        // One token gets one error: the rest would follow from it.
        if self.has_given_up || self.errors.last().is_some_and(|last| last.span == span) {
            return;
        }
        self.errors.push(SyntaxError {
            span,
            message: message.to_string(),
        });
        if self.errors.len() == MOST_ERRORS {
            self.give_up(format!("Reached error limit ({MOST_ERRORS})"));
        }
    }

    /// Reports a last error, and lets every open construct end at once.
    pub(super) fn give_up(&mut self, message: String) {
        if !std::mem::replace(&mut self.has_given_up, true) {
            self.errors.push(SyntaxError {
                span: self.token.span,
                message,
            });
            self.lexer.skip_rest();
            self.peeked = None;
            self.bump();
        }
    }

    /// Reports at `span` a message with the current token between its two parts.
    #[cold]
    #[inline(never)]
    pub(super) fn error_got(&mut self, span: Span, before: &str, after: &str) {
        let got = self.token.describe(self.source);
        self.error(span, format_args!("{before}{got}{after}"));
    }

    #[cold]
    #[inline(never)]
    pub(super) fn expected(&mut self, kind: Kind, context: &str) {
        let wanted = kind.describe();
        let before = match context {
            "" => format!("Expected {wanted}, got "),
            _ => format!("Expected {wanted} when parsing {context}, got "),
        };
        self.error_got(self.token.span, &before, "");
    }

    #[inline]
    pub(super) fn expect(&mut self, kind: Kind, context: &str) {
        if !self.eat(kind) {
            self.expected(kind, context);
            self.skip_one_before(kind);
        }
    }

    fn skip_one_before(&mut self, kind: Kind) {
        if self.peek().kind == kind {
            self.bump();
            self.bump();
        }
    }

    /// Expects the bracket that closes `opener`.
    #[inline]
    pub(super) fn close(&mut self, kind: Kind, opener: Token) {
        if !self.eat(kind) {
            self.unclosed(kind, opener, "");
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn unclosed(&mut self, kind: Kind, opener: Token, hint: &str) {
        let opened = self.ast.lines.position(opener.span.start);
        let place = match opened.line == self.line(self.token.span.start) {
            true => format!("column {}", opened.column + 1),
            false => format!("line {}", opened.line + 1),
        };
        let (wanted, opener) = (kind.describe(), opener.kind.describe());
        let before = format!("Expected {wanted} (to close {opener} at {place}), got ");
        self.error_got(self.token.span, &before, hint);
        self.skip_one_before(kind);
    }

    /// Expects the `end` or `until` that closes `opener`.
    #[inline(never)]
    pub(super) fn close_block(&mut self, kind: Kind, opener: Token) {
        let opened = self.ast.lines.position(opener.span.start);
        let suspect = self
            .suspect
            .map(|token| (token.kind, self.line(token.span.start)));
        if self.at(kind) {
            let closed = self.ast.lines.position(self.token.span.start);
            let is_misaligned = closed.line != opened.line && closed.column != opened.column;
            if is_misaligned && suspect.is_none_or(|(_, line)| line < opened.line) {
                self.suspect = Some(opener);
            }
            self.bump();
            return;
        }
        let hint = match suspect {
            Some((inner, line)) if line > opened.line => {
                format!(
                    "; did you forget to close {} at line {}?",
                    inner.describe(),
                    line + 1
                )
            }
            _ => String::new(),
        };
        self.unclosed(kind, opener, &hint);
    }

    pub(super) fn ident(&mut self, context: &str) -> Ident {
        match self.token.name {
            Some(name) if self.at(Kind::Name) => Ident {
                name,
                span: self.bump().span,
            },
            _ => {
                self.expected(Kind::Name, context);
                self.missing_ident()
            }
        }
    }

    /// The name after a `.` or `:`. A keyword on the same line is taken to be a half-typed name.
    pub(super) fn member_ident(&mut self, context: &str) -> Ident {
        match self.token.kind.spelling() {
            Some(text) if self.token.kind.is_keyword() && self.on_same_line() => {
                self.expected(Kind::Name, context);
                Ident {
                    name: self.ast.names.intern(text),
                    span: self.bump().span,
                }
            }
            _ => self.ident(context),
        }
    }

    fn missing_ident(&mut self) -> Ident {
        let span = Span::new(self.previous.end, self.previous.end);
        Ident {
            name: self.ast.names.intern(Names::ERROR),
            span,
        }
    }
}
