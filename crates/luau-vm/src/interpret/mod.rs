//! The interpreter: wide instructions, each with the address of a small handler that ends by calling the next.
//!
//! A handler covers only what its site is known to meet. Anything else is a *miss*: the site learns from it,
//! may get another handler, and the general executor does the work. What sites have learnt is also the
//! feedback for native code.

mod basic;
mod calls;
mod forms;
mod learn;
mod learn_tables;
mod loops;
mod metamethods;
mod prepare;
mod tables;

pub(crate) use forms::Form;
pub use learn::seen;
pub(crate) use metamethods::ending;

use crate::Control;
use crate::object::{Frame, Proto};
use crate::pointer::Ptr;
use crate::run::{Exit, Step};
use crate::state::State;
use crate::value::{Raw, Slot};

pub(crate) type Handler = fn(Ptr<Instr>, Slot, Ptr<State>, Ptr<Frame>) -> Exit;

/// One word of code. Registers are given in bytes from the base.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Instr {
    pub(crate) handler: Handler,
    pub(crate) a: u16,
    pub(crate) b: u16,
    pub(crate) c: u16,
    /// The bits of [`seen`].
    pub seen: u16,
    /// A constant, the target of a jump, or a count.
    pub k: u64,
}

impl Instr {
    const fn of(handler: Handler) -> Self {
        Self {
            handler,
            a: 0,
            b: 0,
            c: 0,
            seen: 0,
            k: 0,
        }
    }

    pub(crate) const fn stub() -> Self {
        Self::of(first_call)
    }

    pub(crate) const fn native_stub() -> Self {
        Self::of(enter_function)
    }
}

impl Ptr<Instr> {
    /// Fills the room of the instruction's second word.
    pub(crate) fn set_cache<T>(self, cache: T) {
        const { assert!(size_of::<T>() <= size_of::<Instr>()) };
        self.trailing::<T>().write(cache);
    }
}

/// The component that a field of a vector names.
pub fn axis(name: &[u8]) -> Option<usize> {
    b"xyz"
        .iter()
        .position(|axis| name.eq_ignore_ascii_case(&[*axis]))
}

/// What handlers keep in machine registers.
#[derive(Clone, Copy)]
pub(crate) struct Regs {
    pub(crate) ip: Ptr<Instr>,
    pub(crate) base: Slot,
    pub(crate) vm: Ptr<State>,
    pub(crate) frame: Ptr<Frame>,
}

/// The code of a handler. It must not let the address of a local escape, or its last call is no jump.
pub(crate) trait Op {
    fn run(r: Regs) -> Exit;
}

/// An operation that always goes on to the next instruction, and so can be fused with it.
pub(crate) trait Straight {
    const WORDS: usize = 1;

    /// Gives nothing, and has changed nothing, on a miss.
    fn attempt(r: Regs) -> Option<()>;
}

impl<S: Straight> Op for S {
    #[inline(always)]
    fn run(r: Regs) -> Exit {
        if S::attempt(r).is_some() {
            r.next(S::WORDS)
        } else {
            r.miss()
        }
    }
}

pub(crate) fn handler<O: Op>(
    ip: Ptr<Instr>,
    base: Slot,
    vm: Ptr<State>,
    frame: Ptr<Frame>,
) -> Exit {
    O::run(Regs {
        ip,
        base,
        vm,
        frame,
    })
}

/// Two instructions with one dispatch.
pub(crate) fn fused<S: Straight, O: Op>(
    ip: Ptr<Instr>,
    base: Slot,
    vm: Ptr<State>,
    frame: Ptr<Frame>,
) -> Exit {
    let r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    if S::attempt(r).is_some() {
        O::run(Regs {
            ip: ip.at(S::WORDS),
            ..r
        })
    } else {
        r.miss()
    }
}

impl Regs {
    #[inline(always)]
    pub(crate) fn at(self, offset: u16) -> Slot {
        self.base.bytes_on(offset as isize)
    }

    #[inline(always)]
    pub(crate) fn a(self) -> Slot {
        self.at(self.ip.a)
    }

    #[inline(always)]
    pub(crate) fn b(self) -> Slot {
        self.at(self.ip.b)
    }

    #[inline(always)]
    pub(crate) fn c(self) -> Slot {
        self.at(self.ip.c)
    }

    #[inline(always)]
    pub(crate) fn k<T>(self) -> Ptr<T> {
        Ptr::from_bits(self.ip.k)
    }

    /// The room of the instruction's second word.
    #[inline(always)]
    pub(crate) fn cache<T>(self) -> Ptr<T> {
        const { assert!(size_of::<T>() <= size_of::<Instr>()) };
        self.ip.trailing()
    }

    #[inline(always)]
    pub(crate) fn give(self, value: Raw) -> Option<()> {
        self.a().set(value);
        Some(())
    }

    #[inline(always)]
    pub(crate) fn save(mut self) {
        (self.frame.ip, self.vm.frame) = (self.ip, self.frame);
    }

    #[inline(always)]
    pub(crate) fn go(self, ip: Ptr<Instr>) -> Exit {
        if cfg!(sibling_calls) {
            return (ip.handler)(ip, self.base, self.vm, self.frame);
        }
        Self { ip, ..self }.save();
        Exit::Resync
    }

