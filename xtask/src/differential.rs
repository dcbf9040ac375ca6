//! `cargo xtask differential`: compares every mode with upstream, on seeded programs.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::{binaries, workspace};

#[derive(Args)]
pub struct Options {
    /// The first seed
    #[arg(long, default_value_t = 1)]
    first: u64,
    /// How many programs to generate
    #[arg(long, default_value_t = 200)]
    count: u64,
    /// Run this script of conformance/surveys instead, with each seed as its argument
    #[arg(long, value_name = "NAME")]
    survey: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let peer = binaries::peer()?;
    let Some(survey) = &options.survey else {
        return workspace::run(
            workspace::cargo(&workspace::root())
                .args([
                    "run",
                    "--release",
                    "--package",
                    "luau-conformance",
                    "--bin",
                    "differential",
                    "--",
                ])
                .args([options.first, options.count].map(|number| number.to_string()))
                .env("LUAU_PEER", peer),
        );
    };
    let (engines, mut differences) = ([peer, binaries::luau()?], 0);
    for seed in options.first..options.first + options.count {
        let [expected, found] = engines.each_ref().map(|engine| {
            let script = format!("conformance/surveys/{survey}.luau");
            let output = Command::new(engine)
                .current_dir(workspace::root())
                .args([script, "-a".into(), seed.to_string()])
                .output();
            let output = output.with_context(|| format!("cannot run {}", engine.display()))?;
            ensure!(
                output.status.success(),
                "{} failed: {}",
                engine.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        });
        for (expected, found) in expected?
            .lines()
            .zip(found?.lines())
            .filter(|(expected, found)| expected != found)
        {
            println!("seed {seed}\n  upstream: {expected}\n  ours:     {found}");
            differences += 1;
        }
    }
    ensure!(differences == 0, "{differences} lines differ");
    Ok(())
}
