//! The declarations of a file, as a tree.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;

use crate::Source;
use crate::workspace::on_large_stack;

/// A declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlineItem {
    /// As it is written, such as `Queue:push`.
    pub name: String,
    /// What it declares.
    pub kind: OutlineKind,
    /// All of it.
    pub span: Span,
    /// Its name.
    pub name_span: Span,
    /// The declarations inside it.
    pub children: Vec<OutlineItem>,
}

/// What a declaration declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutlineKind {
    /// A variable
    Variable,
    /// A function
    Function,
    /// A function that is declared with `:`
    Method,
    /// An alias, an extern type or a type function
    Type,
}

struct Outliner<'a> {
    text: &'a [u8],
    items: Vec<OutlineItem>,
}

impl Source {
    /// Its declarations, in order.
    pub fn outline(&self) -> Vec<OutlineItem> {
        on_large_stack(|| {
            let mut outliner = Outliner {
                text: self.text(),
                items: Vec::new(),
            };
            outliner.block(self.ast(), self.ast().root());
            outliner.items
        })
    }
}

impl Visitor<'_> for Outliner<'_> {
    fn stat(&mut self, ast: &Ast, id: StatId) {
        let (span, first) = (ast[id].span, self.items.len());
        visit::walk_stat(self, ast, id);
        let names = match ast[id].kind {
            StatKind::Local { vars, .. } => Vec::from_iter(
                ast[vars]
                    .iter()
                    .map(|&local| (ast[local].span, OutlineKind::Variable)),
            ),
            StatKind::LocalFunction { var, .. } => vec![(ast[var].span, OutlineKind::Function)],
            StatKind::Function {
                target, function, ..
            } => vec![(
                ast[target].span,
                if ast[function].self_param.is_some() {
                    OutlineKind::Method
                } else {
                    OutlineKind::Function
                },
            )],
            StatKind::TypeAlias { name, .. }
            | StatKind::TypeFunction { name, .. }
            | StatKind::DeclareExternType { name, .. } => vec![(name.span, OutlineKind::Type)],
            StatKind::DeclareGlobal { name, .. } => vec![(name.span, OutlineKind::Variable)],
            StatKind::DeclareFunction { name, .. } => vec![(name.span, OutlineKind::Function)],
            _ => return,
        };
        let mut children = self.items.split_off(first);
        for (name_span, kind) in names
            .into_iter()
            .filter(|(name, _)| name.start < name.end && span.encloses(*name))
        {
            let name = String::from_utf8_lossy(&self.text[name_span.range()]).into_owned();
            self.items.push(OutlineItem {
                name,
                kind,
                span,
                name_span,
                children: std::mem::take(&mut children),
            });
        }
    }
}
