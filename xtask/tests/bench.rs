//! Drives `xtask bench` with shell scripts in place of the engines.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

/// Gives the success and all output of a run where our engine does `ours` and the peer prints 42.
fn bench(ours: &str) -> (bool, String) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    for (variable, script) in [("LUAU_BIN", ours), ("LUAU_PEER", "echo 42")] {
        let file = folder.path().join(variable);
        fs::write(&file, format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o755)).unwrap();
        command.env(variable, file);
    }
    let limit = if ours.contains("sleep") { "1" } else { "60" };
    command.args([
        "bench",
        "--quick",
        "--engines=interp,peer",
        "--timeout",
        limit,
        "startup",
    ]);
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.success(), text)
}

// One test, because a script that one thread is writing cannot be started while another forks.
#[test]
fn only_a_run_that_ends_with_the_right_output_counts() {
    for (ours, succeeds, expected) in [
        (
            r#"[ "$1 $2" = "-O2 --no-jit" ] && echo 42"#,
            true,
            "| interp / peer |",
        ),
        (
            "echo 41",
            false,
            "printed `41` on line 1, where peer printed `42`",
        ),
        (
            "echo 42; echo broken >&2; exit 3",
            false,
            "startup on interp: exit status: 3: broken",
        ),
        (
            "exec sleep 100",
            false,
            "startup on interp: still running after 1s",
        ),
    ] {
        let (success, text) = bench(ours);
        assert_eq!(success, succeeds, "{text}");
        assert!(text.contains(expected), "{text}");
    }
}
