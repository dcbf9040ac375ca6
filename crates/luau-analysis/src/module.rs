//! A parsed file, and what checking it gave.

use std::fmt;
use std::sync::Arc;

use luau_ast::{Ast, ParseOptions};
use luau_require::{Config, LanguageMode};

use crate::{Category, Diagnostic};

/// The text of a file, and its tree.
pub struct Source {
    path: String,
    text: Vec<u8>,
    ast: Ast,
    errors: Vec<Diagnostic>,
}

/// The results for one file. They stay valid, and unchanged, when the workspace changes.
pub struct CheckedModule {
    pub(crate) source: Arc<Source>,
    pub(crate) mode: LanguageMode,
    pub(crate) config: Arc<Config>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Source {
    /// The path by which the workspace first met the file.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The bytes that spans refer to.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The tree. Its [`lines`](Ast::lines) turn spans into lines and columns.
    pub fn ast(&self) -> &Ast {
        &self.ast
    }

    pub(crate) fn parse(path: String, text: Vec<u8>, options: ParseOptions) -> Self {
        let parsed = luau_ast::parse(&text, options);
        let errors = parsed.errors.into_iter().map(|error| {
            Diagnostic::new(Category::Syntax, "SyntaxError", error.span, error.message)
        });
        Self {
            path,
            text,
            errors: errors.collect(),
            ast: parsed.ast,
        }
    }

    pub(crate) fn syntax_errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// The mode that a comment at the top asks for.
    pub(crate) fn mode(&self) -> Option<LanguageMode> {
        let header = self.ast.hot_comments().iter().filter(|c| c.is_header);
        header.into_iter().find_map(|c| match c.text.as_str() {
            "nocheck" => Some(LanguageMode::NoCheck),
            "nonstrict" => Some(LanguageMode::NonStrict),
            "strict" => Some(LanguageMode::Strict),
            _ => None,
        })
    }
}

impl CheckedModule {
    /// The file's path, text and tree.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The mode in which it was checked.
    pub fn mode(&self) -> LanguageMode {
        self.mode
    }

    /// The configuration that applied to it.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Its faults, in order of position.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("path", &self.path)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for CheckedModule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CheckedModule")
            .field("path", &self.source.path)
            .field("diagnostics", &self.diagnostics)
            .finish_non_exhaustive()
    }
}
