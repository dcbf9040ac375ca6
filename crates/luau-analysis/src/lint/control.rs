//! Statements: those that cannot be reached, loops, assignments, returns, and functions that are defined twice.

use luau_ast::visit::{self, Visitor};
use luau_ast::*;
use rustc_hash::FxHashMap;

use super::Linter;

/// How a statement always ends, from the nearest jump to the farthest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Ending {
    Continues,
    Breaks,
    Returns,
    Fails,
}

/// What is found in a function's own statements.
#[derive(Default)]
struct Findings {
    first_result: Option<Span>,
    has_break: bool,
    /// Whether the last statement looked at ends in a loop that nothing leaves.
    is_endless: bool,
}

struct Functions<'a, 'b>(&'a mut Linter<'b>);

impl Visitor<'_> for Functions<'_, '_> {
    fn function(&mut self, ast: &Ast, id: FunctionId) {
        let (function, mut findings) = (&ast[id], Findings::default());
        let falls_through = self
            .0
            .ending_of_block(function.body, &mut findings)
            .is_none()
            && !findings.is_endless;
        if let Some((result, &last)) = findings
            .first_result
            .zip(ast[function.body.stats].last())
            .filter(|_| falls_through)
        {
            let span = ast[last].span;
            let span = if ast.lines().line(span.start) == ast.lines().line(span.end) {
                span
            } else {
                Span::new(
                    span.end
                        .saturating_sub(3)
                        .max(ast.lines().line_span(ast.lines().line(span.end)).start),
                    span.end,
                )
            };
            self.0.warn(
                "ImplicitReturn",
                span,
                format!(
                    "The function returns a value on line {}, but none after this; add a 'return'",
                    self.0.line(result)
                ),
            );
        }
        visit::walk_function(self, ast, id);
    }
}

