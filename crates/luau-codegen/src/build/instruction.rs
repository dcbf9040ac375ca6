//! Chooses how each instruction is built, and builds the simple ones.

use vm::Arithmetic;

use super::*;
use crate::runtime;

impl Builder<'_> {
    /// Builds the current instruction, and ends the path.
    pub(super) fn instruction(&mut self) {
        let pc = self.scope.pc;
        self.age_snapshot();
        if !self.has_run(pc) && !self.request.covers_everything {
            self.exit::<()>(pc, Reason::Unreached);
            return;
        }
        let is_diverted = !self.has_run(pc) || self.has_failed(Reason::Type);
        let outer = std::mem::replace(&mut self.diverted, is_diverted.then(Vec::new));
        self.fast_path();
        debug_assert!(
            self.block.is_none(),
            "{:?} has left its path open",
            self.it().opcode
        );
        self.scope.pc = pc;
        let failures = std::mem::replace(&mut self.diverted, outer).unwrap_or_default();
        if self.merge(failures).is_some() {
            self.general();
        }
    }

    fn fast_path(&mut self) -> Option<()> {
        use Opcode::*;
        let (it, pc) = (self.it(), self.scope.pc);
        let value = match it.opcode {
            LoadNil => Val::NIL,
            LoadB => {
                self.set(it.a(), Val::Const(Raw::boolean(it.b() != 0)));
                return self.goto(pc + 1 + usize::from(it.c()));
            }
            LoadN => Val::Const(Raw::number(it.d().into())),
            LoadK => Val::Const(self.constant(it.d() as u32)),
            LoadKx => Val::Const(self.constant(it.aux)),
            Move => self.get(it.b()),
            GetImport => match self
                .constant(it.d() as u32)
                .non_nil()
                .filter(|_| self.scope.proto.is_pure)
            {
                Some(value) => Val::Const(value),
                None => return self.import(),
            },
            Not => {
                let value = self.get(it.b());
                let test = self.is_truthy(value);
                self.of_test(!test)
            }
            And | Or | AndK | OrK => self.logical(),
            GetUpval => self.get_upvalue()?,
            SetUpval => return self.set_upvalue(),
            CloseUpvals => return self.close_upvalues(),
            NewClosure => return self.new_closure(),
            DupClosure => return self.shared_closure(),
            GetGlobal | GetTableKs => return self.get_field(),
            SetGlobal | SetTableKs => return self.set_field(),
            NameCall => return self.find_method(),
            GetTable | GetTableN => return self.get_element(),
            SetTable | SetTableN => return self.set_element(),
            NewTable | DupTable => return self.new_table(),
            SetList => return self.set_list(),
            Length => return self.length(),
            Concat => return self.concatenate(),
            Call | CallFb => return self.call_instruction(),
            Return => return self.return_instruction(),
            GetVarargs => return self.get_varargs(),
            FastCall | FastCall1 | FastCall2 | FastCall2K | FastCall3 => return self.fast_call(),
            Jump | JumpBack => return self.goto(it.jump_target(pc)?),
            JumpIf | JumpIfNot => {
                let value = self.get(it.a());
                let test = self.is_truthy(value);
                return self.jump_if(if it.opcode == JumpIf { test } else { !test });
            }
            JumpIfLt | JumpIfNotLt | JumpIfLe | JumpIfNotLe => return self.order(),
            JumpIfEq | JumpIfNotEq | JumpXEqKNil | JumpXEqKB | JumpXEqKN | JumpXEqKS => {
                return self.equality();
            }
            ForNPrep => return self.begin_numeric_loop(),
            ForNLoop => return self.step_numeric_loop(),
            ForGPrep | ForGPrepNext | ForGPrepInext => return self.begin_generic_loop(),
            ForGLoop => return self.step_generic_loop(),
            Coverage => {
                let instr = Ref::sure(self.address(Self::ip_of(&self.scope, pc).bits()));
                let hits = field(std::mem::offset_of!(Instr, k), Width::Word, class::VOLATILE);
                let count = self.load(instr, hits);
                let count = self.op_imm(Op::Add, count, 1);
                self.store(instr, hits, count);
                return self.next();
            }
            opcode if let Some(operation) = Arithmetic::of(opcode) => {
                return self.arithmetic(operation);
            }
            _ => return self.next(),
        };
        self.give(value)
    }

    fn logical(&mut self) -> Val {
        let it = self.it();
        let left = self.get(it.b());
        let right = if matches!(it.opcode, Opcode::And | Opcode::Or) {
            self.get(it.c())
        } else {
            Val::Const(self.constant(it.c()))
        };
        let is_truthy = self.is_truthy(left);
        let keeps_left = if matches!(it.opcode, Opcode::Or | Opcode::OrK) {
            is_truthy
        } else {
            !is_truthy
        };
        if let Some((holds, _)) = self.outcome(keeps_left) {
            return if holds { left } else { right };
        }
        let [meta, bits] = [Self::meta, Self::bits].map(|word| {
            let words = (word(self, left), word(self, right));
            self.select(keeps_left, words.0, words.1, Kind::Int)
        });
        Val::Boxed { meta, bits }
    }

    /// Has the VM's executor run the current instruction.
    pub(super) fn general(&mut self) -> Option<()> {
        use Opcode::*;
        let (it, pc) = (self.it(), self.scope.pc);
        if it.opcode.is_fast_call() {
            return self.next();
        }
        let frame = self.before_call()?;
        let vm = self.vm_ref().bits;
        let next = self.helper(
            runtime::calls::execute as _,
            &[vm, frame],
            class::EVERYTHING,
        );
        self.after_call(next)?;
        let changed = Flow::changed_by(self.scope.proto, pc);
        let registers = self.state.regs.iter_mut().skip(self.scope.base).enumerate();
        registers
            .filter(|(register, _)| changed.has(*register))
            .for_each(|(_, reg)| *reg = Reg::Unknown);
        match it.opcode {
            SetList => self.state.list = List::None,
            GetVarargs if it.b() == 0 => self.state.list = List::OnStack,
            NewClosure | DupClosure => return self.goto(self.after_captures()),
            _ => {}
        }
        match it.jump_target(pc) {
            Some(target) if !it.opcode.falls_through() => self.goto(target),
            Some(target) => {
                let has_jumped = self.test_imm(
                    Cond::Eq,
                    next,
                    Self::ip_of(&self.scope, target).bits() as i64,
                );
                self.when(has_jumped, |this| this.goto(target))?;
                self.next()
            }
            None => self.next(),
        }
    }
}
