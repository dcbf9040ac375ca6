//! What the VM and a native compiler know of each other.
//!
//! Native code runs on frames like the interpreter's, and has stored everything that is live whenever it
//! calls. So it can always be dropped from the machine stack, and its frames go on in the interpreter.

use std::sync::atomic::Ordering;

use crate::interpret::Instr;
use crate::object::{Frame, Proto, Str, Thread, flag};
use crate::pointer::Ptr;
use crate::run::{Exit, Step};
use crate::state::State;
use crate::table::{Keys, Table};
use crate::value::Slot;

/// How much of the machine stack native code may use.
const MACHINE_STACK: usize = 192 << 10;

/// Runs a frame that has been pushed. It gives the number of results, which it has put in the function's place,
/// and leaves the frame to its caller. Or it gives an [`Exit`], with [`State::frame`] up to date.
///
/// `count` is the number of arguments, or -1 if the interpreter has laid the frame out already.
pub type NativeFunction =
    unsafe extern "C" fn(state: Ptr<State>, base: Slot, frame: Ptr<Frame>, count: isize) -> isize;

pub trait Compiler {
    /// A chunk has been loaded.
    fn loaded(&mut self, state: &mut State, main: Ptr<Proto>);
    /// The running function has been found at a safepoint.
    fn sample(&mut self, state: &mut State);
    /// Native code has left at an exit of its own, with this token.
    fn exited(&mut self, state: &mut State, token: u64);
    /// A watched table changes under a name, or else as a whole.
    fn upset(&mut self, state: &mut State, table: Ptr<Table>, name: Option<Ptr<Str>>);
    /// A function is no longer pure, or one of its closures has another environment.
    fn changed(&mut self, state: &mut State, proto: Ptr<Proto>);
    /// No code compiled so far may run again.
    fn discard_all(&mut self, state: &mut State);
    /// The shapes that code relies on. Whatever else it refers to, it holds weakly.
    fn shapes(&self) -> Vec<Ptr<Keys>>;
    /// Marking has ended, and white objects are about to be freed.
    fn forget_unmarked(&mut self, state: &mut State);
}

#[repr(C)]
pub struct Native {
    /// Changes whenever running native code must not go on.
    pub epoch: u32,
    /// The epoch, plus the thread's moves, when the innermost run of native code began.
    entered_in: u32,
    /// The thread of the innermost driver or native code.
    pub(crate) anchored: Ptr<Thread>,
    pub stack_limit: usize,
    /// The slots that a stack grows to at once. Each growth sends native frames to the interpreter.
    pub least_growth: usize,
    /// How many runs of native code are on the machine stack.
    pub runs: u32,
    pub(crate) compiler: Option<Box<dyn Compiler>>,
}

impl Default for Native {
    fn default() -> Self {
        Self {
            epoch: 0,
            entered_in: 0,
            anchored: Ptr::dangling(),
            stack_limit: 0,
            least_growth: 0,
            runs: 0,
            compiler: None,
        }
    }
}

/// The native entry of a function that has no native code.
pub(crate) extern "C" fn decline(
    mut state: Ptr<State>,
    _: Slot,
    frame: Ptr<Frame>,
    count: isize,
) -> isize {
    state
        .call_again(frame, count as usize)
        .err()
        .unwrap_or(Exit::Resync) as isize
}

impl Exit {
    #[inline]
    pub fn of_status(status: isize) -> Self {
        match status {
            -1 => Self::Resync,
            -2 => Self::Error,
            -3 => Self::Yield,
            -4 => Self::Pause,
            _ => Self::Unwind,
        }
    }
}

impl State {
    pub fn set_compiler(&mut self, compiler: Option<Box<dyn Compiler>>) {
        self.discard_native_code();
        self.native.compiler = compiler;
    }

    #[inline]
    pub fn with_compiler(&mut self, call: impl FnOnce(&mut dyn Compiler, &mut Self)) {
        if let Some(mut compiler) = self.native.compiler.take() {
            call(&mut *compiler, self);
            self.native.compiler = Some(compiler);
        }
    }

    pub(crate) fn discard_native_code(&mut self) {
        self.with_compiler(|compiler, state| compiler.discard_all(state));
    }

