//! Runs one program on every engine, checks the outputs, and reduces the runs to one figure.

use std::collections::BTreeMap;
use std::time::Duration;
use std::{env, fs, thread};

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::engine::Runner;
use super::program::Program;
use super::results::{Cost, Row};
use crate::process::{self, Finished};

pub struct Plan {
    pub runners: Vec<Runner>,
    pub runs: u32,
    pub statistic: Statistic,
    pub limit: Duration,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Statistic {
    Median,
    Best,
}

impl Plan {
    /// The engines take turns within each round, so that a change in the machine's load meets all.
    pub fn measure(&self, program: &Program) -> Row {
        let mut runners = Vec::from_iter(&self.runners);
        runners.retain(|runner| program.runs_on(runner.engine));
        // The first output is the reference, so it should be a peer's.
        runners.sort_by_key(|runner| runner.engine.is_ours());

        let mut reference = None;
        let mut samples = BTreeMap::new();
        for _ in 0..self.runs {
            for runner in &runners {
                let entry = samples.entry(runner.engine).or_insert(Ok(Vec::new()));
                let Ok(costs) = entry else { continue };
                match self.sample(runner, program, &mut reference) {
                    Ok(cost) => costs.push(cost),
                    Err(error) => *entry = Err(format!("{error:#}")),
                }
            }
        }
        let reduce = |costs: Vec<Cost>| Cost {
            wall: self.statistic.of(costs.iter().map(|cost| cost.wall)),
            cpu: self.statistic.of(costs.iter().map(|cost| cost.cpu)),
            memory: self.statistic.of(costs.iter().map(|cost| cost.memory)),
        };
        let cells = samples.into_iter();
        let cells = cells.map(|(engine, costs)| (engine, costs.map(reduce)));
        Row {
            name: program.name.clone(),
            group: program.group,
            cells: cells.collect(),
        }
    }

    /// A paragraph that says how the figures were taken.
    pub fn method(&self) -> String {
        let statistic = match self.statistic {
            Statistic::Median => "median",
            Statistic::Best => "best",
        };
        let engines = self.runners.iter().map(|runner| runner.engine);
        let engines = engines.map(|one| format!("`{}` is {}", one.name(), one.description()));
        format!(
            "Whole process, {statistic} of {}, on {}.\n{}.\nA ratio below 1 favours the first \
             engine. Means are geometric, over the programs that both engines ran.\n`startup` is \
             an empty script, and `compile` loads 100,000 lines and runs none; neither counts in \
             a mean.",
            self.runs,
            machine(),
            Vec::from_iter(engines).join(", "),
        )
    }

    fn sample(
        &self,
        runner: &Runner,
        program: &Program,
        reference: &mut Option<Output>,
    ) -> Result<Cost> {
        let finished = process::run(&mut runner.command(&program.file), self.limit)?;
        let output = Output::of(runner, &finished)?;
        match reference {
            Some(reference) => output.must_equal(reference)?,
            None => *reference = Some(output),
        }
        Ok(Cost {
            wall: finished.wall.as_secs_f64() * 1e3,
            cpu: finished.processor.as_secs_f64() * 1e3,
            memory: finished.peak_memory as f64 / f64::from(1 << 20),
        })
    }
}

impl Statistic {
    fn of(self, values: impl Iterator<Item = f64>) -> f64 {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        match self {
            Statistic::Median => values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]),
            Statistic::Best => values[0],
        }
    }
}

/// What a successful run printed.
struct Output {
    engine: &'static str,
    lines: Vec<String>,
}

impl Output {
    fn of(runner: &Runner, finished: &Finished) -> Result<Self> {
        let errors = String::from_utf8_lossy(&finished.stderr);
        ensure!(
            finished.status.success(),
            "{}: {}",
            finished.status,
            errors.trim().lines().next().unwrap_or("no message")
        );
        // On Windows some engines end their lines with CR LF.
        let lines = finished.stdout.split(|&byte| byte == b'\n');
        let lines = lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        Ok(Output {
            engine: runner.engine.name(),
            lines: lines.map(|line| line.escape_ascii().to_string()).collect(),
        })
    }

    fn must_equal(&self, reference: &Output) -> Result<()> {
        for index in 0..self.lines.len().max(reference.lines.len()) {
            let [found, expected] = [self, reference].map(|output| {
                let line = output.lines.get(index);
                line.map_or("nothing".into(), |line| format!("`{line}`"))
            });
            ensure!(
                found == expected,
                "printed {found} on line {}, where {} printed {expected}",
                index + 1,
                reference.engine
            );
        }
        Ok(())
    }
}

fn machine() -> String {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let details = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = details
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map_or(String::new(), |(_, model)| format!("{}, ", model.trim()));
    let (system, architecture) = (env::consts::OS, env::consts::ARCH);
    format!("{system} {architecture} ({model}{cores} cores)")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics() {
        assert_eq!(Statistic::Median.of([9.0, 1.0, 2.0].into_iter()), 2.0);
        assert_eq!(Statistic::Median.of([9.0, 1.0, 2.0, 4.0].into_iter()), 3.0);
        assert_eq!(Statistic::Best.of([9.0, 1.0, 2.0].into_iter()), 1.0);
    }
}
