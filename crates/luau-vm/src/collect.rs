//! Describes the VM's roots and objects to the collector, and clears what is held weakly.

use luau_gc::{Collect, Heap, Model, Object, Traced};

use crate::meta::Event;
use crate::object::*;
use crate::pointer::Ptr;
use crate::state::State;
use crate::table::{Entry, Keys, Table};
use crate::value::{Raw, Slot, tag};

/// A table is traced this many slots at a time.
const SLICE: usize = 2048;
/// Only so many bytes of a `__mode` are read.
const LONGEST_MODE: usize = 256;

/// The objects that need attention when marking ends.
#[derive(Default)]
pub(crate) struct Weak {
    pub(crate) threads: Vec<Ptr<Thread>>,
    pub(crate) protos: Vec<Ptr<Proto>>,
    /// The sites that cache an inherited value.
    pub(crate) inheriting_sites: Vec<(Ptr<Proto>, u32)>,
    /// Userdata that has a destructor.
    pub(crate) finalizable: Vec<Ptr<Userdata>>,
    /// Dead userdata, kept until its destructor has run.
    pub(crate) finalizing: Vec<Ptr<Userdata>>,
    is_finalizing: bool,
    /// The weak tables that this cycle has reached.
    tables: Vec<Ptr<Table>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Weakness {
    keys: bool,
    values: bool,
}

impl State {
    /// Does the collector's work that is due. Every live value must be on a stack or in another root.
    #[inline(never)]
    pub fn collect_step(&mut self) {
        self.step();
        self.run_destructors();
    }

    pub(crate) fn collect_fully(&mut self) {
        self.collect();
        self.run_destructors();
        self.strings.shrink();
    }

