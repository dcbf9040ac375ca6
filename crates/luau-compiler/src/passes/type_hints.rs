//! Turns the annotations of locals into run-time types.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use luau_bytecode::TypeTag;
use rustc_hash::FxHashMap;

use crate::Options;

/// The type of each local, by its index.
pub(crate) fn find(ast: &Ast, options: &Options) -> Vec<TypeTag> {
    let tags = vec![TypeTag::ANY; ast.local_count()];
    let mut finder = Finder {
        options,
        tags,
        named: FxHashMap::default(),
        hidden: Vec::new(),
    };
    finder.block(ast, ast.root());
    finder.tags
}

struct Finder<'a> {
    options: &'a Options,
    tags: Vec<TypeTag>,
    /// The aliases and generics in scope.
    named: FxHashMap<Name, TypeTag>,
    /// What each name in scope meant before.
    hidden: Vec<(Name, Option<TypeTag>)>,
}

impl Finder<'_> {
    fn define(&mut self, name: Name, tag: TypeTag) {
        self.hidden.push((name, self.named.insert(name, tag)));
    }

    fn scoped<T>(
        &mut self,
        ast: &Ast,
        generics: Generics,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let start = self.hidden.len();
        for generic in &ast[generics.types] {
            self.define(generic.name.name, TypeTag::ANY);
        }
        let result = inside(self);
        for (name, before) in self.hidden.drain(start..).rev() {
            match before {
                Some(tag) => self.named.insert(name, tag),
                None => self.named.remove(&name),
            };
        }
        result
    }

    fn tag(&self, ast: &Ast, id: TypeId) -> TypeTag {
        match ast[id].kind {
            TypeKind::Nil | TypeKind::Optional => TypeTag::NIL,
            TypeKind::Bool(_) => TypeTag::BOOLEAN,
            TypeKind::String(_) => TypeTag::STRING,
            TypeKind::Table { .. } => TypeTag::TABLE,
            TypeKind::Function(_) => TypeTag::FUNCTION,
            TypeKind::Group(inner) => self.tag(ast, inner),
            TypeKind::Named {
                module: None, name, ..
            } => self
                .named
                .get(&name.name)
                .copied()
                .unwrap_or_else(|| self.predefined(&ast[name.name])),
            TypeKind::Union(parts) => {
                let (mut only, mut is_optional) = (None, false);
                for tag in ast[parts].iter().map(|&part| self.tag(ast, part)) {
                    is_optional |= tag == TypeTag::NIL || tag.is_optional();
                    if tag != TypeTag::NIL && *only.get_or_insert(tag.required()) != tag.required()
                    {
                        return TypeTag::ANY;
                    }
                }
                match only {
                    Some(tag) if is_optional && tag != TypeTag::ANY => tag.optional(),
                    other => other.unwrap_or(TypeTag::NIL),
                }
            }
            _ => TypeTag::ANY,
        }
    }

    fn predefined(&self, name: &str) -> TypeTag {
        match name {
            "boolean" => TypeTag::BOOLEAN,
            "number" => TypeTag::NUMBER,
            "integer" => TypeTag::INTEGER,
            "string" => TypeTag::STRING,
            "thread" => TypeTag::THREAD,
            "buffer" => TypeTag::BUFFER,
            "vector" => TypeTag::VECTOR,
            "any" | "unknown" => TypeTag::ANY,
            _ if self.options.vector_type.as_deref() == Some(name) => TypeTag::VECTOR,
            _ => {
                let index = self
                    .options
                    .userdata_types
                    .iter()
                    .position(|known| known == name);
                index
                    .and_then(|index| TypeTag::host(index.try_into().ok()?))
                    .unwrap_or(TypeTag::USERDATA)
            }
        }
    }
}

impl Visitor<'_> for Finder<'_> {
    fn block(&mut self, ast: &Ast, block: Block) {
        let aliases = ast[block.stats]
            .iter()
            .filter_map(|&stat| match ast[stat].kind {
                StatKind::TypeAlias {
                    name,
                    generics,
                    value,
                    ..
                } => Some((name.name, generics, value)),
                _ => None,
            });
        self.scoped(ast, Generics::default(), |finder| {
            // An alias that names a later one is taken to be any type.
            aliases
                .clone()
                .for_each(|(name, ..)| finder.define(name, TypeTag::ANY));
            for (name, generics, value) in aliases {
                let tag = finder.scoped(ast, generics, |finder| finder.tag(ast, value));
                finder.named.insert(name, tag);
            }
            visit::walk_block(finder, ast, block);
        });
    }

    fn function(&mut self, ast: &Ast, id: FunctionId) {
        self.scoped(ast, ast[id].generics, |finder| {
            visit::walk_function(finder, ast, id)
        });
    }

    fn local(&mut self, ast: &Ast, id: LocalId) {
        if let Some(annotation) = ast[id].annotation {
            self.tags[id.index()] = self.tag(ast, annotation);
        }
    }

    fn annotation(&mut self, _: &Ast, _: TypeId) {}
}
