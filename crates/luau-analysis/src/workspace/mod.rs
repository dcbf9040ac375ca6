//! A set of files and definitions that is checked incrementally.

mod files;
mod fingerprint;
mod graph;
mod run;

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use luau_ast::ParseOptions;
use luau_require::{ConfigEvaluator, FileSystem, LanguageMode, MemoryFileSystem, Resolver};
use rustc_hash::FxHashMap;

use crate::infer::Environment;
use crate::{CheckedModule, Diagnostic, Source};
use files::Files;
use graph::Node;
pub(crate) use run::on_large_stack;

/// Files, definitions, and the results of checking them.
///
/// It reads a file once. Tell it of later changes with [`set_file`](Self::set_file) or
/// [`reload_file`](Self::reload_file).
pub struct Workspace {
    resolver: Resolver<Files>,
    environment: Option<Arc<Environment>>,
    default_mode: LanguageMode,
    threads: NonZeroUsize,
    cancellation: Cancellation,
    /// The paths of the modules that the host names, by those names in lower case.
    named: FxHashMap<String, String>,
    /// By absolute path.
    nodes: FxHashMap<String, Node>,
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
            environment: None,
            default_mode: LanguageMode::NonStrict,
            threads: NonZeroUsize::MIN,
            cancellation: Cancellation::default(),
            named: FxHashMap::default(),
            nodes: FxHashMap::default(),
        }
    }

    /// Lets the workspace read `.config.luau` files.
    pub fn with_config_evaluator(mut self, evaluator: impl ConfigEvaluator + 'static) -> Self {
        self.resolver = self.resolver.with_evaluator(evaluator);
        self.nodes.clear();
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
        let (path, text) = (self.absolute(path), text.into());
        let known = self
            .nodes
            .get(&path)
            .and_then(|node| node.source.as_ref())
            .map(|source| source.text() == text);
        self.resolver.file_system_mut().memory.insert(&path, text);
        match known {
            Some(true) => {}
            Some(false) if !path.ends_with("/.config.luau") => self
                .nodes
                .get_mut(&path)
                .into_iter()
                .for_each(|node| node.source = None),
            _ => self.forget_layout(&path),
        }
    }

    /// Makes `require(name)` find this file from anywhere, as it does a module that the host provides. The name's case
    /// does not matter.
    pub fn name_module(&mut self, name: &str, path: &str) {
        self.named.insert(name.to_ascii_lowercase(), path.into());
        self.forget_layout(&self.absolute(path));
    }

    /// Drops the text that was set for a file, and takes note that the file system may have created, changed or
    /// deleted it.
    pub fn reload_file(&mut self, path: &str) {
        let path = self.absolute(path);
        self.resolver.file_system_mut().memory.remove(&path);
        self.forget_layout(&path);
        if self.resolver.file_system().kind(&path).is_none() {
            self.nodes.remove(&path);
        }
    }

    /// A file that comes or goes can change what any `require` finds, and any file's configuration.
    fn forget_layout(&mut self, path: &str) {
        self.nodes.values_mut().for_each(|node| node.links = None);
        self.nodes
            .get_mut(path)
            .into_iter()
            .for_each(|node| node.source = None);
    }

    /// Adds the globals and types of a definition file to every module. Later files see earlier ones.
    ///
    /// What is sound in a faulty file still takes effect. Its faults are the result's diagnostics.
    pub fn add_definitions(&mut self, path: &str, text: impl Into<Vec<u8>>) -> Arc<CheckedModule> {
        let (absolute, text, before) = (self.absolute(path), text.into(), self.environment());
        let mut environment = Environment::clone(&before);
        let (source, diagnostics) = run::on_large_stack(|| {
            let source = Arc::new(Source::parse(
                path.into(),
                absolute.clone(),
                text.clone(),
                ParseOptions::definitions(),
            ));
            let mut outcome = environment.check(&source);
            let mut diagnostics: Vec<Diagnostic> = [
                source.syntax_errors(),
                &std::mem::take(&mut outcome.diagnostics),
            ]
            .concat();
            diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
            environment.add(source.clone(), outcome);
            (source, diagnostics)
        });
        self.environment = Some(Arc::new(environment));
        Arc::new(CheckedModule {
            source,
            mode: LanguageMode::Strict,
            config: Arc::default(),
            diagnostics,
            typing: None,
        })
    }

    /// Checks these files and all that they require. Each module comes once, after those that it requires, unless
    /// they form a cycle. The result for a module that did not have to be checked again is the same `Arc` as before.
    pub fn check<P: AsRef<str>>(
        &mut self,
        paths: impl IntoIterator<Item = P>,
    ) -> Result<Vec<Arc<CheckedModule>>, CheckError> {
        let roots = Vec::from_iter(
            paths
                .into_iter()
                .map(|path| (self.absolute(path.as_ref()), path.as_ref().to_owned())),
        );
        let order = self.discover(&roots)?;
        self.run(&order)
    }

    /// Checks a file and all that it requires, and gives the file's own results.
    pub fn check_file(&mut self, path: &str) -> Result<Arc<CheckedModule>, CheckError> {
        let absolute = self.absolute(path);
        let modules = self.check([path])?;
        modules
            .into_iter()
            .rfind(|module| module.source.absolute_path() == absolute)
            .ok_or(CheckError::Cancelled)
    }

    /// Checks a file as if it had another text, and keeps nothing of that.
    pub(crate) fn check_variant(
        &mut self,
        path: &str,
        text: Vec<u8>,
    ) -> Result<Arc<CheckedModule>, CheckError> {
        let absolute = self.absolute(path);
        let source = on_large_stack(|| {
            Arc::new(Source::parse(
                path.into(),
                absolute.clone(),
                text.clone(),
                ParseOptions::default(),
            ))
        });
        let kept = self.nodes.insert(
            absolute.clone(),
            Node {
                source: Some(source),
                ..Node::default()
            },
        );
        let module = self.check_file(path);
        self.nodes.insert(absolute, kept.unwrap_or_default());
        module
    }

    pub(crate) fn text(&self, path: &str) -> Result<Vec<u8>, CheckError> {
        let absolute = self.absolute(path);
        match self
            .nodes
            .get(&absolute)
            .and_then(|node| node.source.as_ref())
        {
            Some(source) => Ok(source.text().to_vec()),
            None => self
                .resolver
                .file_system()
                .read(&absolute)
                .map_err(|error| CheckError::Unreadable {
                    path: path.into(),
                    reason: error.to_string(),
                }),
        }
    }

    pub(crate) fn absolute(&self, path: &str) -> String {
        self.resolver.file_system().absolute(path)
    }

    pub(crate) fn environment(&mut self) -> Arc<Environment> {
        self.environment
            .get_or_insert_with(Environment::standard)
            .clone()
    }

    /// The latest results for an absolute path, which may be out of date.
    pub(crate) fn last_checked(&self, path: &str) -> Option<&Arc<CheckedModule>> {
        self.nodes.get(path)?.checked.as_ref()
    }

    pub(crate) fn known_files(&self) -> impl Iterator<Item = &str> {
        self.nodes.keys().map(String::as_str)
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace")
            .field("modules", &self.nodes.len())
            .finish_non_exhaustive()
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
