//! Compares every mode on generated programs, and with upstream too if `LUAU_PEER` names its executable.
//! Usage: `differential FIRST_SEED COUNT`, or `differential SEED` to print one program.

use std::error::Error;
use std::io::Write;
use std::process::Command;
use std::{env, fs};

use luau_conformance::{differential, generator};

fn main() -> Result<(), Box<dyn Error>> {
    let numbers = env::args()
        .skip(1)
        .map(|argument| argument.parse())
        .collect::<Result<Vec<u64>, _>>()?;
    let (first, count) = match numbers[..] {
        [seed] => return Ok(std::io::stdout().write_all(generator::program(seed).as_bytes())?),
        [first, count] => (first, count),
        _ => return Err("give the first seed and the number of programs".into()),
    };
    let mut failures = 0;
    for seed in first..first + count {
        let source = generator::program(seed);
        if let Err(difference) = differential::check(&source, seed)
            .and_then(|(level, output)| check_peer(&source, level, &output))
        {
            println!("seed {seed}: {difference}");
            failures += 1;
        }
    }
    println!("{} of {count} programs agree", count - failures);
    if failures == 0 {
        Ok(())
    } else {
        Err("some programs differ".into())
    }
}

fn check_peer(source: &str, level: u8, ours: &str) -> Result<(), String> {
    let Some(peer) = env::var_os("LUAU_PEER") else {
        return Ok(());
    };
    let file = env::temp_dir().join(format!("luau-differential-{}.luau", std::process::id()));
    let run = || {
        Command::new(&peer)
            .args([&format!("-O{level}"), "--chunkname", "=program"])
            .arg(&file)
            .output()
    };
    let output = fs::write(&file, source)
        .and_then(|()| run())
        .and_then(|output| fs::remove_file(&file).map(|()| output));
    let output = output.map_err(|error| format!("cannot run the peer: {error}"))?;
    differential::first_difference(
        &String::from_utf8_lossy(&[output.stdout, output.stderr].concat()),
        ours,
    )
    .map_err(|it| format!("upstream: {it}"))
}
