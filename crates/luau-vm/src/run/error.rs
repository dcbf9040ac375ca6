//! Raises errors, and finds who catches them.

use std::any::Any;
use std::fmt::Display;

use super::*;
use crate::object::{Frame, Wait};
use crate::pointer::Ptr;
use crate::value::Raw;
use crate::{Control, ErrorKind, Outcome};

/// The error in flight.
pub(crate) struct Failure {
    pub(crate) value: Raw,
    pub(crate) kind: ErrorKind,
    /// Whether the debugger has seen it.
    pub(crate) is_announced: bool,
    /// Whether the handler of its `xpcall`, if it has one, has run.
    pub(crate) is_handled: bool,
    /// Whether a script is going to catch it.
    is_caught: bool,
    /// The frames that were dropped to reach Rust code.
    pub(crate) traceback: Option<Vec<u8>>,
    pub(crate) panic: Option<Box<dyn Any + Send>>,
}

impl Default for Failure {
    fn default() -> Self {
        Self {
            value: Raw::NIL,
            kind: ErrorKind::Runtime,
            is_announced: false,
            is_handled: false,
            is_caught: false,
            traceback: None,
            panic: None,
        }
    }
}

impl State {
    #[cold]
    pub(crate) fn raise(&mut self, value: Raw) -> Raised {
        // A panic is on its way to the host, whatever error takes the place of its own.
        let panic = self.failure.panic.take();
        let kind = if panic.is_some() {
            ErrorKind::Stopped
        } else {
            ErrorKind::Runtime
        };
        self.failure = Failure {
            value,
            kind,
            panic,
            ..Failure::default()
        };
        Raised(())
    }

    #[cold]
    pub(crate) fn out_of_memory(&mut self) -> Raised {
        _ = self.raise(self.memory_message.into());
        self.failure.kind = ErrorKind::Memory;
        Raised(())
    }

    #[cold]
    pub(crate) fn raise_text(&mut self, text: &[u8]) -> Raised {
        self.intern(text)
            .map_or_else(|raised| raised, |text| self.raise(text.into()))
    }

    /// Raises an error that no script can catch.
    #[cold]
    pub(crate) fn stop(&mut self, reason: &str) -> Raised {
        _ = self.raise_text(reason.as_bytes());
        self.failure.kind = ErrorKind::Stopped;
        Raised(())
    }

    #[cold]
    pub(crate) fn raise_panic(&mut self, payload: Box<dyn Any + Send>) -> Raised {
        _ = self.stop("a host function panicked");
        self.failure.panic = Some(payload);
        Raised(())
    }

    /// Raises a value. Text gets the position of the function `level` calls up.
    #[cold]
    pub(crate) fn raise_at(&mut self, value: Raw, level: usize) -> Raised {
        let mut text = self.position(level);
        match (value.as_string(), value.as_number()) {
            (Some(string), _) => text.extend(string.bytes()),
            (_, Some(number)) => text.extend(crate::number::Text::new(number).as_bytes()),
            _ => return self.raise(value),
        }
        self.raise_text(&text)
    }

    /// An error of the language, with the position of the running function.
    #[cold]
    #[inline(never)]
    pub(crate) fn runtime_error(&mut self, message: impl Display) -> Raised {
        self.raise_parts(0, &[message.to_string().as_bytes()])
    }

    /// The error for too many calls, which is another when they used up a handler's extra room.
    #[cold]
    pub(crate) fn overflow(&mut self, message: &str) -> Raised {
        if self.running_handlers > 0 {
            self.raise_text(b"error in error handling")
        } else {
            self.runtime_error(message)
        }
    }

    #[cold]
    pub(crate) fn raise_parts(&mut self, level: usize, parts: &[&[u8]]) -> Raised {
        let text = [self.position(level), parts.concat()].concat();
        self.raise_text(&text)
    }

    #[cold]
    pub(crate) fn type_error(&mut self, verb: &str, value: Raw) -> Raised {
        let name = self.describe(value);
        self.runtime_error(format_args!("attempt to {verb} a {name} value"))
    }

    pub(super) fn record_traceback(&mut self) {
        if !self.failure.is_caught && self.failure.traceback.is_none() {
            self.save_thread();
            self.failure.traceback = Some(self.stack_trace(self.thread));
        }
    }

