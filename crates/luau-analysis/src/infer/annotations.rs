//! Turns annotations into types.

use std::sync::Arc;

use luau_ast::{
    Access, FunctionType, Generics, Ident, List, LocalId, Name, Span, TypeArg, TypeId, TypeIndexer,
    TypeKind, TypePackId, TypePackKind, TypeProp,
};
use rustc_hash::FxHashMap;

use super::report::counted;
use super::{Checker, suggestion};
use crate::types::*;

pub(crate) const PRIMITIVES: &[(&str, Ty)] = &[
    ("any", Ty::ANY),
    ("boolean", Ty::BOOLEAN),
    ("buffer", Ty::BUFFER),
    ("integer", Ty::INTEGER),
    ("never", Ty::NEVER),
    ("number", Ty::NUMBER),
    ("string", Ty::STRING),
    ("thread", Ty::THREAD),
    ("unknown", Ty::UNKNOWN),
];

pub(super) type ScopeId = usize;

/// The type names of a block or a signature. The first scope is empty, and has no parent.
#[derive(Default)]
pub(super) struct Scope {
    parent: ScopeId,
    pub(super) names: FxHashMap<Name, Ty>,
    /// Whether it or one around it has generics.
    pub(super) has_generics: bool,
}

impl Checker<'_> {
    pub(super) fn open_scope(&mut self) {
        self.scopes.push(Scope {
            parent: self.scope,
            names: FxHashMap::default(),
            has_generics: self.scopes[self.scope].has_generics,
        });
        self.scope = self.scopes.len() - 1;
    }

    fn visible_scopes(&self) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(self.scope), |&scope| {
            (scope > 0).then(|| self.scopes[scope].parent)
        })
        .map(|scope| &self.scopes[scope])
    }

    pub(super) fn find_type(&self, name: Name) -> Option<Ty> {
        let declared = self
            .visible_scopes()
            .find_map(|scope| scope.names.get(&name))
            .or_else(|| self.context.environment.type_names.get(&self.symbol(name)));
        declared.copied().or_else(|| {
            PRIMITIVES
                .iter()
                .find(|primitive| primitive.0 == &self.ast[name])
                .map(|primitive| primitive.1)
        })
    }

    /// Brings generics into scope, and gives each with its default.
    pub(super) fn open_generics(
        &mut self,
        generics: Generics,
        span: Span,
    ) -> Vec<(Ty, Option<TypeArg>)> {
        let (ast, mut opened) = (self.ast, Vec::new());
        for (generic, is_pack) in ast[generics.types]
            .iter()
            .map(|it| (it, false))
            .chain(ast[generics.packs].iter().map(|it| (it, true)))
        {
            if opened.is_empty() {
                self.open_scope();
                self.scopes[self.scope].has_generics = true;
            }
            let ty = self.types.add(Type::Generic {
                name: self.symbol(generic.name.name),
                is_pack,
            });
            if self.scopes[self.scope]
                .names
                .insert(generic.name.name, ty)
                .is_some()
            {
                self.error(
                    "DuplicateType",
                    generic.name.span,
                    format!(
                        "There is already a type parameter '{}'",
                        &ast[generic.name.name]
                    ),
                );
            }
            self.inferred.declared_types.push(super::DeclaredType {
                name: generic.name,
                scope: span,
                ty,
            });
            opened.push((ty, generic.default));
        }
        opened
    }

    pub(super) fn annotation(&mut self, id: TypeId) -> Ty {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            TypeKind::Nil | TypeKind::Optional => Ty::NIL,
            TypeKind::Bool(value) => {
                if value {
                    Ty::TRUE
                } else {
                    Ty::FALSE
                }
            }
            TypeKind::String(value) => Ty::string(self.types.symbol(&ast[value])),
            TypeKind::Named {
                module,
                module_local,
                name,
                args,
                ..
            } => {
                let given = Vec::from_iter(
                    ast[args.unwrap_or_default()]
                        .iter()
                        .map(|&argument| self.type_argument(argument)),
                );
                let ty = self.named(
                    id,
                    module.map(|module| (module, module_local)),
                    name,
                    args.map(|_| given),
                );
                self.note_use(ty, span);
                ty
            }
            TypeKind::Table { props, indexer, .. } => {
                let table = self.members(props, indexer, None);
                let ty = self.types.add_table(table);
                self.inferred.type_names.insert(id, ty);
                ty
            }
            TypeKind::Function(function) => self.signature(function, span, None),
            TypeKind::Typeof(expr) => self.type_of(expr),
            TypeKind::Union(parts) | TypeKind::Intersection(parts) => {
                let parts = Tys::from_iter(ast[parts].iter().map(|&part| self.annotation(part)));
                if matches!(ast[id].kind, TypeKind::Union(_)) {
                    self.types.union(&parts)
                } else {
                    self.types.intersection(&parts)
                }
            }
            TypeKind::Group(inner) => self.annotation(inner),
            _ => Ty::ERROR,
        }
    }

    pub(super) fn type_argument(&mut self, argument: TypeArg) -> Ty {
        match argument {
            TypeArg::Type(id) => self.annotation(id),
            TypeArg::Pack(id) => self.pack_annotation(id),
            _ => Ty::ERROR,
        }
    }

    pub(super) fn pack_annotation(&mut self, id: TypePackId) -> Ty {
        let ast = self.ast;
        match ast[id].kind {
            TypePackKind::Explicit { types, tail, .. } => {
                let (head, tail) = (
                    Tys::from_iter(ast[types].iter().map(|&part| self.annotation(part))),
                    tail.map(|tail| self.pack_annotation(tail)),
                );
                self.types.pack(&head, tail)
            }
            TypePackKind::Variadic(item) => {
                let item = self.annotation(item);
                self.types.variadic(item)
            }
            TypePackKind::Generic(name) => self
                .find_type(name)
                .filter(|&ty| self.types.is_pack(ty))
                .unwrap_or_else(|| {
                    let message = match self.find_type(name) {
                        Some(_) => format!(
                            "'{0}' is a type, not a pack; declare it as '{0}...', or write \
                             '...{0}'",
                            &ast[name]
                        ),
                        None => format!("Unknown type pack '{}...'", &ast[name]),
                    };
                    self.sure_error("UnknownType", ast[id].span, message);
                    Ty::ANY_VALUES
                }),
            _ => Ty::ANY_VALUES,
        }
    }

    /// The members of a table type, or of the extern type `owner`, whose functions may have overloads.
    pub(super) fn members(
        &mut self,
        props: List<TypeProp>,
        indexer: Option<TypeIndexer>,
        owner: Option<Ty>,
    ) -> Table {
        let (ast, mut table) = (self.ast, Table::default());
        for prop in &ast[props] {
            let ty = match ast[prop.annotation].kind {
                TypeKind::Function(function) if prop.is_method => {
                    self.signature(function, prop.name.span, owner)
                }
                _ => self.annotation(prop.annotation),
            };
            let name = self.symbol(prop.name.name);
            let old = table.props.get(name);
            let mut new = old.unwrap_or(Prop {
                name,
                read: None,
                write: None,
                place: self.types.place(prop.name.span),
            });
            let is_taken = (prop.access != Access::Write && new.read.is_some())
                || (prop.access != Access::Read && new.write.is_some());
            let ty = match new.read.filter(|_| is_taken && owner.is_some()) {
                Some(earlier) if self.types.kinds(earlier) == Kinds::FUNCTION => {
                    self.types.intersection(&[earlier, ty])
                }
                _ => ty,
            };
            new.read = if prop.access == Access::Write {
                new.read
            } else {
                Some(ty)
            };
            new.write = if prop.access == Access::Read {
                new.write
            } else {
                Some(ty)
            };
            table.props.set(new);
        }
        table.indexer = indexer.map(|indexer| Indexer {
            key: indexer.key.map_or(Ty::NUMBER, |key| self.annotation(key)),
            value: self.annotation(indexer.value),
            is_read_only: indexer.access == Access::Read,
        });
        if let Some(indexer) = indexer.filter(|indexer| indexer.access == Access::Write) {
            self.error(
                "Unsupported",
                indexer.span,
                "An indexer cannot be write-only".into(),
            );
        }
        table
    }

    fn signature(&mut self, function: FunctionType, span: Span, receiver: Option<Ty>) -> Ty {
        let (ast, outer, floor) = (self.ast, self.scope, self.types.next_id());
        let generics = Vec::from_iter(
            self.open_generics(function.generics, span)
                .into_iter()
                .map(|generic| generic.0),
        );
        self.aliases.inner_generics.extend(&generics);
        let head = Tys::from_iter(
            receiver.into_iter().chain(
                ast[function.params]
                    .iter()
                    .map(|param| self.annotation(param.annotation)),
            ),
        );
        let names = receiver
            .map(|_| Some(self.types.symbol(b"self")))
            .into_iter()
            .chain(
                ast[function.params]
                    .iter()
                    .map(|param| param.name.map(|name| self.symbol(name.name))),
            )
            .collect();
        let (tail, returns) = (
            function.tail.map(|tail| self.pack_annotation(tail)),
            self.pack_annotation(function.returns),
        );
        self.aliases
            .inner_generics
            .truncate(self.aliases.inner_generics.len() - generics.len());
        self.scope = outer;
        let attributes = &ast[function.attributes];
        let is_checked = attributes
            .iter()
            .any(|attribute| attribute.kind == luau_ast::AttributeKind::Checked);
        let signature = Function {
            generics,
            floor,
            names,
            is_checked,
            deprecation: self.deprecation(attributes),
            place: self.types.place(span),
            ..Function::new(self.types.pack(&head, tail), returns)
        };
        self.types.add_function(signature)
    }

    fn named(
        &mut self,
        id: TypeId,
        module: Option<(Ident, Option<LocalId>)>,
        name: Ident,
        given: Option<Vec<Ty>>,
    ) -> Ty {
        let (ast, span, symbol) = (self.ast, self.ast[id].span, self.symbol(name.name));
        let text = &ast[name.name];
        let found = match module {
            None => self.find_type(name.name),
            Some((_, Some(local))) => match self.inferred.modules.get(&local) {
                Some(Some(interface)) => interface
                    .types
                    .iter()
                    .find(|exported| exported.0 == symbol)
                    .map(|exported| exported.1),
                Some(None) => return Ty::ANY,
                None => None,
            },
            // A definition file cannot declare `Enum.Font`, so hosts name it `EnumFont`.
            Some((module, None)) => self
                .context
                .environment
                .type_names
                .get(&Symbol::of(&format!("{}{text}", &ast[module.name])))
                .copied(),
        };
        let Some(found) = found else {
            if let Some(&(_, function, least, most)) = TypeFunction::NAMED
                .iter()
                .find(|named| named.0 == text && module.is_none())
            {
                let given = given.unwrap_or_default();
                if (least..=most).contains(&given.len())
                    && !given.iter().any(|&ty| self.types.is_pack(ty))
                {
                    return self.types.intern(Type::Apply(function, given.into()));
                }
                self.error(
                    "TypeArguments",
                    span,
                    format!(
                        "'{text}' takes {}, but is given {}",
                        counted(most, "type"),
                        given.len()
                    ),
                );
            } else {
                self.unknown_type(module, name, span);
            }
            return Ty::ERROR;
        };
        self.inferred.type_names.insert(id, found);
        match self.types.get(found) {
            Type::Definition(definition) => self.alias(found, &definition, given, span),
            Type::UserFunction(_) if let Some(given) = given => self
                .types
                .intern(Type::Apply(TypeFunction::User(found), given.into())),
            Type::UserFunction(_) => self.misused(
                span,
                format!("The type function '{text}' needs arguments, even if they are just '<>'"),
            ),
            Type::Generic { is_pack: true, .. } => self.misused(
                span,
                format!("'{text}' is a pack, not a type; write '{text}...'"),
            ),
            _ if given.is_some_and(|given| !given.is_empty()) => {
                self.misused(span, format!("'{text}' takes no type arguments"))
            }
            _ => found,
        }
    }

    fn misused(&mut self, span: Span, message: String) -> Ty {
        self.sure_error("TypeArguments", span, message);
        Ty::ERROR
    }

    fn unknown_type(&mut self, module: Option<(Ident, Option<LocalId>)>, name: Ident, span: Span) {
        let ast = self.ast;
        let (prefix, known) = match module {
            Some((module, local)) => {
                let interface = local.and_then(|local| self.inferred.modules.get(&local)?.as_ref());
                (
                    format!("{}.", &ast[module.name]),
                    Vec::from_iter(
                        interface
                            .iter()
                            .flat_map(|interface| &interface.types)
                            .map(|exported| self.types.text(exported.0)),
                    ),
                )
            }
            None => {
                let names = self
                    .visible_scopes()
                    .flat_map(|scope| scope.names.keys())
                    .map(|&name| &ast[name])
                    .chain(PRIMITIVES.iter().map(|primitive| primitive.0));
                (
                    String::new(),
                    Vec::from_iter(names.take(500).map(String::from)),
                )
            }
        };
        self.sure_error(
            "UnknownType",
            span,
            format!(
                "Unknown type '{prefix}{}'{}",
                &ast[name.name],
                suggestion(&ast[name.name], known)
            ),
        );
    }

    /// Matches arguments with the parameters of an alias. Types that are left over make its first pack.
    fn alias(
        &mut self,
        id: Ty,
        definition: &Arc<Definition>,
        given: Option<Vec<Ty>>,
        span: Span,
    ) -> Ty {
        let (has_list, given) = (given.is_some(), given.unwrap_or_default());
        let (mut rest, mut pairs) = (&given[..], Vec::<(Ty, Ty)>::new());
        let mut is_first_pack = true;
        for &(param, default) in &definition.params {
            let types = rest
                .iter()
                .take_while(|&&ty| !self.types.is_pack(ty))
                .count();
            let argument = match (self.types.is_pack(param), rest.first()) {
                (true, Some(_)) if types > 0 && is_first_pack => {
                    Some((self.types.pack(&rest[..types], None), types))
                }
                (true, Some(&pack)) if types == 0 => Some((pack, 1)),
                (true, None) if is_first_pack && default.is_none() && has_list => {
                    Some((Ty::NO_VALUES, 0))
                }
                (false, Some(&ty)) if types > 0 => Some((ty, 1)),
                // `(T)` is read as a pack.
                (false, Some(&pack))
                    if let Values { head, tail: None } = self.types.values(pack)
                        && head.len() == 1 =>
                {
                    Some((head[0], 1))
                }
                _ => default.map(|default| {
                    (
                        if pairs.is_empty() {
                            default
                        } else {
                            self.types.substitute(default, &pairs, pairs[0].0)
                        },
                        0,
                    )
                }),
            };
            is_first_pack &= !self.types.is_pack(param);
            let Some((argument, taken)) = argument else {
                break;
            };
            rest = &rest[taken..];
            pairs.push((param, argument));
        }
        if pairs.len() < definition.params.len() || !rest.is_empty() {
            let params = Vec::from_iter(
                definition
                    .params
                    .iter()
                    .map(|param| self.types.show(param.0)),
            );
            let takes = if params.is_empty() {
                "no type arguments".into()
            } else {
                format!("the type arguments <{}>", params.join(", "))
            };
            return self.misused(
                span,
                format!(
                    "'{}' takes {takes}, but is given {}",
                    self.types.text(definition.name),
                    given.len()
                ),
            );
        }
        self.types
            .intern(Type::Alias(id, pairs.iter().map(|pair| pair.1).collect()))
    }
}
