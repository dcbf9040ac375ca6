//! Checks modules in parallel, each once those that it requires are done, unless its inputs are as before.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::{panic, thread};

use luau_ast::Span;
use luau_require::Config;
use rustc_hash::FxHashMap;

use super::graph::Step;
use super::{CheckError, Workspace, fingerprint};
use crate::infer::{self, Context, Environment, Import, Interface};
use crate::module::Typing;
use crate::{Category, CheckedModule, Diagnostic, Severity, lint};

/// The parser and the checker recurse, to fixed depths. Only the pages that they touch are ever committed.
const STACK: usize = 128 << 20;

/// Runs `work` on new threads, or where there are none, on this one.
fn on_threads(count: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        let threads = Vec::from_iter((0..count).map_while(|_| {
            thread::Builder::new()
                .name("luau-analysis".into())
                .stack_size(STACK)
                .spawn_scoped(scope, &work)
                .ok()
        }));
        if threads.is_empty() {
            work();
        }
        threads.into_iter().for_each(|thread| {
            thread
                .join()
                .unwrap_or_else(|payload| panic::resume_unwind(payload))
        });
    });
}

pub(crate) fn on_large_stack<T: Send>(work: impl FnMut() -> T + Send) -> T {
    let state = Mutex::new((work, None));
    on_threads(1, || {
        let (work, result) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        *result = Some(work());
    });
    let (mut work, result) = state.into_inner().unwrap_or_else(PoisonError::into_inner);
    result.unwrap_or_else(&mut work)
}

pub(super) fn map_in_parallel<T: Sync, U: Send + Sync>(
    threads: NonZeroUsize,
    items: &[T],
    work: impl Fn(&T) -> U + Sync,
) -> Vec<U> {
    let (next, results) = (
        AtomicUsize::new(0),
        Vec::from_iter(items.iter().map(|_| OnceLock::new())),
    );
    on_threads(threads.get().min(items.len()), || {
        while let Some(index) =
            Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < items.len())
        {
            results[index].get_or_init(|| work(&items[index]));
        }
    });
    results
        .into_iter()
        .filter_map(OnceLock::into_inner)
        .collect()
}

struct Queue {
    ready: Vec<usize>,
    /// How many modules each one still waits for.
    awaited: Vec<usize>,
    running: usize,
}

/// Wakes the other threads when a module is done, even by a panic.
struct Running<'a>(&'a Mutex<Queue>, &'a Condvar);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .running -= 1;
        self.1.notify_all();
    }
}

impl Workspace {
    pub(super) fn run(&mut self, steps: &[Step]) -> Result<Vec<Arc<CheckedModule>>, CheckError> {
        let (environment, mut dependents) = (self.environment(), vec![Vec::new(); steps.len()]);
        steps.iter().enumerate().for_each(|(index, step)| {
            step.targets
                .iter()
                .flatten()
                .for_each(|&target| dependents[target].push(index))
        });
        let awaited = Vec::from_iter(
            steps
                .iter()
                .map(|step| step.targets.iter().flatten().count()),
        );
        let queue = Mutex::new(Queue {
            ready: (0..steps.len())
                .rev()
                .filter(|&index| awaited[index] == 0)
                .collect(),
            awaited,
            running: 0,
        });
        let (changed, results) = (
            Condvar::new(),
            Vec::from_iter(steps.iter().map(|_| OnceLock::new())),
        );
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        on_threads(self.threads.get().min(steps.len()), || {
            loop {
                let mut state = changed
                    .wait_while(lock(), |queue| queue.ready.is_empty() && queue.running > 0)
                    .unwrap_or_else(PoisonError::into_inner);
                let Some(index) = state.ready.pop() else {
                    return;
                };
                state.running += 1;
                drop(state);
                let _running = Running(&queue, &changed);
                let Some(module) = self.module(&steps[index], &environment, &results) else {
                    continue;
                };
                results[index].get_or_init(|| module);
                let mut state = lock();
                for &dependent in &dependents[index] {
                    state.awaited[dependent] -= 1;
                    let is_ready = state.awaited[dependent] == 0;
                    state.ready.extend(is_ready.then_some(dependent));
                }
            }
        });
        let modules = Vec::from_iter(results.into_iter().filter_map(OnceLock::into_inner));
        for module in &modules {
            self.nodes
                .get_mut(module.source.absolute_path())
                .into_iter()
                .for_each(|node| node.checked = Some(module.clone()));
        }
        if modules.len() == steps.len() {
            Ok(modules)
        } else {
            Err(CheckError::Cancelled)
        }
    }

