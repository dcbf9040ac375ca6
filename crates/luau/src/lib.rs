//! Luau for Rust programs. The names and shapes follow mlua's.
//!
//! ```
//! use luau::Lua;
//!
//! let lua = Lua::new();
//! let greet = lua.create_function(|_, name: String| Ok(format!("Hello, {name}!")))?;
//! lua.globals().set("greet", greet)?;
//! lua.sandbox(true)?;
//! let greeting: String = lua.load("local name: string = 'Luau' return greet(name)").eval()?;
//! assert_eq!(greeting, "Hello, Luau!");
//! # Ok::<(), luau::Error>(())
//! ```
//!
//! Values of scripts are held through handles such as [`Table`] and [`Function`], which have no lifetime and
//! keep their value alive. A [`Lua`] and its handles stay on one thread.
//!
//! | Feature | What it adds |
//! | --- | --- |
//! | `jit` (default) | Native code for hot functions |
//! | `async` | Futures as host functions, and scripts as futures |
//! | `serde` | Conversion to and from any type that serde knows |
//! | `typecheck` | Checking a chunk against the host's definitions |

#![deny(unsafe_code)]

mod buffer;
mod callback;
mod chunk;
mod compiler;
mod config;
mod convert;
mod error;
mod function;
#[cfg(feature = "async")]
mod future;
mod handle;
mod lua;
mod modules;
mod object;
pub mod prelude;
pub mod scheduler;
mod scope;
#[cfg(feature = "serde")]
mod serde;
mod source;
mod string;
mod table;
mod thread;
mod thrown;
#[cfg(feature = "typecheck")]
mod typecheck;
mod userdata;
mod value;

pub use buffer::Buffer;
pub use chunk::{AsChunk, Chunk, ChunkMode};
pub use compiler::Compiler;
pub use convert::{FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, MultiValue, Variadic};
pub use error::{Error, ErrorContext, ExternalError, ExternalResult, Result};
pub use function::{Function, FunctionInfo};
#[cfg(feature = "async")]
pub use future::AsyncThread;
pub use lua::{
    AppDataRef, AppDataRefMut, GcIncParams, GcMode, Lua, LuaOptions, RegistryKey, StdLib, VmState,
    WeakLua,
};
pub use luau_require::{EntryKind, FileSystem, MemoryFileSystem, RealFileSystem};
pub use luau_vm::{FunctionCoverage, Interrupter};
pub use object::ObjectLike;
pub use scope::Scope;
pub use string::{BorrowedBytes, BorrowedStr, LuaString, LuaString as String};
pub use table::{Table, TablePairs, TableSequence};
pub use thread::{Progress, Thread, ThreadStatus};
pub use thrown::Thrown;
#[cfg(feature = "typecheck")]
pub use typecheck::TypeChecker;
pub use userdata::{
    AnyUserData, MetaMethod, UserData, UserDataFields, UserDataMethods, UserDataRef,
    UserDataRefMut, UserDataRegistry,
};
pub use value::Value::Nil;
pub use value::{Int64, Integer, LightUserData, Number, Value, Vector};

#[cfg(feature = "serde")]
pub use self::serde::LuaSerdeExt;

/// What the command-line tools share with this crate. It is not offered: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::config::evaluate_config;
    pub use crate::modules::{create_require, set_module_observer, tolerate_broken_modules};
    pub use crate::source::{compile_and_load, load_bytecode, loadstring, set_compiler_options};
}
