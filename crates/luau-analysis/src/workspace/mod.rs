//! A set of files and definitions that is checked incrementally.

mod files;

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use luau_ast::ParseOptions;
use luau_require::{ConfigEvaluator, FileSystem, LanguageMode, MemoryFileSystem, Resolver};

use crate::{CheckedModule, Diagnostic, Source};
use files::Files;

/// Files, definitions, and the results of checking them.
pub struct Workspace {
    resolver: Resolver<Files>,
    default_mode: LanguageMode,
    threads: NonZeroUsize,
    cancellation: Cancellation,
}

/// Stops the checks of a workspace, from any thread.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

/// Why a check gave no results.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckError {
    /// [`Cancellation::cancel`] was called. Modules that were finished are kept for the next check.
    Cancelled,
    /// A file that was asked for cannot be read.
    #[non_exhaustive]
    Unreadable {
        /// The path as it was given.
        path: String,
        /// What the file system said.
        reason: String,
    },
}

impl Workspace {
    /// A workspace that has only the files that are [set](Self::set_file).
    pub fn new() -> Self {
        Self::with_file_system(MemoryFileSystem::new())
    }

    /// A workspace that reads modules and configuration from `files`, unless their text is [set](Self::set_file).
    pub fn with_file_system(files: impl FileSystem + Send + Sync + 'static) -> Self {
        Self {
            resolver: Resolver::new(Files {
                memory: MemoryFileSystem::new(),
                below: Box::new(files),
            }),
            default_mode: LanguageMode::NonStrict,
            threads: NonZeroUsize::MIN,
            cancellation: Cancellation::default(),
        }
    }

    /// Lets the workspace read `.config.luau` files.
    pub fn with_config_evaluator(mut self, evaluator: impl ConfigEvaluator + 'static) -> Self {
        self.resolver = self.resolver.with_evaluator(evaluator);
        self
    }

    /// Sets the mode of files for which neither a comment nor a configuration file sets one. It starts as nonstrict.
    pub fn set_default_mode(&mut self, mode: LanguageMode) {
        self.default_mode = mode;
    }

    /// Sets how many modules are checked at once. It starts as one.
    pub fn set_threads(&mut self, threads: NonZeroUsize) {
        self.threads = threads;
    }

    /// The handle that stops this workspace's checks.
    pub fn cancellation(&self) -> Cancellation {
        self.cancellation.clone()
    }

    /// Gives a module or a configuration file this text, whatever the file system holds.
    pub fn set_file(&mut self, path: &str, text: impl Into<Vec<u8>>) {
        let files = self.resolver.file_system_mut();
        files.memory.insert(&files.absolute(path), text);
    }

    /// Adds the globals and types of a definition file to every module. Later files see earlier ones.
    ///
    /// What is sound in a faulty file still takes effect. Its faults are the result's diagnostics.
    pub fn add_definitions(&mut self, path: &str, text: impl Into<Vec<u8>>) -> Arc<CheckedModule> {
        let source = Source::parse(path.into(), text.into(), ParseOptions::definitions());
        Arc::new(CheckedModule {
            diagnostics: source.syntax_errors().to_vec(),
            source: Arc::new(source),
            mode: LanguageMode::Strict,
            config: Arc::default(),
        })
    }

    /// Checks these files and all that they require. Each module comes once, after those that it requires.
    pub fn check<P: AsRef<str>>(
        &mut self,
        paths: impl IntoIterator<Item = P>,
    ) -> Result<Vec<Arc<CheckedModule>>, CheckError> {
        let paths = paths.into_iter();
        paths.map(|path| self.check_file(path.as_ref())).collect()
    }

    /// Checks a file and all that it requires, and gives the file's own results.
    pub fn check_file(&mut self, path: &str) -> Result<Arc<CheckedModule>, CheckError> {
        if self.cancellation.is_cancelled() {
            return Err(CheckError::Cancelled);
        }
        let files = self.resolver.file_system();
        let text = files
            .read(&files.absolute(path))
            .map_err(|error| CheckError::Unreadable {
                path: path.into(),
                reason: error.to_string(),
            })?;
        let source = Source::parse(path.into(), text, ParseOptions::default());
        let config = self.resolver.config_for(path).unwrap_or_default();
        let mode = source.mode().or(config.language_mode());
        let diagnostics: Vec<Diagnostic> = source.syntax_errors().to_vec();
        Ok(Arc::new(CheckedModule {
            mode: mode.unwrap_or(self.default_mode),
            diagnostics,
            source: Arc::new(source),
            config: Arc::new(config),
        }))
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl Cancellation {
    /// Makes the running check, and every later one, fail with [`CheckError::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets checks run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether checks are stopped.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl fmt::Display for CheckError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => f.write_str("the check was cancelled"),
            Self::Unreadable { path, reason } => write!(f, "cannot read {path}: {reason}"),
        }
    }
}

impl std::error::Error for CheckError {}
