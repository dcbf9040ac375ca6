//! What native code calls.

pub(crate) mod calls;
pub(crate) mod exit;
pub(crate) mod objects;

use luau_vm::internal::{Ptr, Raw, State};

/// The most values that go to a helper through memory.
pub(crate) const MOST_OPERANDS: usize = 16;

/// Memory through which native code and helpers pass what does not fit in registers.
#[repr(C)]
pub(crate) struct Scratch {
    /// The result of a call on a cold path.
    pub(crate) result: u64,
    pub(crate) operands: [Raw; MOST_OPERANDS],
}

/// Where a key that a table lacks has its value.
pub(crate) static ABSENT: Raw = Raw::NIL;

/// Prepares for work whose errors are dropped, and repeated by the interpreter. The running frame is not up
/// to date, so no error may look at it.
#[inline(always)]
fn quietly(mut state: Ptr<State>) -> Ptr<State> {
    state.frame = state.thread.frames;
    state
}
