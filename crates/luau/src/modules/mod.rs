//! `require`: finds a module, runs it once, and keeps its value.

mod cycles;

use std::cell::{Cell, RefCell};

use luau_require::{FileSystem, Module, Resolver};
use luau_vm::{
    ErrorKind, Flow, Function, Outcome, Result, Resumed, Resumption, Stack, Table, Value,
};

type Files = Resolver<Box<dyn FileSystem>>;
type Observer = Box<dyn for<'v> Fn(&Stack<'v>, Function<'_, 'v>)>;

#[derive(Default)]
struct ModuleObserver(RefCell<Option<Observer>>);

/// The upvalues of `require`.
const RESOLVER: usize = 1;
const SHARED_GLOBALS: usize = 2;
/// The value of each finished module, by its absolute path. Nil is stored as the table itself.
const FINISHED: usize = 3;
/// The latest run of each module that exports and has not finished.
const RUNNING: usize = 4;

/// The positions on the stack of `require`: the module's absolute path, and its run if it exports.
const PATH: usize = 1;
const RUN: usize = 2;

/// The registry's table of the modules that the host provides, by their names in lower case.
pub(crate) const REGISTERED: &str = "_REGISTEREDMODULES";

/// Creates a `require` that reads `files`. If `globals` are frozen, each module gets its own over them.
pub fn create_require<'a, 'v>(
    stack: &'a Stack<'v>,
    files: impl FileSystem + 'static,
    globals: Table<'_, 'v>,
) -> Result<Function<'a, 'v>> {
    let resolver: Files = Resolver::new(Box::new(files) as Box<dyn FileSystem>)
        .with_evaluator(crate::config::evaluate_config);
    let [finished, running] =
        [stack.create_table(0, 0)?, stack.create_table(0, 0)?].map(Value::from);
    stack.create_function(
        "require",
        require,
        &[
            stack.create_userdata(resolver)?.into(),
            globals.into(),
            finished,
            running,
        ],
    )
}

/// Creates the `require` of a new VM, which knows only the registered modules.
pub(crate) fn create_closed_require<'a, 'v>(stack: &'a Stack<'v>) -> Result<Function<'a, 'v>> {
    fn require(stack: &mut Stack<'_>) -> Result<Flow> {
        let path = String::from_utf8_lossy(stack.bytes(1)?);
        match registered(stack, &path)? {
            Some(value) => stack.give(value),
            None => Err(stack.error(format_args!(
                "no module '{path}' is registered, and this `require` reads no files; see \
                 Lua::register_module and Lua::create_require_function"
            ))),
        }
    }
    stack.create_function("require", require, &[])
}

/// Set in the VM of a command line, with what reports a module that does not compile.
#[derive(Default)]
struct CommandLine(Cell<Option<fn(&str)>>);

/// Makes `require` do as upstream's command line does, instead of passing errors on as they are.
///
/// Only a chunk from a file can require. A module runs on a thread of its own, and its errors become text. If it does
/// not compile, the message is its value, and goes to `report` too.
pub fn require_as_command_line(stack: &Stack<'_>, report: fn(&str)) {
    stack.extension::<CommandLine>().0.set(Some(report));
}

/// Shows each module to `observer` before it runs.
pub fn set_module_observer(
    stack: &Stack<'_>,
    observer: impl for<'v> Fn(&Stack<'v>, Function<'_, 'v>) + 'static,
) {
    stack
        .extension::<ModuleObserver>()
        .0
        .replace(Some(Box::new(observer)));
}

fn state<'a, 'v>(stack: &'a Stack<'v>, upvalue: usize) -> Result<Table<'a, 'v>> {
    stack
        .upvalue(upvalue)
        .as_table()
        .ok_or_else(|| stack.error("unable to find require configuration"))
}

fn resolver<'a>(stack: &'a Stack<'_>) -> Result<&'a Files> {
    let resolver = stack
        .upvalue(RESOLVER)
        .as_userdata()
        .and_then(|resolver| resolver.downcast());
    resolver.ok_or_else(|| stack.error("unable to find require configuration"))
}

fn registered<'a, 'v>(stack: &'a Stack<'v>, name: &str) -> Result<Option<Value<'a, 'v>>> {
    let Some(registered) = stack.field(stack.registry(), REGISTERED)?.as_table() else {
        return Ok(None);
    };
    let value = stack.field(registered, &name.to_ascii_lowercase())?;
    Ok((!value.is_nil()).then_some(value))
}

fn resolve(stack: &Stack<'_>, path: &str) -> Result<Module> {
    let mut callers = (1..)
        .map_while(|level| stack.activation(None, level))
        .filter_map(|caller| caller.function());
    let chunk = callers
        .find(|caller| !caller.is_host())
        .map(|caller| String::from_utf8_lossy(caller.source()));
    let (resolver, chunk) = (resolver(stack)?, chunk.unwrap_or_default());
    let module = match stack.extension::<CommandLine>().0.get() {
        Some(_) if chunk != "=(command line)" => resolver.resolve_from_chunk(&chunk, path),
        _ => resolver.resolve_as_if_in(chunk.strip_prefix('@').unwrap_or("chunk"), path),
    };
    module.or_else(|error| Err(stack.raise(stack.create_string(error.to_string())?)))
}

