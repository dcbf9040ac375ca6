//! The one error type, and the traits that make one from another error.

use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

use crate::Thrown;

/// The result of most of this crate's functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) const TRACEBACK: &str = "\nstack traceback:\n";

/// Whatever can go wrong. It displays as its message, followed by its traceback if it has one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// A chunk is not valid source or bytecode.
    SyntaxError {
        /// The chunk's name, the line, and what is wrong.
        message: String,
        /// Whether more source could mend it.
        incomplete_input: bool,
    },
    /// The type checker refused a chunk, for these faults in it or in what it requires.
    TypeErrors(Vec<TypeError>),
    /// A script or the host raised text. [`message`](Self::message) and [`traceback`](Self::traceback) take it apart.
    RuntimeError(String),
    /// A script raised a value that is not text, such as a table.
    #[non_exhaustive]
    Thrown {
        /// The value.
        value: Thrown,
        /// The calls that it ended.
        traceback: String,
    },
    /// A limit on memory was reached, or the system has no more.
    MemoryError(String),
    /// The host stopped a script, or its fuel ran out. `pcall` does not catch this, also if a callback passes it on.
    #[non_exhaustive]
    Stopped {
        /// The reason.
        cause: Arc<Error>,
        /// The calls that it ended.
        traceback: String,
    },
    /// A callback failed, and no script caught that.
    CallbackError {
        /// The calls that it ended.
        traceback: String,
        /// What the callback returned.
        cause: Arc<Error>,
    },
    /// A callback's argument could not be converted.
    BadArgument {
        /// The callback's name, if it has one.
        to: Option<String>,
        /// The argument's position, from 1.
        pos: usize,
        /// The argument's name, if it has one.
        name: Option<String>,
        /// Why not.
        cause: Arc<Error>,
    },
    /// A value does not fit a Rust type.
    FromLuaConversionError {
        /// The value's type.
        from: &'static str,
        /// The Rust type.
        to: String,
        /// More about it.
        message: Option<String>,
    },
    /// A callback that is `FnMut` was called while it ran.
    RecursiveMutCallback,
    /// A callback was called after its [scope](crate::Scope) had ended.
    CallbackDestructed,
    /// A thread is running, waiting for another, or finished.
    CoroutineUnresumable,
    /// A userdata holds another type.
    UserDataTypeMismatch,
    /// A userdata's value has been taken or destroyed.
    UserDataDestructed,
    /// A userdata cannot be borrowed, because it is borrowed mutably or belongs to a scope.
    UserDataBorrowError,
    /// A userdata cannot be borrowed mutably, because it is borrowed, is shared, or belongs to a scope.
    UserDataBorrowMutError,
    /// A handle was given to another VM than its own.
    ForeignValue,
    /// A registry key was given to another VM than its own.
    MismatchedRegistryKey,
    /// A handle was used after its VM had been dropped.
    Destroyed,
    /// A Rust value could not be turned into a Luau one through serde.
    SerializeError(String),
    /// A Luau value could not be turned into a Rust one through serde.
    DeserializeError(String),
    /// An error of the host's own.
    ExternalError(Arc<dyn StdError + Send + Sync>),
    /// An error with a remark on what was being done.
    WithContext {
        /// The remark.
        context: String,
        /// The error.
        cause: Arc<Error>,
    },
}

/// One fault that the type checker has found. It displays as `name:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeError {
    /// The name of its chunk or file.
    pub name: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in bytes, from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for TypeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.name, self.line, self.message)
    }
}

impl Error {
    /// An error that is only text.
    pub fn runtime(message: impl fmt::Display) -> Self {
        Self::RuntimeError(message.to_string())
    }

    /// An error of the host's own, which [`downcast_ref`](Self::downcast_ref) finds again.
    pub fn external(error: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        error
            .into()
            .downcast::<Self>()
            .map_or_else(|other| Self::ExternalError(other.into()), |error| *error)
    }

    /// An error that no script can catch.
    pub fn stop(cause: impl ExternalError) -> Self {
        Self::Stopped {
            cause: Arc::new(cause.into_lua_err()),
            traceback: String::new(),
        }
    }

    /// The error that this one wraps.
    pub fn parent(&self) -> Option<&Self> {
        match self {
            Self::Stopped { cause, .. }
            | Self::CallbackError { cause, .. }
            | Self::BadArgument { cause, .. }
            | Self::WithContext { cause, .. } => Some(cause),
            _ => None,
        }
    }

