//! Builds the graph of a function or of one loop, by interpreting its bytecode over abstract values.
//!
//! An instruction's fast path assumes what its site has met, and *guards* that. A guard normally leaves for
//! the interpreter. At a site whose guards have failed too often, or that has no feedback, it is *diverted*
//! instead, to a call of the VM's executor. Either way the instruction starts again, so no fast path has
//! an effect before its last guard.
//!
//! Methods give `None` when the path has ended.

mod arithmetic;
mod builtins;
mod calls;
mod closures;
mod compare;
mod control;
mod elements;
mod emit;
mod entry;
mod field_stores;
mod fields;
mod for_loops;
mod inline;
mod instruction;
mod loops;
mod merge;
mod metatables;
mod numeric_builtins;
mod random;
mod registers;
mod snapshots;
mod ticks;
mod values;
mod virtuals;

use std::collections::BTreeMap;
use std::rc::Rc;

use luau_bytecode::{Instruction, Opcode};
use luau_vm::internal::{self as vm, Closure, Instr, Proto, Ptr, Raw, Str, Table, seen, tag};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flow::{self, Flow};
use crate::ir::*;
use crate::layout::*;
use crate::runtime::exit::Snapshot;
use crate::tier::{Functions, Reason, Reliance, Site};
use registers::{Edge, List, Reg, State};
use values::{Ref, Val};

/// Past this a graph takes too long to compile.
const MOST_NODES: usize = 40_000;
const MOST_ATTEMPTS: usize = 12;

/// What to compile, and how boldly.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) proto: Ptr<Proto>,
    /// The start of a loop, or else the whole function is compiled.
    pub(crate) header: Option<usize>,
    /// A frame that runs the function now.
    pub(crate) sample: Option<Ptr<vm::Frame>>,
    /// Whether code that has not run is compiled too.
    pub(crate) covers_everything: bool,
    /// Whether sites that have met several shapes are expected to meet more.
    pub(crate) is_wary: bool,
    /// Whether every guard is diverted.
    pub(crate) is_cautious: bool,
    pub(crate) checks_annotations: bool,
    pub(crate) addresses: Addresses,
}

pub(crate) struct Built {
    pub(crate) graph: Graph,
    pub(crate) snapshots: Vec<Snapshot>,
    pub(crate) sites: Vec<Site>,
    pub(crate) reliance: Reliance,
}

/// Starts again whenever a loop turns out to need wider types than were assumed at its start.
pub(crate) fn build(
    vm: &mut vm::State,
    functions: &mut Functions,
    request: Request,
) -> Option<Built> {
    let mut hints = loops::Hints::default();
    for _ in 0..MOST_ATTEMPTS {
        let scope = Scope::new(request.proto, functions.flow(request.proto)?);
        let mut builder = Builder::new(vm, functions, request, scope, hints);
        builder.outermost();
        if builder.is_hopeless {
            return None;
        } else if !builder.needs_restart {
            let Builder {
                graph,
                snapshots,
                sites,
                reliance,
                ..
            } = builder;
            return Some(Built {
                graph,
                snapshots,
                sites,
                reliance,
            });
        }
        hints = builder.hints;
    }
    None
}

/// The outermost function, or one that is inlined.
struct Scope {
    proto: Ptr<Proto>,
    flow: Rc<Flow>,
    pc: usize,
    /// Its first register, in slots from the outermost base.
    base: usize,
    closure: Val,
    /// A closure of the same code, which shows what kind each upvalue is.
    sample: Option<Ptr<Closure>>,
    want: i16,
    flags: u8,
    shift: u32,
    /// Tells this inlined call from all others, in every attempt.
    path: u64,
    /// The paths that wait at each position.
    pending: BTreeMap<usize, Vec<Edge>>,
    open_loops: Vec<loops::OpenLoop>,
    returns: Vec<Edge>,
}

impl Scope {
    fn new(proto: Ptr<Proto>, flow: Rc<Flow>) -> Self {
        Self {
            proto,
            flow,
            pc: 0,
            base: 0,
            closure: Val::NIL,
            sample: None,
            want: -1,
            flags: 0,
            shift: 0,
            path: 0,
            pending: BTreeMap::new(),
            open_loops: Vec::new(),
            returns: Vec::new(),
        }
    }
}

