//! Walks a require path from the requiring file to a module.

use std::collections::HashMap;
use std::{fmt, io};

use crate::config::{Config, ConfigEvaluator, Found, Loader};
use crate::error::{ConfigError, RequireError, RequireErrorKind as Kind};
use crate::file_system::FileSystem;
use crate::location::{Location, Occupant};
use crate::path;

/// Finds modules and their configuration in a [`FileSystem`].
///
/// Every answer reflects the files as they are now. It is `Sync` if its file system is.
pub struct Resolver<F> {
    files: F,
    configs: Loader,
}

/// The file that a `require` names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    chunk_name: String,
    absolute_path: String,
}

impl Module {
    /// The name to load the module under: `@` and its [path](Self::path).
    pub fn chunk_name(&self) -> &str {
        &self.chunk_name
    }

    /// The path for messages. It is relative if the requiring file's path was.
    pub fn path(&self) -> &str {
        &self.chunk_name[1..]
    }

    /// The module's identity, equal for every route to it: the key for a cache of results.
    pub fn absolute_path(&self) -> &str {
        &self.absolute_path
    }

    pub(crate) fn new(file: Location) -> Self {
        Module {
            chunk_name: format!("@{}", file.shown),
            absolute_path: file.absolute,
        }
    }
}

impl<F: FileSystem> Resolver<F> {
    /// A resolver that reads `.luaurc` files, and reports an error when it meets a `.config.luau`.
    pub fn new(files: F) -> Self {
        Resolver {
            files,
            configs: Loader::default(),
        }
    }

    /// Lets the resolver read `.config.luau` files. Each runs once for as long as its text stays the same.
    pub fn with_evaluator(self, evaluator: impl ConfigEvaluator + 'static) -> Self {
        Resolver {
            configs: Loader::new(Box::new(evaluator)),
            ..self
        }
    }

    /// The file system.
    pub fn file_system(&self) -> &F {
        &self.files
    }

    /// The file system, for changing it.
    pub fn file_system_mut(&mut self) -> &mut F {
        &mut self.files
    }

    /// Finds the module that `require(path)` names in the file `requirer`.
    pub fn resolve(&self, requirer: &str, path: &str) -> Result<Module, RequireError> {
        let found = self.walk(path, || {
            let failure = "could not reset to requiring context";
            let file = Location::new(&self.files, requirer).map_err(|_| not_found(failure))?;
            self.existing(file.without_file_suffix(), || failure.into())
        });
        found.map_err(|error| error.with_path(path))
    }

    /// Like [`resolve`](Self::resolve), for a requirer that need not exist, such as a script that the host holds.
    pub fn resolve_as_if_in(&self, requirer: &str, path: &str) -> Result<Module, RequireError> {
        let found = self.walk(path, || {
            let file = Location::new(&self.files, requirer);
            file.map(Location::without_file_suffix)
                .map_err(|error| not_found(format!("cannot find the current folder: {error}")))
        });
        found.map_err(|error| error.with_path(path))
    }

    /// Finds the module that `require(path)` names in the chunk with this name.
    ///
    /// The name is `@` and a file's path, or `=stdin`, which requires from the current folder.
    pub fn resolve_from_chunk(&self, chunk_name: &str, path: &str) -> Result<Module, RequireError> {
        if let Some(requirer) = chunk_name.strip_prefix('@') {
            return self.resolve(requirer, path);
        }
        let found = match chunk_name {
            "=stdin" => self.walk(path, || {
                Location::new(&self.files, "stdin")
                    .map_err(|_| not_found("could not reset to requiring context"))
            }),
            _ => Err(RequireError::new(
                Kind::UnsupportedContext,
                "require is not supported in this context",
            )),
        };
        found.map_err(|error| error.with_path(path))
    }

    /// The contents of a module's file.
    pub fn read(&self, module: &Module) -> io::Result<Vec<u8>> {
        self.files.read(module.absolute_path())
    }

    /// The settings for a file, which need not exist: those of its folder, over those of each folder above.
    pub fn config_for(&self, file: &str) -> Result<Config, ConfigError> {
        let file = Location::new(&self.files, file).map_err(|error| {
            ConfigError::new(
                file,
                None,
                format!("cannot find the current folder: {error}"),
            )
        })?;
        let folders: Vec<_> = std::iter::successors(file.parent(), Location::parent).collect();
        let mut config = Config::default();
        for folder in folders.iter().rev() {
            match self.configs.load(&self.files, folder)? {
                Found::Nothing => {}
                Found::Config(nearer) => config.merge(&nearer),
                Found::Both => {
                    let message = "Both .luaurc and .config.luau files exist";
                    return Err(ConfigError::new(
                        &folder.child(".luaurc").shown,
                        None,
                        message,
                    ));
                }
            }
        }
        Ok(config)
    }

