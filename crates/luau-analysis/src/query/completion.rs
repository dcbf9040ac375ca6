//! What can be written at an offset.

use luau_ast::*;
use luau_require::normalize_path;
use rustc_hash::FxHashSet;

use super::names::KEYWORDS;
use super::{Query, touches};
use crate::infer::PRIMITIVES;
use crate::types::{Kinds, Ty, TypeFunction, is_name};
use crate::{CheckError, Workspace};

const SOFT_KEYWORDS: &[&str] = &["const", "continue", "export", "type"];
/// The detail of a completion is cut off at about this many bytes.
const LONGEST_DETAIL: usize = 80;

/// Something that can be written. It is for the editor to choose among them by what has been typed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The text.
    pub label: String,
    /// What it is.
    pub kind: CompletionKind,
    /// Its type, or nothing.
    pub detail: String,
    /// Whether it is marked `@deprecated`.
    pub is_deprecated: bool,
}

/// What a completion is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CompletionKind {
    /// A local or a global
    Variable,
    /// A variable or a member that holds a function
    Function,
    /// A member, or a key of a constructor
    Field,
    /// A function after `:`
    Method,
    /// A type
    Type,
    /// A keyword
    Keyword,
    /// The contents of a string
    String,
    /// The next part of a path in `require`
    Path,
}

impl Completion {
    fn plain(label: &str, kind: CompletionKind) -> Self {
        Self {
            label: label.into(),
            kind,
            detail: String::new(),
            is_deprecated: false,
        }
    }
}

