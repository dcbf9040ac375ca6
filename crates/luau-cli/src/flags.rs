//! Reads command lines, and lets upstream's flags pass that have no meaning here.

use std::ffi::OsString;

/// Those that tune or trace upstream's own implementation.
const IGNORED: &[&str] = &[
    "--fflags",
    "--timetrace",
    "--counters",
    "--jit-inliner",
    "--record-stats",
    "--bytecode-summary",
    "--stats-file",
    "--dump-constants",
    "--solver",
];

/// Parses the process's arguments, or else explains and ends the process. Nothing after `-a` is a flag.
pub fn parse<T: clap::Parser>() -> T {
    let mut are_flags = true;
    T::parse_from(std::env::args_os().filter(|argument: &OsString| {
        let text = argument.to_string_lossy();
        are_flags &= !matches!(&*text, "-a" | "--program-args" | "--");
        let name = text
            .split('=')
            .next()
            .filter(|name| are_flags && IGNORED.contains(name));
        name.inspect(|name| eprintln!("note: {name} has no meaning here, and is ignored"))
            .is_none()
    }))
}

/// A number of bytes, with `K`, `M` or `G` for powers of 1,024.
pub fn bytes(text: &str) -> Result<usize, String> {
    let upper = text.to_ascii_uppercase();
    let digits = upper.trim_end_matches(['K', 'M', 'G', 'I', 'B']);
    let shift = match &upper[digits.len()..] {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let size = shift.and_then(|shift| digits.parse::<usize>().ok()?.checked_mul(1 << shift));
    size.ok_or_else(|| "expected a size such as 500000, 64M or 1G".into())
}
