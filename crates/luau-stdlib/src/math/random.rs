//! Random numbers, from the VM's generator.

use luau_vm::internal::Generator;
use luau_vm::{Flow, Result, Stack};

pub(super) fn randomseed(stack: &mut Stack<'_>) -> Result<Flow> {
    let seed = stack.int(1)?;
    Generator::with(stack, |generator| generator.seed(seed));
    Ok(Flow::NOTHING)
}

pub(super) fn random(stack: &mut Stack<'_>) -> Result<Flow> {
    let (low, high) = match stack.len() {
        0 => return stack.give(Generator::with(stack, Generator::fraction)),
        1 => (1, stack.int(1)?),
        2 => (stack.int(1)?, stack.int(2)?),
        _ => return Err(stack.error("wrong number of arguments")),
    };
    stack.require(low <= high, stack.len(), "interval is empty")?;
    let drawn = Generator::with(stack, |generator| generator.between(low, high));
    stack.give(drawn.ok_or_else(|| stack.argument_error(2, "interval is too large"))?)
}