    /// Gives nothing if the check is cancelled.
    fn module(
        &self,
        step: &Step,
        environment: &Arc<Environment>,
        done: &[OnceLock<Arc<CheckedModule>>],
    ) -> Option<Arc<CheckedModule>> {
        let source = &step.source;
        let imports = step
            .links
            .requires
            .iter()
            .zip(&step.targets)
            .map(|((call, _), target)| match target {
                Ok(index) => Some((
                    *call,
                    Import::Module(done[*index].get()?.typing.as_ref()?.interface.clone()),
                )),
                Err((code, message)) => Some((*call, Import::Failed(code, message.clone()))),
            });
        let imports: FxHashMap<_, _> = imports.collect::<Option<_>>()?;
        let config = step.links.config.clone().unwrap_or_default();
        let config_error = step.links.config.as_ref().err().map(|error| {
            Diagnostic::new(
                Category::Config,
                "ConfigError",
                Span::default(),
                error.to_string(),
            )
        });
        let mode = source
            .mode()
            .or(config.language_mode())
            .unwrap_or(self.default_mode);
        let before = self
            .last_checked(source.absolute_path())
            .and_then(|module| {
                Some((
                    module,
                    module
                        .typing
                        .as_ref()
                        .filter(|typing| Arc::ptr_eq(&typing.environment, environment))?,
                ))
            });
        if let Some((module, typing)) = before
            && Arc::ptr_eq(&module.source, source)
            && (module.mode, &module.config, &typing.imports) == (mode, &config, &imports)
            && module
                .diagnostics
                .first()
                .filter(|first| first.category == Category::Config)
                == config_error.as_ref()
        {
            return Some(module.clone());
        }

        let context = Context {
            source,
            mode,
            environment,
            extra_globals: config.globals(),
            imports: &imports,
            cancellation: &self.cancellation,
        };
        let mut outcome = infer::check(context);
        if self.cancellation.is_cancelled() {
            return None;
        }
        let lints = lint::check(context, &config, &mut outcome.types, &outcome.inferred);
        let diagnostics = Vec::from_iter(config_error.into_iter().chain(tidy(
            context,
            &config,
            [source.syntax_errors(), &outcome.diagnostics, &lints].concat(),
        )));
        let (fingerprint, places) =
            fingerprint::of(&outcome.types, outcome.value, &outcome.exported_types);
        let arenas = outcome.types.freeze();
        // Dependents keep the interface that they know while it means the same.
        let interface = match before
            .map(|(_, typing)| &typing.interface)
            .filter(|interface| interface.fingerprint == fingerprint)
        {
            Some(interface) => interface.clone(),
            None => Arc::new(Interface {
                value: outcome.value,
                types: outcome.exported_types,
                arenas: arenas.clone(),
                fingerprint,
                places: places.clone(),
            }),
        };
        let typing = Typing {
            inferred: outcome.inferred,
            arenas,
            environment: environment.clone(),
            imports,
            interface,
            places,
        };
        Some(Arc::new(CheckedModule {
            source: source.clone(),
            mode,
            config,
            diagnostics,
            typing: Some(typing),
        }))
    }
}

/// Sorts diagnostics, sets their severities, and drops repeated and suppressed ones.
fn tidy(
    context: Context<'_>,
    config: &Config,
    mut diagnostics: Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    let (lines, suppressed) = (
        context.source.ast().lines(),
        if diagnostics.is_empty() {
            Vec::new()
        } else {
            context.source.suppressions()
        },
    );
    diagnostics.retain(|it| {
        it.category == Category::Syntax
            || suppressed
                .binary_search(&(lines.line(it.span.start), it.code))
                .is_err()
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    for diagnostic in &mut diagnostics {
        if (diagnostic.category == Category::Lint && !config.lint_errors())
            || (diagnostic.category == Category::Type && !config.type_errors())
        {
            diagnostic.severity = Severity::Warning;
        }
    }
    diagnostics
}
