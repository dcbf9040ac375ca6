//! The JSON of types and type packs.

use luau_ast::*;

use crate::Writer;

impl Writer<'_> {
    pub fn annotation(&mut self, id: TypeId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            TypeKind::Nil => return self.plain_reference("nil", span),
            TypeKind::Optional => self.begin("AstTypeOptional", span),
            TypeKind::Bool(value) => self.with("AstTypeSingletonBool", span, "value").raw(value),
            TypeKind::String(value) => self
                .with("AstTypeSingletonString", span, "value")
                .text(&ast[value]),
            TypeKind::Typeof(expr) => self.with("AstTypeTypeof", span, "expr").expr(expr),
            TypeKind::Group(inner) => self.with("AstTypeGroup", span, "inner").annotation(inner),
            TypeKind::Union(types) => self
                .with("AstTypeUnion", span, "types")
                .list(&ast[types], Self::annotation),
            TypeKind::Intersection(types) => self
                .with("AstTypeIntersection", span, "types")
                .list(&ast[types], Self::annotation),
            TypeKind::Named {
                module, name, args, ..
            } => {
                self.begin("AstTypeReference", span);
                self.optional("prefix", module, |w, module| w.name(module.name));
                self.optional("prefixLocation", module, |w, module| w.span(module.span));
                self.key("name").name(name.name);
                self.key("nameLocation").span(name.span);
                self.key("parameters")
                    .list(&ast[args.unwrap_or_default()], Self::type_arg);
            }
            TypeKind::Table { props, indexer, .. } => {
                self.with("AstTypeTable", span, "props")
                    .list(&ast[props], |w, prop| {
                        w.object(|w| {
                            w.key("name").name(prop.name.name);
                            w.key("type").text("AstTableProp");
                            w.key("location").span(prop.name.span);
                            w.key("propType").annotation(prop.annotation);
                        });
                    });
                self.indexer(indexer, span);
            }
            TypeKind::Function(function) => {
                self.begin("AstTypeFunction", span);
                self.attributes(function.attributes);
                self.generics(function.generics);
                self.parameters(function, ["argTypes", "argNames"]);
                self.key("returnTypes").pack(function.returns);
            }
            kind => {
                self.with("AstTypeError", span, "types").list(
                    if let TypeKind::Error(parts) = kind {
                        &ast[parts]
                    } else {
                        &[]
                    },
                    Self::annotation,
                );
                self.key("messageIndex").raw(0);
            }
        }
        self.close('}');
    }

    fn plain_reference(&mut self, name: &str, span: Span) {
        self.node("AstTypeReference", span, |w| {
            w.key("name").text(name);
            w.key("nameLocation").span(span);
            w.key("parameters").raw("[]");
        });
    }

    pub fn indexer(&mut self, indexer: Option<TypeIndexer>, table: Span) {
        self.key("indexer").nullable(indexer, |w, indexer| {
            w.object(|w| {
                w.key("location").span(indexer.span);
                match indexer.key {
                    Some(key) => w.key("indexType").annotation(key),
                    None => w
                        .key("indexType")
                        .plain_reference("number", Span::new(table.start, table.start)),
                }
                w.key("resultType").annotation(indexer.value);
            });
        });
    }

    fn type_list(&mut self, types: &[TypeId], tail: Option<TypePackId>) {
        self.object(|w| {
            w.key("type").text("AstTypeList");
            w.key("types").list(types, Self::annotation);
            w.optional("tailType", tail, Self::pack);
        });
    }

    pub fn parameters(&mut self, function: FunctionType, [types, names]: [&str; 2]) {
        let params = &self.ast[function.params];
        self.key(types).type_list(
            &Vec::from_iter(params.iter().map(|param| param.annotation)),
            function.tail,
        );
        let named = params
            .iter()
            .rposition(|param| param.name.is_some())
            .map_or(0, |_| params.len());
        self.key(names).list(&params[..named], |w, param| {
            w.nullable(param.name, |w, name| {
                w.object(|w| {
                    w.key("type").text("AstArgumentName");
                    w.key("name").name(name.name);
                    w.key("location").span(name.span);
                });
            });
        });
    }

    pub fn pack(&mut self, id: TypePackId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            TypePackKind::Explicit { types, tail, .. } => self
                .with("AstTypePackExplicit", span, "typeList")
                .type_list(&ast[types], tail),
            TypePackKind::Variadic(item) => self
                .with("AstTypePackVariadic", span, "variadicType")
                .annotation(item),
            TypePackKind::Generic(name) => self
                .with("AstTypePackGeneric", span, "genericName")
                .name(name),
            _ => return self.node("AstTypeError", span, |_| {}),
        }
        self.close('}');
    }

    pub fn type_arg(&mut self, arg: TypeArg) {
        match arg {
            TypeArg::Type(id) => self.annotation(id),
            TypeArg::Pack(id) => self.pack(id),
            _ => self.object(|w| w.key("type").text("AstTypeError")),
        }
    }

    pub fn generics(&mut self, generics: Generics) {
        for (key, kind, list) in [
            ("generics", "AstGenericType", generics.types),
            ("genericPacks", "AstGenericTypePack", generics.packs),
        ] {
            let all = &self.ast[list];
            self.key(key).list(all, |w, generic| {
                w.object(|w| {
                    w.key("type").text(kind);
                    w.key("name").name(generic.name.name);
                    w.optional("luauType", generic.default, Self::type_arg);
                });
            });
        }
    }
}
