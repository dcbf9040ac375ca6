//! Takes memory from the system in chunks, and hands it out as aligned pages of equal cells.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

use crate::Header;

/// Sizes are rounded up to a multiple of this, which is also the alignment.
pub const GRAIN: usize = 16;
/// Anything larger has an allocation of its own.
pub const LARGEST_SMALL: usize = 512;
pub(crate) const CLASSES: usize = LARGEST_SMALL / GRAIN + 1;
pub(crate) const PAGE: usize = 8 << 10;
const FIRST_CELL: usize = size_of::<Page>().next_multiple_of(GRAIN);
const SMALLEST_CHUNK: usize = 112 << 10;
const LARGEST_CHUNK: usize = 2 << 20;
#[cfg(all(target_os = "linux", not(miri)))]
const HUGE_PAGE: usize = 2 << 20;

/// The index of the free list for a size.
#[inline]
pub const fn class_of(size: usize) -> usize {
    size.div_ceil(GRAIN)
}

#[repr(C)]
pub(crate) struct FreeCell {
    pub(crate) header: Header,
    pub(crate) next: *mut FreeCell,
}

#[repr(C)]
pub(crate) struct Page {
    pub(crate) free: *mut FreeCell,
    pub(crate) next: *mut Page,
    pub(crate) previous: *mut Page,
    pub(crate) used: u32,
    pub(crate) cell_size: u16,
    cell_count: u16,
}

impl Page {
    pub(crate) fn containing(cell: *mut u8) -> *mut Page {
        cell.map_addr(|address| address & !(PAGE - 1)).cast()
    }

    /// The cells of a page of `size`-byte cells, last first.
    ///
    /// # Safety
    /// The page must be in use.
    #[inline]
    pub(crate) unsafe fn cells(
        page: *mut Page,
        size: usize,
    ) -> impl Iterator<Item = *mut FreeCell> {
        // SAFETY: a page in use has its header.
        let count = unsafe { (*page).cell_count };
        (0..count as usize)
            .rev()
            .map(move |index| page.wrapping_byte_add(FIRST_CELL + index * size).cast())
    }
}

pub(crate) struct Pages {
    chunks: Vec<(NonNull<u8>, Layout)>,
    spare: Vec<*mut Page>,
    reserved: usize,
    taken: [u8; CLASSES],
}

impl Default for Pages {
    fn default() -> Self {
        Self {
            chunks: Vec::new(),
            spare: Vec::new(),
            reserved: 0,
            taken: [0; CLASSES],
        }
    }
}

impl Pages {
    /// A page whose cells are all on its free list, in order of address.
    pub(crate) fn take(&mut self, cell_size: usize) -> Option<*mut Page> {
        if self.spare.is_empty() {
            self.add_chunk()?;
        }
        let page = self.spare.pop()?;
        let (mut free, none) = (ptr::null_mut(), ptr::null_mut());
        // Most classes of a small heap need few cells, so their first pages leave a system page untouched.
        let taken = &mut self.taken[class_of(cell_size)];
        *taken = taken.saturating_add(1);
        let room = if *taken <= 2 { PAGE / 2 } else { PAGE } - FIRST_CELL;
        // SAFETY: a spare page is unused memory of a live chunk, and its cells lie within it.
        unsafe {
            page.write(Page {
                free,
                next: none,
                previous: none,
                used: 0,
                cell_size: cell_size as u16,
                cell_count: room as u16 / cell_size as u16,
            });
            for cell in Page::cells(page, cell_size) {
                cell.write(FreeCell {
                    header: Header {
                        mark: crate::object::FREE,
                        kind: 0,
                        category: 0,
                    },
                    next: free,
                });
                free = cell;
            }
            (*page).free = free;
        }
        Some(page)
    }

    pub(crate) fn give_back(&mut self, page: *mut Page) {
        self.spare.push(page);
    }

    fn add_chunk(&mut self) -> Option<()> {
        // Chunks ask for no huge pages. The first touch of one can take 5 ms, which a script would see as a pause.
        let size = self.reserved.clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        let layout = Layout::from_size_align(size, PAGE).ok()?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) })?;
        self.chunks.push((start, layout));
        self.reserved += layout.size();
        let offsets = (0..layout.size()).step_by(PAGE).rev();
        self.spare
            .extend(offsets.map(|offset| start.as_ptr().wrapping_add(offset).cast::<Page>()));
        Some(())
    }

    /// Returns unused chunks to the system, while more than `keep` bytes are spare.
    pub(crate) fn trim(&mut self, keep: usize) {
        if self.spare.len() * PAGE < keep + 2 * LARGEST_CHUNK {
            return;
        }
        self.spare.sort_unstable();
        self.chunks.retain(|&(start, layout)| {
            let first = self
                .spare
                .partition_point(|page| page.addr() < start.addr().get());
            let last = first + layout.size() / PAGE - 1;
            let is_unused = self
                .spare
                .get(last)
                .is_some_and(|page| page.addr() < start.addr().get() + layout.size());
            if !is_unused || self.spare.len() * PAGE < keep + layout.size() {
                return true;
            }
            self.spare.drain(first..=last);
            self.reserved -= layout.size();
            // SAFETY: the chunk was allocated with this layout, and none of its pages is in use.
            unsafe { alloc::dealloc(start.as_ptr(), layout) };
            false
        });
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        for &(start, layout) in &self.chunks {
            // SAFETY: the chunk was allocated with this layout.
            unsafe { alloc::dealloc(start.as_ptr(), layout) };
        }
    }
}

/// Asks for huge pages where a large allocation can hold them, which saves most of its page faults.
pub(crate) fn prefer_huge_pages(_start: NonNull<u8>, _size: usize) {
    #[cfg(all(target_os = "linux", not(miri)))]
    if _size >= HUGE_PAGE {
        // The advice covers whole system pages, so that it does not split the allocator's mapping.
        let before = _start.addr().get() % 4096;
        // SAFETY: this advice changes no contents, and a failure is harmless.
        unsafe {
            libc::madvise(
                _start.as_ptr().wrapping_sub(before).cast(),
                _size + before,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}
