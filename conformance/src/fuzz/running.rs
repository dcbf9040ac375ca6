//! The targets that run code: source, bytecode, and the library functions that parse their arguments.

use luau::{Function, Lua, Variadic, internal};
use luau_bytecode::{Disassembler, Module};
use luau_vm::{Result, Resumed, Resumption, Stack, Vm};

use super::digest;
use crate::differential::{Captured, first_difference};
use crate::host;
use crate::script::{Mode, Setup};

const MEMORY: usize = 4 << 20;
const SLICE: i64 = 300;
const SLICES: usize = 8;
/// The first run teaches the compiler, and later ones run what it made.
const RUNS: usize = 3;
/// What makes a program's output vary between runs or modes.
const UNSTEADY: &[&str] = &[
    "gcinfo",
    "collectgarbage",
    "clock",
    "time",
    "date",
    "random",
    "__mode",
];

/// Native code must print what the interpreter prints.
pub fn source(source: &[u8]) {
    let digest = digest(source);
    let setup = |mode| Setup {
        mode,
        level: (digest % 3) as u8,
        is_stressed: digest.is_multiple_of(2),
    };
    let Ok(module) = luau_compiler::compile(source, &setup(Mode::Eager).compiler_options()) else {
        return;
    };
    let expected = transcript(&module, setup(Mode::Interpreted));
    let found = transcript(&module, setup(native_mode(digest)));
    let text = String::from_utf8_lossy(source);
    let is_unsteady = || {
        UNSTEADY.iter().any(|name| text.contains(name))
            || [&expected, &found].iter().any(|output| {
                output.contains("not enough memory") || output.contains("0x0000")
            })
            // The order of keys that are objects depends on their addresses.
            || (0..12).any(|_| transcript(&module, setup(Mode::Interpreted)) != expected)
    };
    if let Err(difference) = first_difference(&expected, &found) {
        assert!(
            is_unsteady(),
            "{}: {difference}",
            setup(native_mode(digest))
        );
    }
}

pub fn interpreted(bytecode: &[u8]) {
    run_bytecode(bytecode, Mode::Interpreted);
}

pub fn native(bytecode: &[u8]) {
    run_bytecode(bytecode, native_mode(digest(bytecode)));
}

fn native_mode(digest: usize) -> Mode {
    [Mode::Tiered, Mode::Tiered, Mode::Sabotaged, Mode::Eager][digest / 6 % 4]
}

fn run_bytecode(bytecode: &[u8], mode: Mode) {
    let Ok(module) = Module::read(bytecode) else {
        return;
    };
    if luau_bytecode::verify(&module).is_ok() {
        Disassembler::new(&module).function(module.main as usize);
        let setup = Setup {
            mode,
            level: 1,
            is_stressed: !digest(bytecode).is_multiple_of(4),
        };
        transcript(&module, setup);
    }
}

/// What a module prints and raises, when it is run in slices.
fn transcript(module: &Module, setup: Setup) -> String {
    let captured = Captured::default();
    let mut vm = match setup.is_stressed {
        true => Vm::stressed(),
        false => Vm::new(),
    };
    vm.enter(|stack| {
        internal::set_compiler_options(stack, setup.compiler_options());
        host::open(stack, setup.mode).unwrap();
        luau_stdlib::set_output(stack, captured.clone());
        luau_stdlib::set_frozen(stack, true).unwrap();
        let env = luau_stdlib::sandboxed_globals(stack, stack.globals()).unwrap();
        stack.set_globals(None, env);
        stack
            .push(stack.load(module, b"=fuzz", env).unwrap())
            .unwrap();
        stack.set_memory_limit(MEMORY);
        for _ in 0..RUNS {
            if let Err(raised) = run_in_slices(stack) {
                let error = stack.take_error(raised);
                captured.add(error.message().as_bytes());
                captured.add(&error.traceback);
            }
            stack.truncate(1);
        }
        stack.verify_heap().unwrap();
    });
    captured.take()
}

fn run_in_slices(stack: &mut Stack<'_>) -> Result<()> {
    stack.push(stack.create_thread(stack.function(1)?)?)?;
    // Where a script cannot be paused it may overdraw its fuel by more than a fuzzer can wait for.
    stack.set_interrupt(|stack| match stack.fuel() {
        Some(..-20_000) => Err(stack.stop(stack.create_string("overdrawn")?)),
        _ => Ok(luau_vm::Control::Continue),
    });
    for _ in 0..SLICES {
        stack.set_fuel(Some(SLICE));
        if let Resumed::Returned(_) = stack.resume(2, Resumption::Values(0))? {
            break;
        }
    }
    Ok(())
}

pub fn patterns(input: &[u8]) {
    call("patterns", input);
}

pub fn format(input: &[u8]) {
    call("format", input);
}

pub fn pack(input: &[u8]) {
    call("pack", input);
}

/// Calls a function of `library.luau` with the lines of the input.
fn call(name: &str, input: &[u8]) {
    thread_local! {
        static LUA: (Lua, luau::Table) = {
            let lua = Lua::new();
            lua.enable_jit(false);
            lua.set_memory_limit(MEMORY).unwrap();
            let functions = lua.load(include_str!("library.luau")).eval().unwrap();
            (lua, functions)
        };
    }
    LUA.with(|(lua, functions)| {
        lua.set_fuel(Some(20_000));
        let lines = input.split(|&byte| byte == b'\n').take(20);
        let lines = Variadic::from_iter(lines.map(|line| lua.create_string(line).unwrap()));
        match functions.get::<Function>(name).unwrap().call::<()>(lines) {
            Ok(()) | Err(luau::Error::Stopped { .. }) => {}
            Err(luau::Error::MemoryError(_)) => lua.gc_collect().unwrap(),
            Err(error) => panic!("{error}"),
        }
        if lua.used_memory() > MEMORY / 2 {
            lua.gc_collect().unwrap();
        }
    });
}
