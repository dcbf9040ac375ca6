//! Statements that introduce names: `local`, `const`, `export` and `type`.

use super::*;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keyword {
    Local,
    Const,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Visibility {
    Private,
    Exported,
}

impl Parser<'_> {
    pub(super) fn binding(&mut self) -> LocalId {
        let name = self.ident("variable name");
        let annotation = self.eat(Kind::Colon).then(|| self.annotation());
        self.new_local(name, annotation)
    }

    pub(super) fn bindings(&mut self) -> List<LocalId> {
        let start = self.start_list::<LocalId>();
        loop {
            let local = self.binding();
            self.push(local);
            if !self.eat(Kind::Comma) {
                return self.finish_list(start);
            }
        }
    }

    /// What follows `local` or `const`.
    #[inline(never)]
    pub(super) fn local_stat(
        &mut self,
        start: Span,
        attributes: List<Attribute>,
        keyword: Keyword,
    ) -> StatKind {
        if self.at(Kind::Function) {
            return self.local_function(start, attributes, keyword);
        }
        if !attributes.is_empty() {
            let before = "Expected 'function' after local declaration with attribute, but got ";
            self.error_got(self.token.span, before, " instead");
            return StatKind::Error(List::EMPTY);
        }
        let vars = self.bindings();
        let values = if self.eat(Kind::Assign) {
            self.exprs()
        } else {
            List::EMPTY
        };
        self.declare_all(vars);
        if keyword == Keyword::Const {
            for index in 0..vars.len() {
                self.local_mut(self.ast[vars][index]).is_const = true;
            }
            let is_open = self.ast[values].last().is_some_and(|&last| {
                matches!(
                    self.ast[last].kind,
                    ExprKind::Call { .. } | ExprKind::Varargs
                )
            });
            if values.len() < vars.len() && !is_open {
                self.error(
                    self.since(start),
                    "Missing initializer in const declaration",
                );
            }
        }
        StatKind::Local { vars, values }
    }

    /// What follows `export`.
    pub(super) fn export_stat(&mut self, start: Span) -> StatKind {
        if self.eat_word("type") {
            return self.type_stat(start, Visibility::Exported);
        }
        if self.at(Kind::Function) || self.at(Kind::Local) || self.word() == Some(b"const") {
            return self.export_value(start, List::EMPTY);
        }
        self.incomplete(start, &[])
    }

    pub(super) fn export_value(&mut self, start: Span, attributes: List<Attribute>) -> StatKind {
        if self.depth != 1 {
            self.error(
                start,
                "'export' may only be applied to top-level statements",
            );
        }
        let mut keyword = Keyword::Const;
        if !self.at(Kind::Function) {
            if self.bump().kind == Kind::Local {
                keyword = Keyword::Local;
            }
            if self.at(Kind::Function) {
                let hint = if keyword == Keyword::Local {
                    "; try removing 'local'"
                } else {
                    ""
                };
                self.error(
                    start,
                    format_args!("'export' must be followed by an identifier or 'function'{hint}"),
                );
            }
        }
        if self.has_top_level_return {
            self.error(start, EXPORT_CONFLICT);
        }
        let stat = self.local_stat(start, attributes, keyword);
        let vars = match stat {
            StatKind::Local { vars, .. } => self.ast[vars].to_vec(),
            StatKind::LocalFunction { var, .. } => vec![var],
            _ => Vec::new(),
        };
        for var in vars {
            self.local_mut(var).is_exported = true;
            let Local { name, span, .. } = self.ast[var];
            if !self.exports.insert(name) {
                self.error(
                    span,
                    format!("Duplicate exported identifier '{}'", &self.ast[name]),
                );
            }
        }
        stat
    }

    pub(super) fn check_export_conflict(&mut self, return_span: Span) {
        if !self.exports.is_empty() {
            self.error(return_span, EXPORT_CONFLICT);
        }
    }

    /// What follows `type`.
    pub(super) fn type_stat(&mut self, start: Span, visibility: Visibility) -> StatKind {
        let is_exported = visibility == Visibility::Exported;
        if self.at(Kind::Function) {
            let (name, function) = self.type_function(start);
            return StatKind::TypeFunction {
                name,
                function,
                is_exported,
            };
        }
        let name = self.ident("type name");
        let generics = self.generics(types::Defaults::Allowed);
        self.expect(Kind::Assign, "type alias");
        StatKind::TypeAlias {
            name,
            generics,
            value: self.annotation(),
            is_exported,
        }
    }
}

const EXPORT_CONFLICT: &str =
    "Exporting values is not compatible with top-level return (export/return conflict)";
