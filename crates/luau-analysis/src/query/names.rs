//! What a name refers to: hovering, definitions, references and renaming.

use std::fmt;
use std::sync::Arc;

use luau_ast::*;

use super::{LONGEST_TYPE, Query, touches};
use crate::infer::Import;
use crate::types::{Place, Symbol, Ty, Type, is_name};
use crate::workspace::on_large_stack;
use crate::{CheckError, Source, Workspace};

pub(super) const KEYWORDS: &[&str] = &[
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in", "local",
    "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

/// A span in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Location {
    /// The file. That of the standard library has an empty [absolute path](Source::absolute_path).
    pub source: Arc<Source>,
    /// The place in it.
    pub span: Span,
}

/// What there is to say of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hover {
    /// The name.
    pub span: Span,
    /// Its declaration, with the type that it has here.
    pub declaration: String,
    /// The comments right above its declaration, without their dashes. It is empty if there are none.
    pub documentation: String,
}

/// Why something cannot be renamed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RenameError {
    /// The modules could not be checked.
    Check(CheckError),
    /// The new name is not a name, or is a keyword.
    InvalidName,
    /// There is no name here that a module declares.
    NotRenamable,
    /// The new name already means something else where the old one is used.
    Taken,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Local(LocalId),
    Global,
    /// A member of this type.
    Member(Ty),
    Type,
}

struct Occurrence {
    span: Span,
    role: Role,
    ty: Ty,
    /// A member of a union has several.
    declarations: Vec<Place>,
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && self.source.absolute_path() == other.source.absolute_path()
    }
}

impl Location {
    fn text(&self) -> &[u8] {
        self.source
            .text()
            .get(self.span.range())
            .unwrap_or_default()
    }

    pub(super) fn documentation(&self) -> String {
        let (ast, text, mut found) = (self.source.ast(), self.source.text(), Vec::new());
        let mut line = ast.lines().line(self.span.start);
        for comment in ast.comments()[..ast
            .comments()
            .partition_point(|comment| comment.span.start < self.span.start)]
            .iter()
            .rev()
        {
            let first = ast.lines().line(comment.span.start);
            let body = String::from_utf8_lossy(&text[comment.span.range()]);
            let is_alone = text
                [ast.lines().line_span(first).start as usize..comment.span.start as usize]
                .iter()
                .all(u8::is_ascii_whitespace);
            if ast.lines().line(comment.span.end) + 1 != line
                || !is_alone
                || body.starts_with("--!")
            {
                break;
            }
            let body = body.trim_start_matches('-');
            let body = if comment.kind == CommentKind::Line {
                body
            } else {
                body.trim_start_matches(['[', '='])
                    .trim_end_matches([']', '=', '-'])
            };
            found.push(Vec::from_iter(body.trim().lines().map(str::trim)).join("\n"));
            line = first;
        }
        found.reverse();
        found.join("\n")
    }
}

impl Workspace {
    /// The type and the documentation of the name at an offset.
    pub fn hover(&mut self, path: &str, offset: u32) -> Result<Option<Hover>, CheckError> {
        Ok(self.check_file(path)?.query(|query| {
            let found = query.at(offset)?;
            let documentation = found
                .declarations
                .iter()
                .find_map(|&place| query.locate(self, place))
                .map(|location| location.documentation());
            Some(Hover {
                span: found.span,
                declaration: query.declaration(&found),
                documentation: documentation.unwrap_or_default(),
            })
        }))
    }

    /// Where the name at an offset is declared, or the start of the module that a path in `require` names.
    pub fn definition(&mut self, path: &str, offset: u32) -> Result<Option<Location>, CheckError> {
        Ok(self
            .check_file(path)?
            .query(|query| match query.at(offset) {
                Some(found) => found
                    .declarations
                    .iter()
                    .find_map(|&place| query.locate(self, place)),
                None => query
                    .typing
                    .imports
                    .iter()
                    .find_map(|(&call, import)| match import {
                        Import::Module(interface) if touches(query.ast[call].span, offset) => {
                            Some(Location {
                                source: self
                                    .last_checked(&interface.arenas[0].path)?
                                    .source
                                    .clone(),
                                span: Span::default(),
                            })
                        }
                        _ => None,
                    }),
            }))
    }

