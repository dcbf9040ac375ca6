//! Attributes, such as `@native` and `@[deprecated { use = "other" }]`.

use super::binding::Keyword;
use super::*;

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn attributed_stat(&mut self) -> StatKind {
        let start = self.token.span;
        let attributes = self.attributes();
        if self.at(Kind::Function) {
            self.function_stat(start, attributes)
        } else if self.eat(Kind::Local) {
            self.local_stat(start, attributes, Keyword::Local)
        } else if self.eat_word("const") {
            self.local_stat(start, attributes, Keyword::Const)
        } else if self.options.declarations && self.eat_word("declare") {
            self.declaration(attributes)
        } else if self.eat_word("export") {
            if self.at(Kind::Function) {
                return self.export_value(start, attributes);
            }
            let before = "Expected 'function' after export declaration with attribute, but got ";
            self.error_got(self.token.span, before, " instead");
            StatKind::Error(List::EMPTY)
        } else {
            let before = "Expected 'function', 'local function', 'const function', 'declare \
                          function' or a function type declaration after attribute, but got ";
            self.error_got(self.token.span, before, " instead");
            StatKind::Error(List::EMPTY)
        }
    }

    #[inline(never)]
    pub(super) fn attributes(&mut self) -> List<Attribute> {
        let mut found = Vec::new();
        loop {
            match (self.token.kind, self.token.name) {
                (Kind::Attribute, Some(name)) => {
                    let span = self.bump().span;
                    self.attribute(Ident { name, span }, List::EMPTY, &mut found);
                }
                (Kind::OpenAttributes, _) => self.bracketed_attributes(&mut found),
                _ => return self.list(&found),
            }
        }
    }

    fn bracketed_attributes(&mut self, found: &mut Vec<Attribute>) {
        let opener = self.bump();
        let mut has_more = !self.at(Kind::CloseBracket);
        if !has_more {
            self.error(
                opener.span.to(self.token.span),
                "Attribute list cannot be empty",
            );
        }
        while has_more {
            let name = self.ident("attribute name");
            let mut args = List::EMPTY;
            if self.at_arguments() {
                let span;
                (args, span) = self.nested("expression", Self::arguments);
                if !self.ast[args].iter().all(|&arg| is_literal(&self.ast, arg)) {
                    self.error(
                        span,
                        "Only literals can be passed as arguments for attributes",
                    );
                }
            }
            self.attribute(name, args, found);
            has_more = self.eat(Kind::Comma);
        }
        self.close(Kind::CloseBracket, opener);
    }

    fn attribute(
        &mut self,
        Ident { name, span }: Ident,
        args: List<ExprId>,
        found: &mut Vec<Attribute>,
    ) {
        let text = &self.ast[name];
        let kind = match text {
            "checked" => AttributeKind::Checked,
            "native" => AttributeKind::Native,
            "deprecated" => AttributeKind::Deprecated,
            _ => AttributeKind::Unknown,
        };
        if text.is_empty() {
            self.error(span, "Attribute name is missing");
        } else if kind == AttributeKind::Unknown {
            self.error(span, format!("Invalid attribute '@{text}'"));
        } else if found.iter().any(|other| other.kind == kind) {
            self.error(span, format!("Cannot duplicate attribute '@{text}'"));
        } else if kind == AttributeKind::Deprecated
            && let Err((span, message)) = check_deprecation(&self.ast, span, args)
        {
            self.error(span, message);
        }
        found.push(Attribute {
            kind,
            name,
            args,
            span: self.since(span),
        });
    }
}

fn is_literal(ast: &Ast, id: ExprId) -> bool {
    match ast[id].kind {
        ExprKind::Nil | ExprKind::Bool(_) | ExprKind::Number { .. } | ExprKind::String { .. } => {
            true
        }
        ExprKind::Table(items) => ast[items]
            .iter()
            .all(|item| !matches!(item.key, TableKey::Computed(_)) && is_literal(ast, item.value)),
        _ => false,
    }
}

fn check_deprecation(ast: &Ast, span: Span, args: List<ExprId>) -> Result<(), (Span, String)> {
    let argument = match ast[args] {
        [] => return Ok(()),
        [argument] => ast[argument],
        _ => {
            return Err((
                span,
                "@deprecated can be parametrized only by 1 argument".into(),
            ));
        }
    };
    let ExprKind::Table(items) = argument.kind else {
        return Err((
            argument.span,
            "Unknown argument type for @deprecated".into(),
        ));
    };
    for item in &ast[items] {
        let value = ast[item.value];
        let TableKey::Name(key) = item.key else {
            let message =
                "Only constants keys 'use' and 'reason' are allowed for @deprecated attribute";
            return Err((value.span, message.into()));
        };
        let name = &ast[key.name];
        if !matches!(name, "use" | "reason") {
            let allowed = "Only string constants for 'use' and 'reason' are allowed";
            return Err((
                key.span,
                format!("Unknown argument '{name}' for @deprecated. {allowed}"),
            ));
        }
        if !matches!(value.kind, ExprKind::String { .. }) {
            return Err((
                value.span,
                format!("Only constant string allowed as value for '{name}'"),
            ));
        }
    }
    Ok(())
}
