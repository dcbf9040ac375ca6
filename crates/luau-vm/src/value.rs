//! Values as the VM stores them.

use crate::object::{Buffer, Cell, Closure, Str, Thread, Userdata};
use crate::pointer::Ptr;
use crate::table::Table;

/// The kinds of value. From `STRING` on they are also the kinds of object.
pub mod tag {
    pub const NIL: u32 = 0;
    pub const FALSE: u32 = 1;
    pub const TRUE: u32 = 2;
    pub const NUMBER: u32 = 3;
    pub const INTEGER: u32 = 4;
    pub const VECTOR: u32 = 5;
    pub const LIGHT: u32 = 6;
    pub const STRING: u32 = 7;
    pub const TABLE: u32 = 8;
    pub const FUNCTION: u32 = 9;
    pub const USERDATA: u32 = 10;
    pub const THREAD: u32 = 11;
    pub const BUFFER: u32 = 12;
    /// Only among a closure's upvalues.
    pub const CELL: u32 = 13;
    pub const PROTO: u32 = 14;
    pub const SHAPE: u32 = 15;
}

/// A value. The bits of nil and of booleans mean nothing.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Raw {
    pub bits: u64,
    /// The tag, and above it the third component of a vector, or else zeros.
    pub meta: u64,
}

/// The place of a value.
pub type Slot = Ptr<Raw>;

impl Raw {
    pub const NIL: Self = Self::new(tag::NIL, 0);

    #[inline(always)]
    pub const fn new(tag: u32, bits: u64) -> Self {
        Self {
            bits,
            meta: tag as u64,
        }
    }

    #[inline(always)]
    pub const fn boolean(value: bool) -> Self {
        Self::new(tag::FALSE + value as u32, 0)
    }

    #[inline(always)]
    pub const fn number(value: f64) -> Self {
        Self::new(tag::NUMBER, value.to_bits())
    }

    #[inline(always)]
    pub const fn integer(value: i64) -> Self {
        Self::new(tag::INTEGER, value as u64)
    }

    #[inline(always)]
    pub const fn vector([x, y, z]: [f32; 3]) -> Self {
        Self {
            bits: x.to_bits() as u64 | (y.to_bits() as u64) << 32,
            meta: tag::VECTOR as u64 | (z.to_bits() as u64) << 32,
        }
    }

    #[inline(always)]
    pub const fn tag(self) -> u32 {
        self.meta as u32
    }

    #[inline(always)]
    pub const fn is_nil(self) -> bool {
        self.tag() == tag::NIL
    }

    #[inline(always)]
    pub const fn is_truthy(self) -> bool {
        self.tag() > tag::FALSE
    }

    #[inline(always)]
    pub const fn is_object(self) -> bool {
        self.tag() >= tag::STRING
    }

    #[inline(always)]
    pub fn non_nil(self) -> Option<Self> {
        (!self.is_nil()).then_some(self)
    }

    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        (self.tag() == tag::NUMBER).then_some(f64::from_bits(self.bits))
    }

    #[inline(always)]
    pub fn as_integer(self) -> Option<i64> {
        (self.tag() == tag::INTEGER).then_some(self.bits as i64)
    }

    #[inline(always)]
    pub fn as_vector(self) -> Option<[f32; 3]> {
        (self.tag() == tag::VECTOR).then(|| {
            [
                self.bits as u32,
                (self.bits >> 32) as u32,
                (self.meta >> 32) as u32,
            ]
            .map(f32::from_bits)
        })
    }

    #[inline(always)]
    pub fn as_object(self) -> Option<luau_gc::Object> {
        self.is_object()
            .then(|| Ptr::<Table>::from_bits(self.bits).object())
    }

    /// A number, or a string that spells one.
    #[inline]
    pub fn to_number(self) -> Option<f64> {
        self.as_number()
            .or_else(|| crate::number::parse(self.as_string()?.bytes()))
    }

    /// Equality without metamethods.
    #[inline(always)]
    pub fn equals(self, other: Self) -> bool {
        self.tag() == other.tag()
            && match self.tag() {
                tag::NUMBER => f64::from_bits(self.bits) == f64::from_bits(other.bits),
                ..=tag::TRUE => true,
                tag::VECTOR => self.as_vector() == other.as_vector(),
                _ => self.bits == other.bits,
            }
    }

    /// Whether nothing can tell the two apart.
    pub fn is_identical(self, other: Self) -> bool {
        self.meta == other.meta && (self.tag() <= tag::TRUE || self.bits == other.bits)
    }
}

macro_rules! objects {
    ($($object:ident, $tag:ident, $getter:ident;)*) => {$(
        impl Raw {
            #[inline(always)]
            pub fn $getter(self) -> Option<Ptr<$object>> {
                (self.tag() == tag::$tag).then(|| Ptr::from_bits(self.bits))
            }
        }

        impl From<Ptr<$object>> for Raw {
            #[inline(always)]
            fn from(object: Ptr<$object>) -> Self {
                Self::new(tag::$tag, object.bits())
            }
        }
    )*};
}

objects! {
    Str, STRING, as_string;
    Table, TABLE, as_table;
    Closure, FUNCTION, as_closure;
    Userdata, USERDATA, as_userdata;
    Thread, THREAD, as_thread;
    Buffer, BUFFER, as_buffer;
    Cell, CELL, as_cell;
}

impl Slot {
    /// Reads the words one by one: a wide load of what was stored narrowly would stall the processor.
    #[inline(always)]
    pub fn get(self) -> Raw {
        // SAFETY: the invariant of `Ptr`.
        unsafe {
            Raw {
                bits: (*self.as_ptr()).bits,
                meta: (&raw const (*self.as_ptr()).meta).read_volatile(),
            }
        }
    }

    #[inline(always)]
    pub fn set(self, value: Raw) {
        // SAFETY: the invariant of `Ptr`.
        unsafe {
            (*self.as_ptr()).bits = value.bits;
            (&raw mut (*self.as_ptr()).meta).write_volatile(value.meta);
        }
    }

    /// Copies values that were just written, first to last.
    #[inline(always)]
    pub(crate) fn move_from(self, source: Self, count: usize) {
        (0..count).for_each(|index| self.at(index).set(source.at(index).get()));
    }

    #[inline(always)]
    pub(crate) fn fill(self, value: Raw, count: usize) {
        (0..count).for_each(|index| self.at(index).set(value));
    }
}
