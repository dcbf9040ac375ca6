//! The host functions that test scripts use.

pub mod geometry;
pub mod int64;
pub mod yielding;

use std::cell::Cell;
use std::rc::Rc;

use luau_vm::{Flow, HostFunction, Result, Resumption, Stack, Table, Value};

use crate::script::Mode;

pub fn add<'v>(
    stack: &Stack<'v>,
    table: Table<'_, 'v>,
    functions: &[(&str, HostFunction)],
) -> Result<()> {
    functions.iter().try_for_each(|&(name, function)| {
        stack.set_field(table, name, stack.create_function(name, function, &[])?)
    })
}

/// What every script gets.
pub fn open(stack: &mut Stack<'_>, mode: Mode) -> Result<()> {
    if mode != Mode::Interpreted {
        let mut options = luau_codegen::Options::default();
        options.mode = if mode == Mode::Eager {
            luau_codegen::Mode::Eager
        } else {
            luau_codegen::Mode::Tiered
        };
        (
            options.threshold,
            options.is_synchronous,
            options.fails_guards,
        ) = (0, true, mode == Mode::Sabotaged);
        options.log = std::env::var_os("LUAU_JIT_LOG")
            .map(|_| luau_codegen::Log::new(|line| eprintln!("jit: {line}")));
        luau_codegen::enable(stack, options);
    }
    luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
    luau_stdlib::set_output(stack, std::io::sink());
    stack.extension::<IsEager>().0.set(mode == Mode::Eager);
    add(
        stack,
        stack.globals(),
        &[
            ("loadstring", luau::internal::loadstring),
            ("collectgarbage", collectgarbage),
        ],
    )
}

/// `RTTI`: what the checker takes the standard library to be.
pub fn library_types(stack: &Stack<'_>) -> Result<()> {
    for (mut path, kind) in luau_analysis::internal::library_outline() {
        let (name, mut table) = (path.pop().unwrap_or_default(), stack.globals());
        for step in ["RTTI".to_owned()].into_iter().chain(path) {
            let inner = stack
                .field(table, &step)?
                .as_table()
                .map_or_else(|| stack.create_table(0, 0), Ok)?;
            stack.set_field(table, &step, inner)?;
            table = inner;
        }
        stack.set_field(table, &name, stack.create_string(kind)?)?;
    }
    Ok(())
}

#[derive(Default)]
struct IsEager(Cell<bool>);

pub fn native_checks(stack: &Stack<'_>) -> Result<()> {
    fn is_native(stack: &Stack<'_>) -> bool {
        stack
            .activation(None, 0)
            .is_some_and(|own| own.is_called_natively())
    }
    add(
        stack,
        stack.globals(),
        &[
            ("is_native", |s| s.give(is_native(s))),
            ("is_native_if_supported", |s| {
                s.give(is_native(s) || !s.extension::<IsEager>().0.get())
            }),
        ],
    )
}

fn collectgarbage(stack: &mut Stack<'_>) -> Result<Flow> {
    let (amount, mut pacing) = (
        stack.optional(2, Stack::int)?.unwrap_or(0).max(0) as u32,
        stack.pacing(),
    );
    let before = match stack.optional(1, Stack::bytes)?.unwrap_or(b"collect") {
        b"count" => return stack.give(stack.memory() >> 10),
        b"isrunning" => return stack.give(pacing.is_running),
        b"step" => {
            let has_ended = stack.collect_step((amount.max(1) as usize) << 8);
            return stack.give(has_ended);
        }
        b"collect" => {
            stack.collect();
            0
        }
        option @ (b"stop" | b"restart") => {
            pacing.is_running = option == b"restart";
            0
        }
        b"setgoal" => std::mem::replace(&mut pacing.goal, amount),
        b"setstepmul" => std::mem::replace(&mut pacing.multiplier, amount),
        b"setstepsize" => {
            (std::mem::replace(&mut pacing.step_size, (amount as usize) << 10) >> 10) as u32
        }
        _ => return Err(stack.argument_error(1, "invalid option")),
    };
    stack.set_pacing(pacing);
    stack.give(before)
}

pub fn light_userdata(stack: &Stack<'_>) -> Result<()> {
    add(
        stack,
        stack.globals(),
        &[("makelud", |s| {
            s.give(Value::light_userdata(
                s.get(1)
                    .address()
                    .map_or_else(|| s.int(1).map(|number| number as usize), Ok)?,
            ))
        })],
    )
}

#[derive(Default)]
struct IsBlocked(Rc<Cell<bool>>);

pub fn blockable_allocations(stack: &Stack<'_>) -> Result<()> {
    let is_blocked = stack.extension::<IsBlocked>().0.clone();
    stack.set_memory_gate(Some(Box::new(move |_| !is_blocked.get())));
    add(
        stack,
        stack.globals(),
        &[("setblockallocations", |s| {
            s.extension::<IsBlocked>().0.set(s.get(1).is_truthy());
            Ok(Flow::NOTHING)
        })],
    )
}

pub fn small_allocations(stack: &Stack<'_>) -> Result<()> {
    stack.set_memory_gate(Some(Box::new(|size| size <= 8 << 20)));
    Ok(())
}

pub fn errors(stack: &Stack<'_>) -> Result<()> {
    small_allocations(stack)?;
    add(
        stack,
        stack.globals(),
        &[
            ("cxxthrow", |s| Err(s.raise(s.create_string("oops")?))),
            ("resumeerror", |s| {
                s.resume_without_pauses(1, Resumption::Error)
                    .map(|_| Flow::NOTHING)
            }),
        ],
    )
}

pub fn coverage(stack: &Stack<'_>) -> Result<()> {
    add(
        stack,
        stack.globals(),
        &[("getcoverage", |s| {
            let list = s.create_table(0, 0)?;
            for (index, function) in (1..).zip(s.function(1)?.coverage()) {
                let entry = s.create_table(0, 0)?;
                s.set_field(
                    entry,
                    "name",
                    function
                        .name
                        .map(|name| s.create_string(name))
                        .transpose()?,
                )?;
                s.set_field(entry, "linedefined", function.line_defined)?;
                s.set_field(entry, "depth", function.depth)?;
                function
                    .lines
                    .into_iter()
                    .try_for_each(|(line, hits)| s.set_at(entry, line.into(), hits as f64))?;
                s.set_at(list, index, entry)?;
            }
            s.give(list)
        })],
    )
}
