//! The locals that are in scope at an offset.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;

use super::{Query, touches};

struct Finder {
    offset: u32,
    locals: Vec<LocalId>,
}

impl Query<'_> {
    /// In the order of their declarations, hidden ones too.
    pub(super) fn locals_at(&self, offset: u32) -> Vec<LocalId> {
        let mut finder = Finder {
            offset,
            locals: Vec::new(),
        };
        finder.declarations(self.ast, self.ast.root());
        finder.locals
    }
}

impl Finder {
    fn declarations(&mut self, ast: &Ast, block: Block) {
        for &id in ast[block.stats]
            .iter()
            .take_while(|&&id| ast[id].span.start <= self.offset)
            .collect::<Vec<_>>()
        {
            match ast[id].kind {
                StatKind::Local { vars, .. } if ast[id].span.end < self.offset => {
                    self.locals.extend(&ast[vars])
                }
                StatKind::LocalFunction { var, .. } => self.locals.push(var),
                _ => {}
            }
            if touches(ast[id].span, self.offset) {
                self.stat(ast, id);
            }
        }
    }
}

impl Visitor<'_> for Finder {
    fn block(&mut self, ast: &Ast, block: Block) {
        if touches(block.span, self.offset) {
            self.declarations(ast, block);
        }
    }

    fn stat(&mut self, ast: &Ast, id: StatId) {
        match ast[id].kind {
            StatKind::NumericFor { var, body, .. } if touches(body.span, self.offset) => {
                self.locals.push(var)
            }
            StatKind::GenericFor { vars, body, .. } if touches(body.span, self.offset) => {
                self.locals.extend(&ast[vars])
            }
            StatKind::Repeat { body, .. } if self.offset > body.span.end => {
                self.declarations(ast, body)
            }
            _ => {}
        }
        visit::walk_stat(self, ast, id);
    }

    fn function(&mut self, ast: &Ast, id: FunctionId) {
        if touches(ast[id].body.span, self.offset) {
            self.locals
                .extend(ast[id].self_param.iter().chain(&ast[ast[id].params]));
            self.declarations(ast, ast[id].body);
        }
    }
}
