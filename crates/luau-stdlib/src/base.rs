//! The global functions.

use std::cell::RefCell;
use std::io::{self, Write};

use luau_vm::{Event, Flow, Function, Intrinsic, Kind, Result, Stack, Value};

#[derive(Default)]
struct Output(RefCell<Option<Box<dyn Write>>>);

/// Sends what `print` writes to `sink` instead of standard output. If writing fails, the script is stopped.
pub fn set_output(stack: &Stack<'_>, sink: impl Write + 'static) {
    stack.extension::<Output>().0.replace(Some(Box::new(sink)));
}

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let globals = stack.globals();
    stack.set_field(globals, "_G", globals)?;
    crate::add_functions(
        stack,
        globals,
        &[
            ("assert", assert),
            ("error", error),
            ("gcinfo", |s| s.give(s.memory() >> 10)),
            ("getfenv", getfenv),
            ("getmetatable", |s| {
                s.give(
                    s.metafield(s.any(1)?, Event::Metatable)
                        .unwrap_or(s.metatable(s.get(1)).into()),
                )
            }),
            ("newproxy", newproxy),
            ("print", print),
            ("rawequal", |s| s.give(s.any(1)? == s.any(2)?)),
            ("rawget", |s| s.give(s.table(1)?.get(s.any(2)?))),
            ("rawset", |s| {
                s.raw_set(s.table(1)?, s.any(2)?, s.any(3)?)
                    .and_then(|()| s.give(s.get(1)))
            }),
            ("rawlen", rawlen),
            ("select", select),
            ("setfenv", setfenv),
            ("setmetatable", setmetatable),
            ("tonumber", tonumber),
            ("tostring", tostring),
            ("type", |s| s.give_string(s.any(1)?.type_name())),
            ("typeof", |s| s.give(s.type_name(s.any(1)?))),
        ],
    )?;
    luau_vm::internal::recognize(stack, None, globals)?;
    stack.set_field(globals, "_VERSION", stack.create_string("Luau")?)?;
    for intrinsic in [
        Intrinsic::Next,
        Intrinsic::Ipairs,
        Intrinsic::Pairs,
        Intrinsic::Pcall,
        Intrinsic::Xpcall,
    ] {
        let function = stack.create_intrinsic(intrinsic)?;
        stack.raw_set(globals, function.name(), function)?;
    }
    Ok(())
}

fn print(stack: &mut Stack<'_>) -> Result<Flow> {
    let mut line = Vec::new();
    for position in 1..=stack.len() {
        line.extend((position > 1).then_some(b'\t'));
        // A metamethod may print too, and what came before it goes first.
        if stack
            .metafield(stack.get(position), Event::ToString)
            .is_some()
        {
            write(stack, &std::mem::take(&mut line))?;
        }
        stack.display(position, &mut line)?;
    }
    stack.spend(line.len() >> 6);
    line.push(b'\n');
    write(stack, &line).map(|()| Flow::NOTHING)
}

fn write(stack: &Stack<'_>, bytes: &[u8]) -> Result<()> {
    let outcome = match &mut *stack.extension::<Output>().0.borrow_mut() {
        Some(sink) => sink.write_all(bytes),
        None => io::stdout().write_all(bytes),
    };
    outcome.or_else(|error| Err(stack.stop(stack.create_string(format!("cannot print: {error}"))?)))
}

fn assert(stack: &mut Stack<'_>) -> Result<Flow> {
    if stack.any(1)?.is_truthy() {
        return Ok(Flow::last(stack.len()));
    }
    let message = stack
        .optional(2, Stack::bytes)?
        .unwrap_or(b"assertion failed!");
    let message = message.split(|&byte| byte == 0).next().unwrap_or(message);
    Err(stack.raise_at(stack.create_string(message)?.into(), 1))
}

fn error(stack: &mut Stack<'_>) -> Result<Flow> {
    Err(match stack.optional(2, Stack::int)?.unwrap_or(1) {
        level @ 1.. => stack.raise_at(stack.get(1), level as usize),
        _ => stack.raise(stack.get(1)),
    })
}

