//! Checks the manual's examples that are not Rust. Those in Rust are this crate's doctests.

use luau_analysis::{LanguageMode, Workspace};
use luau_require::{MemoryFileSystem, Resolver};

fn example<'a>(page: &'a str, language: &str) -> &'a str {
    let rest = page.split_once(&format!("```{language}\n")).unwrap().1;
    rest.split_once("```").unwrap().0
}

#[test]
fn the_checker_finds_the_marked_errors() {
    let source = example(include_str!("../../docs/checker.md"), "luau");
    let mut workspace = Workspace::new();
    workspace.set_file("main.luau", source);
    let module = workspace.check_file("main.luau").unwrap();
    let lines = module.source().ast().lines();
    let found = module
        .diagnostics()
        .iter()
        .map(|it| (lines.line(it.span.start), it.code));
    let marked = (0..).zip(source.lines());
    let marked = marked.filter_map(|(line, text)| Some((line, text.split_once("-- error: ")?.1)));
    assert_eq!(Vec::from_iter(found), Vec::from_iter(marked));
    assert!(!module.diagnostics().is_empty());
}

#[test]
fn the_configuration_is_valid() {
    let text = example(include_str!("../../docs/tools.md"), "json");
    let resolver = Resolver::new(MemoryFileSystem::from_iter([(".luaurc", text)]));
    let config = resolver.config_for("main.luau").unwrap();
    assert_eq!(config.language_mode(), Some(LanguageMode::Strict));
    assert!(!config.is_lint_enabled("LocalShadow"));
}
