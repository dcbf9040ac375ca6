//! Any Luau value, as the host owns it.

use std::ffi::c_void;
use std::fmt;

use luau_vm::{Kind, Stack};

use crate::handle::Handle;
use crate::thrown::{Fault, push_error};
use crate::{AnyUserData, Buffer, Error, Function, Lua, LuaString, Result, Table, Thread};

/// The Rust type of whole numbers.
pub type Integer = i64;
/// The Rust type of numbers.
pub type Number = f64;

/// Up to here, every whole number is a `number`.
const EXACT: u64 = 1 << 53;

/// Any Luau value.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value {
    /// `nil`
    #[default]
    Nil,
    /// A `boolean`.
    Boolean(bool),
    /// An address that scripts can only pass on and compare.
    LightUserData(LightUserData),
    /// A `number` that is whole. Past 2^53, where a `number` could not hold it, it reaches scripts as an `integer`.
    Integer(Integer),
    /// Any other `number`.
    Number(Number),
    /// A value of Luau's type `integer`.
    Int64(i64),
    /// A `vector`.
    Vector(Vector),
    /// A `string`.
    String(LuaString),
    /// A `table`.
    Table(Table),
    /// A `function`.
    Function(Function),
    /// A `thread`.
    Thread(Thread),
    /// A Rust value that the VM owns.
    UserData(AnyUserData),
    /// A `buffer`.
    Buffer(Buffer),
    /// The error of a callback, as `pcall` gives it.
    Error(Box<Error>),
}

/// Converts to and from Luau's type `integer`, where `i64` converts to `number`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Int64(pub i64);

/// An address that scripts can only pass on and compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LightUserData(pub *mut c_void);

/// A `vector`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vector(pub(crate) [f32; 3]);

impl Vector {
    /// The vector of these components.
    pub const fn new(x: f32, y: f32, z: f32) -> Self {
        Self([x, y, z])
    }

    /// The vector of zeros.
    pub const fn zero() -> Self {
        Self([0.0; 3])
    }

    /// The first component.
    pub const fn x(&self) -> f32 {
        self.0[0]
    }

    /// The second component.
    pub const fn y(&self) -> f32 {
        self.0[1]
    }

    /// The third component.
    pub const fn z(&self) -> f32 {
        self.0[2]
    }
}

impl From<[f32; 3]> for Vector {
    fn from(components: [f32; 3]) -> Self {
        Self(components)
    }
}

impl From<Vector> for [f32; 3] {
    fn from(vector: Vector) -> Self {
        vector.0
    }
}

impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "vector({}, {}, {})", self.x(), self.y(), self.z())
    }
}

macro_rules! accessors {
    ($($variant:ident, $test:ident, $getter:ident, |$inner:ident| $value:expr => $type:ty;)*) => {$(
        #[doc = concat!("Whether it is a [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
        pub fn $test(&self) -> bool {
            self.$getter().is_some()
        }

        #[doc = concat!("What it holds, if it is a [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
        pub fn $getter(&self) -> Option<$type> {
            match self {
                Self::$variant($inner) => Some($value),
                _ => None,
            }
        }
    )*};
}

macro_rules! whole_numbers {
    ($($getter:ident: $type:ty),*) => {$(
        /// The whole number or `integer` that it is, if that fits.
        pub fn $getter(&self) -> Option<$type> {
            match *self {
                Self::Integer(whole) | Self::Int64(whole) => whole.try_into().ok(),
                _ => None,
            }
        }
    )*};
}

impl Value {
    /// The light userdata 0, which stands for `null` where `nil` would be no value at all.
    pub const NULL: Self = Self::LightUserData(LightUserData(std::ptr::null_mut()));

    accessors! {
        Boolean, is_boolean, as_boolean, |it| *it => bool;
        LightUserData, is_light_userdata, as_light_userdata, |it| *it => LightUserData;
        Integer, is_integer, as_integer, |it| *it => Integer;
        Number, is_number, as_number, |it| *it => Number;
        Vector, is_vector, as_vector, |it| *it => Vector;
        String, is_string, as_string, |it| it => &LuaString;
        Table, is_table, as_table, |it| it => &Table;
        Function, is_function, as_function, |it| it => &Function;
        Thread, is_thread, as_thread, |it| it => &Thread;
        UserData, is_userdata, as_userdata, |it| it => &AnyUserData;
        Buffer, is_buffer, as_buffer, |it| it => &Buffer;
        Error, is_error, as_error, |it| it => &Error;
    }

    whole_numbers!(as_i32: i32, as_u32: u32, as_i64: i64, as_u64: u64, as_isize: isize, as_usize: usize);

    /// The `number` that it is, whole or not.
    pub fn as_f64(&self) -> Option<f64> {
        self.as_number()
            .or(self.as_integer().map(|whole| whole as f64))
    }

    /// The same, rounded.
    pub fn as_f32(&self) -> Option<f32> {
        self.as_f64().map(|number| number as f32)
    }

    /// Whether it is `nil`.
    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    /// Whether it is [`NULL`](Self::NULL).
    pub fn is_null(&self) -> bool {
        *self == Self::NULL
    }

