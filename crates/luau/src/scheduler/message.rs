//! Values that are copied between scripts, VMs and threads.

use super::Mailbox;
use crate::{Error, FromLua, IntoLua, Lua, Result, Value, Vector};

const DEEPEST: usize = 64;
/// The most bytes that a script's message may come to.
const LARGEST: usize = 1 << 20;

/// A copy of a value, which any thread may hold. Tables lose their metatables and their identity.
///
/// Converting a value to one fails if it holds a function, a thread or another userdata, lies more than 64 tables
/// deep as any cycle does, or comes to more than 1 MiB.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Message {
    /// `nil`
    #[default]
    Nil,
    /// A `boolean`.
    Boolean(bool),
    /// A `number`.
    Number(f64),
    /// An `integer`.
    Int64(i64),
    /// A `vector`.
    Vector(Vector),
    /// A `string`.
    String(Vec<u8>),
    /// A `buffer`.
    Buffer(Vec<u8>),
    /// The pairs of a table.
    Table(Vec<(Message, Message)>),
    /// A mailbox, such as the one to answer to.
    Mailbox(Mailbox),
}

impl Message {
    /// The bytes that it counts as.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::String(bytes) | Self::Buffer(bytes) => bytes.len(),
                Self::Table(pairs) => pairs
                    .iter()
                    .map(|(key, value)| key.size() + value.size())
                    .sum(),
                _ => 0,
            }
    }

    fn copy(value: Value, depth: usize, room: &mut usize) -> Result<Self> {
        let refusal = |reason: &str| Error::conversion(value.type_name(), "Message", Some(reason));
        let len = value
            .as_string()
            .map(|string| string.as_bytes().len())
            .or(value.as_buffer().map(crate::Buffer::len));
        *room = room
            .checked_sub(size_of::<Self>() + len.unwrap_or(0))
            .ok_or_else(|| refusal("it is too large"))?;
        Ok(match &value {
            Value::Nil => Self::Nil,
            Value::Boolean(value) => Self::Boolean(*value),
            Value::Int64(integer) => Self::Int64(*integer),
            Value::Vector(vector) => Self::Vector(*vector),
            Value::String(string) => Self::String(string.as_bytes().to_vec()),
            Value::Buffer(buffer) => Self::Buffer(buffer.to_vec()),
            Value::Table(_) if depth == DEEPEST => {
                return Err(refusal("it contains itself, or lies too deep"));
            }
            Value::Table(table) => {
                let mut copy = |value| Self::copy(value, depth + 1, room);
                Self::Table(
                    table
                        .pairs()
                        .map(|pair| pair.and_then(|(key, value)| Ok((copy(key)?, copy(value)?))))
                        .collect::<Result<_>>()?,
                )
            }
            Value::UserData(userdata) if let Ok(mailbox) = userdata.borrow::<Mailbox>() => {
                Self::Mailbox(mailbox.clone())
            }
            other => Self::Number(
                other
                    .as_f64()
                    .ok_or_else(|| refusal("it cannot be copied"))?,
            ),
        })
    }
}

impl FromLua for Message {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        let mut room = LARGEST;
        let message = Self::copy(value, 0, &mut room);
        lua.stack().spend((LARGEST - room) / 64);
        message
    }
}

impl IntoLua for Message {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.stack().spend(1);
        Ok(match self {
            Self::Nil => Value::Nil,
            Self::Boolean(value) => Value::Boolean(value),
            Self::Number(number) => Value::of_number(number),
            Self::Int64(integer) => Value::Int64(integer),
            Self::Vector(vector) => Value::Vector(vector),
            Self::String(bytes) => Value::String(lua.create_string(bytes)?),
            Self::Buffer(bytes) => Value::Buffer(lua.create_buffer(bytes)?),
            Self::Table(pairs) => {
                let table = lua.create_table()?;
                pairs
                    .into_iter()
                    .try_for_each(|(key, value)| table.raw_set(key, value))?;
                Value::Table(table)
            }
            Self::Mailbox(mailbox) => lua.pack(mailbox)?,
        })
    }
}

impl From<f64> for Message {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Message {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self::String(text.into())
    }
}

impl From<Mailbox> for Message {
    fn from(mailbox: Mailbox) -> Self {
        Self::Mailbox(mailbox)
    }
}
