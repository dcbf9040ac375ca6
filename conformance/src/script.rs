//! One run of a script: a fresh VM, the globals that test scripts expect, and a frozen library.

use std::fmt;

use luau::internal;
use luau_compiler::Options;
use luau_vm::{Raised, Result, Resumed, Resumption, Stack, Vm};

use crate::host;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Interpreted,
    /// Everything is native code from the start.
    Eager,
    /// Code is compiled as soon as it has run at all.
    Tiered,
    /// The same, and some guards fail although they hold.
    Sabotaged,
}

#[derive(Clone, Copy)]
pub struct Setup {
    pub mode: Mode,
    pub level: u8,
    /// Whether the collector runs at every chance.
    pub is_stressed: bool,
}

impl Setup {
    pub fn all() -> impl Iterator<Item = Self> {
        let modes = [
            Mode::Interpreted,
            Mode::Eager,
            Mode::Tiered,
            Mode::Sabotaged,
        ]
        .into_iter();
        modes.flat_map(|mode| {
            (0..=2).map(move |level| Self {
                mode,
                level,
                is_stressed: false,
            })
        })
    }

    pub fn compiler_options(self) -> Options {
        let mut options = Options::default();
        (options.optimization_level, options.type_info_level) = (self.level, 1);
        options
    }

    /// Loads a script as a coroutine at position 1 with its globals at 2, and has `drive` run it.
    pub fn run(
        self,
        script: &Script<'_>,
        drive: impl FnOnce(&mut Stack<'_>) -> Check,
    ) -> Result<(), String> {
        let mut vm = if self.is_stressed {
            Vm::stressed()
        } else {
            Vm::new()
        };
        vm.enter(|stack| {
            match self
                .load(stack, script)
                .map_err(Failure::from)
                .and_then(|()| drive(stack))
            {
                Ok(()) => {}
                Err(Failure::Wrong(message)) => return Err(message),
                Err(Failure::Raised(raised)) => {
                    let error = stack.take_error(raised);
                    return Err(format!(
                        "{}\n{}",
                        error.message(),
                        String::from_utf8_lossy(&error.traceback)
                    ));
                }
            }
            stack.verify_heap()
        })
    }

    fn load(self, stack: &mut Stack<'_>, script: &Script<'_>) -> Result<()> {
        internal::set_compiler_options(stack, script.options.clone());
        host::open(stack, self.mode)?;
        (script.extend)(stack)?;
        luau_stdlib::set_frozen(stack, true)?;
        let env = luau_stdlib::sandboxed_globals(stack, stack.globals())?;
        stack.set_field(env, "_G", env)?;
        let function = internal::compile_and_load(
            stack,
            script.source,
            format!("={}", script.name).as_bytes(),
            env,
        )?;
        let thread = stack.create_thread(function)?;
        stack.set_globals(Some(thread), env);
        stack.set_top_level(thread);
        stack
            .push(thread)
            .and(stack.push(env))
            .and(stack.push(function))
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mode = ["interpreted", "eager", "tiered", "sabotaged"][self.mode as usize];
        write!(
            f,
            "{mode}::O{}{}",
            self.level,
            if self.is_stressed { "::stressed" } else { "" }
        )
    }
}

pub struct Script<'a> {
    pub name: &'a str,
    pub source: &'a [u8],
    pub options: Options,
    /// Adds globals before they are frozen.
    pub extend: fn(&Stack<'_>) -> Result<()>,
}

pub enum Failure {
    Raised(Raised),
    Wrong(String),
}

impl From<Raised> for Failure {
    fn from(raised: Raised) -> Self {
        Self::Raised(raised)
    }
}

pub type Check<T = ()> = Result<T, Failure>;

#[track_caller]
pub fn expect<T: PartialEq + fmt::Debug>(found: T, expected: T) -> Check {
    match found == expected {
        true => Ok(()),
        false => Err(Failure::Wrong(format!(
            "expected {expected:?}, found {found:?} ({})",
            std::panic::Location::caller()
        ))),
    }
}

/// Runs the script to its end, and checks that it returns `OK`. Gives how often it was paused.
pub fn finish(stack: &mut Stack<'_>) -> Check<usize> {
    let mut pauses = 0;
    loop {
        match stack.resume(1, Resumption::Values(0))? {
            Resumed::Paused => pauses += 1,
            Resumed::Returned(1..)
                if stack
                    .pop()
                    .as_string()
                    .is_some_and(|text| text.as_bytes() == b"OK") =>
            {
                return Ok(pauses);
            }
            other => {
                return Err(Failure::Wrong(format!(
                    "the script did not return OK: {other:?}"
                )));
            }
        }
    }
}