    /// Drops the frames above `floor`, and closes the cells from `level` on.
    pub(super) fn pop_frames(&mut self, floor: usize, level: Slot) {
        self.close_cells(self.thread, level);
        while self.depth() > floor {
            self.thread.nested -= u32::from(self.frame.flags & flag::NESTED != 0);
            self.frame = self.frame.back(1);
        }
    }

    /// The index of the frame that catches errors, looking no lower than `lowest`.
    fn catcher(&self, lowest: usize) -> Option<usize> {
        let frames = (lowest..=self.depth())
            .rev()
            .map(|index| (index, self.thread.frames.at(index)));
        for (index, frame) in frames.filter(|_| self.failure.kind != ErrorKind::Stopped) {
            if matches!(
                frame.wait,
                Wait::Pcall | Wait::Xpcall | Wait::ProtectedContinuation
            ) {
                return Some(index);
            } else if frame.flags & flag::SHIELD != 0 {
                break;
            }
        }
        None
    }

    /// Gives the error to its catcher, unless that is beyond a driver with this floor.
    #[cold]
    #[inline(never)]
    pub(super) fn recover(&mut self, floor: usize) -> Option<Step> {
        if !self.failure.is_handled
            && let Err(exit) = self.handle()
        {
            return Some(Err(exit));
        }
        let is_anchored = self.thread == self.native.anchored;
        let next = match self.catcher(if is_anchored { floor + 1 } else { 0 }) {
            Some(index) => self.catch(index),
            None if is_anchored => return None,
            None => self.fail_thread(),
        };
        Some(next.map_err(Exit::from).and_then(|next| self.advance(next)))
    }

    /// Shows the error to the debugger and to the handler of an `xpcall`, while its frames still stand.
    fn handle(&mut self) -> Step {
        // Wording an error and catching it take about as long as this many calls. One that a fast path raises and
        // drops is free, because modes differ in how often they try those.
        self.meter.charge(10);
        let catcher = self.catcher(0);
        if catcher.is_some()
            && !std::mem::replace(&mut self.failure.is_announced, true)
            && let Some(debugger) = self.debugger.clone()
        {
            let failure = std::mem::take(&mut self.failure);
            self.thread.error = failure.value;
            let control = self.hook(move |stack| debugger.caught_error(stack));
            self.failure = failure;
            if matches!(control, Ok(Control::Pause)) && self.meter.may_pause {
                self.thread.is_failing = true;
                return Err(Exit::Pause);
            }
            self.thread.error = Raw::NIL;
        }
        if let Some(frame) = catcher
            .map(|index| self.thread.frames.at(index))
            .filter(|frame| frame.wait == Wait::Xpcall)
        {
            self.run_handler(frame);
        }
        (self.failure.is_handled, self.failure.is_caught) = (
            true,
            catcher.is_some() && self.failure.kind != ErrorKind::Stopped,
        );
        Ok(())
    }

    fn run_handler(&mut self, xpcall: Ptr<Frame>) {
        let (handler, value, kind) = (xpcall.base.get(), self.failure.value, self.failure.kind);
        let outcome = self.with_more_room(|state| {
            let function = state.make_room(state.frame_end(), 2)?;
            function.set(handler);
            function.at(1).set(value);
            state.call_and_wait(function, 1, 1, flag::SHIELD)
        });
        match (outcome, self.failure.kind) {
            (Ok(()), _) => _ = self.raise(self.top.back(1).get()),
            (_, ErrorKind::Stopped) => {}
            (_, ErrorKind::Memory) if kind == ErrorKind::Memory => {}
            _ => _ = self.raise_text(b"error in error handling"),
        }
    }

    /// Runs code that must be able to start even when the stack has overflowed.
    pub(super) fn with_more_room<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> T {
        let set_count = |state: &mut Self, count| {
            state.running_handlers = count;
            state.save_thread();
            state.load_thread(state.thread);
        };
        let count = self.running_handlers;
        set_count(self, count + 1);
        let result = code(self);
        set_count(self, count);
        result
    }

    fn catch(&mut self, index: usize) -> Result<Next> {
        let frame = self.thread.frames.at(index);
        let first = frame.base.at(frame.shift as usize);
        self.pop_frames(index, first);
        first.set(std::mem::take(&mut self.failure).value);
        self.top = first.at(1);
        if frame.wait == Wait::ProtectedContinuation {
            return self.continue_host(Outcome::Error).map(Next::Act);
        }
        first.back(1).set(Raw::boolean(false));
        Ok(Next::Return {
            first: first.back(1),
            count: 2,
        })
    }
}