impl Workspace {
    /// What can be written at an offset, the nearest declarations first.
    pub fn completions(&mut self, path: &str, offset: u32) -> Result<Vec<Completion>, CheckError> {
        let mut text = self.text(path)?;
        let offset = text.len().min(offset as usize);
        let line = text[..offset]
            .rsplit(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        if let Some(typed) = required_prefix(&String::from_utf8_lossy(line)) {
            return self.paths(path, typed);
        }
        // With a whole name at the cursor, the parser sees what is meant.
        let is_in_string = line.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        let word = line
            .rsplit(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
            .next()
            .unwrap_or_default();
        let module =
            match word.is_empty() || KEYWORDS.iter().any(|keyword| keyword.as_bytes() == word) {
                true if !is_in_string => {
                    text.insert(offset, b'_');
                    self.check_variant(path, text)?
                }
                _ => self.check_file(path)?,
            };
        let (mut found, mut seen) = (
            module.query(|query| query.completions(offset as u32)),
            FxHashSet::default(),
        );
        found.retain(|completion| completion.label != "_" && seen.insert(completion.label.clone()));
        Ok(found)
    }

    /// The next parts of the paths of the modules that the workspace knows.
    fn paths(&mut self, path: &str, typed: &str) -> Result<Vec<Completion>, CheckError> {
        let module = self.check_file(path)?;
        let file = module.source.absolute_path();
        let stem = |file: &str| {
            let stem = file
                .strip_suffix(".luau")
                .or(file.strip_suffix(".lua"))
                .unwrap_or(file);
            stem.strip_suffix("/init").unwrap_or(stem).to_owned()
        };
        let Some((folder, _)) = typed.rsplit_once('/') else {
            let aliases = module
                .config
                .aliases()
                .map(|alias| format!("@{}", alias.name()));
            return Ok([".", "..", "@self"]
                .map(String::from)
                .into_iter()
                .chain(aliases)
                .map(|start| Completion::plain(&start, CompletionKind::Path))
                .collect());
        };
        let (first, rest) = folder.split_once('/').unwrap_or((folder, ""));
        let start = match first
            .strip_prefix('@')
            .map(|name| (name, module.config.alias(name)))
        {
            None => format!("{}/../{first}", stem(file)),
            Some(("self", _)) => stem(file),
            Some((_, Some(alias))) if alias.target().starts_with('.') => {
                format!("{}/{}", alias.folder(), alias.target())
            }
            Some((_, alias)) => alias
                .map(|alias| alias.target().to_owned())
                .unwrap_or_default(),
        };
        let folder = self.absolute(&normalize_path(&format!("{start}/{rest}")));
        let folder = format!("{}/", folder.trim_end_matches('/'));
        let mut names = Vec::from_iter(
            self.known_files()
                .filter(|&other| other != file)
                .filter_map(|other| {
                    Some(
                        stem(other)
                            .strip_prefix(&folder)?
                            .split('/')
                            .next()?
                            .to_owned(),
                    )
                }),
        );
        names.sort();
        names.dedup();
        Ok(names
            .iter()
            .map(|name| Completion::plain(name, CompletionKind::Path))
            .collect())
    }
}

/// What has been typed of a path, if a line ends inside `require("`.
fn required_prefix(line: &str) -> Option<&str> {
    let (before, typed) = line.rsplit_once(['"', '\''])?;
    before
        .trim_end()
        .trim_end_matches('(')
        .trim_end()
        .ends_with("require")
        .then_some(typed)
}

fn is_index(ast: &luau_ast::Ast, id: ExprId) -> bool {
    ast.expr_ids()
        .any(|outer| matches!(ast[outer].kind, ExprKind::Index { key, .. } if key == id))
}

impl Query<'_> {
    /// The fields that a table constructor still lacks, if the offset is where a key may stand.
    fn missing_keys(&mut self, items: &[TableItem], expected: Ty, offset: u32) -> Vec<Completion> {
        let ast = self.ast;
        let is_key = |item: &&TableItem| match (item.key, &ast[item.value].kind) {
            (TableKey::Name(name), _) => touches(name.span, offset),
            (TableKey::Positional, ExprKind::Global(_) | ExprKind::Local(_)) => {
                touches(ast[item.value].span, offset)
            }
            _ => false,
        };
        if !items.iter().any(|item| is_key(&item)) {
            return Vec::new();
        }
        let is_given = |label: &str| {
            let mut others = items.iter().filter(|item| !is_key(item));
            others.any(|item| matches!(item.key, TableKey::Name(name) if &ast[name.name] == label))
        };
        let mut found = Vec::new();
        for shape in self.types.choices(expected) {
            if self.types.kinds(shape) == Kinds::TABLE {
                found.extend(self.members(shape, CompletionKind::Field));
            }
        }
        found.retain(|key| !is_given(&key.label));
        found
    }

    fn completions(&mut self, offset: u32) -> Vec<Completion> {
        let (ast, inferred, text) = (self.ast, &self.typing.inferred, self.module.source.text());
        let is_in_comment = ast
            .comments()
            .iter()
            .any(|comment| comment.span.start < offset && offset <= comment.span.end);
        if is_in_comment
            || ast
                .local_ids()
                .any(|local| touches(ast[local].span, offset) && &ast[ast[local].name] != "self")
        {
            return Vec::new();
        }
        for id in ast.type_ids().filter(|&id| touches(ast[id].span, offset)) {
            if let TypeKind::Named {
                module,
                module_local,
                name,
                ..
            } = ast[id].kind
                && touches(name.span, offset)
            {
                return self.type_names(module.map(|_| module_local), offset);
            }
        }
        let mut found = Vec::new();
        for id in ast.expr_ids().filter(|&id| touches(ast[id].span, offset)) {
            let (span, expected) = (ast[id].span, inferred.expected.get(&id).copied());
            let is_quoted = |expr: ExprId| {
                ast[expr].span.start < offset
                    && touches(ast[expr].span, offset)
                    && matches!(text.get(ast[expr].span.start as usize), Some(b'"' | b'\''))
            };
            match ast[id].kind {
                ExprKind::Field { object, name, .. } if touches(name.span, offset) => {
                    return self.members(inferred.exprs[object.index()], CompletionKind::Field);
                }
                ExprKind::Method { object, name, .. } if touches(name.span, offset) => {
                    return self.members(inferred.exprs[object.index()], CompletionKind::Method);
                }
                ExprKind::Index { object, key, .. } if is_quoted(key) => {
                    return self.members(inferred.exprs[object.index()], CompletionKind::String);
                }
                ExprKind::Number { .. } | ExprKind::Integer(_) if span.start < offset => {
                    return Vec::new();
                }
                ExprKind::String { .. } | ExprKind::Error(_)
                    if is_quoted(id) && !is_index(ast, id) =>
                {
                    let choices = expected
                        .map(|expected| self.types.choices(expected))
                        .unwrap_or_default();
                    return choices
                        .iter()
                        .filter_map(|choice| choice.as_string())
                        .map(|value| {
                            Completion::plain(&self.types.text(value), CompletionKind::String)
                        })
                        .collect();
                }
                ExprKind::Table(items) if let Some(expected) = expected => {
                    found.extend(self.missing_keys(&ast[items], expected, offset));
                }
                _ => {}
            }
        }
        for local in self.locals_at(offset).into_iter().rev() {
            found.push(self.completion(
                ast[ast[local].name].into(),
                inferred.locals[local.index()],
                CompletionKind::Variable,
            ));
        }
        let globals = inferred
            .globals
            .iter()
            .map(|(name, global)| (name, global))
            .chain(&self.typing.environment.globals);
        let mut globals = Vec::from_iter(globals.map(|(&name, global)| {
            self.completion(self.types.text(name), global.ty, CompletionKind::Variable)
        }));
        globals.sort_by(|a, b| a.label.cmp(&b.label));
        found.extend(
            globals.into_iter().chain(
                self.module
                    .config
                    .globals()
                    .iter()
                    .map(|name| Completion::plain(name, CompletionKind::Variable)),
            ),
        );
        found.extend(
            KEYWORDS
                .iter()
                .chain(SOFT_KEYWORDS)
                .map(|keyword| Completion::plain(keyword, CompletionKind::Keyword)),
        );
        found
    }

    fn completion(&mut self, label: String, ty: Ty, kind: CompletionKind) -> Completion {
        let is_function = matches!(kind, CompletionKind::Variable | CompletionKind::Field)
            && self.types.kinds(ty) == Kinds::FUNCTION;
        let is_deprecated = self
            .types
            .function(self.types.follow(ty))
            .is_some_and(|function| function.deprecation.is_some());
        let ty = self.types.widen(ty);
        Completion {
            label,
            kind: if is_function {
                CompletionKind::Function
            } else {
                kind
            },
            detail: self.types.show_within(ty, LONGEST_DETAIL),
            is_deprecated,
        }
    }

    /// Those that every choice of the object has, apart from `nil`.
    fn members(&mut self, object: Ty, kind: CompletionKind) -> Vec<Completion> {
        let (mut choices, mut found) = (self.types.choices(object), Vec::new());
        choices.retain(|choice| *choice != Ty::NIL);
        for prop in self
            .types
            .all_props(choices.first().copied().unwrap_or(Ty::NIL), true)
            .iter()
        {
            let (label, ty) = (
                self.types.text(prop.name),
                prop.read.or(prop.write).unwrap_or(Ty::ANY),
            );
            let is_usable = kind == CompletionKind::String
                || (is_name(label.as_bytes()) && !label.starts_with("__"));
            if is_usable
                && (kind != CompletionKind::Method || self.types.kinds(ty).meets(Kinds::FUNCTION))
                && choices[1..]
                    .iter()
                    .all(|&choice| self.types.prop(choice, prop.name).is_some())
            {
                found.push(self.completion(label, ty, kind));
            }
        }
        found
    }

    fn type_names(&mut self, module: Option<Option<LocalId>>, offset: u32) -> Vec<Completion> {
        let (ast, inferred) = (self.ast, &self.typing.inferred);
        let names = match module {
            Some(local) => Vec::from_iter(
                local
                    .and_then(|local| inferred.modules.get(&local)?.as_ref())
                    .iter()
                    .flat_map(|interface| &interface.types)
                    .map(|named| self.types.text(named.0)),
            ),
            None => {
                let own = inferred
                    .declared_types
                    .iter()
                    .rev()
                    .filter(|it| touches(it.scope, offset))
                    .map(|it| it.name.name);
                let modules = self
                    .locals_at(offset)
                    .into_iter()
                    .filter(|local| inferred.modules.contains_key(local))
                    .map(|local| ast[local].name);
                let built_in = PRIMITIVES
                    .iter()
                    .map(|it| it.0)
                    .chain(["nil", "typeof"])
                    .chain(TypeFunction::NAMED.iter().map(|it| it.0));
                let mut declared = Vec::from_iter(
                    self.typing
                        .environment
                        .type_names
                        .keys()
                        .map(|&name| self.types.text(name)),
                );
                declared.sort();
                own.chain(modules)
                    .map(|name| &ast[name])
                    .chain(built_in)
                    .map(String::from)
                    .chain(declared)
                    .collect()
            }
        };
        names
            .iter()
            .map(|name| Completion::plain(name, CompletionKind::Type))
            .collect()
    }
}
