//! Calls that are not inlined, and their frames.

use luau_vm::{Event, Intrinsic};
use vm::flag;

use super::*;
use crate::runtime::calls;

/// A call whose function and arguments are in registers.
#[derive(Clone, Copy)]
pub(super) struct CallSite {
    pub(super) function: usize,
    /// Unless the arguments end at the VM's top.
    pub(super) count: Option<usize>,
    pub(super) want: i16,
}

impl Builder<'_> {
    /// The number of values from a slot on, given a count as instructions hold it.
    pub(super) fn count_from(&self, first: usize, encoded: u8) -> Option<usize> {
        match (encoded, self.state.list) {
            (0, List::Until(end)) => end.checked_sub(first),
            _ => usize::from(encoded).checked_sub(1),
        }
    }

    pub(super) fn count_on_stack(&mut self, first: usize) -> V {
        let (vm, first) = (self.vm_ref(), self.slot_address(first));
        let top = self.load(vm, STATE_TOP);
        let size = self.op(Op::Sub, &[top, first]);
        self.op_imm(Op::Shr, size, SLOT.ilog2().into())
    }

    fn frame_at(&mut self, depth: usize) -> Ref {
        self.extent.1 = self.extent.1.max(depth);
        Ref::sure(self.op_imm(Op::Add, self.frame, depth as i64 * FRAME))
    }

    fn write_frame(
        &mut self,
        depth: usize,
        caller_ip: Ptr<Instr>,
        closure: V,
        base: usize,
        info: i64,
    ) {
        let (caller, frame) = (self.frame_at(depth - 1), self.frame_at(depth));
        let words = [
            (caller, FRAME_IP, self.address(caller_ip.bits())),
            (frame, FRAME_BASE, self.slot_address(base)),
            (frame, FRAME_CLOSURE, closure),
            (frame, FRAME_INFO, self.int(info)),
        ];
        words
            .into_iter()
            .for_each(|(frame, field, word)| self.store(frame, field, word));
    }

    fn nested_frames(&self) -> i64 {
        self.outer_scopes
            .iter()
            .chain([&self.scope])
            .filter(|scope| scope.flags & flag::NESTED != 0)
            .count() as i64
    }

    fn count_nested(&mut self, change: i64) {
        if change != 0 {
            let vm = self.vm_ref();
            let thread = Ref::sure(self.load(vm, STATE_THREAD));
            let nested = self.load(thread, THREAD_NESTED);
            let nested = self.op_imm(Op::Add, nested, change);
            self.store(thread, THREAD_NESTED, nested);
        }
    }

    /// Makes the thread what the interpreter would have made it. Gives the current frame.
    pub(super) fn before_call(&mut self) -> Option<V> {
        if self.nested_frames() > 0 {
            // The interpreter reports metamethods that are nested too deeply.
            let vm = self.vm_ref();
            let thread = Ref::sure(self.load(vm, STATE_THREAD));
            let nested = self.load(thread, THREAD_NESTED);
            let is_shallow = self.test_imm(Cond::Lt, nested, 64);
            self.speculate(is_shallow, Reason::Target)?;
        }
        (0..self.state.regs.len()).for_each(|slot| self.flush(slot));
        self.flush_list(0);
        self.pay_ticks();
        let depth = self.outer_scopes.len();
        for depth in self.state.frames_written + 1..=depth {
            let (caller, callee) = (
                &self.outer_scopes[depth - 1],
                self.outer_scopes.get(depth).unwrap_or(&self.scope),
            );
            let (ip, closure, base, info) = (
                Self::ip_of(caller, caller.pc),
                callee.closure,
                callee.base,
                frame_info(callee.want, callee.flags, callee.shift),
            );
            let closure = self.bits(closure);
            self.write_frame(depth, ip, closure, base, info);
        }
        self.state.frames_written = depth;
        let (frame, ip) = (
            self.frame_at(depth),
            self.address(Self::ip_of(&self.scope, self.scope.pc).bits()),
        );
        self.store(frame, FRAME_IP, ip);
        self.count_nested(self.nested_frames());
        self.block.map(|_| frame.bits)
    }

    /// Returns `status` if it is an exit, and otherwise forgets what any code can change.
    pub(super) fn after_call(&mut self, status: V) -> Option<()> {
        let is_exit = self.test_imm(Cond::Lt, status, 0);
        self.when_cold(is_exit, |this| this.end(End::Return(status)))?;
        self.count_nested(-self.nested_frames());
        if !self.is_cold() {
            self.call_count += 1;
            (0..self.state.regs.len()).for_each(|slot| self.release(slot));
        }
        self.forget_shared();
        self.after_spending();
        Some(())
    }

    pub(super) fn call_instruction(&mut self) -> Option<()> {
        let (it, function) = (self.it(), self.slot(self.it().a()));
        let site = CallSite {
            function,
            count: self.count_from(function + 1, it.b()),
            want: i16::from(it.c()) - 1,
        };
        self.call(site, &|this| this.next())
    }

    /// Builds a call, and `then` on each path that comes out of it.
    pub(super) fn call(
        &mut self,
        site: CallSite,
        then: &dyn Fn(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let callee = self.get_slot(site.function);
        let mut cases = self.cases();
        let mut is_complete =
            self.seen() & seen::MORE == 0 && !self.has_failed(Reason::Target) && cases.len() == 1;
        if let Some(case) = self.known_callee(callee) {
            (cases, is_complete) = ([case].into(), true);
        } else if let (
            Some(count),
            [
                vm::Case {
                    closure: None,
                    metatable: Some(_),
                    ..
                },
            ],
        ) = (site.count, &cases[..])
            && self.diverted.is_none()
            && let Some(function) = self.metamethod(&[callee], Event::Call)?
        {
            for slot in (site.function..=site.function + count).rev() {
                let value = self.get_slot(slot);
                self.state.set(slot + 1, Reg::Dirty(value));
            }
            let site = CallSite {
                count: Some(count + 1),
                ..site
            };
            return self
                .inline(
                    function.proto?,
                    Val::Const(function.into()),
                    Some(function),
                    site,
                    0,
                )
                .and_then(|()| then(self));
        }
        let has_hosts = cases.iter().any(|case| case.proto.is_none());
        let only_hosts = has_hosts && cases.iter().all(|case| case.proto.is_none());
        let total = cases.len();
        cases.retain(|case| match (case.proto, site.count) {
            (Some(proto), Some(_)) => self.can_inline(proto),
            (None, Some(count)) if let Some(shortcut) = shortcut(case.closure) => {
                self.can_take(shortcut, site, count)
            }
            (None, Some(1)) => {
                matches!(
                    intrinsic(case.closure),
                    Some(Intrinsic::Pairs | Intrinsic::Ipairs)
                ) && site.want == 3
                    && self.diverted.is_none()
            }
            _ => false,
        });
        for (index, &case) in cases.iter().enumerate() {
            let is_last = is_complete && index + 1 == total;
            let is_function = self.is_tag(callee, tag::FUNCTION);
            if !is_complete && self.outcome(is_function).is_none() {
                self.when_cold(!is_function, |this| {
                    this.real_call(site, true, true).and_then(|()| then(this))
                })?;
            }
            let closure = Ref {
                proof: self.speculate(is_function, Reason::Target)?,
                bits: self.bits(callee),
            };
            let only = case.closure.filter(|_| {
                case.proto.is_none_or(|proto| proto.closures == 1)
                    || matches!(callee, Val::Const(_))
            });
            let test = match (only, case.proto) {
                (Some(only), _) => self.test_imm(Cond::Eq, closure.bits, only.bits() as i64),
                (_, proto) => Test(
                    Cond::Eq,
                    self.load(closure, CLOSURE_PROTO),
                    self.address(proto.map_or(0, Ptr::bits)),
                ),
            };
            let arm = |this: &mut Self| {
                let known = only.map_or(callee, |only| this.weak(only.into()));
                match case.proto {
                    Some(proto) => this.inline(proto, known, case.closure, site, 0),
                    None if let Some(shortcut) = shortcut(case.closure) => {
                        this.take_shortcut(shortcut, site)
                    }
                    None => this.begin_traversal(site, case.closure?),
                }
                .and_then(|()| then(this))
            };
            if is_last {
                self.speculate(test, Reason::Target)?;
                return arm(self);
            }
            self.when(test, arm)?;
        }
        self.real_call(site, has_hosts, only_hosts)
            .and_then(|()| then(self))
    }

    /// The callee, if it is a constant or a closure that was just made.
    fn known_callee(&mut self, callee: Val) -> Option<vm::Case> {
        match callee {
            Val::Const(callee) => callee.as_closure().map(|closure| vm::Case {
                proto: closure.proto,
                closure: Some(closure),
                ..vm::Case::default()
            }),
            Val::Typed(tag::FUNCTION, bits) => {
                let address = self
                    .graph
                    .constant(self.peek(Ref::sure(bits), CLOSURE_PROTO)?)?
                    as u64;
                let proto = self
                    .reliance
                    .protos
                    .iter()
                    .copied()
                    .find(|proto| proto.bits() == address)?;
                let sample = self
                    .cases()
                    .iter()
                    .find(|case| case.proto == Some(proto))
                    .and_then(|case| case.closure);
                Some(vm::Case {
                    proto: Some(proto),
                    closure: sample,
                    ..vm::Case::default()
                })
            }
            _ => None,
        }
    }

    /// What `pairs` or `ipairs` returns.
    fn begin_traversal(&mut self, site: CallSite, function: Ptr<Closure>) -> Option<()> {
        let (table, iterator) = (self.get_slot(site.function + 1), function.captured().get());
        let is_table = self.is_tag(table, tag::TABLE);
        self.speculate(is_table, Reason::Type)?;
        let control = if intrinsic(Some(function)) == Some(Intrinsic::Pairs) {
            Raw::NIL
        } else {
            Raw::number(0.0)
        };
        let results = [Val::Const(iterator), table, Val::Const(control)];
        (site.function..)
            .zip(results)
            .for_each(|(slot, value)| self.state.set(slot, Reg::Dirty(value)));
        self.state.list = List::None;
        Some(())
    }

    pub(super) fn real_call(
        &mut self,
        site: CallSite,
        may_be_host: bool,
        is_host: bool,
    ) -> Option<()> {
        let (callee, depth) = (self.get_slot(site.function), self.outer_scopes.len());
        let callee = self.real(callee);
        let count = site
            .count
            .map(|count| self.int(count as i64))
            .unwrap_or_else(|| self.count_on_stack(site.function + 1));
        // A Luau function finds itself in its frame, and the count is passed, so neither needs storing.
        let is_lazy = !is_host && self.nested_frames() == 0;
        let reg = self.state.reg(site.function);
        if is_lazy {
            self.state.set(site.function, Reg::Unknown);
            self.state.list = List::None;
        }
        let frame = self.before_call()?;
        let (vm, function, want) = (
            self.vm_ref().bits,
            self.slot_address(site.function),
            self.int(site.want.into()),
        );
        let by_helper = |this: &mut Self| {
            if is_lazy && matches!(reg, Reg::Dirty(_)) {
                this.store_value(Ref::sure(function), 0, class::VOLATILE, callee);
            }
            Some(this.helper(
                calls::call as _,
                &[vm, frame, function, count, want],
                class::EVERYTHING,
            ))
        };
        let mut done = Vec::new();
        if !is_host {
            let (is_function, split) = (
                self.is_tag(callee, tag::FUNCTION),
                if may_be_host {
                    Self::split
                } else {
                    Self::split_cold
                },
            );
            let mut others = Vec::from_iter(self.split_cold(!is_function));
            let closure = Ref {
                bits: self.bits(callee),
                proof: V::HERE,
            };
            let proto = match callee {
                Val::Const(callee) => self.address(
                    callee
                        .as_closure()
                        .and_then(|closure| closure.proto)
                        .map_or(0, Ptr::bits),
                ),
                _ => self.load(closure, CLOSURE_PROTO),
            };
            let lacks_code = self.test_imm(Cond::Eq, proto, 0);
            others.extend(split(self, lacks_code));
            if self.block.is_some() {
                let callee_frame = self.frame_at(depth + 1);
                let words = [
                    (FRAME_BASE, self.slot_address(site.function + 1)),
                    (FRAME_CLOSURE, closure.bits),
                    (FRAME_INFO, self.int(frame_info(site.want, 0, 0))),
                ];
                words
                    .into_iter()
                    .for_each(|(field, word)| self.store(callee_frame, field, word));
                let code = self.load(Ref::sure(proto), PROTO_NATIVE);
                let status = self.call_address(
                    code,
                    &[vm, words[0].1, callee_frame.bits, count],
                    class::EVERYTHING,
                    true,
                );
                let is_unusual = self.test_imm(Cond::Lt, status, site.want.max(0).into());
                let status = self.word_unless(is_unusual, true, status, |this| {
                    Some(this.helper(
                        calls::finish_call as _,
                        &[vm, frame, function, status, want],
                        class::EVERYTHING,
                    ))
                })?;
                done.extend(
                    self.take()
                        .map(|edge| (edge, Val::Typed(tag::LIGHT, status))),
                );
            }
            self.merge(others);
        }
        if let Some(status) = self.block.and_then(|_| by_helper(self)) {
            done.extend(
                self.take()
                    .map(|edge| (edge, Val::Typed(tag::LIGHT, status))),
            );
        }
        let status = self.merge_values(done)?;
        let status = self.bits(status);
        self.after_call(status)?;
        self.state.regs.truncate(site.function);
        self.state.list = List::None;
        if site.want < 0 {
            self.open_results(site.function, status)
        } else {
            Some(())
        }
    }

    /// Makes an open list of `count` values on the stack, and guesses that there is one.
    pub(super) fn open_results(&mut self, first: usize, count: V) -> Option<()> {
        let (vm, start, size) = (
            self.vm_ref(),
            self.slot_address(first),
            self.op_imm(Op::Shl, count, SLOT.ilog2().into()),
        );
        let top = self.op(Op::Add, &[start, size]);
        self.store(vm, STATE_TOP, top);
        self.state.list = List::OnStack;
        let (pc, following) = (self.scope.pc, self.scope.pc + self.it().opcode.words());
        let is_returned = self.outer_scopes.is_empty()
            && self.scope.proto.instruction(following).opcode == Opcode::Return;
        let returns_others = |proto: Ptr<Proto>| {
            luau_bytecode::Instructions::new(&proto.code)
                .any(|(_, it)| it.opcode == Opcode::Return && it.b() > 2)
        };
        if is_returned
            || self.has_failed(Reason::Count)
            || self
                .cases()
                .iter()
                .filter_map(|case| case.proto)
                .any(returns_others)
        {
            return Some(());
        }
        let is_one = self.test_imm(Cond::Eq, count, 1);
        self.scope.pc = following;
        let proof = self.speculate_for(pc, is_one, Reason::Count);
        (self.scope.pc, self.state.list) = (pc, List::Until(first + 1));
        proof.map(drop)
    }
}

pub(super) fn intrinsic(closure: Option<Ptr<Closure>>) -> Option<Intrinsic> {
    closure?.as_host()?.intrinsic
}

fn shortcut(closure: Option<Ptr<Closure>>) -> Option<vm::Shortcut> {
    closure?.as_host()?.shortcut
}
