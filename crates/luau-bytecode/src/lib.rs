//! Luau's instruction set and bytecode format.
//!
//! A [`Module`] is plain data. [`Module::read`] and [`Module::write`] convert it from and to
//! upstream's file format, [`verify()`] checks that it is safe to run, and [`Disassembler`]
//! prints it. This crate knows neither source text nor run-time values.
//!
//! ```
//! use luau_bytecode::{Disassembler, Function, Instruction, Module, Opcode, verify};
//!
//! let mut main = Function::default();
//! main.max_stack_size = 1;
//! main.code = vec![
//!     Instruction::ad(Opcode::LoadN, 0, 42).word,
//!     Instruction::abc(Opcode::Return, 0, 2, 0).word,
//! ];
//! let mut module = Module::default();
//! module.functions.push(main);
//!
//! let module = Module::read(&module.write())?;
//! verify(&module)?;
//! assert_eq!(Disassembler::new(&module).function(0), "LOADN R0 42\nRETURN R0 1\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod builtin;
mod disassemble;
mod instruction;
mod module;
mod opcode;
mod read;
mod types;
pub mod verify;
mod write;

pub use builtin::Builtin;
pub use disassemble::{Disassembler, Remark};
pub use instruction::{Capture, ImportPath, Instruction, Instructions};
pub use module::{
    Constant, Function, FunctionFlags, LocalVariable, Module, StringId, StringTable, TemplateField,
};
pub use opcode::Opcode;
pub use read::ReadError;
pub use types::{TypeInfo, TypeTag, TypedRange};
pub use verify::{VerifyError, verify};

/// The format version that [`Module::write`] produces.
pub const VERSION: u8 = 9;

/// Whether bytes start as bytecode does. Some versions are white space, but no source goes on as they do.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    matches!(bytes, [0..=8, ..] | [9..=31, 0..=3, ..])
}

/// The format versions that [`Module::read`] accepts.
pub const READABLE_VERSIONS: std::ops::RangeInclusive<u8> = 3..=14;
