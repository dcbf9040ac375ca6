//! What every handle holds: a pinned value, and the way to its VM.

use luau_vm::{Pinned, Stack};

use crate::thrown::Fault;
use crate::{Error, Lua, Result, WeakLua};

#[derive(Clone)]
pub(crate) struct Handle {
    pinned: Pinned,
    lua: WeakLua,
}

impl Handle {
    #[inline]
    pub(crate) fn new<'a, 'v>(
        lua: &Lua,
        stack: &'a Stack<'v>,
        value: impl Into<luau_vm::Value<'a, 'v>>,
    ) -> Self {
        Self {
            pinned: stack.pin(value),
            lua: lua.weak(),
        }
    }

    #[inline]
    pub(crate) fn lua(&self) -> Result<Lua> {
        // `ok_or` would build the error and drop it on every call.
        let Some(lua) = self.lua.try_upgrade() else {
            return Err(Error::Destroyed);
        };
        Ok(lua)
    }

    #[inline]
    pub(crate) fn view<'a, 'v>(&self, stack: &'a Stack<'v>) -> Result<luau_vm::Value<'a, 'v>> {
        let Some(value) = stack.pinned(&self.pinned) else {
            return Err(Error::ForeignValue);
        };
        Ok(value)
    }

    /// Runs `code` with the value on top of the stack, at the position that it is given.
    #[inline(always)]
    pub(crate) fn with<T>(
        &self,
        code: impl FnOnce(&Lua, &mut Stack<'_>, usize) -> Result<T, Fault>,
    ) -> Result<T> {
        let lua = self.lua()?;
        lua.enter(|stack| {
            stack.push(self.view(stack)?)?;
            let position = stack.len();
            code(&lua, stack, position)
        })
    }

    /// Looks at the value, unless its VM is gone. `look` must run none of the host's code.
    #[inline]
    pub(crate) fn peek<T>(
        &self,
        look: impl for<'v> FnOnce(&Lua, &Stack<'v>, luau_vm::Value<'_, 'v>) -> Option<T>,
    ) -> Option<T> {
        let lua = self.lua.try_upgrade()?;
        let stack = lua.stack();
        look(&lua, &stack, stack.pinned(&self.pinned)?)
    }

    pub(crate) fn address(&self) -> usize {
        self.pinned.address().unwrap_or(0)
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address() && self.lua == other.lua
    }
}

/// Gives a handle type what they all have.
macro_rules! handle {
    ($type:ident) => {
        impl $type {
            /// An address that no other living value has, for identity only.
            pub fn to_pointer(&self) -> *const std::ffi::c_void {
                std::ptr::without_provenance(self.0.address())
            }
        }

        impl Eq for $type {}
    };
    ($type:ident, Debug) => {
        crate::handle::handle!($type);

        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({:p})", stringify!($type), self.to_pointer())
            }
        }
    };
}

pub(crate) use handle;
