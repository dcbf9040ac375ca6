//! Runs the tools as a user would.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

struct Project(TempDir);

struct Run {
    is_ok: bool,
    bytes: Vec<u8>,
    out: String,
    err: String,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
            fs::write(folder.path().join(name), text).unwrap();
        }
        Self(folder)
    }

    fn run(&self, words: &[&str], input: &[u8]) -> Run {
        let tool = std::path::Path::new(env!("CARGO_BIN_EXE_luau")).with_file_name(words[0]);
        let mut command = Command::new(tool);
        command
            .args(&words[1..])
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        assert!(
            matches!(output.status.code(), Some(0..=2)),
            "{words:?} crashed: {err}"
        );
        Run {
            is_ok: output.status.success(),
            bytes: output.stdout,
            out,
            err,
        }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn luau_runs_files_chunks_and_standard_input() {
    let project = Project::new(&[
        ("my app/main.luau", "print(require('./é'), ...)"),
        ("my app/é.luau", "return 7"),
        ("bad.luau", "print(1)\nerror('no')"),
    ]);
    assert_eq!(
        project
            .run(
                &[
                    "luau",
                    "-e",
                    "print(-1)",
                    "my app/main.luau",
                    "-a",
                    "--fflags",
                    "-x"
                ],
                b""
            )
            .out,
        "-1\n7\t--fflags\t-x\n"
    );
    assert_eq!(project.run(&["luau"], b"print(2)").out, "2\n");
    let run = project.run(
        &["luau", "--fflags=true", "bad.luau", "missing.luau", "-"],
        b"print(3)",
    );
    assert_eq!((run.is_ok, &*run.out), (false, "1\n3\n"));
    assert!(run.err.starts_with("note: --fflags has no meaning here, and is ignored\n./bad.luau:2: no\nstacktrace:\n[C] function error\n./bad.luau:2\nError opening missing.luau"), "{}", run.err);
    assert!(!project.run(&["luau", "--unknown"], b"").is_ok);
}

#[test]
fn luau_keeps_to_its_limits() {
    let project = Project::new(&[]);
    for (flag, source, expected) in [
        (
            "--timeout=0.1",
            "while true do pcall(function() while true do end end) end",
            "the time that --timeout allows has passed",
        ),
        ("--fuel=1000", "for _ = 1, 2000 do end", "out of fuel"),
        (
            "--memory-limit=2M",
            "local t = {} while true do t = { t } end",
            "not enough memory",
        ),
        ("--memory-limit=2X", "", "expected a size"),
    ] {
        let run = project.run(&["luau", flag, "-e", source], b"");
        assert!(
            !run.is_ok && run.err.contains(expected),
            "{flag}: {}",
            run.err
        );
    }
}

#[test]
fn the_repl_prints_values_and_goes_on_after_errors() {
    let project = Project::new(&[("first.luau", "base = 40")]);
    let lines = "base + 2\nt = {\n1, 'a\\n', z = {}, [0.5] = true\n}\nt.self = t\nerror('no')\nt, 'text'\nfunction f()\nreturn 1 end\nf()\nif true then";
    let run = project.run(&["luau", "-i", "first.luau"], lines.as_bytes());
    assert_eq!(
        run.out,
        "42\n{ 1, \"a\\n\", [0.5] = true, self = <cycle>, z = {} }\ttext\n1\n"
    );
    assert!(
        run.err.starts_with("stdin:1: no\n") && run.err.contains("Expected 'end'"),
        "{}",
        run.err
    );
}

#[test]
fn coverage_and_profiles_escape_names() {
    let main = "local function work()\n\tfor _ = 1, 3e5 do end\nend\nif not work then\n\tprint()\nend\nloadstring('(...)()', '=<a;b>&\\n')(work)";
    let project = Project::new(&[("main.luau", main)]);
    assert!(
        project
            .run(
                &["luau", "--coverage", "--profile=1000000", "main.luau"],
                b""
            )
            .is_ok
    );
    let coverage = project.read("coverage.out");
    assert!(
        [
            "SF:./main.luau\n",
            "FN:1,work:1\nFNDA:1,work:1\n",
            "DA:5,0\n"
        ]
        .iter()
        .all(|part| coverage.contains(part)),
        "{coverage}"
    );
    assert!(
        project
            .read("profile.out")
            .contains(" ./main.luau,work,1;<a%3Bb>&%0A,,1;./main.luau,,1\n")
    );
    assert!(
        project
            .read("profile.svg")
            .contains("<title>&lt;a%3Bb&gt;&amp;%0A:1: ")
    );
}

#[test]
fn luau_compile_has_each_form() {
    let project = Project::new(&[
        (
            "src/a.luau",
            "local function twice(x: number) return x * 2 end\nprint(twice(#tostring(100)))",
        ),
        ("bad.luau", "local = 1"),
    ]);
    let bytecode = project
        .run(&["luau-compile", "--binary", "src/a.luau"], b"")
        .bytes;
    assert_eq!(project.run(&["luau", "-"], &bytecode).out, "6\n");
    assert!(
        !project
            .run(&["luau", "-"], &bytecode[..bytecode.len() - 5])
            .is_ok
    );
    for (flags, expected) in [
        (["--text", "-O1"], "MULK R1 R0 K0 [2]"),
        (["--remarks", "-O2"], "-- remark: inlining succeeded"),
        (["--null", "-g0"], "Compiled 2 lines into"),
        (["--codegenir", "-t1"], "fmul"),
        (["--codegenasm", "--target=x64"], "%rax"),
        (["--codegenasm", "--target=a64"], "stp fp, lr"),
    ] {
        let run = project.run(&["luau-compile", flags[0], flags[1], "src"], b"");
        assert!(
            run.is_ok && run.out.contains(expected),
            "{flags:?}: {}{}",
            run.out,
            run.err
        );
    }
    let run = project.run(&["luau-compile", "--only-parse", "bad.luau"], b"");
    assert!(
        !run.is_ok
            && run
                .err
                .starts_with("bad.luau(1,7): SyntaxError: Expected identifier"),
        "{}",
        run.err
    );
}

#[test]
fn luau_ast_writes_json() {
    let project = Project::new(&[]);
    let tree = |source: &[u8]| {
        serde_json::from_str::<serde_json::Value>(&project.run(&["luau-ast", "-"], source).out)
            .unwrap()
    };
    let small = tree(b"if a then elseif -1 then else end -- \"\nlocal s: { T }? = '\\0\\xff'");
    assert_eq!(
        small.pointer("/root/body/0/elsebody/condition/op").unwrap(),
        "Minus"
    );
    assert_eq!(
        small.pointer("/root/body/0/elsebody/location").unwrap(),
        "0,10 - 0,33"
    );
    assert_eq!(
        small
            .pointer("/root/body/1/vars/0/luauType/types/0/indexer/indexType/name")
            .unwrap(),
        "number"
    );
    assert_eq!(
        small.pointer("/root/body/1/values/0/value").unwrap(),
        "\0\u{fffd}"
    );
    assert_eq!(
        small.pointer("/commentLocations/0/location").unwrap(),
        "0,34 - 0,38"
    );
    assert_eq!(
        tree(b"x = ").pointer("/root/body/0/values/0/type").unwrap(),
        "AstExprError"
    );
}

#[test]
fn analyze_prints_each_format_and_sets_the_status() {
    let project = Project::new(&[
        (
            "src/a b.luau",
            "\u{feff}--!strict\r\nlocal n: number = host\r\nreturn n, require('./lints')",
        ),
        ("src/lints.luau", "local unused = 1\nreturn nil"),
        ("host.d.luau", "declare host: string"),
        ("empty/notes.txt", ""),
    ]);
    let analyze = |flags: &[&str]| {
        project.run(
            &[&["luau-analyze", "--definitions", "host.d.luau"], flags].concat(),
            b"",
        )
    };
    let run = analyze(&["src"]);
    assert!(
        !run.is_ok
            && run
                .err
                .ends_with("src/a b.luau(2,19): TypeError: Expected 'number', but got 'string'\n"),
        "{}",
        run.err
    );
    assert!(
        analyze(&["--formatter=gnu", "src"])
            .err
            .contains("src/a b.luau:2.19-2.22: TypeError")
    );
    assert!(
        analyze(&["--formatter=excerpts", "src"])
            .err
            .contains("^^^^")
    );
    let plain = analyze(&["--formatter=plain", "-j1", "src"]);
    assert!(
        plain.is_ok
            && plain
                .out
                .contains("src/lints.luau:1:7-12: (W0) LocalUnused")
    );
    let json: serde_json::Value =
        serde_json::from_str(&analyze(&["--formatter=json", "src"]).out).unwrap();
    assert_eq!(
        (&json[0]["severity"], &json[1]["code"]),
        (&"warning".into(), &"TypeMismatch".into())
    );
    let annotated = analyze(&["--annotate", "src/lints.luau"]);
    assert!(annotated.is_ok && annotated.out.starts_with("local unused: number = 1"));
    assert!(
        project
            .run(&["luau-analyze", "--mode=strict", "-"], b"return 1 + {}")
            .err
            .starts_with("stdin(1,8): TypeError")
    );
    for (flags, message) in [
        (&["none.luau"][..], "none.luau"),
        (&["empty"], "no .luau"),
        (&["--definitions=none", "src"], "none"),
    ] {
        let run = analyze(flags);
        assert!(!run.is_ok && run.err.contains(message), "{}", run.err);
    }
}

#[test]
fn files_work_as_people_save_them() {
    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    }
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.trim_end().into(),
        |text| text.replacen("-- first", "#!/usr/bin/env luau", 1).into(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(&text.replace('\n', "\r\n"), u16::to_be_bytes),
    ];
    let main = "мой проект/main file.luau";
    let files = [
        (
            ".luaurc",
            "// A comment.\n{\n\"aliases\": { \"lib\": \"./工具 箱\", },\n}\n",
        ),
        (
            "мой проект/.config.luau",
            "-- first\nreturn { luau = { languagemode = 'strict' } }\n",
        ),
        (
            "工具 箱/text.luau",
            "-- first\nreturn { long = [[\né\nb]], broken = 'a\\\nb\\z\n  c' }\n",
        ),
        ("host.d.luau", "-- first\ndeclare answer: number\n"),
        (
            main,
            "-- first\n--!nolint LocalUnused\nlocal text = require('@lib/text')\nlocal wrong: string = answer\n\
             local known: string = answer -- luau-ignore TypeMismatch\nprint(text.long, text.broken, debug.info(1, 'l')) -- last\n",
        ),
    ];
    let results = forms.map(|form| {
        let project = Project::new(&files);
        for (name, text) in files {
            fs::write(project.0.path().join(name), form(text)).unwrap();
        }
        let commands: [&[&str]; 4] = [
            &["luau", main],
            &["luau-analyze", "--definitions", "host.d.luau", main],
            &["luau-compile", "--binary", "工具 箱/text.luau"],
            &["luau-ast", "工具 箱/text.luau"],
        ];
        let [run, analysis, bytecode, tree] = commands.map(|words| project.run(words, b""));
        assert!(
            run.is_ok && bytecode.is_ok && tree.is_ok,
            "{}{}{}",
            run.err,
            bytecode.err,
            tree.err
        );
        let tree: serde_json::Value = serde_json::from_str(&tree.out).unwrap();
        (
            run.out,
            analysis.out + &analysis.err,
            bytecode.bytes,
            tree["root"]["body"].clone(),
        )
    });
    assert_eq!(results[0].0, "é\nb\ta\nbc\t6\n");
    assert!(
        results[0].1.contains("main file.luau(4,23): TypeError")
            && results[0].1.lines().count() == 1,
        "{}",
        results[0].1
    );
    results
        .iter()
        .for_each(|result| assert_eq!(result, &results[0]));
}

#[test]
fn other_bytes_pass_and_faulty_files_are_named() {
    let project = Project::new(&[
        ("a/.luaurc", "{\n\"languageMode\": strict\n}"),
        ("a/b.luau", "return 1"),
    ]);
    assert_eq!(
        project
            .run(&["luau", "-"], b"print('\xe9\xff') -- \x80")
            .bytes,
        b"\xe9\xff\n"
    );
    let cut = project.run(&["luau", "-"], b"\xff\xfep\0r");
    assert!(
        !cut.is_ok && cut.err.contains("not valid UTF-16"),
        "{}",
        cut.err
    );
    let faulty = project.run(&["luau-analyze", "a"], b"");
    assert!(
        !faulty.is_ok && faulty.err.contains("a/.luaurc:2"),
        "{}",
        faulty.err
    );
}