impl Linter<'_> {
    pub(super) fn control(&mut self) {
        let ast = self.ast;
        self.ending_of_block(ast.root(), &mut Findings::default());
        Functions(self).block(ast, ast.root());
    }

    fn ending_of_block(&mut self, block: Block, findings: &mut Findings) -> Option<Ending> {
        let (ast, mut ending, mut functions) = (self.ast, None, FxHashMap::default());
        let stats = &ast[block.stats];
        findings.is_endless = false;
        for (index, &id) in stats.iter().enumerate() {
            if let Some((name, span)) = self.defined_function(id)
                && let Some(earlier) = functions.insert(name.clone(), span)
            {
                self.warn(
                    "DuplicateFunction",
                    span,
                    format!("'{name}' is already defined on line {}", self.line(earlier)),
                );
            }
            let this = self.ending(id, findings);
            if let Some((this, &next)) = this.zip(stats.get(index + 1)).filter(|_| ending.is_none())
            {
                // A last `return` after `error` is a common way to calm other tools.
                if !matches!(
                    (ast[id].kind, ast[next].kind),
                    (StatKind::Call(_), StatKind::Return(_))
                ) {
                    let verb = ["continues", "breaks", "returns", "fails"][this as usize];
                    self.warn(
                        "UnreachableCode",
                        ast[next].span,
                        format!(
                            "This cannot be reached, because the statement before always {verb}"
                        ),
                    );
                }
            }
            ending = ending.or(this);
        }
        ending
    }

    fn defined_function(&self, id: StatId) -> Option<(String, Span)> {
        match self.ast[id].kind {
            StatKind::Function { target, .. } => Some((
                String::from_utf8_lossy(&self.context.source.text()[self.ast[target].span.range()])
                    .replace(':', "."),
                self.ast[target].span,
            )),
            StatKind::LocalFunction { var, .. } => {
                Some((self.ast[self.ast[var].name].to_owned(), self.ast[var].span))
            }
            _ => None,
        }
    }

    fn ending(&mut self, id: StatId, findings: &mut Findings) -> Option<Ending> {
        let (ast, span) = (self.ast, self.ast[id].span);
        findings.is_endless = false;
        match ast[id].kind {
            StatKind::Do(block) => return self.ending_of_block(block, findings),
            StatKind::If {
                arms, otherwise, ..
            } => {
                let (mut nearest, mut is_closed) = (
                    Some(Ending::Fails).filter(|_| otherwise.is_some()),
                    otherwise.is_some(),
                );
                for block in ast[arms].iter().map(|arm| arm.body).chain(otherwise) {
                    let ending = self.ending_of_block(block, findings);
                    is_closed &= ending.is_some() || findings.is_endless;
                    nearest = if ending < nearest { ending } else { nearest };
                }
                findings.is_endless = is_closed;
                return nearest;
            }
            StatKind::While { body, .. }
            | StatKind::Repeat { body, .. }
            | StatKind::NumericFor { body, .. }
            | StatKind::GenericFor { body, .. } => {
                let outer = std::mem::take(&mut findings.has_break);
                let ending = self.ending_of_block(body, findings);
                findings.is_endless = !std::mem::replace(&mut findings.has_break, outer)
                    && match ast[id].kind {
                        StatKind::While { condition, .. } => {
                            matches!(ast[condition].kind, ExprKind::Bool(true))
                        }
                        StatKind::Repeat { condition, .. } => {
                            matches!(ast[condition].kind, ExprKind::Bool(false))
                                || ending >= Some(Ending::Returns)
                        }
                        _ => false,
                    };
                if let StatKind::NumericFor {
                    from,
                    to,
                    step: None,
                    ..
                } = ast[id].kind
                {
                    self.range(from, to);
                }
            }
            StatKind::Break => {
                findings.has_break = true;
                return Some(Ending::Breaks);
            }
            StatKind::Continue => return Some(Ending::Continues),
            StatKind::Return(values) => {
                findings.first_result = findings
                    .first_result
                    .or((!values.is_empty()).then_some(span));
                return Some(Ending::Returns);
            }
            StatKind::Call(call) if let ExprKind::Call { callee, args, .. } = ast[call].kind => {
                let is_refuted = self.is_global(callee, "assert")
                    && ast[args].first().is_none_or(|&first| {
                        matches!(ast[first].kind, ExprKind::Bool(false) | ExprKind::Nil)
                    });
                return (is_refuted || self.is_global(callee, "error")).then_some(Ending::Fails);
            }
            StatKind::Local { vars, values, .. } => self.balance(vars.len(), &ast[values], span),
            StatKind::Assign {
                targets, values, ..
            } => self.balance(targets.len(), &ast[values], span),
            _ => {}
        }
        None
    }

    fn balance(&mut self, count: usize, values: &[ExprId], span: Span) {
        if values.len() > count {
            self.warn(
                "UnbalancedAssignment",
                span,
                format!(
                    "There are {} values for {count}, so some are dropped",
                    values.len()
                ),
            );
        } else if values.len() < count
            && values.last().is_some_and(|&last| {
                !matches!(
                    self.ast[last].kind,
                    ExprKind::Call { .. } | ExprKind::Varargs | ExprKind::Nil
                )
            })
        {
            self.warn(
                "UnbalancedAssignment",
                span,
                format!(
                    "Only {} of the {count} get a value; end the list with 'nil' if that is meant",
                    values.len()
                ),
            );
        }
    }

    fn range(&mut self, from: ExprId, to: ExprId) {
        let is_length = |expr: ExprId| {
            matches!(
                self.ast[expr].kind,
                ExprKind::Unary {
                    op: UnaryOp::Len,
                    ..
                }
            )
        };
        let message = match (self.number(from), self.number(to)) {
            (None, Some(1.0)) if is_length(from) => {
                "This loop seems meant to count down; give it the step -1".into()
            }
            (None, Some(0.0)) if is_length(from) => {
                "This loop seems meant to count down to 1; give it the step -1".into()
            }
            (Some(0.0), None) if is_length(to) => {
                "This loop starts at 0, but arrays start at 1".into()
            }
            (Some(first), Some(last)) if first > last => {
                "This loop never runs; give it the step -1".into()
            }
            (Some(first), Some(last)) if first + (last - first).floor() != last => format!(
                "This loop ends at {}, not at {last}; give it a step",
                first + (last - first).floor()
            ),
            _ => return,
        };
        self.warn(
            "ForRange",
            self.ast[from].span.to(self.ast[to].span),
            message,
        );
    }
}
