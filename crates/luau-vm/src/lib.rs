//! Luau's virtual machine: values, tables, threads, the interpreter, and a safe API over a stack of values.
//!
//! It runs [bytecode](luau_bytecode), and knows neither source text nor machine code.
//!
//! ```
//! use luau_vm::{Flow, Result, Stack, Vm};
//!
//! fn double(stack: &mut Stack<'_>) -> Result<Flow> {
//!     stack.give(stack.number(1)? * 2.0)
//! }
//!
//! let answer = Vm::new().enter(|stack| {
//!     stack.push(stack.create_function("double", double, &[])?)?;
//!     stack.push(21.0)?;
//!     stack.call(1, Some(1))?;
//!     stack.number(1)
//! });
//! assert_eq!(answer, Ok(42.0));
//! ```
//!
//! Errors are return values. [`Raised`] is only a token, and the value that was raised waits in the VM until
//! a script catches it or the host [takes](Stack::take_error) it.

mod api;
#[allow(missing_docs)]
mod builtin;
#[allow(missing_docs)]
mod collect;
#[allow(missing_docs)]
mod execute;
#[allow(missing_docs)]
mod interpret;
#[allow(missing_docs)]
mod load;
#[allow(missing_docs)]
mod meta;
#[allow(missing_docs)]
mod native;
pub mod number;
#[allow(missing_docs)]
mod object;
#[allow(missing_docs)]
mod pointer;
#[allow(missing_docs)]
mod random;
#[allow(missing_docs)]
mod run;
#[allow(missing_docs)]
mod state;
#[allow(missing_docs)]
mod table;
#[allow(missing_docs)]
mod value;
pub mod vector;
#[allow(missing_docs)]
mod watch;

pub use api::control::{Continuation, Flow, HostFunction, Outcome};
pub use api::debug::{Activation, Control, Debugger, FunctionCoverage, Step};
pub use api::error::{Error, ErrorKind, Raised, Result};
#[doc(hidden)]
pub use api::intrinsic::Intrinsic;
pub use api::pin::Pinned;
pub use api::stack::Stack;
pub use api::threads::{Resumed, Resumption, ThreadStatus};
pub use api::views::{Buffer, Function, Kind, Str, Table, Thread, Userdata, Value};
pub use api::{Interrupter, Vm};
pub use luau_bytecode::Module;
pub use luau_gc::{Category, Pacing};
pub use meta::Event;

/// The layouts and entry points that native code needs. They are not offered: any release may change them,
/// and misuse is undefined behaviour. Nor are the hidden methods of the safe API offered, which serve sibling crates.
#[doc(hidden)]
pub mod internal {
    pub use crate::builtin::{Shortcut, evaluate, recognize, returns_nothing, serves};
    pub use crate::execute::Arithmetic;
    pub use crate::interpret::{Instr, axis, seen};
    pub use crate::native::{Compiler, Native, NativeFunction};
    pub use crate::object::{
        Buffer, Case, Cell, Closure, Frame, HostClosure, Proto, Str, Thread, Userdata, Wait, flag,
    };
    pub use crate::pointer::Ptr;
    pub use crate::random::Generator;
    pub use crate::run::{Exit, Meter, Signals, Step, UNCHECKED_TICKS};
    pub use crate::state::State;
    pub use crate::table::{
        Entry, Keys, LARGEST_INLINE_ARRAY, LARGEST_SHAPE, Origin, Table, Transition,
    };
    pub use crate::value::{Raw, Slot, tag};
    pub use luau_gc::internal as heap;

    /// The stack of the running host function, or else of the main thread.
    ///
    /// # Safety
    /// The VM lives for `'v`, the running frame is not Luau's, and no view from this stack is used after another
    /// stack of the VM may have collected garbage.
    #[inline(always)]
    pub unsafe fn stack<'v>(Address(mut state): Address) -> crate::Stack<'v> {
        crate::Stack::new(&mut state)
    }

    /// The data of the userdata that is the running host function's first upvalue.
    ///
    /// # Safety
    /// There is such a userdata, and it was created from a `T` that is no more aligned than a pointer.
    #[inline(always)]
    pub unsafe fn first_upvalue<'a, T>(stack: &'a crate::Stack<'_>) -> &'a T {
        let upvalue = stack
            .vm()
            .frame
            .function()
            .cast::<HostClosure>()
            .trailing::<Raw>();
        let data = Ptr::<Userdata>::from_bits(upvalue.bits).trailing::<T>();
        // SAFETY: as the caller promises. The frame keeps its function alive, and that its upvalues.
        unsafe { &*data.as_ptr() }
    }

    /// What [`set_owner`] was given, or else null.
    #[inline(always)]
    pub fn owner(stack: &crate::Stack<'_>) -> *const () {
        stack.vm().owner
    }

    /// Notes what holds a VM.
    pub fn set_owner(stack: &crate::Stack<'_>, owner: *const ()) {
        stack.vm().owner = owner;
    }

    /// Where a VM is, for as long as it lives.
    #[derive(Clone, Copy)]
    pub struct Address(Ptr<State>);

    impl Address {
        /// That of a VM.
        #[inline(always)]
        pub fn of(vm: &crate::Vm) -> Self {
            Self(vm.0)
        }

        /// That of a stack's VM.
        #[inline(always)]
        pub fn behind(stack: &crate::Stack<'_>) -> Self {
            Self(stack.vm())
        }
    }

    /// Notes where the machine stack stands, unless scripts are running on it.
    #[inline(always)]
    pub fn enter(stack: &crate::Stack<'_>) {
        let mut vm = stack.vm();
        if vm.frame == vm.main_thread.frames {
            vm.enter_from_outside();
        }
    }

    /// # Safety
    /// The caller keeps the invariants that the VM's modules state.
    pub unsafe fn state(stack: &mut crate::Stack<'_>) -> Ptr<State> {
        stack.vm()
    }
}
