//! The pointer that the VM uses for everything it owns.
//!
//! # The invariant
//!
//! A [`Ptr`] is dereferenced only while its target is alive. The VM keeps that true by four rules:
//!
//! - Objects are freed only after a collector step, and steps happen only at safepoints and calls. So a
//!   pointer to an object is good until then, and afterwards if the object is reachable from a root.
//! - A pointer into a thread's stack or frames is good until that thread next calls or grows.
//! - A pointer into a table's storage is good until a key is next added to that table.
//! - Registers, constants, upvalues and jump targets are in range, because bytecode is verified.
//!
//! A reference made from one lasts for a single expression. No `Ptr` is reachable from the safe API.

use std::hash::{Hash, Hasher};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use luau_gc::{Header, Object};

#[repr(transparent)]
pub struct Ptr<T>(NonNull<T>);

impl<T> Ptr<T> {
    /// # Safety
    /// The pointer is not null, and is used by the rules of this module.
    #[inline(always)]
    pub const unsafe fn new(pointer: *mut T) -> Self {
        // SAFETY: as the caller promises.
        Self(unsafe { NonNull::new_unchecked(pointer) })
    }

    #[inline(always)]
    pub(crate) fn of<U>(pointer: NonNull<U>) -> Self {
        Self(pointer.cast())
    }

    #[inline(always)]
    pub(crate) fn from_bits(bits: u64) -> Self {
        // SAFETY: callers pass what `bits` gave.
        unsafe { Self::new(std::ptr::with_exposed_provenance_mut(bits as usize)) }
    }

    /// A pointer to nothing, for storage of no size.
    pub(crate) const fn dangling() -> Self {
        Self(NonNull::dangling())
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0.as_ptr().expose_provenance() as u64
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut T {
        self.0.as_ptr()
    }

    #[inline(always)]
    pub(crate) fn cast<U>(self) -> Ptr<U> {
        Ptr(self.0.cast())
    }

    #[inline(always)]
    pub(crate) fn block(self) -> NonNull<u8> {
        self.0.cast()
    }

    #[inline(always)]
    pub fn object(self) -> Object {
        self.0.cast()
    }

    #[inline(always)]
    pub fn header(self) -> Header {
        *self.cast::<Header>()
    }

    #[inline(always)]
    pub fn at(self, count: usize) -> Self {
        self.bytes_on(count.wrapping_mul(size_of::<T>()) as isize)
    }

    #[inline(always)]
    pub fn back(self, count: usize) -> Self {
        self.at(count.wrapping_neg())
    }

    #[inline(always)]
    pub(crate) fn bytes_on(self, offset: isize) -> Self {
        // SAFETY: offsets stay within an allocation or just outside it, far from address 0.
        unsafe { Self::new(self.as_ptr().wrapping_byte_offset(offset)) }
    }

    /// What follows the fixed part of an object.
    #[inline(always)]
    pub(crate) fn trailing<U>(self) -> Ptr<U> {
        self.at(1).cast()
    }

    /// How many items lie between `start` and this.
    #[inline(always)]
    pub fn since(self, start: Self) -> usize {
        (self.0.addr().get() - start.0.addr().get()) / size_of::<T>()
    }

    /// Initializes the target.
    #[inline(always)]
    pub(crate) fn write(self, value: T) {
        // SAFETY: the invariant of this module.
        unsafe { self.0.write(value) }
    }

    /// Copies items to here. The ranges may overlap.
    #[inline]
    pub(crate) fn copy_from(self, source: Self, count: usize) {
        // SAFETY: the invariant of this module.
        unsafe { self.0.copy_from(source.0, count) }
    }

    /// The items from here on, for as long as the rules of this module keep them.
    #[inline(always)]
    pub(crate) fn slice<'a>(self, count: usize) -> &'a [T] {
        // SAFETY: the invariant of this module.
        unsafe { std::slice::from_raw_parts(self.as_ptr(), count) }
    }
}

impl<T> Ptr<T> {
    #[inline(always)]
    pub(crate) fn to(target: &mut T) -> Self {
        Self(NonNull::from(target))
    }
}

impl<T> Deref for Ptr<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the invariant of this module.
        unsafe { self.0.as_ref() }
    }
}

impl<T> DerefMut for Ptr<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the invariant of this module.
        unsafe { self.0.as_mut() }
    }
}

impl<T> Clone for Ptr<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ptr<T> {}

impl<T> PartialEq for Ptr<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Ptr<T> {}

impl<T> PartialOrd for Ptr<T> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.0.partial_cmp(&other.0)
    }
}

impl<T> Hash for Ptr<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> std::fmt::Debug for Ptr<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
