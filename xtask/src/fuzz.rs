//! `cargo xtask fuzz`: runs one fuzz target under libFuzzer and AddressSanitizer.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use crate::workspace;

/// The project's own scripts, from which the first inputs are cut.
const SEEDS: &[&str] = &[
    "conformance/cases",
    "crates/luau-analysis/tests/cases",
    "crates/luau-analysis/tests/lints",
];

#[derive(Args)]
pub struct Options {
    /// parser, run, bytecode, native, checker, patterns, format, pack or config
    target: String,
    /// How long to run
    #[arg(long, default_value_t = 15)]
    minutes: u32,
    /// Cut first inputs from the scripts in this folder too; may be given again
    #[arg(long, value_name = "FOLDER")]
    seeds: Vec<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let (root, folder) = (workspace::root(), workspace::target().join("fuzz"));
    let corpus = folder.join("corpus").join(&options.target);
    let seeds = options.seeds.iter().map(std::path::absolute);
    workspace::run(
        workspace::cargo(&root)
            .args("run --quiet --package luau-conformance --bin fuzz-seeds".split(' '))
            .arg(&options.target)
            .arg(&corpus)
            .args(SEEDS)
            .args(seeds.collect::<Result<Vec<_>, _>>()?),
    )?;
    let findings = folder.join(format!("{}-", options.target));
    workspace::run(
        workspace::cargo(&root)
            .args("fuzz run --fuzz-dir xtask/fuzz --codegen-units 16 --target-dir".split(' '))
            .args([&folder, &PathBuf::from("fuzz"), &corpus])
            .args("-- -max_len=2048 -timeout=20 -rss_limit_mb=4096 -print_final_stats=1".split(' '))
            .arg(format!("-max_total_time={}", options.minutes * 60))
            .arg(format!("-artifact_prefix={}", findings.display()))
            // Stable Rust ships the sanitizer, but takes its flag only with this.
            .env("RUSTC_BOOTSTRAP", "1")
            .env("RUSTC_WRAPPER", root.join("xtask/fuzz/instrument"))
            // The VM measures the machine stack by the addresses of locals, which this check would move.
            .env("ASAN_OPTIONS", "detect_stack_use_after_return=0")
            .env("LUAU_FUZZ", &options.target),
    )
    .context("the fuzzer has found a fault, or `cargo install cargo-fuzz` is needed")
}
