//! The VM that runs a type function. `types.luau` is all that it sees of the checker.

use std::cell::RefCell;
use std::sync::LazyLock;

use luau_compiler::Options;
use luau_stdlib::Library;
use luau_vm::{Flow, Kind, Stack, Value, Vm};

use super::GLOBALS;
use super::bridge::{Bridge, Datum};
use crate::types::{Ty, Type, Types};

const FUEL: i64 = 5_000_000;
const MEMORY: usize = 64 << 20;
/// How many type functions may be running at once, each called through an alias by the one before.
const MOST_NESTED: u32 = 16;
/// What a request costs, since the checker's work is not counted.
const FUEL_PER_REQUEST: usize = 20;

pub(crate) fn evaluate(
    types: &mut Types,
    application: Ty,
    function: Ty,
    arguments: &[Ty],
) -> Result<Ty, String> {
    let name = if let Type::UserFunction(function) = types.node(function) {
        types.text(function.name)
    } else {
        String::new()
    };
    if types.solver.running_functions >= MOST_NESTED {
        return Err(format!("The type function '{name}' is nested too deeply"));
    }
    types.solver.running_functions += 1;
    let result = Vm::new().enter(|stack| {
        let mut bridge = Bridge::new(std::mem::take(types), application);
        let start = Datum::List(
            [function]
                .iter()
                .chain(arguments)
                .map(|&ty| bridge.number(ty))
                .collect(),
        );
        stack.extension::<RefCell<Bridge>>().replace(bridge);
        let result = run(stack, &start).map_err(|raised| stack.take_error(raised).message());
        let bridge = stack.extension::<RefCell<Bridge>>().take();
        let result = result.and_then(|number| bridge.ty(&number));
        *types = bridge.types;
        result
    });
    types.solver.running_functions -= 1;
    result.map_err(|message| format!("The type function '{name}' failed: {message}"))
}

fn run(stack: &mut Stack<'_>, start: &Datum) -> luau_vm::Result<Datum> {
    static LIBRARY: LazyLock<Result<luau_compiler::Module, String>> = LazyLock::new(|| {
        luau_compiler::compile(include_bytes!("types.luau"), &Options::default())
            .map_err(|error| error.to_string())
    });
    luau_stdlib::open(stack, Library::ALL)?;
    luau_stdlib::set_frozen(stack, true)?;
    stack.push(stack.load(
        LIBRARY.as_ref().map_err(|error| stack.error(error))?,
        b"=types",
        stack.globals(),
    )?)?;
    stack.push(stack.create_function("request", request, &[])?)?;
    stack.push(stack.create_function("load", load, &[])?)?;
    stack.push(to_value(
        stack,
        &Datum::List(GLOBALS.iter().map(|&name| Datum::text(name)).collect()),
    )?)?;
    stack.push(to_value(stack, start)?)?;
    stack.set_memory_limit(MEMORY);
    stack.set_fuel(Some(FUEL));
    stack.protected_call(4, Some(1))?;
    Ok(to_datum(stack.get(1), 0))
}

fn request(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    stack.charge(FUEL_PER_REQUEST)?;
    let [first, second] = [2, 3].map(|position| to_datum(stack.get(position), 0));
    let answer =
        stack
            .extension::<RefCell<Bridge>>()
            .borrow_mut()
            .answer(stack.bytes(1)?, &first, &second);
    match answer {
        Ok(answer) => stack.give(to_value(stack, &answer)?),
        Err(message) => Err(stack.raise(stack.create_string(message)?)),
    }
}

/// Takes a source, a name and an environment.
fn load(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    let module = luau_compiler::compile(stack.bytes(1)?, &Options::default())
        .map_err(|error| stack.error(error))?;
    stack.give(stack.load(&module, stack.bytes(2)?, stack.table(3)?)?)
}

fn to_value<'a, 'v>(stack: &'a Stack<'v>, datum: &Datum) -> luau_vm::Result<Value<'a, 'v>> {
    Ok(match datum {
        Datum::Boolean(value) => (*value).into(),
        Datum::Number(value) => (*value as f64).into(),
        Datum::Text(text) => stack.create_string(text)?.into(),
        Datum::List(items) => {
            let table = stack.create_table(items.len(), 0)?;
            for (index, item) in (1..).zip(items) {
                stack.set_at(table, index, to_value(stack, item)?)?;
            }
            table.into()
        }
    })
}

fn to_datum(value: Value<'_, '_>, depth: usize) -> Datum {
    match value.kind() {
        Kind::Boolean(value) => Datum::Boolean(value),
        Kind::Number(value) => Datum::Number(value as usize),
        Kind::String(text) => Datum::Text(text.as_bytes().to_vec()),
        Kind::Table(table) if depth < 3 => Datum::List(
            (1..=table.length() as i64)
                .map(|index| to_datum(table.at(index), depth + 1))
                .collect(),
        ),
        _ => Datum::Boolean(false),
    }
}
