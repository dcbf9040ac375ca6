//! Luau's lexer, parser and syntax tree.
//!
//! Parsing always gives a tree and a list of errors. Nodes live in the [`Ast`] and are named by small ids:
//! index the tree with an id, a [`List`], a [`Name`] or a [`StringId`] to read it.
//!
//! ```
//! use luau_ast::{ParseOptions, StatKind, parse};
//!
//! let parsed = parse(b"local answer: number = 42", ParseOptions::default());
//! assert!(parsed.errors.is_empty());
//! let ast = &parsed.ast;
//! let first = ast[ast.root().stats][0];
//! let StatKind::Local { vars, .. } = ast[first].kind else { panic!() };
//! assert_eq!(&ast[ast[ast[vars][0]].name], "answer");
//! ```

#![forbid(unsafe_code)]

mod lexer;
mod names;
mod parser;
mod span;
mod tree;
pub mod visit;

pub use names::{Name, Names};
pub use span::{LineIndex, Position, Span};
pub use tree::*;

/// The greatest number of statements, expressions and types on a path from the root of a tree to a leaf.
///
/// Deeper source is a syntax error, so code that walks a tree may recurse. Builds with debug assertions have
/// much larger stack frames, and so a lower limit.
pub const MAX_DEPTH: u32 = if cfg!(debug_assertions) { 200 } else { 1000 };

/// What the parser accepts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Accept `declare` statements, as definition files have them.
    pub declarations: bool,
}

impl ParseOptions {
    /// The options for a definition file.
    pub fn definitions() -> Self {
        Self { declarations: true }
    }
}

/// A tree, and what was wrong with its source.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parsed {
    /// The tree. It has `Error` nodes only if there are errors.
    pub ast: Ast,
    /// The errors, in the order found.
    pub errors: Vec<SyntaxError>,
}

/// A fault in the source. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// Where the fault is.
    pub span: Span,
    /// What is wrong, in the words of Luau's own parser.
    pub message: String,
}

impl std::fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for SyntaxError {}

/// Parses a script or a definition file. A byte order mark and a `#!` line are skipped.
pub fn parse(source: &[u8], options: ParseOptions) -> Parsed {
    parser::parse(source, options)
}
