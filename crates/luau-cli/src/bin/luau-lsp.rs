//! `luau-lsp`: the language server, on standard input and output.

use std::io::{self, BufReader, BufWriter};
use std::process::ExitCode;

use clap::Parser;
use luau_analysis::{FileSystem, Workspace};
use luau_cli::source::TextFiles;
use luau_lsp::Ending;

/// Serves the language server protocol on standard input and output.
#[derive(Parser)]
#[command(name = "luau-lsp", version)]
struct Options {
    /// A file of `declare` statements that every module sees; may be given again
    #[arg(long, value_name = "FILE")]
    definitions: Vec<String>,
    /// Accepted, since many clients pass it
    #[arg(long)]
    stdio: bool,
}

fn main() -> ExitCode {
    let workspace =
        || Workspace::with_file_system(TextFiles).with_config_evaluator(luau::evaluate_config);
    let mut options = luau_lsp::Options::default()
        .with_workspace(workspace)
        .with_reader(|path| TextFiles.read(path));
    options.definitions = luau_cli::flags::parse::<Options>().definitions;
    match luau_lsp::serve(
        BufReader::new(io::stdin()),
        BufWriter::new(io::stdout()),
        options,
    ) {
        Ok(Ending::Orderly) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("cannot write to the client: {error}");
            ExitCode::FAILURE
        }
    }
}
