//! Checks the files in `cases/` and `lints/`. A line that ends in `--> Code` or `--> Code: part of the message`
//! must get that diagnostic, and no other line may get one. In `cases/`, lints do not count.

use std::fs;
use std::path::Path;

use luau_analysis::{Category, LanguageMode, Workspace};

fn check_folder(folder: &str, counts_lints: bool) {
    let (mut faults, mut count) = (Vec::new(), 0);
    for entry in fs::read_dir(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests")
            .join(folder),
    )
    .unwrap()
    {
        let path = entry.unwrap().path();
        let (name, text) = (
            path.file_name().unwrap().to_str().unwrap(),
            fs::read_to_string(&path).unwrap(),
        );
        let mut workspace = Workspace::new();
        workspace.set_default_mode(LanguageMode::Strict);
        assert_eq!(
            workspace
                .add_definitions("host.d.luau", include_str!("host.d.luau"))
                .diagnostics(),
            []
        );
        workspace.set_file(name, text.as_str());
        let module = workspace.check_file(name).unwrap();
        for (line, source) in (0..).zip(text.lines()) {
            let mut found = Vec::from_iter(module.diagnostics().iter().filter(|it| {
                module.source().ast().lines().line(it.span.start) == line
                    && (counts_lints || it.category != Category::Lint)
            }));
            for expectation in source.split("--> ").skip(1) {
                let (code, part) = expectation
                    .trim()
                    .split_once(": ")
                    .unwrap_or((expectation.trim(), ""));
                count += 1;
                match found
                    .iter()
                    .position(|it| it.code == code && it.message.contains(part))
                {
                    Some(index) => _ = found.remove(index),
                    None => faults.push(format!("{name}:{}: missing {expectation}", line + 1)),
                }
            }
            faults.extend(
                found
                    .iter()
                    .map(|it| format!("{name}:{}: unexpected {}: {it}", line + 1, it.code)),
            );
        }
    }
    assert!(faults.is_empty() && count > 0, "\n{}", faults.join("\n"));
}

#[test]
fn types() {
    check_folder("cases", false);
}

#[test]
fn lints() {
    check_folder("lints", true);
}

#[test]
fn every_lint_has_a_case() {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/lints")).unwrap();
    let text =
        String::from_iter(files.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap()));
    assert_eq!(
        Vec::from_iter(
            luau_require::LINT_NAMES
                .iter()
                .filter(|name| !text.contains(&format!("--> {name}")))
        ),
        [""; 0].iter().collect::<Vec<_>>()
    );
}
