//! Values as the host sees them.
//!
//! A view borrows the [`Stack`](crate::Stack) for `'a`. Whatever can collect garbage needs the stack
//! mutably, so a view never dangles. The brand `'v` keeps it from being given to another VM.

use std::any::Any;
use std::cell::Cell;
use std::marker::PhantomData;

use crate::pointer::Ptr;
use crate::value::{Raw, tag};
use crate::{ThreadStatus, object, table};

type Scope<'a, 'v> = PhantomData<(&'a (), Cell<&'v ()>, *const ())>;

/// Any value. Like every view, it stays on its VM's thread:
///
/// ```compile_fail,E0277
/// luau_vm::Vm::new().enter(|stack| {
///     let value = luau_vm::Value::from(stack.globals());
///     std::thread::scope(|scope| drop(scope.spawn(move || value.is_nil())));
/// });
/// ```
///
/// It cannot be given to another VM:
///
/// ```compile_fail,E0521
/// luau_vm::Vm::new().enter(|first| luau_vm::Vm::new().enter(|second| second.push(first.globals())));
/// ```
///
/// And it does not last across a collection:
///
/// ```compile_fail,E0502
/// luau_vm::Vm::new().enter(|stack| {
///     let value = stack.pop();
///     stack.collect();
///     value.is_nil()
/// });
/// ```
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Value<'a, 'v>(pub(crate) Raw, Scope<'a, 'v>);

/// A value, taken apart.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are Luau's types")]
pub enum Kind<'a, 'v> {
    Nil,
    Boolean(bool),
    Number(f64),
    Integer(i64),
    Vector([f32; 3]),
    LightUserdata(usize),
    String(Str<'a, 'v>),
    Table(Table<'a, 'v>),
    Function(Function<'a, 'v>),
    Userdata(Userdata<'a, 'v>),
    Thread(Thread<'a, 'v>),
    Buffer(Buffer<'a, 'v>),
}

macro_rules! views {
    ($($(#[$doc:meta])* $view:ident($object:ty), $getter:ident = $raw:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub struct $view<'a, 'v>(pub(crate) Ptr<$object>, Scope<'a, 'v>);

        impl $view<'_, '_> {
            #[inline(always)]
            pub(crate) fn new(object: Ptr<$object>) -> Self {
                Self(object, PhantomData)
            }
        }

        impl<'a, 'v> From<$view<'a, 'v>> for Value<'a, 'v> {
            #[inline(always)]
            fn from(view: $view<'a, 'v>) -> Self {
                Self::new(view.0.into())
            }
        }

        impl<'a, 'v> Value<'a, 'v> {
            #[doc = concat!("The [`", stringify!($view), "`] that this is, if it is one.")]
            #[inline(always)]
            pub fn $getter(self) -> Option<$view<'a, 'v>> {
                self.0.$raw().map($view::new)
            }
        }
    )*};
}

views! {
    /// A string, which is any bytes.
    Str(object::Str), as_string = as_string;
    /// A table. These methods ignore metamethods.
    Table(table::Table), as_table = as_table;
    /// A function of a script or of the host.
    Function(object::Closure), as_function = as_closure;
    /// A Rust value that the VM owns.
    Userdata(object::Userdata), as_userdata = as_userdata;
    /// A coroutine, or the main thread.
    Thread(object::Thread), as_thread = as_thread;
    /// Mutable bytes of a fixed length.
    Buffer(object::Buffer), as_buffer = as_buffer;
}

macro_rules! plain_values {
    ($($type:ty: $convert:expr;)*) => {$(
        impl From<$type> for Value<'_, '_> {
            #[inline(always)]
            fn from(value: $type) -> Self {
                Self::new($convert(value))
            }
        }
    )*};
}

plain_values! {
    bool: Raw::boolean;
    f64: Raw::number;
    i32: |value: i32| Raw::number(value.into());
    u32: |value: u32| Raw::number(value.into());
    usize: |value: usize| Raw::number(value as f64);
    [f32; 3]: Raw::vector;
}

impl<T: Into<Self>> From<Option<T>> for Value<'_, '_> {
    #[inline(always)]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::NIL, T::into)
    }
}

