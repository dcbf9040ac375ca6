//! Scores the parser, the checker and the linter on upstream's recorded cases, and fails if a score has fallen.
//! Usage: `analysis-scores SUITE [--mismatches]`.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

use luau_analysis::{Category, LanguageMode, Workspace};
use serde_json::Value;

/// Each file, with how many of its clean and of its faulty cases have matched so far.
const FLOORS: &[(&str, usize, usize)] = &[
    ("syntax", 303, 157),
    ("lint", 17, 54),
    ("strict", 779, 357),
    ("nonstrict", 392, 19),
    ("type_functions", 48, 55),
];
/// The cases that differ on purpose. They still count as mismatches.
const DIFFERENCES: &str = include_str!("../../differences.txt");

fn main() -> Result<(), Box<dyn Error>> {
    let suite = env::args()
        .nth(1)
        .ok_or("give the folder of upstream's suite, or run `cargo xtask conformance`")?;
    let shows_mismatches = env::args().any(|argument| argument == "--mismatches");
    let mut has_fallen = false;
    for &(name, clean_floor, faulty_floor) in FLOORS {
        // The matches and the total of clean cases, and of faulty ones.
        let (mut counts, mut meant) = ([(0, 0); 2], 0);
        for line in
            fs::read_to_string(Path::new(&suite).join(format!("analysis/{name}.jsonl")))?.lines()
        {
            let case: Value = serde_json::from_str(line)?;
            let (found, expected) = (found(name, &case)?, expected(name, &case));
            let is_match = BTreeSet::from_iter(found.iter().map(|it| &it.key))
                == BTreeSet::from_iter(expected.iter().map(|it| &it.key));
            let is_meant = DIFFERENCES
                .lines()
                .any(|line| Some(line.trim()) == case["name"].as_str());
            let count = &mut counts[usize::from(!expected.is_empty())];
            *count = (count.0 + usize::from(is_match), count.1 + 1);
            meant += usize::from(is_meant && !is_match);
            if !is_match && !is_meant && shows_mismatches {
                show(name, &case, &found, &expected);
            }
        }
        let [clean, faulty] = counts;
        println!(
            "{name}: {} of {} clean cases and {} of {} faulty ones match; {meant} others differ \
             on purpose",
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

struct Finding {
    line: u64,
    /// What has to match.
    key: String,
    message: String,
}

fn finding(file: &str, line: u64, column: u64, kind: &str, message: &str) -> Finding {
    let key = match file {
        "syntax" => format!("{line}:{column}: {message}"),
        "lint" => format!("{line} {kind}"),
        _ => line.to_string(),
    };
    Finding {
        line,
        key,
        message: format!("{kind}: {message}"),
    }
}

fn expected(file: &str, case: &Value) -> Vec<Finding> {
    let all = case["diagnostics"]
        .as_array()
        .into_iter()
        .flatten()
        .take(if file == "syntax" { 1 } else { usize::MAX });
    let (number, text) = (
        |value: &Value| value.as_u64().unwrap_or_default(),
        |value: &'_ Value| value.as_str().unwrap_or_default().to_owned(),
    );
    all.map(|it| {
        finding(
            file,
            number(&it["line"]),
            number(&it["column"]),
            &text(&it["kind"]),
            &text(&it["message"]),
        )
    })
    .collect()
}

fn found(file: &str, case: &Value) -> Result<Vec<Finding>, Box<dyn Error>> {
    let source = case["source"].as_str().unwrap_or_default();
    let lines = luau_ast::LineIndex::new(source.as_bytes());
    let at = |offset: u32, kind: &str, message: &str| {
        let position = lines.position(offset);
        finding(
            file,
            u64::from(position.line) + 1,
            u64::from(position.column) + 1,
            kind,
            message,
        )
    };
    if file == "syntax" {
        let parsed = luau_ast::parse(source.as_bytes(), luau_ast::ParseOptions::default());
        return Ok(Vec::from_iter(
            parsed
                .errors
                .first()
                .map(|error| at(error.span.start, "SyntaxError", &error.message)),
        ));
    }
    let mut workspace = Workspace::new();
    workspace.set_default_mode(if case["mode"] == "strict" {
        LanguageMode::Strict
    } else {
        LanguageMode::NonStrict
    });
    workspace.set_file("case.luau", source);
    let (module, category) = (
        workspace.check_file("case.luau")?,
        if file == "lint" {
            Category::Lint
        } else {
            Category::Type
        },
    );
    Ok(module
        .diagnostics()
        .iter()
        .filter(|it| it.category == category)
        .map(|it| at(it.span.start, it.code, &it.message))
        .collect())
}

fn show(file: &str, case: &Value, found: &[Finding], expected: &[Finding]) {
    println!("# {file} {}", case["name"].as_str().unwrap_or_default());
    for (number, line) in (1..).zip(case["source"].as_str().unwrap_or_default().lines()) {
        println!("{line}");
        for (mark, findings, others) in [("+", found, expected), ("-", expected, found)] {
            for finding in findings
                .iter()
                .filter(|finding| finding.line == number)
                .take(1)
            {
                println!(
                    "  ^{} {}",
                    if others.iter().any(|other| other.key == finding.key) {
                        "="
                    } else {
                        mark
                    },
                    finding.message.replace('\n', " ")
                );
            }
        }
    }
}
