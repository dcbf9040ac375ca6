//! Table types, and the members that they share with extern types.

use super::*;

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn table_type(&mut self) -> TypeId {
        let opener = self.bump();
        let (start, mut indexer) = (self.start_list::<TypeProp>(), None);
        while !self.at(Kind::CloseBrace) {
            let access = self.access();
            let is_first = indexer.is_none() && self.start_list::<TypeProp>() == start;
            if self.at(Kind::OpenBracket) {
                self.bracketed_member(
                    access,
                    &mut indexer,
                    "Cannot have more than one table indexer",
                );
            } else if is_first && !(self.at(Kind::Name) && self.peek().kind == Kind::Colon) {
                let value = self.annotation();
                indexer = Some(TypeIndexer {
                    key: None,
                    value,
                    access,
                    span: self.ast[value].span,
                });
                break;
            } else {
                let name = self.ident("table field");
                self.property(name, access, "table field");
            }
            if !self.eat(Kind::Comma) && !self.eat(Kind::Semicolon) {
                break;
            }
        }
        let props = self.finish_list(start);
        self.close(Kind::CloseBrace, opener);
        self.finish_type(TypeKind::Table { props, indexer }, opener.span)
    }

    pub(super) fn access(&mut self) -> Access {
        let access = match self.word() {
            Some(b"read") => Access::Read,
            Some(b"write") => Access::Write,
            _ => return Access::ReadWrite,
        };
        if self.peek().kind == Kind::Colon {
            return Access::ReadWrite;
        }
        self.bump();
        access
    }

    /// Adds the `: T` of a property to the open list.
    pub(super) fn property(&mut self, name: Ident, access: Access, context: &str) {
        self.expect(Kind::Colon, context);
        let annotation = self.annotation();
        self.push(TypeProp {
            name,
            annotation,
            access,
            is_method: false,
        });
    }

    /// `["name"]: T`, which goes into the open list, or an indexer.
    #[inline(never)]
    pub(super) fn bracketed_member(
        &mut self,
        access: Access,
        indexer: &mut Option<TypeIndexer>,
        if_second: &str,
    ) {
        let opener = self.bump();
        let is_string = self.at(Kind::String) || self.at(Kind::LongString);
        if is_string && self.peek().kind == Kind::CloseBracket {
            let value = self
                .string_value()
                .filter(|&value| !self.ast[value].contains(&0));
            let text = match value {
                Some(value) => String::from_utf8_lossy(&self.ast[value]).into_owned(),
                None => {
                    self.error(
                        opener.span,
                        "String literal contains malformed escape sequence or \\0",
                    );
                    Names::ERROR.to_owned()
                }
            };
            let name = Ident {
                name: self.ast.names.intern(&text),
                span: self.bump().span,
            };
            self.close(Kind::CloseBracket, opener);
            return self.property(name, access, "table field");
        }
        let key = Some(self.annotation());
        self.close(Kind::CloseBracket, opener);
        self.expect(Kind::Colon, "table field");
        let value = self.annotation();
        let span = self.since(opener.span);
        match indexer {
            Some(_) => self.error(span, if_second),
            None => {
                *indexer = Some(TypeIndexer {
                    key,
                    value,
                    access,
                    span,
                })
            }
        }
    }
}
