//! Checking chunks against the host's definitions.

use luau_analysis::{CheckedModule, LanguageMode, Severity, Workspace};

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
pub struct TypeChecker(Workspace);

impl TypeChecker {
    /// A checker that knows the standard libraries.
    pub fn new() -> Self {
        let mut workspace = Workspace::new();
        workspace.set_default_mode(LanguageMode::Strict);
        Self(workspace)
    }

    /// Adds the globals and types of a definition file.
    pub fn add_definitions(&mut self, source: impl Into<Vec<u8>>) -> Result<()> {
        faults(
            &self.0.add_definitions("definitions", source),
            "definitions",
        )
    }

    /// Gives a module, or a configuration file, that chunks can `require`.
    pub fn set_file(&mut self, path: &str, source: impl Into<Vec<u8>>) {
        self.0.set_file(path, source);
    }
}

impl Default for TypeChecker {
    fn default() -> Self {
        Self::new()
    }
}

impl Chunk<'_> {
    /// Gives the chunk back if it has no type errors. Bytecode has no types, and is refused.
    pub fn check(self, checker: &mut TypeChecker) -> Result<Self> {
        if self.mode() == ChunkMode::Binary {
            return Err(Error::TypeErrors(vec![format!(
                "{}: bytecode cannot be checked",
                self.short_name()
            )]));
        }
        let path = self.name().strip_prefix('@').unwrap_or("chunk.luau");
        checker.0.set_file(path, self.source.clone()?);
        faults(
            &*checker.0.check_file(path).map_err(Error::external)?,
            &self.short_name(),
        )
        .map(|()| self)
    }
}

fn faults(module: &CheckedModule, name: &str) -> Result<()> {
    let errors = module
        .diagnostics()
        .iter()
        .filter(|it| it.severity == Severity::Error);
    let errors = Vec::from_iter(errors.map(|it| {
        format!(
            "{name}:{}: {it}",
            module.source().ast().lines().line(it.span.start) + 1
        )
    }));
    if errors.is_empty() {
        Ok(())
    } else {
        Err(Error::TypeErrors(errors))
    }
}