    /// Destructors are the host's code, so they run outside the collector, in a frame of their own.
    pub(crate) fn run_destructors(&mut self) {
        if self.weak.finalizing.is_empty() || std::mem::replace(&mut self.weak.is_finalizing, true)
        {
            return;
        }
        self.native.epoch += 1;
        // Without room for the frame they wait for the next step.
        _ = self.hook(|stack| {
            while let Some(&userdata) = stack.vm().weak.finalizing.last() {
                // It stays on the list, and so alive, while its destructor may collect.
                let index = stack.vm().weak.finalizing.len() - 1;
                // A panic has been reported by now, and must not cross native code.
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| userdata.finalize())).ok();
                stack.vm().weak.finalizing.swap_remove(index);
            }
            Ok(())
        });
        self.weak.is_finalizing = false;
    }

    #[inline(always)]
    fn mark<T>(&mut self, object: Ptr<T>) {
        // SAFETY: the invariant of `Ptr`; only tracing calls this.
        unsafe { self.heap.mark(object.object()) };
    }

    #[inline(always)]
    fn mark_some<T>(&mut self, object: Option<Ptr<T>>) {
        object.into_iter().for_each(|object| self.mark(object));
    }

    #[inline(always)]
    fn mark_value(&mut self, value: Raw) {
        match value.as_object() {
            // SAFETY: as in `mark`, and a string refers to nothing.
            Some(string) if value.tag() == tag::STRING => unsafe { self.heap.mark_leaf(string) },
            Some(object) => self.mark(Ptr::<Table>::of(object)),
            None => {}
        }
    }

    #[inline(always)]
    fn mark_values(&mut self, first: Slot, count: usize) {
        first
            .slice(count)
            .iter()
            .for_each(|&value| self.mark_value(value));
    }

    fn mark_all_roots(&mut self) {
        let names = self
            .type_names
            .into_iter()
            .chain(self.event_names)
            .chain([self.memory_message]);
        let names = names.chain(
            self.characters
                .into_iter()
                .chain([self.method_name])
                .flatten(),
        );
        names.for_each(|name| self.mark_value(name.into()));
        self.type_metatables
            .into_iter()
            .for_each(|metatable| self.mark_some(metatable));
        self.shapes
            .empty
            .into_iter()
            .for_each(|shape| self.mark_some(shape));
        self.mark(self.registry);
        self.mark(self.main_thread);
        self.mark(self.thread);
        self.mark_value(self.failure.value);
        self.pins.clone().for_each(|value| self.mark_value(value));
        (0..self.weak.finalizing.len()).for_each(|index| self.mark(self.weak.finalizing[index]));
        for shape in self
            .native
            .compiler
            .as_ref()
            .map(|compiler| compiler.shapes())
            .unwrap_or_default()
        {
            self.mark(shape);
        }
    }

    #[inline(always)]
    fn weakness(&self, table: Ptr<Table>) -> Weakness {
        let mode = self
            .event_in(table.metatable, Event::Mode)
            .and_then(Raw::as_string);
        mode.map_or(Weakness::default(), |mode| {
            // Many tables may share one mode, and reading it is not counted as the collector's work.
            let start = &mode.bytes()[..(mode.len as usize).min(LONGEST_MODE)];
            Weakness {
                keys: start.contains(&b'k'),
                values: start.contains(&b'v'),
            }
        })
    }

    #[inline(always)]
    fn trace_table(&mut self, table: Ptr<Table>, from: usize) -> Traced {
        let size = table.array_size as usize;
        if from == 0 {
            self.mark_some(table.metatable);
            self.mark_some(table.shape());
            if self.weakness(table) != Weakness::default() {
                // SAFETY: `finish_marking` traces the listed tables again.
                unsafe { self.heap.keep_gray(table.object()) };
                self.weak.tables.push(table);
                return self.trace_weak_table(table);
            }
        }
        let (first, end) = (from.min(size), size.min(from + SLICE));
        self.mark_values(table.array.at(first), end - first);
        let bytes = Table::size_with(end - first);
        if end < size {
            return Traced::until(end, bytes);
        }
        if let Some(shape) = table.shape() {
            self.mark_values(table.values, shape.slot_count as usize);
            return Traced::whole(bytes + shape.slot_count as usize * size_of::<Raw>());
        }
        let first = from.saturating_sub(size).min(table.keys.size as usize);
        let end = (first + SLICE).min(table.keys.size as usize);
        for mut entry in (first..end).map(|index| table.keys.entry(index as u32)) {
            if entry.value.is_nil() {
                entry.bury();
            } else {
                self.mark_value(entry.key());
                self.mark_value(entry.value);
            }
        }
        let bytes = bytes + (end - first) * size_of::<Entry>();
        if end < table.keys.size as usize {
            Traced::until(size + end, bytes)
        } else {
            Traced::whole(bytes)
        }
    }

    /// Marks the strong side. Strings count as values, and are never removed.
    #[inline(never)]
    fn trace_weak_table(&mut self, table: Ptr<Table>) -> Traced {
        let weakness = self.weakness(table);
        self.mark_some(table.metatable);
        self.mark_some(table.shape());
        let mut position = 0;
        while let Some((key, value, next)) = table.pair_from(position) {
            for (part, is_weak) in [(key, weakness.keys), (value, weakness.values)] {
                if !is_weak || part.tag() == tag::STRING {
                    self.mark_value(part);
                }
            }
            position = next;
        }
        Traced::whole(Table::size_with(
            (table.array_size + 2 * table.keys.size) as usize,
        ))
    }

    /// Gives whether anything was removed.
    fn clear_weak_table(&mut self, table: Ptr<Table>) -> bool {
        let mut has_changed = false;
        let mut clear = |slot: Slot, key: Raw| {
            if !slot.is_nil() && (is_unmarked(slot.get()) || is_unmarked(key)) {
                slot.set(Raw::NIL);
                has_changed = true;
            }
        };
        (0..table.array_size as usize).for_each(|index| clear(table.array.at(index), Raw::NIL));
        for mut entry in table.keys.entries() {
            clear(table.value_of(entry), entry.key());
            if table.has(Table::DICTIONARY) && entry.value.is_nil() {
                entry.bury();
            }
        }
        if has_changed && table.has(Table::WATCHED) {
            self.upset(table, None);
        }
        has_changed
    }

    /// Also clears the slots that are not in use, so that a slot never holds a freed object.
    #[inline(never)]
    fn trace_thread(&mut self, mut thread: Ptr<Thread>) -> Traced {
        self.save_thread();
        let used = end_of(thread.frame, thread.top).since(thread.stack);
        self.mark_values(thread.stack, used);
        thread
            .stack
            .at(used)
            .fill(Raw::NIL, thread.stack_size - used);
        for index in 0..=thread.frame.since(thread.frames) {
            self.mark_some(thread.frames.at(index).closure);
        }
        std::iter::successors(thread.open_cells, |cell| cell.next_open())
            .for_each(|cell| self.mark(cell));
        self.mark(thread.globals);
        self.mark_some(thread.resumer);
        self.mark_some(thread.paused_in);
        self.mark_value(thread.error);
        thread.is_touched = thread == self.thread;
        Traced::whole(size_of::<Thread>() + thread.stack_size * size_of::<Raw>())
    }

    #[inline(never)]
    fn trace_proto(&mut self, proto: Ptr<Proto>) -> Traced {
        proto
            .constants
            .iter()
            .for_each(|&constant| self.mark_value(constant));
        proto.children.iter().for_each(|&child| self.mark(child));
        let locals = proto.locals.iter().map(|local| &local.name);
        locals
            .chain(&proto.upvalue_names)
            .chain([&proto.name])
            .for_each(|&name| self.mark_some(name));
        self.mark(proto.source);
        self.mark(proto.env);
        for case in proto.profiles.values().flatten() {
            self.mark_some(case.shape);
            self.mark_some(case.transition.map(|transition| transition.to));
        }
        Traced::whole(size_of::<Proto>() + proto.outside_size)
    }

    fn mark_unguarded(&mut self) {
        self.mark_all_roots();
        for index in 0..self.weak.threads.len() {
            let thread = self.weak.threads[index];
            if !thread.is_touched {
                continue;
            } else if !thread.header().is_white() {
                self.trace_thread(thread);
                continue;
            }
            // A closure can outlive the thread whose registers it shares.
            let cells = std::iter::successors(thread.open_cells, |cell| cell.next_open());
            cells
                .filter(|cell| !cell.header().is_white())
                .for_each(|cell| self.mark_value(cell.slot.get()));
        }
        for index in 0..self.weak.tables.len() {
            self.trace_weak_table(self.weak.tables[index]);
        }
        self.trace_marked();
    }

    fn forget_unmarked_code(&mut self) {
        self.weak.protos.retain(|proto| !proto.header().is_white());
        self.weak
            .inheriting_sites
            .retain(|(proto, _)| !proto.header().is_white());
        for mut proto in self
            .weak
            .protos
            .iter()
            .copied()
            .filter(|proto| !proto.profiles.is_empty())
        {
            let mut stale = Vec::new();
            for (&pc, cases) in &mut proto.profiles {
                let count = cases.len();
                cases.retain(|case| {
                    case.closure = case
                        .closure
                        .filter(|closure| !closure.header().is_white() || case.proto.is_none());
                    let weak = [
                        case.metatable.map(Ptr::header),
                        case.proto.map(Ptr::header),
                        case.closure.map(Ptr::header),
                    ];
                    !weak.into_iter().flatten().any(|header| header.is_white())
                });
                stale.extend((cases.len() != count).then_some(pc as usize));
            }
            stale.into_iter().for_each(|pc| proto.relearn(pc));
        }
        self.with_compiler(|compiler, state| compiler.forget_unmarked(state));
    }
}

