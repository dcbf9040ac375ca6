//! Turns the host's methods and functions into callbacks whose errors name the member.

use std::cell::RefCell;

use super::Holder;
use super::metatable::Member;
use crate::callback::{self, Callback};
use crate::convert::bad_argument;
use crate::{Error, FromLuaMulti, IntoLuaMulti, Lua, Result};

/// The position of the first argument after the userdata.
#[derive(Clone, Copy)]
pub(super) enum Arguments {
    OfMethod = 2,
    /// The key lies between, which is no argument to the host.
    OfSetter = 3,
}

fn full_name<T>(name: &str) -> String {
    format!("{}.{name}", super::short_name::<T>())
}

/// `first` is given if the member has a `self`.
#[cold]
fn named(error: Error, member: &str, first: Option<Arguments>) -> Error {
    let Error::BadArgument { pos, cause, .. } = error else {
        return error;
    };
    Error::BadArgument {
        to: Some(member.into()),
        pos: if matches!(first, Some(Arguments::OfSetter)) {
            pos.min(2)
        } else {
            pos
        },
        name: (pos == 1 && first.is_some()).then(|| "self".into()),
        cause,
    }
}

/// `call` gets the first argument, which is on the stack and so alive, and the others.
#[inline(always)]
pub(super) fn on_holder<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    first: Arguments,
    call: impl Fn(&Lua, &Holder<T>, A) -> Result<Result<R>> + 'static,
) -> Member {
    let name = full_name::<T>(name);
    Member::Callback(Callback::new(move |lua| {
        let named = |error| named(error, &name, Some(first));
        let stack = lua.stack();
        let holder = Holder::of(stack.get(1)).map_err(|error| named(bad_argument(1, error)))?;
        let arguments = A::from_stack_on(lua, first as usize, true).map_err(named)?;
        let results =
            call(lua, holder, arguments).map_err(|error| named(bad_argument(1, error)))?;
        callback::give(lua, results?)
    }))
}

pub(super) fn reader<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: impl Fn(&Lua, &T, A) -> Result<R> + 'static,
) -> Member {
    on_holder(name, Arguments::OfMethod, move |lua, holder, arguments| {
        holder.read(|this| method(lua, this, arguments))
    })
}

pub(super) fn writer<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    first: Arguments,
    method: impl FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
) -> Member {
    let method = RefCell::new(method);
    on_holder(name, first, move |lua, holder, arguments| {
        holder.write(|this| {
            method
                .try_borrow_mut()
                .map_err(|_| Error::RecursiveMutCallback)?(lua, this, arguments)
        })
    })
}

pub(super) fn function<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    function: impl Fn(&Lua, A) -> Result<R> + 'static,
) -> Member {
    let name = full_name::<T>(name);
    Member::Callback(Callback::new(move |lua| {
        let arguments =
            A::from_stack_on(lua, 1, true).map_err(|error| named(error, &name, None))?;
        callback::give(lua, function(lua, arguments)?)
    }))
}

pub(super) fn function_mut<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    code: impl FnMut(&Lua, A) -> Result<R> + 'static,
) -> Member {
    let code = RefCell::new(code);
    function::<T, _, _>(name, move |lua, arguments| {
        code.try_borrow_mut()
            .map_err(|_| Error::RecursiveMutCallback)?(lua, arguments)
    })
}
