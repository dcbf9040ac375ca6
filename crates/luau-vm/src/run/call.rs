//! Calls and returns in their general form.

use std::panic::{self, AssertUnwindSafe};

use super::*;
use crate::meta::Event;
use crate::object::{Frame, HostClosure, Proto, Wait};
use crate::pointer::Ptr;
use crate::value::Raw;
use crate::{Continuation, Flow, Outcome, Stack};

pub(crate) const MOST_NESTED: usize = 200;
/// Past so many nested calls, they may have used only so much of the machine stack. That matters where frames are
/// large, as in a debug build, and leaves the parser its share of 1 MiB.
pub(super) const SURELY_NESTED: usize = 48;
const MOST_MACHINE_STACK: usize = 512 << 10;

impl State {
    #[inline(always)]
    pub fn call(&mut self, function: Slot, count: usize, want: i16, flags: u8) -> Step {
        match self.begin_call(function, count, want, flags)? {
            Next::Finished(step) => step,
            next => self.advance(next),
        }
    }

    /// Returns from the running frame.
    #[inline(always)]
    pub(crate) fn return_values(&mut self, first: Slot, count: usize) -> Step {
        match self.leave_frame(first, count) {
            Next::Finished(step) => step,
            next => self.advance(next),
        }
    }

    #[inline(always)]
    pub(crate) fn advance(&mut self, next: Next) -> Step {
        self.advance_from(next.pack())
    }

    #[inline(never)]
    pub(super) fn advance_from(&mut self, mut packed: Packed) -> Step {
        loop {
            // The stages come in their usual order, so that most turns go through several.
            let mut next = packed.unpack();
            if let Next::Act(order) = next {
                next = self.act(order.action())?;
            }
            next = match next {
                Next::Enter { thread, count } => self.enter_thread(thread, count)?,
                Next::Suspend => self.suspend()?,
                next => next,
            };
            if let Next::Call {
                function,
                count,
                want,
                flags,
            } = next
            {
                next = self.begin_call(function, count, want, flags)?;
            } else {
                if let Next::Deliver(first) = next {
                    next = self.deliver(first)?;
                }
                if let Next::Return { first, count } = next {
                    next = self.leave_frame(first, count);
                }
            }
            match next {
                Next::Finished(step) => return step,
                next => packed = next.pack(),
            }
        }
    }

    #[inline(always)]
    fn begin_call(&mut self, function: Slot, count: usize, want: i16, flags: u8) -> Result<Next> {
        let (closure, function, count) = match function.get().as_closure() {
            Some(closure) => (closure, function, count),
            None => {
                let function = self.insert_call_metamethod(function, count)?;
                (Ptr::from_bits(function.bits), function, count + 1)
            }
        };
        if flags & flag::NESTED != 0
            && (self.thread.nested_below + self.thread.nested) as usize >= SURELY_NESTED
            && self.is_nested_too_deeply()
        {
            return Err(self.overflow("C stack overflow"));
        }
        if self.frame >= self.last_frame {
            self.grow_frames()?;
        }
        let mut frame = Frame {
            base: function.at(1),
            ip: Ptr::dangling(),
            closure: Some(closure),
            want,
            flags,
            wait: Wait::Nothing,
            shift: 0,
        };
        if let Some(proto) = closure.proto {
            self.lay_out(&mut frame, proto, count)?;
        }
        self.frame = self.frame.at(1);
        self.frame.write(frame);
        self.thread.nested += u32::from(flags & flag::NESTED != 0);
        let Some(host) = closure.as_host() else {
            return Ok(Next::Finished(self.tick()));
        };
        self.top = frame.base.at(count);
        self.run_host(host).map(Next::Act)
    }

    #[cold]
    fn is_nested_too_deeply(&self) -> bool {
        (self.thread.nested_below + self.thread.nested) as usize + 1 >= self.with_grace(MOST_NESTED)
            || self.used_machine_stack() > self.with_grace(MOST_MACHINE_STACK)
    }

