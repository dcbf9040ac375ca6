//! Conversions of numbers, booleans, text and options.

use std::borrow::Cow;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::path::{Path, PathBuf};

use luau_vm::number;

use super::*;
use crate::value::view_of_whole;
use crate::{BorrowedBytes, BorrowedStr, Int64, LightUserData, LuaString, Vector};

#[inline(always)]
fn push_plain(lua: &Lua, value: impl for<'a> Into<luau_vm::Value<'a, 'a>>) -> Result<()> {
    push_view(lua, || value.into())
}

#[inline(always)]
fn push_view<'l>(lua: &'l Lua, make: impl FnOnce() -> luau_vm::Value<'l, 'l>) -> Result<()> {
    lua.stack().push(make()).map_err(|raised| lua.take(raised))
}

fn to_number(value: &Value, to: &str) -> Result<f64> {
    let spelt = || number::parse(&value.as_string()?.as_bytes());
    let number = value
        .as_f64()
        .or_else(spelt)
        .or(value.as_i64().map(|whole| whole as f64));
    number.ok_or_else(|| {
        Error::conversion(
            value.type_name(),
            to,
            Some("expected number or string coercible to number"),
        )
    })
}

impl IntoLua for bool {
    fn into_lua(self, _: &Lua) -> Result<Value> {
        Ok(Value::Boolean(self))
    }

    #[inline(always)]
    fn push_to(self, lua: &Lua) -> Result<()> {
        push_plain(lua, self)
    }
}

/// Everything is true but `nil` and `false`.
impl FromLua for bool {
    fn from_lua(value: Value, _: &Lua) -> Result<Self> {
        Ok(!matches!(value, Value::Nil | Value::Boolean(false)))
    }

    #[inline(always)]
    fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
        Ok(lua.stack().get(position).is_truthy())
    }
}

#[inline(always)]
fn from_stack_slowly<T: FromLua>(lua: &Lua, position: usize) -> Result<T> {
    // A result as large as the error would be returned in memory, and the quick way would have to go through that too.
    #[cold]
    #[inline(never)]
    fn convert<T: FromLua>(lua: &Lua, position: usize) -> Result<T, Box<Error>> {
        Ok(T::from_lua(lua.value_at(position), lua)?)
    }
    convert(lua, position).map_err(|error| *error)
}

macro_rules! floats {
    ($($type:ty),*) => {$(
        impl IntoLua for $type {
            fn into_lua(self, _: &Lua) -> Result<Value> {
                Ok(Value::Number(self.into()))
            }

            #[inline(always)]
            fn push_to(self, lua: &Lua) -> Result<()> {
                push_plain(lua, f64::from(self))
            }
        }

        impl FromLua for $type {
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                to_number(&value, stringify!($type)).map(|number| number as Self)
            }

            #[inline(always)]
            fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
                let number = lua.stack().get(position).as_number();
                number.map_or_else(|| from_stack_slowly(lua, position), |number| Ok(number as Self))
            }
        }
    )*};
}

floats!(f32, f64);

macro_rules! whole_numbers {
    ($($type:ty),*) => {$(
        /// It becomes a `number` where that holds it exactly, else an `integer`, and else an error.
        impl IntoLua for $type {
            fn into_lua(self, _: &Lua) -> Result<Value> {
                match i64::try_from(self) {
                    Ok(whole) => Ok(Value::Integer(whole)),
                    Err(_) if self as f64 as Self == self && self != Self::MAX => Ok(Value::Number(self as f64)),
                    Err(_) => Err(Error::runtime(format_args!("{self} fits neither a number nor an integer"))),
                }
            }

            #[inline(always)]
            fn push_to(self, lua: &Lua) -> Result<()> {
                match i64::try_from(self) {
                    Ok(whole) => push_view(lua, || view_of_whole(whole)),
                    Err(_) => self.into_lua(lua)?.push_to(lua),
                }
            }
        }

        /// A fraction is dropped, and a number that is out of range is an error.
        impl FromLua for $type {
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                let whole = match value.as_i64() {
                    Some(whole) => Some(i128::from(whole)),
                    None => Some(to_number(&value, stringify!($type))?).filter(|number| number.abs() < i128::MAX as f64).map(|number| number as i128),
                };
                whole.and_then(|whole| whole.try_into().ok()).ok_or_else(|| Error::conversion(value.type_name(), stringify!($type), Some("out of range")))
            }

            #[inline(always)]
            fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
                let whole = lua.stack().get(position).as_number().and_then(number::to_exact).and_then(|whole| whole.try_into().ok());
                whole.map_or_else(|| from_stack_slowly(lua, position), Ok)
            }
        }
    )*};
}

