//! Decides what is an error, and words it.

use luau_ast::{ExprId, ExprKind, Name, Span, TableKey};
use luau_require::LanguageMode;
use rustc_hash::FxHashSet;

use super::Checker;
use crate::solve::{Miss, Step};
use crate::types::*;
use crate::{Category, Diagnostic, Label};

/// A check that failed, or could not be decided, and is made again when more is known.
#[derive(Clone, Copy)]
pub(super) enum Obligation {
    Fits {
        expr: Option<ExprId>,
        span: Span,
        found: Ty,
        expected: Ty,
    },
    Member {
        expr: ExprId,
        object: Ty,
        key: Ty,
    },
    Reduces {
        ty: Ty,
        span: Span,
    },
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The end of a message that names the nearest spelling, if one is near.
pub(crate) fn suggestion(wrong: &str, known: impl IntoIterator<Item = String>) -> String {
    let (wrong, most) = (wrong.to_ascii_lowercase(), wrong.len() / 3);
    let near = known
        .into_iter()
        .filter(|name| name.len().abs_diff(wrong.len()) <= most && name.len() < 64)
        .map(|name| {
            (
                distance(wrong.as_bytes(), name.to_ascii_lowercase().as_bytes()),
                name,
            )
        });
    near.filter(|near| near.0 <= most)
        .min()
        .map(|(_, name)| format!("; did you mean '{name}'?"))
        .unwrap_or_default()
}

/// The least number of insertions, deletions, replacements and swaps.
pub(super) fn distance(a: &[u8], b: &[u8]) -> usize {
    let mut rows = vec![Vec::from_iter(0..=b.len())];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let swapped = if i > 0 && j > 0 && (a[i], a[i - 1]) == (b[j - 1], b[j]) {
                rows[i - 1][j - 1] + 1
            } else {
                usize::MAX
            };
            row.push(
                swapped
                    .min(rows[i][j] + usize::from(a[i] != b[j]))
                    .min(rows[i][j + 1] + 1)
                    .min(row[j] + 1),
            );
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

impl Checker<'_> {
    pub(super) fn is_strict(&self) -> bool {
        self.context.mode == LanguageMode::Strict
    }

    /// Reports what only strict mode refuses.
    pub(super) fn error(&mut self, code: &'static str, span: Span, message: String) {
        if self.is_strict() {
            self.sure_error(code, span, message);
        }
    }

    /// Reports what is wrong in nonstrict mode too.
    pub(super) fn sure_error(&mut self, code: &'static str, span: Span, message: String) {
        // A name that is missing has its syntax error already.
        if self.context.mode != LanguageMode::NoCheck && !message.contains(luau_ast::Names::ERROR) {
            self.frame
                .diagnostics
                .push(Diagnostic::new(Category::Type, code, span, message));
        }
    }

    /// Adds a remark on a declaration in this file to the error that has just been reported.
    fn label(&mut self, place: Place, message: &str) {
        if self.is_strict() && place == self.types.place(place.span) {
            self.frame
                .diagnostics
                .last_mut()
                .into_iter()
                .for_each(|diagnostic| {
                    diagnostic.labels.push(Label {
                        span: place.span,
                        message: message.into(),
                    })
                });
        }
    }

    pub(super) fn expect(&mut self, expr: Option<ExprId>, span: Span, found: Ty, expected: Ty) {
        let doubts = self.types.solver.doubts;
        if (!self.types.constrain(found, expected) || doubts != self.types.solver.doubts)
            && self.is_strict()
        {
            self.frame.obligations.push(Obligation::Fits {
                expr,
                span,
                found,
                expected,
            });
        }
    }

    /// Whether the end of an inner function is too early for it.
    pub(super) fn must_wait(&mut self, obligation: Obligation) -> bool {
        let doubts = self.types.solver.doubts;
        match obligation {
            Obligation::Fits {
                found, expected, ..
            } => {
                let is_growing = |this: &mut Self, ty: Ty| {
                    let state = this.types.own_table(ty).map(|(_, table)| table.state);
                    matches!(state, Some(TableState::Unsealed(level)) if level < this.types.solver.level)
                };
                let holds = self.types.holds(found, expected);
                let class = self.types.metatable(found);
                doubts != self.types.solver.doubts
                    || (!holds
                        && [found]
                            .into_iter()
                            .chain(class)
                            .any(|ty| is_growing(self, ty)))
            }
            Obligation::Member { .. } => true,
            Obligation::Reduces { .. } => false,
        }
    }

    pub(super) fn decide(&mut self, obligation: Obligation) {
        match obligation {
            Obligation::Fits {
                expr,
                span,
                found,
                expected,
            } if !self.types.constrain(found, expected) => self.blame(expr, span, found, expected),
            Obligation::Member { expr, object, key }
                if let (_, Some(miss)) = self.types.read(object, key) =>
            {
                self.report_miss(expr, object, key, miss, false)
            }
            Obligation::Reduces { ty, span } => self.check_applications(ty, span),
            _ => {}
        }
    }

    /// Reports the type functions in a type that fail or print.
    pub(super) fn check_applications(&mut self, ty: Ty, span: Span) {
        let (mut waiting, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = waiting
            .pop()
            .filter(|_| self.is_strict() && seen.len() < 200)
        {
            match self.types.get(ty) {
                _ if !seen.insert(ty) => {}
                Type::Apply(..) if let Some(result) = self.types.reduce(ty) => {
                    let printed = self
                        .types
                        .solver
                        .printed
                        .get(&ty)
                        .cloned()
                        .unwrap_or_default();
                    let is_new = self.applications.insert((ty, span)) || self.frame.repeating > 0;
                    printed
                        .into_iter()
                        .chain(result.err())
                        .filter(|_| is_new)
                        .for_each(|message| self.error("TypeFunction", span, message));
                }
                Type::Alias(definition, arguments)
                    if !arguments.is_empty() && self.types.has_type_functions(definition) =>
                {
                    waiting.push(self.types.expand(ty))
                }
                Type::Alias(..) | Type::Meta(..) | Type::Receiver { .. } | Type::Function(_) => {}
                node => node.each_part(|part| waiting.push(part)),
            }
        }
    }

    /// Reports a mismatch at the smallest parts of an expression that cause it.
    fn blame(&mut self, expr: Option<ExprId>, span: Span, found: Ty, expected: Ty) {
        let (ast, mut parts) = (self.ast, Vec::new());
        match expr.map(|expr| ast[expr].kind) {
            Some(ExprKind::Group(inner)) => parts.push((inner, expected, Place::default())),
            Some(ExprKind::If {
                arms, otherwise, ..
            }) => parts.extend(
                ast[arms]
                    .iter()
                    .map(|arm| arm.value)
                    .chain([otherwise])
                    .map(|value| (value, expected, Place::default())),
            ),
            Some(ExprKind::Table(items))
                if let Some(shape) = self.types.best_choice(found, &[expected]) =>
            {
                for item in &ast[items] {
                    let name = match item.key {
                        TableKey::Name(name) => Some(self.symbol(name.name)),
                        TableKey::Computed(key) => self.inferred.exprs[key.index()].as_string(),
                        _ => None,
                    };
                    let wanted = match name {
                        Some(name) => self
                            .types
                            .prop(shape, name)
                            .and_then(|prop| Some((prop.read?, prop.place))),
                        None => self
                            .types
                            .indexer(shape)
                            .map(|indexer| (indexer.value, Place::default())),
                    };
                    parts.extend(wanted.map(|(wanted, place)| (item.value, wanted, place)));
                    if let (TableKey::Computed(key), Some(indexer), true) = (
                        item.key,
                        self.types.indexer(shape),
                        name.is_none() || wanted.is_none(),
                    ) {
                        parts.push((key, indexer.key, Place::default()));
                    }
                }
            }
            _ => {}
        }
        parts.retain(|&(part, wanted, _)| {
            !self.types.holds(self.inferred.exprs[part.index()], wanted)
        });
        if parts.is_empty() {
            let message = self.mismatch_message(found, expected);
            self.error("TypeMismatch", span, message);
        }
        for (part, wanted, place) in parts.into_iter().take(100) {
            self.blame(
                Some(part),
                ast[part].span,
                self.inferred.exprs[part.index()],
                wanted,
            );
            self.label(place, "the field is declared here");
        }
    }

    /// A literal is shown as its primitive type, unless its value is what is wrong.
    fn show_found(&mut self, found: Ty, expected: Ty) -> String {
        let is_wrong_kind = !self.types.kinds(found).meets(self.types.kinds(expected))
            && !self.types.kinds(expected).meets(Kinds::BOOLEAN);
        let found = if is_wrong_kind
            || self.types.is_literal(found) && self.types.kinds(expected) != Kinds::TABLE
        {
            self.types.widen(found)
        } else {
            found
        };
        self.types.show(found)
    }

    /// The found type in quotes, and the expected one. Two modules or scopes can give one name to different types.
    fn show_apart(&mut self, found: Ty, expected: Ty) -> (String, String) {
        let (shown, wanted) = (self.show_found(found, expected), self.types.show(expected));
        let other = if shown == wanted { "another " } else { "" };
        (format!("{other}'{shown}'"), wanted)
    }

    pub(super) fn mismatch_message(&mut self, found: Ty, expected: Ty) -> String {
        let (shown, wanted) = self.show_apart(found, expected);
        let mut message = format!("Expected '{wanted}', but got {shown}");
        let Some(mismatch) = self
            .types
            .explain(found, expected)
            .filter(|mismatch| !mismatch.path.is_empty())
        else {
            let known = Vec::from_iter(
                self.types
                    .choices(expected)
                    .iter()
                    .filter_map(|choice| choice.as_string())
                    .map(|value| self.types.text(value)),
            );
            return message
                + &found
                    .as_string()
                    .map(|value| suggestion(&self.types.text(value), known))
                    .unwrap_or_default();
        };
        let (mut places, mut fault) = (Vec::new(), None);
        for &step in mismatch.path.iter().take(4) {
            match step {
                Step::Missing(name) => {
                    fault = Some(format!("the field '{}' is missing", self.types.text(name)))
                }
                Step::NotWritable(Some(name)) => {
                    fault = Some(format!(
                        "the field '{}' is read-only",
                        self.types.text(name)
                    ))
                }
                Step::NotWritable(None) => fault = Some("the items are read-only".into()),
                Step::NotReadable(name) => {
                    fault = Some(format!(
                        "the field '{}' is write-only",
                        self.types.text(name)
                    ))
                }
                Step::Field(name) => places.push(format!("field '{}'", self.types.text(name))),
                Step::Keys => places.push("the keys".into()),
                Step::Items => places.push("the items".into()),
                Step::Parameter(index) => places.push(format!("parameter {}", index + 1)),
                Step::Result(index) => places.push(format!("result {}", index + 1)),
                Step::Metatable => places.push("the metatable".into()),
            }
        }
        let fault = fault.or(mismatch.types.map(|(found, expected)| {
            let exactly = if mismatch.is_invariant {
                "exactly "
            } else {
                ""
            };
            let (shown, wanted) = self.show_apart(found, expected);
            format!("{shown} is not {exactly}'{wanted}'")
        }));
        message += &if places.is_empty() {
            ": ".into()
        } else {
            format!(": in {}, ", places.join(" of "))
        };
        message
            + &fault.unwrap_or("they differ".into())
            + if mismatch.is_invariant {
                ", as it must be where it can be written"
            } else {
                ""
            }
    }

    pub(super) fn report_miss(
        &mut self,
        expr: ExprId,
        object: Ty,
        key: Ty,
        miss: Miss,
        is_write: bool,
    ) {
        let (span, name) = (
            self.ast[expr].span,
            key.as_string().map(|name| self.types.text(name)),
        );
        let object = if self.types.is_literal(object) {
            object
        } else {
            self.types.widen(object)
        };
        let shown = self.types.show(object);
        let (code, message) = match (miss, name) {
            (Miss::Nil, _) if object == Ty::NIL => (
                "OptionalValue",
                "This value is nil, and has no members".into(),
            ),
            (Miss::Nil, _) => ("OptionalValue", format!("This '{shown}' could be nil")),
            (Miss::Access, name) => (
                "Access",
                format!(
                    "{} of '{shown}' is {}-only",
                    name.map_or("An item".into(), |name| format!("The field '{name}'")),
                    if is_write { "read" } else { "write" }
                ),
            ),
            (Miss::Key(wanted), _) => (
                "TypeMismatch",
                format!(
                    "The keys of '{shown}' are '{}', but this one is '{}'",
                    self.types.show(wanted),
                    self.show_found(key, wanted)
                ),
            ),
            (Miss::Lacks(_), None) => (
                "UnknownProperty",
                format!("A value of type '{shown}' cannot be indexed"),
            ),
            (Miss::Lacks(owner), Some(name)) => {
                let known = Vec::from_iter(
                    self.types
                        .all_props(owner, true)
                        .iter()
                        .take(500)
                        .map(|prop| self.types.text(prop.name)),
                );
                let whose = if self.types.choices(object).len() > 1 {
                    format!(
                        "'{}', one of the choices of '{shown}',",
                        self.types.show(owner)
                    )
                } else {
                    format!("'{shown}'")
                };
                (
                    "UnknownProperty",
                    format!("{whose} has no field '{name}'{}", suggestion(&name, known)),
                )
            }
        };
        self.error(code, span, message);
        if let Type::Alias(definition, _) = self.types.node(object)
            && let Some(place) = self
                .types
                .definition(*definition)
                .map(|definition| definition.place)
        {
            self.label(place, "the type is declared here");
        }
    }

    pub(super) fn unknown_global(&mut self, name: Name, span: Span) {
        let ast = self.ast;
        let locals = ast
            .local_ids()
            .take(2000)
            .filter(|&local| ast[local].span.end <= span.start && ast[local].name != name)
            .map(|local| ast[ast[local].name].to_owned());
        let known = Vec::from_iter(
            locals.chain(
                self.context
                    .environment
                    .globals
                    .keys()
                    .map(|&global| self.types.text(global)),
            ),
        );
        self.sure_error(
            "UnknownGlobal",
            span,
            format!(
                "Unknown global '{}'{}",
                &ast[name],
                suggestion(&ast[name], known)
            ),
        );
    }
}
