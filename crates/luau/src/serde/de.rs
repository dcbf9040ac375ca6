//! Reads Rust values from Luau ones.

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess, Visitor};

use super::Nested;
use crate::{Error, Result, Table, TablePairs, Value};

struct Items<'a> {
    outer: &'a Nested<'a>,
    table: &'a Table,
    indices: std::ops::Range<usize>,
}

struct Pairs<'a> {
    outer: &'a Nested<'a>,
    pairs: TablePairs<'a, Value, Value>,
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
        let Some(index) = self.indices.next() else {
            return Ok(None);
        };
        let item = seed.deserialize(self.outer.inner(self.table.raw_get(index)?));
        item.map(Some)
            .map_err(|error| under(&Value::Integer(index as i64), error))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.indices.len())
    }
}

impl<'de> MapAccess<'de> for Pairs<'_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Some(pair) = self.pairs.next() else {
            return Ok(None);
        };
        self.current = pair?;
        seed.deserialize(self.outer.inner(self.current.0.clone()))
            .map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        seed.deserialize(self.outer.inner(std::mem::take(&mut self.current.1)))
            .map_err(|error| under(&self.current.0, error))
    }
}

impl Nested<'_> {
    fn visit_items<'de, V: Visitor<'de>>(
        &self,
        table: &Table,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let mut items = Items {
            outer: self,
            table,
            indices: 1..len + 1,
        };
        let value = visitor.visit_seq(&mut items)?;
        match items.indices.len() {
            0 => Ok(value),
            rest => Err(Error::DeserializeError(format!(
                "expected {} items, got {len}",
                len - rest
            ))),
        }
    }

    fn pairs<'a>(&'a self, table: &'a Table) -> Result<Pairs<'a>> {
        self.open(table).map_err(Error::DeserializeError)?;
        Ok(Pairs {
            outer: self,
            pairs: table.pairs(),
            current: Default::default(),
        })
    }
}

impl<'de> Deserializer<'de> for Nested<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.value {
            value if value.is_nil() || value.is_null() => visitor.visit_unit(),
            Value::Boolean(value) => visitor.visit_bool(*value),
            Value::Integer(whole) | Value::Int64(whole) => visitor.visit_i64(*whole),
            Value::Number(number) => visitor.visit_f64(*number),
            Value::Vector(vector) => {
                SeqDeserializer::new(vector.0.into_iter()).deserialize_any(visitor)
            }
            Value::String(string) if let Ok(text) = string.to_str() => visitor.visit_str(&text),
            Value::String(string) => visitor.visit_bytes(&string.as_bytes()),
            Value::Buffer(buffer) => visitor.visit_byte_buf(buffer.to_vec()),
            Value::Table(table) => match self.open(table).map_err(Error::DeserializeError)? {
                Some(len) => self.visit_items(table, len, visitor),
                None => self.deserialize_map(visitor),
            },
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
            Value::Table(table) if table.is_empty() => self.visit_items(table, 0, visitor),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.value {
            Value::Table(table) => visitor.visit_map(self.pairs(table)?),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_any(visitor)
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
                visitor.visit_enum(MapAccessDeserializer::new(self.pairs(table)?))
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
        bool i8 i16 i32 i64 i128 u8 u16 u32 u128 f32 f64 char str string bytes byte_buf unit unit_struct tuple tuple_struct identifier
    }
}
