//! Splits source into tokens, and sets comments aside.

mod confusables;
pub(crate) mod literal;
mod token;

use logos::Logos;
pub(crate) use token::{Kind, Token};

use crate::span::BYTE_ORDER_MARK;
use crate::{Ast, Comment, CommentKind, HotComment, Span};

pub(crate) struct Lexer<'s> {
    source: &'s [u8],
    inner: logos::Lexer<'s, Kind>,
    /// For each open brace, whether it is the brace of an interpolated string.
    braces: Vec<bool>,
    in_header: bool,
}

impl<'s> Lexer<'s> {
    pub(crate) fn new(source: &'s [u8]) -> Self {
        // As in upstream, a zero byte ends the source.
        let source = &source[..memchr::memchr(0, source).unwrap_or(source.len())];
        let mut rest = source.strip_prefix(BYTE_ORDER_MARK).unwrap_or(source);
        if rest.starts_with(b"#!") {
            rest = &rest[line_length(rest)..];
        }
        let mut inner = Kind::lexer(source);
        inner.bump(source.len() - rest.len());
        Self {
            source,
            inner,
            braces: Vec::new(),
            in_header: true,
        }
    }

    /// Makes every further token the end of the source.
    pub(crate) fn skip_rest(&mut self) {
        self.inner.bump(self.inner.remainder().len());
    }

    pub(crate) fn in_interpolation(&self) -> bool {
        self.braces.last() == Some(&true)
    }

    pub(crate) fn next(&mut self, ast: &mut Ast) -> Token {
        loop {
            let Some(opened) = self.inner.next() else {
                let end = self.source.len() as u32;
                return Token {
                    kind: Kind::Eof,
                    span: Span::new(end, end),
                    name: None,
                };
            };
            let mut name = None;
            let kind = match opened.unwrap_or(Kind::Stray) {
                kind @ (Kind::Name | Kind::Attribute) => {
                    let text = &self.inner.slice()[usize::from(kind == Kind::Attribute)..];
                    name = Some(
                        ast.names
                            .intern(std::str::from_utf8(text).unwrap_or_default()),
                    );
                    kind
                }
                Kind::Number => self.number(),
                Kind::String => self.quoted(),
                Kind::LongString => self.long_string(),
                Kind::Backticks => self.interpolated(Kind::InterpolationStart, Kind::Backticks),
                Kind::OpenBrace if !self.braces.is_empty() => {
                    self.braces.push(false);
                    Kind::OpenBrace
                }
                Kind::CloseBrace if self.braces.pop() == Some(true) => {
                    self.interpolated(Kind::InterpolationMiddle, Kind::InterpolationEnd)
                }
                Kind::Comment => match self.comment(ast) {
                    CommentKind::Unfinished => Kind::BrokenComment,
                    _ => continue,
                },
                Kind::Stray => self.stray(),
                kind => kind,
            };
            self.in_header = false;
            return Token {
                kind,
                span: self.span(),
                name,
            };
        }
    }

    fn span(&self) -> Span {
        let range = self.inner.span();
        Span::new(range.start as u32, range.end as u32)
    }

    /// Takes everything that could be meant as part of a number, to refuse it as a whole.
    fn number(&mut self) -> Kind {
        let rest = self.inner.remainder();
        let run = |from: usize, accept: fn(u8) -> bool| {
            from + rest[from..]
                .iter()
                .take_while(|&&byte| accept(byte))
                .count()
        };
        let mut end = run(0, |byte| matches!(byte, b'0'..=b'9' | b'.' | b'_'));
        if let [b'e' | b'E', b'+' | b'-', ..] = rest[end..] {
            end += 2;
        }
        self.inner.bump(run(end, |byte| {
            byte.is_ascii_alphanumeric() || byte == b'_'
        }));
        Kind::Number
    }

