//! The command line of `luau`.

use std::ffi::OsString;
use std::time::Duration;

use clap::Parser;

/// Runs Luau scripts. Without any, it reads them from the terminal or from standard input.
#[derive(Parser)]
#[command(name = "luau", version, args_override_self = true)]
pub struct Options {
    /// Source or bytecode to run in turn; `-` is standard input
    pub files: Vec<String>,
    /// Run this source, before any files
    #[arg(
        short = 'e',
        long = "eval",
        value_name = "SOURCE",
        allow_hyphen_values = true
    )]
    pub chunks: Vec<OsString>,
    /// Read from the terminal afterwards, with the globals of the last script
    #[arg(short, long)]
    pub interactive: bool,
    /// Write how often each line has run to coverage.out, as LCOV
    #[arg(long)]
    pub coverage: bool,
    /// Sample so many times a second, and write profile.out and profile.svg
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "10000", value_parser = clap::value_parser!(u32).range(1..))]
    pub profile: Option<u32>,
    /// Let scripts use at most this much memory, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = luau_cli::flags::bytes)]
    pub memory_limit: Option<usize>,
    /// Stop each script after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop each script after this many calls and turns of loops
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    pub fuel: Option<i64>,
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

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 2.5")
}

impl Options {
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
        native.log = self
            .jit_log
            .then(|| luau_codegen::Log::new(|line| eprintln!("jit: {line}")));
        native.writes_perf_map = self.codegen_perf;
        native
    }
}
