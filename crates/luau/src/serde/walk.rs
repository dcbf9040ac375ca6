//! Goes through a Luau value as data, and gives it to any serializer.

use std::cmp::Ordering;

use serde::ser::{Error as _, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use super::de::Options;
use super::{DEEPEST, LuaSerdeExt};
use crate::{Buffer, Error, LuaString, Result, Table, Value, Vector};

/// A value, with the tables that it lies in.
pub(super) struct Nested<'o> {
    pub(super) value: Value,
    pub(super) options: Options,
    outer: Option<&'o Nested<'o>>,
}

/// What a table is as data.
pub(super) enum Contents {
    Items(Vec<Value>),
    Pairs(Vec<(Value, Value)>),
}

impl Nested<'_> {
    pub(super) fn new(value: Value, options: Options) -> Self {
        Self {
            value,
            options,
            outer: None,
        }
    }

    pub(super) fn inner(&self, value: Value) -> Nested<'_> {
        Nested {
            value,
            options: self.options,
            outer: Some(self),
        }
    }

    fn around(&self) -> impl Iterator<Item = &Nested<'_>> {
        std::iter::successors(self.outer, |outer| outer.outer)
    }

    /// Whether the options leave this value out.
    pub(super) fn is_skipped(&self) -> bool {
        match &self.value {
            Value::Table(_) => !self.options.deny_recursive_tables && self.is_in_itself(),
            Value::Function(_) | Value::Thread(_) | Value::UserData(_) | Value::Error(_) => {
                !self.options.deny_unsupported_types
            }
            Value::LightUserData(_) => {
                !self.options.deny_unsupported_types && !self.value.is_null()
            }
            _ => false,
        }
    }

    fn is_in_itself(&self) -> bool {
        self.around().any(|outer| outer.value == self.value)
    }

    fn keeps(&self, value: &Value) -> bool {
        let options = self.options;
        (options.deny_recursive_tables && options.deny_unsupported_types)
            || !self.inner(value.clone()).is_skipped()
    }

    /// The pairs of the table that this is.
    pub(super) fn pairs(&self, table: &Table) -> Result<Vec<(Value, Value)>> {
        let mut pairs = self.all_pairs(table)?;
        self.tidy(&mut pairs);
        Ok(pairs)
    }

    fn all_pairs(&self, table: &Table) -> Result<Vec<(Value, Value)>> {
        if self.is_in_itself() {
            return Err(refusal("a table contains itself"));
        } else if self.around().count() >= DEEPEST {
            return Err(refusal(format!("tables lie more than {DEEPEST} deep")));
        }
        // Tables that share their parts can stand for exponentially many values.
        let room = table.0.peek(|_, _, table| Some(table.as_table()?.room()));
        table.0.lua()?.charge_fuel(1 + room.unwrap_or(0) as u64)?;
        table.pairs().collect()
    }

    fn tidy(&self, pairs: &mut Vec<(Value, Value)>) {
        pairs.retain(|(key, value)| self.keeps(key) && self.keeps(value));
        if self.options.sort_keys {
            pairs.sort_by(|a, b| order(&a.0, &b.0));
        }
    }

    /// The table that this is, as a sequence if it has no other keys than those from 1 to its length.
    pub(super) fn open(&self, table: &Table) -> Result<Contents> {
        let (mut pairs, len) = (self.all_pairs(table)?, table.raw_len());
        let is_marked = table.metatable() == Some(table.0.lua()?.array_metatable());
        let index = |key: &Value| {
            key.as_integer()
                .and_then(|key| usize::try_from(key).ok())
                .filter(|key| (1..=len).contains(key))
        };
        let is_sequence = pairs.iter().all(|(key, _)| index(key).is_some());
        if is_marked && !is_sequence {
            return Err(refusal(
                "an array has a key that is no index within its length",
            ));
        } else if !is_sequence
            || !(is_marked || len > 0 || self.options.encode_empty_tables_as_array)
        {
            self.tidy(&mut pairs);
            return Ok(Contents::Pairs(pairs));
        }
        let mut items = vec![Value::Nil; len];
        for (key, value) in pairs {
            if let Some(index) = index(&key) {
                items[index - 1] = value;
            }
        }
        items.retain(|item| self.keeps(item));
        Ok(Contents::Items(items))
    }
}

