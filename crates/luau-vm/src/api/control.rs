//! How a host function ends: by returning, or by handing control on and continuing later.

use crate::object::Wait;
use crate::pointer::Ptr;
use crate::run::{Action, Order};
use crate::{Result, Stack, Value};

/// A function of the host. Its stack holds its arguments.
pub type HostFunction = for<'v> fn(&mut Stack<'v>) -> Result<Flow>;

/// The rest of a host function. It gets that function's stack, with what it waited for on top.
pub type Continuation = for<'v> fn(&mut Stack<'v>, Outcome) -> Result<Flow>;

/// What a host function wants to happen when it returns.
#[derive(Clone, Copy, Debug)]
#[must_use = "return it from the host function"]
pub struct Flow(pub(crate) Order);

/// What a [`Continuation`] has been waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// This many values: the results of a call, or what a coroutine was resumed with.
    Values(usize),
    /// The value of an error.
    Error,
}

impl Flow {
    /// Returns nothing.
    pub const NOTHING: Self = Self::last(0);

    /// Returns the last `count` values of the stack.
    #[inline(always)]
    pub const fn last(count: usize) -> Self {
        Self(Action::Return(narrow(count)).pack())
    }
}

#[inline(always)]
const fn narrow(count: usize) -> u32 {
    if count > u32::MAX as usize {
        u32::MAX
    } else {
        count as u32
    }
}

#[inline(always)]
pub(crate) fn wanted(results: Option<u8>) -> i16 {
    results.map_or(-1, i16::from)
}

impl<'v> Stack<'v> {
    /// Returns one value.
    #[inline(always)]
    pub fn give<'a>(&'a self, value: impl Into<Value<'a, 'v>>) -> Result<Flow> {
        self.push(value).map(|()| Flow::last(1))
    }

    /// Returns a new string.
    #[inline]
    pub fn give_string(&self, bytes: impl AsRef<[u8]>) -> Result<Flow> {
        self.give(self.create_string(bytes)?)
    }

    /// Returns several values.
    #[inline(always)]
    pub fn give_all<const N: usize>(&self, values: [Value<'_, 'v>; N]) -> Result<Flow> {
        values
            .into_iter()
            .try_for_each(|value| self.push(value))
            .map(|()| Flow::last(N))
    }

    fn wait(&self, then: Option<Continuation>, wait: Wait) {
        let mut frame = self.vm().frame;
        // A stack that belongs to no host function has nothing to continue.
        if frame.closure.is_some() {
            frame.wait = then.map_or(Wait::Forward, |_| wait);
            frame.ip = then.map_or(Ptr::dangling(), |then| {
                Ptr::from_bits((then as *const ()).expose_provenance() as u64)
            });
        }
    }

    /// Yields the last `count` values. Without a continuation, what the coroutine is resumed with is returned.
    pub fn yield_then(&self, count: usize, then: Option<Continuation>) -> Result<Flow> {
        self.wait(then, Wait::Continuation);
        Ok(Flow(Action::Yield(narrow(count)).pack()))
    }

    /// Gives control back to the host that [resumed](Self::resume) the script, from however many coroutines deep.
    /// The continuation runs when the host resumes it again.
    pub fn pause_then(&self, then: Continuation) -> Result<Flow> {
        self.wait(Some(then), Wait::Continuation);
        Ok(Flow(Action::Pause.pack()))
    }

    /// Whether the running function may [pause](Self::pause_then).
    pub fn is_pausable(&self) -> bool {
        self.vm().meter.may_pause
    }

    /// Like [`call`](Self::call), but the callee may yield or be paused. Without a continuation, its results
    /// are returned.
    pub fn call_then(
        &self,
        arguments: usize,
        results: Option<u8>,
        then: Option<Continuation>,
    ) -> Result<Flow> {
        self.wait(then, Wait::Continuation);
        Ok(Flow(
            Action::Call {
                count: narrow(arguments),
                want: wanted(results),
            }
            .pack(),
        ))
    }

    /// The same, and an error goes to the continuation too.
    pub fn protected_call_then(
        &self,
        arguments: usize,
        results: Option<u8>,
        then: Continuation,
    ) -> Result<Flow> {
        self.wait(Some(then), Wait::ProtectedContinuation);
        Ok(Flow(
            Action::Call {
                count: narrow(arguments),
                want: wanted(results),
            }
            .pack(),
        ))
    }

    /// Whether the running function may yield.
    pub fn is_yieldable(&self) -> bool {
        let vm = self.vm();
        vm.thread.nested == 0 && vm.thread != vm.main_thread
    }
}
