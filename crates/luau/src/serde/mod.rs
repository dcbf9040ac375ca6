//! Conversion to and from any type that serde knows.

mod de;
mod ser;

use serde::de::DeserializeOwned;
use serde::ser::{Error as _, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use crate::{Error, Lua, Result, Table, Value};

const ARRAY: &str = "_ARRAY";
const DEEPEST: usize = 128;

/// Converts between Luau values and any type that serde knows.
///
/// | Rust | Luau |
/// | --- | --- |
/// | `None`, `()` | [`null`](Self::null), which unlike `nil` can be in a table. `nil` converts back too |
/// | A sequence or tuple | A table with the [array metatable](Self::array_metatable). One with the keys 1 to n converts back too |
/// | A map or struct | A table |
/// | A whole number past 2^53 | An `integer` |
/// | Bytes | A string. A buffer converts back too |
/// | A variant | Its name, or a table with its name as the one key |
///
/// A table that contains itself, or lies more than 128 deep, is an error. So are functions, threads and userdata.
pub trait LuaSerdeExt {
    /// The value that stands for `null`.
    fn null(&self) -> Value;

    /// The metatable that marks a table as a sequence, even if it is empty.
    fn array_metatable(&self) -> Result<Table>;

    /// Converts to a Luau value.
    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value>;

    /// Converts from a Luau value.
    #[allow(clippy::wrong_self_convention, reason = "it is mlua's name")]
    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T>;
}

impl LuaSerdeExt for Lua {
    fn null(&self) -> Value {
        Value::NULL
    }

    fn array_metatable(&self) -> Result<Table> {
        if let Some(metatable) = self.named_registry_value(ARRAY)? {
            return Ok(metatable);
        }
        let metatable = self.create_table()?;
        metatable.set_readonly(true);
        self.set_named_registry_value(ARRAY, &metatable)
            .map(|()| metatable)
    }

    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value> {
        value.serialize(ser::Builder {
            lua: self,
            depth: 0,
        })
    }

    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T> {
        T::deserialize(Nested { value, outer: None })
    }
}

/// A value, with the tables that it lies in.
struct Nested<'o> {
    value: Value,
    outer: Option<&'o Nested<'o>>,
}

impl Nested<'_> {
    fn inner(&self, value: Value) -> Nested<'_> {
        Nested {
            value,
            outer: Some(self),
        }
    }

    /// The length of the table that this is, if it is a sequence.
    fn open(&self, table: &Table) -> Result<Option<usize>, String> {
        for (depth, outer) in std::iter::successors(self.outer, |outer| outer.outer).enumerate() {
            if outer.value == self.value {
                return Err("a table contains itself".into());
            } else if depth + 1 >= DEEPEST {
                return Err(format!("tables lie more than {DEEPEST} deep"));
            }
        }
        let lua = table.0.lua().map_err(|error| error.message())?;
        let count = table
            .0
            .peek(|_, _, table| Some(table.as_table()?.pairs().count()))
            .unwrap_or(0);
        // Tables that share their parts can stand for exponentially many values.
        lua.charge_fuel(1 + count as u64)
            .map_err(|error| error.message())?;
        let is_marked = table.metatable().is_some_and(|metatable| {
            lua.array_metatable()
                .is_ok_and(|marker| marker == metatable)
        });
        let is_whole = table.sequence_values::<bool>().count() == count;
        match (is_marked, is_whole) {
            (true, false) => Err("an array has a gap, or a key that is no index".into()),
            _ => Ok((is_whole && (is_marked || count > 0)).then_some(count)),
        }
    }
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            value if value.is_nil() || value.is_null() => serializer.serialize_unit(),
            Value::Boolean(value) => serializer.serialize_bool(*value),
            Value::Integer(whole) | Value::Int64(whole) => serializer.serialize_i64(*whole),
            Value::Number(number) => serializer.serialize_f64(*number),
            Value::Vector(vector) => vector.0.serialize(serializer),
            Value::String(string) if let Ok(text) = string.to_str() => {
                serializer.serialize_str(&text)
            }
            Value::String(string) => serializer.serialize_bytes(&string.as_bytes()),
            Value::Buffer(buffer) => serializer.serialize_bytes(&buffer.to_vec()),
            Value::Table(table)
                if let Some(len) = self.open(table).map_err(S::Error::custom)? =>
            {
                let mut items = serializer.serialize_seq(Some(len))?;
                table.sequence_values().try_for_each(|item| {
                    items.serialize_element(&self.inner(item.map_err(S::Error::custom)?))
                })?;
                items.end()
            }
            Value::Table(table) => {
                let pairs: Vec<(Value, Value)> = table
                    .pairs()
                    .collect::<Result<_>>()
                    .map_err(S::Error::custom)?;
                let mut map = serializer.serialize_map(Some(pairs.len()))?;
                pairs.into_iter().try_for_each(|(key, value)| {
                    map.serialize_entry(&self.inner(key), &self.inner(value))
                })?;
                map.end()
            }
            other => Err(S::Error::custom(format_args!(
                "a {} is not data",
                other.type_name()
            ))),
        }
    }
}

/// By the rules of [`LuaSerdeExt`].
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Nested {
            value: self.clone(),
            outer: None,
        }
        .serialize(serializer)
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Value::Table(self.clone()).serialize(serializer)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::SerializeError(message.to_string())
    }
}

impl serde::de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::DeserializeError(message.to_string())
    }
}
