//! The `declare` statements of definition files.

use super::*;

#[derive(Clone, Copy, PartialEq)]
enum Receiver {
    None,
    SelfParam,
}

impl Parser<'_> {
    /// What follows `declare`.
    #[inline(never)]
    pub(super) fn declaration(&mut self, attributes: List<Attribute>) -> StatKind {
        let start = self.previous;
        if self.eat(Kind::Function) {
            let name = self.ident("global function name");
            let signature = self.declared_signature(attributes, Receiver::None);
            return StatKind::DeclareFunction { name, signature };
        }
        if !attributes.is_empty() {
            let before = "Expected a function type declaration after attribute, but got ";
            self.error_got(self.token.span, before, " instead");
        }
        if !self.at(Kind::Name) {
            self.error(
                start,
                "declare must be followed by an identifier, 'function', or 'extern type'",
            );
            return StatKind::Error(List::EMPTY);
        }
        if self.peek().kind != Kind::Colon {
            // `declare class Name ... end` is the older spelling, which definition files still use.
            if self.eat_word("class") {
                return self.extern_type(None);
            }
            if self.eat_word("extern") {
                if !self.eat_word("type") {
                    self.error_got(
                        self.token.span,
                        "Expected `type` keyword after `extern`, but got ",
                        " instead",
                    );
                }
                return self.extern_type(Some("with"));
            }
        }
        let name = self.ident("global variable name");
        self.expect(Kind::Colon, "global variable declaration");
        StatKind::DeclareGlobal {
            name,
            annotation: self.annotation(),
        }
    }

    fn extern_type(&mut self, introducer: Option<&str>) -> StatKind {
        let name = self.ident("type name");
        let parent = self
            .eat_word("extends")
            .then(|| self.ident("supertype name"));
        if introducer.is_some_and(|word| !self.eat_word(word)) {
            let before =
                "Expected `with` keyword before listing properties of the external type, but got ";
            self.error_got(self.token.span, before, " instead");
        }
        let (start, mut indexer) = (self.start_list::<TypeProp>(), None);
        while !self.eat(Kind::End) {
            let attributes = self.attributes();
            if self.eat(Kind::Function) {
                let name = self.ident("function name");
                let annotation = self.declared_signature(attributes, Receiver::SelfParam);
                self.push(TypeProp {
                    name,
                    annotation,
                    access: Access::ReadWrite,
                    is_method: true,
                });
                continue;
            }
            if !attributes.is_empty() {
                let before = "Expected a method type declaration after attribute, but got ";
                self.error_got(self.token.span, before, " instead");
            }
            let access = self.access();
            if self.at(Kind::OpenBracket) {
                self.bracketed_member(
                    access,
                    &mut indexer,
                    "Cannot have more than one indexer on an extern type",
                );
            } else if self.at(Kind::Name) {
                let name = self.ident("property name");
                self.property(name, access, "property type annotation");
            } else {
                self.expected(Kind::Name, "property name");
                break;
            }
        }
        StatKind::DeclareExternType {
            name,
            parent,
            props: self.finish_list(start),
            indexer,
        }
    }

    fn declared_signature(&mut self, attributes: List<Attribute>, receiver: Receiver) -> TypeId {
        let (context, if_unannotated) = match receiver {
            Receiver::None => (
                "global function declaration",
                "All declaration parameters must be annotated",
            ),
            Receiver::SelfParam => (
                "function parameter list start",
                "All declaration parameters aside from 'self' must be annotated",
            ),
        };
        let start = self.token.span;
        let generics = self.generics(types::Defaults::Forbidden);
        let opener = Token {
            kind: Kind::OpenParen,
            ..self.token
        };
        self.expect(Kind::OpenParen, context);
        let mut has_more = !self.at(Kind::CloseParen);
        if receiver == Receiver::SelfParam {
            if self.peek().kind != Kind::Colon && self.eat_word("self") {
                has_more = self.eat(Kind::Comma);
            } else {
                self.error(
                    self.token.span,
                    "'self' must be present as the unannotated first parameter",
                );
            }
        }
        let (list, mut tail) = (self.start_list::<TypeParam>(), None);
        while has_more {
            let name = (!self.eat(Kind::Ellipsis)).then(|| self.ident("variable name"));
            if !self.eat(Kind::Colon) {
                self.error(self.previous, if_unannotated);
            } else if name.is_some() {
                let annotation = self.annotation();
                self.push(TypeParam { name, annotation });
            } else {
                tail = Some(self.vararg_annotation());
            }
            has_more = name.is_some() && self.eat(Kind::Comma);
        }
        let params = self.finish_list(list);
        self.close(Kind::CloseParen, opener);
        let returns = self.optional_returns().unwrap_or_else(|| {
            self.finish_pack(
                TypePackKind::Explicit {
                    types: List::EMPTY,
                    tail: None,
                },
                self.previous,
            )
        });
        self.finish_type(
            TypeKind::Function(FunctionType {
                attributes,
                generics,
                params,
                tail,
                returns,
            }),
            start,
        )
    }
}
