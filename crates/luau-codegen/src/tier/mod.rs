//! Decides what is compiled and when, installs the code, and drops it when it is no longer right.

mod code;
mod report;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use code::{Code, Reason, Reliance, Site};
use cranelift_codegen::Context;
use luau_bytecode::FunctionFlags;
use luau_vm::internal::{self as vm, Frame, Keys, Proto, Ptr, Raw, State, Str, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::Job;
use crate::build::{self, Built, Request};
use crate::flow::Flow;
use crate::ir::Addresses;
use crate::runtime::{MOST_OPERANDS, Scratch};
use crate::{Mode, Options};

/// The ticks between samples.
const PERIOD: i32 = 128;
/// The exits that code gets before it is compiled again, besides one for every two of its nodes. Each version
/// gets twice as many.
const PATIENCE: u32 = 40;
/// From this version on, sites with several cases are left open.
const WARY_VERSION: u32 = 2;
/// From this version on, code that has not run is compiled too.
const THOROUGH_VERSION: u32 = 6;
/// From this version on, nothing is guessed.
const CAUTIOUS_VERSION: u32 = 11;

/// A function, or one of its loops.
#[derive(Default)]
struct Region {
    heat: u32,
    version: u32,
    is_hopeless: bool,
    installed: Option<Box<Code>>,
    pending: Option<Box<Code>>,
}

#[derive(Default)]
struct Function {
    flow: Option<Option<Rc<Flow>>>,
    failures: FxHashSet<(usize, Reason)>,
    regions: FxHashMap<Option<usize>, Region>,
    /// Code that is no longer entered, but may be on the machine stack.
    #[allow(clippy::vec_box, reason = "machine code refers to each by address")]
    retired: Vec<Box<Code>>,
    /// Whether a sample has found it just called.
    is_called: bool,
    /// The calls that samples have found it in.
    hot_calls: FxHashSet<usize>,
}

#[derive(Default)]
pub(crate) struct Functions(FxHashMap<Ptr<Proto>, Function>);

impl Functions {
    fn get(&mut self, mut proto: Ptr<Proto>) -> &mut Function {
        proto.is_known_natively = true;
        self.0.entry(proto).or_default()
    }

    pub(crate) fn flow(&mut self, proto: Ptr<Proto>) -> Option<Rc<Flow>> {
        self.get(proto)
            .flow
            .get_or_insert_with(|| Flow::of(proto).map(Rc::new))
            .clone()
    }

    pub(crate) fn has_failed(&self, proto: Ptr<Proto>, pc: usize, reason: Reason) -> bool {
        self.0
            .get(&proto)
            .is_some_and(|function| function.failures.contains(&(pc, reason)))
    }

    pub(crate) fn is_hot_call(&self, proto: Ptr<Proto>, pc: usize) -> bool {
        self.0
            .get(&proto)
            .is_some_and(|function| function.hot_calls.contains(&pc))
    }

    fn region(&mut self, proto: Ptr<Proto>, header: Option<usize>) -> &mut Region {
        self.get(proto).regions.entry(header).or_default()
    }

    fn codes(&self) -> impl Iterator<Item = &Code> {
        let regions = self
            .0
            .values()
            .flat_map(|function| function.regions.values());
        let current = regions.flat_map(|region| region.installed.iter().chain(&region.pending));
        current
            .chain(self.0.values().flat_map(|function| &function.retired))
            .map(|code| &**code)
    }
}

pub(crate) struct Tier {
    options: Options,
    functions: Functions,
    scratch: Box<Scratch>,
    waiting: Vec<(Ptr<Proto>, Option<usize>)>,
    is_done: Arc<AtomicBool>,
    has_retired: bool,
    /// For compiling on this thread.
    context: Option<Box<Context>>,
}

impl Tier {
    pub(crate) fn new(state: &mut State, options: Options) -> Self {
        state.meter.period = if options.threshold == 0 && options.mode == Mode::Tiered {
            2
        } else {
            PERIOD
        };
        state.native.least_growth = if options.mode == Mode::Eager { 2048 } else { 0 };
        let scratch = Box::new(Scratch {
            result: 0,
            operands: [Raw::NIL; MOST_OPERANDS],
        });
        Self {
            options,
            functions: Functions::default(),
            scratch,
            waiting: Vec::new(),
            is_done: Arc::default(),
            has_retired: false,
            context: None,
        }
    }

    pub(crate) fn request(&mut self, state: &mut State, proto: Ptr<Proto>, code: u64) -> Request {
        let addresses = Addresses {
            state: std::ptr::from_mut(state).expose_provenance() as u64,
            poll: state.meter.signals.poll.as_ptr().expose_provenance() as u64,
            code,
            scratch: (&raw mut *self.scratch).expose_provenance() as u64,
        };
        Request {
            proto,
            header: None,
            sample: None,
            covers_everything: true,
            is_wary: false,
            is_cautious: true,
            checks_annotations: true,
            addresses,
        }
    }

    fn compile(
        &mut self,
        state: &mut State,
        proto: Ptr<Proto>,
        header: Option<usize>,
        sample: Option<Ptr<Frame>>,
    ) {
        let region = self.functions.region(proto, header);
        let (version, is_eager) = (region.version, self.options.mode == Mode::Eager);
        (region.heat, region.version) = (0, version + 1);
        let mut code = Box::new(Code {
            // SAFETY: the VM outlives its compiler.
            state: unsafe { Ptr::new(state) },
            proto,
            header,
            snapshots: Vec::new(),
            sites: Vec::new(),
            reliance: Reliance::default(),
            job: None,
            exits: Vec::new(),
            patience: Cell::new(0),
            nodes: 0,
            is_done: self.is_done.clone(),
        });
        let request = Request {
            header,
            sample,
            covers_everything: is_eager || version >= THOROUGH_VERSION,
            is_wary: version >= WARY_VERSION,
            is_cautious: is_eager || version >= CAUTIOUS_VERSION,
            checks_annotations: is_eager,
            ..self.request(state, proto, (&raw const *code).expose_provenance() as u64)
        };
        let has_room = self
            .functions
            .codes()
            .filter_map(|code| code.outcome()?.ok())
            .map(|code| code.1)
            .sum::<usize>()
            < self.options.code_limit;
        let built = (has_room && state.prepare(proto).is_ok())
            .then(|| build::build(state, &mut self.functions, request))
            .flatten();
        let Some(Built {
            mut graph,
            snapshots,
            sites,
            mut reliance,
        }) = built
        else {
            self.functions.region(proto, header).is_hopeless = has_room;
            return self.report(&code, format_args!("is not compiled"));
        };
        self.report(
            &code,
            format_args!(
                "is compiled, version {version}, {} nodes",
                graph.nodes.len()
            ),
        );
        if self.options.fails_guards {
            crate::passes::sabotage::run(&mut graph, version);
        }
        reliance.remove_repeats();
        code.nodes = graph.nodes.len() as u32;
        code.patience.set(self.patience(&code, version));
        let job = Job::new(graph, self.is_done.clone());
        if self.options.is_synchronous || is_eager {
            job.run(self.context.get_or_insert_with(|| Box::new(Context::new())));
        } else {
            job.submit();
        }
        code.exits = sites.iter().map(|_| Default::default()).collect();
        (code.snapshots, code.sites, code.reliance, code.job) =
            (snapshots, sites, reliance, Some(job));
        self.functions.region(proto, header).pending = Some(code);
        self.waiting.push((proto, header));
        self.install(state);
    }

    fn patience(&self, code: &Code, version: u32) -> u32 {
        let first = if self.options.threshold == 0 {
            2
        } else {
            PATIENCE + code.nodes / 2
        };
        first << version.min(16)
    }

    fn install(&mut self, state: &mut State) {
        if self.has_retired && state.native.runs == 0 {
            self.functions
                .0
                .values_mut()
                .for_each(|function| function.retired.clear());
            self.has_retired = false;
        }
        if !self.is_done.load(Ordering::Relaxed) || !self.is_done.swap(false, Ordering::Acquire) {
            return;
        }
        crate::executable::acquire();
        for (proto, header) in std::mem::take(&mut self.waiting) {
            let Some(region) = self
                .functions
                .0
                .get_mut(&proto)
                .and_then(|function| function.regions.get_mut(&header))
            else {
                continue;
            };
            let Some(code) = region.pending.take_if(|code| code.outcome().is_some()) else {
                self.waiting
                    .extend(region.pending.is_some().then_some((proto, header)));
                continue;
            };
            match code.outcome() {
                Some(Ok((function, size))) => {
                    self.announce(&code, function as *const (), size);
                    self.retire(proto, header);
                    set_entry(proto, header, Some(function));
                    self.functions.region(proto, header).installed = Some(code);
                }
                failure => {
                    let message = failure.and_then(Result::err).unwrap_or_default();
                    debug_assert!(false, "native code could not be made: {message}");
                    region.is_hopeless = true;
                    self.report(&code, format_args!("could not be compiled: {message}"));
                }
            }
        }
    }

    /// Stops a region's code from being entered.
    fn retire(&mut self, proto: Ptr<Proto>, header: Option<usize>) {
        if let Some(code) = self.functions.region(proto, header).installed.take() {
            set_entry(proto, header, None);
            self.functions.get(proto).retired.push(code);
            self.has_retired = true;
        }
    }

    /// Drops the code that is no longer right, also where it is running.
    fn invalidate(&mut self, state: &mut State, cause: &str, is_wrong: impl Fn(&Code) -> bool) {
        let wrong = Vec::from_iter(
            self.functions
                .codes()
                .filter(|code| is_wrong(code))
                .map(|code| (code.proto, code.header)),
        );
        for (proto, header) in wrong {
            state.native.epoch += 1;
            let region = self.functions.region(proto, header);
            region.pending.take_if(|code| is_wrong(code));
            if let Some(code) = self.functions.0[&proto].regions[&header]
                .installed
                .as_deref()
                .filter(|code| is_wrong(code))
            {
                self.report(code, format_args!("is dropped: {cause}"));
                self.retire(proto, header);
            }
            // It cannot go on, so it relies on nothing any more.
            self.functions
                .get(proto)
                .retired
                .iter_mut()
                .filter(|code| is_wrong(code))
                .for_each(|code| {
                    code.reliance = Reliance::default();
                    code.sites.clear();
                });
        }
    }

    /// Warms the outermost of the running function and its loops that has no code yet.
    fn warm(&mut self, state: &mut State, amount: u32) {
        let (frame, proto) = (state.frame, state.frame.running());
        let (pc, Some(flow)) = (proto.pc_of(frame.ip), self.functions.flow(proto)) else {
            return;
        };
        let function = self.functions.get(proto);
        function.is_called |= frame.ip == proto.entry && !flow.loops.iter().any(|it| it.first == 0);
        let has_turned = |last: usize| {
            proto
                .instrs
                .is_some_and(|instrs| instrs.at(last).seen & vm::seen::RUN != 0)
        };
        let loops = flow
            .loops
            .iter()
            .filter(|it| it.contains(pc) && has_turned(it.last));
        let whole = function
            .is_called
            .then_some((None, pc == 0, proto.code.len()));
        for (header, is_here, words) in whole
            .into_iter()
            .chain(loops.map(|it| (Some(it.header), it.first == pc, it.last - it.first)))
        {
            let region = function.regions.entry(header).or_default();
            if let Some(job) = region.pending.as_ref().and_then(|code| code.job.as_ref()) {
                job.urgency.fetch_add(amount, Ordering::Relaxed);
                return;
            } else if region.installed.is_some() || region.is_hopeless {
                continue;
            }
            let is_requested = proto.flags.contains(FunctionFlags::NATIVE_FUNCTION)
                || proto.flags.contains(FunctionFlags::NATIVE_MODULE);
            let threshold = self.options.threshold.saturating_mul(32 + words as u32)
                / if is_requested { 128 } else { 32 };
            let threshold = threshold
                .saturating_add(1)
                .saturating_mul(1 << region.version.saturating_sub(2).min(16));
            region.heat += amount;
            // A loop is specialized to its registers at its start, unless it is long in getting back there.
            if region.heat >= threshold
                && (header.is_none() || is_here || region.heat >= threshold.saturating_mul(2))
            {
                self.compile(state, proto, header, Some(frame));
            }
            return;
        }
    }
}

fn set_entry(proto: Ptr<Proto>, header: Option<usize>, function: Option<vm::NativeFunction>) {
    match header {
        Some(header) => proto.set_native_loop(header, function),
        None => proto.set_native(function),
    }
}

impl vm::Compiler for Tier {
    fn loaded(&mut self, state: &mut State, main: Ptr<Proto>) {
        let asks = main.flags.contains(FunctionFlags::NATIVE_MODULE);
        for (mut proto, _) in if asks || self.options.mode == Mode::Eager {
            main.family()
        } else {
            Vec::new()
        } {
            if self.options.mode == Mode::Tiered {
                proto.flags.insert(FunctionFlags::NATIVE_MODULE);
            } else if !state.is_debugged() {
                self.compile(state, proto, None, None);
            }
        }
    }

    fn sample(&mut self, state: &mut State) {
        self.install(state);
        for frame in (1..state.depth())
            .take(3)
            .map(|level| state.frame.back(level))
        {
            if let Some(proto) = frame.proto() {
                self.functions
                    .get(proto)
                    .hot_calls
                    .insert(proto.pc_of(frame.ip));
            }
        }
        if !state.is_debugged() {
            self.warm(state, 1);
        }
    }

    fn exited(&mut self, state: &mut State, token: u64) {
        // SAFETY: the token is the address of code that is on the machine stack, and so is not freed.
        let code = unsafe { &*std::ptr::with_exposed_provenance::<Code>(token as usize) };
        let (proto, header) = (code.proto, code.header);
        self.install(state);
        if code.patience.get() > 0 {
            return;
        }
        let region = self.functions.region(proto, header);
        let is_current = region
            .installed
            .as_deref()
            .is_some_and(|installed| std::ptr::eq(installed, code))
            && region.pending.is_none();
        let (version, is_hopeless) = (region.version, region.is_hopeless);
        let patience = self.patience(code, version - 1);
        code.patience.set(patience);
        let counts = || {
            code.sites
                .iter()
                .zip(&code.exits)
                .flat_map(|(site, exits)| [(site, &exits[0], false), (site, &exits[1], true)])
        };
        let (mut leaves, mut failures) = (0, 0);
        for (site, count, _) in counts() {
            if site.reason == Reason::Leave {
                leaves += count.take()
            } else {
                failures += count.get()
            }
        }
        if leaves > 0 && state.frame.proto() == Some(proto) {
            // A loop that is entered often shows that what surrounds it is hot.
            let function = self.functions.get(proto);
            let pc = proto.pc_of(state.frame.ip);
            function.is_called |= function
                .flow
                .iter()
                .flatten()
                .all(|flow| !flow.loops.iter().any(|it| it.contains(pc)));
            self.warm(state, leaves.div_ceil(4));
        }
        if !is_current || is_hopeless || failures < patience || self.options.mode == Mode::Eager {
            return;
        }
        for (site, count, is_hoisted) in counts().filter(|(_, count, _)| count.get() > 0) {
            let count = count.take();
            self.report_exit(code, site, count, is_hoisted);
            let is_informed = site.has_learnt()
                && matches!(
                    site.reason,
                    Reason::Type | Reason::Target | Reason::Unreached
                );
            if site.reason == Reason::Type && site.was_polymorphic() {
                self.functions
                    .get(site.proto)
                    .failures
                    .insert((site.pc, Reason::Cases));
            }
            if !is_informed && count >= patience / 8 {
                self.functions.get(site.proto).failures.insert((
                    site.pc,
                    if is_hoisted {
                        Reason::Hoisted
                    } else {
                        site.reason
                    },
                ));
            }
        }
        let mut frames = (0..state.depth())
            .map(|level| state.frame.back(level))
            .take(8);
        let sample = frames.find(|frame| frame.proto() == Some(proto));
        self.compile(state, proto, header, sample);
    }

    fn upset(&mut self, state: &mut State, table: Ptr<Table>, name: Option<Ptr<Str>>) {
        let is_affected = |&(watched, key): &(Ptr<Table>, Ptr<Str>)| {
            watched == table && name.is_none_or(|name| name == key)
        };
        self.invalidate(state, "a table that it relied on changed", |code| {
            code.reliance.watches.iter().any(is_affected)
        });
    }

    fn changed(&mut self, state: &mut State, proto: Ptr<Proto>) {
        self.invalidate(state, "an environment changed", |code| {
            code.reliance.protos.contains(&proto)
        });
    }

    fn discard_all(&mut self, state: &mut State) {
        self.invalidate(state, "the VM's settings changed", |_| true);
    }

    fn shapes(&self) -> Vec<Ptr<Keys>> {
        self.functions
            .codes()
            .flat_map(|code| &code.reliance.shapes)
            .copied()
            .collect()
    }

    fn forget_unmarked(&mut self, state: &mut State) {
        // Code that runs has its function on a stack, so this frees none that does.
        self.functions
            .0
            .retain(|proto, _| !proto.header().is_white());
        self.invalidate(state, "an object that it relied on died", |code| {
            code.reliance.has_unmarked()
        });
    }
}
