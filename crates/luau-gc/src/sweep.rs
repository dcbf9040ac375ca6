//! Frees dead objects, mostly just before their pages are allocated from again.

use std::ptr::{self, NonNull};

use crate::collect::KEY;
use crate::object::FREE;
use crate::pages::{CLASSES, GRAIN, PAGE, Page, class_of};
use crate::{Header, Heap, Model, Object, OutOfMemory};

/// Sweeping a byte counts as this fraction of marking one.
const SWEEP_DISCOUNT: usize = 2;

/// A size gets pages only after so many bytes of objects. A small heap has few objects of most sizes, and a page
/// for each would be most of its memory.
const LOOSE_BYTES: usize = 768;

impl Heap {
    /// Makes every page and large object wait for the sweep.
    pub(crate) fn begin_sweep(&mut self) {
        self.free.fill(ptr::null_mut());
        for class in &mut self.classes {
            class.unswept.append(&mut class.open);
            class.unswept.append(&mut class.full);
        }
        self.unswept_large.append(&mut self.large);
    }

    /// The size of a new object's own allocation, if it gets one. It then counts as large.
    fn size_outside_pages(&mut self, size: usize) -> Option<usize> {
        if !self.is_small(size) {
            return Some(size);
        }
        let (class, size) = (&mut self.classes[class_of(size)], class_of(size) * GRAIN);
        (class.loose < LOOSE_BYTES).then(|| {
            class.loose += size;
            size
        })
    }

    pub(crate) fn objects(&self) -> Vec<Object> {
        let pages = self
            .classes
            .iter()
            .flat_map(|class| class.unswept.iter().chain(&class.open).chain(&class.full));
        // SAFETY: the lists hold live pages, each of whose cells starts with a header.
        let small = pages.flat_map(|&page| unsafe {
            Page::cells(page, (*page).cell_size as usize)
                .filter(|&cell| (*cell).header.mark != FREE)
        });
        let large = self
            .large
            .iter()
            .chain(&self.unswept_large)
            .map(|&(object, _)| object);
        small
            .filter_map(|cell| NonNull::new(cell.cast()))
            .chain(large)
            .collect()
    }
}

#[inline(never)]
pub(crate) fn allocate_slowly<M: Model + ?Sized>(
    model: &mut M,
    size: usize,
    kind: u8,
) -> Result<Object, OutOfMemory> {
    let heap = model.heap(KEY);
    let size = size.max(GRAIN);
    if let Some(size) = heap.size_outside_pages(size) {
        let object = heap.allocate_from_system(size)?.cast();
        // SAFETY: the memory is fresh and large enough.
        unsafe {
            object.write(Header {
                kind,
                ..heap.new_header
            })
        };
        heap.large.push((object, size));
        heap.allocated += size;
        return Ok(object);
    }
    let class = class_of(size);
    // A run of pages with only live objects must not make one allocation slow.
    for _ in 0..32 {
        let pages = &mut model.heap(KEY).classes[class];
        let Some(page) = pages.open.is_empty().then(|| pages.unswept.pop()).flatten() else {
            break;
        };
        sweep_page(model, page, class);
        // SAFETY: the page was just swept.
        match unsafe { (*page).free.is_null() } {
            true => model.heap(KEY).classes[class].full.push(page),
            false => model.heap(KEY).classes[class].open.push(page),
        }
    }
    let heap = model.heap(KEY);
    heap.admit(size)?;
    let page = heap.classes[class]
        .open
        .pop()
        .or_else(|| heap.pages.take(class * GRAIN))
        .ok_or(OutOfMemory)?;
    heap.classes[class].full.push(page);
    // SAFETY: the page is live, and has free cells.
    heap.free[class] = unsafe { (*page).free };
    heap.try_allocate(size, kind).ok_or(OutOfMemory)
}

/// Frees a page's dead objects and rebuilds its free list. Gives whether any object is left.
#[inline]
fn sweep_page<M: Model + ?Sized>(model: &mut M, page: *mut Page, class: usize) -> bool {
    let heap = model.heap(KEY);
    let (size, before) = (class * GRAIN, heap.allocated);
    let (
        dead,
        Header {
            mark: white,
            category,
            ..
        },
    ) = (heap.dead_mark(), heap.new_header);
    let (mut free, mut freed, mut is_used) = (ptr::null_mut(), 0, false);
    // SAFETY: every cell starts with a header, and nothing refers to a dead object.
    unsafe {
        for cell in Page::cells(page, size) {
            let header = (*cell).header;
            if header.mark == dead {
                model.release(NonNull::new_unchecked(cell.cast()));
                if header.category != category {
                    model
                        .heap(KEY)
                        .charge_other(header.category, -(size as isize));
                }
                (*cell).header.mark = FREE;
                freed += size;
            } else if header.mark != FREE {
                (*cell).header.mark = white;
                is_used = true;
                continue;
            }
            (*cell).next = free;
            free = cell;
        }
        (*page).free = free;
    }
    let heap = model.heap(KEY);
    heap.allocated -= freed;
    heap.pacer.swept(before, heap.allocated);
    is_used
}

/// Sweeps until `budget` is spent. Gives whether the sweep is complete.
pub(crate) fn sweep<M: Model + ?Sized>(model: &mut M, mut budget: usize) -> bool {
    while let Some((object, size)) = model.heap(KEY).unswept_large.pop() {
        let before = model.heap(KEY).allocated;
        // SAFETY: the list holds each large object once, and nothing refers to a dead one.
        unsafe {
            let header = object.read();
            if header.mark == model.heap(KEY).dead_mark() {
                model.release(object);
                model.heap(KEY).charge(header.category, -(size as isize));
                model.heap(KEY).free_to_system(object.cast(), size);
            } else {
                (*object.as_ptr()).mark = model.heap(KEY).new_header.mark;
                model.heap(KEY).large.push((object, size));
            }
        }
        let heap = model.heap(KEY);
        heap.pacer.swept(before, heap.allocated);
        let Some(left) = budget.checked_sub(size.min(256)) else {
            return false;
        };
        budget = left;
    }
    for class in 1..CLASSES {
        while let Some(page) = model.heap(KEY).classes[class].unswept.pop() {
            let is_used = sweep_page(model, page, class);
            let heap = model.heap(KEY);
            // SAFETY: the page was just swept.
            match (is_used, unsafe { (*page).free.is_null() }) {
                (false, _) => heap.pages.give_back(page),
                (true, false) => heap.classes[class].open.push(page),
                (true, true) => heap.classes[class].full.push(page),
            }
            let Some(left) = budget.checked_sub(PAGE / SWEEP_DISCOUNT) else {
                return false;
            };
            budget = left;
        }
    }
    true
}
