//! Safepoints: one counter that serves the collector, fuel, interrupts and the native compiler.
//!
//! It ticks on entry to a Luau function and on each back edge, in the same way in every mode.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::*;
use crate::object::{Frame, Wait};
use crate::pointer::Ptr;
use crate::{Control, Stack};

/// How far fuel may be overdrawn where a script cannot be paused, before it is stopped.
const OVERDRAFT: i64 = 10_000_000;

/// What a collection must have freed to forgive native code for allocating past the limit.
const LEAST_ROOM: usize = 16 << 10;

pub(crate) type Interrupt = Rc<dyn for<'v> Fn(&mut Stack<'v>) -> Result<Control>>;

#[repr(C)]
pub struct Meter {
    /// The ticks until the next safepoint.
    pub budget: i32,
    /// What the budget started from.
    granted: i32,
    /// The most that is granted.
    pub period: i32,
    /// Whether native code must count ticks.
    pub is_exact: bool,
    pub(crate) may_pause: bool,
    /// How many hosts further out would take a pause.
    pub(crate) pausable_runs: u32,
    /// An interrupt asked for a pause where none was possible.
    pub(crate) wants_pause: bool,
    /// Native code has allocated past the limit.
    pub(crate) owes_memory: bool,
    fuel: Option<i64>,
    pub(crate) interrupt: Option<Interrupt>,
    pub signals: Arc<Signals>,
    noise: u32,
}

/// What other threads and native code see.
#[derive(Default)]
pub struct Signals {
    /// Native code stops at a safepoint when its stack pointer is below this.
    pub poll: AtomicUsize,
    pub(crate) stop: AtomicBool,
}

impl Default for Meter {
    fn default() -> Self {
        Self {
            budget: 0,
            granted: 0,
            period: 4096,
            is_exact: false,
            may_pause: false,
            pausable_runs: 0,
            wants_pause: false,
            owes_memory: false,
            fuel: None,
            interrupt: None,
            signals: Arc::default(),
            noise: 1,
        }
    }
}

impl Meter {
    /// Charges the fuel with the ticks so far, and makes the next tick a safepoint.
    fn settle(&mut self) {
        self.fuel = self.fuel();
        (self.budget, self.granted) = (0, 0);
    }

    pub(crate) fn fuel(&self) -> Option<i64> {
        self.fuel
            .map(|fuel| fuel.saturating_sub(i64::from(self.granted) - i64::from(self.budget)))
    }

    pub(crate) fn set_fuel(&mut self, fuel: Option<i64>) {
        (self.fuel, self.budget, self.granted) = (fuel, 0, 0);
    }

    fn grant(&mut self) {
        // An uneven period keeps samples from falling in step with a loop.
        self.noise = self
            .noise
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let period = self.period - (self.noise >> 16) as i32 % (self.period / 2 + 1);
        self.granted = self
            .fuel
            .filter(|&fuel| fuel > 0)
            .map_or(period, |fuel| fuel.min(period.into()) as i32);
        self.budget = self.granted;
    }
}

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
        let is_sample = self.meter.budget <= 0 && self.meter.granted > 0;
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
        let is_spent = self.meter.fuel.is_some_and(|fuel| fuel <= 0);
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
        if self.meter.signals.stop.load(Ordering::SeqCst) {
            self.meter.signals.stop.store(false, Ordering::SeqCst);
            return Err(self.stop("interrupted"));
        }
        let floor = if self.meter.pausable_runs > 0 {
            -OVERDRAFT
        } else {
            0
        };
        if self.meter.fuel.is_some_and(|fuel| fuel <= floor)
            && !(self.meter.may_pause && self.frame.wait == Wait::Luau)
        {
            return Err(self.stop("out of fuel"));
        }
        // The callback may run scripts, and is not called for those.
        if let Some(interrupt) = self.meter.interrupt.take() {
            let control = self.hook(|stack| interrupt(stack));
            self.meter.interrupt.get_or_insert(interrupt);
            self.meter.wants_pause |= control? == Control::Pause;
        }
        Ok(())
    }

    /// Counts the work of a host function. No script runs and nothing is collected.
    #[inline]
    pub(crate) fn charge(&mut self, ticks: usize) -> bool {
        self.meter.budget = self.meter.budget.saturating_sub(ticks.min(1 << 28) as i32);
        self.meter.budget <= 0
    }

    #[cold]
    pub(crate) fn check_in(&mut self) -> Result<()> {
        self.meter.settle();
        self.consult_host()?;
        if !self.heap.is_due()
            && !self.meter.wants_pause
            && self.meter.fuel.is_none_or(|fuel| fuel > 0)
        {
            self.meter.grant();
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
            base.back(1).set(crate::value::Raw::NIL);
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
            (state.frame, state.top) = (state.frame.back(1), state.thread.stack.at(top));
            outcome
        })
    }
}
