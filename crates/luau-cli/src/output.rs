//! Standard output, buffered unless it is a terminal.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::rc::Rc;

/// Clones share one buffer. When the reader has gone, the process ends quietly.
#[derive(Clone)]
pub struct Output {
    buffer: Rc<RefCell<BufWriter<Stdout>>>,
    is_terminal: bool,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            buffer: Rc::new(RefCell::new(BufWriter::new(io::stdout()))),
            is_terminal: io::stdout().is_terminal(),
        }
    }
}

fn unless_closed<T>(outcome: io::Result<T>) -> io::Result<T> {
    if outcome
        .as_ref()
        .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        std::process::exit(0);
    }
    outcome
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = unless_closed(self.buffer.borrow_mut().write(bytes))?;
        if self.is_terminal {
            self.flush().map(|()| count)
        } else {
            Ok(count)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.buffer.borrow_mut().flush())
    }
}
