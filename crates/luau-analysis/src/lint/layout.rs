//! Statements that are laid out so as to mislead.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;

use super::Linter;

struct Layout<'a, 'b> {
    linter: &'a mut Linter<'b>,
    /// The start of the present statement and the end of its first line, until it has been reported.
    start: Option<(Position, u32)>,
    crowded_line: Option<u32>,
}

impl Linter<'_> {
    pub(super) fn layout(&mut self) {
        let ast = self.ast;
        Layout {
            linter: self,
            start: None,
            crowded_line: None,
        }
        .block(ast, ast.root());
    }
}

impl Visitor<'_> for Layout<'_, '_> {
    fn block(&mut self, ast: &Ast, block: Block) {
        let (outer, mut previous) = (self.start, None::<&Stat>);
        for &id in &ast[block.stats] {
            let (stat, position) = (&ast[id], ast.lines().position(ast[id].span.start));
            let line = ast.lines().line_span(position.line);
            if let Some(previous) = previous
                .replace(stat)
                .filter(|previous| previous.span.end > line.start && !previous.has_semicolon)
                && !matches!(
                    (previous.kind, stat.kind),
                    (StatKind::Local { .. }, StatKind::Do(_))
                )
                && self.crowded_line.replace(position.line) != Some(position.line)
            {
                self.linter.warn(
                    "SameLineStatement",
                    stat.span,
                    "This is a new statement on the same line; put a semicolon before it if that \
                     is meant",
                );
            }
            self.start = Some((position, line.end));
            match stat.kind {
                StatKind::Repeat { body, .. } => self.block(ast, body),
                _ => self.stat(ast, id),
            }
        }
        self.start = outer;
    }

    fn expr(&mut self, ast: &Ast, id: ExprId) {
        let (span, outer) = (ast[id].span, self.start);
        if matches!(ast[id].kind, ExprKind::Table(_)) {
            self.start = None;
            visit::walk_expr(self, ast, id);
            return self.start = outer;
        } else if outer.is_some_and(|(start, line_end)| {
            span.start > line_end && ast.lines().position(span.start).column <= start.column
        }) {
            self.linter.warn(
                "MultiLineStatement",
                span,
                "This goes on with the statement above; indent it",
            );
            self.start = None;
        }
        visit::walk_expr(self, ast, id);
    }
}
