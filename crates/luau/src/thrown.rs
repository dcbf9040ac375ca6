//! Carries errors across the border: out of the VM as an [`Error`], and into it as a value.

use std::cell::RefCell;
use std::fmt;
use std::sync::{Arc, Weak};

use luau_vm::{ErrorKind, Flow, Raised, Stack};
use rustc_hash::FxHashMap;

use crate::error::TRACEBACK;
use crate::{Error, Lua, Value};

/// A value that a script raised. It displays as that value does. It may go to another thread, though the value
/// stays with its VM.
#[derive(Clone)]
pub struct Thrown(Arc<Ticket>);

struct Ticket(String);

thread_local! {
    /// By the address of their tickets.
    static VALUES: RefCell<FxHashMap<usize, (Weak<Ticket>, Value)>> = RefCell::default();
}

impl Thrown {
    /// The value, unless this is another thread than its VM's.
    pub fn value(&self) -> Option<Value> {
        VALUES
            .try_with(|values| Some(values.borrow().get(&Arc::as_ptr(&self.0).addr())?.1.clone()))
            .ok()?
    }

    fn new(value: Value, text: String) -> Self {
        let ticket = Arc::new(Ticket(text));
        let mut abandoned = Vec::new();
        _ = VALUES.try_with(|values| {
            let mut values = values.borrow_mut();
            if values.len() == values.capacity() {
                abandoned.extend(values.extract_if(|_, entry| entry.0.strong_count() == 0));
            }
            values.insert(
                Arc::as_ptr(&ticket).addr(),
                (Arc::downgrade(&ticket), value),
            );
        });
        Self(ticket)
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        _ = VALUES.try_with(|values| values.borrow_mut().remove(&std::ptr::from_ref(self).addr()));
    }
}

impl fmt::Display for Thrown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.0)
    }
}

impl fmt::Debug for Thrown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An error that may still be in the VM.
pub(crate) enum Fault {
    Raised(Raised),
    Error(Error),
}

impl From<Raised> for Fault {
    #[inline]
    fn from(raised: Raised) -> Self {
        Self::Raised(raised)
    }
}

impl From<Error> for Fault {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Lua {
    /// Takes an error out of the VM. If a callback panicked, the panic goes on from here.
    #[cold]
    pub(crate) fn take(&self, fault: impl Into<Fault>) -> Error {
        let (raised, stack) = match fault.into() {
            Fault::Raised(raised) => (raised, self.stack()),
            Fault::Error(error) => return error,
        };
        let error = stack.take_error(raised);
        stack.resume_panic();
        let traceback = String::from_utf8_lossy(error.traceback.trim_ascii_end()).into_owned();
        match (error.kind, self.own(&stack, error.value)) {
            (ErrorKind::Memory, _) => Error::MemoryError(error.message()),
            (ErrorKind::Stopped, Value::Error(cause)) => match *cause {
                Error::Stopped { cause, .. } => Error::Stopped { cause, traceback },
                cause => Error::Stopped {
                    cause: Arc::new(cause),
                    traceback,
                },
            },
            (ErrorKind::Stopped, _) => Error::Stopped {
                cause: Arc::new(Error::RuntimeError(error.message())),
                traceback,
            },
            // One layer is enough, however many callbacks it has passed.
            (_, Value::Error(cause)) if matches!(*cause, Error::CallbackError { .. }) => *cause,
            (_, Value::Error(cause)) => Error::CallbackError {
                traceback,
                cause: Arc::new(*cause),
            },
            (_, Value::String(_)) if traceback.is_empty() => Error::RuntimeError(error.message()),
            (_, Value::String(_)) => Error::RuntimeError(error.message() + TRACEBACK + &traceback),
            (_, value) => Error::Thrown {
                value: Thrown::new(value, error.message()),
                traceback,
            },
        }
    }

    /// Raises an error in the running host function.
    #[cold]
    pub(crate) fn raise(&self, error: Error) -> Raised {
        let is_stop = error
            .layers()
            .any(|error| matches!(error, Error::Stopped { .. }));
        let stack = self.stack();
        let pushed = match &error {
            Error::MemoryError(_) => return stack.out_of_memory(),
            Error::Thrown { value, .. }
                if value.value().is_some_and(|value| self.push(&value).is_ok()) =>
            {
                Ok(())
            }
            _ => push_error(&stack, error),
        };
        match (pushed, is_stop) {
            (Ok(()), true) => stack.stop(stack.pop()),
            (Ok(()), false) => stack.raise(stack.pop()),
            (Err(_), true) => stack.stop(luau_vm::Value::NIL),
            (Err(raised), false) => raised,
        }
    }
}

/// Pushes an error as a userdata that `tostring` and `..` turn into its message.
pub(crate) fn push_error(stack: &Stack<'_>, error: Error) -> luau_vm::Result<()> {
    fn text(stack: &Stack<'_>, position: usize) -> luau_vm::Result<Vec<u8>> {
        match stack
            .get(position)
            .as_userdata()
            .and_then(|error| error.downcast::<Error>())
        {
            Some(error) => Ok(error.message().into_bytes()),
            None => stack.bytes(position).map(<[u8]>::to_vec),
        }
    }
    fn concatenate(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
        stack.give_string([text(stack, 1)?, text(stack, 2)?].concat())
    }
    stack.push(stack.create_userdata(error)?)?;
    if stack.field(stack.registry(), "_ERROR")?.is_nil() {
        let metatable = stack.create_table(0, 4)?;
        stack.set_field(
            metatable,
            "__tostring",
            stack.create_function("", |stack| stack.give_string(text(stack, 1)?), &[])?,
        )?;
        stack.set_field(
            metatable,
            "__concat",
            stack.create_function("", concatenate, &[])?,
        )?;
        stack.set_field(metatable, "__type", stack.create_string("error")?)?;
        stack.set_field(metatable, "__metatable", false)?;
        stack.set_field(stack.registry(), "_ERROR", metatable)?;
    }
    stack.set_metatable(
        stack.get(stack.len()),
        stack.field(stack.registry(), "_ERROR")?.as_table(),
    )
}
