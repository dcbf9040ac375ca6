//! Repository tasks, run as `cargo xtask <command>`, with a module for each command.

#![forbid(unsafe_code)]

mod bench;
mod binaries;
mod conformance;
mod differential;
mod embedding;
mod exchange;
mod fuzz;
mod process;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

/// Repository tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Time the benchmark programs on this Luau and on its peers
    Bench(bench::Options),
    /// Run upstream's public test suite
    Conformance(conformance::Options),
    /// Compare every mode with upstream on generated programs
    Differential(differential::Options),
    /// Time the embedding API beside mlua's
    Embedding,
    /// Run our bytecode on upstream, and upstream's on us
    Exchange(exchange::Options),
    /// Run a fuzz target under AddressSanitizer
    Fuzz(fuzz::Options),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Conformance(options) => conformance::run(&options),
        Task::Differential(options) => differential::run(&options),
        Task::Embedding => embedding::run(),
        Task::Exchange(options) => exchange::run(&options),
        Task::Fuzz(options) => fuzz::run(&options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
