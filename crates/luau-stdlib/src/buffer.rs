//! The `buffer` library. Numbers are little-endian.

use std::cell::Cell;

use luau_vm::{Buffer, Flow, Raised, Result, Stack, Value, number};

use crate::bit32::word;

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    crate::add_library(
        stack,
        "buffer",
        &[
            ("create", create),
            ("fromstring", fromstring),
            ("tostring", |s| give_text(s, s.buffer(1)?.as_cells())),
            ("readi8", |s| s.give(i32::from(i8::from_le_bytes(read(s)?)))),
            ("readu8", |s| s.give(u32::from(u8::from_le_bytes(read(s)?)))),
            ("readi16", |s| {
                s.give(i32::from(i16::from_le_bytes(read(s)?)))
            }),
            ("readu16", |s| {
                s.give(u32::from(u16::from_le_bytes(read(s)?)))
            }),
            ("readi32", |s| s.give(i32::from_le_bytes(read(s)?))),
            ("readu32", |s| s.give(u32::from_le_bytes(read(s)?))),
            ("readf32", |s| {
                s.give(f64::from(f32::from_le_bytes(read(s)?)))
            }),
            ("readf64", |s| s.give(f64::from_le_bytes(read(s)?))),
            ("writei8", write_word::<1>),
            ("writeu8", write_word::<1>),
            ("writei16", write_word::<2>),
            ("writeu16", write_word::<2>),
            ("writei32", write_word::<4>),
            ("writeu32", write_word::<4>),
            ("writef32", |s| {
                write(s, place(s)?, &(s.number(3)? as f32).to_le_bytes())
            }),
            ("writef64", |s| {
                write(s, place(s)?, &s.number(3)?.to_le_bytes())
            }),
            ("readstring", readstring),
            ("writestring", writestring),
            ("len", |s| s.give(s.buffer(1)?.as_cells().len())),
            ("copy", copy),
            ("fill", fill),
            ("readbits", readbits),
            ("writebits", writebits),
            ("readinteger", |s| {
                s.give(Value::integer(i64::from_le_bytes(read(s)?)))
            }),
            ("writeinteger", |s| {
                write(s, place(s)?, &s.integer(3)?.to_le_bytes())
            }),
        ],
    )
    .map(drop)
}

fn out_of_bounds(stack: &Stack<'_>) -> Raised {
    stack.error("buffer access out of bounds")
}

/// The buffer and the offset that most functions start with. A negative offset is beyond every buffer.
fn place<'a, 'v>(stack: &'a Stack<'v>) -> Result<(Buffer<'a, 'v>, usize)> {
    Ok((stack.buffer(1)?, stack.int(2)? as u32 as usize))
}

fn span<'a>(
    stack: &Stack<'_>,
    (buffer, offset): (Buffer<'a, '_>, usize),
    len: usize,
) -> Result<&'a [Cell<u8>]> {
    stack.spend(len >> 9);
    buffer
        .as_cells()
        .get(offset..)
        .and_then(|rest| rest.get(..len))
        .ok_or_else(|| out_of_bounds(stack))
}

fn read<const N: usize>(stack: &Stack<'_>) -> Result<[u8; N]> {
    span(stack, place(stack)?, N).map(|cells| std::array::from_fn(|index| cells[index].get()))
}

fn write(
    stack: &Stack<'_>,
    (buffer, offset): (Buffer<'_, '_>, usize),
    bytes: &[u8],
) -> Result<Flow> {
    stack.spend(bytes.len() >> 9);
    buffer
        .write(offset, bytes)
        .map(|()| Flow::NOTHING)
        .ok_or_else(|| out_of_bounds(stack))
}

fn write_word<const N: usize>(stack: &mut Stack<'_>) -> Result<Flow> {
    write(stack, place(stack)?, &word(stack, 3)?.to_le_bytes()[..N])
}

fn give_text(stack: &Stack<'_>, cells: &[Cell<u8>]) -> Result<Flow> {
    let mut text = stack.begin_string();
    stack.reserve_string(&mut text, cells.len())?;
    text.extend(cells.iter().map(Cell::get));
    stack.give(stack.finish_string(text)?)
}