    /// The bytes of the machine stack that are in use below where the host entered the VM.
    pub(crate) fn used_machine_stack(&self) -> usize {
        let here = 0u8;
        (self.native.stack_limit + MACHINE_STACK).saturating_sub((&raw const here).addr())
    }

    /// The host enters the VM, in which no script is running. This sets the limit of the machine stack.
    #[inline]
    pub(crate) fn enter_from_outside(&mut self) {
        if self.meter.is_stopping {
            self.meter.renew_stop();
        }
        let here = 0u8;
        let (old, new) = (
            self.native.stack_limit,
            (&raw const here).addr().saturating_sub(MACHINE_STACK),
        );
        if old.abs_diff(new) > 4096 {
            self.native.stack_limit = new;
            self.meter
                .signals
                .poll
                .compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed)
                .ok();
        }
    }

    /// Whether the innermost native code may go on.
    #[inline(always)]
    pub fn is_native_valid(&self) -> bool {
        self.native.epoch.wrapping_add(self.native.anchored.moves) == self.native.entered_in
    }

    /// Runs the running frame as native code, if it is about to start and has some.
    #[inline(always)]
    pub(crate) fn start_natively(&mut self) -> Step {
        let proto = self.frame.running();
        if self.frame.ip != proto.stub() || !self.may_start_natively(proto) {
            return Ok(());
        }
        self.refund_entry();
        self.run_native(proto.native)
    }

    #[inline(always)]
    pub(crate) fn may_start_natively(&self, proto: Ptr<Proto>) -> bool {
        proto.entry == proto.stub()
            && proto.instrs.is_some()
            && !self.is_stepping
            && self.meter.allowance >= 0
    }

    /// Takes back the tick of a call, because native code counts its own entry.
    #[inline(always)]
    pub(crate) fn refund_entry(&mut self) {
        self.meter.allowance += i64::from(self.meter.is_exact);
    }

    /// Runs the running frame as native code.
    #[inline(always)]
    pub(crate) fn run_native(&mut self, code: NativeFunction) -> Step {
        let (frame, outer) = (self.frame, self.native.anchored);
        self.native.anchored = self.thread;
        let status = self.invoke_native(code);
        self.native.anchored = outer;
        let Ok(count) = usize::try_from(status) else {
            return Err(Exit::of_status(status));
        };
        self.frame = frame;
        self.return_values(frame.results(), count)
    }

    /// The same on the anchored thread, as far as the status that the code gives.
    #[inline(always)]
    pub(crate) fn invoke_native(&mut self, code: NativeFunction) -> isize {
        let (frame, outer) = (self.frame, self.native.entered_in);
        self.native.entered_in = self.native.epoch.wrapping_add(self.thread.moves);
        self.native.runs += 1;
        // SAFETY: the compiler installed this code for the frame's function.
        let status = unsafe { code(Ptr::to(self), frame.base, frame, -1) };
        self.native.runs -= 1;
        self.native.entered_in = outer;
        status
    }

    /// Drops a frame that native code has pushed, and makes its call in the general way.
    fn call_again(&mut self, frame: Ptr<Frame>, count: usize) -> Step {
        self.frame = frame.back(1);
        frame.base.back(1).set(frame.function().into());
        self.call(frame.base.back(1), count, frame.want, 0)
    }

    /// Deals with whatever keeps native code from starting: too little room or fuel, or a request for a safepoint.
    pub fn refuse_entry(
        &mut self,
        mut frame: Ptr<Frame>,
        count: Option<usize>,
        slots: usize,
        frames: usize,
    ) -> Exit {
        let proto = frame.running();
        let is_requested = self.meter.signals.poll.load(Ordering::Relaxed) == usize::MAX;
        let step = match count {
            Some(count) => self.call_again(frame, count),
            None => {
                (frame.ip, self.frame) = (proto.entry, frame);
                self.meter.allowance -= i64::from(self.meter.is_exact);
                Ok(())
            }
        };
        if let Err(exit @ (Exit::Error | Exit::Pause)) = step.and_then(|()| {
            if is_requested {
                self.safepoint()
            } else {
                Ok(())
            }
        }) {
            return exit;
        }
        let moves = self.thread.moves;
        let has_room = self.make_native_room(slots, frames);
        if has_room
            && (is_requested
                || moves != self.thread.moves
                || (count.is_some() && !self.is_native_valid()))
        {
            return Exit::Resync;
        }
        // The machine stack is used up, or the thread's, or the allowance. This call is interpreted.
        self.frame.ip = proto.instrs.unwrap_or(proto.entry);
        Exit::Unwind
    }

    /// Makes room for the running function's inlined calls, unless that passes a limit.
    pub fn make_native_room(&mut self, slots: usize, frames: usize) -> bool {
        while self.frame.at(frames) > self.last_frame {
            if self.depth() + frames + 1 >= crate::object::MOST_FRAMES
                || self.grow_frames().is_err()
            {
                return false;
            }
        }
        self.make_room(self.frame.base, slots).is_ok()
    }

    /// A safepoint after which native code goes on, unless the host may have changed what it relies on.
    pub fn native_safepoint(&mut self) -> Step {
        self.native.epoch += u32::from(self.meter.interrupt.is_some() || self.is_stepping);
        match self.safepoint() {
            Err(Exit::Resync) if self.meter.allowance < 0 => Err(Exit::Unwind),
            step => step,
        }
    }

    /// Allocates for native code, which cannot fail here. Past the limit, the next safepoint raises the error.
    pub fn force_object<T>(&mut self, size: usize, tag: u32) -> Ptr<T> {
        if let Ok(object) = self.new_object(size, tag) {
            return object;
        }
        self.meter.owes_memory = true;
        self.request_safepoint();
        let object = luau_gc::Collect::allocate_past_limit(self, size, tag as u8);
        object.map_or_else(
            |_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<T>()),
            Ptr::of,
        )
    }

    /// The same for a table, whose values the caller sets.
    pub fn force_table(
        &mut self,
        shape: Ptr<Keys>,
        capacity: usize,
        array_size: usize,
    ) -> Ptr<Table> {
        let table = self.force_object::<Table>(
            Table::size_with(capacity + array_size),
            crate::value::tag::TABLE,
        );
        table.initialize(shape, capacity, array_size);
        table
    }

    /// Completes what native code began in `frame`, after a first step. `Ok` lets that code go on.
    #[inline(always)]
    pub fn complete_for_native(&mut self, frame: Ptr<Frame>, step: Step) -> Step {
        if step.is_ok() && self.frame == frame && self.is_native_valid() {
            return Ok(());
        }
        self.drive_for_native(frame, step)
    }

    #[inline(never)]
    fn drive_for_native(&mut self, frame: Ptr<Frame>, mut step: Step) -> Step {
        let thread = self.native.anchored;
        loop {
            match step {
                Err(exit @ (Exit::Error | Exit::Yield | Exit::Pause | Exit::Unwind))
                    if self.thread == thread =>
                {
                    return Err(exit);
                }
                Err(Exit::Pause) => return step,
                Err(Exit::Error | Exit::Yield) if !self.is_native_valid() => return step,
                _ if !self.is_native_valid() => return Err(Exit::Unwind),
                _ if self.thread == thread && self.frame <= frame => return Ok(()),
                _ => {}
            }
            frame.at(1).flags |= flag::STOP;
            let floor = frame.since(thread.frames);
            step = step.and_then(|()| self.start_natively());
            step = self.drive(floor, step);
        }
    }
}

impl Ptr<Proto> {
    /// Sets or removes the native code of the whole function. Its instructions must be prepared.
    pub fn set_native(mut self, code: Option<NativeFunction>) {
        self.native = code.unwrap_or(decline);
        self.stub = Instr::native_stub();
        self.entry = self
            .instrs
            .filter(|_| code.is_none())
            .unwrap_or(self.stub());
    }

    /// Sets or removes the native code of the loop that starts at a position.
    pub fn set_native_loop(mut self, pc: usize, code: Option<NativeFunction>) {
        self.native_loops.retain(|entry| entry.0 != pc as u32);
        self.native_loops.extend(code.map(|code| (pc as u32, code)));
        self.notes[pc].enters_native = code.is_some();
        self.install(pc);
    }
}
