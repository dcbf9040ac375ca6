//! The objects of the heap, other than tables.

mod closure;
mod data;
mod proto;
mod string;
mod thread;

pub use closure::{Cell, Closure, HostClosure};
pub use data::{Buffer, Userdata};
pub use proto::{Case, LocalInfo, Note, Proto};
pub use string::Str;
pub(crate) use string::Strings;
pub use thread::{Frame, Thread, Wait, flag};
pub(crate) use thread::{LARGEST_STACK, MOST_FRAMES, end_of};

use luau_gc::{Collect, Object};

use crate::pointer::Ptr;
use crate::state::State;
use crate::value::Raw;
use crate::{Raised, Result};

/// The most bytes in a string or a buffer.
pub const LONGEST: usize = 1 << 30;

impl State {
    /// Allocates an object, of which only the header is initialized.
    #[inline(always)]
    pub(crate) fn new_object<T>(&mut self, size: usize, tag: u32) -> Result<Ptr<T>> {
        match self.heap.try_allocate(size, tag as u8) {
            Some(object) => Ok(Ptr::of(object)),
            None => self.new_object_slowly(size, tag).map(Ptr::of),
        }
    }

    #[inline(never)]
    pub fn new_object_slowly(&mut self, size: usize, tag: u32) -> Result<Object> {
        let object = self.allocate(size, tag as u8);
        self.after_allocation(object.ok())
    }

    #[inline]
    pub(crate) fn new_block<T>(&mut self, count: usize, owner: Object) -> Result<Ptr<T>> {
        let category = Ptr::<T>::of(owner).header().category();
        let block = self
            .heap
            .allocate_block(count.saturating_mul(size_of::<T>()), category);
        self.after_allocation(block.ok()).map(Ptr::of)
    }

    pub(crate) fn resize_block<T>(
        &mut self,
        block: Ptr<T>,
        old: usize,
        new: usize,
        owner: Object,
    ) -> Result<Ptr<T>> {
        let (size, category) = (size_of::<T>(), Ptr::<T>::of(owner).header().category());
        // SAFETY: callers pass a block with the count that it was allocated with, and replace it.
        let block = unsafe {
            self.heap.resize_block(
                block.block(),
                old * size,
                new.saturating_mul(size),
                category,
            )
        };
        self.after_allocation(block.ok()).map(Ptr::of)
    }

    #[inline]
    pub(crate) fn free_block<T>(&mut self, block: Ptr<T>, count: usize, owner: Object) {
        let category = Ptr::<T>::of(owner).header().category();
        // SAFETY: callers pass a block with the count that it was allocated with, and forget it.
        unsafe {
            self.heap
                .free_block(block.block(), count * size_of::<T>(), category)
        };
    }

    #[inline]
    fn after_allocation<T>(&mut self, outcome: Option<T>) -> Result<T> {
        if self.heap.is_due() {
            self.request_safepoint();
        }
        outcome.ok_or_else(|| self.out_of_memory())
    }

    #[cold]
    pub(crate) fn too_big(&mut self) -> Raised {
        self.runtime_error("memory allocation error: block too big")
    }

    /// Must follow each store of a value into an object.
    #[inline(always)]
    pub fn barrier<T>(&mut self, owner: Ptr<T>, value: Raw) {
        if let Some(target) = value.as_object() {
            self.link(owner, target);
        }
    }

    #[inline(always)]
    pub(crate) fn link<T>(&mut self, owner: Ptr<T>, target: Object) {
        // SAFETY: the invariant of `Ptr`.
        unsafe { self.heap.barrier(owner.object(), target) };
    }
}

/// Whether storing `value` into `owner` needs [`State::barrier`].
#[inline(always)]
pub(crate) fn needs_barrier<T>(owner: Ptr<T>, value: Raw) -> bool {
    owner.header().is_black()
        && value.is_object()
        && Ptr::<T>::from_bits(value.bits).header().is_white()
}