    fn walk(
        &self,
        path: &str,
        requirer: impl FnOnce() -> Result<Location, RequireError>,
    ) -> Result<Module, RequireError> {
        let path = path.replace('\\', "/");
        let end = match Start::of(&path) {
            Start::Relative => self.follow(parent(&requirer()?, None)?, &path)?,
            Start::Alias(name, rest) if name == "self" => self.follow(requirer()?, rest)?,
            Start::Alias(name, rest) => self.follow(self.expand(requirer()?, name)?, rest)?,
            Start::Other => {
                let reason = "require path must start with a valid prefix: ./, ../, or @";
                return Err(RequireError::new(Kind::InvalidPrefix, reason));
            }
        };
        match end.occupant(&self.files) {
            Occupant::Module(module) => Ok(module),
            _ => Err(RequireError::new(
                Kind::NoModule,
                "no module present at resolved path",
            )),
        }
    }

    /// Takes the steps of `path`, each of which must exist.
    fn follow(&self, mut at: Location, path: &str) -> Result<Location, RequireError> {
        let mut previous = None;
        for step in path.split('/').filter(|step| !matches!(*step, "" | ".")) {
            let failure = || format!("could not resolve child component \"{step}\"");
            at = match step {
                ".." => parent(&at, previous)?,
                ".config" => return Err(not_found(failure())),
                _ => self.existing(at.child(step), failure)?,
            };
            previous = Some(step);
        }
        Ok(at)
    }

    /// Finds where an alias leads. Its target may start with another alias of the same or an outer folder.
    fn expand(&self, requirer: Location, mut name: String) -> Result<Location, RequireError> {
        let mut folder = requirer.parent();
        let mut tails = Vec::new();
        let start = 'search: loop {
            let Some(here) = folder else {
                return Err(RequireError::new(
                    Kind::UnknownAlias,
                    format!("@{name} is not a valid alias"),
                ));
            };
            folder = here.parent();
            let config = match self.configs.load(&self.files, &here) {
                Ok(Found::Nothing) => continue,
                Ok(Found::Config(config)) => config,
                Ok(Found::Both) => {
                    let reason = format!(
                        "could not resolve alias \"{name}\" (ambiguous configuration file)"
                    );
                    return Err(RequireError::new(Kind::Config, reason));
                }
                Err(error) => return Err(RequireError::new(Kind::Config, error.to_string())),
            };
            // The search never comes back down, so a cycle lies within one file.
            let mut visited = HashMap::new();
            while let Some(alias) = config.alias(&name) {
                if visited.contains_key(&name) {
                    return Err(cycle(&visited, &name));
                }
                visited.insert(name, visited.len());
                let target = alias.target().replace('\\', "/");
                match Start::of(&target) {
                    Start::Alias(next, rest) => {
                        name = next;
                        tails.push(rest.to_owned());
                    }
                    Start::Relative => break 'search self.follow(here, &target)?,
                    Start::Other => break 'search self.jump(alias.target())?,
                }
            }
        };
        tails
            .iter()
            .rev()
            .try_fold(start, |at, tail| self.follow(at, tail))
    }

    /// Goes to an alias's absolute target.
    fn jump(&self, target: &str) -> Result<Location, RequireError> {
        let failure = || format!("could not jump to alias \"{target}\"");
        match Location::new(&self.files, target) {
            Ok(place) if path::is_absolute(target) => {
                self.existing(place.without_file_suffix(), failure)
            }
            _ => Err(not_found(failure())),
        }
    }

    fn existing(
        &self,
        place: Location,
        failure: impl FnOnce() -> String,
    ) -> Result<Location, RequireError> {
        match place.occupant(&self.files) {
            Occupant::Folder | Occupant::Module(_) => Ok(place),
            Occupant::Nothing => Err(not_found(failure())),
            Occupant::Ambiguous => Err(RequireError::new(
                Kind::Ambiguous,
                failure() + " (ambiguous)",
            )),
        }
    }
}

impl<F: fmt::Debug> fmt::Debug for Resolver<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resolver")
            .field("files", &self.files)
            .finish_non_exhaustive()
    }
}

/// How a require path or an alias's target begins.
enum Start<'a> {
    Relative,
    /// The alias's name in lower case, and the path after it.
    Alias(String, &'a str),
    Other,
}

impl<'a> Start<'a> {
    fn of(path: &'a str) -> Self {
        if let Some(aliased) = path.strip_prefix('@') {
            let (name, rest) = aliased.split_once('/').unwrap_or((aliased, ""));
            Start::Alias(name.to_ascii_lowercase(), rest)
        } else if path.starts_with("./") || path.starts_with("../") {
            Start::Relative
        } else {
            Start::Other
        }
    }
}

fn parent(place: &Location, last_step: Option<&str>) -> Result<Location, RequireError> {
    place.parent().ok_or_else(|| match last_step {
        Some(step) => not_found(format!("could not get parent of component \"{step}\"")),
        None => not_found("could not get parent of requiring context"),
    })
}

fn not_found(reason: impl Into<String>) -> RequireError {
    RequireError::new(Kind::NotFound, reason)
}

/// `visited` gives each alias's position in the chain.
fn cycle(visited: &HashMap<String, usize>, repeated: &str) -> RequireError {
    let mut chain: Vec<_> = visited.keys().map(String::as_str).collect();
    chain.sort_by_key(|&name| visited[name]);
    let names = chain[visited[repeated]..].join(" -> @");
    RequireError::new(
        Kind::AliasCycle,
        format!("detected alias cycle (@{names} -> @{repeated})"),
    )
}
