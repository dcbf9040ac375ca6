//! Blocks, declarations, branches and returns.

use super::call::Results;
use super::*;

/// Whether control can reach the end of a statement.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    Continues,
    Stops,
}

impl Generator<'_> {
    pub(super) fn block(&mut self, block: Block) -> Result<Flow> {
        let scope = self.scope();
        let flow = self.statements(&self.ast[block.stats])?;
        if flow == Flow::Continues {
            self.close_upvalues(scope);
        }
        self.end_scope(scope);
        Ok(flow)
    }

    pub(super) fn statements(&mut self, stats: &[StatId]) -> Result<Flow> {
        for &stat in stats {
            if self.stat(stat)? == Flow::Stops {
                return Ok(Flow::Stops);
            }
        }
        Ok(Flow::Continues)
    }

    pub(super) fn stat(&mut self, id: StatId) -> Result<Flow> {
        let ast = self.ast;
        let stat = &ast[id];
        self.frame.span = stat.span;
        self.line_at(stat.span.start);
        match stat.kind {
            StatKind::Do(block) => return self.block(block),
            StatKind::TypeAlias { .. } | StatKind::TypeFunction { .. } => {
                return Ok(Flow::Continues);
            }
            _ => self.count_hit(1),
        }
        match stat.kind {
            StatKind::If {
                arms,
                ref otherwise,
                ..
            } => return self.branches(&ast[arms], otherwise),
            StatKind::Break | StatKind::Continue => return Ok(self.leave_iteration(id)),
            StatKind::Return(values) => {
                return self.return_values(&ast[values]).map(|()| Flow::Stops);
            }
            StatKind::While {
                condition, body, ..
            } => self.while_loop(condition, body),
            StatKind::Repeat {
                body, condition, ..
            } => self.repeat_loop(body, condition),
            StatKind::NumericFor {
                var,
                from,
                to,
                step,
                body,
                ..
            } => self.numeric_for(var, (from, to, step), body),
            StatKind::GenericFor {
                vars, values, body, ..
            } => self.generic_for(&ast[vars], &ast[values], body),
            StatKind::Call(call) => self.call(call, Results::Fixed(self.frame.top, 0)),
            StatKind::Local { vars, values, .. } => self.locals(&ast[vars], &ast[values]),
            StatKind::LocalFunction { var, function, .. } => self.local_function(var, function),
            StatKind::Assign {
                targets, values, ..
            } => self.assign(&ast[targets], &ast[values]),
            StatKind::Function { target, value, .. } => self.assign(&[target], &[value]),
            StatKind::CompoundAssign {
                op, target, value, ..
            } => self.compound_assign(op, target, value),
            _ => Err(self.error(stat.span, "This statement has no bytecode")),
        }?;
        Ok(Flow::Continues)
    }

    #[inline(never)]
    fn local_function(&mut self, var: LocalId, function: FunctionId) -> Result {
        let register = self.allocate(1)?;
        self.declare_unknown(&[var], register)?;
        self.closure(function, register)?;
        self.export(var, register)
    }

    #[inline(never)]
    fn locals(&mut self, vars: &[LocalId], values: &[ExprId]) -> Result {
        let ast = self.ast;
        let is_open = values.last().is_some_and(|&last| self.is_multiple(last));
        let mut all_known = values.len() <= vars.len();
        for (index, &var) in vars.iter().enumerate() {
            let value = match values.get(index) {
                Some(&value) => self.folder.value(value),
                None => (!is_open).then_some(Value::Nil),
            };
            all_known &= self.folder.bind(var, value).is_some() && !ast[var].is_exported;
        }
        if self.level >= 1 && self.options.debug_level <= 1 {
            if all_known {
                return Ok(());
            }
            // Two names for one unchanging value share its register.
            if let (&[var], &[value]) = (vars, values)
                && let Some((source, register)) = self.resident(value)
                && !(ast[var].is_assigned || ast[var].is_exported || ast[source].is_assigned)
            {
                return self.declare(Variable::Local(var), register);
            }
        }
        let first = self.allocate(vars.len())?;
        self.fill(values, first, vars.len())?;
        for (&var, register) in vars.iter().zip(first..=Reg::MAX) {
            self.declare(Variable::Local(var), register)?;
            self.export(var, register)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn branches(&mut self, arms: &[IfArm], otherwise: &Option<Block>) -> Result<Flow> {
        let mut exits = Jumps::new();
        let mut last = *otherwise;
        for (index, arm) in arms.iter().enumerate() {
            if index > 0 {
                self.line_at(arm.keyword.start);
                self.count_hit(1);
            }
            let is_last =
                index + 1 == arms.len() && last.is_none_or(|block| block.stats.is_empty());
            match self.folder.truth(arm.condition) {
                Some(false) => continue,
                Some(true) => {
                    last = Some(arm.body);
                    break;
                }
                None if self.leave_iteration_if(arm)? => continue,
                None => {}
            }
            let mut skips = Jumps::new();
            self.jump_if(false, arm.condition, &mut skips)?;
            if self.block(arm.body)? == Flow::Continues && !is_last {
                exits.push(self.code().ad(Opcode::Jump, 0, 0));
            }
            self.code().land(skips);
        }
        let flow = last.map_or(Ok(Flow::Continues), |block| self.block(block))?;
        let flow = if exits.is_empty() {
            flow
        } else {
            Flow::Continues
        };
        self.code().land(exits);
        Ok(flow)
    }

    #[inline(never)]
    fn return_values(&mut self, values: &[ExprId]) -> Result {
        if !self.frame.inlined.is_empty() {
            return self.return_inlined(values);
        }
        if values.len() >= 255 {
            return Err(self.exceeded("return count"));
        }
        self.temporarily(|this| {
            let register = |value: &ExprId| {
                this.resident(*value)
                    .map(|(_, register)| usize::from(register))
            };
            let in_place = values.first().and_then(register).filter(|&first| {
                values
                    .iter()
                    .zip(first..)
                    .all(|(value, wanted)| register(value) == Some(wanted))
            });
            let (first, count) = match in_place {
                Some(first) => (first as Reg, values.len() as u8 + 1),
                None if values.is_empty() => (0, 1),
                None => {
                    let first = this.allocate(values.len())?;
                    (
                        first,
                        this.open_list(values, first)?.map_or(0, |count| count + 1),
                    )
                }
            };
            this.close_upvalues(this.whole_function());
            this.code().abc(Opcode::Return, first, count, 0);
            Ok(())
        })
    }
}
