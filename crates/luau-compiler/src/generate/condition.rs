//! Conditions as jumps, and the expressions that branch.

use super::*;

impl Generator<'_> {
    /// Jumps if the truth of `condition` is `wanted`, and otherwise falls through.
    pub(super) fn jump_if(&mut self, wanted: bool, condition: ExprId, jumps: &mut Jumps) -> Result {
        self.jump_with(wanted, condition, None, jumps)
    }

    /// The same, with the condition's value in `keep` wherever it jumps.
    fn jump_with(
        &mut self,
        wanted: bool,
        condition: ExprId,
        keep: Option<Reg>,
        jumps: &mut Jumps,
    ) -> Result {
        let condition = self.ast.innermost(condition);
        if let Some(truth) = self.folder.truth(condition) {
            if truth == wanted {
                keep.map_or(Ok(()), |register| {
                    self.expr(condition, Target::Scratch(register))
                })?;
                jumps.push(self.code().ad(Opcode::Jump, 0, 0));
            }
            return Ok(());
        }
        match self.ast[condition].kind {
            ExprKind::Unary {
                op: UnaryOp::Not,
                operand,
                ..
            } if keep.is_none() => self.jump_if(!wanted, operand, jumps),
            ExprKind::Binary {
                op: op @ (BinaryOp::And | BinaryOp::Or),
                left,
                right,
                ..
            } => {
                let mut past = Jumps::new();
                if wanted == (op == BinaryOp::Or) {
                    self.jump_with(wanted, left, keep, jumps)?;
                } else {
                    self.jump_if(!wanted, left, &mut past)?;
                }
                self.jump_with(wanted, right, keep, jumps)?;
                self.code().land(past);
                Ok(())
            }
            ExprKind::Binary {
                op, left, right, ..
            } if op.is_comparison() => {
                keep.map_or(Ok(()), |register| {
                    self.load(Value::Boolean(wanted), register)
                })?;
                jumps.push(self.temporarily(|this| this.compare(wanted, op, left, right))?);
                Ok(())
            }
            _ => {
                let register = match keep {
                    Some(register) => self
                        .expr(condition, Target::Scratch(register))
                        .map(|()| register)?,
                    None => self.temporarily(|this| this.operand(condition))?,
                };
                let opcode = if wanted {
                    Opcode::JumpIf
                } else {
                    Opcode::JumpIfNot
                };
                jumps.push(self.code().ad(opcode, register, 0));
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn compare(&mut self, wanted: bool, op: BinaryOp, left: ExprId, right: ExprId) -> Result<Pc> {
        use Opcode::*;
        let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        let wanted = wanted != (op == BinaryOp::Ne);
        for (variable, constant) in [(left, right), (right, left)] {
            let (opcode, aux) = match self
                .folder
                .value(constant)
                .filter(|_| is_equality && self.level >= 1)
            {
                Some(Value::Nil) => (JumpXEqKNil, 0),
                Some(Value::Boolean(value)) => (JumpXEqKB, value.into()),
                Some(value @ Value::Number(_)) => (JumpXEqKN, self.constant(value)?),
                Some(value @ Value::String(_)) => (JumpXEqKS, self.constant(value)?),
                _ => continue,
            };
            let register = self.operand(variable)?;
            return Ok(self.code().with_aux(
                opcode,
                [register, 0, 0],
                aux | u32::from(!wanted) << 31,
            ));
        }
        let (left, right) = (self.operand(left)?, self.operand(right)?);
        let (if_true, if_false) = match op {
            BinaryOp::Lt | BinaryOp::Gt => (JumpIfLt, JumpIfNotLt),
            BinaryOp::Le | BinaryOp::Ge => (JumpIfLe, JumpIfNotLe),
            _ => (JumpIfEq, JumpIfNotEq),
        };
        let (left, right) = if matches!(op, BinaryOp::Gt | BinaryOp::Ge) {
            (right, left)
        } else {
            (left, right)
        };
        Ok(self.code().with_aux(
            if wanted { if_true } else { if_false },
            [left, 0, 0],
            right.into(),
        ))
    }

    #[inline(never)]
    pub(super) fn comparison(&mut self, id: ExprId, target: Reg) -> Result {
        let mut if_true = Jumps::new();
        self.jump_if(true, id, &mut if_true)?;
        self.code().abc(Opcode::LoadB, target, 0, 1);
        self.code().land(if_true);
        self.load(Value::Boolean(true), target)
    }

    #[inline(never)]
    pub(super) fn logical(
        &mut self,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
        target: Target,
    ) -> Result {
        let is_or = op == BinaryOp::Or;
        if let Some(truth) = self.folder.truth(left) {
            return self.expr(if truth == is_or { left } else { right }, target);
        }
        let branches = matches!(self.ast[self.ast.innermost(left)].kind,
            ExprKind::Binary { op, .. } if op.is_comparison() || matches!(op, BinaryOp::And | BinaryOp::Or));
        if !branches {
            // An operand that takes no code needs no jump around it.
            let value = self.folder.value(right);
            let eager = match self.resident(right) {
                Some((_, register)) => {
                    Some((if is_or { Opcode::Or } else { Opcode::And }, register))
                }
                None => self
                    .small_constant(value)?
                    .map(|k| (if is_or { Opcode::OrK } else { Opcode::AndK }, k)),
            };
            if let Some((opcode, right)) = eager {
                let left = self.operand_in(left, expr::spare(target))?;
                self.code().abc(opcode, target.register(), left, right);
                return Ok(());
            }
        }
        let (result, mut done) = (self.scratch(target)?, Jumps::new());
        self.jump_with(is_or, left, Some(result), &mut done)?;
        self.expr(right, Target::Scratch(result))?;
        self.code().land(done);
        self.copy(target.register(), result);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn if_expr(
        &mut self,
        arms: &[IfExprArm],
        mut otherwise: ExprId,
        target: Target,
    ) -> Result {
        let mut done = Jumps::new();
        for arm in arms {
            match self.folder.truth(arm.condition) {
                Some(false) => {}
                Some(true) => {
                    otherwise = arm.value;
                    break;
                }
                None => {
                    let mut skips = Jumps::new();
                    self.jump_if(false, arm.condition, &mut skips)?;
                    self.expr(arm.value, target)?;
                    done.push(self.code().ad(Opcode::Jump, 0, 0));
                    self.code().land(skips);
                }
            }
        }
        self.expr(otherwise, target)?;
        self.code().land(done);
        Ok(())
    }
}
