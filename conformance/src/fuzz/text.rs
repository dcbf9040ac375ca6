//! The targets that read text without running it: the parser, the checker and configuration.

use luau_analysis::{LanguageMode, Workspace};
use luau_ast::ParseOptions;
use luau_bytecode::{Disassembler, Module};
use luau_require::{MemoryFileSystem, Resolver};

use super::digest;

/// What compiles must verify, and read back as it was written.
pub fn parser(source: &[u8]) {
    for options in [ParseOptions::default(), ParseOptions::definitions()] {
        let parsed = luau_ast::parse(source, options);
        let spans = super::source::spans(&parsed.ast).into_iter().flatten();
        for span in spans.chain(parsed.errors.iter().map(|error| error.span)) {
            assert!(span.start <= span.end && span.end as usize <= source.len());
            parsed.ast.lines().position(span.end);
        }
    }
    let (mut options, digest) = (luau_compiler::Options::default(), digest(source));
    options.optimization_level = (digest % 3) as u8;
    options.debug_level = (digest / 3 % 3) as u8;
    options.coverage_level = (digest / 9 % 3) as u8;
    options.type_info_level = (digest % 2) as u8;
    if let Ok((module, remarks)) = luau_compiler::compile_with_remarks(source, &options) {
        luau_bytecode::verify(&module).unwrap();
        let bytes = module.write();
        assert_eq!(Module::read(&bytes).unwrap().write(), bytes);
        let listing = Disassembler::new(&module).with_source(source);
        listing.with_remarks(&remarks).function(0);
    }
}

/// The input is a module, a second module that both can require, or a definition file.
pub fn checker(source: &[u8]) {
    let (mut workspace, digest) = (Workspace::new(), digest(source));
    if !digest.is_multiple_of(4) {
        workspace.set_default_mode(LanguageMode::Strict);
    }
    if source.windows(8).any(|word| word == b"declare ") {
        workspace.add_definitions("host.d.luau", source);
    }
    workspace.set_file("main.luau", source);
    workspace.set_file("other.luau", source);
    let module = workspace.check_file("main.luau").unwrap();
    for diagnostic in module.diagnostics() {
        let span = diagnostic.span;
        assert!(span.start <= span.end && span.end as usize <= source.len());
    }
    let offset = (digest % (source.len() + 1)) as u32;
    match digest / 4 % 8 {
        0 => drop(workspace.hover("main.luau", offset)),
        1 => drop(workspace.completions("main.luau", offset)),
        2 => drop(workspace.signature_help("main.luau", offset)),
        3 => drop(workspace.rename("main.luau", offset, "renamed")),
        4 => drop(workspace.definition("main.luau", offset)),
        5 => drop((module.annotated(), module.source().outline())),
        _ => {}
    }
}

/// The first line is a path to require, and the rest a configuration file.
pub fn config(input: &[u8]) {
    let end = input.iter().position(|&byte| byte == b'\n');
    let (path, text) = input.split_at(end.map_or(0, |end| end + 1));
    let name = match text.starts_with(b"return") {
        true => "app/.config.luau",
        false => "app/.luaurc",
    };
    let files = MemoryFileSystem::from_iter([
        (name, text),
        (".luaurc", br#"{"aliases": {"top": "./lib", "b": "@a"}}"#),
        ("app/main.luau", b""),
        ("app/a/init.luau", b""),
        ("app/a/b.lua", b""),
        ("lib/a.luau", b""),
    ]);
    let resolver = Resolver::new(files).with_evaluator(luau::evaluate_config);
    let path = String::from_utf8_lossy(path);
    let requirer = ["app/main.luau", "app/a/init.luau"][digest(input) % 2];
    match resolver.resolve(requirer, path.trim_end()) {
        Ok(module) => assert!(resolver.read(&module).is_ok()),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
    if let Err(error) = resolver.config_for(requirer) {
        assert!(error.to_string().contains(name), "{error}");
    }
}
