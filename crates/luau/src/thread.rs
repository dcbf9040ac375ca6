//! Coroutines, which the host can also pause anywhere.

use luau_vm::{Resumed, Resumption};

use crate::handle::{Handle, handle};
use crate::{Error, FromLuaMulti, IntoLua, IntoLuaMulti, Result};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress<R> {
    /// It returned these values.
    Finished(R),
    /// It yielded these values.
    Yielded(R),
    /// Its fuel ran out, or an interrupt paused it. Only the host can resume it, and the arguments are ignored then.
    Paused,
}

handle!(Thread, Debug);

impl Thread {
    /// Runs it until it yields or returns, and gives those values. If it is paused instead, there are none.
    pub fn resume<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.advance(arguments, Resumption::Values, false)?
            .values(self)
    }

    /// The same, and where it stands an error is raised first.
    pub fn resume_error<R: FromLuaMulti>(&self, error: impl IntoLua) -> Result<R> {
        self.advance(error, |_| Resumption::Error, false)?
            .values(self)
    }

    /// Runs it until it yields, returns, or has spent so much [fuel](crate::Lua::set_fuel). It is paused wherever it
    /// is then: in `pcall`, in coroutines of its own, in metamethods or in native code.
    ///
    /// Below a Rust function that waits for a call, such as `table.sort`, the pause comes when that has returned.
    /// A script that goes ten million over before then is [stopped](Error::Stopped).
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
        self.with_fuel(Some(fuel), || {
            self.advance(arguments, Resumption::Values, false)
        })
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

    /// Whether it has returned, or has been closed.
    pub fn is_finished(&self) -> bool {
        self.status() == ThreadStatus::Finished
    }

    /// Ends it where it stands, unless it is running or waits for another.
    pub fn close(&self) -> Result<()> {
        self.0
            .with(|_, stack, position| Ok(stack.close_thread(stack.thread(position)?).map(drop)?))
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

        let Some(fuel) = fuel else { return code() };
        let lua = self.0.lua()?;
        let outer = lua.stack().fuel();
        let granted = fuel
            .try_into()
            .unwrap_or(i64::MAX)
            .min(outer.unwrap_or(i64::MAX));
        lua.stack().set_fuel(Some(granted));
        let _restore = Restore(lua, outer, granted);
        code()
    }

    /// `is_async` says whether the caller polls the futures of the async functions that the thread calls.
    #[cfg_attr(not(feature = "async"), allow(unused_variables))]
    pub(crate) fn advance<R: FromLuaMulti>(
        &self,
        arguments: impl IntoLuaMulti,
        how: fn(usize) -> Resumption,
        is_async: bool,
    ) -> Result<Progress<R>> {
        self.0.with(|lua, stack, position| {
            let count = arguments.push_all_to(lua)?;
            if !self.is_resumable() {
                return Err(Error::CoroutineUnresumable.into());
            }
            #[cfg(feature = "async")]
            let was_async = lua.0.exchange.is_async.replace(is_async);
            let resumed = stack.resume(position, how(count));
            #[cfg(feature = "async")]
            lua.0.exchange.is_async.set(was_async);
            let values = || R::from_stack_on(lua, position + 1, false);
            Ok(match resumed? {
                Resumed::Returned(_) => Progress::Finished(values()?),
                Resumed::Yielded(_) => Progress::Yielded(values()?),
                _ => Progress::Paused,
            })
        })
    }
}

impl<R: FromLuaMulti> Progress<R> {
    fn values(self, thread: &Thread) -> Result<R> {
        match self {
            Self::Finished(values) | Self::Yielded(values) => Ok(values),
            Self::Paused => thread.0.lua()?.unpack_multi(crate::MultiValue::new()),
        }
    }
}