impl<'a, 'v> Value<'a, 'v> {
    /// `nil`
    pub const NIL: Self = Self::new(Raw::NIL);

    #[inline(always)]
    pub(crate) const fn new(raw: Raw) -> Self {
        Self(raw, PhantomData)
    }

    /// A value of Luau's type `integer`. Rust's integers convert to numbers.
    #[inline]
    pub const fn integer(value: i64) -> Self {
        Self::new(Raw::integer(value))
    }

    /// A light userdata.
    pub const fn light_userdata(address: usize) -> Self {
        Self::new(Raw::new(tag::LIGHT, address as u64))
    }

    /// Takes it apart.
    #[inline(always)]
    pub fn kind(self) -> Kind<'a, 'v> {
        let bits = self.0.bits;
        match self.0.tag() {
            tag::FALSE | tag::TRUE => Kind::Boolean(self.is_truthy()),
            tag::NUMBER => Kind::Number(f64::from_bits(bits)),
            tag::INTEGER => Kind::Integer(bits as i64),
            tag::VECTOR => Kind::Vector(self.as_vector().unwrap_or_default()),
            tag::LIGHT => Kind::LightUserdata(bits as usize),
            tag::STRING => Kind::String(Str::new(Ptr::from_bits(bits))),
            tag::TABLE => Kind::Table(Table::new(Ptr::from_bits(bits))),
            tag::FUNCTION => Kind::Function(Function::new(Ptr::from_bits(bits))),
            tag::USERDATA => Kind::Userdata(Userdata::new(Ptr::from_bits(bits))),
            tag::THREAD => Kind::Thread(Thread::new(Ptr::from_bits(bits))),
            tag::BUFFER => Kind::Buffer(Buffer::new(Ptr::from_bits(bits))),
            _ => Kind::Nil,
        }
    }

    /// Whether it is `nil`.
    #[inline(always)]
    pub fn is_nil(self) -> bool {
        self.0.is_nil()
    }

    /// Whether it is neither `nil` nor `false`.
    #[inline(always)]
    pub fn is_truthy(self) -> bool {
        self.0.is_truthy()
    }

    /// The number that this is, if it is one.
    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.0.as_number()
    }

    /// The number that this is, or that this string spells.
    #[inline(always)]
    pub fn to_number(self) -> Option<f64> {
        self.0.to_number()
    }

    /// The `integer` that this is, if it is one.
    #[inline(always)]
    pub fn as_integer(self) -> Option<i64> {
        self.0.as_integer()
    }

    /// The vector that this is, if it is one.
    #[inline(always)]
    pub fn as_vector(self) -> Option<[f32; 3]> {
        self.0.as_vector()
    }

    /// The identity of an object while it lives, or the number in a light userdata.
    #[inline(always)]
    pub fn address(self) -> Option<usize> {
        (self.0.tag() >= tag::LIGHT).then_some(self.0.bits as usize)
    }

    /// What `type` gives.
    pub fn type_name(self) -> &'static str {
        crate::meta::TYPE_NAMES
            .get(self.0.tag() as usize)
            .copied()
            .unwrap_or("nil")
    }
}

/// Equality without metamethods.
impl PartialEq for Value<'_, '_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(other.0)
    }
}

impl<'a> Str<'a, '_> {
    /// The bytes.
    #[inline(always)]
    pub fn as_bytes(self) -> &'a [u8] {
        self.0.bytes()
    }
}

