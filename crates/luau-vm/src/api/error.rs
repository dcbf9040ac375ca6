//! Raising errors, and taking them out of the VM.

use std::fmt;

use crate::{Stack, Value};

/// Says that an error has been raised. Its value waits in the VM, until another error replaces it.
#[derive(Debug, PartialEq, Eq)]
#[must_use = "return it, or take the error from the stack"]
pub struct Raised(pub(crate) ());

/// The result of anything that can raise an error.
pub type Result<T, E = Raised> = std::result::Result<T, E>;

/// What sort of error one is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A script, the language or a host function raised it.
    Runtime,
    /// Memory ran out.
    Memory,
    /// The host stopped the script. `pcall` does not catch this.
    Stopped,
}

/// An error that has been taken out of the VM.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error<'a, 'v> {
    /// What was raised.
    pub value: Value<'a, 'v>,
    /// What sort of error it is.
    pub kind: ErrorKind,
    /// The calls that it ended, innermost first and one a line.
    pub traceback: Vec<u8>,
}

impl fmt::Display for Error<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message())
    }
}

impl Error<'_, '_> {
    /// The value as text, without running metamethods.
    pub fn message(&self) -> String {
        match (self.value.as_string(), self.value.as_number()) {
            (Some(text), _) => String::from_utf8_lossy(text.as_bytes()).into_owned(),
            (_, Some(number)) => {
                String::from_utf8_lossy(crate::number::Text::new(number).as_bytes()).into_owned()
            }
            _ => format!("an error of type {}", self.value.type_name()),
        }
    }
}

impl<'v> Stack<'v> {
    /// Raises a message, with the position of the script that called this function.
    #[cold]
    pub fn error(&self, message: impl fmt::Display) -> Raised {
        let message = message.to_string();
        self.vm().raise_parts(1, &[message.as_bytes()])
    }

    /// Raises a value as it is.
    #[cold]
    pub fn raise<'a>(&'a self, value: impl Into<Value<'a, 'v>>) -> Raised {
        let value = value.into();
        self.vm().raise(value.0)
    }

    /// Raises a value. A string or a number gets the position of the function `level` calls up.
    #[cold]
    pub fn raise_at(&self, value: Value<'_, 'v>, level: usize) -> Raised {
        self.vm().raise_at(value.0, level)
    }

    /// Raises a value as an error that no script can catch.
    #[cold]
    pub fn stop<'a>(&'a self, value: impl Into<Value<'a, 'v>>) -> Raised {
        let raised = self.raise(value);
        self.vm().failure.kind = ErrorKind::Stopped;
        raised
    }

    /// Raises the error for memory that has run out.
    #[cold]
    pub fn out_of_memory(&self) -> Raised {
        self.vm().out_of_memory()
    }

    /// Takes the error that was last raised.
    pub fn take_error(&self, _: Raised) -> Error<'_, 'v> {
        self.vm().meter.is_stopping &= self.vm().frame != self.vm().main_thread.frames;
        let mut failure = std::mem::take(&mut self.vm().failure);
        self.vm().failure.panic = failure.panic.take();
        Error {
            value: Value::new(failure.value),
            kind: failure.kind,
            traceback: failure.traceback.unwrap_or_default(),
        }
    }

    /// Raises an error again that has been taken. A stop stays one, and so no script catches it.
    pub fn raise_again(&self, error: Error<'_, 'v>) -> Raised {
        let raised = self.raise(error.value);
        let mut vm = self.vm();
        let failure = &mut vm.failure;
        failure.kind = if failure.panic.is_some() {
            ErrorKind::Stopped
        } else {
            error.kind
        };
        raised
    }

    /// If the last error came from a panic in a host function, goes on with that panic.
    pub fn resume_panic(&self) {
        if let Some(payload) = self.vm().failure.panic.take() {
            std::panic::resume_unwind(payload);
        }
    }
}
