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
    /// Pass everything that follows to the scripts
    #[arg(short = 'a', long = "program-args", value_name = "ARGUMENTS", num_args = 0.., allow_hyphen_values = true)]
    pub arguments: Vec<OsString>,
}

impl Options {
    pub fn from_command_line() -> Self {
        Self::parse()
    }
}
