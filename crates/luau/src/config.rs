//! Runs `.config.luau` files, each in a VM of its own with little time and memory.

use luau_require::ConfigValue;
use luau_vm::{Kind, Result, Stack, Value, Vm};

const FUEL: i64 = 20_000_000;
const MEMORY: usize = 64 << 20;
const DEEPEST: usize = 32;
const MOST_VALUES: usize = 100_000;

/// Runs a `.config.luau` under tight limits, and gives a copy of the one value that it returns. It serves as the
/// evaluator of `luau-require` and `luau-analysis`.
pub fn evaluate_config(source: &[u8]) -> Result<ConfigValue, String> {
    Vm::new().enter(|stack| {
        match run(stack, source).map_err(|raised| stack.take_error(raised).message())? {
            1 => copy(stack.get(1), 0, &mut 0)?
                .ok_or_else(|| "configuration did not return a table".to_owned()),
            _ => Err("configuration must return exactly one value".to_owned()),
        }
    })
}

fn run(stack: &mut Stack<'_>, source: &[u8]) -> Result<usize> {
    luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
    luau_stdlib::set_frozen(stack, true)?;
    let env = luau_stdlib::sandboxed_globals(stack, stack.globals())?;
    stack.push(crate::source::compile_and_load(
        stack, source, b"=config", env,
    )?)?;
    stack.set_memory_limit(MEMORY);
    stack.set_fuel(Some(FUEL));
    stack.protected_call(0, None)
}

/// Leaves out what is not plain data.
fn copy(
    value: Value<'_, '_>,
    depth: usize,
    count: &mut usize,
) -> Result<Option<ConfigValue>, String> {
    *count += 1 + value
        .as_string()
        .map_or(0, |text| text.as_bytes().len() >> 8);
    if depth > DEEPEST || *count > MOST_VALUES {
        return Err("configuration is cyclic or too large".to_owned());
    }
    Ok(Some(match value.kind() {
        Kind::Boolean(value) => ConfigValue::Boolean(value),
        Kind::Number(value) => ConfigValue::Number(value),
        Kind::String(text) => {
            ConfigValue::String(String::from_utf8_lossy(text.as_bytes()).into_owned())
        }
        Kind::Table(table) => {
            let mut pairs = Vec::new();
            for (key, value) in table.pairs() {
                pairs.extend(copy(key, depth + 1, count)?.zip(copy(value, depth + 1, count)?));
            }
            ConfigValue::Table(pairs)
        }
        _ => return Ok(None),
    }))
}