    /// Every use of the name at an offset, its declaration among them, in all the modules that have been checked.
    pub fn references(&mut self, path: &str, offset: u32) -> Result<Vec<Location>, CheckError> {
        let (name, declarations, is_private) = self.check_file(path)?.query(|query| {
            let Some(found) = query.at(offset) else {
                return Default::default();
            };
            let is_private =
                matches!(found.role, Role::Local(local) if !query.ast[local].is_exported);
            (
                query.module.source.text()[found.span.range()].to_vec(),
                Vec::from_iter(
                    found
                        .declarations
                        .iter()
                        .filter_map(|&place| query.locate(self, place)),
                ),
                is_private,
            )
        });
        let mut paths = Vec::from_iter(
            self.known_files()
                .filter(|_| !is_private && !declarations.is_empty())
                .map(String::from),
        );
        paths.sort();
        let modules = if paths.is_empty() {
            vec![self.check_file(path)?]
        } else {
            self.check(paths)?
        };
        Ok(on_large_stack(|| {
            let in_module = |query: &mut Query<'_>| {
                let source = query.module.source.clone();
                let mut found =
                    query.occurrences(|span| source.text().get(span.range()) == Some(&name));
                found.retain(|it| {
                    it.declarations
                        .iter()
                        .filter_map(|&place| query.locate(self, place))
                        .any(|location| declarations.contains(&location))
                });
                let mut spans = Vec::from_iter(found.iter().map(|it| it.span));
                spans.sort_by_key(|span| span.start);
                spans.dedup();
                Vec::from_iter(spans.into_iter().map(|span| Location {
                    source: source.clone(),
                    span,
                }))
            };
            modules
                .iter()
                .flat_map(|module| module.query_here(in_module))
                .collect()
        }))
    }

    /// The places to overwrite with `new_name`, to rename what is at an offset. It changes no file.
    pub fn rename(
        &mut self,
        path: &str,
        offset: u32,
        new_name: &str,
    ) -> Result<Vec<Location>, RenameError> {
        if !is_name(new_name.as_bytes()) || KEYWORDS.contains(&new_name) {
            return Err(RenameError::InvalidName);
        }
        let (references, definition) = (
            self.references(path, offset)?,
            self.definition(path, offset)?,
        );
        if !definition.is_some_and(|it| references.contains(&it) && is_name(it.text())) {
            return Err(RenameError::NotRenamable);
        }
        let module = self.check_file(path)?;
        let is_taken = module.query(|query| {
            let (source, here) = (
                &module.source,
                Vec::from_iter(
                    references
                        .iter()
                        .filter(|it| Arc::ptr_eq(&it.source, &module.source))
                        .map(|it| it.span),
                ),
            );
            let others = query.occurrences(|span| {
                source.text().get(span.range()) == Some(new_name.as_bytes())
                    && !here.contains(&span)
            });
            let is_hidden = |query: &Query<'_>, span: Span, role: Role, ours: LocalId| {
                let is_later =
                    |local: LocalId| query.ast[local].span.start > query.ast[ours].span.start;
                query.locals_at(span.start).contains(&ours)
                    && !matches!(role, Role::Local(local) if is_later(local))
            };
            match query.at(offset).map(|found| found.role) {
                Some(Role::Member(owner)) => {
                    query
                        .types
                        .all_props(owner, true)
                        .get(Symbol::of(new_name))
                        .is_some()
                        && references[0].text() != new_name.as_bytes()
                }
                Some(Role::Type) => others.iter().any(|other| other.role == Role::Type),
                // Either the new name would hide another's uses, or another would hide its own.
                role => others.iter().any(|other| match (role, other.role) {
                    (_, Role::Member(_) | Role::Type) => false,
                    (Some(Role::Local(ours)), _)
                        if is_hidden(query, other.span, other.role, ours) =>
                    {
                        true
                    }
                    (_, Role::Local(local)) => {
                        other.span.start > here[0].start
                            && here
                                .iter()
                                .any(|span| query.locals_at(span.start).contains(&local))
                    }
                    _ => role == Some(Role::Global),
                }),
            }
        });
        if is_taken {
            Err(RenameError::Taken)
        } else {
            Ok(references)
        }
    }
}

