//! The cycle of the collector, and what it needs to know of its objects.

use std::collections::HashSet;

use crate::heap::Phase;
use crate::object::{BLACK, PARTIAL, WHITES};
use crate::{Heap, Object, OutOfMemory, sweep};

/// How far [`Model::trace`] got.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    bytes: usize,
    /// Where to go on, or 0.
    next: usize,
}

impl Traced {
    /// The object is finished, after looking at this many bytes.
    #[inline]
    pub fn whole(bytes: usize) -> Self {
        Self { bytes, next: 0 }
    }

    /// Tracing goes on later from `next`, which is above 0.
    #[inline]
    pub fn until(next: usize, bytes: usize) -> Self {
        Self { bytes, next }
    }
}

/// Shows that the collector is the caller. Whoever else holds a [`Model`] could replace its heap under its roots.
#[derive(Clone, Copy, Debug)]
pub struct Key(());

pub(crate) const KEY: Key = Key(());

/// The owner of a heap, which knows its roots and the layout of its objects.
///
/// # Safety
/// An object that is not marked is freed, so the methods must mark everything that will be used again.
/// None of them may allocate objects. [`Collect::allocate`] leaves an object uninitialized, and it may be released
/// later, so a model whose `release` reads objects must be out of reach of code that would not initialize them.
pub unsafe trait Model {
    /// The heap, which is always the same.
    fn heap(&mut self, _: Key) -> &mut Heap;

    /// Marks the roots.
    fn mark_roots(&mut self, _: Key);

    /// Marks what an object refers to, starting at the position `from`, which at first is 0.
    ///
    /// # Safety
    /// The object is live, and in this heap.
    unsafe fn trace(&mut self, object: Object, from: usize) -> Traced;

    /// Marks again what changes without barriers. Afterwards it may call [`Collect::trace_marked`],
    /// and drop weak references to objects that are still white.
    fn finish_marking(&mut self, _: Key) {
        self.mark_roots(KEY);
    }

    /// Frees what a dead object owns. Objects that it refers to may be gone already.
    ///
    /// # Safety
    /// The object is in this heap, and is not used again.
    unsafe fn release(&mut self, _object: Object) {}
}

/// Allocation and collection, for every [`Model`].
pub trait Collect: Model {
    /// Allocates an object, aligned to 16 bytes. Only its header is initialized, and the rest must be before
    /// the collector next runs. This may release dead objects.
    #[inline(always)]
    fn allocate(&mut self, size: usize, kind: u8) -> Result<Object, OutOfMemory> {
        match self.heap(KEY).try_allocate(size, kind) {
            Some(object) => Ok(object),
            None => sweep::allocate_slowly(self, size, kind),
        }
    }

    /// Allocates whatever the limit and the gate say. It fails only if the system has no memory.
    fn allocate_past_limit(&mut self, size: usize, kind: u8) -> Result<Object, OutOfMemory> {
        let heap = self.heap(KEY);
        let saved = (
            std::mem::replace(&mut heap.limit, usize::MAX),
            std::mem::replace(&mut heap.category_limit, usize::MAX),
            heap.gate.take(),
        );
        let object = self.allocate(size, kind);
        let heap = self.heap(KEY);
        (heap.limit, heap.category_limit, heap.gate) = saved;
        object
    }

    /// Does the work that is due.
    fn step(&mut self) {
        let heap = self.heap(KEY);
        if heap.pacer.wants_full_cycle {
            return self.collect();
        }
        let budget = heap.pacer.work_due(heap.allocated);
        advance(self, budget);
    }

    /// Does the work that allocating `bytes` would cause, and gives whether that ended a cycle.
    fn step_by(&mut self, bytes: usize) -> bool {
        let budget = self.heap(KEY).pacer.work_for(bytes);
        advance(self, budget)
    }

    /// Frees everything that is unreachable now.
    fn collect(&mut self) {
        if self.heap(KEY).phase != Phase::Idle {
            advance(self, usize::MAX);
        }
        advance(self, usize::MAX);
    }

    /// Traces until nothing is gray.
    fn trace_marked(&mut self) {
        trace_some(self, usize::MAX);
    }

