//! Limits on memory and time, and control of the collector.

use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use luau_gc::Collect;

use crate::{Category, Control, Interrupter, Pacing, Result, Stack};

impl Stack<'_> {
    /// The bytes in use, garbage included.
    pub fn memory(&self) -> usize {
        self.vm().heap.allocated()
    }

    /// The part of that which is charged to a category.
    pub fn memory_in(&self, category: Category) -> usize {
        self.vm().heap.allocated_in(category)
    }

    /// Sets the category of new objects, which at first is 0, and gives the one before.
    pub fn set_memory_category(&self, category: Category) -> Category {
        let before = self.vm().heap.category();
        self.vm().heap.set_category(category);
        before
    }

    /// Sets the most memory that the VM may use, and gives the limit before. `usize::MAX` is none.
    pub fn set_memory_limit(&self, bytes: usize) -> usize {
        let before = self.vm().heap.limit();
        self.vm().heap.set_limit(bytes);
        before
    }

    /// Sets the most that the current category may grow to, whichever that is. `usize::MAX` is no limit.
    #[doc(hidden)]
    pub fn set_category_limit(&self, bytes: usize) {
        self.vm().heap.set_category_limit(bytes);
    }

    /// Has `gate` approve each request for new memory, given its size. Most small objects reuse memory.
    ///
    /// A panic in it counts as a refusal, because it could not unwind through native code.
    pub fn set_memory_gate(&self, gate: Option<Box<dyn FnMut(usize) -> bool>>) {
        self.vm().heap.set_gate(gate.map(|mut gate| {
            let guarded =
                move |size| panic::catch_unwind(AssertUnwindSafe(|| gate(size))).unwrap_or(false);
            Box::new(guarded) as Box<_>
        }));
    }

    /// How eagerly the collector runs.
    pub fn pacing(&self) -> Pacing {
        self.vm().heap.pacing()
    }

    /// Sets how eagerly the collector runs.
    pub fn set_pacing(&self, pacing: Pacing) {
        if self.pacing().is_running && !pacing.is_running {
            self.vm().discard_native_code();
        }
        self.vm().heap.set_pacing(pacing);
    }

    /// How many cycles of the collector have ended.
    pub fn collections(&self) -> u64 {
        self.vm().heap.cycles()
    }

    /// Frees everything that is unreachable.
    pub fn collect(&mut self) {
        self.vm().collect_fully();
    }

    /// Does the collector's work that is due. Scripts do that as they run, so only a host that allocates much
    /// without calling them needs to.
    #[inline]
    pub fn collect_if_due(&mut self) {
        if self.vm().heap.is_due() {
            self.vm().collect_step();
        }
    }

    /// Does the work that allocating `bytes` would cause, and gives whether that ended a cycle.
    pub fn collect_step(&mut self, bytes: usize) -> bool {
        let has_ended = self.vm().step_by(bytes);
        self.vm().run_destructors();
        has_ended
    }

    /// Checks that nothing reachable has been freed.
    pub fn verify_heap(&mut self) -> Result<(), String> {
        self.vm().verify()
    }

    /// The fuel that is left, if it is counted. It can fall below zero.
    pub fn fuel(&self) -> Option<i64> {
        self.vm().meter.fuel()
    }

    /// Sets the fuel. Each call of a Luau function and each turn of a loop costs one, in every mode, and long
    /// library calls cost by their work.
    ///
    /// When it runs out, a thread in [`resume`](Self::resume) is paused. Where that is impossible it may go ten
    /// million over, and then it is stopped. Anything else is stopped at once.
    pub fn set_fuel(&self, fuel: Option<i64>) {
        if fuel.is_some() {
            self.vm().meter_exactly();
        }
        self.vm().meter.set_fuel(fuel);
    }

    /// Spends fuel on a host function's own work, and lets the host stop it. About 50 ns of work is one unit.
    #[inline]
    pub fn charge(&mut self, fuel: usize) -> Result<()> {
        if self.vm().meter.charge(fuel) {
            self.vm().check_in()
        } else {
            Ok(())
        }
    }

    /// Spends fuel on work that is bounded anyway. The host gets its say when scripts next run.
    #[inline]
    pub fn spend(&self, fuel: usize) {
        self.vm().meter.charge(fuel);
    }

    /// Has `callback` called every few thousand units of fuel. It can pause the script, or raise an error in it.
    pub fn set_interrupt(
        &self,
        callback: impl for<'v> Fn(&mut Stack<'v>) -> Result<Control> + 'static,
    ) {
        self.vm().meter_exactly();
        let before = self.vm().meter.interrupt.replace(Rc::new(callback));
        self.vm().meter.insist();
        // Its destructor may run scripts, and those must find the new one.
        drop(before);
    }

    /// Has that callback called at the next call or turn of a loop.
    pub fn request_interrupt(&self) {
        self.vm().meter.insist();
    }

    /// Removes that callback.
    pub fn remove_interrupt(&self) {
        let before = self.vm().meter.interrupt.take();
        drop(before);
    }

    /// A handle with which other threads can stop this VM.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.vm().meter.signals.clone())
    }
}
