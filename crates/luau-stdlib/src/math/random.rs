//! Random numbers from O'Neill's PCG32 generator, on the stream that upstream uses.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use luau_vm::{Flow, Result, Stack};

const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
const INCREMENT: u64 = 105;

struct Generator(Cell<u64>);

impl Default for Generator {
    fn default() -> Self {
        Self(Cell::new(RandomState::new().hash_one(0)))
    }
}

impl Generator {
    #[inline]
    fn next(&self) -> u64 {
        let state = self.0.replace(
            self.0
                .get()
                .wrapping_mul(MULTIPLIER)
                .wrapping_add(INCREMENT),
        );
        (((state ^ state >> 18) >> 27) as u32)
            .rotate_right((state >> 59) as u32)
            .into()
    }
}

pub(super) fn randomseed(stack: &mut Stack<'_>) -> Result<Flow> {
    let generator = stack.extension::<Generator>();
    generator
        .0
        .set(INCREMENT.wrapping_add_signed(stack.int(1)?.into()));
    generator.next();
    Ok(Flow::NOTHING)
}

pub(super) fn random(stack: &mut Stack<'_>) -> Result<Flow> {
    let generator = stack.extension::<Generator>();
    let (low, high) = match stack.len() {
        0 => return stack.give((generator.next() | generator.next() << 32) as f64 / 2f64.powi(64)),
        1 => (1, stack.int(1)?),
        2 => (stack.int(1)?, stack.int(2)?),
        _ => return Err(stack.error("wrong number of arguments")),
    };
    stack.require(low <= high, stack.len(), "interval is empty")?;
    let count = high
        .abs_diff(low)
        .checked_add(1)
        .ok_or_else(|| stack.argument_error(2, "interval is too large"))?;
    stack.give(low.wrapping_add(((u64::from(count) * generator.next()) >> 32) as i32))
}
