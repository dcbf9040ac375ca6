//! Compiles source for a VM, with the options that the VM keeps.

use std::cell::RefCell;

use luau_compiler::Options;
use luau_vm::{Flow, Function, Result, Stack, Table, Value};

#[derive(Default)]
struct CompilerOptions(RefCell<Options>);

/// Sets the options for `loadstring`, for modules, and for [`compile_and_load`].
pub fn set_compiler_options(stack: &Stack<'_>, options: Options) {
    stack.extension::<CompilerOptions>().0.replace(options);
}

/// Makes a function of source. A fault in it is raised as `name:line: message`.
pub fn compile_and_load<'a, 'v>(
    stack: &'a Stack<'v>,
    source: &[u8],
    name: &[u8],
    env: Table<'_, 'v>,
) -> Result<Function<'a, 'v>> {
    stack.spend(source.len());
    match luau_compiler::compile(source, &stack.extension::<CompilerOptions>().0.borrow()) {
        Ok(module) => stack.load(&module, name, env),
        Err(error) => Err(stack.raise(stack.create_string(
            [Stack::short_name(name), format!(":{error}").into_bytes()].concat(),
        )?)),
    }
}

/// The global `loadstring`. As upstream's does, it ends the purity of its own environment, and not its caller's.
pub fn loadstring(stack: &mut Stack<'_>) -> Result<Flow> {
    let source = stack.bytes(1)?;
    let name = stack.optional(2, Stack::bytes)?.unwrap_or(source);
    if let Some(own) = stack.activation(None, 0).and_then(|own| own.function()) {
        stack.set_pure(own.environment(), false);
    }
    match compile_and_load(stack, source, name, stack.globals()) {
        Ok(function) => stack.give(function),
        Err(raised) => stack.give_all([Value::NIL, stack.take_error(raised).value]),
    }
}

/// Makes a function of bytecode, which is verified first.
pub fn load_bytecode<'a, 'v>(
    stack: &'a Stack<'v>,
    bytecode: &[u8],
    name: &[u8],
    env: Table<'_, 'v>,
) -> Result<Function<'a, 'v>> {
    match luau_bytecode::Module::read(bytecode) {
        Ok(module) => stack.load(&module, name, env),
        Err(error) => Err(stack.raise(stack.create_string(
            [Stack::short_name(name), format!(": {error}").into_bytes()].concat(),
        )?)),
    }
}

pub(crate) fn compiler_options(stack: &Stack<'_>) -> Options {
    stack.extension::<CompilerOptions>().0.borrow().clone()
}
