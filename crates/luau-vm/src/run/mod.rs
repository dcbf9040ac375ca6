//! Moves control between frames and threads.
//!
//! Calls, metamethods, `pcall` and coroutines only push and switch frames. A *driver* runs the interpreter
//! until the stack is back at its floor. Drivers nest only when Rust code or native code waits for a call.

mod call;
mod coroutine;
mod error;
mod meter;
mod next;
mod safepoint;

pub(crate) use call::MOST_NESTED;
pub(crate) use error::Failure;
pub use meter::{Meter, Signals, UNCHECKED_TICKS};
pub(crate) use next::{Action, Next, Order, Packed};

use crate::object::flag;
use crate::state::State;
use crate::value::Slot;
use crate::{Raised, Result};

/// Why the interpreter or native code stopped. The running frame says where it goes on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(isize)]
pub enum Exit {
    /// The driver should look whether its work is done, and otherwise go on.
    Resync = -1,
    Error = -2,
    /// The running thread yields, once its native code has left the machine stack.
    Yield = -3,
    Pause = -4,
    /// What native code relied on has changed, so its frames go on in the interpreter.
    Unwind = -5,
}

/// `Ok` means that the running frame is Luau's, and goes on at its `ip`.
pub type Step = Result<(), Exit>;

impl From<Raised> for Exit {
    #[inline(always)]
    fn from(_: Raised) -> Self {
        Self::Error
    }
}

impl State {
    /// Runs until the anchored thread has no frames above `floor`.
    #[inline(always)]
    pub(crate) fn drive(&mut self, floor: usize, mut step: Step) -> Step {
        let thread = self.native.anchored;
        loop {
            step = match step {
                Ok(()) | Err(Exit::Resync | Exit::Unwind) => {
                    if self.thread == thread && self.depth() <= floor {
                        return Ok(());
                    }
                    Err(self.interpret())
                }
                Err(Exit::Error) => self.recover(floor).ok_or(Exit::Error)?,
                Err(Exit::Yield) if self.thread != thread => self.advance(Next::Suspend),
                Err(exit) => return Err(exit),
            };
        }
    }

    /// Runs `start` and a driver for Rust code that waits on the running frame.
    #[inline(always)]
    fn drive_for_host(&mut self, may_pause: bool, start: impl FnOnce(&mut Self) -> Step) -> Step {
        let outer = (self.native.anchored, self.meter.may_pause);
        (self.native.anchored, self.meter.may_pause) = (self.thread, may_pause);
        let floor = self.depth();
        let step = match start(self) {
            // The call did not begin, so no frame has the error.
            Err(Exit::Error) if self.thread == self.native.anchored && self.depth() == floor => {
                Err(Exit::Error)
            }
            step => self.drive(floor, step),
        };
        (self.native.anchored, self.meter.may_pause) = outer;
        if self.meter.is_overdue && outer.1 {
            self.meter.set_fuel(self.meter.fuel());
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
        let (floor, index) = (self.depth(), function.since(self.thread.stack));
        let flags = flag::BARRIER | flag::NESTED | shield;
        let start = |state: &mut Self| {
            state
                .call(function, count, want, flags)
                .and_then(|()| state.start_natively())
        };
        if self.drive_for_host(false, start).is_ok() {
            return Ok(());
        }
        self.record_traceback();
        self.top = self.thread.stack.at(index);
        self.pop_frames(floor, self.top);
        Err(Raised(()))
    }
}
