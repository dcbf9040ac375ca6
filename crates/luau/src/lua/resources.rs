//! Limits on memory and time, and the collector's settings.

use std::time::{Duration, Instant};

use luau_vm::{Control, Flow, Stack};

use crate::{Error, Interrupter, Lua, Result};

/// What an interrupt callback wants the script to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VmState {
    /// Go on.
    Continue,
    /// Give control back to the host that resumed its thread, as soon as that is possible.
    Yield,
}

/// How the collector works.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GcMode {
    /// In small steps between those of scripts.
    Incremental(GcIncParams),
}

/// The settings of the incremental collector. What is `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GcIncParams {
    /// The size, in percent of the live bytes, at which marking should end. It starts as 200.
    pub goal: Option<u32>,
    /// The bytes marked for each 100 allocated. It starts as 800.
    pub step_multiplier: Option<u32>,
    /// The kilobytes allocated between steps. It starts as 32.
    pub step_size: Option<u32>,
}

impl GcIncParams {
    /// Sets the field of this name.
    #[must_use]
    pub fn goal(self, goal: u32) -> Self {
        Self {
            goal: Some(goal),
            ..self
        }
    }

    /// Sets the field of this name.
    #[must_use]
    pub fn step_multiplier(self, multiplier: u32) -> Self {
        Self {
            step_multiplier: Some(multiplier),
            ..self
        }
    }

    /// Sets the field of this name.
    #[must_use]
    pub fn step_size(self, kilobytes: u32) -> Self {
        Self {
            step_size: Some(kilobytes),
            ..self
        }
    }
}

impl Lua {
    /// The bytes in use, garbage included.
    pub fn used_memory(&self) -> usize {
        self.stack().memory()
    }

    /// Sets the most memory that the VM may use, and gives the limit before. 0 is no limit.
    pub fn set_memory_limit(&self, bytes: usize) -> Result<usize> {
        let before = self
            .stack()
            .set_memory_limit(if bytes == 0 { usize::MAX } else { bytes });
        Ok(if before == usize::MAX { 0 } else { before })
    }

    /// Sets the fuel for whatever runs next, or stops counting it.
    ///
    /// Each call of a Luau function and each turn of a loop costs one, with or without native code, and long library
    /// calls cost by their work. When it runs out, the host gets [`Error::Stopped`]. A resumed
    /// [`Thread`](crate::Thread) is only paused then, and can go on with more.
    pub fn set_fuel(&self, fuel: Option<u64>) {
        self.stack()
            .set_fuel(fuel.map(|fuel| fuel.try_into().unwrap_or(i64::MAX)));
    }

    /// The fuel that is left, if it is counted.
    pub fn fuel(&self) -> Option<u64> {
        self.stack().fuel().map(|fuel| fuel.max(0) as u64)
    }

    /// Spends fuel on a callback's own work, of which about 50 ns is one unit. It fails if the script is to stop.
    pub fn charge_fuel(&self, fuel: u64) -> Result<()> {
        self.enter(|stack| Ok(stack.charge(fuel.try_into().unwrap_or(usize::MAX))?))
    }

    /// Has `callback` called every few thousand units of fuel at most, and soon after Rust functions have taken a
    /// millisecond. Its error ends the script as [`Error::Stopped`].
    pub fn set_interrupt(&self, callback: impl Fn(&Lua) -> Result<VmState> + 'static) {
        let lua = self.weak();
        self.0.last_interrupt.set(Some(Instant::now()));
        self.stack().set_interrupt(move |_| {
            let Some(lua) = lua.try_upgrade() else {
                return Ok(Control::Continue);
            };
            lua.0.last_interrupt.set(Some(Instant::now()));
            match callback(&lua) {
                Ok(VmState::Continue) => Ok(Control::Continue),
                Ok(VmState::Yield) => Ok(Control::Pause),
                Err(error) => Err(lua.raise(Error::stop(error))),
            }
        });
    }