fn is_unmarked(value: Raw) -> bool {
    value
        .as_object()
        .is_some_and(|object| Ptr::<Table>::of(object).header().is_white())
}

// SAFETY: each kind of object is traced in full. Threads and weak tables, which have no barriers, are traced
// again at the end, and every weak reference to an unmarked object is dropped then.
unsafe impl Model for State {
    #[inline(always)]
    fn heap(&mut self, _: luau_gc::Key) -> &mut Heap {
        &mut self.heap
    }

    fn mark_roots(&mut self, _: luau_gc::Key) {
        self.mark_all_roots();
    }

    #[inline(always)]
    unsafe fn trace(&mut self, object: Object, from: usize) -> Traced {
        match u32::from(Ptr::<Table>::of(object).header().kind()) {
            tag::TABLE => return self.trace_table(Ptr::of(object), from),
            tag::THREAD => return self.trace_thread(Ptr::of(object)),
            tag::PROTO => return self.trace_proto(Ptr::of(object)),
            tag::FUNCTION => {
                let closure = Ptr::<Closure>::of(object);
                self.mark_some(closure.proto);
                self.mark_some(closure.as_host().and_then(|host| host.name));
                self.mark(closure.env);
                self.mark_values(closure.captured(), closure.upvalue_count as usize);
            }
            tag::CELL => self.mark_value(Ptr::<Cell>::of(object).slot.get()),
            tag::USERDATA => self.mark_some(Ptr::<Userdata>::of(object).metatable),
            tag::SHAPE => Ptr::<Keys>::of(object)
                .entries()
                .for_each(|entry| self.mark_value(entry.key())),
            _ => {}
        }
        Traced::whole(64)
    }

    fn finish_marking(&mut self, _: luau_gc::Key) {
        self.mark_unguarded();
        let mut has_changed = false;
        for table in std::mem::take(&mut self.weak.tables) {
            has_changed |= self.clear_weak_table(table);
        }
        if has_changed {
            // Native code may hold what it read from such a table.
            self.native.epoch += 1;
        }
        let mut threads = std::mem::take(&mut self.weak.threads);
        for thread in threads.extract_if(.., |thread| thread.header().is_white()) {
            self.close_cells(thread, thread.stack);
        }
        self.weak.threads = threads;
        self.shapes.forget_unmarked();
        self.forget_unmarked_inherited();
        self.forget_unmarked_code();
        for mut userdata in self
            .weak
            .finalizable
            .extract_if(.., |userdata| userdata.header().is_white())
        {
            userdata.metatable = None;
            // SAFETY: it has not been freed, and now refers to nothing.
            unsafe { self.heap.mark_leaf(userdata.object()) };
            self.weak.finalizing.push(userdata);
        }
    }

    #[inline(always)]
    unsafe fn release(&mut self, object: Object) {
        match u32::from(Ptr::<Table>::of(object).header().kind()) {
            tag::TABLE => self.release_table(Ptr::of(object)),
            tag::STRING => self.strings.remove(Ptr::of(object)),
            tag::THREAD => self.release_thread(Ptr::of(object)),
            tag::PROTO => self.release_proto(Ptr::of(object)),
            _ => {}
        }
    }
}
