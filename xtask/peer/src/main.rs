//! Upstream Luau behind a command line like its own: the oracle for behaviour and the peer for speed.
//!
//! It uses mlua's raw bindings only, because `mlua::Lua` replaces `pcall`, `require` and the allocator.

mod flags;
mod host;
mod options;
mod require;

use std::fs;
use std::process::ExitCode;

use options::{Action, Options};

const _: () = assert!(
    match option_env!("LUAU_CXXFLAGS") {
        Some(flags) => matches!(flags.as_bytes(), b"-DNDEBUG") && !cfg!(debug_assertions),
        None => false,
    },
    "build the peer with `cargo build --release` from its own folder, which sets \
     LUAU_CXXFLAGS=-DNDEBUG: otherwise upstream's assertions stay on and every timing is wrong"
);

fn main() -> ExitCode {
    match Options::parse(std::env::args().skip(1)).and_then(|options| perform(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{}", message.trim_end_matches('\n'));
            ExitCode::FAILURE
        }
    }
}

fn perform(options: &Options) -> Result<(), String> {
    flags::apply(options)?;
    let compile = |file: &str| -> Result<Vec<u8>, String> {
        let bytecode = host::compile(&host::read_source(file)?, options);
        match bytecode.split_first() {
            Some((0, message)) => Err(format!("{file}{}", String::from_utf8_lossy(message))),
            _ => Ok(bytecode),
        }
    };
    match &options.action {
        Action::Help => {
            print!("{}", options::HELP);
            Ok(())
        }
        Action::CompileOnly => options
            .files
            .iter()
            .try_for_each(|file| compile(file).map(drop)),
        Action::Emit(output) => fs::write(output, compile(&options.files[0])?)
            .map_err(|error| format!("cannot write {output}: {error}")),
        Action::Run | Action::RunBytecode => host::run(options),
    }
}