    /// Removes that callback.
    pub fn remove_interrupt(&self) {
        self.0.last_interrupt.set(None);
        self.stack().remove_interrupt();
    }

    /// A callback's time costs no fuel, and yet it must not keep the interrupt from noticing a deadline.
    #[inline(always)]
    pub(crate) fn after_callback(&self) {
        #[cold]
        #[inline(never)]
        fn look(lua: &Lua) {
            let last = lua.0.last_interrupt.get();
            if last.is_some_and(|last| last.elapsed() >= Duration::from_millis(1)) {
                lua.stack().request_interrupt();
            }
        }
        if self.0.last_interrupt.get().is_some() {
            look(self);
        }
    }

    /// A handle with which any thread can stop the running script. It costs scripts nothing.
    ///
    /// The VM itself stays on its thread:
    ///
    /// ```compile_fail,E0277
    /// let lua = luau::Lua::new();
    /// std::thread::spawn(move || lua.gc_collect());
    /// ```
    pub fn interrupter(&self) -> Interrupter {
        self.stack().interrupter()
    }

    /// Frees everything that is unreachable.
    pub fn gc_collect(&self) -> Result<()> {
        self.stack().collect();
        Ok(())
    }

    /// Does one step of the collector, and gives whether that ended a cycle.
    pub fn gc_step(&self) -> Result<bool> {
        let mut stack = self.stack();
        Ok(stack.collect_step(stack.pacing().step_size))
    }

    /// Stops the collector from running by itself.
    pub fn gc_stop(&self) {
        self.set_gc_running(false);
    }

    /// Lets it run again.
    pub fn gc_restart(&self) {
        self.set_gc_running(true);
    }

    /// Whether it runs by itself.
    pub fn gc_is_running(&self) -> bool {
        self.stack().pacing().is_running
    }

    /// Changes the collector's settings, and gives those before.
    pub fn gc_set_mode(&self, GcMode::Incremental(params): GcMode) -> GcMode {
        let mut pacing = self.stack().pacing();
        let before = GcIncParams::default()
            .goal(pacing.goal)
            .step_multiplier(pacing.multiplier)
            .step_size((pacing.step_size >> 10) as u32);
        pacing.goal = params.goal.unwrap_or(pacing.goal);
        pacing.multiplier = params.step_multiplier.unwrap_or(pacing.multiplier);
        pacing.step_size = params.step_size.map_or(pacing.step_size, |size| {
            (size.max(1) as usize).saturating_mul(1024)
        });
        self.stack().set_pacing(pacing);
        GcMode::Incremental(before)
    }

    fn set_gc_running(&self, is_running: bool) {
        let mut pacing = self.stack().pacing();
        pacing.is_running = is_running;
        self.stack().set_pacing(pacing);
    }
}

/// The global `collectgarbage`. Where its globals are frozen, as in a sandbox, it only counts.
pub(super) fn collectgarbage(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    let own = stack.activation(None, 0).and_then(|own| own.function());
    let is_sandboxed = own.is_none_or(|own| own.environment().is_readonly());
    let mut pacing = stack.pacing();
    match stack.optional(1, Stack::bytes)?.unwrap_or(b"collect") {
        b"count" => return stack.give(stack.memory() as f64 / 1024.0),
        _ if is_sandboxed => {
            return Err(stack.argument_error(1, "only 'count' is allowed in a sandbox"));
        }
        b"isrunning" => return stack.give(pacing.is_running),
        b"collect" => {
            stack.charge(stack.memory() >> 6)?;
            stack.collect();
        }
        b"step" => {
            stack.charge(pacing.step_size >> 3)?;
            let has_ended = stack.collect_step(pacing.step_size);
            return stack.give(has_ended);
        }
        option @ (b"stop" | b"restart") => {
            pacing.is_running = option == b"restart";
            stack.set_pacing(pacing);
        }
        _ => return Err(stack.argument_error(1, "invalid option")),
    }
    Ok(Flow::NOTHING)
}
