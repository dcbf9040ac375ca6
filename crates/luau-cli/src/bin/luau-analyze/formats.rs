//! The forms in which diagnostics are printed.

use std::io::{self, IsTerminal, Write};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use luau_analysis::{Category, Diagnostic, Severity, Source, Span};
use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// `file(line,column): Kind: message`, on standard error
    Default,
    /// As Luacheck prints, on standard output; faults in the files leave the exit status 0
    Plain,
    /// `file:line.column-line.column: Kind: message`, on standard error
    Gnu,
    /// One array of objects, on standard output
    Json,
    /// The source, with the fault underlined, on standard error
    Excerpts,
}

pub fn print(
    format: Format,
    all: &[(&Source, &Diagnostic)],
    output: &mut impl Write,
) -> io::Result<()> {
    if format == Format::Json {
        return writeln!(
            output,
            "{:#}",
            Value::from_iter(
                all.iter()
                    .map(|&(source, diagnostic)| object(source, diagnostic))
            )
        );
    }
    let mut errors = io::BufWriter::new(io::stderr());
    for &(source, diagnostic) in all {
        let (path, [line, column, end_line, end_column]) =
            (source.path(), range(source, diagnostic.span));
        let kind = if diagnostic.category == Category::Type {
            "TypeError"
        } else {
            diagnostic.code
        };
        match format {
            Format::Plain => writeln!(
                output,
                "{path}:{line}:{column}-{}: (W0) {kind}: {diagnostic}",
                if line == end_line { end_column } else { 100 }
            )?,
            Format::Gnu => writeln!(
                errors,
                "{path}:{line}.{column}-{end_line}.{end_column}: {kind}: {diagnostic}"
            )?,
            Format::Excerpts => writeln!(errors, "{}\n", excerpt(source, diagnostic))?,
            _ => writeln!(errors, "{path}({line},{column}): {kind}: {diagnostic}")?,
        }
    }
    errors.flush()
}

/// Lines and byte columns from 1, with the end included.
fn range(source: &Source, span: Span) -> [u32; 4] {
    let [start, end] = [span.start, span.end].map(|offset| source.ast().lines().position(offset));
    [start.line + 1, start.column + 1, end.line + 1, end.column]
}

fn object(source: &Source, diagnostic: &Diagnostic) -> Value {
    let at = |span: Span, message: &str| {
        let [line, column, end_line, end_column] = range(source, span);
        json!({
            "line": line,
            "column": column,
            "end_line": end_line,
            "end_column": end_column,
            "message": message,
        })
    };
    let mut object = at(diagnostic.span, &diagnostic.message);
    object["file"] = source.path().into();
    object["code"] = diagnostic.code.into();
    object["category"] = format!("{:?}", diagnostic.category).to_lowercase().into();
    object["severity"] = format!("{:?}", diagnostic.severity).to_lowercase().into();
    object["labels"] = diagnostic
        .labels
        .iter()
        .map(|label| at(label.span, &label.message))
        .collect();
    object
}

fn excerpt(source: &Source, diagnostic: &Diagnostic) -> String {
    let lines = source.ast().lines();
    let spans = || {
        diagnostic
            .labels
            .iter()
            .map(|label| label.span)
            .chain([diagnostic.span])
    };
    let first_line = lines.line(spans().map(|span| span.start).min().unwrap_or_default());
    let (start, end) = (
        lines.line_span(first_line).start as usize,
        lines
            .line_span(lines.line(spans().map(|span| span.end).max().unwrap_or_default()))
            .end as usize,
    );
    // A mark for each faulty byte keeps the offsets.
    let text = String::from_iter(
        source.text()[start..end.max(start)]
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().to_owned(), "?".repeat(chunk.invalid().len())]),
    );
    let within = |span: Span| {
        text.floor_char_boundary((span.start as usize).saturating_sub(start))
            ..text.ceil_char_boundary((span.end as usize).saturating_sub(start))
    };
    let labels = diagnostic.labels.iter().map(|label| {
        AnnotationKind::Context
            .span(within(label.span))
            .label(&label.message)
    });
    let snippet = Snippet::source(&text)
        .line_start(first_line as usize + 1)
        .path(source.path())
        .annotation(AnnotationKind::Primary.span(within(diagnostic.span)))
        .annotations(labels);
    let level = if diagnostic.severity == Severity::Error {
        Level::ERROR
    } else {
        Level::WARNING
    };
    let is_styled = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    if is_styled {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
    .render(&[level
        .primary_title(&diagnostic.message)
        .id(diagnostic.code)
        .element(snippet)])
}
