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
mod waiting;
mod work;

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
}
