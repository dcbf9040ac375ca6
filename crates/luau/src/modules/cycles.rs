//! Modules that are required while they are still running.
//!
//! If such a module exports values, the requirer gets a locked table, which is filled when the module ends. Any other
//! cycle goes on until the stack overflows.

use luau_vm::{Flow, Function, Result, Stack, Table, ThreadStatus, Value};

/// The keys of the table that stands for one run of a module.
const THREAD: i64 = 1;
const FUNCTION: i64 = 2;
const PLACEHOLDER: i64 = 3;

/// Notes that a module is about to run. `thread` is the one that runs it.
pub(super) fn begin<'a, 'v>(
    stack: &'a Stack<'v>,
    thread: luau_vm::Thread<'a, 'v>,
    function: Function<'a, 'v>,
) -> Result<Table<'a, 'v>> {
    let run = stack.create_table(3, 0)?;
    stack.set_at(run, THREAD, thread)?;
    stack.set_at(run, FUNCTION, function).map(|()| run)
}

/// Whether the running code lies within that run. One that has failed, or waits for a future, leaves its note behind.
pub(super) fn is_within<'v>(stack: &Stack<'v>, run: Table<'_, 'v>) -> bool {
    let is_active = |thread: &luau_vm::Thread<'_, '_>| {
        matches!(
            thread.status(),
            ThreadStatus::Running | ThreadStatus::Normal
        )
    };
    run.at(THREAD)
        .as_thread()
        .filter(is_active)
        .is_some_and(|thread| {
            (0..)
                .map_while(|level| stack.activation(Some(thread), level))
                .any(|call| Value::from(call.function()) == run.at(FUNCTION))
        })
}

/// The table that stands for the module's exports until it ends.
pub(super) fn placeholder<'a, 'v>(
    stack: &'a Stack<'v>,
    run: Table<'a, 'v>,
) -> Result<Table<'a, 'v>> {
    if let Some(placeholder) = run.at(PLACEHOLDER).as_table() {
        return Ok(placeholder);
    }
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
    stack
        .set_at(run, PLACEHOLDER, placeholder)
        .map(|()| placeholder)
}

/// The value of a module that has returned `value`.
pub(super) fn end<'a, 'v>(
    stack: &'a Stack<'v>,
    run: Table<'a, 'v>,
    value: Value<'a, 'v>,
) -> Result<Value<'a, 'v>> {
    let Some((placeholder, exports)) = run.at(PLACEHOLDER).as_table().zip(value.as_table()) else {
        return Ok(value);
    };
    stack.set_readonly(placeholder, false);
    stack.set_metatable(placeholder, exports.metatable())?;
    exports
        .pairs()
        .try_for_each(|(key, value)| stack.raw_set(placeholder, key, value))?;
    stack.set_readonly(placeholder, true);
    Ok(placeholder.into())
}
