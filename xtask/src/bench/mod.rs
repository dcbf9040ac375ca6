//! `cargo xtask bench`: times whole processes on each engine in turn, and compares them.

mod chart;
mod engine;
mod large_source;
mod measure;
mod program;
mod results;
mod table;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::workspace;
use engine::Engine;
use measure::{Plan, Statistic};
use results::{Metric, Results};

#[derive(Args)]
pub struct Options {
    /// Run only the programs whose `group/name` contains one of these, or these script files
    filters: Vec<String>,
    /// The engines to run [default: all that are available]
    #[arg(long, short, value_delimiter = ',')]
    engines: Vec<Engine>,
    /// How often each engine runs each program
    #[arg(long, short, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// A rough look: one run each, and wall time only
    #[arg(long, short, conflicts_with_all = ["runs", "metrics"])]
    quick: bool,
    /// How the runs become one figure
    #[arg(long, default_value = "median")]
    statistic: Statistic,
    /// The tables to give; the chart shows the first
    #[arg(long, short, value_delimiter = ',', default_value = "wall,cpu,memory")]
    metrics: Vec<Metric>,
    /// Stop a run after this long, and count it as a failure
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u32,
    /// Write the tables to this Markdown file too
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write a chart of the ratios to this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let folder = workspace::root().join("xtask/benches");
    let programs = program::select(&folder, &options.filters, scratch.path())?;
    let (runs, metrics) = match options.quick {
        true => (1, &[Metric::Wall][..]),
        false => (options.runs, &options.metrics[..]),
    };
    let plan = Plan {
        runners: engine::prepare(&options.engines)?,
        runs,
        statistic: options.statistic,
        limit: Duration::from_secs(options.timeout.into()),
    };

    let mut results = Results {
        engines: plan.runners.iter().map(|runner| runner.engine).collect(),
        rows: Vec::new(),
    };
    let mut failures = Vec::new();
    for (index, program) in programs.iter().enumerate() {
        eprintln!("[{}/{}] {}", index + 1, programs.len(), program.name);
        let row = plan.measure(program);
        failures.extend(row.failures().inspect(|failure| eprintln!("  {failure}")));
        results.rows.push(row);
    }

    let tables = metrics.iter();
    let tables = tables.map(|&metric| table::render(&results, metric));
    let report = format!("{}\n\n{}", plan.method(), Vec::from_iter(tables).join("\n"));
    print!("{report}");
    if let Some(file) = &options.markdown {
        write(file, &report)?;
    }
    if let (Some(file), Some(&metric)) = (&options.chart, metrics.first()) {
        write(file, &chart::render(&results, metric)?)?;
    }
    ensure!(
        failures.is_empty(),
        "these runs failed, and the means leave them out:\n{}",
        failures.join("\n")
    );
    Ok(())
}

fn write(file: &Path, text: &str) -> Result<()> {
    fs::write(file, text).with_context(|| format!("cannot write {}", file.display()))
}
