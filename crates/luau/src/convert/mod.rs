//! The four conversion traits.
//!
//! Each has a hidden method that works on the stack directly, so that common types need no [`Value`] in between.

mod collections;
mod either;
mod handles;
mod multi;
mod primitives;

use std::sync::Arc;

pub use either::Either;
pub use multi::{MultiValue, Variadic};

use crate::{Error, Lua, Result, Value};

/// A type that converts to one Luau value.
pub trait IntoLua: Sized {
    /// Converts it.
    fn into_lua(self, lua: &Lua) -> Result<Value>;

    #[doc(hidden)]
    #[inline]
    fn push_to(self, lua: &Lua) -> Result<()> {
        lua.push(&self.into_lua(lua)?)
            .map_err(|fault| lua.take(fault))
    }
}

/// A type that converts from one Luau value.
pub trait FromLua: Sized {
    /// Converts it.
    fn from_lua(value: Value, lua: &Lua) -> Result<Self>;

    #[doc(hidden)]
    #[inline]
    fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
        Self::from_lua(lua.value_at(position), lua)
    }
}

/// A type that converts to a list of Luau values: one value, a tuple, a [`Variadic`] or a [`MultiValue`].
pub trait IntoLuaMulti: Sized {
    /// Converts it.
    fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue>;

    #[doc(hidden)]
    #[inline]
    fn push_all_to(self, lua: &Lua) -> Result<usize> {
        let values = self.into_lua_multi(lua)?;
        values
            .iter()
            .try_for_each(|value| value.push_to(lua))
            .map(|()| values.len())
    }
}

/// A type that converts from a list of Luau values. Missing values are `nil`, and further ones are ignored.
pub trait FromLuaMulti: Sized {
    /// Converts it.
    fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self>;

    #[doc(hidden)]
    #[inline]
    fn from_stack_on(lua: &Lua, first: usize, _are_arguments: bool) -> Result<Self> {
        Self::from_lua_multi(
            (first..=lua.stack().len())
                .map(|position| lua.value_at(position))
                .collect(),
            lua,
        )
    }
}

#[cold]
pub(crate) fn bad_argument(pos: usize, cause: Error) -> Error {
    Error::BadArgument {
        to: None,
        pos,
        name: None,
        cause: Arc::new(cause),
    }
}