    fn quoted(&mut self) -> Kind {
        let quote = self.inner.slice()[0];
        let rest = self.inner.remainder();
        let mut at = 0;
        let kind = loop {
            match rest.get(at) {
                None | Some(b'\r' | b'\n') => break Kind::BrokenString,
                Some(b'\\') => at += escape_length(&rest[at..]),
                Some(&byte) => {
                    at += 1;
                    if byte == quote {
                        break Kind::String;
                    }
                }
            }
        };
        self.inner.bump(at);
        kind
    }

    fn interpolated(&mut self, at_brace: Kind, at_backtick: Kind) -> Kind {
        let rest = self.inner.remainder();
        let mut at = 0;
        let (kind, delimiter) = loop {
            match rest[at..] {
                [] | [b'\r' | b'\n', ..] => break (Kind::BrokenString, 0),
                [b'\\', b'u', b'{', ..] => at += 3,
                [b'\\', ..] => at += escape_length(&rest[at..]),
                [b'`', ..] => break (at_backtick, 1),
                [b'{', b'{', ..] => break (Kind::DoubleBrace, 2),
                [b'{', ..] => break (at_brace, 1),
                _ => at += 1,
            }
        };
        if kind == at_brace || kind == Kind::DoubleBrace {
            self.braces.push(true);
        }
        self.inner.bump(at + delimiter);
        kind
    }

    fn long_string(&mut self) -> Kind {
        let range = self.inner.span();
        let text = &self.source[range.start..];
        let (kind, length) = match long_brackets(text) {
            Brackets::Closed(length) => (Kind::LongString, length),
            Brackets::Unclosed => (Kind::BrokenString, text.len()),
            Brackets::None => (Kind::BrokenString, range.len()),
        };
        self.inner.bump(length - range.len());
        kind
    }

    fn comment(&mut self, ast: &mut Ast) -> CommentKind {
        let rest = self.inner.remainder();
        let (kind, length) = match long_brackets(rest) {
            Brackets::Closed(length) => (CommentKind::Block, length),
            Brackets::Unclosed => (CommentKind::Unfinished, rest.len()),
            Brackets::None => (CommentKind::Line, line_length(rest)),
        };
        self.inner.bump(length);
        let span = self.span();
        ast.comments.push(Comment { kind, span });
        if let Some(text) = rest[..length].strip_prefix(b"!") {
            ast.hot_comments.push(HotComment {
                text: String::from_utf8_lossy(text.trim_ascii_end()).into_owned(),
                is_header: self.in_header,
                span,
            });
        }
        kind
    }

    fn stray(&mut self) -> Kind {
        if !self.inner.slice().is_ascii() {
            let rest = self.inner.remainder().iter().take(3);
            self.inner
                .bump(rest.take_while(|&&byte| byte & 0xc0 == 0x80).count());
        }
        Kind::Stray
    }
}

enum Brackets {
    None,
    Unclosed,
    Closed(usize),
}

/// Measures the `[==[ ]==]` at the start of `text`.
fn long_brackets(text: &[u8]) -> Brackets {
    let level_at = |at: usize| text[at..].iter().take_while(|&&byte| byte == b'=').count();
    if text.first() != Some(&b'[') {
        return Brackets::None;
    }
    let level = level_at(1);
    if text.get(level + 1) != Some(&b'[') {
        return Brackets::None;
    }
    memchr::memchr_iter(b']', text)
        .find(|&at| level_at(at + 1) == level && text.get(at + level + 1) == Some(&b']'))
        .map_or(Brackets::Unclosed, |at| Brackets::Closed(at + level + 2))
}

fn line_length(text: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())
}

/// How much of the escape at the start of `text` could be mistaken for the end of its string.
fn escape_length(text: &[u8]) -> usize {
    match text {
        [_] => 1,
        [_, b'\r', b'\n', ..] => 3,
        [_, b'z', rest @ ..] => 2 + rest.iter().take_while(|&&byte| is_space(byte)).count(),
        _ => 2,
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
