//! `cargo xtask embedding`: runs one benchmark of the embedding API on the `luau` crate and on mlua, in turn.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{binaries, workspace};

const RUNS: usize = 5;

pub fn run() -> Result<()> {
    workspace::run(workspace::cargo(&workspace::root()).args([
        "build",
        "--release",
        "--package",
        "luau-conformance",
        "--bin",
        "embedding",
    ]))?;
    let name = format!("embedding{}", std::env::consts::EXE_SUFFIX);
    let programs = [
        workspace::target().join("release").join(&name),
        binaries::peer()?.with_file_name(&name),
    ];
    let mut rows: Vec<(String, [f64; 2])> = Vec::new();
    for (side, program) in (0..RUNS).flat_map(|_| programs.iter().enumerate()) {
        let output = Command::new(program)
            .output()
            .with_context(|| format!("cannot run {}", program.display()))?;
        ensure!(
            output.status.success(),
            "{} failed: {}",
            program.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        for (index, line) in String::from_utf8(output.stdout)?.lines().enumerate() {
            let (name, figure) = line.split_once('\t').context("a line has no figure")?;
            rows.resize(rows.len().max(index + 1), (name.into(), [f64::MAX; 2]));
            rows[index].1[side] = rows[index].1[side].min(figure.parse()?);
        }
    }
    println!("| Best of {RUNS} runs | luau | mlua | luau / mlua |\n| --- | ---: | ---: | ---: |");
    rows.iter().for_each(|(name, [ours, theirs])| {
        println!(
            "| {name} | {ours:.1} | {theirs:.1} | {:.2} |",
            ours / theirs
        )
    });
    Ok(())
}