/// The value of the module, if it has finished.
fn finished<'a, 'v>(stack: &'a Stack<'v>) -> Result<Option<Value<'a, 'v>>> {
    let finished = state(stack, FINISHED)?;
    Ok(match finished.get(stack.get(PATH)) {
        value if value == finished.into() => Some(Value::NIL),
        value => (!value.is_nil()).then_some(value),
    })
}

fn require(stack: &mut Stack<'_>) -> Result<Flow> {
    let path = String::from_utf8_lossy(stack.bytes(1)?);
    if let Some(value) = registered(stack, &path)? {
        return stack.give(value);
    }
    let module = resolve(stack, &path)?;
    stack.truncate(0);
    stack.push(stack.create_string(module.absolute_path())?)?;
    stack.resize(RUN)?;
    if let Some(value) = finished(stack)? {
        return stack.give(value);
    }
    let run = state(stack, RUNNING)?.get(stack.get(PATH)).as_table();
    if let Some(run) = run.filter(|&run| cycles::is_within(stack, run)) {
        return stack.give(cycles::placeholder(stack, run)?);
    }

    let source = resolver(stack)?.read(&module).map_err(|error| {
        stack.error(format_args!(
            "could not read file '{}': {error}",
            module.path()
        ))
    })?;
    let report = stack.extension::<CommandLine>().0.get();
    let function = match (load(stack, &module, &source), report) {
        (Err(raised), Some(report)) => {
            let error = stack.take_error(raised);
            report(&error.message());
            stack.push(error.value)?;
            return finish(stack, Outcome::Values(1));
        }
        (function, _) => function?,
    };
    let thread = match report {
        Some(_) => stack.create_thread(function)?,
        None => stack.running_thread(),
    };
    if function.has_exports() {
        stack.set(RUN, cycles::begin(stack, thread, function)?);
        stack.raw_set(state(stack, RUNNING)?, stack.get(PATH), stack.get(RUN))?;
    }
    let count = if report.is_some() {
        stack.set_globals(Some(thread), function.environment());
        stack.push(thread)?;
        run_apart(stack)?
    } else {
        stack.push(function)?;
        // Only a module that may await can be paused. Another script could start it a second time meanwhile.
        #[cfg(feature = "async")]
        if crate::future::is_awaiting(stack) {
            return stack.call_then(0, None, Some(finish));
        }
        stack.call(0, None)?
    };
    finish(stack, Outcome::Values(count))
}

fn load<'a, 'v>(stack: &'a Stack<'v>, module: &Module, source: &[u8]) -> Result<Function<'a, 'v>> {
    let shared = state(stack, SHARED_GLOBALS)?;
    let env = match shared.is_readonly() {
        true => luau_stdlib::sandboxed_globals(stack, shared)?,
        false => shared,
    };
    let function =
        crate::source::compile_and_load(stack, source, module.chunk_name().as_bytes(), env)?;
    if let Some(observer) = &*stack.extension::<ModuleObserver>().0.borrow() {
        observer(stack, function);
    }
    Ok(function)
}

/// Runs the thread on top of the stack, and gives the number of its results.
fn run_apart(stack: &mut Stack<'_>) -> Result<usize> {
    let error = match stack.resume_without_pauses(stack.len(), Resumption::Values(0)) {
        Ok(Resumed::Returned(count)) => return Ok(count),
        Ok(_) => return Err(stack.error("module can not yield")),
        Err(raised) => stack.take_error(raised),
    };
    Err(match error.kind {
        ErrorKind::Stopped | ErrorKind::Memory => stack.raise_again(error),
        _ if error.value.as_string().is_none() && error.value.as_number().is_none() => {
            stack.error("unknown error while running module")
        }
        _ => stack.error(format_args!(
            "error while running module: {}",
            error.message()
        )),
    })
}

/// Keeps the value that a module has left on the stack, unless another run of it has finished first.
fn finish(stack: &mut Stack<'_>, outcome: Outcome) -> Result<Flow> {
    if outcome != Outcome::Values(1) {
        return Err(stack.error("module must return a single value"));
    }
    let mut value = stack.pop();
    if let Some(run) = stack.get(RUN).as_table() {
        value = cycles::end(stack, run, value)?;
        stack.raw_set(state(stack, RUNNING)?, stack.get(PATH), Value::NIL)?;
    }
    let (value, kept) = (finished(stack)?.unwrap_or(value), state(stack, FINISHED)?);
    stack.raw_set(
        kept,
        stack.get(PATH),
        if value.is_nil() { kept.into() } else { value },
    )?;
    stack.give(value)
}
