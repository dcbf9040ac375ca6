//! Calls, fast calls of built-ins, and lists of values.

use luau_bytecode::Builtin;

use super::*;
use crate::passes::builtins;

/// Where the results of a call go.
#[derive(Clone, Copy)]
pub(super) enum Results {
    One(Target),
    /// This many, into scratch registers.
    Fixed(Reg, u8),
    /// All, from the last register in use on.
    All(Reg),
}

impl Results {
    /// The count as instructions hold it.
    fn encoded(self) -> u8 {
        match self {
            Self::One(_) => 2,
            Self::Fixed(_, count) => count + 1,
            Self::All(_) => 0,
        }
    }

    pub(super) fn first(self) -> Reg {
        match self {
            Self::One(target) => target.register(),
            Self::Fixed(first, _) | Self::All(first) => first,
        }
    }
}

impl Generator<'_> {
    /// Whether an expression may give a number of values other than one.
    pub(super) fn is_multiple(&mut self, id: ExprId) -> bool {
        match self.ast[id].kind {
            ExprKind::Varargs => true,
            ExprKind::Call { callee, args, .. } if self.folder.trusts_builtins => {
                match self.folder.builtin(callee) {
                    Some(builtin) => {
                        !builtins::has_one_result(builtin, args.len())
                            && self.folder.value(id).is_none()
                    }
                    None => !self.returns_one_value(callee),
                }
            }
            ExprKind::Call { .. } => true,
            _ => false,
        }
    }

    pub(super) fn multiple(&mut self, id: ExprId, results: Results) -> Result {
        self.line_of(id);
        match self.ast[id].kind {
            ExprKind::Varargs => self.varargs(results.first(), results.encoded()),
            _ => self.call(id, results),
        }
    }

    /// Puts one value of each expression in the last registers in use, from `first` on.
    pub(super) fn singles(&mut self, values: &[ExprId], first: Reg) -> Result {
        let top = self.frame.top;
        let are_last = usize::from(first) + values.len() == usize::from(top);
        for (&value, register) in values.iter().zip(first..=Reg::MAX) {
            // The registers above hold nothing yet, so a call can start right here.
            self.frame.top = if are_last { register + 1 } else { top };
            self.expr(value, Target::Scratch(register))?;
        }
        self.frame.top = top;
        Ok(())
    }

    /// Fills exactly `count` scratch registers from a list.
    pub(super) fn fill(&mut self, values: &[ExprId], first: Reg, count: usize) -> Result {
        let Some((&last, others)) = values.split_last().filter(|_| values.len() < count) else {
            let (used, extra) = values.split_at(count.min(values.len()));
            self.singles(used, first)?;
            extra.iter().try_for_each(|&value| self.discard(value))?;
            return self.fill_nil(first + used.len() as Reg, count - used.len());
        };
        if !self.is_multiple(last) {
            self.singles(values, first)?;
            return self.fill_nil(first + values.len() as Reg, count - values.len());
        }
        if count - others.len() >= 255 {
            return Err(self.exceeded("result count"));
        }
        self.singles(others, first)?;
        self.multiple(
            last,
            Results::Fixed(first + others.len() as Reg, (count - others.len()) as u8),
        )
    }

    fn fill_nil(&mut self, first: Reg, count: usize) -> Result {
        (first..=Reg::MAX)
            .take(count)
            .try_for_each(|register| self.load(Value::Nil, register))
    }

    /// Puts all values of a list in the last registers in use. Gives their count, if it is fixed.
    pub(super) fn open_list(&mut self, values: &[ExprId], first: Reg) -> Result<Option<u8>> {
        match values.split_last() {
            Some((&last, others)) if self.is_multiple(last) => {
                self.frame.top -= 1;
                self.singles(others, first)?;
                self.frame.top += 1;
                self.multiple(last, Results::All(first + others.len() as Reg))
                    .map(|()| None)
            }
            _ => self
                .singles(values, first)
                .map(|()| Some(values.len() as u8)),
        }
    }

    #[inline(never)]
    pub(super) fn call(&mut self, id: ExprId, results: Results) -> Result {
        let ast = self.ast;
        let ExprKind::Call { callee, args, .. } = ast[id].kind else {
            return Ok(());
        };
        if self.folder.trusts_builtins && self.inline(callee, &ast[args], results)? {
            return Ok(());
        }
        let top = self.frame.top;
        let count = usize::from(results.encoded().saturating_sub(1));
        let is_on_top = match results {
            Results::One(Target::Live(_)) => false,
            _ => {
                usize::from(results.first()) + count.max(usize::from(results.encoded() == 0))
                    == usize::from(top)
            }
        };
        self.frame.top = if is_on_top { results.first() } else { top };
        let base = self.allocate(count.max(1))?;
        self.frame.top = base + 1;

        let arguments = match ast[callee].kind {
            ExprKind::Method { object, name, .. } => {
                self.method_operands(object, name, &ast[args], base)?
            }
            _ => self.call_operands(callee, &ast[args], base, results)?,
        };
        self.code().abc(
            Opcode::Call,
            base,
            arguments.map_or(0, |count| count + 1),
            results.encoded(),
        );
        for offset in 0..count as Reg {
            self.copy(results.first() + offset, base + offset);
        }
        self.frame.top = top;
        Ok(())
    }

    #[inline(never)]
    fn method_operands(
        &mut self,
        object: ExprId,
        name: Ident,
        args: &[ExprId],
        base: Reg,
    ) -> Result<Option<u8>> {
        let object = self.operand_in(object, Some(base))?;
        self.allocate(1 + args.len())?;
        let count = self.open_list(args, base + 2)?;
        self.line_at(name.span.start);
        let key = self.text(name.name);
        self.keyed(Opcode::NameCall, base, object, key)?;
        Ok(count.map(|count| count + 1))
    }

    fn call_operands(
        &mut self,
        callee: ExprId,
        args: &[ExprId],
        base: Reg,
        results: Results,
    ) -> Result<Option<u8>> {
        let count = match self
            .folder
            .builtin(callee)
            .filter(|_| self.is_plain_path(callee))
        {
            Some(builtin)
                if builtin != Builtin::SelectVararg || self.is_select_one(args, results) =>
            {
                self.fast_call(builtin, callee, args, base)?
            }
            _ => {
                self.expr(callee, Target::Scratch(base))?;
                self.allocate(args.len())?;
                self.open_list(args, base + 1)?
            }
        };
        self.line_at(self.ast[callee].span.end);
        Ok(count)
    }

    /// Whether a callee is only loads, so that a fast call can skip it.
    fn is_plain_path(&self, callee: ExprId) -> bool {
        let is_variable =
            |id: ExprId| matches!(self.ast[id].kind, ExprKind::Local(_) | ExprKind::Global(_));
        match self.ast[self.ast.innermost(callee)].kind {
            ExprKind::Field { object, .. } => is_variable(self.ast.innermost(object)),
            _ => is_variable(self.ast.innermost(callee)),
        }
    }

    fn is_select_one(&self, args: &[ExprId], results: Results) -> bool {
        results.encoded() == 2
            && matches!(args, &[_, rest] if matches!(self.ast[rest].kind, ExprKind::Varargs))
    }

    /// Emits the fast call, and then what the ordinary call needs if that declines.
    #[inline(never)]
    fn fast_call(
        &mut self,
        builtin: Builtin,
        callee: ExprId,
        args: &[ExprId],
        base: Reg,
    ) -> Result<Option<u8>> {
        let is_select = builtin == Builtin::SelectVararg;
        let direct = if is_select { &args[..1] } else { args };
        let is_open = direct
            .last()
            .is_some_and(|&last| !is_select && self.is_multiple(last));
        let first = self.allocate(args.len())?;
        if is_open || !(1..=3).contains(&direct.len()) {
            let count = self.open_list(args, first)?;
            let fast_call = self.code().abc(Opcode::FastCall, builtin as u8, 0, 0);
            self.expr(callee, Target::Scratch(base))?;
            self.code().skip_to_here(fast_call);
            return Ok(count);
        }
        let constant = match *direct {
            [_, second] => self.folder.value(second),
            _ => None,
        };
        let (top, mut registers) = (self.frame.top, [0; 3]);
        let in_registers = direct.len() - usize::from(constant.is_some());
        for (index, &arg) in direct.iter().enumerate().take(in_registers) {
            // A later argument could change a local before the call reads it.
            let may_change = self.resident(arg).is_some_and(|(local, _)| {
                self.is_captured_by_reference(Variable::Local(local)) && index + 1 < in_registers
            });
            registers[index] = first + index as Reg;
            self.frame.top = registers[index] + 1;
            match may_change {
                true => self.expr(arg, Target::Scratch(registers[index]))?,
                false => registers[index] = self.operand_in(arg, Some(registers[index]))?,
            }
        }
        self.frame.top = top;
        let (head, [_, second, third]) =
            ([builtin as u8, registers[0], 0], registers.map(u32::from));
        let fast_call = match (direct.len(), constant) {
            (1, _) => self.code().abc(Opcode::FastCall1, head[0], head[1], 0),
            (2, Some(value)) => {
                let index = self.constant(value)?;
                self.code().with_aux(Opcode::FastCall2K, head, index)
            }
            (2, None) => self.code().with_aux(Opcode::FastCall2, head, second),
            _ => self
                .code()
                .with_aux(Opcode::FastCall3, head, second | third << 8),
        };
        for (&register, target) in registers[..in_registers].iter().zip(first..=Reg::MAX) {
            self.copy(target, register);
        }
        constant.map_or(Ok(()), |value| self.load(value, first + 1))?;
        self.expr(callee, Target::Scratch(base))?;
        if is_select {
            self.varargs(first + 1, 0)?;
        }
        self.code().skip_to_here(fast_call);
        Ok((!is_select).then_some(args.len() as u8))
    }
}