struct Builder<'a> {
    vm: &'a mut vm::State,
    functions: &'a mut Functions,
    request: Request,
    graph: Graph,
    knowledge: emit::Knowledge,
    /// The block being filled, unless the path has ended.
    block: Option<BlockId>,
    state: State,
    scope: Scope,
    outer_scopes: Vec<Scope>,
    /// The outermost function's base and frame.
    base: V,
    frame: V,
    /// The paths on which a diverted guard of this instruction has failed.
    diverted: Option<Vec<Edge>>,
    snapshots: Vec<Snapshot>,
    sites: Vec<Site>,
    reliance: Reliance,
    hints: loops::Hints,
    virtual_count: u32,
    /// How many calls, on paths that are not cold, may run any code.
    call_count: u32,
    inlined_words: usize,
    /// The slots and the frames that the code needs.
    extent: (usize, usize),
    needs_restart: bool,
    is_hopeless: bool,
}

impl<'a> Builder<'a> {
    fn new(
        vm: &'a mut vm::State,
        functions: &'a mut Functions,
        request: Request,
        scope: Scope,
        hints: loops::Hints,
    ) -> Self {
        let mut graph = Graph {
            addresses: request.addresses,
            counts_ticks: vm.meter.is_exact,
            ..Graph::default()
        };
        let block = Some(graph.add_block(&[], false));
        Self {
            vm,
            functions,
            request,
            graph,
            knowledge: emit::Knowledge::default(),
            block,
            state: State::default(),
            extent: (scope.proto.register_count.into(), 0),
            scope,
            outer_scopes: Vec::new(),
            base: V::NONE,
            frame: V::NONE,
            diverted: None,
            snapshots: Vec::new(),
            sites: Vec::new(),
            reliance: Reliance::default(),
            hints,
            virtual_count: 0,
            call_count: 0,
            inlined_words: 0,
            needs_restart: false,
            is_hopeless: false,
        }
    }

    fn outermost(&mut self) {
        let [_, base, frame, count] = [(); 4].map(|()| self.param(0, Kind::Int, ANY));
        (self.base, self.frame) = (base, frame);
        self.rely_on_code(self.request.proto);
        self.scope.sample = self.request.sample.and_then(|frame| frame.closure);
        self.scope.pc = self.request.header.unwrap_or(0);
        // How much room the code needs is known only at its end.
        let room = [(); 4].map(|()| self.placeholder());
        if self.enter(count, room).is_some() {
            self.goto(self.scope.pc);
            self.run();
        }
        // Code that is compiled for good makes its thread grow now, and not under it.
        self.extent.0 = self.extent.0.max(if self.request.checks_annotations {
            64
        } else {
            0
        });
        let (slots, frames) = (self.extent.0 as i64, self.extent.1 as i64);
        room.into_iter()
            .zip([slots, frames, slots * SLOT, frames * FRAME])
            .for_each(|(value, imm)| self.graph[value].imm = imm);
    }

    /// Compiles what is pending in the current scope, in the order of the code.
    fn run(&mut self) {
        let mut is_done = vec![false; self.scope.proto.code.len()];
        while let Some((pc, edges)) = self.scope.pending.pop_first() {
            self.is_hopeless |=
                std::mem::replace(&mut is_done[pc], true) || self.graph.nodes.len() > MOST_NODES;
            if self.is_hopeless {
                return;
            }
            self.end_loops(pc);
            self.scope.pc = pc;
            if self.merge(edges).and_then(|()| self.begin_loop()).is_some() {
                self.instruction();
            }
        }
        self.end_loops(usize::MAX);
    }

    fn it(&self) -> Instruction {
        self.scope.proto.instruction(self.scope.pc)
    }

    fn ip_of(scope: &Scope, pc: usize) -> Ptr<Instr> {
        scope.proto.instrs.unwrap_or(scope.proto.entry).at(pc)
    }

    fn seen_at(&self, pc: usize) -> u16 {
        Self::ip_of(&self.scope, pc).seen
    }

    /// What the current site has met. One that has not run is taken to meet the usual things.
    fn seen(&self) -> u16 {
        match self.seen_at(self.scope.pc) {
            0 => seen::NUMBER | seen::NUMBER << seen::SECOND,
            seen => seen,
        }
    }

    fn has_run(&self, pc: usize) -> bool {
        self.seen_at(pc) & seen::RUN != 0
    }

    fn cases(&self) -> SmallVec<[vm::Case; 1]> {
        self.scope.proto.cases(self.scope.pc)
    }

    fn constant(&self, index: impl Into<u32>) -> Raw {
        self.scope.proto.constants[index.into() as usize]
    }

    fn has_failed(&self, reason: Reason) -> bool {
        self.request.is_cautious
            || self
                .functions
                .has_failed(self.scope.proto, self.scope.pc, reason)
    }

    fn rely_on_code(&mut self, mut proto: Ptr<Proto>) {
        proto.is_known_natively = true;
        self.reliance.protos.push(proto);
    }
}
