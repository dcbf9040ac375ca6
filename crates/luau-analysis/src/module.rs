//! A parsed file, and what checking it gave.

use std::fmt;
use std::sync::Arc;

use luau_ast::{Ast, ExprId, ParseOptions};
use luau_require::{Config, LanguageMode};
use rustc_hash::FxHashMap;

use crate::infer::{Environment, Import, Inferred, Interface};
use crate::types::{Arena, Place};
use crate::{Category, Diagnostic};

/// The text of a file, and its tree.
pub struct Source {
    path: String,
    absolute_path: String,
    is_definitions: bool,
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
    /// A definition file has none.
    pub(crate) typing: Option<Typing>,
}

/// The types of a module, and what they were inferred from.
pub(crate) struct Typing {
    pub(crate) inferred: Inferred,
    /// Its own comes first.
    pub(crate) arenas: Vec<Arc<Arena>>,
    pub(crate) environment: Arc<Environment>,
    pub(crate) imports: FxHashMap<ExprId, Import>,
    /// It comes from an earlier check, if that gave the same.
    pub(crate) interface: Arc<Interface>,
    /// Where the places of the interface are now.
    pub(crate) places: Vec<Place>,
}

impl Source {
    /// The path by which the workspace first met the file.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The path that names the file wherever it is required from.
    pub fn absolute_path(&self) -> &str {
        &self.absolute_path
    }

    /// The bytes that spans refer to.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The tree. Its [`lines`](Ast::lines) turn spans into lines and columns.
    pub fn ast(&self) -> &Ast {
        &self.ast
    }

    pub(crate) fn parse(
        path: String,
        absolute_path: String,
        text: Vec<u8>,
        options: ParseOptions,
    ) -> Self {
        let parsed = luau_ast::parse(&text, options);
        let errors = parsed.errors.into_iter().map(|error| {
            Diagnostic::new(Category::Syntax, "SyntaxError", error.span, error.message)
        });
        Self {
            path,
            absolute_path,
            is_definitions: options.declarations,
            text,
            errors: errors.collect(),
            ast: parsed.ast,
        }
    }

    pub(crate) fn syntax_errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    pub(crate) fn is_definitions(&self) -> bool {
        self.is_definitions
    }

    /// The lines and codes that `-- luau-ignore` comments name, in order. One on a line of its own is for the next.
    pub(crate) fn suppressions(&self) -> Vec<(u32, &str)> {
        let mut found = Vec::new();
        for comment in self.ast.comments() {
            let text = std::str::from_utf8(&self.text[comment.span.range()]).unwrap_or_default();
            let Some(codes) = text
                .trim_start_matches(['-', ' ', '\t'])
                .strip_prefix("luau-ignore ")
            else {
                continue;
            };
            let line = self.ast.lines().line(comment.span.start);
            let is_alone = self.text
                [self.ast.lines().line_span(line).start as usize..comment.span.start as usize]
                .iter()
                .all(u8::is_ascii_whitespace);
            found.extend(
                codes
                    .split(':')
                    .next()
                    .unwrap_or_default()
                    .split(',')
                    .map(|code| (line + u32::from(is_alone), code.trim())),
            );
        }
        found.sort_unstable();
        found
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
