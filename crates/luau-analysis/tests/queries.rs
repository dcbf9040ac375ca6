//! What editors ask. In a text, `$` marks the cursor.

use luau_analysis::{Location, RenameError, Workspace};

const LIBRARY: &str = "export type Mode = 'fast' | 'safe'\nlocal Library = {}\n\n-- Starts the work.\n-- Call it once.\nfunction Library.start(mode: Mode, options: { retries: number, verbose: boolean? }): number\n\treturn 1\nend\nreturn Library";
const IMPORT: &str = "local lib = require('./parts/library')\n";

fn at(text: &str) -> (Workspace, u32) {
    let (mut workspace, text) = (Workspace::new(), format!("{IMPORT}{text}"));
    workspace.add_definitions("host.d.luau", include_str!("host.d.luau"));
    workspace.set_file("parts/library.luau", LIBRARY);
    workspace.set_file("main.luau", text.replace('$', ""));
    (workspace, text.find('$').unwrap() as u32)
}

fn labels(text: &str) -> Vec<String> {
    let (mut workspace, offset) = at(text);
    workspace
        .completions("main.luau", offset)
        .unwrap()
        .into_iter()
        .map(|it| it.label)
        .collect()
}

fn shown(location: &Location) -> String {
    let position = location.source.ast().lines().position(location.span.start);
    format!(
        "{}:{}:{}",
        location.source.path().trim_start_matches("./"),
        position.line + 1,
        position.column + 1
    )
}

#[test]
fn hover_gives_the_narrowed_type_and_the_comment() {
    let hover = |text: &str| {
        let (mut workspace, offset) = at(text);
        workspace
            .hover("main.luau", offset)
            .unwrap()
            .map(|it| format!("{} | {}", it.declaration, it.documentation))
    };
    assert_eq!(
        hover("lib.st$art()").unwrap(),
        "start: (mode: Mode, options: { retries: number, verbose: boolean? }) -> number | Starts the work.\nCall it once."
    );
    assert_eq!(
        hover("local a: string? = ...\nif a then print($a) end").unwrap(),
        "local a: string | "
    );
    assert_eq!(
        hover("local a: lib.Mo$de").unwrap(),
        r#"type Mode = "fast" | "safe" | "#
    );
    assert_eq!(
        hover("world:Des$troy(").unwrap(),
        "Destroy: (self: Thing) -> () | Takes it out of the world."
    );
    assert_eq!(hover("print(1 $+ 1)"), None);
}

#[test]
fn completion_follows_the_context() {
    assert_eq!(labels("lib.$\nprint(1)"), ["start"]);
    assert_eq!(
        labels("if world:$"),
        [
            "Destroy",
            "Clone",
            "IsA",
            "FindChild",
            "FindNamed",
            "remove"
        ]
    );
    assert_eq!(
        labels("world.Renamed:Connect(function(name) name:up$ end)")
            .iter()
            .filter(|label| *label == "upper")
            .count(),
        1
    );
    assert_eq!(labels("lib.start('$')"), ["fast", "safe"]);
    assert_eq!(labels("lib.start(\"$"), ["fast", "safe"]);
    assert_eq!(
        labels("lib.start('fast', { retries = 1, $ })")[..2],
        ["verbose", "lib"]
    );
    assert_eq!(labels("local a: lib.$"), ["Mode"]);
    assert_eq!(
        labels("type Own = number\nlocal function f<T>(a: $) end")[..3],
        ["T", "Own", "lib"]
    );
    assert_eq!(
        labels("local a = 1\ndo local hidden = 2 end\nfor i = 1, 2 do\n\t$\nend\nlocal later")[..3],
        ["i", "a", "lib"]
    );
    assert_eq!(
        labels("local function f(x)\n\tlocal y = $")[..3],
        ["x", "f", "lib"]
    );
    assert!(
        labels("ret$").contains(&"return".into()) && labels("print(wo$").contains(&"world".into())
    );
    assert_eq!(labels("local t = { ['a b'] = 1 }\nprint(t['$'])"), ["a b"]);
    assert_eq!(
        [labels("require('./$')"), labels("require(\"./parts/$")],
        [["parts"], ["library"]]
    );
    assert_eq!([labels("-- lib.$"), labels("local na$")], [[""; 0]; 2]);
}

#[test]
fn signature_help_finds_the_overload_and_the_parameter() {
    let help = |text: &str| {
        let (mut workspace, offset) = at(text);
        let help = workspace.signature_help("main.luau", offset).unwrap()?;
        let signature = &help.signatures[help.active_signature];
        Some(signature.label[signature.parameters[help.active_parameter].clone()].to_owned())
    };
    assert_eq!(help("lib.start($").unwrap(), "mode: Mode");
    assert_eq!(help("print(string.rep('a', $))").unwrap(), "count: number");
    assert_eq!(
        help("local b: Brick = ...\nb:Move(1, $\nprint(2)").unwrap(),
        "y: number"
    );
    assert_eq!(help("math.abs(1)$"), None);
}

