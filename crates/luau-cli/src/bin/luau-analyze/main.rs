//! `luau-analyze`: checks the types of files, and lints them.

mod formats;

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use formats::Format;
use luau_analysis::{Category, LanguageMode, Severity, Workspace};
use luau_cli::output::Output;
use luau_cli::source::{self, TextFiles};

/// Checks the types of Luau files and of all that they require, and lints them.
#[derive(Parser)]
#[command(name = "luau-analyze", version)]
struct Options {
    /// Files and folders; `-` is standard input
    #[arg(required = true)]
    paths: Vec<String>,
    /// The mode of files for which neither a comment nor a configuration file sets one
    #[arg(long, default_value = "nonstrict")]
    mode: Mode,
    /// How to print diagnostics [default: excerpts on a terminal, else default]
    #[arg(long)]
    formatter: Option<Format>,
    /// A file of `declare` statements that every module sees; may be given again
    #[arg(long, value_name = "FILE")]
    definitions: Vec<String>,
    /// Print each file with the inferred types written in
    #[arg(long)]
    annotate: bool,
    /// How many modules to check at once [default: one for each processor]
    #[arg(short, value_name = "THREADS")]
    jobs: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    Nocheck,
    Nonstrict,
    Strict,
}

fn main() -> ExitCode {
    run(&luau_cli::flags::parse()).unwrap_or_else(|message| {
        eprintln!("{message}");
        ExitCode::FAILURE
    })
}

fn run(options: &Options) -> Result<ExitCode, String> {
    let mut workspace =
        Workspace::with_file_system(TextFiles).with_config_evaluator(luau::evaluate_config);
    workspace.set_default_mode(match options.mode {
        Mode::Nocheck => LanguageMode::NoCheck,
        Mode::Nonstrict => LanguageMode::NonStrict,
        Mode::Strict => LanguageMode::Strict,
    });
    workspace.set_threads(
        options
            .jobs
            .and_then(NonZeroUsize::new)
            .or(std::thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN),
    );
    let mut modules = Vec::new();
    for path in &options.definitions {
        modules.push(workspace.add_definitions(path, source::read(path)?));
    }
    let (mut paths, mut is_unreadable) = (Vec::new(), false);
    for path in source::expand(&options.paths)? {
        let name = if path == "-" { "stdin" } else { &path };
        match source::read(&path) {
            Ok(text) => {
                workspace.set_file(name, text);
                paths.push(name.to_owned());
            }
            Err(message) => {
                eprintln!("{message}");
                is_unreadable = true;
            }
        }
    }
    if paths.is_empty() && !is_unreadable {
        return Err(format!(
            "There are no .luau or .lua files in {}",
            options.paths.join(", ")
        ));
    }
    modules.extend(workspace.check(&paths).map_err(|error| error.to_string())?);

    let format = options.formatter.unwrap_or(if io::stderr().is_terminal() {
        Format::Excerpts
    } else {
        Format::Default
    });
    let (mut output, mut config_errors) = (Output::default(), Vec::new());
    let all = modules.iter().flat_map(|module| {
        module
            .diagnostics()
            .iter()
            .map(move |diagnostic| (module.source(), diagnostic))
    });
    // Every file below a faulty configuration has its error.
    let all = Vec::from_iter(all.filter(|&(_, it)| {
        it.category != Category::Config
            || (!config_errors.contains(&it) && {
                config_errors.push(it);
                true
            })
    }));
    let mut printed = formats::print(format, &all, &mut output);
    for module in modules
        .iter()
        .skip(options.definitions.len())
        .filter(|_| options.annotate)
    {
        printed = printed.and_then(|()| output.write_all(&module.annotated()));
    }
    printed
        .and_then(|()| output.flush())
        .map_err(|error| format!("cannot print: {error}"))?;
    // Tools that read the plain format take any other status for a crash.
    let has_failed = format != Format::Plain
        && all
            .iter()
            .any(|(_, diagnostic)| diagnostic.severity == Severity::Error);
    Ok(if has_failed || is_unreadable {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}
