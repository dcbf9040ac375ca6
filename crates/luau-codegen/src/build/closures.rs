//! Upvalues, and making closures.

use luau_bytecode::Capture;

use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    /// What the running closure holds: a value, or a cell.
    fn held(&mut self, index: u8) -> Val {
        if let Val::Const(closure) = self.scope.closure
            && let Some(closure) = closure.as_closure()
        {
            return Val::Const(closure.upvalues().at(index.into()).get());
        }
        let closure = Ref {
            bits: self.bits(self.scope.closure),
            proof: if self.outer_scopes.is_empty() {
                V::NONE
            } else {
                V::HERE
            },
        };
        self.load_value(
            closure,
            CLOSURE_UPVALUES + i64::from(index) * SLOT,
            class::FIXED,
        )
    }

    fn cell_value(&mut self, cell: Ref) -> Val {
        let place = Ref::sure(self.load(cell, CELL_SLOT));
        self.load_value(place, 0, class::CELL)
    }

    pub(super) fn get_upvalue(&mut self) -> Option<Val> {
        let (index, held) = (self.it().b(), self.held(self.it().b()));
        let is_cell = self.is_tag(held, tag::CELL);
        // All closures of one function capture in the same way, unless its bytecode is foreign.
        let expected = self.outcome(is_cell).map(|known| known.0);
        match expected.or(self
            .scope
            .sample
            .map(|sample| sample.upvalues().at(index.into()).tag() == tag::CELL))
        {
            Some(true) => self
                .expect(held, tag::CELL)
                .map(|cell| self.cell_value(cell)),
            Some(false) => self.guard(!is_cell).map(|_| held),
            None => self.unless(is_cell, false, held, |this| {
                this.expect(held, tag::CELL)
                    .map(|cell| this.cell_value(cell))
            }),
        }
    }

    pub(super) fn set_upvalue(&mut self) -> Option<()> {
        let (held, value) = (self.held(self.it().b()), self.get(self.it().a()));
        let cell = self.expect(held, tag::CELL)?;
        let place = Ref::sure(self.load(cell, CELL_SLOT));
        self.store_value(place, 0, class::CELL, value);
        self.barrier(cell.bits, value);
        self.forget_shared();
        self.next()
    }

    pub(super) fn close_upvalues(&mut self) -> Option<()> {
        let (pc, first) = (self.scope.pc, self.it().a());
        if (first.into()..256).any(|register| self.scope.flow.shared[pc].has(register)) {
            let arguments = [self.vm_ref().bits, self.slot_address(self.slot(first))];
            self.helper(
                objects::close_cells as _,
                &arguments,
                class::CELL_PLACE | class::CELL,
            );
            self.state.snapshot = None;
        }
        self.next()
    }

    fn closure_proto(&self) -> Ptr<Proto> {
        let (it, owner) = (self.it(), self.scope.proto);
        if it.opcode == Opcode::NewClosure {
            owner.children[it.d() as usize]
        } else {
            owner.shared_proto(it.d() as usize)
        }
    }

    pub(super) fn after_captures(&self) -> usize {
        self.scope.pc + 1 + usize::from(self.closure_proto().upvalue_count)
    }

    fn captures(&self) -> Vec<Instruction> {
        (self.scope.pc + 1..self.after_captures())
            .map(|pc| self.scope.proto.instruction(pc))
            .collect()
    }

    /// The value of a capture, unless that is the closure itself.
    fn captured(&mut self, capture: Instruction) -> Option<Option<Val>> {
        Some(match Capture::from_byte(capture.a()) {
            Some(Capture::Value) if capture.b() == self.it().a() => None,
            Some(Capture::Value) => Some(self.get(capture.b())),
            Some(Capture::Reference) => {
                let slot = self.slot(capture.b());
                self.flush(slot);
                let arguments = [self.vm_ref().bits, self.slot_address(slot)];
                let cell = self.helper(objects::open_cell as _, &arguments, 0);
                self.state.snapshot = None;
                self.guard_imm(Cond::Ne, cell, 0)?;
                Some(Val::Typed(tag::CELL, cell))
            }
            _ => Some(self.held(capture.b())),
        })
    }

    pub(super) fn new_closure(&mut self) -> Option<()> {
        let (mut proto, target) = (self.closure_proto(), self.it().a());
        let size = size_of::<Closure>() + usize::from(proto.upvalue_count) * SLOT as usize;
        if size > vm::heap::LARGEST_SMALL {
            return self.general();
        }
        // Nothing counts the closures that this code makes.
        if self.has_run(self.scope.pc) {
            proto.closures = 2;
        }
        self.rely_on_code(proto);
        let values = self
            .captures()
            .into_iter()
            .map(|capture| self.captured(capture))
            .collect::<Option<Vec<_>>>()?;
        let values = Vec::from_iter(
            values
                .into_iter()
                .map(|value| value.map(|value| self.real(value))),
        );
        let env = self.environment();
        let fields = [
            (CLOSURE_COUNT, self.int(proto.upvalue_count.into())),
            (CLOSURE_PROTO, self.address(proto.bits())),
            (CLOSURE_ENV, self.bits(env)),
        ];
        let closure = self.allocate(size, tag::FUNCTION);
        fields
            .into_iter()
            .for_each(|(field, word)| self.store_unseen(closure, field, word));
        let itself = Val::Typed(tag::FUNCTION, closure.bits);
        for (index, value) in (0..).zip(values) {
            self.initialize_value(
                closure,
                CLOSURE_UPVALUES + index * SLOT,
                class::FIXED,
                value.unwrap_or(itself),
            );
        }
        self.set(target, itself);
        self.goto(self.after_captures())
    }

    pub(super) fn shared_closure(&mut self) -> Option<()> {
        let shared = self
            .constant(self.it().d() as u32)
            .as_closure()
            .filter(|shared| self.scope.proto.is_pure && shared.env == self.scope.proto.env);
        let Some(shared) = shared.filter(|shared| {
            shared
                .proto
                .is_some_and(|proto| proto.closures == 1 || proto.upvalue_count == 0)
        }) else {
            return self.general();
        };
        self.rely_on_code(self.closure_proto());
        for (index, capture) in self.captures().into_iter().enumerate() {
            let (Some(value), kept) = (self.captured(capture)?, shared.upvalues().at(index).get())
            else {
                continue;
            };
            let words = [(self.meta(value), kept.meta), (self.bits(value), kept.bits)];
            for (word, expected) in
                words
                    .into_iter()
                    .take(if kept.tag() <= tag::TRUE { 1 } else { 2 })
            {
                self.guard_imm(Cond::Eq, word, expected as i64)?;
            }
        }
        self.set(self.it().a(), Val::Const(shared.into()));
        self.goto(self.after_captures())
    }
}
