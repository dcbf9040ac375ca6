//! Checking chunks against the host's definitions.

use luau_analysis::{CheckedModule, LanguageMode, Severity, Workspace};

use crate::error::TypeError;
use crate::{Chunk, ChunkMode, Error, Result};

/// Checks the types of chunks before they run. It is strict, unless a chunk's own `--!` comment says otherwise.
///
/// ```
/// let lua = luau::Lua::new();
/// let mut checker = luau::TypeChecker::new();
/// checker.add_definitions("declare function spawn(kind: string, count: number): ()")?;
/// let refused = lua.load("spawn(3, 'orc')").set_name("=wave").check(&mut checker);
/// assert!(matches!(refused, Err(luau::Error::TypeErrors(_))));
/// # Ok::<(), luau::Error>(())
/// ```
pub struct TypeChecker {
    workspace: Workspace,
    denies_lenient_modes: bool,
}

impl TypeChecker {
    /// A checker that knows the standard libraries.
    pub fn new() -> Self {
        let mut workspace = Workspace::new();
        workspace.set_default_mode(LanguageMode::Strict);
        Self {
            workspace,
            denies_lenient_modes: false,
        }
    }

    /// Adds the globals and types of a definition file.
    pub fn add_definitions(&mut self, source: impl Into<Vec<u8>>) -> Result<()> {
        verdict(faults(
            &self.workspace.add_definitions("definitions", source),
            "definitions",
        ))
    }

    /// Gives a module, or a configuration file, that chunks can `require`.
    pub fn set_file(&mut self, path: &str, source: impl Into<Vec<u8>>) {
        self.workspace.set_file(path, source);
    }

    /// Gives the type of a [registered](crate::Lua::register_module) module, as the source of one like it.
    pub fn add_module(&mut self, name: &str, source: impl Into<Vec<u8>>) {
        let path = format!("{}.luau", name.to_ascii_lowercase());
        self.workspace.set_file(&path, source);
        self.workspace.name_module(name, &path);
    }

    /// Says whether to refuse what `--!nocheck`, `--!nonstrict` or a configuration file takes out of strict mode.
    pub fn deny_lenient_modes(&mut self, is_denied: bool) {
        self.denies_lenient_modes = is_denied;
    }
}

impl Default for TypeChecker {
    fn default() -> Self {
        Self::new()
    }
}

impl Chunk<'_> {
    /// Gives the chunk back if neither it nor a module that it requires has type errors. Bytecode has no types, and is
    /// refused.
    pub fn check(self, checker: &mut TypeChecker) -> Result<Self> {
        if self.mode() == ChunkMode::Binary {
            let fault = at_start(&self.short_name(), "bytecode cannot be checked");
            return Err(Error::TypeErrors(vec![fault]));
        }
        let path = self.name().strip_prefix('@').unwrap_or("chunk.luau");
        checker.workspace.set_file(path, self.source.clone()?);
        let own = checker
            .workspace
            .check_file(path)
            .map_err(Error::external)?;
        let mut found = Vec::new();
        for module in checker.workspace.check([path]).map_err(Error::external)? {
            let name = match module.source().absolute_path() == own.source().absolute_path() {
                true => self.short_name(),
                false => module.source().path().into(),
            };
            if checker.denies_lenient_modes && module.mode() != LanguageMode::Strict {
                found.push(at_start(&name, "only strict mode is allowed"));
            }
            found.extend(faults(&module, &name));
        }
        verdict(found).map(|()| self)
    }
}

fn at_start(name: &str, message: &str) -> TypeError {
    TypeError {
        name: name.into(),
        line: 1,
        column: 1,
        message: message.into(),
    }
}

fn faults(module: &CheckedModule, name: &str) -> Vec<TypeError> {
    let errors = module
        .diagnostics()
        .iter()
        .filter(|it| it.severity == Severity::Error);
    Vec::from_iter(errors.map(|it| {
        let position = module.source().ast().lines().position(it.span.start);
        TypeError {
            name: name.into(),
            line: position.line as usize + 1,
            column: position.column as usize + 1,
            message: it.to_string(),
        }
    }))
}

fn verdict(faults: Vec<TypeError>) -> Result<()> {
    match faults.is_empty() {
        true => Ok(()),
        false => Err(Error::TypeErrors(faults)),
    }
}
