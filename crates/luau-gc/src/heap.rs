//! The state of a heap, its accounts, and the fast path of allocation.

use std::alloc::{self, Layout};
use std::fmt;
use std::ptr::{self, NonNull};

use crate::pacer::{Pacer, Pacing};
use crate::pages::{self, CLASSES, FreeCell, GRAIN, LARGEST_SMALL, Page, Pages, class_of};
use crate::{Category, Header, Object};

/// The limit was reached, or the system has no more memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("not enough memory")
    }
}

impl std::error::Error for OutOfMemory {}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Idle,
    Marking,
    Sweeping,
}

/// The pages of objects of one size.
#[derive(Default)]
pub(crate) struct Class {
    pub(crate) unswept: Vec<*mut Page>,
    /// Swept, with free cells.
    pub(crate) open: Vec<*mut Page>,
    pub(crate) full: Vec<*mut Page>,
    /// The bytes of the first objects, which were allocated one by one.
    pub(crate) loose: usize,
}

type Gate = Box<dyn FnMut(usize) -> bool>;

/// Collected objects, and the blocks that they own. Objects never move.
///
/// Dropping it frees the objects without [`Model::release`](crate::Model::release). If they own anything,
/// call [`Collect::release_all`](crate::Collect::release_all) first.
#[repr(C)]
pub struct Heap {
    pub(crate) allocated: usize,
    /// The current white and the current category.
    pub(crate) new_header: Header,
    pub(crate) phase: Phase,
    pub(crate) is_isolating: bool,
    pub(crate) free: [*mut FreeCell; CLASSES],
    /// For each size, the list of block pages that have room.
    pub(crate) block_pages: [*mut Page; CLASSES],
    pub(crate) classes: [Class; CLASSES],
    pub(crate) large: Vec<(Object, usize)>,
    pub(crate) unswept_large: Vec<(Object, usize)>,
    pub(crate) pages: Pages,
    pub(crate) gray: Vec<Object>,
    /// Objects that are traced in slices, with where each goes on.
    pub(crate) partial: Vec<(Object, usize)>,
    /// While verifying, the references that tracing reports.
    pub(crate) witnessed: Option<Vec<Object>>,
    pub(crate) pacer: Pacer,
    pub(crate) limit: usize,
    pub(crate) category_limit: usize,
    pub(crate) cycles: u64,
    pub(crate) gate: Option<Gate>,
    /// The bytes of each category. The current one's are whatever the others leave of the total.
    accounts: Vec<usize>,
    in_other_accounts: usize,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            allocated: 0,
            new_header: Header {
                mark: 1,
                kind: 0,
                category: 0,
            },
            phase: Phase::Idle,
            is_isolating: false,
            free: [ptr::null_mut(); CLASSES],
            block_pages: [ptr::null_mut(); CLASSES],
            classes: std::array::from_fn(|_| Class::default()),
            large: Vec::new(),
            unswept_large: Vec::new(),
            pages: Pages::default(),
            gray: Vec::new(),
            partial: Vec::new(),
            witnessed: None,
            pacer: Pacer::default(),
            limit: usize::MAX,
            category_limit: usize::MAX,
            cycles: 0,
            gate: None,
            accounts: vec![0],
            in_other_accounts: 0,
        }
    }
}

impl Heap {
    /// A heap that gives everything its own system allocation and overwrites what it frees, so that
    /// sanitizers and tests see every misuse.
    pub fn isolating() -> Self {
        let mut heap = Self::default();
        heap.is_isolating = true;
        heap
    }

    /// The bytes in objects and blocks, dead ones included until they are swept.
    #[inline]
    pub fn allocated(&self) -> usize {
        self.allocated
    }

    /// The part of [`Self::allocated`] that is charged to a category.
    pub fn allocated_in(&self, category: Category) -> usize {
        match category == self.new_header.category {
            true => self.allocated - self.in_other_accounts,
            false => self
                .accounts
                .get(usize::from(category))
                .copied()
                .unwrap_or(0),
        }
    }

    /// The category of new objects.
    pub fn category(&self) -> Category {
        self.new_header.category
    }

    /// Sets the category of new objects.
    pub fn set_category(&mut self, category: Category) {
        let (old, new) = (usize::from(self.category()), usize::from(category));
        self.accounts.resize(self.accounts.len().max(new + 1), 0);
        self.accounts[old] = self.allocated - self.in_other_accounts;
        self.in_other_accounts = self.allocated - self.accounts[new];
        self.new_header.category = category;
    }

