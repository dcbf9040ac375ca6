//! Builds Luau values from Rust ones.

use serde::ser::{self, Serialize, Serializer};

use super::{DEEPEST, LuaSerdeExt};
use crate::{Error, Lua, Result, Table, Value};

options! {
    /// Whether sequences get the [array metatable](LuaSerdeExt::array_metatable). They do by default.
    pub set_array_metatable = true;
    /// Whether `None` becomes [`null`](LuaSerdeExt::null), as by default, or else `nil`.
    pub serialize_none_to_null = true;
    /// The same for `()` and unit structs.
    pub serialize_unit_to_null = true;
}

#[derive(Clone, Copy)]
pub(super) struct Builder<'l> {
    pub(super) lua: &'l Lua,
    pub(super) options: Options,
    pub(super) depth: usize,
}

/// A table that is being filled.
pub(super) struct Filling<'l> {
    builder: Builder<'l>,
    table: Table,
    count: usize,
    key: Value,
    variant: Option<&'static str>,
}

impl<'l> Builder<'l> {
    fn begin(
        self,
        array_size: Option<usize>,
        variant: Option<&'static str>,
    ) -> Result<Filling<'l>> {
        if self.depth >= DEEPEST {
            return Err(Error::SerializeError(format!(
                "values lie more than {DEEPEST} deep"
            )));
        }
        let table = self
            .lua
            .create_table_with_capacity(array_size.unwrap_or(0).min(1 << 16), 0)?;
        if array_size.is_some() && self.options.set_array_metatable {
            table.set_metatable(Some(self.lua.array_metatable()))?;
        }
        Ok(Filling {
            builder: Self {
                depth: self.depth + 1,
                ..self
            },
            table,
            count: 0,
            key: Value::Nil,
            variant,
        })
    }
}

impl Filling<'_> {
    fn push(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        self.count += 1;
        self.table
            .raw_set(self.count, value.serialize(self.builder)?)
    }

    fn set(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> Result<()> {
        self.table.set(key, value.serialize(self.builder)?)
    }

    fn finish(self) -> Result<Value> {
        match self.variant {
            Some(name) => self.builder.lua.create_table_from([(name, self.table)]),
            None => Ok(self.table),
        }
        .map(Value::Table)
    }
}

fn nothing(is_null: bool) -> Value {
    if is_null { Value::NULL } else { Value::Nil }
}

fn as_serialize_error(error: Error) -> Error {
    match error {
        Error::RuntimeError(message) => Error::SerializeError(message),
        other => other,
    }
}

macro_rules! plain {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, value: $type) -> Result<Value> {
            self.lua.pack(value).map_err(as_serialize_error)
        }
    )*};
}

impl<'l> Serializer for Builder<'l> {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Filling<'l>;
    type SerializeTuple = Filling<'l>;
    type SerializeTupleStruct = Filling<'l>;
    type SerializeTupleVariant = Filling<'l>;
    type SerializeMap = Filling<'l>;
    type SerializeStruct = Filling<'l>;
    type SerializeStructVariant = Filling<'l>;

    plain! {
        serialize_bool: bool, serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128, serialize_f32: f32,
        serialize_f64: f64, serialize_char: char, serialize_str: &str
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Value> {
        self.lua.create_string(bytes).map(Value::String)
    }

    fn serialize_none(self) -> Result<Value> {
        Ok(nothing(self.options.serialize_none_to_null))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(nothing(self.options.serialize_unit_to_null))
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Value> {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Value> {
        self.lua.pack(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result<Value> {
        let mut table = self.begin(None, None)?;
        table.set(variant, value).and_then(|()| table.finish())
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Filling<'l>> {
        self.begin(Some(len.unwrap_or(0)), None)
    }

    fn serialize_tuple(self, len: usize) -> Result<Filling<'l>> {
        self.begin(Some(len), None)
    }

    fn serialize_tuple_struct(self, _: &str, len: usize) -> Result<Filling<'l>> {
        self.begin(Some(len), None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<Filling<'l>> {
        self.begin(Some(len), Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Filling<'l>> {
        self.begin(None, None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Filling<'l>> {
        self.begin(None, None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Filling<'l>> {
        self.begin(None, Some(variant))
    }
}

macro_rules! fillings {
    ($($trait:ident::$method:ident($($key:ident)?) = $add:ident;)*) => {$(
        impl ser::$trait for Filling<'_> {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Result<()> {
                self.$add($($key,)? value)
            }

            fn end(self) -> Result<Value> {
                self.finish()
            }
        }
    )*};
}

fillings! {
    SerializeSeq::serialize_element() = push;
    SerializeTuple::serialize_element() = push;
    SerializeTupleStruct::serialize_field() = push;
    SerializeTupleVariant::serialize_field() = push;
    SerializeStruct::serialize_field(key) = set;
    SerializeStructVariant::serialize_field(key) = set;
}

impl ser::SerializeMap for Filling<'_> {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = key.serialize(self.builder)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.table.set(&self.key, value.serialize(self.builder)?)
    }

    fn end(self) -> Result<Value> {
        self.finish()
    }
}
