//! The settings with which source is compiled.

use luau_compiler::Options;

use crate::{Error, Result};

/// Compiles source to bytecode, which upstream's Luau runs too.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler(pub(crate) Options);

impl Compiler {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// 0: none. 1 (the default): whatever leaves debugging intact. 2: also inlining and loop unrolling.
    pub fn set_optimization_level(mut self, level: u8) -> Self {
        self.0.optimization_level = level;
        self
    }

    /// 0: none. 1 (the default): lines and function names. 2: also the names of locals and upvalues.
    pub fn set_debug_level(mut self, level: u8) -> Self {
        self.0.debug_level = level;
        self
    }

    /// 0 (the default): type hints only for `--!native` chunks. 1: for all.
    pub fn set_type_info_level(mut self, level: u8) -> Self {
        self.0.type_info_level = level;
        self
    }

    /// 0 (the default): none. 1: count statements. 2: also expressions.
    pub fn set_coverage_level(mut self, level: u8) -> Self {
        self.0.coverage_level = level;
        self
    }

    /// The host's own name for `vector.create`, such as `Vector3.new`.
    pub fn set_vector_ctor(mut self, path: impl Into<String>) -> Self {
        let path = path.into();
        let (library, name) = path
            .split_once('.')
            .map_or((None, &*path), |(library, name)| (Some(library), name));
        (self.0.vector_library, self.0.vector_constructor) =
            (library.map(Into::into), Some(name.into()));
        self
    }

    /// The host's own name for the type `vector`.
    pub fn set_vector_type(mut self, name: impl Into<String>) -> Self {
        self.0.vector_type = Some(name.into());
        self
    }

    /// The globals whose fields change while scripts run, and so are never looked up ahead.
    pub fn set_mutable_globals<S: Into<String>>(
        mut self,
        names: impl IntoIterator<Item = S>,
    ) -> Self {
        self.0.mutable_globals = names.into_iter().map(Into::into).collect();
        self
    }

    /// Adds one to [those](Self::set_mutable_globals).
    pub fn add_mutable_global(mut self, name: impl Into<String>) -> Self {
        self.0.mutable_globals.push(name.into());
        self
    }

    /// The names of the host's userdata types, for type hints.
    pub fn set_userdata_types<S: Into<String>>(
        mut self,
        names: impl IntoIterator<Item = S>,
    ) -> Self {
        self.0.userdata_types = names.into_iter().map(Into::into).collect();
        self
    }

    /// Adds one to [those](Self::set_userdata_types).
    pub fn add_userdata_type(mut self, name: impl Into<String>) -> Self {
        self.0.userdata_types.push(name.into());
        self
    }

    /// The built-ins, such as `math.floor`, that the host has replaced.
    pub fn set_disabled_builtins<S: Into<String>>(
        mut self,
        paths: impl IntoIterator<Item = S>,
    ) -> Self {
        self.0.disabled_builtins = paths.into_iter().map(Into::into).collect();
        self
    }

    /// Adds one to [those](Self::set_disabled_builtins).
    pub fn add_disabled_builtin(mut self, name: impl Into<String>) -> Self {
        self.0.disabled_builtins.push(name.into());
        self
    }

    /// Compiles a chunk.
    pub fn compile(&self, source: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        self.module(source.as_ref(), "")
            .map(|module| module.write())
    }

    pub(crate) fn module(&self, source: &[u8], prefix: &str) -> Result<luau_bytecode::Module> {
        luau_compiler::compile(source, &self.0).map_err(|error| Error::SyntaxError {
            message: format!("{prefix}{error}"),
            incomplete_input: error.is_incomplete(),
        })
    }
}
