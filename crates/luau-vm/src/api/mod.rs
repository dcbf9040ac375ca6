//! The safe API.

mod arguments;
pub(crate) mod control;
pub(crate) mod debug;
pub(crate) mod error;
pub(crate) mod intrinsic;
mod objects;
mod operations;
pub(crate) mod pin;
mod resources;
pub(crate) mod stack;
mod tables;
pub(crate) mod threads;
pub(crate) mod views;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use luau_gc::Heap;

use crate::pointer::Ptr;
use crate::run::Signals;
use crate::state::State;
use crate::{Pacing, Stack};

/// A virtual machine, with its own heap. It starts with empty globals.
pub struct Vm(pub(crate) Ptr<State>);

impl Vm {
    /// Creates a VM.
    ///
    /// # Panics
    /// If the system cannot give it its first hundred kilobytes.
    pub fn new() -> Self {
        Self::with_heap(Heap::default())
    }

    /// Creates a VM that collects at every chance, and gives each object an allocation of its own that is
    /// overwritten when freed. It is very slow, and meant for tests and sanitizers.
    pub fn stressed() -> Self {
        let (mut heap, mut pacing) = (Heap::isolating(), Pacing::default());
        pacing.step_size = 0;
        heap.set_pacing(pacing);
        Self::with_heap(heap)
    }

    fn with_heap(heap: Heap) -> Self {
        Self(Ptr::to(Box::leak(
            State::new(heap).expect("not enough memory for a VM"),
        )))
    }

    /// Gives `code` an empty stack on the main thread, and empties it afterwards.
    ///
    /// If a host function panicked, the panic goes on from here.
    #[inline]
    pub fn enter<T>(&mut self, code: impl for<'v> FnOnce(&mut Stack<'v>) -> T) -> T {
        self.0.enter_from_outside();
        self.0.top = self.0.frame.base;
        let result = code(&mut Stack::new(&mut self.0));
        self.0.top = self.0.frame.base;
        if let Some(payload) = self.0.failure.panic.take() {
            std::panic::resume_unwind(payload);
        }
        result
    }
}

impl Default for Vm {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and every stack borrows the VM.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// Stops a VM from any thread, or from a signal handler.
#[derive(Clone)]
pub struct Interrupter(pub(crate) Arc<Signals>);

impl Interrupter {
    /// Makes the running script, or else the next one, fail with [`ErrorKind::Stopped`](crate::ErrorKind::Stopped).
    pub fn interrupt(&self) {
        self.0.stop.store(true, Ordering::SeqCst);
        self.0.poll.store(usize::MAX, Ordering::SeqCst);
    }

    /// Withdraws a request that no script has met.
    pub fn withdraw(&self) {
        self.0.stop.store(false, Ordering::SeqCst);
    }
}

impl std::fmt::Debug for Interrupter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Interrupter").finish_non_exhaustive()
    }
}