    /// Counts bytes, or with a negative number releases them. An owner can charge for memory that it
    /// keeps elsewhere.
    #[inline]
    pub fn charge(&mut self, category: Category, bytes: isize) {
        self.allocated = self.allocated.wrapping_add_signed(bytes);
        if category != self.new_header.category {
            self.charge_other(category, bytes);
        }
    }

    #[cold]
    pub(crate) fn charge_other(&mut self, category: Category, bytes: isize) {
        let index = usize::from(category);
        self.accounts.resize(self.accounts.len().max(index + 1), 0);
        self.accounts[index] = self.accounts[index].wrapping_add_signed(bytes);
        self.in_other_accounts = self.in_other_accounts.wrapping_add_signed(bytes);
    }

    /// The most that [`Self::allocated`] may reach. Small allocations are checked a page at a time.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Sets the limit.
    pub fn set_limit(&mut self, bytes: usize) {
        self.limit = bytes;
        self.pacer.respect_limit(self.allocated, bytes);
    }

    /// Sets the most that the current category may grow to. Reaching it makes no collection due.
    pub fn set_category_limit(&mut self, bytes: usize) {
        self.category_limit = bytes;
    }

    /// Has `gate` approve each request for new memory, given its size.
    pub fn set_gate(&mut self, gate: Option<Box<dyn FnMut(usize) -> bool>>) {
        self.gate = gate;
    }

    /// Checks that `bytes` more may be allocated. If not, a full collection becomes due.
    pub fn admit(&mut self, bytes: usize) -> Result<(), OutOfMemory> {
        if self.allocated_in(self.category()).saturating_add(bytes) > self.category_limit {
            return Err(OutOfMemory);
        }
        if self.allocated.saturating_add(bytes) <= self.limit
            && self.gate.as_mut().is_none_or(|gate| gate(bytes))
        {
            return Ok(());
        }
        self.pacer.demand_full_cycle();
        Err(OutOfMemory)
    }

    /// How many cycles have ended.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// How eagerly the collector runs.
    pub fn pacing(&self) -> Pacing {
        self.pacer.settings
    }

    /// Sets how eagerly the collector runs.
    pub fn set_pacing(&mut self, pacing: Pacing) {
        self.pacer.configure(pacing, self.allocated);
    }

    /// Whether [`Collect::step`](crate::Collect::step) should be called at the next chance.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.allocated >= self.pacer.threshold
    }

    /// Allocates a small object if that takes no work. Only its header is initialized.
    #[inline(always)]
    pub fn try_allocate(&mut self, size: usize, kind: u8) -> Option<Object> {
        let class = class_of(size.min(LARGEST_SMALL + 1));
        let cell = NonNull::new(*self.free.get(class)?)?;
        // SAFETY: the cells of a free list are unused and large enough for a `FreeCell`.
        unsafe {
            self.free[class] = cell.as_ref().next;
            cell.cast::<Header>().write(Header {
                kind,
                ..self.new_header
            });
        }
        self.allocated += class * GRAIN;
        Some(cell.cast())
    }

    pub(crate) fn is_small(&self, size: usize) -> bool {
        size <= LARGEST_SMALL && !self.is_isolating
    }

    pub(crate) fn allocate_from_system(&mut self, size: usize) -> Result<NonNull<u8>, OutOfMemory> {
        let layout = Layout::from_size_align(size.max(1), GRAIN).map_err(|_| OutOfMemory)?;
        self.admit(size)?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) }).ok_or(OutOfMemory)?;
        pages::prefer_huge_pages(start, size);
        Ok(start)
    }

    /// # Safety
    /// The memory came from [`Self::allocate_from_system`] with this size, and is not used again.
    pub(crate) unsafe fn free_to_system(&mut self, start: NonNull<u8>, size: usize) {
        // SAFETY: as the caller promises.
        unsafe {
            if self.is_isolating {
                start.write_bytes(0xdb, size);
            }
            alloc::dealloc(
                start.as_ptr(),
                Layout::from_size_align_unchecked(size.max(1), GRAIN),
            );
        }
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        while let Some((object, size)) = self.large.pop().or_else(|| self.unswept_large.pop()) {
            // SAFETY: the lists hold each large object once, with its size.
            unsafe { self.free_to_system(object.cast(), size) };
        }
    }
}
