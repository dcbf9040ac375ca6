//! The two kinds of configuration file, and how folders combine.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use luau_require::{Config, ConfigError, ConfigValue, LanguageMode, MemoryFileSystem, Resolver};

const FULL: &str = "\u{feff}// é
{
    \"languageMode\": \"strict\", /* a\nb */
    \"lint\": { \"*\": false, \"LocalUnused\": true, }, -- c
    \"lintErrors\": true,
    'typeErrors': false,
    \"globals\": [\"game\", \"script\",],
    \"aliases\": { \"Lib\": \"./lib\" },
}";

fn luaurc(source: &[u8]) -> Result<Config, ConfigError> {
    Resolver::new(MemoryFileSystem::from_iter([(".luaurc", source)])).config_for("main.luau")
}

fn script(settings: ConfigValue) -> Result<Config, ConfigError> {
    let value = table([("other", ConfigValue::Number(1.0)), ("luau", settings)]);
    Resolver::new(MemoryFileSystem::from_iter([(".config.luau", "")]))
        .with_evaluator(move |_: &[u8]| Ok(value.clone()))
        .config_for("main.luau")
}

fn text(text: &str) -> ConfigValue {
    ConfigValue::String(text.into())
}

fn table<const N: usize>(fields: [(&str, ConfigValue); N]) -> ConfigValue {
    ConfigValue::Table(fields.map(|(key, value)| (text(key), value)).into())
}

fn list<const N: usize>(items: [(f64, &str); N]) -> ConfigValue {
    ConfigValue::Table(
        items
            .map(|(index, item)| (ConfigValue::Number(index), text(item)))
            .into(),
    )
}

#[test]
fn reads_every_setting() {
    let config = luaurc(FULL.as_bytes()).unwrap();
    assert_eq!(config.language_mode(), Some(LanguageMode::Strict));
    assert!(config.is_lint_enabled("LocalUnused") && !config.is_lint_enabled("ForRange"));
    assert!(config.lint_errors() && !config.type_errors());
    assert_eq!(config.globals(), ["game", "script"]);
    let alias = config.alias("LIB").unwrap();
    assert_eq!(
        (alias.name(), alias.target(), alias.folder()),
        ("Lib", "./lib", "/")
    );

    let [yes, no] = [true, false].map(ConfigValue::Boolean);
    let settings = table([
        ("languagemode", text("strict")),
        (
            "lint",
            table([("LocalUnused", yes.clone()), ("*", no.clone())]),
        ),
        ("linterrors", yes),
        ("typeerrors", no),
        ("globals", list([(2.0, "script"), (1.0, "game")])),
        ("aliases", table([("Lib", text("./lib"))])),
    ]);
    assert_eq!(script(settings).unwrap(), config);
}

#[test]
fn has_defaults() {
    let config = luaurc(b"{}").unwrap();
    assert_eq!(config.language_mode(), None);
    assert!(config.is_lint_enabled("ForRange") && config.type_errors() && !config.lint_errors());
}

