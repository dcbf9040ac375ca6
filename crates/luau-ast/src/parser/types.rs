//! Type annotations, packs and generics.

use super::literal::{BAD_ESCAPE, UNFINISHED_STRING};
use super::*;

const NESTING: &str = "type annotation";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Defaults {
    Allowed,
    Forbidden,
}

/// `(name: T, ...U)`, before it is known what it is part of.
struct Parenthesized {
    params: List<TypeParam>,
    tail: Option<TypePackId>,
    span: Span,
}

impl Parser<'_> {
    pub(super) fn annotation(&mut self) -> TypeId {
        self.nested(NESTING, |parser| {
            let start = parser.token.span;
            let has_first = !parser.at(Kind::Pipe) && !parser.at(Kind::Ampersand);
            let first = has_first.then(|| parser.simple_type());
            parser.composite(first, start)
        })
    }

    pub(super) fn finish_type(&mut self, kind: TypeKind, start: Span) -> TypeId {
        self.add(Type {
            kind,
            span: self.since(start),
        })
    }

    pub(super) fn finish_pack(&mut self, kind: TypePackKind, start: Span) -> TypePackId {
        self.add(TypePack {
            kind,
            span: self.since(start),
        })
    }

    fn at_type_operator(&self) -> bool {
        matches!(
            self.token.kind,
            Kind::Pipe | Kind::Ampersand | Kind::Question
        )
    }

    /// The union or intersection that starts with `first`, or else `first` itself.
    #[inline(never)]
    fn composite(&mut self, first: Option<TypeId>, start: Span) -> TypeId {
        let list = self.start_list::<TypeId>();
        if let Some(first) = first {
            if !self.at_type_operator() && !self.at(Kind::Ellipsis) {
                return first;
            }
            self.push(first);
        }
        self.wrap(NESTING);
        let (mut is_union, mut is_intersection) = (false, false);
        while self.at_type_operator() || self.at(Kind::Ellipsis) {
            let operator = self.bump();
            let part = match operator.kind {
                Kind::Ellipsis => {
                    self.error(operator.span, "Unexpected '...' after type annotation");
                    continue;
                }
                Kind::Question => self.finish_type(TypeKind::Optional, operator.span),
                _ => self.nested(NESTING, Self::simple_type),
            };
            is_intersection |= operator.kind == Kind::Ampersand;
            is_union |= operator.kind != Kind::Ampersand;
            self.push(part);
        }
        let parts = self.finish_list(list);
        let kind = match (is_union, is_intersection) {
            (true, false) => TypeKind::Union(parts),
            (false, true) => TypeKind::Intersection(parts),
            (false, false) => TypeKind::Error(parts),
            (true, true) => {
                let message = "Mixing union and intersection types is not allowed; consider \
                               wrapping in parentheses.";
                self.error(self.since(start), message);
                TypeKind::Error(parts)
            }
        };
        self.finish_type(kind, start)
    }

    fn simple_type(&mut self) -> TypeId {
        match self.token.kind {
            Kind::Name => self.named_type(),
            Kind::OpenBrace => self.table_type(),
            Kind::OpenParen => {
                let list = self.parenthesized();
                self.group_or_function(list)
            }
            Kind::Less | Kind::Attribute | Kind::OpenAttributes => self.decorated_function_type(),
            _ => self.literal_type(),
        }
    }

    #[inline(never)]
    fn literal_type(&mut self) -> TypeId {
        const INTERPOLATED: &str = "Interpolated string literals cannot be used as types";
        let start = self.token.span;
        let outcome = match self.token.kind {
            Kind::Nil => Ok(TypeKind::Nil),
            Kind::True => Ok(TypeKind::Bool(true)),
            Kind::False => Ok(TypeKind::Bool(false)),
            Kind::String | Kind::LongString => {
                self.string_value().map(TypeKind::String).ok_or(BAD_ESCAPE)
            }
            Kind::BrokenString => Err(UNFINISHED_STRING),
            Kind::Backticks => Err(INTERPOLATED),
            Kind::InterpolationStart => {
                self.error(start, INTERPOLATED);
                self.interpolated();
                return self.finish_type(TypeKind::Error(List::EMPTY), start);
            }
            Kind::Function => Err("Using 'function' as a type annotation is not supported, \
                                   consider replacing with a function type annotation e.g. \
                                   '(...any) -> ...any'"),
            _ => {
                let gap = Span::new(self.previous.end, start.start.max(self.previous.end));
                self.error_got(gap.to(start), "Expected type, got ", "");
                return self.add(Type {
                    kind: TypeKind::Error(List::EMPTY),
                    span: gap,
                });
            }
        };
        self.bump();
        let kind = outcome.unwrap_or_else(|message| {
            self.error(start, message);
            TypeKind::Error(List::EMPTY)
        });
        self.finish_type(kind, start)
    }

    #[inline(never)]
    fn named_type(&mut self) -> TypeId {
        let is_typeof = self.word() == Some(b"typeof");
        let first = self.ident("type name");
        let (mut module, mut name) = (None, first);
        if self.eat(Kind::Dot) {
            (module, name) = (Some(first), self.member_ident("field name"));
        } else if self.eat(Kind::Ellipsis) {
            let message =
                "Unexpected '...' after type name; type pack is not allowed in this context";
            self.error(self.previous, message);
        } else if is_typeof {
            let opener = Token {
                kind: Kind::OpenParen,
                ..self.token
            };
            self.expect(Kind::OpenParen, "typeof type");
            let expr = self.expr();
            self.close(Kind::CloseParen, opener);
            return self.finish_type(TypeKind::Typeof(expr), first.span);
        }
        let module_local = module.and_then(|module| self.look_up(module.name));
        let args = self.at(Kind::Less).then(|| self.type_args());
        self.finish_type(
            TypeKind::Named {
                module,
                module_local,
                name,
                args,
            },
            first.span,
        )
    }

    /// `<T, (U, V), ...W>`
    pub(super) fn type_args(&mut self) -> List<TypeArg> {
        let opener = self.bump();
        let start = self.start_list::<TypeArg>();
        let mut has_more = !self.at(Kind::Greater);
        while has_more {
            let arg = self.type_arg();
            self.push(arg);
            has_more = self.eat(Kind::Comma);
        }
        self.close(Kind::Greater, opener);
        self.finish_list(start)
    }

    /// A type, or a pack where the text can be one.
    fn type_arg(&mut self) -> TypeArg {
        if self.at_pack() {
            return TypeArg::Pack(self.pack());
        }
        if !self.at(Kind::OpenParen) {
            return TypeArg::Type(self.annotation());
        }
        self.nested(NESTING, |parser| {
            let list = parser.parenthesized();
            let is_group =
                list.params.len() == 1 && list.tail.is_none() && parser.at_type_operator();
            if is_group || parser.is_function(&list) {
                let start = list.span;
                let first = parser.group_or_function(list);
                return TypeArg::Type(parser.composite(Some(first), start));
            }
            let types =
                Vec::from_iter(parser.ast[list.params].iter().map(|param| param.annotation));
            let kind = TypePackKind::Explicit {
                types: parser.list(&types),
                tail: list.tail,
            };
            TypeArg::Pack(parser.finish_pack(kind, list.span))
        })
    }

    fn at_pack(&mut self) -> bool {
        self.at(Kind::Ellipsis) || (self.at(Kind::Name) && self.peek().kind == Kind::Ellipsis)
    }

    /// `...T` or `T...`
    fn pack(&mut self) -> TypePackId {
        let start = self.token.span;
        let kind = if self.eat(Kind::Ellipsis) {
            TypePackKind::Variadic(self.annotation())
        } else {
            let name = self.ident("generic name").name;
            self.expect(Kind::Ellipsis, "generic type pack annotation");
            TypePackKind::Generic(name)
        };
        self.finish_pack(kind, start)
    }

    /// What follows `...:` among parameters.
    pub(super) fn vararg_annotation(&mut self) -> TypePackId {
        if self.at(Kind::Name) && self.at_pack() {
            return self.pack();
        }
        let start = self.token.span;
        let kind = TypePackKind::Variadic(self.annotation());
        self.finish_pack(kind, start)
    }

    #[inline(never)]
    fn parenthesized(&mut self) -> Parenthesized {
        let opener = Token {
            kind: Kind::OpenParen,
            ..self.token
        };
        self.expect(Kind::OpenParen, "function parameters");
        let (start, mut tail) = (self.start_list::<TypeParam>(), None);
        let mut has_more = !self.at(Kind::CloseParen);
        while has_more {
            if self.at_pack() {
                tail = Some(self.pack());
                break;
            }
            let name = (self.at(Kind::Name) && self.peek().kind == Kind::Colon).then(|| {
                let name = self.ident("");
                self.bump();
                name
            });
            let annotation = self.annotation();
            self.push(TypeParam { name, annotation });
            has_more = self.eat(Kind::Comma);
            if has_more && self.at(Kind::CloseParen) {
                self.error(
                    self.token.span,
                    "Expected type after ',' but got ')' instead",
                );
                break;
            }
        }
        self.close(Kind::CloseParen, opener);
        Parenthesized {
            params: self.finish_list(start),
            tail,
            span: self.since(opener.span),
        }
    }

    fn is_function(&self, list: &Parenthesized) -> bool {
        self.at(Kind::Arrow)
            || self.at(Kind::Colon)
            || self.ast[list.params]
                .iter()
                .any(|param| param.name.is_some())
    }

    #[inline(never)]
    fn group_or_function(&mut self, list: Parenthesized) -> TypeId {
        let start = list.span;
        if !self.is_function(&list) && list.tail.is_none() {
            match self.ast[list.params] {
                [only] => return self.finish_type(TypeKind::Group(only.annotation), start),
                [] => {
                    let message =
                        "Expected '->' after '()' when parsing function type; did you mean 'nil'?";
                    self.error(start, message);
                    return self.finish_type(TypeKind::Nil, start);
                }
                _ => {}
            }
        }
        self.function_type(start, List::EMPTY, Generics::default(), list)
    }

    #[inline(never)]
    fn decorated_function_type(&mut self) -> TypeId {
        let start = self.token.span;
        if !self.at(Kind::Less) && !self.options.declarations {
            self.error(start, "attributes are not allowed in declaration context");
        }
        let attributes = self.attributes();
        let generics = self.generics(Defaults::Forbidden);
        let list = self.parenthesized();
        self.function_type(start, attributes, generics, list)
    }

    fn function_type(
        &mut self,
        start: Span,
        attributes: List<Attribute>,
        generics: Generics,
        list: Parenthesized,
    ) -> TypeId {
        if self.eat(Kind::Colon) {
            let message =
                "Return types in function type annotations are written after '->' instead of ':'";
            self.error(self.previous, message);
        } else {
            self.expect(Kind::Arrow, "function type");
        }
        let Parenthesized { params, tail, .. } = list;
        let returns = self.returns();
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

    fn returns(&mut self) -> TypePackId {
        let start = self.token.span;
        match self.nested(NESTING, Self::type_arg) {
            TypeArg::Pack(pack) => pack,
            TypeArg::Type(only) => {
                let types = self.list(&[only]);
                self.finish_pack(TypePackKind::Explicit { types, tail: None }, start)
            }
        }
    }

    /// The results after a parameter list, if they are written.
    pub(super) fn optional_returns(&mut self) -> Option<TypePackId> {
        if self.eat(Kind::Arrow) {
            self.error(
                self.previous,
                "Function return type annotations are written after ':' instead of '->'",
            );
        } else if !self.eat(Kind::Colon) {
            return None;
        }
        let returns = self.returns();
        if self.eat(Kind::Comma) {
            let message = "Expected a statement, got ','; did you forget to wrap the list of \
                           return types in parentheses?";
            self.error(self.previous, message);
        }
        Some(returns)
    }

    #[inline(never)]
    pub(super) fn generics(&mut self, defaults: Defaults) -> Generics {
        if !self.at(Kind::Less) {
            return Generics::default();
        }
        let opener = self.bump();
        let (mut types, mut packs, mut needs_default) = (Vec::new(), Vec::new(), false);
        loop {
            let name = self.ident("");
            let has_ellipsis = self.eat(Kind::Ellipsis);
            let is_pack = has_ellipsis || !packs.is_empty();
            if is_pack && !has_ellipsis {
                self.error(
                    self.token.span,
                    "Generic types come before generic type packs",
                );
            }
            let mut default = None;
            if defaults == Defaults::Allowed && self.eat(Kind::Assign) {
                needs_default = true;
                default = Some(self.generic_default(is_pack));
            } else if needs_default && is_pack {
                self.error(
                    self.token.span,
                    "Expected default type pack after type pack name",
                );
            } else if needs_default {
                self.error(self.token.span, "Expected default type after type name");
            }
            (if is_pack { &mut packs } else { &mut types }).push(Generic { name, default });
            if !self.eat(Kind::Comma) {
                break;
            }
            if self.at(Kind::Greater) {
                self.error(
                    self.token.span,
                    "Expected type after ',' but got '>' instead",
                );
                break;
            }
        }
        self.close(Kind::Greater, opener);
        Generics {
            types: self.list(&types),
            packs: self.list(&packs),
        }
    }

    fn generic_default(&mut self, is_pack: bool) -> TypeArg {
        if !is_pack {
            return TypeArg::Type(self.annotation());
        }
        let default = self.type_arg();
        if let TypeArg::Type(found) = default {
            self.error(
                self.ast[found].span,
                "Expected type pack after '=', got type",
            );
        }
        default
    }
}
