//! Conversions of handles, and of values themselves.

use super::*;
use crate::{AnyUserData, BorrowedBytes, BorrowedStr, Buffer, Function, LuaString, Table, Thread};

impl IntoLua for Value {
    #[inline]
    fn into_lua(self, _: &Lua) -> Result<Value> {
        Ok(self)
    }
}

impl IntoLua for &Value {
    fn into_lua(self, _: &Lua) -> Result<Value> {
        Ok(self.clone())
    }

    #[inline]
    fn push_to(self, lua: &Lua) -> Result<()> {
        lua.push(self).map_err(|fault| lua.take(fault))
    }
}

impl FromLua for Value {
    #[inline]
    fn from_lua(value: Value, _: &Lua) -> Result<Self> {
        Ok(value)
    }
}

macro_rules! handles {
    ($($type:ident = $variant:ident $(, $other:pat => $convert:expr)?;)*) => {$(
        impl IntoLua for $type {
            #[inline]
            fn into_lua(self, _: &Lua) -> Result<Value> {
                Ok(Value::$variant(self))
            }
        }

        impl IntoLua for &$type {
            fn into_lua(self, _: &Lua) -> Result<Value> {
                Ok(Value::$variant(self.clone()))
            }

            #[inline]
            fn push_to(self, lua: &Lua) -> Result<()> {
                let stack = lua.stack();
                stack.push(self.0.view(&stack)?).map_err(|raised| lua.take(raised))
            }
        }

        impl FromLua for $type {
            #[inline]
            fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
                match (value, lua) {
                    (Value::$variant(handle), _) => Ok(handle),
                    $($other => $convert,)?
                    (value, _) => Err(Error::conversion(value.type_name(), stringify!($variant), None)),
                }
            }
        }
    )*};
}

handles! {
    Table = Table;
    Function = Function;
    Thread = Thread;
    AnyUserData = UserData;
    Buffer = Buffer;
    LuaString = String, (number @ (Value::Integer(_) | Value::Number(_)), lua) => lua.create_string(number.to_string()?);
}

impl FromLua for BorrowedStr {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        LuaString::from_lua(value, lua)?.to_str()
    }
}

impl FromLua for BorrowedBytes {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        LuaString::from_lua(value, lua).map(|string| string.as_bytes())
    }
}
