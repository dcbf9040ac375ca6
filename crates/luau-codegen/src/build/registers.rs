//! What each register holds on a path. A register reaches the stack only when something else may look.

use super::*;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Reg {
    /// It is on the stack, or dead.
    #[default]
    Unknown,
    /// It is on the stack, with this tag.
    Stored(u32),
    /// It is at hand, and on the stack too.
    Clean(Val),
    Dirty(Val),
}

impl Reg {
    pub(super) fn value(self) -> Option<Val> {
        match self {
            Self::Clean(value) | Self::Dirty(value) => Some(value),
            _ => None,
        }
    }
}

/// An open list of values.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum List {
    #[default]
    None,
    /// It ends at this slot, and its values are registers like any others.
    Until(usize),
    /// It is on the stack, and ends at the VM's top.
    OnStack,
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// By slot, from the outermost base.
    pub(super) regs: Vec<Reg>,
    pub(super) memory: Vec<emit::Remembered>,
    pub(super) virtuals: Vec<(u32, virtuals::Virtual)>,
    pub(super) list: List,
    /// A snapshot since which nothing has had an effect, and how many instructions old it is.
    pub(super) snapshot: Option<(u16, u8)>,
    /// How many of the inlined frames are on the thread's stack of frames.
    pub(super) frames_written: usize,
    pub(super) ticks: ticks::Ticks,
}

/// A path that waits to be continued. Its block is open.
pub(super) struct Edge {
    pub(super) block: BlockId,
    pub(super) state: State,
}

impl State {
    pub(super) fn reg(&self, slot: usize) -> Reg {
        self.regs.get(slot).copied().unwrap_or_default()
    }

    pub(super) fn set(&mut self, slot: usize, reg: Reg) {
        self.regs
            .resize(self.regs.len().max(slot + 1), Reg::Unknown);
        self.regs[slot] = reg;
    }
}

impl Builder<'_> {
    pub(super) fn slot(&self, register: u8) -> usize {
        self.scope.base + usize::from(register)
    }

    pub(super) fn slot_address(&mut self, slot: usize) -> V {
        self.op_imm(Op::Add, self.base, slot as i64 * SLOT)
    }

    pub(super) fn get(&mut self, register: u8) -> Val {
        self.get_slot(self.slot(register))
    }

    pub(super) fn get_slot(&mut self, slot: usize) -> Val {
        let reg = self.state.reg(slot);
        if let Some(value) = reg.value() {
            return self.resolved(value);
        }
        let mut value = self.load_value(Ref::sure(self.base), slot as i64 * SLOT, class::VOLATILE);
        if let (Reg::Stored(tag), Val::Boxed { meta, bits }) = (reg, value) {
            value = match tag {
                tag::VECTOR => Val::Vector(self.op(Op::VectorOf, &[bits, meta])),
                ..=tag::TRUE => Val::Const(Raw::new(tag, 0)),
                _ => Val::Typed(tag, bits),
            };
        }
        self.state.set(slot, Reg::Clean(value));
        value
    }

    pub(super) fn set(&mut self, register: u8, value: Val) {
        let slot = self.slot(register);
        self.state.set(slot, Reg::Dirty(value));
        if self.scope.flow.shared[self.scope.pc].has(register.into()) {
            self.store_for_closures(slot);
        }
    }

    /// Closures read a register from the stack.
    fn store_for_closures(&mut self, slot: usize) {
        if let Reg::Dirty(value) = self.state.reg(slot) {
            let value = self.real(value);
            self.store_value(Ref::sure(self.base), slot as i64 * SLOT, class::CELL, value);
            self.forget(class::CELL);
            self.state.set(slot, Reg::Clean(value));
        }
    }

    /// Stores the registers that closures may share at the current instruction, even if on this path none does. From
    /// here on they can be forgotten at any time.
    pub(super) fn store_shared(&mut self) {
        let (shared, base) = (self.scope.flow.shared[self.scope.pc], self.scope.base);
        for slot in (base..self.state.regs.len()).filter(|slot| shared.has(slot - base)) {
            self.store_for_closures(slot);
        }
    }

    /// Sets register `A`, and goes on to the next instruction.
    pub(super) fn give(&mut self, value: Val) -> Option<()> {
        self.set(self.it().a(), value);
        self.next()
    }

    pub(super) fn flush(&mut self, slot: usize) {
        if let Reg::Dirty(value) = self.state.reg(slot) {
            let value = self.real(value);
            self.store_value(
                Ref::sure(self.base),
                slot as i64 * SLOT,
                class::VOLATILE,
                value,
            );
            self.state.set(slot, Reg::Clean(value));
        }
    }

    /// Keeps of a register only what is cheaper than loading it again.
    pub(super) fn release(&mut self, slot: usize) {
        if let Reg::Clean(value @ (Val::Typed(..) | Val::Boxed { .. } | Val::Vector(_))) =
            self.state.reg(slot)
        {
            self.state.set(
                slot,
                self.known_tag(value).map_or(Reg::Unknown, Reg::Stored),
            );
        }
    }

    /// Puts an open list on the stack.
    pub(super) fn flush_list(&mut self, first: usize) {
        if let List::Until(end) = self.state.list {
            (first..end).for_each(|slot| self.flush(slot));
            let (vm, top) = (self.vm_ref(), self.slot_address(end));
            self.store(vm, STATE_TOP, top);
            self.state.list = List::OnStack;
        }
    }

    /// Forgets the registers that closures share, after one may have been assigned.
    pub(super) fn forget_shared(&mut self) {
        for scope in self.outer_scopes.iter().chain([&self.scope]) {
            let shared = &scope.flow.shared[scope.pc];
            let registers = self
                .state
                .regs
                .iter_mut()
                .skip(scope.base)
                .take(scope.proto.register_count.into());
            registers
                .enumerate()
                .filter(|(register, _)| shared.has(*register))
                .for_each(|(_, reg)| {
                    debug_assert!(
                        !matches!(reg, Reg::Dirty(_)),
                        "a shared register is not stored"
                    );
                    *reg = Reg::Unknown;
                });
        }
    }

    /// Forgets the current function's registers that are dead at a position.
    pub(super) fn prune(&mut self, pc: usize) {
        let (base, live) = (self.scope.base, &self.scope.flow.live[pc]);
        let (list_start, end) = match self.state.list {
            List::Until(end) => (
                base + (0..256).rfind(|&register| live.has(register)).unwrap_or(0),
                end,
            ),
            _ => (usize::MAX, 0),
        };
        for (slot, reg) in self.state.regs.iter_mut().enumerate().skip(base) {
            if !live.has(slot - base) && !(list_start..end).contains(&slot) {
                *reg = Reg::Unknown;
            }
        }
        while self.state.regs.pop_if(|reg| *reg == Reg::Unknown).is_some() {}
    }
}
