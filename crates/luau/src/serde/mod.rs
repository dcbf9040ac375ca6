//! Conversion to and from any type that serde knows.

/// Defines a set of switches, each a public field with a method that sets it.
macro_rules! options {
    ($($(#[$doc:meta])* pub $option:ident = $default:literal;)*) => {
        /// The settings of the conversion.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[must_use]
        pub struct Options {
            $($(#[$doc])* pub $option: bool,)*
        }

        impl Options {
            /// The defaults.
            pub const fn new() -> Self {
                Self { $($option: $default,)* }
            }

            $(
                /// Sets the field of this name.
                pub const fn $option(mut self, is_on: bool) -> Self {
                    self.$option = is_on;
                    self
                }
            )*
        }

        impl Default for Options {
            fn default() -> Self {
                Self::new()
            }
        }
    };
}

pub mod de;
pub mod ser;
mod walk;

pub use de::{Deserializer, Options as DeserializeOptions};
pub use ser::Options as SerializeOptions;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub use walk::SerializableValue;

use crate::{Error, Lua, Result, Table, Value};

const DEEPEST: usize = 128;

mod sealed {
    pub trait Sealed {}

    impl Sealed for crate::Lua {}
}

/// Converts between Luau values and any type that serde knows.
///
/// | Rust | Luau |
/// | --- | --- |
/// | `None`, `()` | [`null`](Self::null), which unlike `nil` can be in a table. `nil` converts back too |
/// | A sequence or tuple | A table with the [array metatable](Self::array_metatable). One with no other keys than 1 to `#table` converts back too, with `null` in its gaps |
/// | A map or struct | A table |
/// | A whole number past 2^53 | An `integer`. Past 2^63 it is an error, unless a `number` holds it exactly |
/// | Bytes | A string. A buffer converts back too |
/// | A variant | Its name, or a table with its name as the one key |
///
/// A table that contains itself, or lies more than 128 deep, is an error. So are functions, threads and userdata.
#[allow(clippy::wrong_self_convention, reason = "they are mlua's names")]
pub trait LuaSerdeExt: sealed::Sealed {
    /// The value that stands for `null`.
    fn null(&self) -> Value {
        Value::NULL
    }

    /// The metatable that marks a table as a sequence, even if it is empty.
    fn array_metatable(&self) -> Table;

    /// Converts to a Luau value.
    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value> {
        self.to_value_with(value, ser::Options::new())
    }

    /// The same, with other options than the defaults.
    fn to_value_with<T: Serialize + ?Sized>(
        &self,
        value: &T,
        options: ser::Options,
    ) -> Result<Value>;

    /// Converts from a Luau value.
    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T> {
        self.from_value_with(value, de::Options::new())
    }

    /// The same, with other options than the defaults.
    fn from_value_with<T: DeserializeOwned>(
        &self,
        value: Value,
        options: de::Options,
    ) -> Result<T> {
        T::deserialize(walk::Nested::new(value, options))
    }
}

impl LuaSerdeExt for Lua {
    fn array_metatable(&self) -> Table {
        let metatable = self.0.array_metatable.get();
        metatable.expect("every VM is made with it").clone()
    }

    fn to_value_with<T: Serialize + ?Sized>(
        &self,
        value: &T,
        options: ser::Options,
    ) -> Result<Value> {
        value.serialize(ser::Builder {
            lua: self,
            options,
            depth: 0,
        })
    }
}

/// Gives a new VM its array metatable, before a limit on memory can refuse that.
pub(crate) fn prepare(lua: &Lua) -> Result<()> {
    let metatable = lua.create_table()?;
    metatable.set_readonly(true);
    lua.0.array_metatable.get_or_init(|| metatable);
    Ok(())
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
