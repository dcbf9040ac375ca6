//! `luau`: runs scripts.

mod options;
mod session;

use std::process::ExitCode;

use options::Options;
use session::Session;

fn main() -> ExitCode {
    let options = Options::from_command_line();
    let mut session = Session::new(&options);
    let mut is_ok = true;
    for file in &options.files {
        is_ok &= session.run_file(file, &options.arguments);
    }
    is_ok &= session.finish();
    if is_ok {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
