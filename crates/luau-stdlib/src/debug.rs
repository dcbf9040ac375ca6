//! The `debug` library.

use luau_vm::{Flow, Result, Stack};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    crate::add_library(stack, "debug", &[("info", info), ("traceback", traceback)]).map(drop)
}

fn info(stack: &mut Stack<'_>) -> Result<Flow> {
    let thread = stack.get(1).as_thread();
    let subject = 1 + usize::from(thread.is_some());
    let (function, line) = match (
        stack.to_number(stack.get(subject)),
        stack.get(1).as_function(),
    ) {
        (Some(_), _) => {
            let level = stack.int(subject)?;
            stack.require(level >= 0, subject, "level can't be negative")?;
            let activation = stack.activation(thread, level as usize);
            (
                activation.and_then(|activation| activation.function()),
                activation.and_then(|activation| activation.line()),
            )
        }
        (_, Some(function)) => (Some(function), function.line_defined()),
        _ => return Err(stack.argument_error(subject, "function or level expected")),
    };
    let (options, start) = (stack.bytes(subject + 1)?, stack.len());
    let Some(function) = function else {
        return Ok(Flow::NOTHING);
    };
    for (index, option) in options
        .iter()
        .enumerate()
        .take_while(|(_, option)| **option != 0)
    {
        stack.require(
            !options[..index].contains(option),
            subject + 1,
            "duplicate option",
        )?;
        match option {
            b's' => stack.push(stack.create_string(Stack::short_name(function.source()))?),
            b'l' => stack.push(line.map_or(-1.0, f64::from)),
            b'n' => stack.push(
                function
                    .name()
                    .map_or_else(|| stack.create_string(""), Ok)?,
            ),
            b'f' => stack.push(function),
            b'a' => stack
                .push(u32::from(function.arity().0))
                .and_then(|()| stack.push(function.arity().1)),
            _ => Err(stack.argument_error(subject + 1, "invalid option")),
        }?;
    }
    Ok(Flow::last(stack.len() - start))
}

fn traceback(stack: &mut Stack<'_>) -> Result<Flow> {
    let thread = stack.get(1).as_thread();
    let first = 1 + usize::from(thread.is_some());
    let message = stack.optional(first, Stack::bytes)?;
    let is_own = thread.is_none() || thread == stack.running_coroutine();
    let level = stack
        .optional(first + 1, Stack::int)?
        .unwrap_or(is_own.into());
    stack.require(level >= 0, first + 1, "level can't be negative")?;
    let heading = message
        .map(|message| [message, b"\n"].concat())
        .unwrap_or_default();
    let calls = stack.traceback(thread, level as usize);
    stack.spend(calls.len() >> 3);
    stack.give_string([heading, calls].concat())
}
