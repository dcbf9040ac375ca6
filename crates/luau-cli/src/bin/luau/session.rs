//! A sandboxed VM with the globals of the command line, in which each script has globals of its own.

use std::ffi::OsString;
use std::io::{self, Write};

use luau::internal;
use luau_cli::output::Output;
use luau_cli::source::{self, TextFiles};
use luau_vm::{Flow, Result, Resumed, Resumption, Stack, Vm};

use crate::Options;

pub struct Session {
    vm: Vm,
    output: Output,
}

impl Session {
    pub fn new(options: &Options) -> Self {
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
            internal::set_compiler_options(stack, compiler);
            luau_stdlib::set_output(stack, output.clone());
            if !options.no_jit {
                luau_codegen::enable(stack, options.native());
            }
            open(stack)
        });
        opened.expect("not enough memory for the standard libraries");
        Self { vm, output }
    }

    /// Gives whether the script succeeded.
    pub fn run_file(&mut self, file: &str, arguments: &[OsString]) -> bool {
        let outcome = source::read(file)
            .map_err(|message| format!("{message}\n").into_bytes())
            .and_then(|source| {
                self.vm.enter(|stack| {
                    match run(stack, &source, &luau_require::chunk_name(file), arguments) {
                        Ok(Resumed::Returned(_)) => Ok(()),
                        Ok(_) => Err([
                            &b"thread yielded unexpectedly\nstacktrace:\n"[..],
                            &stack.traceback(stack.get(1).as_thread(), 0),
                        ]
                        .concat()),
                        Err(raised) => {
                            let error = stack.take_error(raised);
                            let message = error.value.as_string().map_or_else(
                                || error.message().into_bytes(),
                                |text| text.as_bytes().to_vec(),
                            );
                            Err([&message[..], b"\nstacktrace:\n", &error.traceback].concat())
                        }
                    }
                })
            });
        outcome.map_err(|report| self.report(&report)).is_ok()
    }

    fn report(&mut self, text: &[u8]) {
        // There is nowhere left to report a failure to.
        _ = self.output.flush();
        _ = io::stderr().write_all(text);
    }

    /// Gives whether all output was written. The system frees the heap faster than the VM would.
    pub fn finish(mut self) -> bool {
        std::mem::forget(self.vm);
        self.output
            .flush()
            .map_err(|error| eprintln!("cannot print: {error}"))
            .is_ok()
    }
}

fn open(stack: &Stack<'_>) -> Result<()> {
    luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
    internal::tolerate_broken_modules(stack, |message| eprintln!("warning: {message}"));
    let functions = [
        stack.create_function("loadstring", internal::loadstring, &[])?,
        stack.create_function("collectgarbage", collectgarbage, &[])?,
        internal::create_require(stack, TextFiles)?,
    ];
    functions
        .into_iter()
        .try_for_each(|function| stack.raw_set(stack.globals(), function.name(), function))?;
    luau_stdlib::set_frozen(stack, true)
}

fn run(
    stack: &mut Stack<'_>,
    source: &[u8],
    name: &str,
    arguments: &[OsString],
) -> Result<Resumed> {
    let env = luau_stdlib::sandboxed_globals(stack, stack.globals())?;
    let thread = stack.create_thread(internal::compile_and_load(
        stack,
        source,
        name.as_bytes(),
        env,
    )?)?;
    stack.set_globals(Some(thread), env);
    stack.push(thread)?;
    arguments
        .iter()
        .try_for_each(|argument| stack.push(stack.create_string(argument.as_encoded_bytes())?))?;
    stack.resume_without_pauses(1, Resumption::Values(arguments.len()))
}

fn collectgarbage(stack: &mut Stack<'_>) -> Result<Flow> {
    match stack.optional(1, Stack::bytes)?.unwrap_or(b"collect") {
        b"count" => return stack.give(stack.memory() >> 10),
        b"collect" => stack.collect(),
        _ => return Err(stack.error("collectgarbage must be called with 'count' or 'collect'")),
    }
    Ok(Flow::NOTHING)
}
