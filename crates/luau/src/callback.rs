//! Rust closures as functions of the VM.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use luau_vm::internal::{self, Address};
use luau_vm::{Flow, HostFunction, Stack};

use crate::handle::Handle;
use crate::lua::Inner;
use crate::{Error, FromLuaMulti, Function, IntoLuaMulti, Lua, Result};

type Code<'env> = dyn Fn(&Lua) -> luau_vm::Result<Flow> + 'env;

/// It finds its arguments on the stack, and leaves its results there.
pub(crate) struct Callback<'env> {
    code: Box<Code<'env>>,
    /// Knows the type of `code`, which saves an indirect call.
    entry: HostFunction,
}

impl<'env> Callback<'env> {
    pub(crate) fn new(code: impl Fn(&Lua) -> Result<Flow> + 'env) -> Self {
        Self::raising(move |lua| {
            let flow = code(lua).map_err(|error| lua.raise(error));
            lua.after_callback();
            flow
        })
    }

    /// One that leaves its errors in the VM itself.
    pub(crate) fn raising<F: Fn(&Lua) -> luau_vm::Result<Flow> + 'env>(code: F) -> Self {
        fn entry<F: Fn(&Lua) -> luau_vm::Result<Flow>>(
            stack: &mut Stack<'_>,
        ) -> luau_vm::Result<Flow> {
            // SAFETY: only `create_callback` makes a function of this, and gives it its own callback for good.
            let callback = unsafe { internal::first_upvalue::<Callback<'_>>(stack) };
            // SAFETY: so the box holds an `F`.
            let code = unsafe { &*(&raw const *callback.code).cast::<F>() };
            code(&lend_owner(stack))
        }
        Self {
            code: Box::new(code),
            entry: entry::<F>,
        }
    }

    pub(crate) fn call(&self, lua: &Lua) -> luau_vm::Result<Flow> {
        (self.code)(lua)
    }
}

/// Runs the callback that a value holds on the current frame, which must keep that value alive.
#[inline(always)]
pub(crate) fn run<'v>(
    stack: &Stack<'v>,
    value: luau_vm::Value<'_, 'v>,
) -> Option<luau_vm::Result<Flow>> {
    let callback = value.as_userdata()?.downcast::<Callback<'static>>()?;
    Some(callback.call(&lend_owner(stack)))
}

/// The VM of a running callback. Lending it counts no references.
#[inline(always)]
fn lend_owner(stack: &Stack<'_>) -> ManuallyDrop<Lua> {
    // SAFETY: callbacks exist only in the VM of a `Lua`, which has made itself the owner. They run only below one of
    // its methods, so that `Rc` is alive. This copy is never dropped.
    let inner = unsafe { Rc::from_raw(internal::owner(stack).cast::<Inner>()) };
    ManuallyDrop::new(Lua(inner, Address::behind(stack)))
}

impl Lua {
    pub(crate) fn create_callback(
        &self,
        name: &str,
        callback: Callback<'static>,
    ) -> Result<Function> {
        self.enter(|stack| {
            let entry = callback.entry;
            let function =
                stack.create_function(name, entry, &[stack.create_userdata(callback)?.into()])?;
            Ok(Function(Handle::new(self, stack, function)))
        })
    }
}

#[inline(always)]
pub(crate) fn give(lua: &Lua, results: impl IntoLuaMulti) -> Result<Flow> {
    results.push_all_to(lua).map(Flow::last)
}

pub(crate) fn wrap<'env, A: FromLuaMulti, R: IntoLuaMulti>(
    function: impl Fn(&Lua, A) -> Result<R> + 'env,
) -> Callback<'env> {
    Callback::new(move |lua| give(lua, function(lua, A::from_stack_on(lua, 1, true)?)?))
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
