//! Compiles hot Luau code to native code, for x86-64 and AArch64.
//!
//! The interpreter records what each instruction meets. From that, a function or a running loop becomes a
//! graph in which those things are assumed and guarded, and Cranelift turns the graph into machine code on
//! another thread. Where a guard fails, the interpreter goes on. Scripts cannot tell the difference.
//!
//! ```
//! let mut vm = luau_vm::Vm::new();
//! let is_supported = vm.enter(|stack| luau_codegen::enable(stack, luau_codegen::Options::default()));
//! assert_eq!(is_supported, luau_codegen::is_supported());
//! ```

mod backend;
mod build;
mod executable;
mod flow;
mod ir;
mod layout;
#[cfg(feature = "listings")]
#[allow(missing_docs)]
mod listing;
mod lower;
mod passes;
mod runtime;
mod tier;

use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use luau_vm::{Stack, internal};

/// What the command-line tools share with this crate. It is not offered: any release may change it.
#[cfg(feature = "listings")]
#[doc(hidden)]
pub mod tools {
    pub use crate::listing::{Listing, Processor, listings};
}

/// When code is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Once it is hot, with what running it has taught.
    #[default]
    Tiered,
    /// When it is loaded, and without assumptions. An argument that contradicts its annotation sends that
    /// call to the interpreter.
    Eager,
}

/// The settings of the compiler.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When code is compiled.
    pub mode: Mode,
    /// How hot a small function must be, in samples of about a hundred calls or turns. The default is 8, and
    /// with 0 code is compiled as soon as it has run.
    pub threshold: u32,
    /// Whether scripts wait for the compiler, instead of going on while another thread runs it.
    pub is_synchronous: bool,
    /// Past this many bytes of machine code, no more is made. The default is 256 MiB.
    pub code_limit: usize,
    /// Gets a line for each compilation, and for each place at which code was often left.
    pub log: Option<Log>,
    /// Whether code is named in `/tmp/perf-<pid>.map`, for Linux's `perf`.
    pub writes_perf_map: bool,
    /// Whether some guards fail although they hold, which is for this project's tests, and is not offered.
    #[doc(hidden)]
    pub fails_guards: bool,
}

/// What takes the compiler's remarks. A panic in it is ignored, because it could not unwind through native code.
#[derive(Clone)]
pub struct Log(Arc<dyn Fn(&str) + Send + Sync>);

impl Log {
    /// One that gives each line to `take`.
    pub fn new(take: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self(Arc::new(take))
    }

    fn write(&self, line: &str) {
        _ = panic::catch_unwind(AssertUnwindSafe(|| self.0(line)));
    }
}

impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log").finish_non_exhaustive()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mode: Mode::Tiered,
            threshold: 8,
            is_synchronous: false,
            code_limit: 256 << 20,
            log: None,
            writes_perf_map: false,
            fails_guards: false,
        }
    }
}

/// Whether there is native code for this processor.
pub fn is_supported() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::arch::is_x86_feature_detected!("sse4.1");
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(all(
        target_arch = "aarch64",
        target_endian = "little",
        target_pointer_width = "64"
    ))
}

/// Gives a VM a compiler, and says whether that was done. It is not while native code is running, or on a
/// processor that is not [supported](is_supported).
pub fn enable(stack: &mut Stack<'_>, options: Options) -> bool {
    is_supported() && replace(stack, Some(options))
}

/// Drops a VM's compiler and its code, and says whether that was done. It is not while native code is running.
pub fn disable(stack: &mut Stack<'_>) -> bool {
    replace(stack, None)
}

fn replace(stack: &mut Stack<'_>, options: Option<Options>) -> bool {
    // SAFETY: this crate keeps the VM's invariants.
    let mut state = unsafe { internal::state(stack) };
    let is_idle = state.native.runs == 0;
    if is_idle {
        let compiler = options.map(|options| {
            Box::new(tier::Tier::new(&mut state, options)) as Box<dyn internal::Compiler>
        });
        state.set_compiler(compiler);
    }
    is_idle
}
