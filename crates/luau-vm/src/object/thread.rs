//! Threads: a stack of values and a stack of frames.

use luau_gc::Header;

use super::*;
use crate::ThreadStatus;
use crate::interpret::Instr;
use crate::table::Table;
use crate::value::{Slot, tag};

/// Slots past the end of a stack, so that a few values can be placed before room is checked.
pub(crate) const SLACK: usize = 4;
const FIRST_STACK: usize = 32;
const FIRST_FRAMES: usize = 4;
pub(crate) const LARGEST_STACK: usize = 1 << 26;
pub(crate) const MOST_FRAMES: usize = 20_000;

#[repr(C)]
pub struct Thread {
    header: Header,
    pub(crate) status: ThreadStatus,
    /// Whether its stack may have changed since the collector last scanned it.
    pub(crate) is_touched: bool,
    /// Whether scripts take it for the main thread.
    pub(crate) is_top_level: bool,
    /// The frames on it that forbid yielding.
    pub nested: u32,
    /// The same for the threads that wait for it, and one more for each of them.
    pub nested_below: u32,
    /// Changes when the stack or the frames move.
    pub(crate) moves: u32,
    pub(crate) stack: Slot,
    pub(crate) stack_size: usize,
    pub frames: Ptr<Frame>,
    pub(crate) frame_capacity: usize,
    /// These two are in the [`State`] while the thread runs.
    pub(crate) frame: Ptr<Frame>,
    pub(crate) top: Slot,
    pub open_cells: Option<Ptr<Cell>>,
    pub globals: Ptr<Table>,
    pub(crate) resumer: Option<Ptr<Thread>>,
    /// If it is paused, the thread that was running: itself or one that it waits for.
    pub(crate) paused_in: Option<Ptr<Thread>>,
    /// What it died of, or the error that it was paused in the middle of.
    pub(crate) error: Raw,
    pub(crate) is_failing: bool,
}

/// The reasons why returning from a frame takes more than copying results.
pub mod flag {
    /// A driver waits for this frame to return.
    pub const STOP: u8 = 1;
    /// It is a metamethod, and the instruction that called it is yet to be completed.
    pub const OPERATION: u8 = 1 << 1;
    /// It counts in [`Thread::nested`](super::Thread::nested).
    pub const NESTED: u8 = 1 << 2;
    /// The frame below is a host function that waits.
    pub const FROM_HOST: u8 = 1 << 3;
    /// Rust code that is still on the machine stack called it, and takes its results.
    pub const BARRIER: u8 = 1 << 4;
    /// That code also takes its errors.
    pub const SHIELD: u8 = 1 << 5;
    /// It has moved above its variadic arguments.
    pub const SHIFTED: u8 = 1 << 6;
    /// Native code called this host function.
    pub const FROM_NATIVE: u8 = 1 << 7;
}

/// What a host function's frame is waiting for.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Wait {
    /// It is a Luau function's frame.
    Luau = 0,
    Nothing,
    /// It is the first frame of a thread.
    Body,
    /// For values, which it returns.
    Forward,
    /// For values, which go to its continuation.
    Continuation,
    /// The same, or for an error.
    ProtectedContinuation,
    Pcall,
    Xpcall,
    Resume,
    Wrap,
    /// For a thread that Rust code resumed.
    HostResume,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Frame {
    /// The first register or argument. The function lies just below.
    pub base: Slot,
    /// The current instruction, whenever the function is not running. For a host function, its continuation.
    pub ip: Ptr<Instr>,
    pub closure: Option<Ptr<Closure>>,
    /// How many results the caller wants, or -1 for all.
    pub want: i16,
    pub flags: u8,
    pub wait: Wait,
    /// How far a variadic function's base has moved. For a host function that waits, where the values that
    /// it waits for will start.
    pub shift: u32,
}

impl Ptr<Frame> {
    /// The closure of a frame that is known to have one.
    #[inline(always)]
    pub fn function(self) -> Ptr<Closure> {
        // SAFETY: only the first frame of a thread has none, and it never runs.
        unsafe { self.closure.unwrap_unchecked() }
    }