fn create(stack: &mut Stack<'_>) -> Result<Flow> {
    let size = stack.int(1)?;
    stack.require(size >= 0, 1, "size")?;
    stack.spend(size as usize >> 9);
    stack.give(stack.create_buffer(size as usize)?)
}

fn fromstring(stack: &mut Stack<'_>) -> Result<Flow> {
    let text = stack.bytes(1)?;
    let buffer = stack.create_buffer(text.len())?;
    write(stack, (buffer, 0), text).and_then(|_| stack.give(buffer))
}

fn readstring(stack: &mut Stack<'_>) -> Result<Flow> {
    let (place, size) = (place(stack)?, stack.int(3)?);
    stack.require(size >= 0, 3, "size")?;
    give_text(stack, span(stack, place, size as usize)?)
}

fn writestring(stack: &mut Stack<'_>) -> Result<Flow> {
    let (place, text) = (place(stack)?, stack.bytes(3)?);
    let count = stack.optional(4, Stack::int)?.unwrap_or(text.len() as i32);
    stack.require(count >= 0, 4, "count")?;
    write(
        stack,
        place,
        text.get(..count as usize)
            .ok_or_else(|| stack.error("string length overflow"))?,
    )
}

/// An optional count, which by default reaches to the end.
fn count(
    stack: &Stack<'_>,
    position: usize,
    (buffer, offset): (Buffer<'_, '_>, usize),
) -> Result<usize> {
    Ok(stack
        .optional(position, Stack::int)?
        .map_or(buffer.as_cells().len().wrapping_sub(offset), |count| {
            count as u32 as usize
        }))
}

fn copy(stack: &mut Stack<'_>) -> Result<Flow> {
    let (target, offset) = place(stack)?;
    let source = (
        stack.buffer(3)?,
        stack.optional(4, Stack::int)?.unwrap_or(0) as u32 as usize,
    );
    let cells = span(stack, source, count(stack, 5, source)?)?;
    target
        .write_cells(offset, cells)
        .map(|()| Flow::NOTHING)
        .ok_or_else(|| out_of_bounds(stack))
}

fn fill(stack: &mut Stack<'_>) -> Result<Flow> {
    let (place, byte) = (place(stack)?, word(stack, 3)? as u8);
    span(stack, place, count(stack, 4, place)?)?
        .iter()
        .for_each(|cell| cell.set(byte));
    Ok(Flow::NOTHING)
}

/// The bytes that hold a run of bits, as cells and as a number, with the run's shift and mask.
fn bit_run<'a>(stack: &'a Stack<'_>) -> Result<(&'a [Cell<u8>], u64, u32, u64)> {
    let (buffer, offset, count) = (
        stack.buffer(1)?,
        number::truncate(stack.number(2)?),
        stack.int(3)?,
    );
    let offset = u64::try_from(offset).map_err(|_| out_of_bounds(stack))?;
    if !(0..=32).contains(&count) {
        return Err(stack.error("bit count is out of range of [0; 32]"));
    }
    let (start, shift) = (
        usize::try_from(offset / 8).unwrap_or(usize::MAX),
        (offset % 8) as u32,
    );
    let cells = span(
        stack,
        (buffer, start),
        (shift as usize + count as usize).div_ceil(8),
    )?;
    Ok((
        cells,
        cells
            .iter()
            .rev()
            .fold(0, |bits, cell| bits << 8 | u64::from(cell.get())),
        shift,
        (1 << count) - 1,
    ))
}

fn readbits(stack: &mut Stack<'_>) -> Result<Flow> {
    let (_, bits, shift, mask) = bit_run(stack)?;
    stack.give((bits >> shift & mask) as u32)
}

fn writebits(stack: &mut Stack<'_>) -> Result<Flow> {
    let (.., value) = (
        stack.buffer(1)?,
        stack.number(2)?,
        stack.int(3)?,
        word(stack, 4)?,
    );
    let (cells, bits, shift, mask) = bit_run(stack)?;
    let bits = bits & !(mask << shift) | (u64::from(value) & mask) << shift;
    cells
        .iter()
        .zip(bits.to_le_bytes())
        .for_each(|(cell, byte)| cell.set(byte));
    Ok(Flow::NOTHING)
}
