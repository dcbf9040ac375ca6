//! `--!` comments and attributes.

use luau_ast::AttributeKind;
use luau_require::LINT_NAMES;

use super::Linter;
use crate::infer::suggestion;

const DIRECTIVES: &[&str] = &[
    "nolint",
    "nocheck",
    "nonstrict",
    "strict",
    "optimize",
    "native",
];

/// The first word and the rest. A comment that starts with a space is no directive.
pub(super) fn split(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    (!word.is_empty()).then(|| (word, rest.trim()))
}

impl Linter<'_> {
    pub(super) fn directives(&mut self) {
        let (ast, mut has_mode, mut is_native) = (self.ast, false, false);
        let names = |names: &'static [&str]| names.iter().map(|&name| name.to_owned());
        for comment in ast.hot_comments() {
            let Some((word, rest)) = split(&comment.text) else {
                continue;
            };
            is_native |= comment.is_header && word == "native";
            let message = match word {
                _ if !comment.is_header => {
                    "This directive is ignored, because it comes after the first statement".into()
                }
                "nolint" if rest.is_empty() || LINT_NAMES.contains(&rest) => continue,
                "nolint" => format!(
                    "There is no lint '{rest}'{}",
                    suggestion(rest, names(LINT_NAMES))
                ),
                "nocheck" | "nonstrict" | "strict" | "native" if !rest.is_empty() => {
                    format!("Nothing may follow '{word}'")
                }
                "nocheck" | "nonstrict" | "strict" if std::mem::replace(&mut has_mode, true) => {
                    "An earlier directive has already set the mode".into()
                }
                "optimize" if !matches!(rest, "0" | "1" | "2") => {
                    "'optimize' takes the level 0, 1 or 2".into()
                }
                _ if DIRECTIVES.contains(&word) => continue,
                _ => format!(
                    "There is no directive '{word}'{}",
                    suggestion(word, names(DIRECTIVES))
                ),
            };
            self.warn("CommentDirective", comment.span, message);
        }
        for attribute in ast
            .function_ids()
            .filter(|_| is_native)
            .flat_map(|function| &ast[ast[function].attributes])
        {
            if attribute.kind == AttributeKind::Native {
                self.warn(
                    "RedundantNativeAttribute",
                    attribute.span,
                    "'@native' adds nothing in a module that is '--!native'",
                );
            }
        }
    }
}
