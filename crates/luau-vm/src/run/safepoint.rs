//! Safepoints, which serve the collector, fuel, interrupts and the native compiler.

use std::sync::atomic::Ordering;

use super::meter::OVERDRAFT;
use super::*;
use crate::object::{Frame, Wait};
use crate::pointer::Ptr;
use crate::value::Raw;
use crate::{Control, Stack};

/// What a collection must have freed to forgive native code for allocating past the limit.
const LEAST_ROOM: usize = 16 << 10;

impl State {
    #[inline(always)]
    pub fn tick(&mut self) -> Step {
        self.meter.budget -= 1;
        if self.meter.budget > 0 {
            Ok(())
        } else {
            self.safepoint()
        }
    }

    #[cold]
    pub(crate) fn request_safepoint(&mut self) {
        self.meter.settle();
        self.meter.signals.poll.store(usize::MAX, Ordering::Relaxed);
    }

    /// Makes native code count ticks from now on.
    pub(crate) fn meter_exactly(&mut self) {
        if !std::mem::replace(&mut self.meter.is_exact, true) {
            self.discard_native_code();
        }
    }

    /// The running function is at its entry, or at the start of a loop.
    #[inline(never)]
    pub fn safepoint(&mut self) -> Step {
        let is_sample = self.meter.is_sample();
        self.meter.settle();
        if self.meter.signals.poll.load(Ordering::Relaxed) == usize::MAX {
            self.meter
                .signals
                .poll
                .store(self.native.stack_limit, Ordering::SeqCst);
        }
        if self.heap.is_due() {
            self.collect_step();
            self.shrink_stack()?;
        }
        if std::mem::take(&mut self.meter.owes_memory) && self.heap.admit(LEAST_ROOM).is_err() {
            return Err(self.out_of_memory().into());
        }
        if is_sample {
            self.with_compiler(|compiler, state| compiler.sample(state));
        }
        self.consult_host()?;
        let is_spent = self.meter.fuel().is_some_and(|fuel| fuel <= 0);
        if self.meter.may_pause && (is_spent | std::mem::take(&mut self.meter.wants_pause)) {
            return Err(Exit::Pause);
        }
        self.meter.grant();
        // Native code is asked again only when it allocates, or it might never get past its entry.
        if self.heap.is_due() {
            self.meter.settle();
        }
        // Leaving the handlers now and then also bounds their stack, should a sibling call not be one.
        Err(Exit::Resync)
    }

    fn consult_host(&mut self) -> Result<()> {
        let stop = &self.meter.signals.stop;
        if self.meter.is_stopping
            || (stop.load(Ordering::SeqCst) && stop.swap(false, Ordering::SeqCst))
        {
            // A destructor or a callback may drop the error, so every script below gets its own.
            self.meter.is_stopping = true;
            self.request_safepoint();
            return Err(self.stop("interrupted"));
        }
        let floor = if self.meter.pausable_runs > 0 {
            -OVERDRAFT
        } else {
            0
        };
        if self.meter.fuel().is_some_and(|fuel| fuel <= floor)
            && !(self.meter.may_pause && self.frame.wait == Wait::Luau)
        {
            return Err(self.stop("out of fuel"));
        }
        // The callback may run scripts, and is not called for those.
        if let Some(interrupt) = self.meter.interrupt.clone()
            && !std::mem::replace(&mut self.meter.is_interrupting, true)
        {
            // It may replace itself, and its destructor is the host's code too. So this clone is dropped in the hook.
            let control = self.hook(move |stack| interrupt(stack));
            self.meter.is_interrupting = false;
            self.meter.wants_pause |= control? == Control::Pause;
        }
        Ok(())
    }

    /// Lets the host stop a host function. No script runs and nothing is collected.
    #[cold]
    pub(crate) fn check_in(&mut self) -> Result<()> {
        self.meter.settle();
        self.consult_host()?;
        self.meter.grant();
        if self.heap.is_due() {
            self.meter.settle();
        }
        if self.meter.is_overdue {
            self.meter.insist();
        }
        Ok(())
    }

    /// Runs the host's code in a nameless frame above the running function.
    pub(crate) fn hook<T>(
        &mut self,
        code: impl for<'v> FnOnce(&mut Stack<'v>) -> Result<T>,
    ) -> Result<T> {
        let top = self.top.since(self.thread.stack);
        self.with_more_room(|state| {
            if state.frame >= state.last_frame {
                state.grow_frames()?;
            }
            let base = state.make_room(state.frame_end(), 1)?.at(1);
            // This may come between a method call and its `__namecall`, and run another. The slot keeps the name alive.
            let method_name = state.method_name;
            base.back(1).set(method_name.map_or(Raw::NIL, Raw::from));
            (state.frame, state.top) = (state.frame.at(1), base);
            state.frame.write(Frame {
                base,
                ip: Ptr::dangling(),
                closure: None,
                want: 0,
                flags: 0,
                wait: Wait::Nothing,
                shift: 0,
            });
            let outcome = state.guarded(code);
            state.method_name = method_name;
            (state.frame, state.top) = (state.frame.back(1), state.thread.stack.at(top));
            outcome
        })
    }
}
