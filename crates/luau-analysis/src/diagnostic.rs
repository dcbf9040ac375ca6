//! What the checker and the linter report.

use std::fmt;

use luau_ast::Span;

/// A fault in one file. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The stage that found it.
    pub category: Category,
    /// The name of its kind, such as `TypeMismatch` or `LocalUnused`.
    pub code: &'static str,
    /// Whether it fails the check.
    pub severity: Severity,
    /// What is wrong, complete without the labels.
    pub message: String,
    /// Where it is.
    pub span: Span,
    /// Other places in the same file that explain it.
    pub labels: Vec<Label>,
}

/// The stage that found a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// The parser
    Syntax,
    /// The type checker
    Type,
    /// The linter
    Lint,
    /// The reader of the configuration files that apply to the file
    Config,
}

/// Whether a fault fails the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// A remark on a place in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// The remark.
    pub message: String,
}

impl Diagnostic {
    /// An error with no labels.
    pub(crate) fn new(category: Category, code: &'static str, span: Span, message: String) -> Self {
        Self {
            category,
            code,
            severity: Severity::Error,
            message,
            span,
            labels: Vec::new(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}
