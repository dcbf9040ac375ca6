//! Modules, configuration and incremental checks.

use std::num::NonZeroUsize;
use std::sync::Arc;

use luau_analysis::{CheckError, CheckedModule, LanguageMode, Severity, Workspace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn workspace(files: &[(&str, &str)]) -> Workspace {
    let mut workspace = Workspace::new();
    workspace.set_default_mode(LanguageMode::Strict);
    files
        .iter()
        .for_each(|(path, text)| workspace.set_file(path, *text));
    workspace
}

fn codes(workspace: &mut Workspace, path: &str) -> Vec<&'static str> {
    workspace
        .check_file(path)
        .unwrap()
        .diagnostics()
        .iter()
        .map(|it| it.code)
        .collect()
}

const SHAPES: &str = "export type Box<T> = { item: T }\ntype Hidden = number\nreturn { wrap = function<T>(item: T): Box<T> return { item = item } end }";

#[test]
fn types_and_values_cross_modules() {
    let main = "local shapes = require('./lib/shapes')\nlocal a: shapes.Box<string> = shapes.wrap(1)\nlocal b: shapes.Hidden = 1\nreturn a, b, require('./lib/none'), require('./values').limit .. {}";
    let mut workspace = workspace(&[
        ("main.luau", main),
        ("lib/shapes.luau", SHAPES),
        ("values.luau", "export local limit = 1"),
    ]);
    assert_eq!(
        codes(&mut workspace, "main.luau"),
        [
            "TypeMismatch",
            "UnknownType",
            "UnknownModule",
            "InvalidOperator"
        ]
    );
}

#[test]
fn a_cycle_is_reported_in_each_of_its_modules() {
    let mut workspace = workspace(&[
        ("a.luau", "return require('./b')"),
        ("b.luau", "return require('./a')"),
        ("c.luau", "return require('./a')"),
    ]);
    assert_eq!(
        ["c.luau", "a.luau", "b.luau"].map(|path| codes(&mut workspace, path).join("")),
        ["", "ModuleCycle", "ModuleCycle"]
    );
}

#[test]
fn configuration_sets_mode_lints_globals_and_severity() {
    let mut workspace = workspace(&[(
        "a/main.luau",
        "local x: number = host\nlocal y: number = 'a'\nreturn y",
    )]);
    assert_eq!(
        codes(&mut workspace, "a/main.luau"),
        ["LocalUnused", "UnknownGlobal", "TypeMismatch"]
    );
    workspace.set_file(
        ".luaurc",
        r#"{ "languageMode": "nonstrict", "globals": ["host"], "lintErrors": true, }"#,
    );
    let module = workspace.check_file("a/main.luau").unwrap();
    assert_eq!(
        Vec::from_iter(module.diagnostics().iter().map(|it| (it.code, it.severity))),
        [("LocalUnused", Severity::Error)]
    );
    workspace.set_file("a/.luaurc", "{ oops");
    assert_eq!(codes(&mut workspace, "a/main.luau")[0], "ConfigError");
}

#[test]
fn a_dependent_is_checked_again_only_if_the_interface_changes() {
    let mut workspace = workspace(&[
        (
            "main.luau",
            "local n: number = require('./lib').get()\nreturn n",
        ),
        ("lib.luau", "return { get = function() return 1 end }"),
    ]);
    let before = workspace.check_file("main.luau").unwrap();
    workspace.set_file(
        "lib.luau",
        "-- moved down\nlocal two = 2\nreturn { get = function() return two end }",
    );
    assert!(Arc::ptr_eq(
        &before,
        &workspace.check_file("main.luau").unwrap()
    ));
    workspace.set_file("lib.luau", "return { get = function() return 'a' end }");
    assert_eq!(codes(&mut workspace, "main.luau"), ["TypeMismatch"]);
}

