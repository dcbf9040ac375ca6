//! Reads Rust values from Luau ones.

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeSeed, IntoDeserializer, MapAccess, SeqAccess, Visitor};

use super::walk::{Contents, Nested};
use crate::{Error, Result, Table, Value};

options! {
    /// Whether a function, a thread or a userdata is an error, as by default, or else is left out.
    pub deny_unsupported_types = true;
    /// The same for a table within itself.
    pub deny_recursive_tables = true;
    /// Whether pairs come in the order of their keys: numbers, then strings. By default they come as `next` gives them.
    pub sort_keys = false;
    /// Whether an empty table is a sequence where nothing else decides. By default it is a map.
    pub encode_empty_tables_as_array = false;
}

/// A Luau value as a source of data, by the rules of [`LuaSerdeExt`](super::LuaSerdeExt).
pub struct Deserializer(Nested<'static>);

impl Deserializer {
    /// One with the default options.
    pub fn new(value: Value) -> Self {
        Self::new_with_options(value, Options::new())
    }

    /// One with these.
    pub fn new_with_options(value: Value, options: Options) -> Self {
        Self(Nested::new(value, options))
    }
}

macro_rules! forwarded {
    ($($method:ident($($argument:ident: $type:ty),*);)*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            self.0.$method($($argument,)* visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer {
    type Error = Error;

    forwarded! {
        deserialize_any();
        deserialize_option();
        deserialize_u64();
        deserialize_seq();
        deserialize_map();
        deserialize_ignored_any();
        deserialize_newtype_struct(name: &'static str);
        deserialize_struct(name: &'static str, fields: &'static [&'static str]);
        deserialize_enum(name: &'static str, variants: &'static [&'static str]);
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct tuple tuple_struct identifier
    }
}

struct Items<'a> {
    outer: &'a Nested<'a>,
    items: std::iter::Enumerate<std::vec::IntoIter<Value>>,
}

struct Pairs<'a> {
    outer: &'a Nested<'a>,
    pairs: std::vec::IntoIter<(Value, Value)>,
    current: (Value, Value),
}

/// Adds a key to the path in front of an error's message.
fn under(key: &Value, error: Error) -> Error {
    let Error::DeserializeError(message) = error else {
        return error;
    };
    let step = key.as_string().map_or_else(
        || format!("[{}]", key.as_f64().unwrap_or(f64::NAN)),
        |name| format!(".{}", name.display()),
    );
    Error::DeserializeError(message.strip_prefix("at ").map_or_else(
        || format!("at {step}: {message}"),
        |rest| format!("at {step}{rest}"),
    ))
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((index, item)) = self.items.next() else {
            return Ok(None);
        };
        let item = seed.deserialize(self.outer.inner(item));
        item.map(Some)
            .map_err(|error| under(&Value::Integer(index as i64 + 1), error))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

impl<'de> MapAccess<'de> for Pairs<'_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Some(pair) = self.pairs.next() else {
            return Ok(None);
        };
        self.current = pair;
        seed.deserialize(self.outer.inner(self.current.0.clone()))
            .map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        seed.deserialize(self.outer.inner(std::mem::take(&mut self.current.1)))
            .map_err(|error| under(&self.current.0, error))
    }
}

impl Nested<'_> {
    fn visit_items<'de, V: Visitor<'de>>(&self, items: Vec<Value>, visitor: V) -> Result<V::Value> {
        let len = items.len();
        let mut items = Items {
            outer: self,
            items: items.into_iter().enumerate(),
        };
        let value = visitor.visit_seq(&mut items)?;
        match items.items.len() {
            0 => Ok(value),
            rest => Err(Error::DeserializeError(format!(
                "expected {} items, got {len}",
                len - rest
            ))),
        }
    }

    fn access(&self, pairs: Vec<(Value, Value)>) -> Pairs<'_> {
        Pairs {
            outer: self,
            pairs: pairs.into_iter(),
            current: Default::default(),
        }
    }

    fn visit_table<'de, V: Visitor<'de>>(&self, table: &Table, visitor: V) -> Result<V::Value> {
        match self.open(table)? {
            Contents::Items(items) => self.visit_items(items, visitor),
            Contents::Pairs(pairs) => visitor.visit_map(self.access(pairs)),
        }
    }
}

impl<'de> de::Deserializer<'de> for Nested<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.value {
            value if value.is_nil() || value.is_null() || self.is_skipped() => visitor.visit_unit(),
            Value::Boolean(value) => visitor.visit_bool(*value),
            Value::Integer(whole) | Value::Int64(whole) => visitor.visit_i64(*whole),
            Value::Number(number) => visitor.visit_f64(*number),
            Value::Vector(vector) => {
                SeqDeserializer::new(vector.0.into_iter()).deserialize_any(visitor)
            }
            Value::String(string) if let Ok(text) = string.to_str() => visitor.visit_str(&text),
            Value::String(string) => visitor.visit_bytes(&string.as_bytes()),
            Value::Buffer(buffer) => visitor.visit_byte_buf(buffer.to_vec()),
            Value::Table(table) => self.visit_table(table, visitor),
            other => Err(Error::DeserializeError(format!(
                "a {} is not data",
                other.type_name()
            ))),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.value.is_nil() || self.value.is_null() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Number(number) if number as u64 as f64 == number && number < u64::MAX as f64 => {
                visitor.visit_u64(number as u64)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.value {
            Value::Table(table) if table.is_empty() => self.visit_items(Vec::new(), visitor),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.value {
            Value::Table(table) => visitor.visit_map(self.access(self.pairs(table)?)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match &self.value {
            Value::Table(table) if table.is_empty() => self.deserialize_map(visitor),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match &self.value {
            Value::String(name) => visitor.visit_enum(
                IntoDeserializer::<Error>::into_deserializer(name.to_string_lossy()),
            ),
            Value::Table(table) if table.pairs::<bool, bool>().take(2).count() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(self.access(self.pairs(table)?)))
            }
            other => Err(Error::DeserializeError(format!(
                "expected the name of a variant, or a table with one key, got a {}",
                other.type_name()
            ))),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct tuple tuple_struct identifier
    }
}
