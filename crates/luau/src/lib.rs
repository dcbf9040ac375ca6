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
pub mod chunk;
mod compiler;
mod config;
mod convert;
pub mod debug;
pub mod error;
pub mod function;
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
pub mod serde;
mod source;
pub mod string;
pub mod table;
pub mod thread;
mod thrown;
#[cfg(feature = "typecheck")]
mod typecheck;
pub mod userdata;
mod value;
mod wrapped;

pub use buffer::Buffer;
pub use chunk::{AsChunk, Chunk, ChunkMode};
pub use compiler::Compiler;
pub use config::evaluate_config;
pub use convert::{Either, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, MultiValue, Variadic};
pub use error::{Error, ErrorContext, ExternalError, ExternalResult, Result};
pub use function::{CoverageInfo, Function, FunctionInfo};
#[cfg(feature = "async")]
pub use future::AsyncThread;
pub use lua::{
    AppDataRef, AppDataRefMut, GcIncParams, GcMode, Lua, LuaOptions, RegistryKey, StdLib, VmState,
    WeakLua,
};
pub use luau_require::{EntryKind, FileSystem, MemoryFileSystem, RealFileSystem};
pub use luau_vm::Interrupter;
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
pub use self::serde::{DeserializeOptions, LuaSerdeExt, SerializableValue, SerializeOptions};

/// Holds for every type, since a VM stays on its thread. It lets bounds that were written for mlua stand.
pub trait MaybeSend {}

impl<T: ?Sized> MaybeSend for T {}

/// The VM and its settings, under mlua's path.
pub mod state {
    pub use crate::{GcIncParams, GcMode, Lua, LuaOptions, WeakLua};
}

/// What the command-line tools share with this crate. It is not offered: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::modules::{create_require, require_as_command_line, set_module_observer};
    pub use crate::source::{compile_and_load, load_bytecode, loadstring, set_compiler_options};
}
