//! Switches between threads.

use super::*;
use crate::object::{Thread, Wait};
use crate::pointer::Ptr;
use crate::value::Raw;
use crate::{ErrorKind, Resumption, ThreadStatus};

impl State {
    /// Why a thread cannot be resumed from here, if it cannot.
    #[inline]
    pub(crate) fn refusal_to_resume(&self, thread: Ptr<Thread>) -> Option<&'static str> {
        match thread.status {
            ThreadStatus::Suspended
                if (self.thread.nested_below + self.thread.nested) as usize >= MOST_NESTED =>
            {
                Some("C stack overflow")
            }
            ThreadStatus::Suspended => None,
            ThreadStatus::Running => Some("cannot resume running coroutine"),
            ThreadStatus::Normal | ThreadStatus::Paused => Some("cannot resume normal coroutine"),
            ThreadStatus::Dead | ThreadStatus::Failed => Some("cannot resume dead coroutine"),
        }
    }

    /// Leaves the running thread with its last `count` values, and pushes them on another, after `gap` slots.
    #[inline(always)]
    fn switch(&mut self, mut thread: Ptr<Thread>, count: usize, gap: usize) -> Result<Slot> {
        let values = self.top.back(count);
        self.top = values;
        self.save_thread();
        self.load_thread(thread);
        thread.status = ThreadStatus::Running;
        let first = self.make_room(self.top, gap + count)?;
        first.at(gap).move_from(values, count);
        self.top = first.at(gap + count);
        Ok(first)
    }

    #[inline(always)]
    fn wait_for(&mut self, mut thread: Ptr<Thread>) {
        self.thread.status = ThreadStatus::Normal;
        (thread.resumer, thread.is_touched) = (Some(self.thread), true);
        thread.nested_below = self.thread.nested_below + self.thread.nested + 1;
    }

    #[inline(always)]
    pub(super) fn enter_thread(&mut self, thread: Ptr<Thread>, count: usize) -> Result<Next> {
        self.wait_for(thread);
        let first = self.switch(thread, count, 0)?;
        Ok(match self.frame.wait {
            Wait::Body => Next::Call {
                function: first.back(1),
                count,
                want: -1,
                flags: flag::FROM_HOST,
            },
            _ => Next::Deliver(first),
        })
    }

    #[inline(always)]
    pub(super) fn suspend(&mut self) -> Result<Next> {
        let count = self.top.since(self.frame.base) - self.frame.shift as usize;
        self.leave_thread(ThreadStatus::Suspended, count)
    }

    pub(super) fn finish_thread(&mut self, count: usize) -> Result<Packed> {
        self.leave_thread(ThreadStatus::Dead, count).map(Next::pack)
    }

    /// The thread keeps its frames, for tracebacks.
    pub(super) fn fail_thread(&mut self) -> Result<Next> {
        self.thread.error = self.failure.value;
        self.leave_thread(ThreadStatus::Failed, 0)
    }

    #[inline(always)]
    fn leave_thread(&mut self, status: ThreadStatus, count: usize) -> Result<Next> {
        let resumer = self.thread.resumer.take().unwrap_or(self.main_thread);
        self.thread.status = status;
        let wait = resumer.frame.wait;
        let first = self.switch(resumer, count, usize::from(wait == Wait::Resume))?;
        match wait {
            Wait::HostResume => Ok(Next::Finished(Err(Exit::Resync))),
            _ if status == ThreadStatus::Failed => self
                .pass_on_failure(first)
                .map(|()| Next::Return { first, count: 2 }),
            Wait::Resume => {
                first.set(Raw::boolean(true));
                Ok(Next::Return {
                    first,
                    count: count + 1,
                })
            }
            _ => Ok(Next::Return { first, count }),
        }
    }

    /// What `coroutine.resume` and a wrapped coroutine make of an error in their thread.
    #[cold]
    fn pass_on_failure(&mut self, first: Slot) -> Result<()> {
        let value = self.failure.value;
        if self.failure.kind == ErrorKind::Stopped {
            return Err(Raised(()));
        } else if self.frame.wait == Wait::Wrap {
            return Err(self.raise_at(value, 1));
        }
        self.failure = Failure::default();
        first.set(Raw::boolean(false));
        first.at(1).set(value);
        Ok(())
    }

    /// Runs a thread for Rust code. Gives how many values it left on the stack.
    pub(crate) fn resume_and_wait(
        &mut self,
        mut thread: Ptr<Thread>,
        how: Resumption,
        may_pause: bool,
    ) -> Result<usize> {
        let count = match how {
            Resumption::Values(count) => count,
            Resumption::Error => 1,
        };
        let (resumer, wait, start) = (
            self.thread,
            self.frame.wait,
            self.top.since(self.frame.base) - count,
        );
        let paused_in = thread.paused_in.take();
        if let Some(refusal) = self
            .refusal_to_resume(thread)
            .filter(|_| paused_in.is_none())
        {
            return Err(self.raise_text(refusal.as_bytes()));
        }
        self.frame.wait = Wait::HostResume;
        self.meter.pausable_runs += u32::from(may_pause);
        let step = self.drive_for_host(may_pause, |state| {
            if let (None, Resumption::Values(count)) = (paused_in, how) {
                return state.advance(Next::Enter { thread, count });
            }
            state.top = state.top.back(count);
            let error = matches!(how, Resumption::Error).then(|| state.top.get());
            state.wait_for(thread);
            thread.status = ThreadStatus::Normal;
            state.save_thread();
            state.load_thread(paused_in.unwrap_or(thread));
            state.thread.status = ThreadStatus::Running;
            if std::mem::take(&mut state.thread.is_failing) && error.is_none() {
                _ = state.raise(state.thread.error);
                state.failure.is_announced = true;
                return Err(Exit::Error);
            }
            match error {
                Some(error) => Err(state.raise(error).into()),
                None if state.frame.wait == Wait::Luau => Ok(()),
                None => state.advance(Next::Deliver(state.top)),
            }
        });
        self.meter.pausable_runs -= u32::from(may_pause);
        if step == Err(Exit::Pause) {
            self.thread.status = ThreadStatus::Normal;
            (
                thread.paused_in,
                thread.status,
                thread.resumer,
                thread.is_touched,
            ) = (Some(self.thread), ThreadStatus::Paused, None, true);
            self.save_thread();
            self.load_thread(resumer);
            self.thread.status = ThreadStatus::Running;
        }
        self.frame.wait = wait;
        if step == Err(Exit::Error) || thread.status == ThreadStatus::Failed {
            if self.failure.traceback.is_none() {
                self.failure.traceback = Some(self.stack_trace(thread));
            }
            self.failure.is_handled = false;
            return Err(Raised(()));
        }
        Ok(self.top.since(self.frame.base) - start)
    }

    /// Empties a thread that is not active.
    pub(crate) fn reset_thread(&mut self, mut thread: Ptr<Thread>) {
        let mut current = thread.paused_in.take().or(Some(thread));
        while let Some(mut thread) = current {
            self.close_cells(thread, thread.stack);
            (thread.frame, thread.top, thread.nested) = (thread.frames, thread.stack.at(1), 0);
            (thread.status, thread.error, thread.is_failing) =
                (ThreadStatus::Dead, Raw::NIL, false);
            thread.frame.wait = Wait::Body;
            current = thread.resumer.take();
        }
    }
}
