//! The lints: warnings about code that runs, but probably not as it was meant to.

mod control;
mod directives;
mod expressions;
mod layout;
mod library;
mod variables;

use luau_ast::{Ast, ExprId, ExprKind, Span};
use luau_require::{Config, LINT_NAMES, LanguageMode};

use crate::infer::{Context, Inferred};
use crate::types::Types;
use crate::{Category, Diagnostic};

struct Linter<'a> {
    ast: &'a Ast,
    context: Context<'a>,
    types: &'a mut Types,
    inferred: &'a Inferred,
    enabled: Vec<&'static str>,
    found: Vec<Diagnostic>,
}

/// A tree with syntax errors gets none, since most would follow from those.
pub(crate) fn check(
    context: Context<'_>,
    config: &Config,
    types: &mut Types,
    inferred: &Inferred,
) -> Vec<Diagnostic> {
    let ast = context.source.ast();
    let mut enabled = Vec::from_iter(
        LINT_NAMES
            .iter()
            .copied()
            .filter(|name| config.is_lint_enabled(name)),
    );
    for comment in ast
        .hot_comments()
        .iter()
        .filter(|comment| comment.is_header)
    {
        if let Some(("nolint", name)) = directives::split(&comment.text) {
            enabled.retain(|&enabled| !name.is_empty() && enabled != name);
        }
    }
    // The type checker reports these where it runs.
    enabled.retain(|&name| {
        !matches!(
            (name, context.mode),
            (
                "UnknownGlobal",
                LanguageMode::Strict | LanguageMode::NonStrict
            ) | ("ImplicitReturn", LanguageMode::Strict)
        )
    });
    let mut linter = Linter {
        ast,
        context,
        types,
        inferred,
        enabled,
        found: Vec::new(),
    };
    if !linter.enabled.is_empty() && context.source.syntax_errors().is_empty() {
        linter.directives();
        linter.variables();
        linter.layout();
        linter.control();
        linter.expressions();
        linter.library();
    }
    linter.found
}

impl Linter<'_> {
    fn warn(&mut self, name: &'static str, span: Span, message: impl Into<String>) {
        debug_assert!(LINT_NAMES.contains(&name));
        if self.enabled.contains(&name) {
            self.found
                .push(Diagnostic::new(Category::Lint, name, span, message.into()));
        }
    }

    /// As people count.
    fn line(&self, span: Span) -> u32 {
        self.ast.lines().line(span.start) + 1
    }

    fn number(&self, expr: ExprId) -> Option<f64> {
        if let ExprKind::Number { value, .. } = self.ast[expr].kind {
            Some(value)
        } else {
            None
        }
    }

    fn is_global(&self, expr: ExprId, text: &str) -> bool {
        matches!(self.ast[expr].kind, ExprKind::Global(name) if &self.ast[name] == text)
    }
}
