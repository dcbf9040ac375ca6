//! Writes JSON as it goes.

use std::fmt::Display;
use std::io::{self, Write};

use luau_ast::{Ast, Name, Span};

pub struct Writer<'a> {
    pub ast: &'a Ast,
    output: &'a mut dyn Write,
    outcome: io::Result<()>,
    /// Whether the open object or list has an item.
    needs_comma: bool,
    /// How many annotations of locals are being repeated around here.
    pub repeats: usize,
}

impl<'a> Writer<'a> {
    pub fn new(ast: &'a Ast, output: &'a mut dyn Write) -> Self {
        Self {
            ast,
            output,
            outcome: Ok(()),
            needs_comma: false,
            repeats: 0,
        }
    }

    pub fn finish(self) -> io::Result<()> {
        self.outcome
    }

    pub fn location(&self, span: Span) -> String {
        let [start, end] = [span.start, span.end].map(|offset| self.ast.lines().position(offset));
        format!(
            "{},{} - {},{}",
            start.line, start.column, end.line, end.column
        )
    }

    pub fn raw(&mut self, text: impl Display) {
        if self.outcome.is_ok() {
            self.outcome = write!(self.output, "{text}");
        }
    }

    pub fn text(&mut self, bytes: impl AsRef<[u8]>) {
        self.raw(serde_json::Value::from(String::from_utf8_lossy(
            bytes.as_ref(),
        )));
    }

    pub fn name(&mut self, name: Name) {
        self.text(&self.ast[name]);
    }

    pub fn span(&mut self, span: Span) {
        self.text(self.location(span));
    }

    fn separate(&mut self) {
        if std::mem::replace(&mut self.needs_comma, true) {
            self.raw(',');
        }
    }

    pub fn key(&mut self, key: &str) -> &mut Self {
        self.separate();
        self.raw(format_args!("\"{key}\":"));
        self
    }

    pub fn open(&mut self, bracket: char) {
        self.raw(bracket);
        self.needs_comma = false;
    }

    pub fn close(&mut self, bracket: char) {
        self.raw(bracket);
        self.needs_comma = true;
    }

    pub fn object(&mut self, fields: impl FnOnce(&mut Self)) {
        self.open('{');
        fields(self);
        self.close('}');
    }

    pub fn list<T: Copy>(&mut self, items: &[T], mut item: impl FnMut(&mut Self, T)) {
        self.open('[');
        for &value in items {
            self.separate();
            item(self, value);
        }
        self.close(']');
    }

    /// Opens an object with the fields that every node has.
    pub fn begin(&mut self, kind: &str, span: Span) {
        self.open('{');
        self.key("type").text(kind);
        self.key("location").span(span);
    }

    pub fn node(&mut self, kind: &str, span: Span, fields: impl FnOnce(&mut Self)) {
        self.begin(kind, span);
        fields(self);
        self.close('}');
    }

    /// A field that is left out if there is no value.
    pub fn optional<T>(&mut self, key: &str, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        if let Some(value) = value {
            write(self.key(key), value);
        }
    }

    pub fn nullable<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        match value {
            Some(value) => write(self, value),
            None => self.raw("null"),
        }
    }
}
