//! The fuzz targets. `cargo xtask fuzz` drives them, and `cargo test` replays what they have found.

pub mod bytecode;
mod running;
pub mod seeds;
pub mod source;
mod text;

/// What the inputs of a target are, and so how to make more.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Source,
    Bytecode,
    /// A line for each argument.
    Lines,
}

pub struct Target {
    pub name: &'static str,
    pub input: Input,
    /// Panics on a fault.
    pub run: fn(&[u8]),
}

pub const TARGETS: &[Target] = &[
    target("parser", Input::Source, text::parser),
    target("run", Input::Source, running::source),
    target("bytecode", Input::Bytecode, running::interpreted),
    target("native", Input::Bytecode, running::native),
    target("checker", Input::Source, text::checker),
    target("patterns", Input::Lines, running::patterns),
    target("format", Input::Lines, running::format),
    target("pack", Input::Lines, running::pack),
    target("config", Input::Lines, text::config),
];

const fn target(name: &'static str, input: Input, run: fn(&[u8])) -> Target {
    Target { name, input, run }
}

pub fn find(name: &str) -> Result<&'static Target, String> {
    let names = || Vec::from_iter(TARGETS.iter().map(|target| target.name)).join(", ");
    let found = TARGETS.iter().find(|target| target.name == name);
    found.ok_or_else(|| format!("there is no target '{name}', only {}", names()))
}

/// A number that an input always gives, and that chooses the settings for it.
fn digest(input: &[u8]) -> usize {
    input.iter().map(|&byte| usize::from(byte)).sum()
}