    /// The code of a frame that is known to run Luau.
    #[inline(always)]
    pub fn running(self) -> Ptr<Proto> {
        // SAFETY: callers are executing that code.
        unsafe { self.function().proto.unwrap_unchecked() }
    }

    #[inline]
    pub fn proto(self) -> Option<Ptr<Proto>> {
        self.closure?.proto
    }

    /// Where the results go.
    #[inline(always)]
    pub(crate) fn results(self) -> Slot {
        self.base.back(
            1 + if self.flags & flag::SHIFTED == 0 {
                0
            } else {
                self.shift as usize
            },
        )
    }

    /// The variadic arguments, which lie below the function's copy.
    #[inline(always)]
    pub fn varargs(self) -> (Slot, usize) {
        let count =
            (self.shift as usize).saturating_sub(1 + usize::from(self.running().param_count));
        (self.base.back(1 + count), count)
    }
}

impl State {
    pub(crate) fn new_thread(&mut self, globals: Ptr<Table>) -> Result<Ptr<Thread>> {
        let mut thread = self.new_object::<Thread>(size_of::<Thread>(), tag::THREAD)?;
        let (stack, frames) = (Ptr::dangling(), Ptr::dangling());
        thread.write(Thread {
            header: thread.header(),
            status: ThreadStatus::Dead,
            is_touched: true,
            is_top_level: false,
            nested: 0,
            nested_below: 0,
            moves: 0,
            stack,
            stack_size: 0,
            frames,
            frame_capacity: 0,
            frame: frames,
            top: stack,
            open_cells: None,
            globals,
            resumer: None,
            paused_in: None,
            error: Raw::NIL,
            is_failing: false,
        });
        (thread.stack, thread.stack_size) =
            (self.new_block(FIRST_STACK, thread.object())?, FIRST_STACK);
        (thread.frames, thread.frame_capacity) =
            (self.new_block(FIRST_FRAMES, thread.object())?, FIRST_FRAMES);
        thread.stack.fill(Raw::NIL, FIRST_STACK);
        (thread.frame, thread.top) = (thread.frames, thread.stack.at(1));
        let (base, ip) = (thread.top, Ptr::dangling());
        thread.frame.write(Frame {
            base,
            ip,
            closure: None,
            want: -1,
            flags: 0,
            wait: Wait::Body,
            shift: 0,
        });
        self.weak.threads.push(thread);
        Ok(thread)
    }

    pub(crate) fn release_thread(&mut self, thread: Ptr<Thread>) {
        if thread.stack_size > 0 {
            self.free_block(thread.stack, thread.stack_size, thread.object());
        }
        if thread.frame_capacity > 0 {
            self.free_block(thread.frames, thread.frame_capacity, thread.object());
        }
    }

    /// Stores the running thread's frame and top in its object.
    #[inline]
    pub(crate) fn save_thread(&mut self) {
        (self.thread.frame, self.thread.top) = (self.frame, self.top);
    }

    #[inline]
    pub(crate) fn load_thread(&mut self, mut thread: Ptr<Thread>) {
        thread.is_touched = true;
        (self.thread, self.frame, self.top) = (thread, thread.frame, thread.top);
        self.stack_end = thread.stack.at(thread.stack_size - SLACK);
        self.last_frame = thread
            .frames
            .at(thread.frame_capacity.min(self.with_grace(MOST_FRAMES)) - 1);
    }

    /// A limit, with the extra room that error handlers get.
    #[inline]
    pub(crate) fn with_grace(&self, limit: usize) -> usize {
        if self.running_handlers > 0 {
            limit + limit / 8
        } else {
            limit
        }
    }

    /// The index of the running frame.
    #[inline]
    pub fn depth(&self) -> usize {
        self.frame.since(self.thread.frames)
    }

