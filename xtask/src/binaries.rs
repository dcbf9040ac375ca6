//! Builds or finds the executables that run scripts: ours, upstream's and LuaJIT.

use std::env;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::workspace;

/// Our `luau`: the file that `LUAU_BIN` names, or else a release build.
pub fn luau() -> Result<PathBuf> {
    if let Some(file) = prebuilt("LUAU_BIN")? {
        return Ok(file);
    }
    let selection = ["--package", "luau-cli", "--bin", "luau"];
    build(&workspace::root(), &selection, &workspace::target(), "luau")
        .context("cannot build `luau`; LUAU_BIN can name a prebuilt one")
}

/// Upstream Luau: the file that `LUAU_PEER` names, or else a release build of `xtask/peer`.
pub fn peer() -> Result<PathBuf> {
    if let Some(file) = prebuilt("LUAU_PEER")? {
        return Ok(file);
    }
    // Cargo reads the peer's C++ flags from that folder's configuration, so it must run there.
    let folder = workspace::root().join("xtask/peer");
    build(&folder, &[], &workspace::target().join("peer"), "luau-peer").context(
        "cannot build the peer, which needs a C++ compiler; LUAU_PEER can name a prebuilt one",
    )
}

/// `luajit`, if it is on the search path.
pub fn luajit() -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| executable(&folder, "luajit"))
        .find(|file| file.is_file())
        .and_then(|file| path::absolute(file).ok())
}

fn prebuilt(variable: &str) -> Result<Option<PathBuf>> {
    let Some(file) = env::var_os(variable).filter(|file| !file.is_empty()) else {
        return Ok(None);
    };
    let file = path::absolute(file)?;
    ensure!(
        file.is_file(),
        "{variable} names {}, which is not a file",
        file.display()
    );
    Ok(Some(file))
}

fn build(folder: &Path, selection: &[&str], target: &Path, name: &str) -> Result<PathBuf> {
    workspace::run(
        workspace::cargo(folder)
            .args(["build", "--release", "--target-dir"])
            .arg(target)
            .args(selection),
    )?;
    Ok(executable(&target.join("release"), name))
}

fn executable(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}{}", env::consts::EXE_SUFFIX))
}
