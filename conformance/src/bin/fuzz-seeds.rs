//! Writes the first inputs of a fuzz target. Usage: `fuzz-seeds TARGET CORPUS FOLDER...`, where the folders hold
//! scripts, or recorded cases as `.jsonl`.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use luau_conformance::fuzz;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let [target, corpus, folders @ ..] = &arguments[..] else {
        return Err("usage: fuzz-seeds TARGET CORPUS FOLDER...".into());
    };
    let (target, mut scripts) = (fuzz::find(target)?, Vec::new());
    for folder in folders {
        for entry in fs::read_dir(folder).map_err(|error| format!("{folder}: {error}"))? {
            let path = entry?.path();
            match path.extension().and_then(|it| it.to_str()) {
                Some("luau" | "lua") => scripts.push(fs::read(path)?),
                Some("jsonl") => {
                    for line in fs::read_to_string(path)?.lines() {
                        let case: serde_json::Value = serde_json::from_str(line)?;
                        scripts.extend(case["source"].as_str().map(Vec::from));
                    }
                }
                _ => {}
            }
        }
    }
    fs::create_dir_all(corpus)?;
    for (index, seed) in fuzz::seeds::seeds(target, &scripts).iter().enumerate() {
        fs::write(Path::new(corpus).join(format!("seed-{index}")), seed)?;
    }
    Ok(())
}