impl Query<'_> {
    fn at(&mut self, offset: u32) -> Option<Occurrence> {
        self.occurrences(|span| touches(span, offset) && span.start < span.end)
            .into_iter()
            .min_by_key(|found| (found.span.end == offset, found.span.end - found.span.start))
    }

    fn declaration(&mut self, found: &Occurrence) -> String {
        let name =
            String::from_utf8_lossy(&self.module.source.text()[found.span.range()]).into_owned();
        let ty = if found.role == Role::Type || self.types.follow(found.ty) == Ty::ERROR {
            found.ty
        } else {
            self.types.widen(found.ty)
        };
        match (found.role, self.types.get(ty)) {
            (Role::Type, Type::Definition(definition)) => {
                let params = Vec::from_iter(
                    definition
                        .params
                        .iter()
                        .map(|param| self.types.show(param.0)),
                );
                format!(
                    "type {name}{} = {}",
                    if params.is_empty() {
                        String::new()
                    } else {
                        format!("<{}>", params.join(", "))
                    },
                    self.types.show_within(definition.body, LONGEST_TYPE)
                )
            }
            (Role::Type, Type::UserFunction(_)) => format!("type function {name}"),
            (Role::Type, Type::Extern(_)) => format!("extern type {name}"),
            (Role::Type, _) => format!("type {name}"),
            (role, _) => format!(
                "{}{name}: {}",
                if let Role::Local(_) = role {
                    "local "
                } else {
                    ""
                },
                self.types.show_within(ty, LONGEST_TYPE)
            ),
        }
    }

    fn member(&mut self, span: Span, owner: Ty, ty: Ty) -> Occurrence {
        let name = Symbol::of_bytes(&self.module.source.text()[span.range()]);
        let props = self
            .types
            .choices(owner)
            .into_iter()
            .filter_map(|choice| self.types.prop(choice, name));
        Occurrence {
            span,
            role: Role::Member(owner),
            ty,
            declarations: props.map(|prop| prop.place).collect(),
        }
    }

    /// The names at the spans that are wanted.
    fn occurrences(&mut self, is_wanted: impl Fn(Span) -> bool) -> Vec<Occurrence> {
        let (ast, inferred, mut found) = (self.ast, &self.typing.inferred, Vec::new());
        let arena = self.typing.arenas[0].number;
        let declared = |span: Span, role: Role, ty: Ty, at: Span| Occurrence {
            span,
            role,
            ty,
            declarations: vec![Place { arena, span: at }],
        };
        let is_written = |local: LocalId| {
            self.module.source.text().get(ast[local].span.range())
                == Some(ast[ast[local].name].as_bytes())
        };
        for local in ast
            .local_ids()
            .filter(|&local| is_wanted(ast[local].span) && is_written(local))
        {
            found.push(declared(
                ast[local].span,
                Role::Local(local),
                inferred.locals[local.index()],
                ast[local].span,
            ));
        }
        for id in ast.expr_ids() {
            let (span, ty) = (ast[id].span, inferred.exprs[id.index()]);
            match ast[id].kind {
                ExprKind::Local(local) if is_wanted(span) => {
                    found.push(declared(span, Role::Local(local), ty, ast[local].span))
                }
                ExprKind::Global(name) if is_wanted(span) => {
                    let name = Symbol::of(&ast[name]);
                    let global = inferred
                        .globals
                        .iter()
                        .find(|global| global.0 == name)
                        .map(|global| &global.1)
                        .or(self.typing.environment.globals.get(&name));
                    found.push(Occurrence {
                        span,
                        role: Role::Global,
                        ty,
                        declarations: Vec::from_iter(global.map(|global| global.place)),
                    });
                }
                ExprKind::Field { object, name, .. } | ExprKind::Method { object, name, .. }
                    if is_wanted(name.span) =>
                {
                    found.push(self.member(name.span, inferred.exprs[object.index()], ty))
                }
                ExprKind::Index { object, key, .. }
                    if let ExprKind::String {
                        quote: Quote::Double | Quote::Single,
                        ..
                    } = ast[key].kind =>
                {
                    let inside = Span::new(ast[key].span.start + 1, ast[key].span.end - 1);
                    found.extend(
                        is_wanted(inside)
                            .then(|| self.member(inside, inferred.exprs[object.index()], ty)),
                    );
                }
                ExprKind::Table(items) => {
                    for item in &ast[items] {
                        if let TableKey::Name(name) = item.key
                            && is_wanted(name.span)
                        {
                            let mut key = self.member(
                                name.span,
                                inferred.expected.get(&id).copied().unwrap_or(ty),
                                inferred.exprs[item.value.index()],
                            );
                            key.declarations.push(Place {
                                arena,
                                span: name.span,
                            });
                            found.push(key);
                        }
                    }
                }
                _ => {}
            }
        }
        let named = |span: Span, ty: Ty| Occurrence {
            span,
            role: Role::Type,
            ty,
            declarations: Vec::from_iter(
                inferred
                    .declared_types
                    .iter()
                    .find(|it| it.ty == ty)
                    .map(|it| Place {
                        arena,
                        span: it.name.span,
                    })
                    .or(self.types.declared_at(ty)),
            ),
        };
        found.extend(
            inferred
                .declared_types
                .iter()
                .filter(|it| is_wanted(it.name.span))
                .map(|it| named(it.name.span, it.ty)),
        );
        for id in ast.type_ids() {
            match ast[id].kind {
                TypeKind::Named {
                    module,
                    module_local,
                    name,
                    ..
                } => {
                    found.extend(
                        inferred
                            .type_names
                            .get(&id)
                            .filter(|_| is_wanted(name.span))
                            .map(|&ty| named(name.span, ty)),
                    );
                    let module = module
                        .zip(module_local)
                        .filter(|(module, _)| is_wanted(module.span));
                    found.extend(module.map(|(module, local)| {
                        declared(
                            module.span,
                            Role::Local(local),
                            inferred.locals[local.index()],
                            ast[local].span,
                        )
                    }));
                }
                TypeKind::Table { props, .. } => {
                    let owner = inferred.type_names.get(&id).copied().unwrap_or(Ty::ANY);
                    let ty = |name: Ident| {
                        self.types
                            .table(owner)
                            .and_then(|table| table.props.get(Symbol::of(&ast[name.name])))
                            .and_then(|prop| prop.read.or(prop.write))
                            .unwrap_or(Ty::ANY)
                    };
                    found.extend(
                        ast[props]
                            .iter()
                            .filter(|prop| is_wanted(prop.name.span))
                            .map(|prop| {
                                declared(
                                    prop.name.span,
                                    Role::Member(owner),
                                    ty(prop.name),
                                    prop.name.span,
                                )
                            }),
                    );
                }
                _ => {}
            }
        }
        found
    }
}

impl From<CheckError> for RenameError {
    fn from(error: CheckError) -> Self {
        Self::Check(error)
    }
}

impl fmt::Display for RenameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Check(error) => error.fmt(f),
            Self::InvalidName => f.write_str("the new name is not a valid name"),
            Self::NotRenamable => f.write_str("there is no name here that a module declares"),
            Self::Taken => f.write_str("the new name is already in use there"),
        }
    }
}

impl std::error::Error for RenameError {}