    /// Completes the tracing of an object that [is partly traced](crate::Header::is_partly_traced).
    fn finish_tracing(&mut self, object: Object) {
        while let Some(index) = self
            .heap(KEY)
            .partial
            .iter()
            .position(|entry| entry.0 == object)
        {
            let (object, from) = self.heap(KEY).partial.remove(index);
            trace_one(self, object, from);
        }
    }

    /// Releases every object. The roots must not be used afterwards.
    ///
    /// # Safety
    /// No object of the heap is used again.
    unsafe fn release_all(&mut self) {
        for object in self.heap(KEY).objects() {
            // SAFETY: as the caller promises.
            unsafe { self.release(object) };
        }
    }

    /// Collects, and then checks that each object which a second cycle reaches outlived the first.
    fn verify(&mut self) -> Result<(), String> {
        self.collect();
        let survivors = HashSet::<Object>::from_iter(self.heap(KEY).objects());
        self.heap(KEY).witnessed = Some(Vec::new());
        self.collect();
        let heap = self.heap(KEY);
        let witnessed = heap.witnessed.take().unwrap_or_default();
        if let Some(stray) = witnessed.iter().find(|object| !survivors.contains(object)) {
            return Err(format!(
                "{stray:p} is reachable, but is no object of the heap"
            ));
        }
        // SAFETY: the heap lists only objects that are not freed.
        let is_miscoloured =
            |object: &Object| unsafe { object.read() }.mark != heap.new_header.mark;
        match heap.objects().into_iter().find(is_miscoloured) {
            Some(object) => Err(format!(
                "the object at {object:p} is not white after a cycle"
            )),
            None => Ok(()),
        }
    }
}

impl<M: Model + ?Sized> Collect for M {}

/// Works until the budget is spent or a cycle ends, and gives whether one did.
fn advance<M: Model + ?Sized>(model: &mut M, mut budget: usize) -> bool {
    if model.heap(KEY).phase == Phase::Idle {
        model.heap(KEY).phase = Phase::Marking;
        model.mark_roots(KEY);
    }
    if model.heap(KEY).phase == Phase::Marking {
        budget = trace_some(model, budget);
        if budget > 0 {
            model.finish_marking(KEY);
            model.trace_marked();
            let heap = model.heap(KEY);
            heap.new_header.mark ^= WHITES;
            heap.phase = Phase::Sweeping;
            heap.pacer.marked(heap.allocated);
            heap.begin_sweep();
        }
    }
    let has_ended = budget > 0 && sweep::sweep(model, budget);
    let heap = model.heap(KEY);
    if has_ended {
        (heap.phase, heap.cycles) = (Phase::Idle, heap.cycles + 1);
        let limit = heap.limit();
        heap.pacer.finished(heap.allocated, limit);
        heap.pages.trim(heap.allocated.saturating_mul(2));
        heap.gray.shrink_to(4096);
    } else {
        heap.pacer.stepped(heap.allocated);
    }
    has_ended
}

/// Gives what is left of the budget, which is 0 unless nothing is gray.
fn trace_some<M: Model + ?Sized>(model: &mut M, mut budget: usize) -> usize {
    while budget > 0 {
        let heap = model.heap(KEY);
        let Some((object, from)) = heap
            .gray
            .pop()
            .map(|object| (object, 0))
            .or_else(|| heap.partial.pop())
        else {
            break;
        };
        budget = budget.saturating_sub(trace_one(model, object, from));
    }
    budget
}

#[inline(always)]
fn trace_one<M: Model + ?Sized>(model: &mut M, object: Object, from: usize) -> usize {
    if let Some(witnessed) = &mut model.heap(KEY).witnessed {
        witnessed.push(object);
    }
    // SAFETY: gray and partial objects are live objects of the heap.
    unsafe {
        (*object.as_ptr()).mark = BLACK;
        let Traced { bytes, next } = model.trace(object, from);
        if next != 0 {
            (*object.as_ptr()).mark |= PARTIAL;
            model.heap(KEY).partial.push((object, next));
        }
        bytes
    }
}
