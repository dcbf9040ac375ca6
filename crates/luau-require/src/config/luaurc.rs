//! Reads `.luaurc` files: JSON objects of strings, booleans and lists, with comments and trailing commas.

use std::fmt;

use super::Config;
use crate::error::ConfigError;

/// No setting lies deeper than two objects.
const MAX_DEPTH: usize = 16;

pub(super) fn parse(source: &[u8], file: &str, folder: &str) -> Result<Config, ConfigError> {
    let source = String::from_utf8_lossy(source);
    let mut parser = Parser {
        rest: &source,
        line: 1,
        folder,
        keys: Vec::new(),
        config: Config::default(),
    };
    match parser.document() {
        Ok(()) => Ok(parser.config),
        Err(message) => Err(ConfigError::new(file, Some(parser.line), message)),
    }
}

enum Token<'a> {
    String(String),
    /// A word, a number, or any other single character.
    Bare(&'a str),
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::String(text) => write!(f, "\"{text}\""),
            Token::Bare(text) => write!(f, "'{}'", text.escape_debug()),
            Token::End => f.write_str("<eof>"),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    /// The line of the last token.
    line: usize,
    folder: &'a str,
    /// The keys that lead to the value being read.
    keys: Vec<String>,
    config: Config,
}

impl<'a> Parser<'a> {
    fn document(&mut self) -> Result<(), String> {
        match self.token()? {
            Token::Bare("{") => self.object()?,
            other => return Err(expected("'{'", &other)),
        }
        match self.token()? {
            Token::End => Ok(()),
            other => Err(expected("end of file", &other)),
        }
    }

    fn object(&mut self) -> Result<(), String> {
        if self.keys.len() >= MAX_DEPTH {
            return Err("Objects are nested too deeply".into());
        }
        self.sequence("}", "field key", |parser, key| {
            match parser.token()? {
                Token::Bare(":") => parser.keys.push(key),
                other => return Err(expected("':'", &other)),
            }
            match parser.token()? {
                Token::Bare("{") => parser.object()?,
                Token::Bare("[") => {
                    parser.sequence("]", "array element or ']'", |parser, item| {
                        parser.set(&item)
                    })?
                }
                Token::Bare(word @ ("true" | "false")) => parser.set(word)?,
                Token::String(text) => parser.set(&text)?,
                other => return Err(expected("field value", &other)),
            }
            parser.keys.pop();
            Ok(())
        })
    }

    /// Reads items that each start with a string, up to `close`.
    fn sequence(
        &mut self,
        close: &str,
        description: &str,
        mut item: impl FnMut(&mut Self, String) -> Result<(), String>,
    ) -> Result<(), String> {
        loop {
            match self.token()? {
                Token::Bare(text) if text == close => return Ok(()),
                Token::String(text) => item(self, text)?,
                other => return Err(expected(description, &other)),
            }
            match self.token()? {
                Token::Bare(text) if text == close => return Ok(()),
                Token::Bare(",") => {}
                other => return Err(expected(&format!("',' or '{close}'"), &other)),
            }
        }
    }

    fn set(&mut self, value: &str) -> Result<(), String> {
        let boolean = || {
            let fault = |_| format!("Bad setting '{value}'.  Valid options are true and false");
            value.parse::<bool>().map_err(fault)
        };
        let keys: Vec<&str> = self.keys.iter().map(String::as_str).collect();
        let config = &mut self.config;
        match keys[..] {
            ["languageMode"] => config.set_language_mode(value)?,
            ["lint", name] => config.set_lint(
                name,
                boolean().map_err(|fault| format!("In key {name}: {fault}"))?,
            )?,
            ["lintErrors"] => config.lint_errors = Some(boolean()?),
            ["typeErrors"] => config.type_errors = Some(boolean()?),
            ["globals"] => config.globals.push(value.into()),
            ["aliases", name] => config.add_alias(name, value, self.folder)?,
            _ => return Err(format!("Unknown key {}", keys.join("/"))),
        }
        Ok(())
    }

    fn token(&mut self) -> Result<Token<'a>, String> {
        self.skip_blanks()?;
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let length = match self.rest.chars().next() {
            None => return Ok(Token::End),
            Some(quote @ ('"' | '\'')) => return self.string(quote),
            Some(first) if is_word(first) => {
                self.rest.find(|c| !is_word(c)).unwrap_or(self.rest.len())
            }
            Some(other) => other.len_utf8(),
        };
        Ok(Token::Bare(self.take(length)))
    }

    /// A backslash escapes only a quote, a slash or itself, so that Windows paths read as they look.
    fn string(&mut self, quote: char) -> Result<Token<'a>, String> {
        let mut text = String::new();
        let mut characters = self.rest.char_indices().skip(1).peekable();
        while let Some((offset, character)) = characters.next_if(|&(_, c)| c != '\n') {
            if character == quote {
                self.take(offset + 1);
                return Ok(Token::String(text));
            }
            let escaped = characters
                .next_if(|&(_, c)| character == '\\' && matches!(c, '"' | '\'' | '/' | '\\'));
            text.push(escaped.map_or(character, |(_, c)| c));
        }
        Err("Unfinished string".into())
    }

    fn skip_blanks(&mut self) -> Result<(), String> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let block = [("/*", "*/"), ("--[[", "]]")]
                .into_iter()
                .find(|(open, _)| self.rest.starts_with(open));
            if let Some((open, close)) = block {
                let length = self.rest[open.len()..]
                    .find(close)
                    .ok_or("Unfinished comment")?;
                self.take(open.len() + length + close.len());
            } else if self.rest.starts_with("//") || self.rest.starts_with("--") {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else {
                return Ok(());
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }
}

fn expected(wanted: &str, found: &Token<'_>) -> String {
    format!("Expected {wanted}, got {found} instead")
}
