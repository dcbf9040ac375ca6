//! The annotations and parameter names that a module leaves out.

use luau_ast::{ExprKind, StatKind};
use rustc_hash::FxHashSet;

use super::{LONGEST_TYPE, Query};
use crate::CheckedModule;

/// Text to show inside the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// The byte that it comes before.
    pub offset: u32,
    /// Such as `: number` or `count:`.
    pub label: String,
    /// What it tells.
    pub kind: HintKind,
}

/// What a hint tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HintKind {
    /// The type of a variable, or the results of a function
    Type,
    /// The parameter that a literal is passed to
    Parameter,
}

impl CheckedModule {
    /// Its hints, in order of position.
    pub fn hints(&self) -> Vec<Hint> {
        self.query(|query| query.hints())
    }

    /// Its text, with the inferred types written in. That is for reading: it may name generics that it does not declare.
    pub fn annotated(&self) -> Vec<u8> {
        let (text, mut annotated, mut done) = (self.source.text(), Vec::new(), 0);
        for hint in self
            .hints()
            .into_iter()
            .filter(|hint| hint.kind == HintKind::Type)
        {
            annotated.extend([&text[done..hint.offset as usize], hint.label.as_bytes()].concat());
            done = hint.offset as usize;
        }
        [&annotated, &text[done..]].concat()
    }
}

impl Query<'_> {
    fn hints(&mut self) -> Vec<Hint> {
        let (ast, inferred, mut hints) = (self.ast, &self.typing.inferred, Vec::new());
        let functions = ast.stat_ids().filter_map(|id| {
            if let StatKind::LocalFunction { var, .. } = ast[id].kind {
                Some(var)
            } else {
                None
            }
        });
        let unannotatable = FxHashSet::from_iter(
            functions
                .chain(ast.function_ids().filter_map(|id| ast[id].self_param))
                .chain(inferred.modules.keys().copied()),
        );
        for local in ast
            .local_ids()
            .filter(|local| ast[*local].annotation.is_none() && !unannotatable.contains(local))
        {
            let ty = self.types.widen(inferred.locals[local.index()]);
            hints.push(Hint {
                offset: ast[local].span.end,
                label: format!(": {}", self.types.show_within(ty, LONGEST_TYPE)),
                kind: HintKind::Type,
            });
        }
        for id in ast.expr_ids() {
            match ast[id].kind {
                ExprKind::Function(node)
                    if let Some(function) = self
                        .types
                        .function(inferred.exprs[id.index()])
                        .filter(|_| ast[node].returns.is_none())
                        .cloned() =>
                {
                    hints.push(Hint {
                        offset: ast[node].params_span.end,
                        label: format!(": {}", self.results(&function)),
                        kind: HintKind::Type,
                    });
                }
                ExprKind::Call { callee, args, .. } => {
                    let ty = self.types.resolve(inferred.exprs[callee.index()]);
                    let names = self
                        .types
                        .function(ty)
                        .filter(|_| args.len() > 1)
                        .map(|function| &function.names[..])
                        .unwrap_or_default();
                    for (&arg, name) in ast[args].iter().zip(names.iter().skip(usize::from(
                        matches!(ast[callee].kind, ExprKind::Method { .. }),
                    ))) {
                        let is_literal = matches!(
                            ast[arg].kind,
                            ExprKind::Nil
                                | ExprKind::Bool(_)
                                | ExprKind::Number { .. }
                                | ExprKind::Integer(_)
                                | ExprKind::String { .. }
                        );
                        hints.extend(name.filter(|_| is_literal).map(|name| Hint {
                            offset: ast[arg].span.start,
                            label: self.types.text(name) + ":",
                            kind: HintKind::Parameter,
                        }));
                    }
                }
                _ => {}
            }
        }
        hints.sort_by_key(|hint| hint.offset);
        hints
    }
}
