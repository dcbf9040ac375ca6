//! `cargo xtask exchange`: runs our bytecode on upstream and upstream's on us, and compares what they print.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::{binaries, workspace};

#[derive(Args)]
pub struct Options {
    /// Folders of scripts, besides the benchmark programs. One that upstream cannot run alone is skipped
    folders: Vec<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let (peer, luau, scratch) = (binaries::peer()?, binaries::luau()?, tempfile::tempdir()?);
    let compiler = luau.with_file_name(format!("luau-compile{}", std::env::consts::EXE_SUFFIX));
    let benchmarks = ["kernels", "runtime", "apps"]
        .map(|group| workspace::root().join("xtask/benches").join(group));
    let (mut agreed, mut skipped, mut failures) = (0, Vec::new(), Vec::new());
    for folder in benchmarks.iter().chain(&options.folders) {
        for entry in
            fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?
        {
            let (source, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
            // The bytecode takes the script's name, which errors show.
            let run = |program: &Path, flags: &[&str], last: &OsStr| {
                let output = Command::new(program)
                    .current_dir(scratch.path())
                    .args(flags)
                    .arg(last)
                    .output()?;
                ensure!(
                    output.status.success(),
                    "{}",
                    String::from_utf8_lossy(&output.stderr)
                        .lines()
                        .next()
                        .unwrap_or("it crashed")
                );
                Ok(output.stdout)
            };
            let (source, bytecode) = (fs::canonicalize(source)?, scratch.path().join(&name));
            let emit = |flags: &[&str]| {
                run(
                    &peer,
                    &[flags, &["--emit", &name.to_string_lossy()]].concat(),
                    source.as_ref(),
                )
            };
            let Ok(expected) = emit(&[]).and_then(|_| run(&peer, &["--bytecode"], &name)) else {
                skipped.push(name.to_string_lossy().into_owned());
                continue;
            };
            // A script that prints times or addresses has only its assertions to go by.
            let varies = run(&peer, &["--bytecode"], &name).is_ok_and(|again| again != expected);
            let ours = run(&compiler, &["--binary", "-O2"], source.as_ref())
                .and_then(|bytes| Ok(fs::write(&bytecode, bytes)?));
            let outcomes = [
                (
                    "ours on upstream",
                    ours.and_then(|()| run(&peer, &["--bytecode"], &name)),
                ),
                (
                    "version 9 on us",
                    emit(&[]).and_then(|_| run(&luau, &[], &name)),
                ),
                (
                    "version 14 on us",
                    emit(&["--all-flags"]).and_then(|_| run(&luau, &[], &name)),
                ),
            ];
            for (way, outcome) in outcomes {
                match outcome {
                    Ok(found) if varies || found == expected => agreed += 1,
                    other => failures.push(format!(
                        "{}, {way}: {}",
                        name.display(),
                        other.map_or_else(|error| error.to_string(), |_| "other output".into())
                    )),
                }
            }
        }
    }
    println!("{agreed} runs agree. Skipped: {}", skipped.join(" "));
    ensure!(failures.is_empty(), "\n{}", failures.join("\n"));
    Ok(())
}
