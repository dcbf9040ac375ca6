//! Entering and leaving the outermost function, and its variadic arguments.

use luau_bytecode::TypeTag;

use super::*;
use crate::runtime::calls;

impl Builder<'_> {
    /// The prologue. `room` is the slots and the frames that the code needs, and then both in bytes.
    pub(super) fn enter(&mut self, count: V, room: [V; 4]) -> Option<()> {
        let (proto, vm, frame) = (self.scope.proto, self.vm_ref(), Ref::sure(self.frame));
        let is_loop = self.request.header.is_some();
        self.scope.closure = Val::Typed(tag::FUNCTION, self.load(frame, FRAME_CLOSURE));
        let (last_frame, stack_end) = (
            self.load(vm, STATE_LAST_FRAME),
            self.load(vm, STATE_STACK_END),
        );
        let [frames_end, slots_end] = [(self.frame, room[3]), (self.base, room[2])]
            .map(|(start, size)| self.append(Node::new(Op::Add, &[start, size], 0)));
        let poll = Ref::sure(self.address(self.request.addresses.poll));
        let (limit, stack_pointer) = (
            self.load(poll, field(0, Width::Word, class::VOLATILE)),
            self.append(Node::new(Op::StackPointer, &[], 0)),
        );
        let mut refusals =
            Vec::from_iter(self.split_cold(Test(Cond::Below, last_frame, frames_end)));
        if !is_loop {
            let limit = self.limit_by_allowance(limit);
            refusals.extend(self.split_cold(Test(Cond::Below, stack_pointer, limit)));
        }
        let mut base = self.base;
        if proto.is_vararg && !is_loop {
            base = self.helper(
                calls::spread as _,
                &[vm.bits, self.frame, count, room[0]],
                0,
            );
            let has_failed = self.test_imm(Cond::Eq, base, 0);
            refusals.extend(self.split_cold(has_failed));
        } else {
            refusals.extend(self.split_cold(Test(Cond::Below, stack_end, slots_end)));
        }
        let accepted = self.take();
        self.merge(refusals)?;
        let status = match self.request.header {
            Some(header) => {
                let ip = self.address(Self::ip_of(&self.scope, header).bits());
                self.helper(
                    calls::refuse_loop as _,
                    &[vm.bits, self.frame, ip, room[0], room[1]],
                    0,
                )
            }
            None => self.helper(
                calls::refuse as _,
                &[vm.bits, self.frame, count, room[0], room[1]],
                0,
            ),
        };
        self.end::<()>(End::Return(status));
        self.resume(accepted)?;
        (self.base, self.graph.base) = (base, base);

        if !is_loop && !proto.is_vararg {
            let is_short = self.test_imm(Cond::Below, count, proto.param_count.into());
            self.rarely(is_short, |this| {
                let size = this.op_imm(Op::Mul, count, SLOT);
                let range = [
                    this.op(Op::Add, &[base, size]),
                    this.slot_address(proto.param_count.into()),
                ];
                this.helper(calls::fill_nil as _, &range, 0);
                Some(())
            })?;
        }
        self.begin_ticks();
        self.specialize()
    }

    fn specialize(&mut self) -> Option<()> {
        let (proto, checks) = (self.scope.proto, self.request.checks_annotations);
        if let Some(closure) = self.scope.sample.filter(|_| {
            proto.closures == 1 && proto.upvalue_count > 0 && !self.has_failed(Reason::Target)
        }) {
            let running = self.bits(self.scope.closure);
            let is_same = self.test_imm(Cond::Eq, running, closure.bits() as i64);
            self.speculate(is_same, Reason::Target)?;
            self.scope.closure = self.weak(closure.into());
        }
        if let (Some(header), Some(frame)) = (self.request.header, self.request.sample) {
            return self.enter_running_loop(frame, self.scope.flow.loop_at(header)?);
        }
        for (register, hint) in (0..)
            .zip(proto.param_types.iter().copied())
            .filter(|_| checks)
        {
            let (Some(mut tags), value) = (tags_of(hint), self.get(register)) else {
                continue;
            };
            tags |= i64::from(hint.is_optional());
            let (meta, one) = (self.meta(value), self.int(1));
            let (bit, tags) = (self.op(Op::Shl, &[one, meta]), self.int(tags));
            self.speculate(Test(Cond::Any, bit, tags), Reason::Entry(register))?;
        }
        Some(())
    }

    pub(super) fn get_varargs(&mut self) -> Option<()> {
        let (it, target) = (self.it(), self.slot(self.it().a()));
        if !self.outer_scopes.is_empty() {
            let values = self.inlined_varargs();
            let count = usize::from(it.b()).checked_sub(1).unwrap_or(values.len());
            for index in 0..count {
                self.set_result(
                    target + index,
                    values.get(index).copied().unwrap_or(Val::NIL),
                );
            }
            self.state.list = if it.b() == 0 {
                List::Until(target + count)
            } else {
                List::None
            };
            return self.next();
        }
        let arguments = [
            self.vm_ref().bits,
            self.frame,
            self.slot_address(target),
            self.int(i64::from(it.b()) - 1),
        ];
        let count = self.helper(calls::copy_varargs as _, &arguments, class::CELL);
        self.guard_imm(Cond::Ge, count, 0)?;
        let end = usize::from(it.b())
            .checked_sub(1)
            .map_or(self.state.regs.len(), |count| target + count);
        (target..end).for_each(|slot| self.state.set(slot, Reg::Unknown));
        (self.state.list, self.state.snapshot) = (
            if it.b() == 0 {
                List::OnStack
            } else {
                List::None
            },
            None,
        );
        self.next()
    }

    pub(super) fn return_instruction(&mut self) -> Option<()> {
        let first = self.slot(self.it().a());
        let values = self
            .count_from(first, self.it().b())
            .map(|count| Vec::from_iter((first..first + count).map(|slot| self.get_slot(slot))));
        if values.is_none() {
            (first..self.state.regs.len()).for_each(|slot| self.flush(slot));
        }
        if !self.outer_scopes.is_empty() {
            return self.return_inlined(first, values);
        } else if self.request.header.is_some() {
            self.state.snapshot = None;
            return self.exit(self.scope.pc, Reason::Leave);
        }
        self.pay_ticks();
        let mut results = self.op_imm(Op::Add, self.base, -SLOT);
        if self.scope.proto.is_vararg {
            let shift = self.load(Ref::sure(self.frame), FRAME_SHIFT);
            let size = self.op_imm(Op::Mul, shift, SLOT);
            results = self.op(Op::Sub, &[results, size]);
        }
        let finish = |this: &mut Self, values: &[Val]| {
            (0..).zip(values).for_each(|(index, &value)| {
                this.store_value(Ref::sure(results), index * SLOT, class::VOLATILE, value)
            });
            let count = this.int(values.len() as i64);
            this.end(End::Return(count))
        };
        if let Some(values) = values {
            return finish(self, &values);
        }
        let count = self.count_on_stack(first);
        let is_one = self.test_imm(Cond::Eq, count, 1);
        self.when(is_one, |this| {
            let only = this.get_slot(first);
            finish(this, &[only])
        })?;
        let count = self.move_list(results, first, -1);
        self.end(End::Return(count))
    }

    pub(super) fn move_list(&mut self, target: V, first: usize, want: i16) -> V {
        let arguments = [
            self.vm_ref().bits,
            target,
            self.slot_address(first),
            self.int(want.into()),
        ];
        self.state.snapshot = None;
        self.helper(calls::move_list as _, &arguments, 0)
    }
}

/// A bit for each tag that an annotation allows, unless it allows any.
fn tags_of(hint: TypeTag) -> Option<i64> {
    let tag = match hint.required() {
        TypeTag::BOOLEAN => return Some(1 << tag::FALSE | 1 << tag::TRUE),
        TypeTag::NIL => tag::NIL,
        TypeTag::NUMBER => tag::NUMBER,
        TypeTag::INTEGER => tag::INTEGER,
        TypeTag::VECTOR => tag::VECTOR,
        TypeTag::STRING => tag::STRING,
        TypeTag::TABLE => tag::TABLE,
        TypeTag::FUNCTION => tag::FUNCTION,
        TypeTag::THREAD => tag::THREAD,
        TypeTag::BUFFER => tag::BUFFER,
        TypeTag::USERDATA => tag::USERDATA,
        other => other.host_index().map(|_| tag::USERDATA)?,
    };
    Some(1 << tag)
}
