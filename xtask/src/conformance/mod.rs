//! `cargo xtask conformance`: runs the harnesses of `luau-conformance` on upstream's test suite.

mod suite;

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use crate::workspace;
use suite::{Origin, Search};

#[derive(Args)]
pub struct Options {
    /// The folder that holds `conformance/` [default: LUAU_SUITE, else ../shared/upstream, else a
    /// download into target/]
    #[arg(long, value_name = "FOLDER")]
    suite: Option<PathBuf>,
    /// Unpack this .tar.gz of upstream's repository instead of downloading it
    #[arg(long, value_name = "FILE")]
    archive: Option<PathBuf>,
    /// Run only this part
    #[arg(long)]
    only: Option<Part>,
    /// Passed on to each harness, after the suite's folder
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(options: &Options) -> Result<()> {
    let from_variable = env::var_os("LUAU_SUITE").filter(|folder| !folder.is_empty());
    let suite = Search {
        named: options.suite.clone().or(from_variable.map(PathBuf::from)),
        beside: workspace::root().join("../shared/upstream"),
        cache: workspace::target(),
        archive: options.archive.clone(),
    }
    .find()?;

    let parts = match (options.only, suite.origin) {
        (Some(part), _) => vec![part],
        (None, Origin::Local) => vec![Part::Scripts, Part::Analysis],
        (None, Origin::Archive) => {
            eprintln!(
                "note: the checker is not scored, because upstream's repository has no recorded \
                 diagnostics; give --suite a folder with `analysis/` to score it"
            );
            vec![Part::Scripts]
        }
    };

    let mut failed = Vec::new();
    for part in parts {
        let outcome = workspace::run(
            workspace::cargo(&workspace::root())
                .args(["run", "--release", "--package", "luau-conformance"])
                .args(["--bin", part.harness(), "--"])
                .arg(&suite.folder)
                .args(&options.arguments),
        );
        if let Err(error) = outcome {
            failed.push(format!("{} failed: {error:#}", part.harness()));
        }
    }
    ensure!(failed.is_empty(), "{}", failed.join("; "));
    Ok(())
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// The scripts and module trees
    Scripts,
    /// The parser, linter and checker cases
    Analysis,
}

impl Part {
    fn harness(self) -> &'static str {
        match self {
            Part::Scripts => "script-suite",
            Part::Analysis => "analysis-scores",
        }
    }
}
