//! A paged heap with an incremental mark-and-sweep collector. It knows nothing of Luau's types.
//!
//! The owner of a [`Heap`] describes its objects through [`Model`], and gets the operations of [`Collect`].
//!
//! # The invariant
//!
//! While marking, no black object refers to a white one. The owner keeps that true by calling
//! [`Heap::barrier`] after each store into an object, and by marking again, in [`Model::finish_marking`],
//! whatever it changes without barriers. Allocation never collects: it only makes [`Heap::is_due`] true.
//!
//! ```
//! use luau_gc::{Collect, Header, Heap, Model, Object, Traced};
//!
//! #[repr(C)]
//! struct Link {
//!     header: Header,
//!     next: Option<Object>,
//! }
//!
//! #[derive(Default)]
//! struct List {
//!     heap: Heap,
//!     first: Option<Object>,
//! }
//!
//! // SAFETY: every object is a `Link`, and every reference is marked.
//! unsafe impl Model for List {
//!     fn heap(&mut self, _: luau_gc::Key) -> &mut Heap {
//!         &mut self.heap
//!     }
//!     fn mark_roots(&mut self, _: luau_gc::Key) {
//!         self.first.into_iter().for_each(|first| unsafe { self.heap.mark(first) });
//!     }
//!     unsafe fn trace(&mut self, object: Object, _: usize) -> Traced {
//!         let next = unsafe { object.cast::<Link>().as_ref().next };
//!         next.into_iter().for_each(|next| unsafe { self.heap.mark(next) });
//!         Traced::whole(size_of::<Link>())
//!     }
//! }
//!
//! let mut list = List::default();
//! for _ in 0..3 {
//!     let link = list.allocate(size_of::<Link>(), 1).unwrap();
//!     unsafe { (&raw mut (*link.cast::<Link>().as_ptr()).next).write(None) };
//!     list.first = Some(link);
//! }
//! list.collect();
//! assert_eq!(list.heap.allocated(), 16);
//! ```

mod blocks;
mod collect;
mod heap;
mod mark;
mod object;
mod pacer;
mod pages;
mod sweep;

pub use collect::{Collect, Key, Model, Traced};
pub use heap::{Heap, OutOfMemory};
pub use object::{Category, Header, Object};
pub use pacer::Pacing;

/// The layout that native code needs to allocate inline. It is not offered: any release may change it.
#[doc(hidden)]
pub mod internal {
    use std::mem::offset_of;

    use crate::Heap;
    pub use crate::object::{BLACK, WHITES};
    pub use crate::pages::{GRAIN, LARGEST_SMALL, class_of};

    pub const FREE_LISTS: usize = offset_of!(Heap, free);
    pub const ALLOCATED: usize = offset_of!(Heap, allocated);
    pub const NEW_HEADER: usize = offset_of!(Heap, new_header);
    pub const NEXT_FREE: usize = offset_of!(crate::pages::FreeCell, next);
}
