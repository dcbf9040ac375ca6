//! Why a `require` or a configuration file was refused.

use std::error::Error;
use std::fmt;

/// A `require` that names no module. It displays as the error that the script gets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequireError {
    kind: RequireErrorKind,
    path: String,
    reason: String,
}

/// The class of a [`RequireError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequireErrorKind {
    /// The requiring chunk did not come from a file.
    UnsupportedContext,
    /// The path starts with none of `./`, `../` and `@`.
    InvalidPrefix,
    /// A step of the path, or the requiring file, does not exist.
    NotFound,
    /// The path ends at a folder that has no `init` file.
    NoModule,
    /// Two files, or a file and a folder, claim one name.
    Ambiguous,
    /// No configuration file defines the alias.
    UnknownAlias,
    /// An alias is defined in terms of itself.
    AliasCycle,
    /// A configuration file is faulty.
    Config,
}

impl RequireError {
    /// The class of the fault.
    pub fn kind(&self) -> RequireErrorKind {
        self.kind
    }

    /// The path that was given to `require`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The message without its `error requiring module` prefix.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    pub(crate) fn new(kind: RequireErrorKind, reason: impl Into<String>) -> Self {
        RequireError {
            kind,
            path: String::new(),
            reason: reason.into(),
        }
    }

    pub(crate) fn with_path(self, path: &str) -> Self {
        RequireError {
            path: path.into(),
            ..self
        }
    }
}

impl fmt::Display for RequireError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            RequireErrorKind::UnsupportedContext | RequireErrorKind::NoModule => {
                f.write_str(&self.reason)
            }
            _ => write!(
                f,
                "error requiring module \"{}\": {}",
                self.path, self.reason
            ),
        }
    }
}

impl Error for RequireError {}

/// A faulty configuration file. It displays as `file:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError {
    file: String,
    line: Option<usize>,
    message: String,
}

impl ConfigError {
    /// The path of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line of a fault in a `.luaurc` file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn new(file: &str, line: Option<usize>, message: impl Into<String>) -> Self {
        ConfigError {
            file: file.into(),
            line,
            message: message.into(),
        }
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl Error for ConfigError {}
