//! Luau's type checker and linter.
//!
//! A [`Workspace`] holds files and definitions. Checking a file also checks what it requires, and after an edit
//! checks again only what the edit can affect.
//!
//! ```
//! use luau_analysis::Workspace;
//!
//! let mut workspace = Workspace::new();
//! workspace.set_file("main.luau", "--!strict\nlocal count: number = 'one'\nreturn count");
//! let module = workspace.check_file("main.luau")?;
//! assert_eq!(module.diagnostics()[0].message, "Expected 'number', but got 'string'");
//! # Ok::<(), luau_analysis::CheckError>(())
//! ```

#![forbid(unsafe_code)]

mod diagnostic;
mod formats;
mod infer;
#[doc(hidden)]
pub mod internal;
mod lint;
mod module;
mod query;
mod solve;
mod types;
mod user_functions;
mod workspace;

pub use diagnostic::{Category, Diagnostic, Label, Severity};
pub use luau_ast::{self as ast, LineIndex, Position, Span};
pub use luau_require::{
    Config, ConfigEvaluator, ConfigValue, EntryKind, FileSystem, LanguageMode, MemoryFileSystem,
    RealFileSystem,
};
pub use module::{CheckedModule, Source};
pub use query::{
    Completion, CompletionKind, Hint, HintKind, Hover, Location, OutlineItem, OutlineKind,
    RenameError, Signature, SignatureHelp,
};
pub use workspace::{Cancellation, CheckError, Workspace};