/// The function that the first argument is, or whose level it is.
fn function_argument<'a, 'v>(
    stack: &'a Stack<'v>,
    default_level: Option<i32>,
) -> Result<Function<'a, 'v>> {
    if let Some(function) = stack.get(1).as_function() {
        return Ok(function);
    }
    let level = default_level
        .filter(|_| stack.get(1).is_nil())
        .map_or_else(|| stack.int(1), Ok)?;
    stack.require(level >= 0, 1, "level must be non-negative")?;
    let function = stack
        .activation(None, level as usize)
        .and_then(|activation| activation.function());
    function.ok_or_else(|| stack.argument_error(1, "invalid level"))
}

fn getfenv(stack: &mut Stack<'_>) -> Result<Flow> {
    let function = function_argument(stack, Some(1))?;
    let env = if function.is_host() {
        stack.globals()
    } else {
        function.environment()
    };
    stack.set_pure(env, false);
    stack.give(env)
}

fn setfenv(stack: &mut Stack<'_>) -> Result<Flow> {
    let (env, function) = (stack.table(2)?, function_argument(stack, None)?);
    stack.set_pure(env, false);
    if stack.to_number(stack.get(1)) == Some(0.0) {
        stack.set_globals(None, env);
        return Ok(Flow::NOTHING);
    } else if function.is_host() {
        return Err(stack.error("'setfenv' cannot change environment of given object"));
    }
    stack.set_environment(function, env);
    stack.give(function)
}

fn setmetatable(stack: &mut Stack<'_>) -> Result<Flow> {
    let (table, metatable) = (stack.table(1)?, stack.get(2).as_table());
    if metatable.is_none() && (stack.len() < 2 || !stack.get(2).is_nil()) {
        return Err(stack.type_error(2, "nil or table"));
    } else if stack.metafield(table.into(), Event::Metatable).is_some() {
        return Err(stack.error("cannot change a protected metatable"));
    }
    stack.set_metatable(table, metatable)?;
    stack.give(table)
}

fn newproxy(stack: &mut Stack<'_>) -> Result<Flow> {
    if !matches!(stack.get(1).kind(), Kind::Nil | Kind::Boolean(_)) {
        return Err(stack.type_error(1, "nil or boolean"));
    }
    let proxy = stack.create_proxy()?;
    stack.set_metatable(
        proxy,
        stack
            .get(1)
            .is_truthy()
            .then(|| stack.create_table(0, 0))
            .transpose()?,
    )?;
    stack.give(proxy)
}

fn rawlen(stack: &mut Stack<'_>) -> Result<Flow> {
    match stack.get(1).kind() {
        Kind::Table(table) => stack.give(table.length()),
        Kind::String(string) => stack.give(string.as_bytes().len()),
        _ => Err(stack.argument_error(1, "table or string expected")),
    }
}

fn select(stack: &mut Stack<'_>) -> Result<Flow> {
    let count = stack.len().saturating_sub(1);
    if stack
        .get(1)
        .as_string()
        .is_some_and(|selector| selector.as_bytes().starts_with(b"#"))
    {
        return stack.give(count);
    }
    let first = crate::absolute(stack.int(1)?, count);
    stack.require(first >= 1, 1, "index out of range")?;
    Ok(Flow::last(count.saturating_sub(first - 1)))
}

fn tonumber(stack: &mut Stack<'_>) -> Result<Flow> {
    let base = stack.optional(2, Stack::int)?.unwrap_or(10);
    if base == 10 {
        return stack.give(stack.to_number(stack.any(1)?));
    }
    let text = stack.bytes(1)?;
    stack.spend(text.len() >> 6);
    stack.require((2..=36).contains(&base), 2, "base out of range")?;
    stack.give(crate::parse_bits(text, base as u32).map_or(Value::NIL, |bits| (bits as f64).into()))
}

fn tostring(stack: &mut Stack<'_>) -> Result<Flow> {
    let value = stack.any(1)?;
    // Its built-in form copies no string either, and the two must cost the same.
    if value.as_string().is_some() && stack.metafield(value, Event::ToString).is_none() {
        return stack.give(value);
    }
    let mut text = stack.begin_string();
    stack.display(1, &mut text)?;
    stack.give(stack.finish_string(text)?)
}
