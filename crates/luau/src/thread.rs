//! Coroutines, which the host can also pause anywhere.

use luau_vm::{Resumed, Resumption};

#[cfg(feature = "async")]
pub use crate::future::AsyncThread;

#[cfg(feature = "async")]
use crate::future::IsAsync;
use crate::handle::{Handle, handle};
use crate::{Error, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, MultiValue, Result};

/// A coroutine.
#[derive(Clone, PartialEq)]
pub struct Thread(pub(crate) Handle);

/// What a thread is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ThreadStatus {
    /// It has not started, has yielded, or is paused.
    Resumable,
    /// It is the one that runs.
    Running,
    /// It waits for a thread that it resumed.
    Normal,
    /// It has returned, or has been closed.
    Finished,
    /// It has ended in an error.
    Error,
}

/// How a thread gave control back.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress<R> {
    /// It returned these values.
    Finished(R),
    /// It yielded these values.
    Yielded(MultiValue),
    /// Its fuel ran out, or an interrupt paused it. Only the host can resume it, and the arguments are ignored then.
    Paused,
}

/// What resumes a thread.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Resumer {
    /// It wants values, and knows nothing of fuel.
    Plain,
    /// It comes back after a pause.
    Patient,
    /// It also polls the futures of the async functions that the thread calls.
    #[cfg(feature = "async")]
    Future,
}

handle!(Thread, Debug);