    #[inline(always)]
    pub(crate) fn next(self, words: usize) -> Exit {
        self.go(self.ip.at(words))
    }

    /// Each way has its own dispatch, so that the processor predicts the condition and not a target.
    #[inline(always)]
    pub(crate) fn branch(self, condition: bool, words: usize) -> Exit {
        if condition {
            // SAFETY: an empty statement. It only keeps the two ways from being merged.
            #[cfg(sibling_calls)]
            unsafe {
                std::arch::asm!("", options(nomem, nostack, preserves_flags))
            };
            return self.go(self.k());
        }
        self.next(words)
    }

    /// Goes to the entry of a function or the start of a loop.
    #[inline(always)]
    pub(crate) fn tick(mut self, ip: Ptr<Instr>) -> Exit {
        self.vm.meter.budget -= 1;
        if self.vm.meter.budget > 0 {
            self.go(ip)
        } else {
            safepoint(ip, self.base, self.vm, self.frame)
        }
    }

    /// Goes on wherever a slow path has left control.
    #[inline(always)]
    pub(crate) fn after(self, step: Step) -> Exit {
        let frame = self.vm.frame;
        match step {
            Ok(()) => Self {
                base: frame.base,
                frame,
                ..self
            }
            .go(frame.ip),
            Err(exit) => exit,
        }
    }

    #[inline(always)]
    pub(crate) fn miss(self) -> Exit {
        miss(self.ip, self.base, self.vm, self.frame)
    }

    /// Has the executor do what the site knows of, but has no short cut for.
    #[inline(always)]
    pub(crate) fn general(self) -> Exit {
        general(self.ip, self.base, self.vm, self.frame)
    }
}

macro_rules! slow_handlers {
    ($($name:ident: |$vm:ident| $step:expr;)*) => {$(
        #[cold]
        #[inline(never)]
        fn $name(ip: Ptr<Instr>, base: Slot, mut $vm: Ptr<State>, frame: Ptr<Frame>) -> Exit {
            let r = Regs { ip, base, vm: $vm, frame };
            r.save();
            r.after($step)
        }
    )*};
}

slow_handlers! {
    miss: |vm| vm.learn_and_execute();
    general: |vm| vm.execute();
    safepoint: |vm| vm.safepoint();
    first_call: |vm| vm.begin_function();
    breakpoint: |vm| vm.stop_for_debugger();
    enter_function: |vm| vm.enter_native_function();
    enter_loop: |vm| vm.enter_native_loop();
}

impl State {
    pub(crate) fn interpret(&mut self) -> Exit {
        if self.is_stepping {
            return self.single_step().err().unwrap_or(Exit::Resync);
        }
        let frame = self.frame;
        (frame.ip.handler)(frame.ip, frame.base, Ptr::to(self), frame)
    }

    #[inline(never)]
    fn begin_function(&mut self) -> Step {
        self.frame.ip = self.prepare(self.frame.running())?;
        Ok(())
    }

    #[inline(never)]
    fn enter_native_function(&mut self) -> Step {
        let proto: Ptr<Proto> = self.frame.running();
        if proto.entry != proto.stub() || self.meter.allowance < 0 {
            return self.begin_function();
        }
        self.refund_entry();
        self.run_native(proto.native)
    }

    #[inline(never)]
    fn enter_native_loop(&mut self) -> Step {
        let proto = self.frame.running();
        let pc = proto.pc_of(self.frame.ip) as u32;
        match proto.native_loops.iter().find(|entry| entry.0 == pc) {
            Some(&(_, code)) if self.meter.allowance >= 0 => self.run_native(code),
            _ => self.execute(),
        }
    }

    #[inline(never)]
    fn single_step(&mut self) -> Step {
        if self.frame.ip == self.frame.running().stub() {
            self.begin_function()?;
        }
        self.stop_for_debugger()
    }

    #[inline(never)]
    fn stop_for_debugger(&mut self) -> Step {
        use luau_bytecode::Opcode::*;
        let site = self.site();
        let note = site.proto.notes[site.pc];
        if let (false, Some(debugger)) = (
            std::mem::take(&mut self.is_past_hook) || note.is_aux,
            self.debugger.clone(),
        ) {
            let is_transfer = matches!(
                site.it.opcode,
                Call | CallFb | Return | JumpBack | JumpX | ForNLoop | ForGLoop
            );
            let (mut control, is_stepping) =
                (Control::Continue, std::mem::take(&mut self.is_stepping));
            let outcome = self.hook(|stack| {
                // If it removes itself, it is dropped while the host has a frame.
                let debugger = debugger;
                if is_stepping {
                    control = debugger.step(
                        stack,
                        if is_transfer {
                            crate::Step::Transfer
                        } else {
                            crate::Step::Plain
                        },
                    )?;
                }
                if note.has_breakpoint && debugger.breakpoint(stack)? == Control::Pause {
                    control = Control::Pause;
                }
                Ok(())
            });
            self.is_stepping |= is_stepping;
            outcome?;
            if control == Control::Pause && self.meter.may_pause {
                self.is_past_hook = true;
                return Err(Exit::Pause);
            }
        }
        self.execute().and(Err(Exit::Resync))
    }
}
