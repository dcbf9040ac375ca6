//! Blocks: plain memory that an object owns and frees itself, such as the storage of a table.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

use crate::pages::{self, FreeCell, GRAIN, Page, class_of};
use crate::{Category, Heap, OutOfMemory};

impl Heap {
    /// Allocates uninitialized memory, aligned to 16 bytes.
    #[inline]
    pub fn allocate_block(
        &mut self,
        size: usize,
        category: Category,
    ) -> Result<NonNull<u8>, OutOfMemory> {
        if !self.is_small(size) {
            let block = self.allocate_from_system(size)?;
            self.charge(category, size as isize);
            return Ok(block);
        }
        let class = class_of(size.max(1));
        if self.block_pages[class].is_null() {
            self.add_block_page(class)?;
        }
        let page = self.block_pages[class];
        self.charge(category, size as isize);
        // SAFETY: every page on the list has a free cell.
        unsafe {
            let cell = (*page).free;
            (*page).free = (*cell).next;
            (*page).used += 1;
            if (*page).free.is_null() {
                self.unlink(class, page);
            }
            Ok(NonNull::new_unchecked(cell.cast()))
        }
    }

    #[cold]
    fn add_block_page(&mut self, class: usize) -> Result<(), OutOfMemory> {
        self.admit(class * GRAIN)?;
        self.block_pages[class] = self.pages.take(class * GRAIN).ok_or(OutOfMemory)?;
        Ok(())
    }

    /// Frees a block.
    ///
    /// # Safety
    /// It is a block of this heap with this size and category, and is not used again.
    #[inline]
    pub unsafe fn free_block(&mut self, block: NonNull<u8>, size: usize, category: Category) {
        self.charge(category, -(size as isize));
        // SAFETY: a small block lies in a page of its class, which is on the list unless it was full.
        unsafe {
            if !self.is_small(size) {
                return self.free_to_system(block, size);
            }
            let (class, page) = (class_of(size.max(1)), Page::containing(block.as_ptr()));
            let (cell, was_full) = (block.cast::<FreeCell>().as_ptr(), (*page).free.is_null());
            (*cell).next = (*page).free;
            (*page).free = cell;
            (*page).used -= 1;
            let first = self.block_pages[class];
            if was_full {
                ((*page).next, (*page).previous) = (first, ptr::null_mut());
                if !first.is_null() {
                    (*first).previous = page;
                }
                self.block_pages[class] = page;
            } else if (*page).used == 0 && page != first {
                self.unlink(class, page);
                self.pages.give_back(page);
            }
        }
    }

    /// Changes the size of a block, and keeps what fits. On failure the block is unchanged.
    ///
    /// # Safety
    /// As for [`Self::free_block`].
    pub unsafe fn resize_block(
        &mut self,
        block: NonNull<u8>,
        old: usize,
        new: usize,
        category: Category,
    ) -> Result<NonNull<u8>, OutOfMemory> {
        // SAFETY: as the caller promises; a large block came from the system with this layout.
        unsafe {
            if self.is_small(old)
                || self.is_small(new)
                || self.is_isolating
                || new > isize::MAX as usize / 2
            {
                let moved = self.allocate_block(new, category)?;
                moved.copy_from_nonoverlapping(block, old.min(new));
                self.free_block(block, old, category);
                return Ok(moved);
            }
            self.admit(new.saturating_sub(old))?;
            let moved = alloc::realloc(
                block.as_ptr(),
                Layout::from_size_align_unchecked(old, GRAIN),
                new,
            );
            let moved = NonNull::new(moved).ok_or(OutOfMemory)?;
            pages::prefer_huge_pages(moved, new);
            self.charge(category, new as isize - old as isize);
            Ok(moved)
        }
    }

    /// # Safety
    /// The page is on the list of its class.
    unsafe fn unlink(&mut self, class: usize, page: *mut Page) {
        // SAFETY: the neighbours of a listed page are listed pages.
        unsafe {
            let Page { next, previous, .. } = *page;
            if !next.is_null() {
                (*next).previous = previous;
            }
            match previous.is_null() {
                true => self.block_pages[class] = next,
                false => (*previous).next = next,
            }
        }
    }
}
