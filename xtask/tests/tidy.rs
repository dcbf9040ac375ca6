//! Checks the rules of the repository that neither rustfmt nor Clippy knows.

use std::fs;
use std::path::Path;

/// Past this, a source file has more than one job.
const MOST_LINES: usize = 1000;
const CRATES_WITH_UNSAFE_CODE: &[&str] = &["luau-gc", "luau-vm", "luau-codegen", "luau"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Calls `visit` with the path from the root of each file under `folder`, build products aside.
fn walk(folder: &str, visit: &mut dyn FnMut(&str)) {
    for entry in fs::read_dir(root().join(folder)).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        let path = format!("{folder}{name}");
        if !entry.file_type().unwrap().is_dir() {
            visit(&path);
        } else if name != ".git" && !entry.path().join("CACHEDIR.TAG").exists() && path != "target"
        {
            walk(&format!("{path}/"), visit);
        }
    }
}

fn faults(path: &str, text: &str) -> Vec<String> {
    let mut faults = match path.rsplit('.').next() {
        Some("rs") => rust_faults(path, text),
        Some("md") => broken_links(path, text),
        Some("lua" | "luau") if path.starts_with("xtask/benches/") => benchmark_faults(path, text),
        Some("c" | "cc" | "cpp" | "h") => vec!["is C or C++".into()],
        _ => return Vec::new(),
    };
    if !text.ends_with('\n') {
        faults.push("has no final newline".into());
    }
    if text.lines().any(|line| line.starts_with("<<<<<<< ")) {
        faults.push("has a merge conflict".into());
    }
    faults
}

fn rust_faults(path: &str, text: &str) -> Vec<String> {
    let parts = Vec::from_iter(path.split('/'));
    let mut faults = Vec::new();
    if matches!(parts.last(), Some(&("util.rs" | "utils.rs"))) || parts.contains(&"utils") {
        faults.push("needs a name that says its job".into());
    }
    if !parts.contains(&"src") {
        return faults;
    }
    if !text.starts_with("//!") && !text.starts_with("#![doc") {
        faults.push("does not open with a `//!` sentence on its job".into());
    }
    if text.lines().count() > MOST_LINES {
        faults.push(format!("has more than {MOST_LINES} lines"));
    }
    for leftover in ["dbg!(", "todo!(", "unimplemented!("] {
        if text.contains(leftover) {
            faults.push(format!("has `{leftover})`"));
        }
    }
    if let ["crates", name, "src", "lib.rs"] = parts[..]
        && !CRATES_WITH_UNSAFE_CODE.contains(&name)
        && !text.contains("#![forbid(unsafe_code)]")
    {
        faults.push("does not forbid unsafe code".into());
    }
    faults
}

fn broken_links(path: &str, text: &str) -> Vec<String> {
    let page = root().join(path);
    // Splitting at backticks leaves prose at even places, for code spans and fences alike.
    let prose = text.split('`').step_by(2);
    let links = prose.flat_map(|prose| prose.split("](").skip(1));
    links
        .filter_map(|link| link.split([')', '#', ' ']).next())
        .filter(|link| !link.contains(':') && !page.parent().unwrap().join(link).exists())
        .map(|link| format!("links to {link}, which does not exist"))
        .collect()
}

fn benchmark_faults(path: &str, text: &str) -> Vec<String> {
    let mut faults = Vec::new();
    if !text.lines().take(3).any(|line| line.starts_with("-- ")) {
        faults.push("does not open with a sentence on its job".into());
    }
    if path != "xtask/benches/startup.lua" && !text.contains("assert(") {
        faults.push("does not check its result".into());
    }
    if path.starts_with("xtask/benches/apps/") && text.lines().count() < 500 {
        faults.push("is too short for an application".into());
    }
    faults
}

#[test]
fn the_repository_is_tidy() {
    let (mut found, mut saw_this_file) = (Vec::new(), false);
    walk("", &mut |path| {
        saw_this_file |= path == "xtask/tests/tidy.rs";
        let bytes = fs::read(root().join(path)).unwrap_or_default();
        let faults = faults(path, &String::from_utf8_lossy(&bytes));
        found.extend(faults.iter().map(|fault| format!("{path} {fault}")));
    });
    assert!(saw_this_file);
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn each_rule_finds_its_fault() {
    let long = "//! Long.\n".repeat(MOST_LINES + 1);
    for (path, text, expected) in [
        ("a/src/b.rs", "fn f() {}\n", "does not open"),
        ("a/src/b.rs", "//! B.", "no final newline"),
        ("a/src/b.rs", "//! B.\n<<<<<<< HEAD\n", "merge conflict"),
        ("a/src/b.rs", "//! B.\ndbg!(1);\n", "`dbg!()`"),
        ("a/src/b.rs", &long, "more than"),
        ("a/src/utils.rs", "//! B.\n", "needs a name"),
        ("crates/luau-ast/src/lib.rs", "//! B.\n", "unsafe"),
        (
            "a.md",
            "[a](LICENSE) `t[1](x)` [b](gone.md#c)\n",
            "gone.md,",
        ),
        ("a.cpp", "\n", "C++"),
        ("xtask/benches/kernels/a.lua", "-- A.\n", "its result"),
        (
            "xtask/benches/apps/a.lua",
            "-- A.\nassert(a)\n",
            "too short",
        ),
    ] {
        let faults = faults(path, text);
        assert!(
            matches!(&faults[..], [one] if one.contains(expected)),
            "{path}: {faults:?}"
        );
    }
}
