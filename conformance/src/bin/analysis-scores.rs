//! Scores the parser on upstream's recorded cases, and fails if a score has fallen.
//! Usage: `analysis-scores SUITE [--mismatches]`.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use luau_ast::ParseOptions;
use serde_json::Value;

/// Each file, with how many of its clean and of its faulty cases have matched so far.
const FLOORS: &[(&str, usize, usize)] = &[("syntax", 303, 157)];

fn main() -> Result<(), Box<dyn Error>> {
    let suite = env::args()
        .nth(1)
        .ok_or("give the folder of upstream's suite, or run `cargo xtask conformance`")?;
    let shows_mismatches = env::args().any(|argument| argument == "--mismatches");
    let mut has_fallen = false;
    for &(name, clean_floor, faulty_floor) in FLOORS {
        // The matches and the total of clean cases, and of faulty ones.
        let mut counts = [(0, 0); 2];
        for line in
            fs::read_to_string(Path::new(&suite).join(format!("analysis/{name}.jsonl")))?.lines()
        {
            let case: Value = serde_json::from_str(line)?;
            let (found, expected) = first_syntax_error(&case);
            let count = &mut counts[usize::from(!expected.is_empty())];
            *count = (count.0 + usize::from(found == expected), count.1 + 1);
            if found != expected && shows_mismatches {
                println!(
                    "{}\n{}\n  expected {expected:?}\n  found    {found:?}",
                    case["name"],
                    case["source"].as_str().unwrap_or_default()
                );
            }
        }
        let [clean, faulty] = counts;
        println!(
            "{name}: {} of {} clean cases and {} of {} faulty ones match",
            clean.0, clean.1, faulty.0, faulty.1
        );
        has_fallen |= clean.0 < clean_floor || faulty.0 < faulty_floor;
    }
    if has_fallen {
        Err("a score has fallen; --mismatches shows the cases".into())
    } else {
        Ok(())
    }
}

/// Ours and upstream's.
fn first_syntax_error(case: &Value) -> (Vec<String>, Vec<String>) {
    let parsed = luau_ast::parse(
        case["source"].as_str().unwrap_or_default().as_bytes(),
        ParseOptions::default(),
    );
    let found = parsed.errors.first().map(|error| {
        let position = parsed.ast.lines().position(error.span.start);
        format!("{}:{}: {error}", position.line + 1, position.column + 1)
    });
    let expected = case["diagnostics"].get(0).map(|it| {
        format!(
            "{}:{}: {}",
            it["line"],
            it["column"],
            it["message"].as_str().unwrap_or_default()
        )
    });
    (Vec::from_iter(found), Vec::from_iter(expected))
}
