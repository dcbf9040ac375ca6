//! Runs one program in several ways, and compares what it prints.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use luau_vm::{Resumed, Resumption};

use crate::script::{Mode, Script, Setup};

#[derive(Clone, Default)]
pub struct Captured(Rc<RefCell<Vec<u8>>>);

impl Captured {
    pub fn add(&self, bytes: &[u8]) {
        self.0.borrow_mut().extend(bytes);
    }

    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.0.take()).into_owned()
    }
}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a program prints. With a slice it is paused whenever that much fuel is spent, and the second text has a line for
/// each pause and for the end, with the fuel that is left and the calls in progress.
pub fn output(source: &str, setup: Setup, slice: Option<i64>) -> (String, String) {
    let (captured, mut pauses) = (Captured::default(), String::new());
    let script = Script {
        name: "program",
        source: source.as_bytes(),
        options: setup.compiler_options(),
        extend: |_| Ok(()),
    };
    let outcome = setup.run(&script, |stack| {
        luau_stdlib::set_output(stack, captured.clone());
        stack.set_fuel(slice);
        while stack.resume(1, Resumption::Values(0))? == Resumed::Paused {
            let calls = stack.traceback(stack.get(1).as_thread(), 0);
            pauses += &format!("{:?} left at {}\n", stack.fuel(), calls.escape_ascii());
            stack.set_fuel(slice);
        }
        pauses += &format!("{:?} left", stack.fuel());
        Ok(())
    });
    (captured.take() + &outcome.err().unwrap_or_default(), pauses)
}

pub fn first_difference(expected: &str, found: &str) -> Result<(), String> {
    let (mut expected, mut found) = (expected.lines(), found.lines());
    for line in 1.. {
        match (expected.next(), found.next()) {
            (None, None) => break,
            (expected, found) if expected != found => {
                return Err(format!("line {line} is {found:?}, not {expected:?}"));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Checks every mode against the interpreter, and gives what that prints. `variant` picks the level, and
/// whether the collector is stressed and fuel is counted.
pub fn check(source: &str, variant: u64) -> Result<(u8, String), String> {
    let level = [1, 2, 2, 0][variant as usize % 4];
    let setup = |mode| Setup {
        mode,
        level,
        is_stressed: mode == Mode::Tiered && variant.is_multiple_of(7),
    };
    let slice = (variant % 5 < 2).then_some([97, 1009, 41][variant as usize % 3]);
    let expected = output(source, setup(Mode::Interpreted), slice);
    for setup in [Mode::Tiered, Mode::Sabotaged, Mode::Eager].map(setup) {
        let found = output(source, setup, slice);
        first_difference(&expected.0, &found.0)
            .map_err(|difference| format!("{setup}: {difference}"))?;
        first_difference(&expected.1, &found.1)
            .map_err(|difference| format!("{setup}: pauses, {difference}"))?;
    }
    Ok((level, expected.0))
}