#[test]
fn definitions_follow_a_module_that_has_only_moved() {
    let (mut workspace, offset) = at("lib.$start()");
    assert_eq!(
        shown(&workspace.definition("main.luau", offset).unwrap().unwrap()),
        "parts/library.luau:6:18"
    );
    workspace.set_file("parts/library.luau", format!("\n\n{LIBRARY}"));
    assert_eq!(
        shown(&workspace.definition("main.luau", offset).unwrap().unwrap()),
        "parts/library.luau:8:18"
    );
    assert_eq!(
        shown(&workspace.definition("main.luau", 25).unwrap().unwrap()),
        "parts/library.luau:1:1"
    );
}

#[test]
fn renaming_reaches_across_modules_and_refuses_what_would_break() {
    let rename = |text: &str, name: &str| {
        let (mut workspace, offset) = at(text);
        workspace
            .rename("main.luau", offset, name)
            .map(|places| places.iter().map(shown).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(
        rename(
            "lib.$start()\nlocal other = { start = 1 }\nprint(lib['start'], other.start)",
            "begin"
        )
        .unwrap(),
        "parts/library.luau:6:18 main.luau:2:5 main.luau:4:12"
    );
    assert_eq!(
        rename("lib.start('fast', { $retries = 1 })", "tries").unwrap(),
        "parts/library.luau:6:47 main.luau:2:21"
    );
    assert_eq!(
        rename("local a: lib.$Mode", "Speed").unwrap(),
        "parts/library.luau:1:13 parts/library.luau:6:30 main.luau:2:14"
    );
    assert_eq!(
        rename("local a: $lib.Mode", "library").unwrap(),
        "main.luau:1:7 main.luau:2:10"
    );
    assert_eq!(
        rename("local $a = 1\ndo local b = 2 end\nprint(a)", "b").unwrap(),
        "main.luau:2:7 main.luau:4:7"
    );
    assert_eq!(
        rename("local $a = 1\nprint(a)", "print"),
        Err(RenameError::Taken)
    );
    assert_eq!(
        rename("local $a = 1\nlocal b = 2\nreturn a", "b"),
        Err(RenameError::Taken)
    );
    assert_eq!(
        rename("local t = { a = 1, b = 2 }\nreturn t.$a", "b"),
        Err(RenameError::Taken)
    );
    assert_eq!(rename("local $a = 1", "end"), Err(RenameError::InvalidName));
    assert_eq!(
        rename("$print(world.Name)", "say"),
        Err(RenameError::NotRenamable)
    );
}

#[test]
fn outline_and_annotations() {
    let (mut workspace, _) = at(
        "$local function twice(n: number)\n\tlocal text = string.rep('a', n)\n\treturn text, n\nend\ntype T = nil",
    );
    let module = workspace.check_file("main.luau").unwrap();
    let outline = module.source().outline();
    assert_eq!(
        Vec::from_iter(outline.iter().map(|it| (&*it.name, it.children.len()))),
        [("lib", 0), ("twice", 1), ("T", 0)]
    );
    assert!(
        String::from_utf8(module.annotated()).unwrap().contains(
            "twice(n: number): (string, number)\n\tlocal text: string = string.rep('a', n)"
        )
    );
    assert!(module.hints().iter().any(|hint| hint.label == "text:"));
}

#[test]
fn every_query_answers_on_every_prefix_of_the_cases() {
    let folders = ["cases", "lints"].map(|folder| {
        std::fs::read_dir(format!("{}/tests/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    });
    let (mut workspace, mut answers) = (at("$").0, 0);
    for entry in folders.into_iter().flatten() {
        // A type function that never ends would spend its fuel on each prefix.
        let text = std::fs::read_to_string(entry.unwrap().path())
            .unwrap()
            .replace("while true", "while false");
        let is_word = |index: usize| {
            text.as_bytes()
                .get(index)
                .is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
        };
        for end in (1..=text.len()).filter(|&end| {
            !(text.as_bytes()[end - 1].is_ascii_whitespace() || (is_word(end - 1) && is_word(end)))
        }) {
            let line = text[..end].rsplit('\n').next().unwrap();
            if line.contains("--> ") {
                continue;
            }
            workspace.set_file("main.luau", &text[..end]);
            let (module, offset) = (workspace.check_file("main.luau").unwrap(), end as u32);
            assert!(
                module.hints().iter().all(|hint| hint.offset <= offset)
                    && module
                        .source()
                        .outline()
                        .iter()
                        .all(|item| item.span.end <= offset)
            );
            answers += usize::from(workspace.hover("main.luau", offset).unwrap().is_some());
            answers += usize::from(workspace.definition("main.luau", offset).unwrap().is_some());
            answers += usize::from(
                workspace
                    .signature_help("main.luau", offset)
                    .unwrap()
                    .is_some(),
            );
            answers += usize::from(workspace.rename("main.luau", offset, "renamed").is_ok());
            answers += usize::from(
                !workspace
                    .completions("main.luau", offset)
                    .unwrap()
                    .is_empty(),
            );
        }
    }
    assert!(answers > 5000, "{answers}");
}