    /// Puts the arguments where a Luau function expects them.
    #[inline(always)]
    pub fn lay_out(&mut self, frame: &mut Frame, proto: Ptr<Proto>, count: usize) -> Result<()> {
        let params = usize::from(proto.param_count);
        let shift = if proto.is_vararg {
            count.max(params) + 1
        } else {
            0
        };
        let base = self.make_room(frame.base, shift + usize::from(proto.register_count))?;
        base.at(count).fill(Raw::NIL, params.saturating_sub(count));
        if proto.is_vararg {
            base.at(shift - 1).move_from(base.back(1), 1 + params);
            base.fill(Raw::NIL, params);
            frame.flags |= flag::SHIFTED;
        }
        (frame.base, frame.ip, frame.wait, frame.shift) =
            (base.at(shift), proto.entry, Wait::Luau, shift as u32);
        Ok(())
    }

    #[inline(never)]
    fn insert_call_metamethod(&mut self, function: Slot, count: usize) -> Result<Slot> {
        let Some(closure) = self
            .metamethod(function.get(), Event::Call)
            .and_then(Raw::as_closure)
        else {
            return Err(self.type_error("call", function.get()));
        };
        let function = self.make_room(function, count + 2)?;
        (0..=count)
            .rev()
            .for_each(|index| function.at(index + 1).set(function.at(index).get()));
        function.set(closure.into());
        Ok(function)
    }

    /// Calls a host function from Luau. If that simply returns, this gives the number of results that it has placed.
    #[inline(always)]
    pub fn call_host(
        &mut self,
        host: Ptr<HostClosure>,
        function: Slot,
        count: usize,
        want: i16,
        flags: u8,
    ) -> Result<usize, Step> {
        if self.frame >= self.last_frame || self.heap.is_due() {
            return Err(self.call_rarely(function, count, want, flags));
        }
        let (base, closure) = (function.at(1), Some(host.cast()));
        (self.frame, self.top) = (self.frame.at(1), base.at(count));
        self.frame.write(Frame {
            base,
            ip: Ptr::dangling(),
            closure,
            want,
            flags,
            wait: Wait::Nothing,
            shift: 0,
        });
        let Ok(Flow(order)) = self.guarded(host.function) else {
            return Err(Err(Exit::Error));
        };
        let (base, mut caller) = (self.frame.base, self.frame.back(1));
        let count = if order == Flow::last(1).0 && self.frame.want <= 1 && self.top > base {
            base.back(1).set(self.top.back(1).get());
            self.top = base;
            1
        } else if order == Flow::NOTHING.0 && self.frame.want <= 0 {
            self.top = base.back(1);
            0
        } else {
            self.place_host_results(order)?
        };
        (self.frame, caller.ip) = (caller, caller.ip.at(1));
        Ok(count)
    }

    #[cold]
    #[inline(never)]
    fn call_rarely(&mut self, function: Slot, count: usize, want: i16, flags: u8) -> Step {
        self.call(function, count, want, flags)
    }

    #[inline(never)]
    fn place_host_results(&mut self, order: Order) -> Result<usize, Step> {
        let (base, want) = (self.frame.base, self.frame.want);
        match order.action() {
            Action::Return(count) if count as usize <= self.top.since(base) => {
                let count = count as usize;
                self.place_results(base.back(1), self.top.back(count), count, want);
                Ok(self.top.since(base.back(1)))
            }
            _ => Err(self.advance(Next::Act(order))),
        }
    }

    #[inline(always)]
    fn run_host(&mut self, host: Ptr<HostClosure>) -> Result<Order> {
        if self.heap.is_due() {
            self.collect_step();
        }
        self.guarded(host.function).map(|flow| flow.0)
    }