    /// The name of its variant.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Nil => "nil",
            Self::Boolean(_) => "boolean",
            Self::LightUserData(_) => "lightuserdata",
            Self::Integer(_) => "integer",
            Self::Number(_) => "number",
            Self::Int64(_) => "int64",
            Self::Vector(_) => "vector",
            Self::String(_) => "string",
            Self::Table(_) => "table",
            Self::Function(_) => "function",
            Self::Thread(_) => "thread",
            Self::UserData(_) => "userdata",
            Self::Buffer(_) => "buffer",
            Self::Error(_) => "error",
        }
    }

    /// What `==` gives, with `__eq`.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        match self.handle() {
            Some(handle) => handle.with(|lua, stack, _| {
                lua.push(other)?;
                Ok(stack.equal()?)
            }),
            None => Ok(self == other),
        }
    }

    /// What `tostring` gives, with `__tostring`.
    pub fn to_string(&self) -> Result<String> {
        let number = |number: f64| {
            String::from_utf8_lossy(luau_vm::number::Text::new(number).as_bytes()).into_owned()
        };
        Ok(match self {
            _ if let Some(handle) = self.handle() => handle.with(|_, stack, position| {
                let mut text = Vec::new();
                stack.display(position, &mut text)?;
                Ok(String::from_utf8_lossy(&text).into_owned())
            })?,
            Self::Boolean(value) => value.to_string(),
            Self::LightUserData(LightUserData(address)) => {
                format!("userdata: 0x{:016x}", address.addr())
            }
            Self::Integer(whole) | Self::Int64(whole) => whole.to_string(),
            Self::Number(value) => number(*value),
            Self::Vector(vector) => vector.0.map(|part| number(part.into())).join(", "),
            Self::Error(error) => error.message(),
            _ => "nil".into(),
        })
    }

    /// An address that no other living object has, or else null.
    pub fn to_pointer(&self) -> *const c_void {
        self.as_light_userdata().map_or(
            std::ptr::without_provenance(self.handle().map_or(0, Handle::address)),
            |light| light.0,
        )
    }

    #[inline]
    fn handle(&self) -> Option<&Handle> {
        match self {
            Self::String(LuaString(handle))
            | Self::Table(Table(handle))
            | Self::Function(Function(handle))
            | Self::Thread(Thread(handle))
            | Self::UserData(AnyUserData(handle))
            | Self::Buffer(Buffer(handle)) => Some(handle),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn of_number(number: f64) -> Self {
        let whole = number as i64;
        if whole.unsigned_abs() <= EXACT && (whole as f64).to_bits() == number.to_bits() {
            Self::Integer(whole)
        } else {
            Self::Number(number)
        }
    }
}

/// Equality without metamethods.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Nil, Self::Nil) => true,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::LightUserData(a), Self::LightUserData(b)) => a == b,
            (Self::Integer(a), Self::Integer(b)) | (Self::Int64(a), Self::Int64(b)) => a == b,
            (Self::Vector(a), Self::Vector(b)) => a == b,
            _ if let Some((a, b)) = self.as_f64().zip(other.as_f64()) => a == b,
            _ => self.handle().is_some() && self.handle() == other.handle(),
        }
    }
}

#[inline(always)]
pub(crate) fn view_of_whole<'a, 'v>(whole: i64) -> luau_vm::Value<'a, 'v> {
    if whole.unsigned_abs() <= EXACT {
        (whole as f64).into()
    } else {
        luau_vm::Value::integer(whole)
    }
}

impl Lua {
    #[inline]
    pub(crate) fn own<'v>(&self, stack: &Stack<'v>, value: luau_vm::Value<'_, 'v>) -> Value {
        let handle = || Handle::new(self, stack, value);
        match value.kind() {
            Kind::Boolean(value) => Value::Boolean(value),
            Kind::Number(number) => Value::of_number(number),
            Kind::Integer(integer) => Value::Int64(integer),
            Kind::Vector(parts) => Value::Vector(Vector(parts)),
            Kind::LightUserdata(address) => Value::LightUserData(LightUserData(
                std::ptr::with_exposed_provenance_mut(address),
            )),
            Kind::String(_) => Value::String(LuaString(handle())),
            Kind::Table(_) => Value::Table(Table(handle())),
            Kind::Function(_) => Value::Function(Function(handle())),
            Kind::Userdata(userdata) if let Some(error) = userdata.downcast::<Error>() => {
                Value::Error(Box::new(error.clone()))
            }
            Kind::Userdata(_) => Value::UserData(AnyUserData(handle())),
            Kind::Thread(_) => Value::Thread(Thread(handle())),
            Kind::Buffer(_) => Value::Buffer(Buffer(handle())),
            _ => Value::Nil,
        }
    }

    #[inline]
    pub(crate) fn value_at(&self, position: usize) -> Value {
        let stack = self.stack();
        self.own(&stack, stack.get(position))
    }

    #[inline]
    pub(crate) fn push(&self, value: &Value) -> Result<(), Fault> {
        let stack = self.stack();
        let view = match value {
            Value::Boolean(value) => (*value).into(),
            Value::LightUserData(LightUserData(address)) => {
                luau_vm::Value::light_userdata(address.expose_provenance())
            }
            Value::Integer(whole) => view_of_whole(*whole),
            Value::Number(number) => (*number).into(),
            Value::Int64(integer) => luau_vm::Value::integer(*integer),
            Value::Vector(vector) => vector.0.into(),
            Value::Error(error) => return Ok(push_error(&stack, (**error).clone())?),
            _ => value
                .handle()
                .map_or(Ok(luau_vm::Value::NIL), |handle| handle.view(&stack))?,
        };
        Ok(stack.push(view)?)
    }
}
