//! The library functions that move control, or that loops and native code recognize.

use crate::object::Wait;
use crate::run::Action;
use crate::{Flow, Function, HostFunction, Result, Stack, Value};

/// A function that the VM itself provides, for a standard library to install.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Intrinsic {
    /// `pcall`
    Pcall,
    /// `xpcall`
    Xpcall,
    /// `next`
    Next,
    /// `pairs`
    Pairs,
    /// `ipairs`
    Ipairs,
    /// The iterator that `ipairs` gives.
    IpairsNext,
    /// `coroutine.resume`
    Resume,
    /// `coroutine.wrap`
    Wrap,
    /// `coroutine.yield`
    Yield,
}

impl<'v> Stack<'v> {
    /// Creates one of the VM's own functions.
    #[doc(hidden)]
    pub fn create_intrinsic(&self, intrinsic: Intrinsic) -> Result<Function<'_, 'v>> {
        let (name, function, iterator): (_, HostFunction, _) = match intrinsic {
            Intrinsic::Pcall => ("pcall", pcall, None),
            Intrinsic::Xpcall => ("xpcall", xpcall, None),
            Intrinsic::Next => ("next", next, None),
            Intrinsic::Pairs => (
                "pairs",
                |stack| begin_loop(stack, Value::NIL),
                Some(Intrinsic::Next),
            ),
            Intrinsic::Ipairs => (
                "ipairs",
                |stack| begin_loop(stack, 0.into()),
                Some(Intrinsic::IpairsNext),
            ),
            Intrinsic::IpairsNext => ("", ipairs_next, None),
            Intrinsic::Resume => ("resume", resume, None),
            Intrinsic::Wrap => ("wrap", wrap, None),
            Intrinsic::Yield => ("yield", |stack| stack.yield_then(stack.len(), None), None),
        };
        let iterator = iterator
            .map(|iterator| self.create_intrinsic(iterator))
            .transpose()?;
        let upvalue = iterator.map(|iterator| Value::from(iterator).0);
        let mut host = self
            .vm()
            .new_host_closure(function, name, upvalue.as_slice())?;
        host.intrinsic = Some(intrinsic);
        Ok(Function::new(host.cast()))
    }
}

fn pcall(stack: &mut Stack<'_>) -> Result<Flow> {
    stack.any(1)?;
    stack.vm().frame.wait = Wait::Pcall;
    Ok(Flow(
        Action::Call {
            count: stack.len() as u32 - 1,
            want: -1,
        }
        .pack(),
    ))
}

fn xpcall(stack: &mut Stack<'_>) -> Result<Flow> {
    let (function, handler) = (stack.get(1), stack.function(2)?);
    stack.set(1, handler);
    stack.set(2, function);
    stack.vm().frame.wait = Wait::Xpcall;
    Ok(Flow(
        Action::Call {
            count: stack.len() as u32 - 2,
            want: -1,
        }
        .pack(),
    ))
}

fn next(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.table(1)?;
    let position = table.0.position_after(stack.get(2).0);
    let position = position.ok_or_else(|| stack.vm().runtime_error("invalid key to 'next'"))?;
    match stack.vm().next_pair(table.0, position) {
        Some((key, value, _)) => stack.give_all([key, value].map(Value::new)),
        None => stack.give(Value::NIL),
    }
}

fn begin_loop<'v>(stack: &Stack<'v>, control: Value<'_, 'v>) -> Result<Flow> {
    stack.give_all([stack.upvalue(1), stack.table(1)?.into(), control])
}

fn ipairs_next(stack: &mut Stack<'_>) -> Result<Flow> {
    let index = stack.int(2)?.wrapping_add(1);
    let value = stack.table(1)?.at(index.into());
    if value.is_nil() {
        Ok(Flow::NOTHING)
    } else {
        stack.give_all([index.into(), value])
    }
}

fn resume(stack: &mut Stack<'_>) -> Result<Flow> {
    if let Some(refusal) = stack.vm().refusal_to_resume(stack.thread(1)?.0) {
        return stack.give_all([false.into(), stack.create_string(refusal)?.into()]);
    }
    stack.vm().frame.wait = Wait::Resume;
    Ok(Flow(Action::Resume(stack.len() as u32 - 1).pack()))
}

fn wrap(stack: &mut Stack<'_>) -> Result<Flow> {
    let thread = stack.create_thread(stack.function(1)?)?;
    stack.give(stack.create_function("", resume_wrapped, &[thread.into()])?)
}

fn resume_wrapped(stack: &mut Stack<'_>) -> Result<Flow> {
    let thread = stack.upvalue(1).as_thread();
    if let Some(refusal) = thread.map_or(Some("cannot resume"), |thread| {
        stack.vm().refusal_to_resume(thread.0)
    }) {
        return Err(stack.error(refusal));
    }
    stack.vm().frame.wait = Wait::Wrap;
    Ok(Flow(Action::Resume(stack.len() as u32).pack()))
}
