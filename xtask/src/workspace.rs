//! Where the repository is, and how to run other tools in it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The top folder of the repository.
pub fn root() -> PathBuf {
    // Cargo's value at run time stays right when the repository moves after a build.
    let mut folder = env::var_os("CARGO_MANIFEST_DIR")
        .map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    folder.pop();
    folder
}

/// The folder for build products and downloads.
pub fn target() -> PathBuf {
    let folder = env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into());
    root().join(folder)
}

/// A `cargo` command that runs in `folder`.
pub fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(folder);
    command
}

/// Runs a tool with our own input and output, and fails unless it succeeds.
pub fn run(command: &mut Command) -> Result<()> {
    let tool = Path::new(command.get_program()).file_stem();
    let tool = tool.unwrap_or_default().display().to_string();
    let status = command
        .status()
        .with_context(|| format!("cannot start `{tool}`"))?;
    ensure!(status.success(), "`{tool}` ended with {status}");
    Ok(())
}
