//! The command line of `luau`.

use std::ffi::OsString;

use clap::Parser;

/// Runs Luau scripts.
#[derive(Parser)]
#[command(name = "luau", version, args_override_self = true)]
pub struct Options {
    /// Scripts to run in turn
    pub files: Vec<String>,
    /// Optimization level
    #[arg(short = 'O', value_name = "0-2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=2))]
    pub optimization: u8,
    /// Debug information level
    #[arg(short = 'g', value_name = "0-2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=2))]
    pub debug: u8,
    /// Only interpret
    #[arg(long)]
    pub no_jit: bool,
    /// Compile hot code to native code, which is the default
    #[arg(long)]
    codegen: bool,
    /// Compile every function to native code when it is loaded
    #[arg(long, conflicts_with = "no_jit")]
    pub codegen_cold: bool,
    /// Tell what is compiled to native code, and why that code is left
    #[arg(long)]
    jit_log: bool,
    /// Name native code for Linux's perf, in /tmp/perf-PID.map
    #[arg(long)]
    codegen_perf: bool,
    /// Pass everything that follows to the scripts
    #[arg(short = 'a', long = "program-args", value_name = "ARGUMENTS", num_args = 0.., allow_hyphen_values = true)]
    pub arguments: Vec<OsString>,
}

impl Options {
    pub fn from_command_line() -> Self {
        Self::parse()
    }

    /// The variables are for testing the compiler.
    pub fn native(&self) -> luau_codegen::Options {
        let mut native = luau_codegen::Options::default();
        if self.codegen_cold {
            native.mode = luau_codegen::Mode::Eager;
        }
        let threshold = std::env::var("LUAU_JIT_THRESHOLD")
            .ok()
            .and_then(|text| text.parse().ok());
        native.threshold = threshold.unwrap_or(native.threshold);
        native.is_synchronous = std::env::var_os("LUAU_JIT_SYNC").is_some();
        native.fails_guards = std::env::var_os("LUAU_JIT_FAIL_GUARDS").is_some();
        native.log = self.jit_log.then_some(|line| eprintln!("jit: {line}"));
        native.writes_perf_map = self.codegen_perf;
        native
    }
}
