//! The `bit32` library.

use luau_vm::{Flow, Result, Stack, number};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    crate::add_library(
        stack,
        "bit32",
        &[
            ("arshift", arshift),
            ("band", |s| s.give(fold(s, u32::MAX, |a, b| a & b)?)),
            ("bnot", |s| s.give(!word(s, 1)?)),
            ("bor", |s| s.give(fold(s, 0, |a, b| a | b)?)),
            ("bxor", |s| s.give(fold(s, 0, |a, b| a ^ b)?)),
            ("btest", |s| s.give(fold(s, u32::MAX, |a, b| a & b)? != 0)),
            ("extract", extract),
            ("lrotate", |s| {
                s.give(word(s, 1)?.rotate_left(s.int(2)? as u32))
            }),
            ("lshift", |s| s.give(shift(word(s, 1)?, s.int(2)?.into()))),
            ("replace", replace),
            ("rrotate", |s| {
                s.give(word(s, 1)?.rotate_right(s.int(2)? as u32))
            }),
            ("rshift", |s| {
                s.give(shift(word(s, 1)?, -i64::from(s.int(2)?)))
            }),
            ("countlz", |s| s.give(word(s, 1)?.leading_zeros())),
            ("countrz", |s| s.give(word(s, 1)?.trailing_zeros())),
            ("byteswap", |s| s.give(word(s, 1)?.swap_bytes())),
        ],
    )
    .map(drop)
}

pub(crate) fn word(stack: &Stack<'_>, position: usize) -> Result<u32> {
    stack.number(position).map(number::to_word)
}

fn fold(stack: &Stack<'_>, start: u32, combine: fn(u32, u32) -> u32) -> Result<u32> {
    (1..=stack.len()).try_fold(start, |all, position| {
        Ok(combine(all, word(stack, position)?))
    })
}

/// To the left, or with a negative count to the right.
fn shift(word: u32, count: i64) -> u32 {
    match count {
        0..32 => word << count,
        -31..0 => word >> -count,
        _ => 0,
    }
}

fn arshift(stack: &mut Stack<'_>) -> Result<Flow> {
    let (word, count) = (word(stack, 1)?, stack.int(2)?);
    stack.give(if count < 0 {
        shift(word, -i64::from(count))
    } else {
        (word as i32 >> count.min(31)) as u32
    })
}

/// Checks a field and a width in a value of `bits` bits, and gives the mask of the width.
pub(crate) fn field_mask(
    stack: &Stack<'_>,
    position: usize,
    field: i64,
    width: i64,
    bits: i64,
) -> Result<u64> {
    stack.require(field >= 0, position, "field cannot be negative")?;
    stack.require(width > 0, position + 1, "width must be positive")?;
    if field.saturating_add(width) > bits {
        return Err(stack.error("trying to access non-existent bits"));
    }
    Ok(u64::MAX >> (64 - width))
}

fn field(stack: &Stack<'_>, position: usize) -> Result<(i32, u32)> {
    let (field, width) = (
        stack.int(position)?,
        stack.optional(position + 1, Stack::int)?.unwrap_or(1),
    );
    Ok((
        field,
        field_mask(stack, position, field.into(), width.into(), 32)? as u32,
    ))
}

fn extract(stack: &mut Stack<'_>) -> Result<Flow> {
    let (word, (field, mask)) = (word(stack, 1)?, field(stack, 2)?);
    stack.give(word >> field & mask)
}

fn replace(stack: &mut Stack<'_>) -> Result<Flow> {
    let (word, bits, (field, mask)) = (word(stack, 1)?, word(stack, 2)?, field(stack, 3)?);
    stack.give(word & !(mask << field) | (bits & mask) << field)
}
