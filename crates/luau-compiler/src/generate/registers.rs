//! Allocates registers as a stack, and tracks where each variable lives.

use luau_bytecode::{LocalVariable, TypedRange};

use super::*;

pub(super) type Reg = u8;

const MOST_REGISTERS: usize = 255;
const MOST_LOCALS: usize = 200;
const MOST_UPVALUES: usize = 200;

/// Where a value is to go.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// Nothing reads the register meanwhile, so it can hold partial results.
    Scratch(Reg),
    /// The register is a variable's, and only the finished value may be stored.
    Live(Reg),
}

impl Target {
    pub(super) fn register(self) -> Reg {
        let (Self::Scratch(register) | Self::Live(register)) = self;
        register
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Local(LocalId),
    /// The table of a module's exports.
    Exports,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    register: Reg,
    /// How many frames lie outside the one that has the register.
    depth: u16,
}

pub(super) struct Declared {
    pub(super) variable: Variable,
    start: Pc,
}

/// The state to return to at the end of a block.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    locals: u32,
    top: Reg,
}

impl Generator<'_> {
    #[inline]
    pub(super) fn allocate(&mut self, count: usize) -> Result<Reg> {
        let first = self.frame.top;
        if usize::from(first) + count > MOST_REGISTERS {
            return Err(self.out_of_registers(count));
        }
        self.frame.top += count as Reg;
        let size = &mut self.frame.code.function.max_stack_size;
        *size = self.frame.top.max(*size);
        Ok(first)
    }

    #[cold]
    fn out_of_registers(&self, count: usize) -> Box<Error> {
        let message = format!(
            "Out of registers when trying to allocate {count} registers: exceeded limit \
             {MOST_REGISTERS}"
        );
        self.error(self.frame.span, message)
    }

    /// Frees the registers that `generate` allocates.
    #[inline]
    pub(super) fn temporarily<T>(
        &mut self,
        generate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let top = self.frame.top;
        let result = generate(self);
        self.frame.top = top;
        result
    }

    /// The target itself if it can hold partial results, or else a new register.
    pub(super) fn scratch(&mut self, target: Target) -> Result<Reg> {
        match target {
            Target::Scratch(register) => Ok(register),
            Target::Live(_) => self.allocate(1),
        }
    }

    /// Allocates a run of registers, which starts at the target if that is scratch and the last in use.
    pub(super) fn allocate_over(&mut self, target: Target, count: usize) -> Result<Reg> {
        if matches!(target, Target::Scratch(register) if register + 1 == self.frame.top) {
            self.frame.top -= 1;
        }
        self.allocate(count)
    }

    pub(super) fn copy(&mut self, target: Reg, source: Reg) {
        if target != source {
            self.code().abc(Opcode::Move, target, source, 0);
        }
    }

    fn slot_index(&self, variable: Variable) -> usize {
        match variable {
            Variable::Local(local) => local.index(),
            Variable::Exports => self.ast.local_count(),
        }
    }

    fn variable_name(&self, variable: Variable) -> (&str, Span) {
        match variable {
            Variable::Local(local) => (&self.ast[self.ast[local].name], self.ast[local].span),
            Variable::Exports => ("(exports)", self.frame.span),
        }
    }

    pub(super) fn declare(&mut self, variable: Variable, register: Reg) -> Result {
        if self.frame.locals.len() >= MOST_LOCALS {
            let (name, span) = self.variable_name(variable);
            let message = format!(
                "Out of local registers when trying to allocate {name}: exceeded limit \
                 {MOST_LOCALS}"
            );
            return Err(self.error(span, message));
        }
        let index = self.slot_index(variable);
        self.slots[index] = Slot {
            register,
            depth: self.outer_frames.len() as u16,
        };
        self.frame.locals.push(Declared {
            variable,
            start: self.frame.code.here(),
        });
        Ok(())
    }

    /// Declares locals whose values are not known, in consecutive registers.
    pub(super) fn declare_unknown(&mut self, locals: &[LocalId], first: Reg) -> Result {
        locals
            .iter()
            .zip(first..=Reg::MAX)
            .try_for_each(|(&local, register)| {
                self.folder.bind(local, None);
                self.declare(Variable::Local(local), register)
            })
    }

    /// The register of a variable, unless it belongs to an outer function.
    pub(super) fn register_of(&self, variable: Variable) -> Option<Reg> {
        let slot = self.slots[self.slot_index(variable)];
        (usize::from(slot.depth) == self.outer_frames.len()).then_some(slot.register)
    }

    /// The local that an expression is, with its register, if reading it takes no code.
    pub(super) fn resident(&self, id: ExprId) -> Option<(LocalId, Reg)> {
        let ExprKind::Local(local) = self.ast[self.ast.innermost(id)].kind else {
            return None;
        };
        if self.folder.local(local).is_some() || self.lives_in_exports(local) {
            return None;
        }
        Some((local, self.register_of(Variable::Local(local))?))
    }

    pub(super) fn upvalue(&mut self, variable: Variable) -> Result<u8> {
        if let Some(index) = self
            .frame
            .upvalues
            .iter()
            .position(|&known| known == variable)
        {
            return Ok(index as u8);
        }
        if self.frame.upvalues.len() >= MOST_UPVALUES {
            let (name, span) = self.variable_name(variable);
            let message = format!(
                "Out of upvalue registers when trying to allocate {name}: exceeded limit \
                 {MOST_UPVALUES}"
            );
            return Err(self.error(span, message));
        }
        self.frame.upvalues.push(variable);
        Ok(self.frame.upvalues.len() as u8 - 1)
    }

    pub(super) fn load_variable(&mut self, variable: Variable, target: Reg) -> Result {
        match self.register_of(variable) {
            Some(register) => self.copy(target, register),
            None => {
                let index = self.upvalue(variable)?;
                self.code().abc(Opcode::GetUpval, target, index, 0);
            }
        }
        Ok(())
    }

    pub(super) fn is_captured_by_reference(&self, variable: Variable) -> bool {
        matches!(variable, Variable::Local(local) if self.ast[local].is_assigned && self.ast[local].is_captured)
    }

    pub(super) fn type_hint(&self, variable: Variable) -> TypeTag {
        self.type_hints
            .get(self.slot_index(variable))
            .copied()
            .unwrap_or(TypeTag::ANY)
    }

    pub(super) fn scope(&self) -> Scope {
        Scope {
            locals: self.frame.locals.len() as u32,
            top: self.frame.top,
        }
    }

    pub(super) fn whole_function(&self) -> Scope {
        Scope { locals: 0, top: 0 }
    }

    /// Emits what must run when control leaves the locals declared since `scope`.
    pub(super) fn close_upvalues(&mut self, scope: Scope) {
        let variables = self.frame.locals[scope.locals as usize..]
            .iter()
            .map(|declared| declared.variable);
        let captured = variables.filter(|&variable| self.is_captured_by_reference(variable));
        if let Some(lowest) = captured
            .filter_map(|variable| self.register_of(variable))
            .min()
        {
            self.code().abc(Opcode::CloseUpvals, lowest, 0, 0);
        }
    }

    /// Forgets the locals declared since `scope`, and frees their registers.
    pub(super) fn end_scope(&mut self, scope: Scope) {
        if self.options.debug_level >= 2 || !self.type_hints.is_empty() {
            (scope.locals as usize..self.frame.locals.len())
                .for_each(|index| self.describe_local(index));
        }
        self.frame.locals.truncate(scope.locals as usize);
        self.frame.top = scope.top;
    }

    fn describe_local(&mut self, index: usize) {
        let Declared {
            variable,
            start: start_pc,
        } = self.frame.locals[index];
        let Variable::Local(local) = variable else {
            return;
        };
        let (register, end_pc) = (self.slots[local.index()].register, self.frame.code.here());
        if self.options.debug_level >= 2 {
            let name = Some(self.stored_name(self.ast[local].name));
            self.code().function.locals.push(LocalVariable {
                name,
                start_pc,
                end_pc,
                register,
            });
        }
        let tag = self.type_hint(variable);
        if tag != TypeTag::ANY && register >= self.frame.code.function.num_params {
            self.code().function.types.registers.push(TypedRange {
                tag,
                register,
                start_pc,
                end_pc,
            });
        }
    }

    pub(super) fn stored_name(&mut self, name: Name) -> luau_bytecode::StringId {
        let text = self.text(name);
        self.folder.texts.stored(text)
    }
}