#[test]
fn keeps_windows_paths() {
    let config = luaurc(br#"{"aliases": {"a": "C:\new\\lib\/x"}}"#).unwrap();
    assert_eq!(config.alias("a").unwrap().target(), r"C:\new\lib/x");
}

#[test]
fn inner_folders_win() {
    let resolver = Resolver::new(MemoryFileSystem::from_iter([
        (".luaurc", FULL),
        (
            "a/.luaurc",
            r#"{"languageMode": "nocheck", "lint": {"ForRange": true}, "globals": ["x"]}"#,
        ),
        (
            "a/b/c/.luaurc",
            r#"{"lint": {"*": false}, "aliases": {"lib": "./mine"}}"#,
        ),
    ]));
    let middle = resolver.config_for("a/init.luau").unwrap();
    assert_eq!(middle.language_mode(), Some(LanguageMode::NoCheck));
    assert!(middle.is_lint_enabled("ForRange") && middle.is_lint_enabled("LocalUnused"));
    assert!(!middle.is_lint_enabled("LocalShadow") && middle.lint_errors());
    assert_eq!(middle.globals(), ["game", "script", "x"]);
    let inner = resolver.config_for("a/b/c/main.luau").unwrap();
    assert!(!inner.is_lint_enabled("ForRange") && !inner.is_lint_enabled("LocalUnused"));
    assert_eq!(inner.alias("lib").unwrap().folder(), "/a/b/c");
}

#[test]
fn luaurc_errors_name_the_file_and_line() {
    for (source, expected) in [
        ("", "1: Expected '{', got <eof> instead"),
        ("{}\n,", "2: Expected end of file, got ',' instead"),
        ("{\nmode: 1}", "2: Expected field key, got 'mode' instead"),
        ("{\"a\" true}", "1: Expected ':', got 'true' instead"),
        (
            "{\"lintErrors\": true\n\"a\"",
            "2: Expected ',' or '}', got \"a\" instead",
        ),
        (
            "{\"globals\": [true]}",
            "1: Expected array element or ']', got 'true' instead",
        ),
        ("{\n\"a\n\"}", "2: Unfinished string"),
        ("{\n/* \n", "2: Unfinished comment"),
        ("{/*\n\n*/\"a\": {\"b\": \"c\"}\n}", "3: Unknown key a/b"),
        ("{\"lint\": {\"Nope\": true}}", "1: Unknown lint Nope"),
        (
            "{\"lint\": {\"*\": \"on\"}}",
            "1: In key *: Bad setting 'on'.  Valid options are true and false",
        ),
        ("{\"aliases\": {\"a/b\": \"./\"}}", "1: Invalid alias a/b"),
        (
            "{\"languageMode\": \"x\"}",
            "1: Bad mode \"x\".  Valid options are nocheck, nonstrict, and strict",
        ),
        (
            &"{\"a\":".repeat(100_000),
            "1: Objects are nested too deeply",
        ),
    ] {
        let error = luaurc(source.as_bytes()).unwrap_err();
        assert_eq!(error.to_string(), format!("./.luaurc:{expected}"));
    }
}

#[test]
fn damaged_files_give_errors_on_real_lines() {
    let full = FULL.as_bytes();
    for at in 0..full.len() {
        assert!(luaurc(&full[..at]).is_err(), "cut at {at}");
        for byte in *b"\"'\\{}[],:/*-\n\0\xff" {
            let mut damaged = full.to_vec();
            damaged[at] = byte;
            if let Err(error) = luaurc(&damaged) {
                assert!((1..=FULL.lines().count() + 1).contains(&error.line().unwrap()));
            }
        }
    }
}

#[test]
fn script_errors_name_the_setting() {
    for (settings, expected) in [
        (text("x"), "value for key \"luau\" must be a table"),
        (list([(1.0, "x")]), "keys in \"luau\" table must be strings"),
        (
            table([("linterrors", text("x"))]),
            "value for key \"linterrors\" must be a boolean",
        ),
        (
            table([("lint", table([("*", text("x"))]))]),
            "values in \"lint\" table must be booleans",
        ),
        (
            table([("globals", list([(2.0, "x")]))]),
            "array \"globals\" contains invalid numeric key",
        ),
        (
            table([("globals", list([(f64::NAN, "x")]))]),
            "array \"globals\" contains invalid numeric key",
        ),
    ] {
        let error = script(settings).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("./.config.luau: configuration {expected}")
        );
    }
}

#[test]
fn a_script_needs_an_evaluator_and_a_folder_to_itself() {
    let mut resolver = Resolver::new(MemoryFileSystem::from_iter([(".config.luau", "")]));
    assert!(
        resolver
            .config_for("a.luau")
            .unwrap_err()
            .message()
            .contains("cannot run")
    );
    resolver.file_system_mut().insert(".luaurc", "{}");
    assert!(
        resolver
            .config_for("a.luau")
            .unwrap_err()
            .message()
            .starts_with("Both")
    );
}

#[test]
fn a_script_runs_again_only_when_it_changes() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let files =
        MemoryFileSystem::from_iter([(".config.luau", "./a"), ("a.luau", ""), ("b.luau", "")]);
    let mut resolver = Resolver::new(files).with_evaluator(move |source: &[u8]| {
        counter.fetch_add(1, Ordering::Relaxed);
        let aliases = table([("it", text(str::from_utf8(source).unwrap()))]);
        Ok(table([("luau", table([("aliases", aliases)]))]))
    });
    for _ in 0..2 {
        assert_eq!(
            resolver.resolve("a.luau", "@it").unwrap().path(),
            "./a.luau"
        );
    }
    resolver.file_system_mut().insert(".config.luau", "./b");
    assert_eq!(
        resolver.resolve("a.luau", "@it").unwrap().path(),
        "./b.luau"
    );
    assert_eq!(runs.load(Ordering::Relaxed), 2);
}
