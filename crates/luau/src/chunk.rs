//! Source or bytecode on its way to being a function.

use std::borrow::Cow;
use std::io;
use std::panic::Location;
use std::path::{Path, PathBuf};

use luau_bytecode::Module;
use luau_vm::Stack;

pub use crate::compiler::Compiler;
use crate::handle::Handle;
use crate::{Error, FromLuaMulti, Function, IntoLuaMulti, Lua, Result, Table};

/// Something that holds source or bytecode: text, bytes or the path of a file.
pub trait AsChunk {
    /// The source or bytecode.
    fn source<'a>(&self) -> io::Result<Cow<'a, [u8]>>
    where
        Self: 'a;

    /// Its name, if it has one of its own.
    fn name(&self) -> Option<String> {
        None
    }

    /// Its globals, if they are not the VM's.
    fn environment(&self, _lua: &Lua) -> Result<Option<Table>> {
        Ok(None)
    }

    /// What it holds, if that is not to be told from its first bytes.
    fn mode(&self) -> Option<ChunkMode> {
        None
    }
}

macro_rules! chunks {
    ($([$($generics:tt)*] $type:ty: |$it:ident| $bytes:expr;)*) => {$(
        impl<$($generics)*> AsChunk for $type {
            fn source<'a>(&self) -> io::Result<Cow<'a, [u8]>>
            where
                Self: 'a,
            {
                let $it = self;
                Ok($bytes.into())
            }
        }
    )*};
}

chunks! {
    [] &str: |text| (*text).as_bytes();
    [] &String: |text| (*text).as_bytes();
    [] String: |text| text.clone().into_bytes();
    [] &[u8]: |bytes| *bytes;
    [const N: usize] &[u8; N]: |bytes| (*bytes).as_slice();
    [] &Vec<u8>: |bytes| *bytes;
    [] Vec<u8>: |bytes| bytes.clone();
}

macro_rules! paths {
    ($($type:ty),*) => {$(
        impl AsChunk for $type {
            fn source<'a>(&self) -> io::Result<Cow<'a, [u8]>>
            where
                Self: 'a,
            {
                read(self).map(Cow::Owned)
            }

            fn name(&self) -> Option<String> {
                Some(luau_require::chunk_name(&self.to_string_lossy()))
            }
        }
    )*};
}

paths!(&Path, &PathBuf, PathBuf);

fn read(path: &Path) -> io::Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("cannot read {}: {error}", path.display()),
        )
    })
}

/// What a chunk holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChunkMode {
    /// Source.
    Text,
    /// Bytecode, which is verified when it is loaded, and is then as safe to run as source.
    Binary,
}

/// Source or bytecode that is ready to be loaded.
#[must_use = "a chunk does nothing until it is run or made into a function"]
pub struct Chunk<'a> {
    pub(crate) lua: Lua,
    pub(crate) source: Result<Cow<'a, [u8]>>,
    name: String,
    environment: Option<Table>,
    mode: Option<ChunkMode>,
    compiler: Option<Compiler>,
}

impl Lua {
    /// Prepares source or bytecode. Unless it is a file's, its name starts as the place of this call.
    #[track_caller]
    pub fn load<'a>(&self, chunk: impl AsChunk + 'a) -> Chunk<'a> {
        let caller = Location::caller();
        let name = chunk
            .name()
            .unwrap_or_else(|| format!("={}:{}", caller.file(), caller.line()));
        let (environment, source) = match chunk.environment(self) {
            Ok(environment) => (environment, chunk.source().map_err(Error::from)),
            Err(error) => (None, Err(error)),
        };
        Chunk {
            lua: self.clone(),
            source,
            name,
            environment,
            mode: chunk.mode(),
            compiler: None,
        }
    }
}

impl Chunk<'_> {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Names it. Errors show what follows `=` or `@`, where `@` marks the path that `require` starts from, and any
    /// other name as `[string "name"]`.
    pub fn set_name(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Its globals, if they are not the VM's.
    pub fn environment(&self) -> Option<&Table> {
        self.environment.as_ref()
    }

    /// Gives it other globals than the VM's.
    pub fn set_environment(self, environment: Table) -> Self {
        Self {
            environment: Some(environment),
            ..self
        }
    }

    /// What it holds.
    pub fn mode(&self) -> ChunkMode {
        let is_binary = self.source.as_deref().is_ok_and(luau_bytecode::is_bytecode);
        self.mode.unwrap_or(if is_binary {
            ChunkMode::Binary
        } else {
            ChunkMode::Text
        })
    }

    /// Says what it holds, instead of telling from its first bytes.
    pub fn set_mode(self, mode: ChunkMode) -> Self {
        Self {
            mode: Some(mode),
            ..self
        }
    }

    /// Compiles it with other settings than the VM's.
    pub fn set_compiler(self, compiler: Compiler) -> Self {
        Self {
            compiler: Some(compiler),
            ..self
        }
    }

    /// Runs it.
    pub fn exec(self) -> Result<()> {
        self.call(())
    }

    /// Gives its value if it is an expression, and otherwise runs it and gives what it returns.
    pub fn eval<R: FromLuaMulti>(self) -> Result<R> {
        self.expression()?.call(())
    }

    /// Runs it with arguments, and gives what it returns.
    pub fn call<R: FromLuaMulti>(self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.function()?.call(arguments)
    }

    /// Makes a function of it.
    pub fn into_function(self) -> Result<Function> {
        self.function()
    }

    pub(crate) fn function(&self) -> Result<Function> {
        self.load(self.source.as_deref().map_err(Error::clone)?)
    }

    pub(crate) fn expression(&self) -> Result<Function> {
        let source = self
            .source
            .as_deref()
            .ok()
            .filter(|_| self.mode() == ChunkMode::Text);
        match source.map(|source| self.load(&[b"return ", source].concat())) {
            None | Some(Err(Error::SyntaxError { .. })) => self.function(),
            Some(function) => function,
        }
    }

    pub(crate) fn short_name(&self) -> String {
        String::from_utf8_lossy(&Stack::short_name(self.name.as_bytes())).into_owned()
    }

    fn load(&self, source: &[u8]) -> Result<Function> {
        let invalid = |error: &dyn std::fmt::Display| Error::SyntaxError {
            message: format!("{}: {error}", self.short_name()),
            incomplete_input: false,
        };
        let module = match self.mode() {
            ChunkMode::Binary => Module::read(source).map_err(|error| invalid(&error))?,
            ChunkMode::Text => {
                let compiler = self.compiler.clone().unwrap_or_else(|| {
                    Compiler(crate::source::compiler_options(&self.lua.stack()))
                });
                compiler.module(source, &(self.short_name() + ":"))?
            }
        };
        let function = self.lua.enter(|stack| {
            let environment = self
                .environment
                .as_ref()
                .map(|table| table.0.view(stack))
                .transpose()?;
            let environment = environment
                .and_then(|table| table.as_table())
                .unwrap_or(stack.globals());
            Ok(Function(Handle::new(
                &self.lua,
                stack,
                stack.load(&module, &self.name, environment)?,
            )))
        });
        function.map_err(|error| {
            luau_bytecode::verify(&module)
                .err()
                .map_or(error, |error| invalid(&error))
        })
    }
}
