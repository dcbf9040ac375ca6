//! The `coroutine` library.

use luau_vm::{Flow, Intrinsic, Result, Stack, ThreadStatus};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "coroutine",
        &[
            ("create", |s| s.give(s.create_thread(s.function(1)?)?)),
            ("running", |s| s.give(s.running_coroutine())),
            ("status", status),
            ("isyieldable", |s| s.give(s.is_yieldable())),
            ("close", close),
        ],
    )?;
    [Intrinsic::Wrap, Intrinsic::Yield, Intrinsic::Resume]
        .into_iter()
        .try_for_each(|intrinsic| {
            let function = stack.create_intrinsic(intrinsic)?;
            stack.raw_set(library, function.name(), function)
        })
}

fn status(stack: &mut Stack<'_>) -> Result<Flow> {
    stack.give_string(match stack.thread(1)?.status() {
        ThreadStatus::Running => "running",
        ThreadStatus::Suspended => "suspended",
        ThreadStatus::Normal | ThreadStatus::Paused => "normal",
        _ => "dead",
    })
}

fn close(stack: &mut Stack<'_>) -> Result<Flow> {
    let thread = stack.thread(1)?;
    if thread.status() == ThreadStatus::Paused {
        return Err(stack.error("cannot close normal coroutine"));
    }
    match stack.close_thread(thread)? {
        Some(error) => stack.give_all([false.into(), error]),
        None => stack.give(true),
    }
}