fn refusal(message: impl Into<String>) -> Error {
    Error::DeserializeError(message.into())
}

/// Numbers, then strings, then the rest.
fn order(a: &Value, b: &Value) -> Ordering {
    let rank = |key: &Value| (key.as_f64().is_none(), !key.is_string(), key.as_boolean());
    let by_value = || match (a.as_f64().zip(b.as_f64()), a.as_string().zip(b.as_string())) {
        (Some((a, b)), _) => a.total_cmp(&b),
        (_, Some((a, b))) => a.cmp(b),
        _ => a.as_i64().cmp(&b.as_i64()),
    };
    rank(a).cmp(&rank(b)).then_with(by_value)
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            value if value.is_nil() || value.is_null() || self.is_skipped() => {
                serializer.serialize_unit()
            }
            Value::Boolean(value) => serializer.serialize_bool(*value),
            Value::Integer(whole) | Value::Int64(whole) => serializer.serialize_i64(*whole),
            Value::Number(number) => serializer.serialize_f64(*number),
            Value::Vector(vector) => vector.serialize(serializer),
            Value::String(string) => string.serialize(serializer),
            Value::Buffer(buffer) => buffer.serialize(serializer),
            Value::Table(table) => match self.open(table) {
                Ok(Contents::Items(items)) => {
                    let mut list = serializer.serialize_seq(Some(items.len()))?;
                    items
                        .into_iter()
                        .try_for_each(|item| list.serialize_element(&self.inner(item)))?;
                    list.end()
                }
                Ok(Contents::Pairs(pairs)) => {
                    let mut map = serializer.serialize_map(Some(pairs.len()))?;
                    pairs.into_iter().try_for_each(|(key, value)| {
                        map.serialize_entry(&self.inner(key), &self.inner(value))
                    })?;
                    map.end()
                }
                Err(Error::DeserializeError(message)) => Err(S::Error::custom(message)),
                Err(error) => Err(S::Error::custom(error.message())),
            },
            other => Err(S::Error::custom(format_args!(
                "a {} is not data",
                other.type_name()
            ))),
        }
    }
}

/// A value with the [options](Options) by which it is serialized.
#[must_use]
pub struct SerializableValue<'a> {
    value: &'a Value,
    options: Options,
}

macro_rules! settings {
    ($($option:ident),*) => {$(
        #[doc = concat!("Sets [`Options::", stringify!($option), "`].")]
        pub const fn $option(mut self, is_on: bool) -> Self {
            self.options.$option = is_on;
            self
        }
    )*};
}

impl SerializableValue<'_> {
    settings!(
        deny_unsupported_types,
        deny_recursive_tables,
        sort_keys,
        encode_empty_tables_as_array
    );
}

impl Serialize for SerializableValue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Nested::new(self.value.clone(), self.options).serialize(serializer)
    }
}

impl Value {
    /// Lets it be serialized with other options than the defaults.
    pub fn to_serializable(&self) -> SerializableValue<'_> {
        SerializableValue {
            value: self,
            options: Options::new(),
        }
    }
}

/// By the rules of [`LuaSerdeExt`].
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_serializable().serialize(serializer)
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Value::Table(self.clone()).serialize(serializer)
    }
}

impl Serialize for LuaString {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_str() {
            Ok(text) => serializer.serialize_str(&text),
            Err(_) => serializer.serialize_bytes(&self.as_bytes()),
        }
    }
}

impl Serialize for Buffer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.to_vec())
    }
}

impl Serialize for Vector {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
