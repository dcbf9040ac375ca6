//! Luau's type checker and linter.
//!
//! A [`Workspace`] holds files and definitions. Checking a file also checks what it requires, and after an edit
//! checks again only what the edit can affect.
//!
//! ```
//! use luau_analysis::Workspace;
//!
//! let mut workspace = Workspace::new();
//! workspace.set_file("main.luau", "--!strict\nlocal count: number = 1");
//! assert!(workspace.check_file("main.luau").is_ok());
//! ```

#![forbid(unsafe_code)]

mod diagnostic;
mod module;
mod workspace;

pub use diagnostic::{Category, Diagnostic, Label, Severity};
pub use luau_ast::{Position, Span};
pub use luau_require::LanguageMode;
pub use module::{CheckedModule, Source};
pub use workspace::{Cancellation, CheckError, Workspace};
