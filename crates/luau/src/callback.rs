//! Rust closures as functions of the VM.

use std::cell::RefCell;

use luau_vm::{Flow, Stack};

use crate::{Error, FromLuaMulti, IntoLuaMulti, Lua, Result, WeakLua};

/// It finds its arguments on the stack, and leaves its results there.
pub(crate) type Callback<'env> = Box<dyn Fn(&Lua) -> Result<Flow> + 'env>;

/// A callback as the VM owns it, in a userdata.
pub(crate) struct Stored {
    lua: WeakLua,
    callback: Callback<'static>,
}

impl Stored {
    pub(crate) fn new(lua: &Lua, callback: Callback<'static>) -> Self {
        Self {
            lua: lua.weak(),
            callback,
        }
    }

    /// Runs the callback that a value holds on the current frame, which must keep that value alive.
    #[inline(always)]
    pub(crate) fn run(value: luau_vm::Value<'_, '_>) -> Option<luau_vm::Result<Flow>> {
        let stored = value.as_userdata()?.downcast::<Self>()?;
        let lua = stored.lua.try_upgrade()?;
        Some((stored.callback)(&lua).map_err(|error| lua.raise(error)))
    }
}

pub(crate) fn create<'a, 'v>(
    lua: &Lua,
    stack: &'a Stack<'v>,
    name: &str,
    callback: Callback<'static>,
) -> luau_vm::Result<luau_vm::Function<'a, 'v>> {
    fn call(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
        Stored::run(stack.upvalue(1)).unwrap_or_else(|| Err(stack.error(Error::Destroyed)))
    }
    stack.create_function(
        name,
        call,
        &[stack.create_userdata(Stored::new(lua, callback))?.into()],
    )
}

#[inline(always)]
pub(crate) fn give(lua: &Lua, results: impl IntoLuaMulti) -> Result<Flow> {
    results.push_all_to(lua).map(Flow::last)
}

pub(crate) fn wrap<'env, A: FromLuaMulti, R: IntoLuaMulti>(
    function: impl Fn(&Lua, A) -> Result<R> + 'env,
) -> Callback<'env> {
    Box::new(move |lua| give(lua, function(lua, A::from_stack_on(lua, 1, true)?)?))
}

/// The same for a closure with state, which fails if it is entered twice.
pub(crate) fn wrap_mut<'env, A: FromLuaMulti, R: IntoLuaMulti>(
    function: impl FnMut(&Lua, A) -> Result<R> + 'env,
) -> Callback<'env> {
    let function = RefCell::new(function);
    wrap(move |lua, arguments| {
        function
            .try_borrow_mut()
            .map_err(|_| Error::RecursiveMutCallback)?(lua, arguments)
    })
}
