//! The parameters of the call that is being written.

use std::ops::Range;

use luau_ast::ExprKind;

use super::Query;
use crate::types::{Function, Ty, symbol};
use crate::{CheckError, Workspace};

/// The ways to call a function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SignatureHelp {
    /// One for each overload.
    pub signatures: Vec<Signature>,
    /// The first that fits the arguments so far.
    pub active_signature: usize,
    /// The position of the argument that is being written, from 0. The object of a `:` call does not count.
    pub active_parameter: usize,
}

/// One way to call a function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// Such as `rep(text: string, count: number): string`.
    pub label: String,
    /// The bytes of each parameter in the label.
    pub parameters: Vec<Range<usize>>,
    /// The comments right above the function.
    pub documentation: String,
}

impl Workspace {
    /// The signatures of the innermost call whose parentheses are around an offset.
    pub fn signature_help(
        &mut self,
        path: &str,
        offset: u32,
    ) -> Result<Option<SignatureHelp>, CheckError> {
        let mut text = self.text(path)?;
        let offset = text.len().min(offset as usize);
        let module = match text[..offset].trim_ascii_end().last() {
            Some(b'(' | b',')
                if !text[offset..]
                    .trim_ascii_start()
                    .first()
                    .is_some_and(|next| {
                        !b")".contains(next)
                            && !text[offset..].starts_with(b"\n")
                            && !text[offset..].starts_with(b"\r")
                    }) =>
            {
                text.insert(offset, b'_');
                self.check_variant(path, text)?
            }
            _ => self.check_file(path)?,
        };
        Ok(module.query(|query| query.signature_help(self, offset as u32)))
    }
}

impl Query<'_> {
    fn signature_help(&mut self, workspace: &Workspace, offset: u32) -> Option<SignatureHelp> {
        let (ast, text, exprs) = (
            self.ast,
            self.module.source.text(),
            &self.typing.inferred.exprs,
        );
        let (callee, args) = ast.expr_ids().find_map(|id| {
            let ExprKind::Call {
                callee,
                args,
                args_span,
                ..
            } = ast[id].kind
            else {
                return None;
            };
            let is_closed = text.get(ast[id].span.end.checked_sub(1)? as usize) == Some(&b')');
            (args_span.start <= offset
                && offset > ast[callee].span.end
                && offset < ast[id].span.end + u32::from(!is_closed))
            .then_some((callee, &ast[args]))
        })?;
        let active_parameter = args
            .iter()
            .filter(|&&arg| {
                text.get(ast[arg].span.end as usize..offset as usize)
                    .is_some_and(|between| between.contains(&b','))
            })
            .count();
        let (name, is_method) = match ast[callee].kind {
            ExprKind::Local(local) => (&ast[ast[local].name], false),
            ExprKind::Global(name) => (&ast[name], false),
            ExprKind::Field { name, .. } | ExprKind::Method { name, .. } => (
                &ast[name.name],
                matches!(ast[callee].kind, ExprKind::Method { .. }),
            ),
            _ => ("", false),
        };
        let callee = self.types.narrow(exprs[callee.index()], Ty::NOT_NIL);
        let hook = self.types.metamethod(callee, symbol!("__call"));
        let skipped = usize::from(is_method) + usize::from(hook.is_some());
        let overloads = Vec::from_iter(
            self.types
                .conjuncts(hook.unwrap_or(callee))
                .into_iter()
                .filter_map(|part| self.types.function(part).cloned()),
        );
        let active_signature = overloads.iter().position(|function| {
            let (params, ..) = self.types.instantiate(function, &[]);
            let params = self.types.values(params);
            let mut fits = |index: usize, found: Ty| {
                self.types
                    .nth(&params, index + skipped)
                    .is_some_and(|expected| self.types.holds(found, expected))
            };
            fits(active_parameter, Ty::NEVER)
                && args
                    .iter()
                    .take(active_parameter)
                    .enumerate()
                    .all(|(index, arg)| fits(index, exprs[arg.index()]))
        });
        let signatures = Vec::from_iter(
            overloads
                .iter()
                .map(|function| self.signature(workspace, name, function, skipped)),
        );
        (!signatures.is_empty()).then(|| SignatureHelp {
            signatures,
            active_signature: active_signature.unwrap_or(0),
            active_parameter,
        })
    }

    fn signature(
        &mut self,
        workspace: &Workspace,
        name: &str,
        function: &Function,
        skipped: usize,
    ) -> Signature {
        let (mut label, mut parameters, params) = (
            format!("{name}("),
            Vec::new(),
            self.types.values(function.params),
        );
        for (index, ty) in params
            .head
            .iter()
            .copied()
            .enumerate()
            .skip(skipped)
            .chain(params.tail.map(|tail| (usize::MAX, tail)))
        {
            label += if parameters.is_empty() { "" } else { ", " };
            let start = label.len();
            label.extend(
                function
                    .names
                    .get(index)
                    .copied()
                    .flatten()
                    .map(|name| self.types.text(name) + ": "),
            );
            label += &self.types.show(ty);
            parameters.push(start..label.len());
        }
        label += &format!("): {}", self.results(function));
        Signature {
            label,
            parameters,
            documentation: self
                .locate(workspace, function.place)
                .map(|location| location.documentation())
                .unwrap_or_default(),
        }
    }

    /// As they are written after a signature.
    pub(super) fn results(&mut self, function: &Function) -> String {
        let values = self.types.values(function.returns);
        let shown = match (&values.head[..], values.tail) {
            (&[only], None) | (&[], Some(only)) => only,
            _ => function.returns,
        };
        self.types.show_within(shown, super::LONGEST_TYPE)
    }
}
