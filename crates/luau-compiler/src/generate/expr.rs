//! Expressions that give one value.

use luau_bytecode::ImportPath;

use super::call::Results;
use super::*;
use crate::passes::variables::Global;

impl Generator<'_> {
    pub(super) fn expr(&mut self, id: ExprId, target: Target) -> Result {
        self.line_of(id);
        let ast = self.ast;
        let register = target.register();
        if !matches!(ast[id].kind, ExprKind::Group(_) | ExprKind::Cast { .. }) {
            self.count_hit(2);
        }
        if self.load_if_known(id, register)? {
            return Ok(());
        }
        let top = self.frame.top;
        let outcome = match ast[id].kind {
            ExprKind::Group(expr)
            | ExprKind::Cast { expr, .. }
            | ExprKind::Instantiate { expr, .. } => self.expr(expr, target),
            ExprKind::Varargs => self.varargs(register, 2),
            ExprKind::Call { .. } => self.call(id, Results::One(target)),
            ExprKind::Function(function) => self.closure(function, register),
            ExprKind::Table(items) => self.table(id, &ast[items], target),
            ExprKind::Interpolated { strings, exprs, .. } => {
                self.interpolated(&ast[strings], &ast[exprs], target)
            }
            ExprKind::If {
                arms, otherwise, ..
            } => self.if_expr(&ast[arms], otherwise, target),
            ExprKind::Unary { op, operand, .. } => self.unary(op, operand, target),
            ExprKind::Binary {
                op, left, right, ..
            } => match op {
                BinaryOp::And | BinaryOp::Or => self.logical(op, left, right, target),
                BinaryOp::Concat => self.concat(id, target),
                _ if op.is_comparison() => self.comparison(id, register),
                _ => self.arithmetic(op, left, right, target),
            },
            _ => self.read(id, target),
        };
        self.frame.top = top;
        outcome
    }

    #[inline(never)]
    fn load_if_known(&mut self, id: ExprId, target: Reg) -> Result<bool> {
        let Some(value) = self.folder.value(id) else {
            return Ok(false);
        };
        // A debugger shows the constants that a function uses among its upvalues.
        if let ExprKind::Local(local) = self.ast[id].kind
            && self.options.debug_level >= 2
            && self.frame.inlined.is_empty()
            && usize::from(self.ast[local].function_depth) < self.outer_frames.len()
        {
            self.upvalue(Variable::Local(local))?;
        }
        self.load(value, target).map(|()| true)
    }

    pub(super) fn varargs(&mut self, first: Reg, encoded_count: u8) -> Result {
        self.code().abc(Opcode::GetVarargs, first, encoded_count, 0);
        Ok(())
    }

    /// A register that holds the value: a local's own, or a new one.
    #[inline]
    pub(super) fn operand(&mut self, id: ExprId) -> Result<Reg> {
        self.operand_in(id, None)
    }

    pub(super) fn operand_in(&mut self, id: ExprId, spare: Option<Reg>) -> Result<Reg> {
        if let Some((_, register)) = self.resident(id) {
            return Ok(register);
        }
        let register = spare.map_or_else(|| self.allocate(1), Ok)?;
        self.expr(id, Target::Scratch(register))?;
        Ok(register)
    }

    /// Evaluates an expression whose value is not needed.
    pub(super) fn discard(&mut self, id: ExprId) -> Result {
        if self.folder.value(id).is_some() {
            return Ok(());
        }
        self.temporarily(|this| this.operand(id).map(drop))
    }

    pub(super) fn load(&mut self, value: Value, target: Reg) -> Result {
        match value {
            Value::Nil => self.code().abc(Opcode::LoadNil, target, 0, 0),
            Value::Boolean(value) => self.code().abc(Opcode::LoadB, target, value.into(), 0),
            Value::Number(number) if f64::from(number as i16).to_bits() == number.to_bits() => {
                self.code().ad(Opcode::LoadN, target, number as i16)
            }
            _ => {
                let index = self.constant(value)?;
                match i16::try_from(index) {
                    Ok(index) => self.code().ad(Opcode::LoadK, target, index),
                    Err(_) => self.code().with_aux(Opcode::LoadKx, [target, 0, 0], index),
                }
            }
        };
        Ok(())
    }

    /// The index of a constant that fits an instruction's byte.
    pub(super) fn small_constant(&mut self, value: Option<Value>) -> Result<Option<u8>> {
        match value {
            Some(value) if self.level >= 1 => Ok(self.constant(value)?.try_into().ok()),
            _ => Ok(None),
        }
    }

    #[inline(never)]
    fn read(&mut self, id: ExprId, target: Target) -> Result {
        if self.import(id, target.register())? {
            return Ok(());
        }
        let place = self.place(id, spare(target))?;
        if let ExprKind::Field { name, .. } = self.ast[id].kind {
            self.line_at(name.span.start);
        }
        self.fetch(place, target.register())
    }

    /// Emits a global with up to two fields as one instruction, if it is not expected to change.
    #[inline(never)]
    fn import(&mut self, id: ExprId, target: Reg) -> Result<bool> {
        let (mut names, mut root) = (SmallVec::<[Name; 3]>::new(), id);
        while let (ExprKind::Field { object, name, .. }, ..2) = (self.ast[root].kind, names.len()) {
            names.push(name.name);
            root = object;
        }
        let ExprKind::Global(global) = self.ast[root].kind else {
            return Ok(false);
        };
        match self.folder.variables.global(global) {
            Global::Fixed if self.level >= 1 => {}
            Global::Mutable if self.level >= 1 && names.is_empty() => {}
            _ => return Ok(false),
        }
        let mut constants = SmallVec::<[u32; 3]>::new();
        for &name in [global].iter().chain(names.iter().rev()) {
            let text = self.text(name);
            constants.push(self.constant(Value::String(text))?);
        }
        let Some(path) = ImportPath::new(&constants) else {
            return Ok(false);
        };
        let Ok(index) = i16::try_from(self.add_constant(Constant::Import(path))?) else {
            return Ok(false);
        };
        self.code().ad(Opcode::GetImport, target, index);
        self.code().word(path.0);
        Ok(true)
    }

    fn unary(&mut self, op: UnaryOp, operand: ExprId, target: Target) -> Result {
        if let (UnaryOp::Neg, ExprKind::Integer(value)) = (op, self.ast[operand].kind) {
            return self.load(Value::Integer(value.wrapping_neg()), target.register());
        }
        let opcode = match op {
            UnaryOp::Not => Opcode::Not,
            UnaryOp::Neg => Opcode::Minus,
            UnaryOp::Len => Opcode::Length,
            _ => return Err(self.error(self.ast[operand].span, "This operator has no bytecode")),
        };
        let operand = self.operand_in(operand, spare(target))?;
        self.code().abc(opcode, target.register(), operand, 0);
        Ok(())
    }

    #[inline(never)]
    fn arithmetic(&mut self, op: BinaryOp, left: ExprId, right: ExprId, target: Target) -> Result {
        if let BinaryOp::Sub | BinaryOp::Div = op {
            let number = self.folder.number(left).map(Value::Number);
            if let Some(constant) = self.small_constant(number)? {
                let opcode = if op == BinaryOp::Sub {
                    Opcode::SubRk
                } else {
                    Opcode::DivRk
                };
                let right = self.operand_in(right, spare(target))?;
                self.code().abc(opcode, target.register(), constant, right);
                return Ok(());
            }
        }
        let left = self.operand_in(left, spare(target))?;
        self.arithmetic_on(op, left, right, target.register())
    }

    pub(super) fn arithmetic_on(
        &mut self,
        op: BinaryOp,
        left: Reg,
        right: ExprId,
        target: Reg,
    ) -> Result {
        use Opcode::*;
        let (on_register, on_constant) = match op {
            BinaryOp::Add => (Add, AddK),
            BinaryOp::Sub => (Sub, SubK),
            BinaryOp::Mul => (Mul, MulK),
            BinaryOp::Div => (Div, DivK),
            BinaryOp::FloorDiv => (IDiv, IDivK),
            BinaryOp::Mod => (Mod, ModK),
            _ => (Pow, PowK),
        };
        let number = self.folder.number(right).map(Value::Number);
        let (opcode, right) = match self.small_constant(number)? {
            Some(constant) => (on_constant, constant),
            None => (on_register, self.operand(right)?),
        };
        self.code().abc(opcode, target, left, right);
        Ok(())
    }

    /// The operands of a chain of `..`.
    pub(super) fn concat_parts(&mut self, mut id: ExprId) -> Vec<ExprId> {
        let mut parts = Vec::new();
        while let ExprKind::Binary {
            op: BinaryOp::Concat,
            left,
            right,
            ..
        } = self.ast[id].kind
            && self.folder.value(id).is_none()
        {
            parts.push(left);
            id = right;
        }
        parts.push(id);
        parts
    }

    #[inline(never)]
    fn concat(&mut self, id: ExprId, target: Target) -> Result {
        let parts = self.concat_parts(id);
        let first = self.allocate(parts.len())?;
        self.concat_from(first, first, &parts, target.register())
    }

    /// Puts `parts` in the last registers, from `next` on, and joins everything from `first` on.
    pub(super) fn concat_from(
        &mut self,
        first: Reg,
        next: Reg,
        parts: &[ExprId],
        target: Reg,
    ) -> Result {
        self.singles(parts, next)?;
        let last = self.frame.top - 1;
        self.code().abc(Opcode::Concat, target, first, last);
        Ok(())
    }

    /// An interpolated string is a call of `format`.
    #[inline(never)]
    fn interpolated(&mut self, strings: &[StringId], exprs: &[ExprId], target: Target) -> Result {
        let (mut format, mut args) = (Vec::new(), Vec::new());
        let append = |format: &mut Vec<u8>, bytes: &[u8]| {
            format.extend(
                bytes
                    .iter()
                    .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b'%'))),
            );
        };
        for (index, &string) in strings.iter().enumerate() {
            append(&mut format, &self.ast[string]);
            match exprs
                .get(index)
                .map(|&expr| (expr, self.folder.value(expr)))
            {
                Some((_, Some(Value::String(text)))) => {
                    append(&mut format, self.folder.texts.bytes(text))
                }
                Some((expr, _)) => {
                    format.extend(b"%*");
                    args.push(expr);
                }
                None => {}
            }
        }
        let base = self.allocate_over(target, 2 + args.len())?;
        let format = self.folder.texts.intern(format);
        self.load(Value::String(format), base)?;
        self.singles(&args, base + 2)?;
        let method = self.folder.texts.intern(&b"format"[..]);
        self.keyed(Opcode::NameCall, base, base, method)?;
        self.code().abc(Opcode::Call, base, args.len() as u8 + 2, 2);
        self.copy(target.register(), base);
        Ok(())
    }
}

/// The target, if the first operand may pass through it.
pub(super) fn spare(target: Target) -> Option<Reg> {
    match target {
        Target::Scratch(register) => Some(register),
        Target::Live(_) => None,
    }
}