impl<'a> Buffer<'a, '_> {
    /// The bytes.
    #[inline(always)]
    pub fn as_cells(self) -> &'a [Cell<u8>] {
        self.0.data().cast::<Cell<u8>>().slice(self.0.len as usize)
    }

    /// Copies bytes, from this buffer or another, unless they do not fit.
    pub fn write(self, offset: usize, bytes: &[u8]) -> Option<()> {
        self.copy(offset, bytes.as_ptr(), bytes.len())
    }

    /// The same for cells, which may overlap the target.
    pub fn write_cells(self, offset: usize, cells: &[Cell<u8>]) -> Option<()> {
        self.copy(offset, cells.as_ptr().cast(), cells.len())
    }

    #[inline]
    fn copy(self, offset: usize, source: *const u8, len: usize) -> Option<()> {
        let target = self.as_cells().get(offset..)?.get(..len)?;
        // SAFETY: both ranges are valid for `len` bytes, and cells may be written through.
        unsafe {
            target
                .as_ptr()
                .cast::<u8>()
                .cast_mut()
                .copy_from(source, len)
        };
        Some(())
    }
}

impl<'a> Userdata<'a, '_> {
    /// The data, if it has this type.
    #[inline]
    pub fn downcast<T: Any>(self) -> Option<&'a T> {
        self.0.data::<T>().map(|data| &data.slice(1)[0])
    }
}

impl<'a, 'v> Thread<'a, 'v> {
    /// What it is doing.
    #[inline]
    pub fn status(self) -> ThreadStatus {
        self.0.status
    }

    /// The environment of the chunks that are loaded on it.
    pub fn globals(self) -> Table<'a, 'v> {
        Table::new(self.0.globals)
    }
}

impl<'a, 'v> Table<'a, 'v> {
    /// The value under a key.
    #[inline]
    pub fn get(self, key: impl Into<Value<'a, 'v>>) -> Value<'a, 'v> {
        Value::new(self.0.get(key.into().0))
    }

    /// The value under a whole number.
    #[inline(always)]
    pub fn at(self, index: i64) -> Value<'a, 'v> {
        Value::new(self.0.get_index(index))
    }

    /// What `#` gives.
    #[inline]
    pub fn length(self) -> usize {
        self.0.length() as usize
    }

    /// The metatable.
    #[inline]
    pub fn metatable(self) -> Option<Self> {
        self.0.metatable.map(Self::new)
    }

    /// Whether it is frozen.
    #[inline]
    pub fn is_readonly(self) -> bool {
        self.0.has(table::Table::READONLY)
    }

    /// The next pair in the order of `next`. `position` starts at 0, and this moves it on.
    #[inline]
    pub fn next_pair(self, position: &mut u32) -> Option<(Value<'a, 'v>, Value<'a, 'v>)> {
        let (key, value, next) = self.0.pair_from(*position)?;
        *position = next;
        Some((Value::new(key), Value::new(value)))
    }

    /// All pairs in the order of `next`.
    pub fn pairs(self) -> impl Iterator<Item = (Value<'a, 'v>, Value<'a, 'v>)> {
        let mut position = 0;
        std::iter::from_fn(move || self.next_pair(&mut position))
    }
}

/// Objects show as their type and address.
impl std::fmt::Debug for Value<'_, '_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.kind() {
            Kind::Nil => f.write_str("nil"),
            Kind::Boolean(value) => write!(f, "{value}"),
            Kind::Number(number) => write!(f, "{number}"),
            Kind::Integer(integer) => write!(f, "{integer}i"),
            Kind::Vector(parts) => write!(f, "vector{parts:?}"),
            Kind::String(text) => write!(f, "\"{}\"", text.as_bytes().escape_ascii()),
            _ => write!(f, "{}: {:#x}", self.type_name(), self.0.bits),
        }
    }
}

macro_rules! shown_as_values {
    ($($view:ident),*) => {$(
        impl std::fmt::Debug for $view<'_, '_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                Value::from(*self).fmt(f)
            }
        }
    )*};
}

shown_as_values!(Str, Table, Function, Userdata, Thread, Buffer);
