//! A sandboxed VM with the globals of the command line, in which each script has globals of its own.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};

use luau::internal;
use luau_cli::output::Output;
use luau_cli::source::{self, TextFiles};
use luau_vm::{
    ErrorKind, Flow, Function, Pinned, Raised, Result, Resumed, Resumption, Stack, Table, Vm,
};

use crate::{Options, coverage, profile};

pub struct Session<'o> {
    pub vm: Vm,
    pub output: Output,
    options: &'o Options,
    /// The globals of the last script, in which the REPL goes on.
    globals: Option<Pinned>,
}

impl<'o> Session<'o> {
    pub fn new(options: &'o Options) -> Self {
        let is_stressed = std::env::var_os("LUAU_GC_STRESS").is_some();
        let (mut vm, output) = (
            if is_stressed {
                Vm::stressed()
            } else {
                Vm::new()
            },
            Output::default(),
        );
        let opened = vm.enter(|stack| {
            let mut compiler = luau_compiler::Options::default();
            (compiler.optimization_level, compiler.debug_level) =
                (options.optimization, options.debug);
            compiler.coverage_level = if options.coverage { 2 } else { 0 };
            internal::set_compiler_options(stack, compiler);
            luau_stdlib::set_output(stack, output.clone());
            if !options.no_jit {
                luau_codegen::enable(stack, options.native());
            }
            if options.coverage {
                internal::set_module_observer(stack, coverage::track);
            }
            options
                .profile
                .into_iter()
                .for_each(|frequency| profile::start(stack, frequency));
            open(stack).map(|()| stack.set_memory_limit(options.memory_limit.unwrap_or(usize::MAX)))
        });
        opened.expect("not enough memory for the standard libraries");
        Self {
            vm,
            output,
            options,
            globals: None,
        }
    }

    /// Gives whether the script succeeded.
    pub fn run_file(&mut self, file: &str) -> bool {
        let name = if file == "-" {
            "=stdin".into()
        } else {
            luau_require::chunk_name(file)
        };
        match source::read(file) {
            Ok(source) => self.run(&source, &name),
            Err(message) => self.report(Err(format!("{message}\n").into_bytes())),
        }
    }

    /// Runs source or bytecode with new globals.
    pub fn run(&mut self, source: &[u8], name: &str) -> bool {
        let options = self.options;
        self.globals = None;
        self.run_with(
            |stack, globals| {
                let load = if luau_bytecode::is_bytecode(source) {
                    internal::load_bytecode
                } else {
                    internal::compile_and_load
                };
                let function = load(stack, source, name.as_bytes(), globals)?;
                if options.coverage {
                    coverage::track(stack, function);
                }
                options.arguments.iter().try_for_each(|argument| {
                    stack.push(stack.create_string(argument.as_encoded_bytes())?)
                })?;
                Ok(function)
            },
            |_| Ok(()),
        )
    }

    /// The present globals.
    fn globals<'a, 'v>(
        globals: &mut Option<Pinned>,
        stack: &'a Stack<'v>,
    ) -> Result<Table<'a, 'v>> {
        match globals
            .as_ref()
            .and_then(|globals| stack.pinned(globals)?.as_table())
        {
            Some(globals) => Ok(globals),
            None => luau_stdlib::sandboxed_globals(stack, stack.globals())
                .inspect(|&new| *globals = Some(stack.pin(new))),
        }
    }

