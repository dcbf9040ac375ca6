//! Compiles Luau source to bytecode.
//!
//! ```
//! use luau_bytecode::Disassembler;
//! use luau_compiler::{Options, compile};
//!
//! let module = compile(b"local six: number = 6 return six * 7", &Options::default())?;
//! let listing = Disassembler::new(&module).function(0);
//! assert!(listing.contains("LOADN R0 42"));
//! # Ok::<(), luau_compiler::Error>(())
//! ```

#![forbid(unsafe_code)]

mod assembler;
mod constant;
mod generate;
mod options;
mod passes;

use std::fmt;

use luau_ast::{Ast, ParseOptions};
pub use luau_ast::{Position, Span};
pub use luau_bytecode::{Module, Remark};
pub use options::Options;

/// Parses and compiles a chunk.
pub fn compile(source: &[u8], options: &Options) -> Result<Module, Error> {
    generate::module(&parse(source)?, options, None)
}

/// Like [`compile`], and also says what was inlined, unrolled and allocated.
pub fn compile_with_remarks(
    source: &[u8],
    options: &Options,
) -> Result<(Module, Vec<Remark>), Error> {
    let mut remarks = Vec::new();
    let module = generate::module(&parse(source)?, options, Some(&mut remarks))?;
    Ok((module, remarks))
}

fn parse(source: &[u8]) -> Result<Ast, Error> {
    let parsed = luau_ast::parse(source, ParseOptions::default());
    match parsed.errors.into_iter().next() {
        None => Ok(parsed.ast),
        Some(first) => {
            let rest = source.get(first.span.start as usize..).unwrap_or_default();
            let bracket = rest.strip_prefix(b"--").unwrap_or(rest);
            // A long string or comment that is never closed takes the rest of the source.
            let is_open = matches!(bracket, [b'[', b'[' | b'=', ..])
                && first.span.range().len() == rest.len()
                && !rest.ends_with(b"]");
            Err(Error {
                is_incomplete: rest.is_empty() || is_open,
                ..Error::new(&parsed.ast, ErrorKind::Syntax, first.span, first.message)
            })
        }
    }
}

/// The first fault in a chunk. It displays as `line: message`, to follow a chunk's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// Which stage found it.
    pub kind: ErrorKind,
    /// The bytes at fault.
    pub span: Span,
    /// Where they start.
    pub position: Position,
    /// What is wrong.
    pub message: String,
    is_incomplete: bool,
}

/// The stages that can refuse a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source is not Luau.
    Syntax,
    /// It is, but it has no bytecode: it needs too many registers, for example.
    Compile,
}

impl Error {
    fn new(ast: &Ast, kind: ErrorKind, span: Span, message: String) -> Self {
        Self {
            kind,
            span,
            position: ast.lines().position(span.start),
            message,
            is_incomplete: false,
        }
    }

    /// Whether the source ended too early, so that more of it could mend the fault.
    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.position.line + 1, self.message)
    }
}

impl std::error::Error for Error {}
