//! One compilation of a function or a loop: what it relies on, and how often it has been left.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use luau_vm::internal::{Keys, NativeFunction, Proto, Ptr, Raw, State, Str, Table, seen};

use crate::backend::Job;
use crate::ir::ExitId;
use crate::runtime::exit::Snapshot;

/// What a guard assumes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
    /// Nothing: a loop is over.
    Leave,
    /// That fuel is left.
    Fuel,
    /// That an instruction never runs.
    Unreached,
    /// That a site meets what it has met.
    Type,
    /// That a site with several cases meets no further one.
    Cases,
    /// That a guard holds before its loop too.
    Hoisted,
    /// That a value is not nil, or is usual in some other way.
    Nil,
    /// That a table has no metatable.
    Metatable,
    /// That a function is the same as before.
    Target,
    /// That a call gives one result.
    Count,
    /// The type of a register on entry.
    Entry(u8),
    /// That a register holds a small whole number.
    Integer(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub(crate) proto: Ptr<Proto>,
    pub(crate) pc: usize,
    pub(crate) reason: Reason,
    /// What the interpreter knew of it.
    feedback: (u16, usize),
}

impl Site {
    pub(crate) fn new(proto: Ptr<Proto>, pc: usize, reason: Reason) -> Self {
        let seen = proto
            .instrs
            .map_or(0, |instrs| instrs.at(pc).seen % seen::REFILL);
        Self {
            proto,
            pc,
            reason,
            feedback: (
                seen,
                proto
                    .profiles
                    .get(&(pc as u32))
                    .map_or(0, |cases| cases.len()),
            ),
        }
    }

    pub(crate) fn was_polymorphic(&self) -> bool {
        self.feedback.1 > 1
    }

    /// Whether compiling it again would give other code anyway.
    pub(crate) fn has_learnt(&self) -> bool {
        *self != Self::new(self.proto, self.pc, self.reason)
    }
}

/// Code is dropped when a watch fires, when a function changes, or when any of these but a shape dies.
#[derive(Default)]
pub(crate) struct Reliance {
    pub(crate) protos: Vec<Ptr<Proto>>,
    pub(crate) objects: Vec<Raw>,
    pub(crate) watches: Vec<(Ptr<Table>, Ptr<Str>)>,
    pub(crate) shapes: Vec<Ptr<Keys>>,
}

impl Reliance {
    pub(crate) fn remove_repeats(&mut self) {
        fn distinct<T>(items: &mut Vec<T>, key: impl Fn(&T) -> (u64, u64)) {
            items.sort_unstable_by_key(&key);
            items.dedup_by_key(|item| key(item));
        }
        distinct(&mut self.protos, |proto| (proto.bits(), 0));
        distinct(&mut self.objects, |object| (object.bits, 0));
        distinct(&mut self.watches, |(table, name)| {
            (table.bits(), name.bits())
        });
        distinct(&mut self.shapes, |shape| (shape.bits(), 0));
    }

    pub(crate) fn has_unmarked(&self) -> bool {
        // SAFETY: nothing is freed before this has found it unmarked.
        let objects = self
            .objects
            .iter()
            .filter_map(|value| value.as_object())
            .map(|object| unsafe { object.read() });
        let watched = self
            .watches
            .iter()
            .flat_map(|(table, name)| [table.header(), name.header()]);
        objects
            .chain(watched)
            .chain(self.protos.iter().map(|proto| proto.header()))
            .any(|header| header.is_white())
    }
}

/// Machine code refers to this by address.
pub(crate) struct Code {
    pub(crate) state: Ptr<State>,
    pub(crate) proto: Ptr<Proto>,
    pub(crate) header: Option<usize>,
    pub(crate) snapshots: Vec<Snapshot>,
    pub(crate) sites: Vec<Site>,
    pub(crate) reliance: Reliance,
    pub(crate) job: Option<Arc<Job>>,
    /// By site: the exits of its own guard, and of the hoisted one.
    pub(crate) exits: Vec<[Cell<u32>; 2]>,
    /// The exits until the compiler looks at them.
    pub(crate) patience: Cell<u32>,
    pub(crate) nodes: u32,
    pub(crate) is_done: Arc<AtomicBool>,
}

impl Code {
    /// Gives whether the compiler should hear of it.
    pub(crate) fn count_exit(&self, exit: ExitId) -> bool {
        let site = self.sites.get(usize::from(exit.site));
        if site.is_some_and(|site| site.reason == Reason::Fuel) {
            return false;
        }
        let count = &self.exits[usize::from(exit.site)][usize::from(exit.is_hoisted)];
        count.set(count.get().saturating_add(1));
        self.patience.set(self.patience.get().saturating_sub(1));
        self.patience.get() == 0 || self.is_done.load(Ordering::Relaxed)
    }

    pub(crate) fn outcome(&self) -> Option<Result<(NativeFunction, usize), &str>> {
        Some(
            self.job
                .as_ref()?
                .outcome
                .get()?
                .as_ref()
                .map_err(String::as_str)
                .map(|code| {
                    // SAFETY: lowering gives every function this signature.
                    (
                        unsafe { std::mem::transmute::<*const u8, NativeFunction>(code.address()) },
                        code.size(),
                    )
                }),
        )
    }
}
