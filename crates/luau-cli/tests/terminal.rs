//! Types at the REPL through a terminal.
#![cfg(unix)]

use std::process::Command;

#[test]
fn completion_history_and_ctrl_c_work() -> Result<(), rexpect::error::Error> {
    let home = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_luau"));
    command.env("HOME", home.path()).env("TERM", "xterm");
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000))?;
    for (keys, answer) in [
        ("", "> "),
        ("count = 0\r", "\n"),
        ("count += 1 return math.fl\t(1000.5) + count\r", "1001\r\n"),
        ("\x1b[A\r", "1002\r\n"),
        ("print(1000 + 3) while true do end\r", "1003\r\n"),
        ("\x03", "interrupted"),
        ("count + 1002\r", "1004\r\n"),
    ] {
        terminal.send(keys)?;
        terminal.flush()?;
        terminal.exp_string(answer)?;
        // Keys that come before the next prompt would meet the terminal's own line editing.
        if !matches!(answer, "> " | "1003\r\n") {
            terminal.exp_string("> ")?;
        }
    }
    terminal.send_control('d')?;
    terminal.exp_eof().map(drop)
}