    /// This error, and then each that it wraps. An error of the host's own comes as itself, followed by its sources.
    pub fn chain(&self) -> impl Iterator<Item = &(dyn StdError + 'static)> {
        self.layers().flat_map(|error| {
            let (first, has_sources): (&(dyn StdError + 'static), _) = match error {
                Self::ExternalError(error) => (&**error, true),
                _ => (error, false),
            };
            std::iter::successors(Some(first), move |&error| {
                error.source().filter(|_| has_sources)
            })
        })
    }

    pub(crate) fn layers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |error| error.parent())
    }

    /// The host's own error inside this one, if it has that type.
    pub fn downcast_ref<T: StdError + 'static>(&self) -> Option<&T> {
        self.layers().find_map(|error| match error {
            Self::ExternalError(error) => error.downcast_ref(),
            _ => None,
        })
    }

    /// The value that a script raised, if that was not text. It is at hand only on its VM's thread.
    pub fn thrown(&self) -> Option<crate::Value> {
        self.layers().find_map(|error| match error {
            Self::Thrown { value, .. } => value.value(),
            _ => None,
        })
    }

    /// The calls that the error ended, innermost first and one a line.
    pub fn traceback(&self) -> Option<&str> {
        let tracebacks = self.layers().filter_map(|error| match error {
            Self::RuntimeError(text) => Some(text.rsplit_once(TRACEBACK)?.1),
            Self::Thrown { traceback, .. }
            | Self::Stopped { traceback, .. }
            | Self::CallbackError { traceback, .. } => Some(traceback),
            _ => None,
        });
        tracebacks.filter(|traceback| !traceback.is_empty()).last()
    }

    /// What is wrong, without the traceback.
    pub fn message(&self) -> String {
        match self {
            Self::SyntaxError { message, .. } => format!("syntax error: {message}"),
            Self::TypeErrors(faults) => {
                let lines = Vec::from_iter(faults.iter().map(TypeError::to_string));
                format!("type error: {}", lines.join("\n"))
            }
            Self::RuntimeError(text) => text
                .rsplit_once(TRACEBACK)
                .map_or(&**text, |parts| parts.0)
                .into(),
            Self::Thrown { value, .. } => value.to_string(),
            Self::MemoryError(message) => message.clone(),
            Self::Stopped { cause, .. } | Self::CallbackError { cause, .. } => cause.message(),
            Self::BadArgument {
                to,
                pos,
                name,
                cause,
            } => {
                let name = name
                    .as_ref()
                    .map_or_else(|| format!("#{pos}"), |name| format!("`{name}`"));
                let to = to
                    .as_ref()
                    .map(|to| format!(" to `{to}`"))
                    .unwrap_or_default();
                format!("bad argument {name}{to}: {}", cause.message())
            }
            Self::FromLuaConversionError { from, to, message } => {
                let more = message
                    .as_ref()
                    .map(|message| format!(" ({message})"))
                    .unwrap_or_default();
                format!("error converting Lua {from} to {to}{more}")
            }
            Self::RecursiveMutCallback => "mutable callback called recursively".into(),
            Self::CallbackDestructed => "a callback was called after its scope had ended".into(),
            Self::CoroutineUnresumable => "coroutine is non-resumable".into(),
            Self::UserDataTypeMismatch => "userdata is not expected type".into(),
            Self::UserDataDestructed => "userdata has been destructed".into(),
            Self::UserDataBorrowError => "error borrowing userdata".into(),
            Self::UserDataBorrowMutError => "error mutably borrowing userdata".into(),
            Self::ForeignValue => "a value of one Lua state was given to another".into(),
            Self::MismatchedRegistryKey => {
                "a registry key of one Lua state was given to another".into()
            }
            Self::Destroyed => "the value's Lua state has been dropped".into(),
            Self::SerializeError(message) => format!("serialize error: {message}"),
            Self::DeserializeError(message) => format!("deserialize error: {message}"),
            Self::ExternalError(error) => error.to_string(),
            Self::WithContext { context, cause } => format!("{context}: {}", cause.message()),
        }
    }

    #[cold]
    pub(crate) fn out_of_fuel() -> Self {
        Self::stop(Self::runtime("out of fuel"))
    }

    #[cold]
    pub(crate) fn conversion(from: &'static str, to: &str, message: Option<&str>) -> Self {
        Self::FromLuaConversionError {
            from,
            to: to.into(),
            message: message.map(Into::into),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message())?;
        self.traceback()
            .map_or(Ok(()), |traceback| write!(f, "{TRACEBACK}{traceback}"))
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        // The message holds those of the wrapped errors already.
        match self.layers().last()? {
            Self::ExternalError(error) => error.source(),
            _ => None,
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::external(error)
    }
}

impl From<std::str::Utf8Error> for Error {
    fn from(error: std::str::Utf8Error) -> Self {
        Self::external(error)
    }
}

/// Turns any error into an [`Error`].
pub trait ExternalError {
    /// The same as [`Error::external`].
    fn into_lua_err(self) -> Error;
}

impl<E: Into<Box<dyn StdError + Send + Sync>>> ExternalError for E {
    fn into_lua_err(self) -> Error {
        Error::external(self)
    }
}

/// Turns the error of any result into an [`Error`].
pub trait ExternalResult<T> {
    /// Applies [`Error::external`] to the error.
    fn into_lua_err(self) -> Result<T>;
}

impl<T, E: ExternalError> ExternalResult<T> for Result<T, E> {
    fn into_lua_err(self) -> Result<T> {
        self.map_err(E::into_lua_err)
    }
}

/// Adds a remark to an error.
pub trait ErrorContext: Sized {
    /// Adds this remark.
    fn context(self, context: impl fmt::Display) -> Self {
        self.with_context(|_| context)
    }

    /// Adds the remark that `make` gives.
    fn with_context<C: fmt::Display>(self, make: impl FnOnce(&Error) -> C) -> Self;
}

impl ErrorContext for Error {
    fn with_context<C: fmt::Display>(self, make: impl FnOnce(&Error) -> C) -> Self {
        Self::WithContext {
            context: make(&self).to_string(),
            cause: Arc::new(self),
        }
    }
}

impl<T> ErrorContext for Result<T> {
    fn with_context<C: fmt::Display>(self, make: impl FnOnce(&Error) -> C) -> Self {
        self.map_err(|error| error.with_context(make))
    }
}
