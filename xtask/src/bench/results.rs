//! The measured figures, and the ratios and means that follow from them.

use std::collections::BTreeMap;

use clap::ValueEnum;

use super::engine::Engine;

pub struct Results {
    pub engines: Vec<Engine>,
    pub rows: Vec<Row>,
}

/// One program's figures. An engine that cannot run the program has no cell.
pub struct Row {
    pub name: String,
    pub group: Option<&'static str>,
    pub cells: BTreeMap<Engine, Result<Cost, String>>,
}

/// Milliseconds and mebibytes.
#[derive(Clone, Copy)]
pub struct Cost {
    pub wall: f64,
    pub cpu: f64,
    pub memory: f64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Metric {
    Wall,
    Cpu,
    Memory,
}

/// The first engine's figure divided by the second's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison(pub Engine, pub Engine);

impl Results {
    /// Our engines against their nearest rivals. An engine that has none in this run is set
    /// against the first engine, so that every engine appears in a ratio.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let mut comparisons = vec![
            Comparison(Engine::Interp, Engine::Peer),
            Comparison(Engine::Jit, Engine::PeerNative),
            Comparison(Engine::Jit, Engine::Luajit),
            Comparison(Engine::Jit, Engine::Interp),
            Comparison(Engine::InterpFuel, Engine::Interp),
            Comparison(Engine::JitFuel, Engine::Jit),
        ];
        comparisons.retain(|pair| self.engines.contains(&pair.0) && self.engines.contains(&pair.1));
        if let Some((&first, others)) = self.engines.split_first() {
            for &other in others {
                if comparisons.iter().all(|it| it.0 != other && it.1 != other) {
                    comparisons.push(match first.is_ours() {
                        true => Comparison(first, other),
                        false => Comparison(other, first),
                    });
                }
            }
        }
        comparisons
    }

    /// A row's name and ratios for the mean of each group, then for the mean of all.
    pub fn means(&self, metric: Metric) -> Vec<(String, Vec<Option<f64>>)> {
        let mut groups = Vec::from_iter(self.rows.iter().filter_map(|row| row.group));
        groups.dedup();
        let mut scopes = Vec::from_iter(groups.into_iter().map(Some));
        if scopes.len() > 1 {
            scopes.push(None);
        }
        let mean = |scope: Option<&str>, comparison| {
            let rows = self.rows.iter();
            let rows = rows.filter(|row| row.group.is_some() && row.group == scope.or(row.group));
            geometric_mean(rows.filter_map(|row| row.ratio(comparison, metric)))
        };
        let summarize = |scope: Option<&str>| {
            let means = self.comparisons().into_iter().map(|one| mean(scope, one));
            let name = format!("mean of {}", scope.unwrap_or("all"));
            (name, means.collect())
        };
        scopes.into_iter().map(summarize).collect()
    }
}

impl Row {
    pub fn ratio(&self, comparison: Comparison, metric: Metric) -> Option<f64> {
        let figure = |engine| Some(metric.of(self.cells.get(&engine)?.as_ref().ok()?));
        // A coarse clock can read zero for a short run, which gives no ratio.
        Some(figure(comparison.0)? / figure(comparison.1)?).filter(|ratio| ratio.is_normal())
    }

    pub fn failures(&self) -> impl Iterator<Item = String> {
        self.cells.iter().filter_map(|(engine, cell)| {
            let error = cell.as_ref().err()?;
            Some(format!("{} on {}: {error}", self.name, engine.name()))
        })
    }
}

impl Metric {
    pub fn of(self, cost: &Cost) -> f64 {
        match self {
            Metric::Wall => cost.wall,
            Metric::Cpu => cost.cpu,
            Metric::Memory => cost.memory,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Metric::Wall => "Wall time",
            Metric::Cpu => "Processor time",
            Metric::Memory => "Peak memory",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Metric::Wall | Metric::Cpu => "ms",
            Metric::Memory => "MiB",
        }
    }
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms = Vec::from_iter(ratios.map(f64::ln));
    let count = logarithms.len() as f64;
    (count > 0.0).then(|| (logarithms.iter().sum::<f64>() / count).exp())
}

/// Results with a start-up row, two groups and a failure, for the tests of the reports.
#[cfg(test)]
pub fn example() -> Results {
    let row = |name: &str, group, ours: Option<f64>, theirs| {
        let cost = |wall| Cost {
            wall,
            cpu: 0.0,
            memory: 1.0,
        };
        let ours = ours.map(cost).ok_or("crashed".into());
        Row {
            name: name.into(),
            group,
            cells: [(Engine::Interp, ours), (Engine::Peer, Ok(cost(theirs)))].into(),
        }
    };
    Results {
        engines: vec![Engine::Interp, Engine::Peer],
        rows: vec![
            row("startup", None, Some(3.0), 1.0),
            row("kernels/a", Some("kernels"), Some(25.0), 100.0),
            row("kernels/b", Some("kernels"), Some(200.0), 200.0),
            row("apps/c&d", Some("apps"), Some(400.0), 200.0),
            row("apps/e", Some("apps"), None, 50.0),
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::Engine::*;
    use super::*;

    #[test]
    fn every_engine_is_compared() {
        let comparisons = |engines: &[Engine]| {
            let (engines, rows) = (engines.to_vec(), Vec::new());
            Results { engines, rows }.comparisons()
        };
        assert_eq!(comparisons(&[Peer]), []);
        assert_eq!(comparisons(&[Jit, Peer]), [Comparison(Jit, Peer)]);
        assert_eq!(
            comparisons(&[Peer, PeerNative, Luajit]),
            [Comparison(PeerNative, Peer), Comparison(Luajit, Peer)]
        );
        assert_eq!(comparisons(Engine::value_variants()).len(), 6);
    }

    #[test]
    fn a_zero_reading_gives_no_ratio() {
        let means = example().means(Metric::Cpu);
        assert_eq!(means[2], ("mean of all".into(), vec![None]));
    }
}
