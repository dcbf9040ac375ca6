//! Conversions between Rust's collections and tables.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};

use super::*;
use crate::Table;

fn table(value: Value, to: &str) -> Result<Table> {
    match value {
        Value::Table(table) => Ok(table),
        other => Err(Error::conversion(
            other.type_name(),
            to,
            Some("expected table"),
        )),
    }
}

impl<T: IntoLua> IntoLua for Vec<T> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.create_sequence_from(self).map(Value::Table)
    }
}

impl<T: IntoLua, const N: usize> IntoLua for [T; N] {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.create_sequence_from(self).map(Value::Table)
    }
}

impl<T: IntoLua + Clone> IntoLua for &[T] {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.create_sequence_from(self.iter().cloned())
            .map(Value::Table)
    }
}

impl<T: FromLua> FromLua for Vec<T> {
    fn from_lua(value: Value, _: &Lua) -> Result<Self> {
        table(value, "Vec")?.sequence_values().collect()
    }
}

impl<T: IntoLua> IntoLua for Box<[T]> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        self.into_vec().into_lua(lua)
    }
}

impl<T: FromLua> FromLua for Box<[T]> {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        Vec::from_lua(value, lua).map(Vec::into_boxed_slice)
    }
}

/// A vector converts too.
impl<T: FromLua, const N: usize> FromLua for [T; N] {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        let (from, items) = match value {
            Value::Vector(vector) => (
                "vector",
                vector
                    .0
                    .into_iter()
                    .map(|part| lua.convert(part))
                    .collect::<Result<Vec<T>>>()?,
            ),
            other => (
                "table",
                table(other, "array")?
                    .sequence_values()
                    .collect::<Result<_>>()?,
            ),
        };
        items.try_into().map_err(|items: Vec<T>| {
            Error::conversion(
                from,
                "array",
                Some(&format!("expected {N} items, got {}", items.len())),
            )
        })
    }
}

macro_rules! keyed {
    ($($map:ident, $set:ident, [$($bound:tt)*] $($hasher:ident)?;)*) => {$(
        impl<K: IntoLua, V: IntoLua, $($hasher)?> IntoLua for $map<K, V, $($hasher)?> {
            fn into_lua(self, lua: &Lua) -> Result<Value> {
                lua.create_table_from(self).map(Value::Table)
            }
        }

        impl<K: FromLua + $($bound)*, V: FromLua, $($hasher: BuildHasher + Default)?> FromLua for $map<K, V, $($hasher)?> {
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                table(value, stringify!($map))?.pairs().collect()
            }
        }

        /// Each item becomes a key whose value is `true`.
        impl<K: IntoLua, $($hasher)?> IntoLua for $set<K, $($hasher)?> {
            fn into_lua(self, lua: &Lua) -> Result<Value> {
                lua.create_table_from(self.into_iter().map(|key| (key, true))).map(Value::Table)
            }
        }

        /// It takes the items of a sequence, unless the values are all `true`. Then it takes the keys.
        impl<K: FromLua + $($bound)*, $($hasher: BuildHasher + Default)?> FromLua for $set<K, $($hasher)?> {
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                let table = table(value, stringify!($set))?;
                match table.raw_get(1)? {
                    Value::Nil | Value::Boolean(true) => table.pairs::<K, Value>().map(|pair| Ok(pair?.0)).collect(),
                    _ => table.sequence_values().collect(),
                }
            }
        }
    )*};
}

keyed! {
    HashMap, HashSet, [Eq + Hash] S;
    BTreeMap, BTreeSet, [Ord];
}