whole_numbers!(
    i8, u8, i16, u16, i32, u32, i64, u64, i128, u128, isize, usize
);

macro_rules! plain {
    ($($type:ty: $wrap:expr, $pattern:pat => $value:expr;)*) => {$(
        impl IntoLua for $type {
            #[inline]
            fn into_lua(self, _: &Lua) -> Result<Value> {
                Ok($wrap(self))
            }
        }

        impl FromLua for $type {
            #[inline]
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                match value {
                    $pattern => Ok($value),
                    _ => Err(Error::conversion(value.type_name(), stringify!($type), None)),
                }
            }
        }
    )*};
}

plain! {
    Vector: Value::Vector, Value::Vector(vector) => vector;
    LightUserData: Value::LightUserData, Value::LightUserData(light) => light;
    Int64: |it: Int64| Value::Int64(it.0), Value::Int64(whole) | Value::Integer(whole) => Int64(whole);
}

impl IntoLua for Error {
    fn into_lua(self, _: &Lua) -> Result<Value> {
        Ok(Value::Error(Box::new(self)))
    }
}

impl FromLua for Error {
    fn from_lua(value: Value, _: &Lua) -> Result<Self> {
        match value {
            Value::Error(error) => Ok(*error),
            other => other.to_string().map(Self::RuntimeError),
        }
    }
}

macro_rules! texts {
    ($($type:ty: |$text:ident| $bytes:expr;)*) => {$(
        impl IntoLua for $type {
            fn into_lua(self, lua: &Lua) -> Result<Value> {
                let $text = &self;
                lua.create_string($bytes).map(Value::String)
            }

            #[inline]
            fn push_to(self, lua: &Lua) -> Result<()> {
                let ($text, stack) = (&self, lua.stack());
                stack.create_string($bytes).and_then(|string| stack.push(string)).map_err(|raised| lua.take(raised))
            }
        }
    )*};
}

texts! {
    &str: |text| text;
    String: |text| text;
    &String: |text| text;
    Box<str>: |text| text.as_bytes();
    Cow<'_, str>: |text| text.as_bytes();
    char: |text| text.encode_utf8(&mut [0; 4]);
    BorrowedStr: |text| text.as_bytes();
    &BorrowedStr: |text| text.as_bytes();
    BorrowedBytes: |bytes| bytes;
    &BorrowedBytes: |bytes| bytes;
    &CStr: |text| text.to_bytes();
    CString: |text| text.to_bytes();
    &OsStr: |text| text.as_encoded_bytes();
    OsString: |text| text.as_encoded_bytes();
    &Path: |path| path.as_os_str().as_encoded_bytes();
    PathBuf: |path| path.as_os_str().as_encoded_bytes();
}

/// A number converts to its text. Bytes that are not UTF-8 are an error.
impl FromLua for String {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        Ok(LuaString::from_lua(value, lua)?.to_str()?.to_string())
    }

    #[inline]
    fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
        let text = lua
            .stack()
            .get(position)
            .as_string()
            .and_then(|text| Some(str::from_utf8(text.as_bytes()).ok()?.to_owned()));
        text.map_or_else(|| from_stack_slowly(lua, position), Ok)
    }
}

impl FromLua for Box<str> {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        String::from_lua(value, lua).map(Into::into)
    }
}

impl FromLua for PathBuf {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        String::from_lua(value, lua).map(Into::into)
    }
}

impl FromLua for OsString {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        String::from_lua(value, lua).map(Into::into)
    }
}

impl FromLua for CString {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        Self::new(&*BorrowedBytes::from_lua(value, lua)?)
            .map_err(|_| Error::conversion("string", "CString", Some("it has a zero byte")))
    }
}

/// A whole number is taken as a code point.
impl FromLua for char {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        let from = value.type_name();
        let found = match value {
            Value::Integer(_) => value.as_u32().and_then(Self::from_u32),
            _ => String::from_lua(value, lua)?.parse().ok(),
        };
        found.ok_or_else(|| Error::conversion(from, "char", Some("expected one character")))
    }
}

impl<T: IntoLua> IntoLua for Option<T> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        self.map_or(Ok(Value::Nil), |value| value.into_lua(lua))
    }

    #[inline]
    fn push_to(self, lua: &Lua) -> Result<()> {
        self.map_or_else(
            || push_view(lua, || luau_vm::Value::NIL),
            |value| value.push_to(lua),
        )
    }
}

impl<T: FromLua> FromLua for Option<T> {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        (!value.is_nil())
            .then(|| T::from_lua(value, lua))
            .transpose()
    }

    #[inline]
    fn from_stack(lua: &Lua, position: usize) -> Result<Self> {
        (!lua.stack().get(position).is_nil())
            .then(|| T::from_stack(lua, position))
            .transpose()
    }
}
