//! Futures as host functions, and scripts as futures.
//!
//! An async function hands its future to the [`AsyncThread`] that runs the script, and pauses the script. That
//! polls the future, and resumes the script with its outcome. So it works from any depth of coroutines, and
//! dropping the thread drops the future.

use std::cell::Cell;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use luau_vm::{Flow, Outcome, Stack};

use crate::callback::Callback;
use crate::thread::Resumer;
use crate::{
    Chunk, Error, FromLuaMulti, Function, IntoLuaMulti, Lua, MultiValue, Progress, Result, Thread,
};

type Awaited = Pin<Box<dyn Future<Output = Result<MultiValue>>>>;

#[derive(Default)]
pub(crate) struct Exchange {
    awaited: Cell<Option<Awaited>>,
}

/// Whether an [`AsyncThread`] is the innermost to have resumed a thread.
#[derive(Default)]
pub(crate) struct IsAsync(pub(crate) Cell<bool>);

/// Whether the running function could await a future.
pub(crate) fn is_awaiting(stack: &Stack<'_>) -> bool {
    stack.is_pausable() && stack.extension::<IsAsync>().0.get()
}

/// What the paused function goes on with.
#[derive(Default)]
struct Delivery(Cell<Option<(Lua, Result<MultiValue>)>>);

pub(crate) fn wrap<A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti>(
    function: impl Fn(Lua, A) -> FR + 'static,
) -> Callback<'static> {
    fn deliver(stack: &mut Stack<'_>, _: Outcome) -> luau_vm::Result<Flow> {
        let (lua, outcome) =
            stack.extension::<Delivery>().0.take().ok_or_else(|| {
                stack.error("a script that awaits a future was resumed without it")
            })?;
        outcome
            .and_then(|values| crate::callback::give(&lua, values))
            .map_err(|error| lua.raise(error))
    }
    Callback::new(move |lua| {
        if !is_awaiting(&lua.stack()) {
            return Err(Error::runtime(
                "an async function must be called by a script that runs as a future, and not \
                 below a Rust function that waits",
            ));
        }
        let (future, owner) = (
            function(lua.clone(), A::from_stack_on(lua, 1, true)?),
            lua.clone(),
        );
        lua.0.exchange.awaited.set(Some(Box::pin(async move {
            future.await?.into_lua_multi(&owner)
        })));
        lua.stack()
            .pause_then(deliver)
            .map_err(|raised| lua.take(raised))
    })
}

/// A script that runs as it is polled, on any executor that takes futures which are not `Send`.
///
/// Dropping it ends the script, and drops the future that the script awaits. If the script yields, so does this.
#[must_use = "a future does nothing until it is polled"]
pub struct AsyncThread<R> {
    thread: Result<Thread>,
    arguments: MultiValue,
    awaited: Option<Awaited>,
    slice: Option<u64>,
    /// Keeps the VM alive.
    lua: Option<Lua>,
    results: PhantomData<fn() -> R>,
}

impl<R> AsyncThread<R> {
    /// Makes it yield to the executor whenever it has spent so much [fuel](Lua::set_fuel). Then even an endless
    /// loop holds up no other task, and can be cancelled.
    pub fn with_fuel_slice(mut self, fuel: u64) -> Self {
        self.slice = Some(fuel.max(1));
        self
    }

    pub(crate) fn failed(error: Error) -> Self {
        Self {
            thread: Err(error),
            arguments: MultiValue::new(),
            awaited: None,
            slice: None,
            lua: None,
            results: PhantomData,
        }
    }
}

impl<R: FromLuaMulti> Future for AsyncThread<R> {
    type Output = Result<R>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<R>> {
        let thread = self.thread.clone()?;
        let lua = thread.0.lua()?;
        // Futures that are ready at once must not keep the executor from its other tasks.
        for _ in 0..64 {
            if let Some(awaited) = &mut self.awaited {
                let outcome = ready!(awaited.as_mut().poll(context));
                self.awaited = None;
                lua.stack()
                    .extension::<Delivery>()
                    .0
                    .set(Some((lua.clone(), outcome)));
            }
            let arguments = std::mem::take(&mut self.arguments);
            let progress = thread.with_fuel(self.slice, || {
                thread.progress::<MultiValue>(arguments, Resumer::Future)
            });
            lua.stack().extension::<Delivery>().0.take();
            self.awaited = lua.0.exchange.awaited.take();
            match progress? {
                Progress::Finished(values) => return Poll::Ready(lua.unpack_multi(values)),
                _ if lua.fuel() == Some(0) => {
                    return Poll::Ready(Err(Error::out_of_fuel()));
                }
                _ if self.awaited.is_none() => break,
                _ => {}
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

impl<R> Drop for AsyncThread<R> {
    fn drop(&mut self) {
        self.awaited = None;
        if let Some(thread) = self
            .thread
            .as_ref()
            .ok()
            .filter(|thread| thread.is_resumable())
        {
            _ = thread.close();
        }
    }
}

impl Lua {
    /// Creates a function that awaits a future. To scripts it is an ordinary call, also inside their own coroutines
    /// and metamethods. They must run through [`Function::call_async`] or the like.
    pub fn create_async_function<F, A, FR, R>(&self, function: F) -> Result<Function>
    where
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        FR: Future<Output = Result<R>> + 'static,
        R: IntoLuaMulti,
    {
        self.create_callback("", wrap(function))
    }
}

impl Thread {
    /// Runs it to its end as a future.
    pub fn into_async<R: FromLuaMulti>(
        self,
        arguments: impl IntoLuaMulti,
    ) -> Result<AsyncThread<R>> {
        let lua = self.0.lua()?;
        let mut future = AsyncThread::failed(Error::Destroyed);
        (future.arguments, future.thread, future.lua) =
            (lua.pack_multi(arguments)?, Ok(self), Some(lua));
        Ok(future)
    }
}

impl Function {
    /// Calls it as a future.
    pub fn call_async<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> AsyncThread<R> {
        self.0
            .lua()
            .and_then(|lua| lua.create_thread(self.clone())?.into_async(arguments))
            .unwrap_or_else(AsyncThread::failed)
    }
}

impl Chunk<'_> {
    /// Like [`exec`](Self::exec), as a future.
    pub fn exec_async(self) -> AsyncThread<()> {
        self.call_async(())
    }

    /// Like [`eval`](Self::eval), as a future.
    pub fn eval_async<R: FromLuaMulti>(self) -> AsyncThread<R> {
        self.expression()
            .map_or_else(AsyncThread::failed, |function| function.call_async(()))
    }

    /// Like [`call`](Self::call), as a future.
    pub fn call_async<R: FromLuaMulti>(self, arguments: impl IntoLuaMulti) -> AsyncThread<R> {
        self.function()
            .map_or_else(AsyncThread::failed, |function| {
                function.call_async(arguments)
            })
    }
}
