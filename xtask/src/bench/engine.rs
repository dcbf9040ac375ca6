//! The engines under comparison, and the command line of each.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::binaries;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Engine {
    /// Our interpreter: `luau -O2 --no-jit`
    Interp,
    /// Our default, tiered mode: `luau -O2`
    Jit,
    /// Our interpreter, counting fuel. It runs only if it is named
    InterpFuel,
    /// Our default mode, counting fuel. It runs only if it is named
    JitFuel,
    /// Upstream's interpreter
    Peer,
    /// Upstream's native code
    PeerNative,
    /// LuaJIT, on the `.lua` programs
    Luajit,
}

/// An engine whose executable is ready.
pub struct Runner {
    pub engine: Engine,
    pub executable: PathBuf,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Interp => "interp",
            Engine::Jit => "jit",
            Engine::InterpFuel => "interp-fuel",
            Engine::JitFuel => "jit-fuel",
            Engine::Peer => "peer",
            Engine::PeerNative => "peer-native",
            Engine::Luajit => "luajit",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Engine::Interp => "our interpreter",
            Engine::Jit => "our default mode",
            Engine::InterpFuel => "our interpreter with fuel",
            Engine::JitFuel => "our default mode with fuel",
            Engine::Peer => "upstream's interpreter",
            Engine::PeerNative => "upstream's native code",
            Engine::Luajit => "LuaJIT",
        }
    }

    pub fn is_ours(self) -> bool {
        matches!(self, Engine::Interp | Engine::Jit) || self.counts_fuel()
    }

    fn counts_fuel(self) -> bool {
        matches!(self, Engine::InterpFuel | Engine::JitFuel)
    }
}

impl Runner {
    pub fn command(&self, file: &Path) -> Command {
        let flags: &[&str] = match self.engine {
            Engine::Interp | Engine::InterpFuel => &["-O2", "--no-jit"],
            Engine::Jit | Engine::JitFuel | Engine::Peer => &["-O2"],
            Engine::PeerNative => &["-O2", "--codegen"],
            Engine::Luajit => &[],
        };
        let mut command = Command::new(&self.executable);
        let fuel = self.engine.counts_fuel().then_some("--fuel=1000000000000");
        command.args(flags).args(fuel).arg(file);
        command
    }
}

/// Builds or finds the chosen engines, or every available one if none is chosen.
pub fn prepare(chosen: &[Engine]) -> Result<Vec<Runner>> {
    let wanted = |engine: &Engine| match chosen {
        [] if engine.counts_fuel() => false,
        [] => *engine != Engine::Luajit || binaries::luajit().is_some(),
        _ => chosen.contains(engine),
    };
    let engines = Engine::value_variants().iter().copied().filter(wanted);
    engines
        .map(|engine| {
            let executable = match engine {
                Engine::Interp | Engine::InterpFuel | Engine::Jit | Engine::JitFuel => {
                    binaries::luau()?
                }
                Engine::Peer | Engine::PeerNative => binaries::peer()?,
                Engine::Luajit => binaries::luajit().context("`luajit` is not on the PATH")?,
            };
            Ok(Runner { engine, executable })
        })
        .collect()
}
