//! Counts ticks: one on entry to a Luau function and one on each back edge, in the same way in every mode.
//!
//! The fuel that is left is the sum of three parts. The interpreter spends its *budget*, native code its
//! *allowance*, and the rest is in *reserve*. The reserve covers the ticks that native code makes between two looks at
//! its allowance, so native code never spends the last unit unawares. It leaves the last few to the interpreter.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::{Control, Result, Stack};

/// The ticks that native code may make after it has seen that its allowance is not negative.
pub const UNCHECKED_TICKS: u8 = 16;

/// How far fuel may be overdrawn where a script cannot be paused, before it is stopped.
pub(super) const OVERDRAFT: i64 = 10_000_000;

/// The most ticks between two calls of an interrupt.
const LONGEST_PERIOD: i32 = 4096;

/// An allowance that never runs out.
const PLENTY: i64 = 1 << 62;

pub(crate) type Interrupt = Rc<dyn for<'v> Fn(&mut Stack<'v>) -> Result<Control>>;

#[repr(C)]
pub struct Meter {
    /// The interpreter's ticks until the next safepoint.
    pub(crate) budget: i32,
    /// The largest budget.
    pub period: i32,
    /// Native code is not entered while this is negative, and stops when it finds it so.
    pub allowance: i64,
    /// Whether native code must count ticks.
    pub is_exact: bool,
    pub(crate) may_pause: bool,
    /// An interrupt asked for a pause where none was possible.
    pub(crate) wants_pause: bool,
    /// A pause is due as soon as one is possible.
    pub(crate) is_overdue: bool,
    /// The interrupt is running.
    pub(crate) is_interrupting: bool,
    /// Another thread has asked for a stop, and the outermost host has not had its error yet.
    pub(crate) is_stopping: bool,
    /// Native code has allocated past the limit.
    pub(crate) owes_memory: bool,
    /// Whether the budget has been left to run out by itself.
    is_granted: bool,
    /// How many hosts further out would take a pause.
    pub(crate) pausable_runs: u32,
    /// None while fuel is not counted.
    reserve: Option<i128>,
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
            period: LONGEST_PERIOD,
            allowance: PLENTY,
            is_exact: false,
            may_pause: false,
            wants_pause: false,
            is_overdue: false,
            is_interrupting: false,
            is_stopping: false,
            owes_memory: false,
            is_granted: false,
            pausable_runs: 0,
            reserve: None,
            interrupt: None,
            signals: Arc::default(),
            noise: 1,
        }
    }
}

impl Meter {
    pub(crate) fn fuel(&self) -> Option<i64> {
        let sum = self.reserve? + i128::from(self.allowance) + i128::from(self.budget);
        Some(sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// Makes the next tick a safepoint, in every mode.
    #[cold]
    pub(crate) fn insist(&mut self) {
        self.set_fuel(self.fuel());
    }

    pub(crate) fn set_fuel(&mut self, fuel: Option<i64>) {
        (self.budget, self.is_granted) = (0, false);
        self.allowance = if self.is_exact { -1 } else { PLENTY };
        self.reserve_rest(fuel);
    }

    /// Makes the interpreter's next tick a safepoint. Native code may hold its allowance in a register meanwhile.
    pub(super) fn settle(&mut self) {
        self.reserve = self
            .reserve
            .map(|reserve| reserve + i128::from(self.budget));
        (self.budget, self.is_granted) = (0, false);
    }

    /// Turns a stop whose error never reached the host back into a request, which that can withdraw.
    #[cold]
    pub(crate) fn renew_stop(&mut self) {
        self.is_stopping = false;
        self.signals.stop.store(true, Ordering::SeqCst);
    }

    /// Whether the interpreter has spent a whole budget.
    pub(super) fn is_sample(&self) -> bool {
        self.is_granted && self.budget <= 0
    }

    /// Counts the work of a host function, and gives whether that has used up the budget.
    #[inline]
    pub(crate) fn charge(&mut self, ticks: usize) -> bool {
        let left = i64::from(self.budget) - (ticks as u64).min(PLENTY as u64) as i64;
        if left > 0 {
            self.budget = left as i32;
            return false;
        }
        (self.budget, self.allowance) = (0, self.allowance.saturating_add(left).max(-PLENTY));
        true
    }

    /// Divides the fuel anew.
    pub(super) fn grant(&mut self) {
        // An uneven period keeps samples from falling in step with a loop.
        self.noise = self
            .noise
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let period = self.period - (self.noise >> 16) as i32 % (self.period / 2 + 1);
        let (fuel, margin) = (self.fuel(), i64::from(UNCHECKED_TICKS) + 1);
        let usable = match fuel {
            Some(fuel @ 1..) => fuel,
            Some(fuel) => fuel.saturating_add(OVERDRAFT).max(1),
            None => PLENTY,
        };
        // Of little fuel, native code gets the most.
        let budget = (usable / 8).max(usable.min(margin)).min(period.into());
        let most = match self.interrupt {
            Some(_) => LONGEST_PERIOD.into(),
            None => PLENTY,
        };
        (self.budget, self.is_granted) = (budget as i32, true);
        self.allowance = (usable - budget - margin).min(most);
        self.reserve_rest(fuel);
        self.is_overdue = self.wants_pause || fuel.is_some_and(|fuel| fuel <= 0);
    }

    fn reserve_rest(&mut self, fuel: Option<i64>) {
        let granted = self.allowance + i64::from(self.budget);
        self.reserve = fuel.map(|fuel| i128::from(fuel) - i128::from(granted));
    }
}