    /// Looks at the present globals.
    pub fn with_globals<T>(
        &mut self,
        code: impl for<'v> FnOnce(&Stack<'v>, Table<'_, 'v>) -> T,
    ) -> Option<T> {
        self.vm
            .enter(|stack| Some(code(stack, Self::globals(&mut self.globals, stack).ok()?)))
    }

    /// Runs the function that `load` gives with the values that it pushes, under the limits. `finish` gets the
    /// results, from position 2 on. Gives whether all that succeeded, and reports it if not.
    pub fn run_with(
        &mut self,
        load: impl for<'a, 'v> FnOnce(&'a Stack<'v>, Table<'a, 'v>) -> Result<Function<'a, 'v>>,
        finish: impl FnOnce(&mut Stack<'_>) -> Result<()>,
    ) -> bool {
        let options = self.options;
        let outcome = self.vm.enter(|stack| {
            let interrupter = stack.interrupter();
            interrupter.withdraw();
            stack.set_fuel(options.fuel);
            let (has_ended, end) = mpsc::channel::<()>();
            let watchdog = options.timeout.map(|timeout| {
                std::thread::spawn(move || {
                    (end.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout))
                        .then(|| interrupter.interrupt())
                })
            });
            let run = || {
                let globals = Self::globals(&mut self.globals, stack)?;
                let thread = stack.create_thread(load(stack, globals)?)?;
                stack.set_globals(Some(thread), globals);
                stack.insert(1, thread)?;
                match stack.resume_without_pauses(1, Resumption::Values(stack.len() - 1))? {
                    Resumed::Returned(_) => finish(stack).map(Ok),
                    _ => Ok(Err([
                        &b"thread yielded unexpectedly\nstacktrace:\n"[..],
                        &stack.traceback(stack.get(1).as_thread(), 0),
                    ]
                    .concat())),
                }
            };
            let outcome = run();
            drop(has_ended);
            let is_late = watchdog
                .and_then(|watchdog| watchdog.join().ok()?)
                .is_some();
            outcome.unwrap_or_else(|raised| Err(describe(stack, raised, is_late)))
        });
        self.report(outcome)
    }

    fn report(&mut self, outcome: Result<(), Vec<u8>>) -> bool {
        let Err(text) = outcome else { return true };
        // There is nowhere left to report a failure to.
        _ = self.output.flush();
        _ = io::stderr().write_all(&text);
        false
    }

    /// Gives whether all output was written. The system frees the heap faster than the VM would.
    pub fn finish(mut self) -> bool {
        let mut outcomes = vec![
            self.output
                .flush()
                .map_err(|error| format!("cannot print: {error}")),
        ];
        self.vm.enter(|stack| {
            let files = self
                .options
                .coverage
                .then(|| coverage::files(stack))
                .into_iter();
            for (name, text) in files
                .chain(self.options.profile.map(|_| profile::files(stack)))
                .flatten()
            {
                let written = std::fs::write(name, text)
                    .map_err(|error| format!("cannot write {name}: {error}"));
                outcomes.push(written.inspect(|()| eprintln!("wrote {name}")));
            }
        });
        std::mem::forget(self.vm);
        outcomes
            .into_iter()
            .filter_map(Result::err)
            .inspect(|message| eprintln!("{message}"))
            .count()
            == 0
    }
}

fn describe(stack: &Stack<'_>, raised: Raised, is_late: bool) -> Vec<u8> {
    let error = stack.take_error(raised);
    let message = match error.value.as_string() {
        _ if is_late && error.kind == ErrorKind::Stopped => {
            b"the time that --timeout allows has passed".to_vec()
        }
        Some(text) => text.as_bytes().to_vec(),
        None => error.message().into_bytes(),
    };
    [&message[..], b"\nstacktrace:\n", &error.traceback].concat()
}

fn open(stack: &Stack<'_>) -> Result<()> {
    luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
    internal::require_as_command_line(stack, |message| eprintln!("warning: {message}"));
    let functions = [
        stack.create_function("loadstring", internal::loadstring, &[])?,
        stack.create_function("collectgarbage", collectgarbage, &[])?,
        internal::create_require(stack, TextFiles, stack.globals())?,
    ];
    functions
        .into_iter()
        .try_for_each(|function| stack.raw_set(stack.globals(), function.name(), function))?;
    luau_stdlib::set_frozen(stack, true)
}

fn collectgarbage(stack: &mut Stack<'_>) -> Result<Flow> {
    match stack.optional(1, Stack::bytes)?.unwrap_or(b"collect") {
        b"count" => return stack.give(stack.memory() >> 10),
        b"collect" => stack.collect(),
        _ => return Err(stack.error("collectgarbage must be called with 'count' or 'collect'")),
    }
    Ok(Flow::NOTHING)
}