#[test]
fn a_missing_file_and_a_cancelled_check_are_errors() {
    let mut workspace = workspace(&[("a.luau", "return 1")]);
    assert!(matches!(
        workspace.check_file("b.luau"),
        Err(CheckError::Unreadable { .. })
    ));
    workspace.cancellation().cancel();
    assert_eq!(
        workspace.check_file("a.luau").unwrap_err(),
        CheckError::Cancelled
    );
    workspace.cancellation().reset();
    assert_eq!(codes(&mut workspace, "a.luau"), [""; 0]);
}

#[test]
fn deep_and_long_input_is_checked_from_a_small_stack() {
    let depth = luau_ast::MAX_DEPTH as usize / 2 - 10;
    let chain = String::from_iter(
        (0..3000).map(|n| format!("function M.f{n}() return M.f{}() end\n", n + 1)),
    );
    let sources = [
        format!("return {}1{}", "{".repeat(depth), "}".repeat(depth)),
        format!(
            "local x = 1\n{}x = {{ x }}{}",
            "while x do ".repeat(depth),
            " end".repeat(depth)
        ),
        format!(
            "return {}1{}",
            "pcall(function() return ".repeat(depth / 3),
            " end)".repeat(depth / 3)
        ),
        format!("local M = {{}}\n{chain}function M.f3000() end\nreturn M"),
        format!(
            "local x = ...\nif x == 0 then {} end",
            String::from_iter((1..3000).map(|n| format!("elseif x == {n} then\n")))
        ),
        String::from_iter((0..3000).map(|n| format!("type T{n} = {{ T{} }}\n", (n + 1) % 3000)))
            + "local a: T0 = {}\nlocal _: T1 = a",
    ];
    let check = move || {
        sources
            .iter()
            .map(|source| {
                codes(&mut workspace(&[("a.luau", source)]), "a.luau")
                    .into_iter()
                    .filter(|code| *code != "SameLineStatement")
                    .count()
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(
        std::thread::Builder::new()
            .stack_size(1 << 20)
            .spawn(check)
            .unwrap()
            .join()
            .unwrap(),
        [0; 6]
    );
}

fn module_text(kind: usize, other: usize) -> String {
    let body = [
        "export type T = number\nreturn { value = 1 }",
        "export type T = string\nreturn { value = 'a' }",
        "export type T = { other.T }\nreturn { value = other.value }",
        "\n\nexport type T = other.T\nlocal n: number = other.value\nreturn { value = n }",
        "export type T<U = number> = { U }\nlocal v: other.T = 1\nreturn { value = v, more = other }",
        "return { value = ",
    ];
    format!(
        "{}{}",
        if kind < 2 {
            String::new()
        } else {
            format!("local other = require('./m{other}')\n")
        },
        body[kind]
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn after_any_edits_diagnostics_equal_those_of_a_fresh_check(edits in prop::collection::vec((0..5usize, 0..8usize, 0..5usize), 1..25)) {
        let (mut edited, mut files) = (workspace(&[]), std::collections::BTreeMap::new());
        edited.set_threads(NonZeroUsize::new(2).unwrap());
        for (file, kind, other) in edits {
            let (path, text) = match kind {
                7 => (".luaurc".to_owned(), format!(r#"{{"languageMode": "{}"}}"#, ["strict", "nonstrict"][other % 2])),
                _ => (format!("m{file}.luau"), module_text(kind % 6, other)),
            };
            if kind == 6 {
                edited.reload_file(&path);
                files.remove(&path);
            } else {
                edited.set_file(&path, text.as_str());
                files.insert(path, text);
            }
            let mut fresh = workspace(&Vec::from_iter(files.iter().map(|(path, text)| (&**path, &**text))));
            let diagnostics = |module: Arc<CheckedModule>| module.diagnostics().to_vec();
            for path in files.keys().filter(|path| path.ends_with(".luau")).skip(other % 3) {
                prop_assert_eq!(edited.check_file(path).map(diagnostics), fresh.check_file(path).map(diagnostics));
            }
        }
    }
}
