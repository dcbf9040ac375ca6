//! The header that every object starts with.

use std::ptr::NonNull;

/// The address of an object.
pub type Object = NonNull<Header>;

/// An account that memory is charged to.
pub type Category = u16;

/// The two whites take turns: after marking, the old one means dead and the new one not yet seen.
pub const WHITES: u8 = 0b11;
/// Reached and traced.
pub const BLACK: u8 = 0b100;
pub(crate) const GRAY: u8 = 0b1000;
/// With black: the object has been traced only in part.
pub(crate) const PARTIAL: u8 = 0b1_0000;
pub(crate) const FREE: u8 = 0;

/// The first four bytes of an object.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(4))]
pub struct Header {
    pub(crate) mark: u8,
    pub(crate) kind: u8,
    pub(crate) category: Category,
}

impl Header {
    /// The header of an object outside any heap, which marking passes over.
    pub const fn unmanaged(kind: u8) -> Self {
        Self {
            mark: GRAY,
            kind,
            category: 0,
        }
    }

    /// The kind that the object was allocated with.
    #[inline]
    pub fn kind(self) -> u8 {
        self.kind
    }

    /// The account that it is charged to.
    #[inline]
    pub fn category(self) -> Category {
        self.category
    }

    /// Whether marking has not reached it.
    #[inline]
    pub fn is_white(self) -> bool {
        self.mark & WHITES != 0
    }

    /// Whether a store into it needs [`Heap::barrier`](crate::Heap::barrier).
    #[inline]
    pub fn is_black(self) -> bool {
        self.mark & BLACK != 0
    }

    /// Whether it has been traced only in part, so that moving references within it could hide one.
    #[inline]
    pub fn is_partly_traced(self) -> bool {
        self.mark & PARTIAL != 0
    }
}
