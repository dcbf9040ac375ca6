//! Lists of values, and their conversions.

use std::collections::{VecDeque, vec_deque};
use std::ops::{Deref, DerefMut};

use super::*;

/// Any number of Luau values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MultiValue(VecDeque<Value>);

/// Any number of values of one type. In a tuple it comes last.
#[derive(Clone, Debug)]
pub struct Variadic<T>(Vec<T>);

macro_rules! list {
    ([$($generic:ident)?] $type:ty, $inner:ty, $item:ty, $iterator:ty) => {
        impl<$($generic)?> $type {
            /// No values.
            pub const fn new() -> Self {
                Self(<$inner>::new())
            }

            /// No values, and room for some.
            pub fn with_capacity(capacity: usize) -> Self {
                Self(<$inner>::with_capacity(capacity))
            }
        }

        impl<$($generic)?> Deref for $type {
            type Target = $inner;

            fn deref(&self) -> &$inner {
                &self.0
            }
        }

        impl<$($generic)?> DerefMut for $type {
            fn deref_mut(&mut self) -> &mut $inner {
                &mut self.0
            }
        }

        impl<$($generic)?> FromIterator<$item> for $type {
            fn from_iter<I: IntoIterator<Item = $item>>(values: I) -> Self {
                Self(values.into_iter().collect())
            }
        }

        impl<$($generic)?> IntoIterator for $type {
            type Item = $item;
            type IntoIter = $iterator;

            fn into_iter(self) -> $iterator {
                self.0.into_iter()
            }
        }

        impl<$($generic)?> From<Vec<$item>> for $type {
            fn from(values: Vec<$item>) -> Self {
                Self(values.into())
            }
        }

        impl<$($generic)?> From<$type> for Vec<$item> {
            fn from(values: $type) -> Self {
                values.0.into()
            }
        }
    };
}

list!([] MultiValue, VecDeque<Value>, Value, vec_deque::IntoIter<Value>);
list!([T] Variadic<T>, Vec<T>, T, std::vec::IntoIter<T>);

impl MultiValue {
    /// These values.
    pub fn from_vec(values: Vec<Value>) -> Self {
        values.into()
    }

    /// The values.
    pub fn into_vec(self) -> Vec<Value> {
        self.into()
    }
}

impl<'a> IntoIterator for &'a MultiValue {
    type Item = &'a Value;
    type IntoIter = vec_deque::Iter<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<T> Default for Variadic<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl IntoLuaMulti for MultiValue {
    fn into_lua_multi(self, _: &Lua) -> Result<MultiValue> {
        Ok(self)
    }
}

impl IntoLuaMulti for &MultiValue {
    fn into_lua_multi(self, _: &Lua) -> Result<MultiValue> {
        Ok(self.clone())
    }
}

impl FromLuaMulti for MultiValue {
    fn from_lua_multi(values: MultiValue, _: &Lua) -> Result<Self> {
        Ok(values)
    }
}

impl<T: IntoLua> IntoLuaMulti for Variadic<T> {
    fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
        self.into_iter().map(|value| value.into_lua(lua)).collect()
    }
}

impl<T: FromLua> FromLuaMulti for Variadic<T> {
    fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self> {
        values
            .into_iter()
            .map(|value| T::from_lua(value, lua))
            .collect()
    }

    fn from_stack_on(lua: &Lua, first: usize, are_arguments: bool) -> Result<Self> {
        (first..=lua.stack().len())
            .map(|position| T::from_stack_on(lua, position, are_arguments))
            .collect()
    }
}

impl<T: IntoLua> IntoLuaMulti for T {
    fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
        Ok(MultiValue([self.into_lua(lua)?].into()))
    }

    #[inline(always)]
    fn push_all_to(self, lua: &Lua) -> Result<usize> {
        self.push_to(lua).map(|()| 1)
    }
}

impl<T: FromLua> FromLuaMulti for T {
    fn from_lua_multi(mut values: MultiValue, lua: &Lua) -> Result<Self> {
        T::from_lua(values.pop_front().unwrap_or_default(), lua)
    }

    #[inline(always)]
    fn from_stack_on(lua: &Lua, first: usize, are_arguments: bool) -> Result<Self> {
        T::from_stack(lua, first).map_err(|error| {
            if are_arguments {
                bad_argument(first, error)
            } else {
                error
            }
        })
    }
}

/// The values, or else `nil` and the error, as Luau's own functions report failure.
impl<T: IntoLuaMulti, E: IntoLua> IntoLuaMulti for Result<T, E> {
    fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
        self.map_or_else(
            |error| (Value::Nil, error).into_lua_multi(lua),
            |values| values.into_lua_multi(lua),
        )
    }
}

impl IntoLuaMulti for () {
    fn into_lua_multi(self, _: &Lua) -> Result<MultiValue> {
        Ok(MultiValue::new())
    }

    #[inline(always)]
    fn push_all_to(self, _: &Lua) -> Result<usize> {
        Ok(0)
    }
}

impl FromLuaMulti for () {
    fn from_lua_multi(_: MultiValue, _: &Lua) -> Result<Self> {
        Ok(())
    }

    #[inline(always)]
    fn from_stack_on(_: &Lua, _: usize, _: bool) -> Result<Self> {
        Ok(())
    }
}

macro_rules! tuples {
    (@next) => {};
    (@next $first:ident $($item:ident)*) => { tuples!($($item)*); };
    (@impl $($item:ident)*) => {
        #[allow(non_snake_case)]
        impl<$($item: IntoLua,)* Last: IntoLuaMulti> IntoLuaMulti for ($($item,)* Last,) {
            fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
                let ($($item,)* last,) = self;
                Ok([$($item.into_lua(lua)?),*].into_iter().chain(last.into_lua_multi(lua)?).collect())
            }

            #[inline(always)]
            fn push_all_to(self, lua: &Lua) -> Result<usize> {
                let ($($item,)* last,) = self;
                let count = $($item.push_all_to(lua)? +)* last.push_all_to(lua)?;
                Ok(count)
            }
        }

        #[allow(non_snake_case, unused_mut)]
        impl<$($item: FromLua,)* Last: FromLuaMulti> FromLuaMulti for ($($item,)* Last,) {
            fn from_lua_multi(mut values: MultiValue, lua: &Lua) -> Result<Self> {
                Ok(($($item::from_lua(values.pop_front().unwrap_or_default(), lua)?,)* Last::from_lua_multi(values, lua)?,))
            }

            #[inline(always)]
            fn from_stack_on(lua: &Lua, mut first: usize, are_arguments: bool) -> Result<Self> {
                $(let $item = $item::from_stack_on(lua, first, are_arguments)?;
                first += 1;)*
                Ok(($($item,)* Last::from_stack_on(lua, first, are_arguments)?,))
            }
        }
    };
    ($($item:ident)*) => {
        tuples!(@impl $($item)*);
        tuples!(@next $($item)*);
    };
}

tuples!(A B C D E F G H I J K L M N O);