    /// Runs the host's code on the running frame. A panic becomes an error that no script can catch.
    #[inline(always)]
    pub(crate) fn guarded<T>(
        &mut self,
        code: impl for<'v> FnOnce(&mut Stack<'v>) -> Result<T>,
    ) -> Result<T> {
        let mut stack = Stack::new(self);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| code(&mut stack)));
        let outcome = outcome.unwrap_or_else(|payload| Err(self.raise_panic(payload)));
        if outcome.is_err() {
            self.frame.wait = Wait::Nothing;
        }
        outcome
    }

    #[inline(always)]
    fn act(&mut self, action: Action) -> Result<Next> {
        let count = match action {
            Action::Return(count)
            | Action::Call { count, .. }
            | Action::Yield(count)
            | Action::Resume(count) => count,
            Action::Pause => 0,
        };
        let (count, needed) = (
            count as usize,
            count as usize + usize::from(matches!(action, Action::Call { .. })),
        );
        let Some(start) = self.top.since(self.frame.base).checked_sub(needed) else {
            self.frame.wait = Wait::Nothing;
            return Err(self.runtime_error("a host function named more values than it has"));
        };
        let first = self.frame.base.at(start);
        self.frame.shift = start as u32;
        Ok(match action {
            Action::Return(_) => Next::Return { first, count },
            Action::Call { want, .. } => {
                let function = self.make_room(first, want.max(0) as usize)?;
                Next::Call {
                    function,
                    count,
                    want,
                    flags: flag::FROM_HOST,
                }
            }
            Action::Yield(_) if self.thread.nested > 0 => {
                self.frame.wait = Wait::Nothing;
                return Err(
                    self.runtime_error("attempt to yield across metamethod/C-call boundary")
                );
            }
            Action::Yield(_) if self.thread == self.native.anchored => {
                Next::Finished(Err(Exit::Yield))
            }
            Action::Yield(_) => Next::Suspend,
            Action::Pause if self.meter.may_pause => Next::Finished(Err(Exit::Pause)),
            Action::Pause => {
                self.frame.wait = Wait::Nothing;
                return Err(
                    self.runtime_error("attempt to pause a script that cannot be paused here")
                );
            }
            Action::Resume(_) => {
                let holder = if self.frame.wait == Wait::Wrap {
                    self.frame.function().captured()
                } else {
                    self.frame.base
                };
                Next::Enter {
                    thread: Ptr::from_bits(holder.bits),
                    count,
                }
            }
        })
    }

    #[inline(always)]
    pub fn place_results(&mut self, target: Slot, first: Slot, count: usize, want: i16) {
        if want == 1 && count >= 1 {
            target.set(first.get());
            self.top = target.at(1);
            return;
        }
        let wanted = usize::try_from(want).unwrap_or(count);
        target.move_from(first, count.min(wanted));
        target
            .at(count)
            .fill(Raw::NIL, wanted.saturating_sub(count));
        self.top = target.at(wanted);
    }

    #[inline(always)]
    fn leave_frame(&mut self, first: Slot, count: usize) -> Next {
        let (results, want, flags) = (self.frame.results(), self.frame.want, self.frame.flags);
        self.place_results(results, first, count, want);
        self.frame = self.frame.back(1);
        self.thread.nested -= u32::from(flags & flag::NESTED != 0);
        if flags & flag::FROM_HOST != 0 {
            return Next::Deliver(results);
        }
        let mut step = Ok(());
        if flags & flag::OPERATION != 0 {
            step = self.finish_operation(results);
        } else if flags & flag::BARRIER == 0 {
            self.frame.ip = self.frame.ip.at(1);
        }
        Next::Finished(if flags & (flag::STOP | flag::BARRIER) != 0 {
            step.and(Err(Exit::Resync))
        } else {
            step
        })
    }

    #[inline(always)]
    fn deliver(&mut self, first: Slot) -> Result<Next> {
        let count = self.top.since(first);
        match self.frame.wait {
            Wait::Body => self.finish_thread(count).map(Packed::unpack),
            Wait::Continuation | Wait::ProtectedContinuation => {
                self.continue_host(Outcome::Values(count)).map(Next::Act)
            }
            Wait::Pcall | Wait::Xpcall => {
                first.back(1).set(Raw::boolean(true));
                Ok(Next::Return {
                    first: first.back(1),
                    count: count + 1,
                })
            }
            _ => Ok(Next::Return { first, count }),
        }
    }

    pub(super) fn continue_host(&mut self, outcome: Outcome) -> Result<Order> {
        // SAFETY: a frame that waits for a continuation holds it in its `ip`.
        let continuation = unsafe {
            std::mem::transmute::<*mut crate::interpret::Instr, Continuation>(
                self.frame.ip.as_ptr(),
            )
        };
        self.frame.wait = Wait::Nothing;
        self.guarded(|stack| continuation(stack, outcome))
            .map(|Flow(order)| order)
    }
}
