//! The four loops, `break` and `continue`, and unrolling.

use luau_ast::visit::{self, Visitor};

use super::registers::Scope;
use super::stat::Flow;
use super::*;
use crate::passes::{builtins, cost};

/// An unrolled loop may cost this much, or up to three times more if it saves as much.
const UNROLL_BUDGET: u32 = 25;

pub(super) struct Loop {
    /// The locals that `break` leaves.
    scope: Scope,
    /// The locals that `continue` leaves.
    continue_scope: Scope,
    breaks: Jumps,
    continues: Jumps,
    first_continue: Option<StatId>,
}

type Range = (ExprId, ExprId, Option<ExprId>);

impl Generator<'_> {
    fn begin_loop(&mut self) {
        let scope = self.scope();
        self.frame.has_loops = true;
        let (breaks, continues) = (Jumps::new(), Jumps::new());
        self.frame.loops.push(Loop {
            scope,
            continue_scope: scope,
            breaks,
            continues,
            first_continue: None,
        });
    }

    fn innermost_loop(&mut self) -> &mut Loop {
        self.frame
            .loops
            .last_mut()
            .expect("the parser allows loop exits only in loops")
    }

    fn land_continues(&mut self) {
        let jumps = std::mem::take(&mut self.innermost_loop().continues);
        self.code().land(jumps);
    }

    fn end_loop(&mut self) {
        let jumps = std::mem::take(&mut self.innermost_loop().breaks);
        self.frame.loops.pop();
        self.code().land(jumps);
    }

    /// Closes the upvalues that a `break` or `continue` leaves.
    fn close_for(&mut self, exit: StatId) {
        let is_break = matches!(self.ast[exit].kind, StatKind::Break);
        let current = self.innermost_loop();
        let scope = if is_break {
            current.scope
        } else {
            current.continue_scope
        };
        self.close_upvalues(scope);
    }

    fn add_exits(&mut self, exit: StatId, jumps: impl IntoIterator<Item = Pc>) {
        let is_break = matches!(self.ast[exit].kind, StatKind::Break);
        let current = self.innermost_loop();
        if is_break {
            current.breaks.extend(jumps);
        } else {
            current.continues.extend(jumps);
            current.first_continue.get_or_insert(exit);
        }
    }

    #[inline(never)]
    pub(super) fn leave_iteration(&mut self, exit: StatId) -> Flow {
        self.close_for(exit);
        let jump = self.code().ad(Opcode::Jump, 0, 0);
        self.add_exits(exit, [jump]);
        Flow::Stops
    }

    /// Compiles `if condition then break` or `continue` as a single jump, if the arm has that form.
    #[inline(never)]
    pub(super) fn leave_iteration_if(&mut self, arm: &IfArm) -> Result<bool> {
        let [exit] = self.ast[arm.body.stats] else {
            return Ok(false);
        };
        let is_exit = matches!(self.ast[exit].kind, StatKind::Break | StatKind::Continue);
        let may_close = || {
            self.frame
                .locals
                .iter()
                .any(|local| self.is_captured_by_reference(local.variable))
        };
        if !is_exit || self.options.coverage_level > 0 || may_close() {
            return Ok(false);
        }
        let mut jumps = Jumps::new();
        self.jump_if(true, arm.condition, &mut jumps)?;
        self.add_exits(exit, jumps);
        Ok(true)
    }

    fn jump_back(&mut self, start: Pc) {
        let jump = self.code().ad(Opcode::JumpBack, 0, 0);
        self.code().link(jump, start);
    }

    #[inline(never)]
    pub(super) fn while_loop(&mut self, condition: ExprId, body: Block) -> Result {
        if self.folder.truth(condition) == Some(false) {
            return Ok(());
        }
        let (start, line, mut exits) = (self.code().here(), self.code().line, Jumps::new());
        self.jump_if(false, condition, &mut exits)?;
        self.begin_loop();
        self.block(body)?;
        self.land_continues();
        self.code().line = line;
        self.jump_back(start);
        self.code().land(exits);
        self.end_loop();
        Ok(())
    }

    #[inline(never)]
    pub(super) fn repeat_loop(&mut self, body: Block, condition: ExprId) -> Result {
        let (start, scope) = (self.code().here(), self.scope());
        self.begin_loop();
        let (stats, mut has_continued) = (&self.ast[body.stats], false);
        for (index, &stat) in stats.iter().enumerate() {
            self.stat(stat)?;
            match self.innermost_loop().first_continue {
                // The condition sees these locals, so `continue` must leave them open.
                None => self.innermost_loop().continue_scope = self.scope(),
                Some(_) if std::mem::replace(&mut has_continued, true) => {}
                Some(exit) => self.check_skipped_locals(exit, &stats[index + 1..], condition)?,
            }
        }
        let seen_by_condition = self.innermost_loop().continue_scope;
        self.close_upvalues(seen_by_condition);
        self.end_scope(seen_by_condition);
        self.land_continues();
        let mut exits = Jumps::new();
        self.line_of(condition);
        if self.folder.truth(condition) != Some(true) {
            self.jump_if(true, condition, &mut exits)?;
            self.close_upvalues(scope);
            self.jump_back(start);
        }
        self.code().land(exits);
        self.close_upvalues(scope);
        self.end_scope(scope);
        self.end_loop();
        Ok(())
    }

    fn check_skipped_locals(&self, exit: StatId, skipped: &[StatId], condition: ExprId) -> Result {
        let ast = self.ast;
        let mut locals = Vec::new();
        for &stat in skipped {
            match ast[stat].kind {
                StatKind::Local { vars, .. } => locals.extend(&ast[vars]),
                StatKind::LocalFunction { var, .. } => locals.push(var),
                _ => {}
            }
        }
        let Some(local) = first_use(ast, condition, &locals) else {
            return Ok(());
        };
        let (name, line) = (
            &ast[ast[local].name],
            ast.lines().line(ast[exit].span.start) + 1,
        );
        let message = format!(
            "Local {name} used in the repeat..until condition is undefined because continue \
             statement on line {line} jumps over it"
        );
        Err(self.error(ast[condition].span, message))
    }

    /// The body of a `for`, whose variables are in scope from `first` on.
    fn for_body(&mut self, vars: &[LocalId], first: Reg, body: Block) -> Result {
        let (scope, line) = (self.scope(), self.code().line);
        self.begin_loop();
        self.declare_unknown(vars, first)?;
        if self.statements(&self.ast[body.stats])? == Flow::Continues {
            self.close_upvalues(scope);
        }
        self.end_scope(scope);
        self.land_continues();
        self.code().line = line;
        Ok(())
    }

    #[inline(never)]
    pub(super) fn numeric_for(&mut self, var: LocalId, range: Range, body: Block) -> Result {
        if self.level >= 2 && self.unroll(var, range, body)? {
            return Ok(());
        }
        let ((from, to, step), line) = (range, self.code().line);
        self.temporarily(|this| {
            let base = this.allocate(3)?;
            let register = if this.ast[var].is_assigned {
                this.allocate(1)?
            } else {
                base + 2
            };
            this.expr(from, Target::Scratch(base + 2))?;
            this.expr(to, Target::Scratch(base))?;
            match step {
                Some(step) => this.expr(step, Target::Scratch(base + 1))?,
                None => this.load(Value::Number(1.0), base + 1)?,
            }
            let prepare = this.code().ad(Opcode::ForNPrep, base, 0);
            this.copy(register, base + 2);
            this.code().line = line;
            this.for_body(&[var], register, body)?;
            let repeat = this.code().ad(Opcode::ForNLoop, base, 0);
            this.code().link(repeat, prepare + 1);
            this.code().land([prepare]);
            this.end_loop();
            Ok(())
        })
    }

    #[inline(never)]
    fn unroll(&mut self, var: LocalId, (from, to, step): Range, body: Block) -> Result<bool> {
        let mut whole = |id| {
            self.folder
                .number(id)
                .filter(|n| n.fract() == 0.0 && n.abs() < 32768.0 && n.to_bits() != 1 << 63)
        };
        let (Some(from), Some(to), Some(step)) =
            (whole(from), whole(to), step.map_or(Some(1.0), &mut whole))
        else {
            return Ok(false);
        };
        let trips = (((to - from) / step).floor() + 1.0).max(0.0);
        if step == 0.0
            || trips > f64::from(UNROLL_BUDGET)
            || self.ast[var].is_assigned
            || self.options.debug_level >= 2
        {
            return Ok(false);
        }
        let trips = trips as u32;
        let mut cost_with = |value| {
            self.folder.bind(var, value);
            cost::of_copy(&mut self.folder, body)
        };
        let (Some(plain), Some(folded)) = (cost_with(None), cost_with(Some(Value::Number(from))))
        else {
            return Ok(false);
        };
        let cost = folded.max(1) * trips;
        let profit = (100 * (plain + 1) / folded.max(1)).min(300);
        if cost * 100 > UNROLL_BUDGET * profit {
            self.remark(format_args!(
                "loop unroll failed: too expensive (iterations {trips}, cost {cost})"
            ));
            return Ok(false);
        }
        self.remark(format_args!(
            "loop unroll succeeded (iterations {trips}, cost {cost})"
        ));
        self.begin_loop();
        for trip in 0..trips {
            self.folder
                .bind(var, Some(Value::Number(from + f64::from(trip) * step)));
            self.folder.forget();
            self.block(body)?;
            self.land_continues();
        }
        self.end_loop();
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn generic_for(
        &mut self,
        vars: &[LocalId],
        values: &[ExprId],
        body: Block,
    ) -> Result {
        let line = self.code().line;
        self.temporarily(|this| {
            let base = this.allocate(3)?;
            this.fill(values, base, 3)?;
            let first = this.allocate(vars.len().max(2))?;
            let opcode = if this.level >= 1 && vars.len() <= 2 {
                this.loop_kind(values)
            } else {
                Opcode::ForGPrep
            };
            let prepare = this.code().ad(opcode, base, 0);
            this.code().line = line;
            this.for_body(vars, first, body)?;
            this.code().land([prepare]);
            let aux = u32::from(opcode == Opcode::ForGPrepInext) << 31 | vars.len() as u32;
            let repeat = this.code().with_aux(Opcode::ForGLoop, [base, 0, 0], aux);
            this.code().link(repeat, prepare + 1);
            this.end_loop();
            Ok(())
        })
    }

    fn loop_kind(&self, values: &[ExprId]) -> Opcode {
        let ast = self.ast;
        let global = |id| builtins::library(ast, &self.folder.variables, id).map(|name| &ast[name]);
        match *values {
            [only] if let ExprKind::Call { callee, .. } = ast[only].kind => match global(callee) {
                Some("ipairs") => Opcode::ForGPrepInext,
                Some("pairs") => Opcode::ForGPrepNext,
                _ => Opcode::ForGPrep,
            },
            [function, _] if global(function) == Some("next") => Opcode::ForGPrepNext,
            _ => Opcode::ForGPrep,
        }
    }
}

/// The first of `locals` that an expression mentions.
pub(super) fn first_use(ast: &Ast, expr: ExprId, locals: &[LocalId]) -> Option<LocalId> {
    struct Search<'l>(&'l [LocalId], Option<LocalId>);

    impl Visitor<'_> for Search<'_> {
        fn expr(&mut self, ast: &Ast, id: ExprId) {
            match ast[id].kind {
                _ if self.1.is_some() => {}
                ExprKind::Local(local) if self.0.contains(&local) => self.1 = Some(local),
                _ => visit::walk_expr(self, ast, id),
            }
        }

        fn annotation(&mut self, _: &Ast, _: TypeId) {}
    }

    let mut search = Search(locals, None);
    search.expr(ast, expr);
    search.1
}
