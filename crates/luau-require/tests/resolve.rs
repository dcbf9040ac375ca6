//! Which file a `require` names, and the error when it names none.

use luau_require::{MemoryFileSystem, RealFileSystem, RequireErrorKind, Resolver};

fn project() -> Resolver<MemoryFileSystem> {
    let sources = [
        "top.luau",
        "app/main.luau",
        "app/old.lua",
        "app/ui/init.luau",
        "app/ui/button.luau",
        "app/ui/init/init.luau",
        "app/twice.lua",
        "app/twice.luau",
        "app/both.luau",
        "app/both/inner.luau",
        "app/inits/init.lua",
        "app/inits/init.luau",
        "app/plain/leaf.luau",
        "app/v1.2.luau",
        "lib/json/init.lua",
        "lib/json/decode.luau",
        "clash/main.luau",
        "clash/.config.luau",
        "broken/main.luau",
    ];
    let mut files = MemoryFileSystem::from_iter(sources.map(|path| (path, "return 1")));
    files.insert(
        ".luaurc",
        r#"{"aliases": {"Lib": "./lib", "near": "./top", "inward": "@json", "self": "./lib",
            "entry": "@a", "a": "@b/x", "b": "@a", "fixed": "/lib/json", "bare": "lib"}}"#,
    );
    files.insert(
        "app/.luaurc",
        r#"{"aliases": {"near": "./old", "json": "@lib/json", "decode": "@json/decode"}}"#,
    );
    files.insert("app/ui/.luaurc", r#"{"aliases": {"near": "./button"}}"#);
    files.insert("clash/.luaurc", "{}");
    files.insert("broken/.luaurc", "{\n\"aliases\": 3}");
    Resolver::new(files)
}

#[test]
fn finds_modules() {
    let resolver = project();
    for (requirer, path, expected) in [
        ("app/main.luau", "./old", "./app/old.lua"),
        ("app/main.luau", "./v1.2", "./app/v1.2.luau"),
        ("app/main.luau", "./ui", "./app/ui/init.luau"),
        ("app/main.luau", ".\\ui\\button", "./app/ui/button.luau"),
        ("app/main.luau", ".//plain/./../old/", "./app/old.lua"),
        ("app/main.luau", "../top", "./top.luau"),
        ("/app/main.luau", "../top", "/top.luau"),
        ("top.luau", "./app/main", "./app/main.luau"),
        ("app/ui/init.luau", "./old", "./app/old.lua"),
        ("app/ui/init.luau", "@self/button", "./app/ui/button.luau"),
        ("app/ui/init.luau", "@self/init", "./app/ui/init/init.luau"),
        ("app/ui/button.luau", "./", "./app/ui/init.luau"),
        ("app/main.luau", "@self", "./app/main.luau"),
        ("app/both/inner.luau", "../old", "./app/old.lua"),
        ("app/main.luau", "@LIB/json", "./lib/json/init.lua"),
        ("app/main.luau", "@decode", "./lib/json/decode.luau"),
        ("app/main.luau", "@fixed/decode", "/lib/json/decode.luau"),
        ("top.luau", "@near", "./top.luau"),
        ("app/ui/button.luau", "@near", "./app/ui/button.luau"),
        ("app/ui/init.luau", "@near", "./app/old.lua"),
        ("broken/main.luau", "../top", "./top.luau"),
    ] {
        let module = resolver.resolve(requirer, path).unwrap();
        assert_eq!(module.path(), expected, "{path} from {requirer}");
        assert_eq!(module.absolute_path(), expected.trim_start_matches('.'));
    }
}

#[test]
fn explains_failures() {
    let resolver = project();
    let main = "app/main.luau";
    for (requirer, path, reason) in [
        (
            main,
            "old",
            "require path must start with a valid prefix: ./, ../, or @",
        ),
        (
            main,
            "/top",
            "require path must start with a valid prefix: ./, ../, or @",
        ),
        (
            main,
            "./old.lua",
            "could not resolve child component \"old.lua\"",
        ),
        (
            main,
            "./gone/../old",
            "could not resolve child component \"gone\"",
        ),
        (
            main,
            "../lib/json/init",
            "could not resolve child component \"init\"",
        ),
        (
            main,
            "../clash/.config",
            "could not resolve child component \".config\"",
        ),
        (
            main,
            "./twice",
            "could not resolve child component \"twice\" (ambiguous)",
        ),
        (
            main,
            "./both/inner",
            "could not resolve child component \"both\" (ambiguous)",
        ),
        (
            main,
            "./inits",
            "could not resolve child component \"inits\" (ambiguous)",
        ),
        (
            main,
            "../../top",
            "could not get parent of component \"..\"",
        ),
        (
            "top.luau",
            "../top",
            "could not get parent of requiring context",
        ),
        (main, "@", "@ is not a valid alias"),
        (main, "@Gone/x", "@gone is not a valid alias"),
        (main, "@inward", "@json is not a valid alias"),
        (main, "@entry", "detected alias cycle (@a -> @b -> @a)"),
        (main, "@bare", "could not jump to alias \"lib\""),
        ("gone.luau", "./top", "could not reset to requiring context"),
        (
            "app/twice.lua",
            "./old",
            "could not reset to requiring context (ambiguous)",
        ),
        (
            "clash/main.luau",
            "@lib",
            "could not resolve alias \"lib\" (ambiguous configuration file)",
        ),
        (
            "broken/main.luau",
            "@lib",
            "./broken/.luaurc:2: Expected field value, got '3' instead",
        ),
    ] {
        let error = resolver.resolve(requirer, path).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("error requiring module \"{path}\": {reason}")
        );
    }
    let error = resolver.resolve(main, "./plain").unwrap_err();
    assert_eq!(error.to_string(), "no module present at resolved path");
}

#[test]
fn only_files_and_standard_input_may_require() {
    let resolver = project();
    let find = |chunk| resolver.resolve_from_chunk(chunk, "./top");
    assert_eq!(find("=stdin").unwrap().chunk_name(), "@./top.luau");
    assert_eq!(find("@./top.luau"), find("=stdin"));
    let error = find("return 1").unwrap_err();
    assert_eq!(error.kind(), RequireErrorKind::UnsupportedContext);
    assert_eq!(
        error.to_string(),
        "require is not supported in this context"
    );
}

#[test]
fn follows_a_long_chain_of_aliases() {
    let links: String = (0..20_000)
        .map(|n| format!("\"a{n}\": \"@a{}\",", n + 1))
        .collect();
    let config = format!("{{\"aliases\": {{{links} \"a20000\": \"./main\"}}}}");
    let files = MemoryFileSystem::from_iter([(".luaurc", config.as_str()), ("main.luau", "")]);
    let module = Resolver::new(files).resolve("main.luau", "@a0").unwrap();
    assert_eq!(module.path(), "./main.luau");
}

#[test]
fn reads_real_files() {
    let root = format!("{}/real_files", env!("CARGO_TARGET_TMPDIR"));
    std::fs::create_dir_all(format!("{root}/lib")).unwrap();
    std::fs::write(format!("{root}/main.luau"), "").unwrap();
    std::fs::write(format!("{root}/lib/init.luau"), "return 7").unwrap();
    let resolver = Resolver::new(RealFileSystem);
    let module = resolver
        .resolve(&format!("{root}/main.luau"), "./lib")
        .unwrap();
    assert_eq!(resolver.read(&module).unwrap(), b"return 7");
}