impl Thread {
    /// Runs it until it yields or returns, and gives those values. If an interrupt pauses it instead, there are none.
    ///
    /// If the VM's [fuel](Lua::set_fuel) runs out, that is [an error](Error::Stopped), but the thread is only paused,
    /// and goes on when it is resumed with more.
    pub fn resume<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.values(arguments, Resumption::Values)
    }

    /// The same, and where it stands an error is raised first.
    pub fn resume_error<R: FromLuaMulti>(&self, error: impl IntoLua) -> Result<R> {
        self.values(error, |_| Resumption::Error)
    }

    /// Runs it until it yields, returns, or has spent so much [fuel](crate::Lua::set_fuel). It is paused wherever it
    /// is then: in `pcall`, in coroutines of its own, in metamethods or in native code.
    ///
    /// Below a Rust function that waits for a call, such as `table.sort`, the pause comes when that has returned.
    /// A script that goes ten million over before then is [stopped](Error::Stopped). What it spends counts against the
    /// VM's fuel too, and once that is gone, this is an error.
    ///
    /// ```
    /// use luau::{Lua, Progress};
    ///
    /// let lua = Lua::new();
    /// let source = "local sum: number = 0 for i = 1, 1000 do sum += i end return sum";
    /// let thread = lua.create_thread(lua.load(source).into_function()?)?;
    /// let mut slices = 1;
    /// while thread.resume_with_fuel::<u32>(100, ())? == Progress::Paused {
    ///     slices += 1;
    /// }
    /// assert_eq!(slices, 11);
    /// # Ok::<(), luau::Error>(())
    /// ```
    pub fn resume_with_fuel<R: FromLuaMulti>(
        &self,
        fuel: u64,
        arguments: impl IntoLuaMulti,
    ) -> Result<Progress<R>> {
        self.with_fuel(Some(fuel), || self.progress(arguments, Resumer::Patient))
    }

    /// What it is doing.
    pub fn status(&self) -> ThreadStatus {
        use luau_vm::ThreadStatus::*;
        match self
            .0
            .peek(|_, _, thread| Some(thread.as_thread()?.status()))
        {
            Some(Suspended | Paused) => ThreadStatus::Resumable,
            Some(Running) => ThreadStatus::Running,
            Some(Normal) => ThreadStatus::Normal,
            Some(Failed) => ThreadStatus::Error,
            _ => ThreadStatus::Finished,
        }
    }

    /// Whether it can be resumed.
    pub fn is_resumable(&self) -> bool {
        self.status() == ThreadStatus::Resumable
    }

    /// Whether it is the one that runs.
    pub fn is_running(&self) -> bool {
        self.status() == ThreadStatus::Running
    }

    /// Whether it waits for a thread that it resumed.
    pub fn is_normal(&self) -> bool {
        self.status() == ThreadStatus::Normal
    }

    /// Whether it has ended in an error.
    pub fn is_error(&self) -> bool {
        self.status() == ThreadStatus::Error
    }

    /// Whether it has returned, or has been closed.
    pub fn is_finished(&self) -> bool {
        self.status() == ThreadStatus::Finished
    }

    /// Ends it where it stands, unless it is running or waits for another.
    pub fn close(&self) -> Result<()> {
        self.0
            .with(|_, stack, position| Ok(stack.close_thread(stack.thread(position)?).map(drop)?))
    }

    /// [Closes](Self::close) it, and has it run another function when it is next resumed.
    pub fn reset(&self, function: Function) -> Result<()> {
        self.0.with(|_, stack, position| {
            stack.push(function.0.view(stack)?)?;
            Ok(stack.restart_thread(stack.thread(position)?, stack.function(position + 1)?)?)
        })
    }

    /// Gives it new globals over its present ones, for the chunks that are loaded while it runs.
    pub fn sandbox(&self) -> Result<()> {
        self.0.with(|_, stack, position| {
            let thread = stack.thread(position)?;
            let globals = luau_stdlib::sandboxed_globals(stack, stack.globals_of(thread))?;
            stack.set_globals(Some(thread), globals);
            Ok(())
        })
    }

    /// Runs code with fuel of its own, which also counts against the VM's.
    pub(crate) fn with_fuel<T>(
        &self,
        fuel: Option<u64>,
        code: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        struct Restore(crate::Lua, Option<i64>, i64);

        impl Drop for Restore {
            fn drop(&mut self) {
                let Self(lua, outer, granted) = self;
                let spent = granted.saturating_sub(lua.stack().fuel().unwrap_or(*granted));
                lua.stack()
                    .set_fuel(outer.map(|outer| outer.saturating_sub(spent)));
            }
        }

        let lua = self.0.lua()?;
        lua.check_fuel()?;
        let Some(fuel) = fuel else { return code() };
        let outer = lua.stack().fuel();
        let granted = fuel
            .try_into()
            .unwrap_or(i64::MAX)
            .min(outer.unwrap_or(i64::MAX));
        lua.stack().set_fuel(Some(granted));
        let _restore = Restore(lua, outer, granted);
        code()
    }

    fn values<R: FromLuaMulti>(
        &self,
        arguments: impl IntoLuaMulti,
        how: fn(usize) -> Resumption,
    ) -> Result<R> {
        self.0.lua()?.check_fuel()?;
        self.advance(
            arguments,
            how,
            Resumer::Plain,
            |lua, resumed, first| match resumed {
                Resumed::Paused if lua.fuel() == Some(0) => Err(Error::out_of_fuel()),
                _ => R::from_stack_on(lua, first, false),
            },
        )
    }

    pub(crate) fn progress<R: FromLuaMulti>(
        &self,
        arguments: impl IntoLuaMulti,
        resumer: Resumer,
    ) -> Result<Progress<R>> {
        self.advance(
            arguments,
            Resumption::Values,
            resumer,
            |lua, resumed, first| {
                Ok(match resumed {
                    Resumed::Returned(_) => {
                        Progress::Finished(R::from_stack_on(lua, first, false)?)
                    }
                    Resumed::Yielded(_) => {
                        Progress::Yielded(MultiValue::from_stack_on(lua, first, false)?)
                    }
                    _ => Progress::Paused,
                })
            },
        )
    }

    /// `finish` gets the position of the first value that the thread has given.
    fn advance<T>(
        &self,
        arguments: impl IntoLuaMulti,
        how: fn(usize) -> Resumption,
        resumer: Resumer,
        finish: impl FnOnce(&Lua, Resumed, usize) -> Result<T>,
    ) -> Result<T> {
        self.0.with(|lua, stack, position| {
            let count = arguments.push_all_to(lua)?;
            if !self.is_resumable() {
                return Err(Error::CoroutineUnresumable.into());
            }
            #[cfg(feature = "async")]
            let was_async = stack
                .extension::<IsAsync>()
                .0
                .replace(resumer == Resumer::Future);
            let is_nested = lua.0.is_resuming.replace(true);
            // The end of a slice is for the host that gave it, and not for a callback that wants values.
            let resumed = match resumer {
                Resumer::Plain if is_nested && stack.fuel().is_some() => {
                    stack.resume_without_pauses(position, how(count))
                }
                _ => stack.resume(position, how(count)),
            };
            lua.0.is_resuming.set(is_nested);
            #[cfg(feature = "async")]
            stack.extension::<IsAsync>().0.set(was_async);
            Ok(finish(lua, resumed?, position + 1)?)
        })
    }
}

impl Lua {
    /// Fails if the VM's own fuel is spent. Below a resumed thread, what is spent may be only its slice.
    fn check_fuel(&self) -> Result<()> {
        match self.fuel() {
            Some(0) if !self.0.is_resuming.get() => Err(Error::out_of_fuel()),
            _ => Ok(()),
        }
    }
}
