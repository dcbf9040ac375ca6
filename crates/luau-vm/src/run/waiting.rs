//! Calls that Rust code waits for.

use super::call::SURELY_NESTED;
use super::*;
use crate::object::{Frame, Proto, Wait};
use crate::pointer::Ptr;
use crate::value::Raw;

impl State {
    /// Runs `start` and a driver for Rust code that waits on the running frame.
    #[inline(always)]
    pub(super) fn drive_for_host(
        &mut self,
        may_pause: bool,
        start: impl FnOnce(&mut Self) -> Step,
    ) -> Step {
        let floor = self.depth();
        self.for_host(may_pause, |state| match start(state) {
            // The call did not begin, so no frame has the error.
            Err(Exit::Error) if state.thread == state.native.anchored && state.depth() == floor => {
                Err(Exit::Error)
            }
            step => state.drive(floor, step),
        })
    }

    #[inline(always)]
    fn for_host(&mut self, may_pause: bool, run: impl FnOnce(&mut Self) -> Step) -> Step {
        let outer = (self.native.anchored, self.meter.may_pause);
        (self.native.anchored, self.meter.may_pause) = (self.thread, may_pause);
        if self.meter.is_overdue && may_pause {
            self.meter.insist();
        }
        let step = run(self);
        (self.native.anchored, self.meter.may_pause) = outer;
        if self.meter.is_overdue && outer.1 {
            self.meter.insist();
        }
        step
    }

    /// Calls a function and waits for it. Afterwards the top is just past its results, or where it was.
    pub(crate) fn call_and_wait(
        &mut self,
        function: Slot,
        count: usize,
        want: i16,
        shield: u8,
    ) -> Result<()> {
        let flags = flag::BARRIER | flag::NESTED | shield;
        let Some(proto) = self.begin_plain_call(function, count, want, flags) else {
            return self.call_any_and_wait(function, count, want, flags);
        };
        let (frame, floor) = (self.frame, self.depth() - 1);
        let index = function.since(self.thread.stack);
        let step = self.for_host(false, |state| {
            if !state.may_start_natively(proto) {
                return state.drive_on(floor, Ok(()));
            }
            state.refund_entry();
            let status = state.invoke_native(proto.native);
            let Ok(count) = usize::try_from(status) else {
                return state.drive_on(floor, Err(Exit::of_status(status)));
            };
            let wanted = usize::try_from(frame.want).unwrap_or(count);
            let results = frame.base.back(1);
            if count < wanted {
                results.at(count).fill(Raw::NIL, wanted - count);
            }
            (state.frame, state.top) = (frame.back(1), results.at(wanted));
            state.thread.nested -= 1;
            Ok(())
        });
        step.map_err(|_| self.abandon_call(floor, index))
    }

    /// Pushes the frame of a Luau function that gets all its parameters, unless anything stands in the way.
    #[inline(always)]
    fn begin_plain_call(
        &mut self,
        function: Slot,
        count: usize,
        want: i16,
        flags: u8,
    ) -> Option<Ptr<Proto>> {
        let (closure, base) = (function.as_closure()?, function.at(1));
        let proto = closure.proto?;
        if count < proto.param_count.into()
            || base > self.stack_end
            || ((self.stack_end.bits() - base.bits()) as usize) < proto.frame_size
            || self.frame >= self.last_frame
            || (self.thread.nested_below + self.thread.nested) as usize >= SURELY_NESTED
            || self.meter.budget <= 1
        {
            return None;
        }
        self.meter.budget -= 1;
        self.thread.nested += 1;
        self.frame = self.frame.at(1);
        self.frame.write(Frame {
            base,
            ip: proto.entry,
            closure: Some(closure),
            want,
            flags,
            wait: Wait::Luau,
            shift: 0,
        });
        Some(proto)
    }

    #[inline(never)]
    fn call_any_and_wait(
        &mut self,
        function: Slot,
        count: usize,
        want: i16,
        flags: u8,
    ) -> Result<()> {
        let (floor, index) = (self.depth(), function.since(self.thread.stack));
        let start = |state: &mut Self| {
            state
                .call(function, count, want, flags)
                .and_then(|()| state.start_natively())
        };
        self.drive_for_host(false, start)
            .map_err(|_| self.abandon_call(floor, index))
    }

    #[inline(never)]
    fn drive_on(&mut self, floor: usize, step: Step) -> Step {
        self.drive(floor, step)
    }

    /// `function` is the place of the callee in the stack.
    #[cold]
    #[inline(never)]
    fn abandon_call(&mut self, floor: usize, function: usize) -> Raised {
        self.record_traceback();
        self.top = self.thread.stack.at(function);
        self.pop_frames(floor, self.top);
        Raised(())
    }
}
