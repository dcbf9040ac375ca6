//! `luau-ast`: prints a file's syntax tree as upstream's JSON.

mod expressions;
mod statements;
mod types;
mod writer;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use luau_ast::{CommentKind, ParseOptions};
use luau_cli::output::Output;
use writer::Writer;

/// Prints the syntax tree of a Luau file as JSON.
#[derive(Parser)]
#[command(name = "luau-ast", version)]
struct Options {
    /// The file; `-` is standard input
    file: String,
}

fn main() -> ExitCode {
    run(&luau_cli::flags::parse()).map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: &Options) -> Result<(), String> {
    let source = luau_cli::source::read(&options.file)?;
    let parsed = luau_ast::parse(&source, ParseOptions::definitions());
    let (ast, mut output) = (&parsed.ast, Output::default());
    let mut writer = Writer::new(ast, &mut output);
    writer.object(|w| {
        w.key("root").block(ast.root());
        w.key("commentLocations")
            .list(ast.comments(), |w, comment| {
                let kind = match comment.kind {
                    CommentKind::Line => "Comment",
                    CommentKind::Block => "BlockComment",
                    _ => "BrokenComment",
                };
                w.node(kind, comment.span, |_| {});
            });
    });
    let errors = Vec::from_iter(
        parsed
            .errors
            .iter()
            .map(|error| format!("  {} - {error}", writer.location(error.span))),
    );
    writer
        .finish()
        .and_then(|()| writeln!(output))
        .and_then(|()| output.flush())
        .map_err(|error| format!("cannot print: {error}"))?;
    if errors.is_empty() {
        Ok(())
    } else {
        Err(format!(
            "Parse errors were encountered:\n{}",
            errors.join("\n")
        ))
    }
}
