//! `require`: finds a module, runs it once, and keeps its value.
//!
//! A module that exports values can be required while it is still running. The requirer then gets a locked
//! table, which is filled when the module ends. Any other cycle goes on until the stack overflows.

use std::cell::{Cell, RefCell};

use luau_require::{FileSystem, Module, Resolver};
use luau_vm::{ErrorKind, Flow, Function, Result, Resumed, Resumption, Stack, Table, Value};

type Files = Resolver<Box<dyn FileSystem>>;
type Observer = Box<dyn for<'v> Fn(&Stack<'v>, Function<'_, 'v>)>;

#[derive(Default)]
struct ModuleObserver(RefCell<Option<Observer>>);

/// The upvalues of `require`.
const RESOLVER: usize = 1;
const SHARED_GLOBALS: usize = 2;
/// The value of each finished module, by its absolute path. Nil is stored as the table itself.
const FINISHED: usize = 3;
/// For each running module that exports: its placeholder, or `true` while nobody has asked for one.
const RUNNING: usize = 4;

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

#[derive(Default)]
struct BrokenModules(Cell<Option<fn(&str)>>);

/// Makes a module that does not compile have the error message as its value, as in upstream's command line,
/// and passes that message to `report`. Otherwise `require` raises it.
pub fn tolerate_broken_modules(stack: &Stack<'_>, report: fn(&str)) {
    stack.extension::<BrokenModules>().0.set(Some(report));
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

fn require(stack: &mut Stack<'_>) -> Result<Flow> {
    let path = String::from_utf8_lossy(stack.bytes(1)?);
    if let Some(registered) = stack.field(stack.registry(), REGISTERED)?.as_table() {
        let value = stack.field(registered, &path.to_ascii_lowercase())?;
        if !value.is_nil() {
            return stack.give(value);
        }
    }
    let mut callers = (1..)
        .map_while(|level| stack.activation(None, level))
        .filter_map(|caller| caller.function());
    let requirer = callers
        .find(|caller| !caller.is_host())
        .ok_or_else(|| stack.error("require is not supported in this context"))?;
    let module =
        resolver(stack)?.resolve_from_chunk(&String::from_utf8_lossy(requirer.source()), &path);
    let module =
        module.or_else(|error| Err(stack.raise(stack.create_string(error.to_string())?)))?;
    stack.truncate(0);
    stack.push(stack.create_string(module.absolute_path())?)?;

    let finished = state(stack, FINISHED)?;
    match (
        finished.get(stack.get(1)),
        state(stack, RUNNING)?.get(stack.get(1)),
    ) {
        (value, _) if value == finished.into() => return stack.give(Value::NIL),
        (value, _) if !value.is_nil() => return stack.give(value),
        (_, running) if running.as_table().is_some() => return stack.give(running),
        (_, running) if running.is_truthy() => return give_placeholder(stack),
        _ => {}
    }
    let outcome = run(stack, &module);
    let placeholder = state(stack, RUNNING)?.get(stack.get(1));
    if !placeholder.is_nil() {
        stack.raw_set(state(stack, RUNNING)?, stack.get(1), Value::NIL)?;
    }
    outcome?;
    let mut value = stack.pop();
    if let Some((placeholder, exports)) = placeholder.as_table().zip(value.as_table()) {
        stack.set_readonly(placeholder, false);
        stack.set_metatable(placeholder, exports.metatable())?;
        exports
            .pairs()
            .try_for_each(|(key, value)| stack.raw_set(placeholder, key, value))?;
        stack.set_readonly(placeholder, true);
        value = placeholder.into();
    }
    let finished = state(stack, FINISHED)?;
    stack.raw_set(
        finished,
        stack.get(1),
        if value.is_nil() {
            finished.into()
        } else {
            value
        },
    )?;
    stack.give(value)
}

/// Leaves the module's value on the stack.
fn run(stack: &mut Stack<'_>, module: &Module) -> Result<()> {
    let source = resolver(stack)?.read(module);
    let source = source.map_err(|error| {
        stack.error(format_args!(
            "could not read file '{}': {error}",
            module.path()
        ))
    })?;
    let shared = state(stack, SHARED_GLOBALS)?;
    let env = if shared.is_readonly() {
        luau_stdlib::sandboxed_globals(stack, shared)?
    } else {
        shared
    };
    let function = match crate::source::compile_and_load(
        stack,
        &source,
        module.chunk_name().as_bytes(),
        env,
    ) {
        Ok(function) => function,
        Err(raised) => {
            let Some(report) = stack.extension::<BrokenModules>().0.get() else {
                return Err(raised);
            };
            let error = stack.take_error(raised);
            report(&error.message());
            return stack.push(error.value);
        }
    };
    stack
        .extension::<ModuleObserver>()
        .0
        .borrow()
        .iter()
        .for_each(|observer| observer(stack, function));
    if function.has_exports() {
        stack.raw_set(state(stack, RUNNING)?, stack.get(1), true)?;
    }
    let thread = stack.create_thread(function)?;
    stack.set_globals(Some(thread), env);
    stack.push(thread)?;
    let error = match stack.resume_without_pauses(2, Resumption::Values(0)) {
        Ok(Resumed::Returned(1)) => return Ok(()),
        Ok(Resumed::Returned(_)) => return Err(stack.error("module must return a single value")),
        Ok(_) => return Err(stack.error("module can not yield")),
        Err(raised) => stack.take_error(raised),
    };
    Err(match error.kind {
        ErrorKind::Stopped => stack.stop(error.value),
        ErrorKind::Memory => stack.out_of_memory(),
        _ if error.value.as_string().is_none() && error.value.as_number().is_none() => {
            stack.error("unknown error while running module")
        }
        _ => stack.error(format_args!(
            "error while running module: {}",
            error.message()
        )),
    })
}

fn give_placeholder(stack: &Stack<'_>) -> Result<Flow> {
    fn refuse(stack: &Stack<'_>, verb: &str) -> Result<Flow> {
        let field = String::from_utf8_lossy(stack.bytes(2).unwrap_or(b"unknown"));
        let reason = "it has a cyclic dependency on its requiring module";
        Err(stack.error(format_args!(
            "Cannot {verb} the exported field '{field}' because {reason}"
        )))
    }
    let (placeholder, lock) = (stack.create_table(0, 0)?, stack.create_table(0, 4)?);
    stack.set_field(
        lock,
        "__index",
        stack.create_function("CyclicDependencyIndexError", |s| refuse(s, "access"), &[])?,
    )?;
    stack.set_field(
        lock,
        "__newindex",
        stack.create_function("CyclicDependencyNewIndexError", |s| refuse(s, "set"), &[])?,
    )?;
    stack.set_field(
        lock,
        "__metatable",
        stack.create_string("The metatable is locked")?,
    )?;
    stack.set_metatable(placeholder, Some(lock))?;
    stack.set_readonly(placeholder, true);
    stack.raw_set(state(stack, RUNNING)?, stack.get(1), placeholder)?;
    stack.give(placeholder)
}
