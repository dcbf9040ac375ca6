//! Creating, resuming and closing coroutines.

use crate::{Function, Result, Stack, Table, Thread, Value};

/// What a thread is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ThreadStatus {
    /// It has yielded, or not yet started.
    Suspended,
    /// It is the one that runs.
    Running,
    /// It waits for a thread that it resumed.
    Normal,
    /// The host has paused it, and only the host can resume it.
    Paused,
    /// It has returned, or has been closed.
    Dead,
    /// It has ended in an error.
    Failed,
}

/// What a thread is resumed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resumption {
    /// The last so many values. A paused thread drops them.
    Values(usize),
    /// The last value, as an error that is raised where the thread stands.
    Error,
}

/// How a thread gave control back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resumed {
    /// It returned this many values, which are now on the stack.
    Returned(usize),
    /// It yielded this many values, which are now on the stack.
    Yielded(usize),
    /// Its fuel ran out, or an interrupt or a debugger paused it.
    Paused,
}

impl<'v> Stack<'v> {
    /// Makes a coroutine look like the main thread to its scripts, so that they get no handle on it.
    #[doc(hidden)]
    pub fn set_top_level(&self, mut thread: Thread<'_, 'v>) {
        thread.0.is_top_level = true;
    }

    /// The running thread, which may be the main one.
    pub fn running_thread(&self) -> Thread<'_, 'v> {
        Thread::new(self.vm().thread)
    }

    /// The running thread, unless that is the main one or looks like it.
    pub fn running_coroutine(&self) -> Option<Thread<'_, 'v>> {
        let vm = self.vm();
        (!vm.thread.is_top_level).then(|| Thread::new(vm.thread))
    }

    /// Creates a coroutine, with the running thread's globals.
    pub fn create_thread(&self, body: Function<'_, 'v>) -> Result<Thread<'_, 'v>> {
        let mut thread = self.vm().new_thread(self.globals().0)?;
        thread.top.set(body.0.into());
        (thread.top, thread.status) = (thread.top.at(1), ThreadStatus::Suspended);
        Ok(Thread::new(thread))
    }

    /// Ends a thread that is not active, and has it start again with another function.
    pub fn restart_thread(&self, mut thread: Thread<'_, 'v>, body: Function<'_, 'v>) -> Result<()> {
        self.close_thread(thread)?;
        thread.0.top.set(body.0.into());
        (thread.0.top, thread.0.status) = (thread.0.top.at(1), ThreadStatus::Suspended);
        thread.0.is_touched = true;
        Ok(())
    }

    /// The globals of a thread.
    pub fn globals_of(&self, thread: Thread<'_, 'v>) -> Table<'_, 'v> {
        Table::new(thread.0.globals)
    }

    /// Sets the globals of a thread, or else of the running one.
    pub fn set_globals(&self, thread: Option<Thread<'_, 'v>>, globals: Table<'_, 'v>) {
        let mut thread = thread.map_or(self.vm().thread, |thread| thread.0);
        (thread.globals, thread.is_touched) = (globals.0, true);
    }

    /// Runs the thread at a position until it gives control back. It may be paused anywhere, except while a
    /// host function waits in [`call`](Self::call).
    pub fn resume(&mut self, position: usize, with: Resumption) -> Result<Resumed> {
        self.resume_with(position, with, true)
    }

    /// The same for a caller that cannot come back later. The thread is never paused.
    pub fn resume_without_pauses(&mut self, position: usize, with: Resumption) -> Result<Resumed> {
        self.resume_with(position, with, false)
    }

    fn resume_with(
        &mut self,
        position: usize,
        with: Resumption,
        may_pause: bool,
    ) -> Result<Resumed> {
        let thread = self.thread(position)?.0;
        let count = if let Resumption::Values(count) = with {
            count
        } else {
            1
        };
        if count > self.len() - position {
            return Err(self.error("the values to resume with must lie above the thread"));
        }
        let count = self.vm().resume_and_wait(thread, with, may_pause)?;
        Ok(match thread.status {
            ThreadStatus::Suspended => Resumed::Yielded(count),
            ThreadStatus::Paused => Resumed::Paused,
            _ => Resumed::Returned(count),
        })
    }

    /// Ends a thread that is not active. Gives its error, if it had failed.
    pub fn close_thread(&self, thread: Thread<'_, 'v>) -> Result<Option<Value<'_, 'v>>> {
        let error = match thread.status() {
            ThreadStatus::Running => return Err(self.error("cannot close running coroutine")),
            ThreadStatus::Normal => return Err(self.error("cannot close normal coroutine")),
            status => (status == ThreadStatus::Failed).then(|| Value::new(thread.0.error)),
        };
        self.vm().reset_thread(thread.0);
        Ok(error)
    }
}
