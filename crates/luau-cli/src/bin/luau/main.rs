//! `luau`: runs scripts, or reads them from the terminal.

mod coverage;
mod flame_graph;
mod inspect;
mod options;
mod profile;
mod repl;
mod session;

use std::io::IsTerminal;
use std::process::ExitCode;

use options::Options;
use session::Session;

fn main() -> ExitCode {
    let mut options: Options = luau_cli::flags::parse();
    if options.files.is_empty() && options.chunks.is_empty() && !options.interactive {
        match std::io::stdin().is_terminal() {
            true => options.interactive = true,
            false => options.files.push("-".into()),
        }
    }
    let mut session = Session::new(&options);
    let mut is_ok = true;
    for chunk in &options.chunks {
        is_ok &= session.run(chunk.as_encoded_bytes(), "=(command line)");
    }
    for file in &options.files {
        is_ok &= session.run_file(file);
    }
    if options.interactive {
        is_ok &= repl::run(&mut session)
            .map_err(|error| eprintln!("cannot read the terminal: {error}"))
            .is_ok();
    }
    is_ok &= session.finish();
    if is_ok {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
