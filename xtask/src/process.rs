//! Runs a process under a time limit, and records its output and what it cost.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use wait4::Wait4;

/// A process that ended by itself.
#[derive(Debug)]
pub struct Finished {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub wall: Duration,
    /// User and system time, over all threads.
    pub processor: Duration,
    /// The largest resident size, in bytes.
    pub peak_memory: u64,
}

/// Runs `command` with no input. Past `limit` it is killed, which is an error.
pub fn run(command: &mut Command, limit: Duration) -> Result<Finished> {
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    separate_memory(command);

    let start = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let stdout = drain(child.stdout.take().context("no pipe for the output")?);
    let stderr = drain(child.stderr.take().context("no pipe for the errors")?);
    // The pipes close when the process ends, so waiting for them needs no polling.
    let wait = |pipe: Receiver<_>| pipe.recv_timeout(limit.saturating_sub(start.elapsed()));
    let (Ok(stdout), Ok(stderr)) = (wait(stdout), wait(stderr)) else {
        child.kill()?;
        child.wait()?;
        bail!("still running after {limit:?}");
    };
    let usage = child.wait4()?;
    Ok(Finished {
        wall: start.elapsed(),
        status: usage.status,
        stdout: stdout?,
        stderr: stderr?,
        processor: usage.rusage.utime + usage.rusage.stime,
        peak_memory: usage.rusage.maxrss,
    })
}

fn drain(mut pipe: impl Read + Send + 'static) -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        sender.send(pipe.read_to_end(&mut bytes).map(|_| bytes))
    });
    receiver
}

/// Linux counts the address space that a child had before `exec` in its peak, and under
/// `posix_spawn` that space is all of ours. Naming a user, even the present one, makes the standard
/// library fork, which leaves only our small heap in the count.
#[cfg(target_os = "linux")]
fn separate_memory(command: &mut Command) {
    use std::os::unix::{fs::MetadataExt, process::CommandExt};

    if let Ok(process) = std::fs::metadata("/proc/self") {
        command.uid(process.uid());
    }
}

#[cfg(not(target_os = "linux"))]
fn separate_memory(_: &mut Command) {}
