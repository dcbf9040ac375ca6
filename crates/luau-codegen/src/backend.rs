//! Runs the passes and Cranelift, on the caller's thread or on one that all VMs share.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError, Weak};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::executable::Executable;
use crate::ir::Graph;
use crate::lower::{self, Target};
use crate::passes;

/// A graph on its way to machine code. Dropping it cancels that.
pub(crate) struct Job {
    graph: Mutex<Graph>,
    /// The most urgent job is done first.
    pub(crate) urgency: AtomicU32,
    pub(crate) outcome: OnceLock<Result<Executable, String>>,
    /// Tells the VM that some job of its own is done.
    signal: Arc<AtomicBool>,
}

impl Job {
    pub(crate) fn new(graph: Graph, signal: Arc<AtomicBool>) -> Arc<Self> {
        Arc::new(Self {
            graph: Mutex::new(graph),
            urgency: AtomicU32::new(0),
            outcome: OnceLock::new(),
            signal,
        })
    }

    pub(crate) fn run(&self, context: &mut Context) {
        let graph = std::mem::take(&mut *self.graph.lock().unwrap_or_else(PoisonError::into_inner));
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| compile(graph, context)));
        self.outcome
            .get_or_init(|| outcome.unwrap_or_else(|_| Err("the compiler panicked".to_owned())));
        self.signal.store(true, Ordering::Release);
    }

    /// Leaves the job to the background thread, or does it now if there can be none.
    pub(crate) fn submit(self: &Arc<Self>) {
        static HAS_THREAD: OnceLock<bool> = OnceLock::new();
        if !HAS_THREAD.get_or_init(|| {
            std::thread::Builder::new()
                .name("luau-codegen".to_owned())
                .spawn(work)
                .is_ok()
        }) {
            return self.run(&mut Context::new());
        }
        QUEUE
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(Arc::downgrade(self));
        HAS_WORK.notify_one();
    }
}

static QUEUE: Mutex<Vec<Weak<Job>>> = Mutex::new(Vec::new());
static HAS_WORK: Condvar = Condvar::new();

fn work() {
    let mut context = Context::new();
    loop {
        let queue = QUEUE.lock().unwrap_or_else(PoisonError::into_inner);
        let mut queue = HAS_WORK
            .wait_while(queue, |queue| queue.is_empty())
            .unwrap_or_else(PoisonError::into_inner);
        let urgency = |&index: &usize| {
            queue[index]
                .upgrade()
                .map_or(u32::MAX, |job| job.urgency.load(Ordering::Relaxed))
        };
        let next = (0..queue.len())
            .rev()
            .max_by_key(urgency)
            .and_then(|index| queue.remove(index).upgrade());
        drop(queue);
        next.into_iter().for_each(|job| job.run(&mut context));
    }
}

pub(crate) fn flags() -> settings::Flags {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) {
        "true"
    } else {
        "false"
    };
    let choices = [
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    choices
        .into_iter()
        .for_each(|(name, value)| flags.set(name, value).expect("a setting of Cranelift"));
    settings::Flags::new(flags)
}

/// The processor that this runs on, with the trampoline.
fn host() -> Result<&'static (OwnedTargetIsa, Executable), String> {
    static HOST: OnceLock<Result<(OwnedTargetIsa, Executable), String>> = OnceLock::new();
    let made = HOST.get_or_init(|| {
        let isa = cranelift_native::builder()?
            .finish(flags())
            .map_err(|error| error.to_string())?;
        let mut context = Context::new();
        lower::trampoline(isa.default_call_conv(), &mut context.func);
        let trampoline = finish(&*isa, &mut context)?;
        Ok((isa, trampoline))
    });
    made.as_ref().map_err(String::clone)
}

pub(crate) fn lower(mut graph: Graph, target: Target, context: &mut Context) {
    passes::hoist::run(&mut graph);
    let is_used = passes::uses::find(&mut graph);
    context.clear();
    lower::function(&graph, &is_used, target, &mut context.func);
}

fn compile(graph: Graph, context: &mut Context) -> Result<Executable, String> {
    let (isa, trampoline) = host()?;
    lower(
        graph,
        Target {
            convention: isa.default_call_conv(),
            trampoline: trampoline.address().expose_provenance() as u64,
        },
        context,
    );
    finish(&**isa, context)
}

fn finish(isa: &dyn TargetIsa, context: &mut Context) -> Result<Executable, String> {
    static SERIAL: AtomicUsize = AtomicUsize::new(0);
    let compiled = context
        .compile(isa, &mut ControlPlane::default())
        .map_err(|error| format!("{:?}", error.inner))?;
    if !compiled.buffer.relocs().is_empty() {
        return Err("this processor lacks an instruction that the code needs".to_owned());
    }
    Executable::new(
        compiled.code_buffer(),
        SERIAL.fetch_add(1, Ordering::Relaxed),
    )
    .ok_or_else(|| "no executable memory".to_owned())
}