    /// Makes room for `count` values from `slot` on, and gives where that slot is then.
    #[inline(always)]
    pub fn make_room(&mut self, slot: Slot, count: usize) -> Result<Slot> {
        if count <= LARGEST_STACK && slot.at(count) <= self.stack_end {
            return Ok(slot);
        }
        self.grow_stack(slot, count)
    }

    #[cold]
    #[inline(never)]
    fn grow_stack(&mut self, slot: Slot, count: usize) -> Result<Slot> {
        let index = slot.since(self.thread.stack);
        let needed = index.saturating_add(count).saturating_add(SLACK);
        if needed > LARGEST_STACK {
            return Err(self.runtime_error("stack overflow"));
        }
        self.move_stack(
            needed
                .max(self.thread.stack_size * 2)
                .max(self.native.least_growth)
                .min(LARGEST_STACK),
        )?;
        if self.thread.frame_capacity < self.native.least_growth / 8 {
            self.move_frames(self.native.least_growth / 8)?;
        }
        Ok(self.thread.stack.at(index))
    }

    fn move_stack(&mut self, size: usize) -> Result<()> {
        let mut thread = self.thread;
        let (old, old_size) = (thread.stack, thread.stack_size);
        let stack = self.resize_block(old, old_size, size, thread.object())?;
        stack
            .at(old_size)
            .fill(Raw::NIL, size.saturating_sub(old_size));
        let moved = |slot: Slot| stack.at(slot.since(old));
        for mut frame in (0..=self.depth()).map(|index| thread.frames.at(index)) {
            frame.base = moved(frame.base);
        }
        for mut cell in std::iter::successors(thread.open_cells, |cell| cell.next_open()) {
            cell.slot = moved(cell.slot);
        }
        (thread.frame, thread.top) = (self.frame, stack.at(self.top.since(old).min(size - SLACK)));
        (thread.stack, thread.stack_size, thread.moves) =
            (stack, size, thread.moves.wrapping_add(1));
        self.load_thread(thread);
        Ok(())
    }

    /// Makes room for one more frame.
    #[cold]
    #[inline(never)]
    pub(crate) fn grow_frames(&mut self) -> Result<()> {
        let limit = self.with_grace(MOST_FRAMES);
        if self.depth() + 1 >= limit {
            return Err(self.overflow("stack overflow"));
        }
        self.move_frames((self.thread.frame_capacity * 2).min(limit))
    }

    fn move_frames(&mut self, capacity: usize) -> Result<()> {
        let (mut thread, depth) = (self.thread, self.depth());
        thread.frames = self.resize_block(
            thread.frames,
            thread.frame_capacity,
            capacity,
            thread.object(),
        )?;
        (thread.frame, thread.top) = (thread.frames.at(depth), self.top);
        (thread.frame_capacity, thread.moves) = (capacity, thread.moves.wrapping_add(1));
        self.load_thread(thread);
        Ok(())
    }

    /// Gives back most of a large stack that is hardly used.
    pub(crate) fn shrink_stack(&mut self) -> Result<()> {
        let thread = self.thread;
        if thread.frame_capacity > 2048 && self.depth() < thread.frame_capacity / 8 {
            self.move_frames(thread.frame_capacity / 2)?;
        }
        // A function below the running one may have 255 registers above it.
        if thread.stack_size > 8192 && self.frame_end().since(thread.stack) < thread.stack_size / 8
        {
            self.move_stack(thread.stack_size / 2)?;
        }
        Ok(())
    }

    /// The first slot that the running function does not use.
    pub(crate) fn frame_end(&self) -> Slot {
        end_of(self.frame, self.top)
    }
}

/// The first slot that a thread does not use, given its last frame and its top.
pub(crate) fn end_of(frame: Ptr<Frame>, top: Slot) -> Slot {
    let Some(proto) = frame.proto() else {
        return top;
    };
    let end = frame.base.at(proto.register_count.into());
    let is_in_list = proto
        .notes
        .get(proto.pc_of(frame.ip))
        .is_some_and(|note| note.is_in_list);
    if is_in_list && top > end { top } else { end }
}
