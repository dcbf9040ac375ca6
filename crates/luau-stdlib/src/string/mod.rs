//! The `string` library.

mod format;
mod matcher;
mod pack;
mod pattern;
mod search;

use luau_vm::{Flow, Result, Stack};

use crate::absolute;

const LONGEST: usize = 1 << 30;

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "string",
        &[
            ("byte", byte),
            ("char", char),
            ("find", search::find),
            ("format", format::format),
            ("gmatch", search::gmatch),
            ("gsub", search::gsub),
            ("len", |s| s.give(s.bytes(1)?.len())),
            ("lower", |s| transform(s, <[u8]>::make_ascii_lowercase)),
            ("match", search::first_match),
            ("rep", rep),
            ("reverse", |s| transform(s, <[u8]>::reverse)),
            ("sub", sub),
            ("upper", |s| transform(s, <[u8]>::make_ascii_uppercase)),
            ("split", split),
            ("pack", pack::pack),
            ("packsize", pack::packsize),
            ("unpack", pack::unpack),
        ],
    )?;
    let metatable = stack.create_table(0, 1)?;
    stack.set_field(metatable, "__index", library)?;
    stack.set_metatable(stack.create_string("")?, Some(metatable))
}

#[inline]
fn append(stack: &Stack<'_>, text: &mut Vec<u8>, more: &[u8]) -> Result<()> {
    stack
        .reserve_string(text, more.len())
        .map(|()| text.extend_from_slice(more))
}

#[inline]
fn give_built(stack: &Stack<'_>, text: Vec<u8>) -> Result<Flow> {
    stack.give(stack.finish_string(text)?)
}

fn slice(text: &[u8], first: i32, last: i32) -> &[u8] {
    text.get(absolute(first, text.len()).max(1) - 1..absolute(last, text.len()).min(text.len()))
        .unwrap_or_default()
}

fn sub(stack: &mut Stack<'_>) -> Result<Flow> {
    stack.give_string(slice(
        stack.bytes(1)?,
        stack.int(2)?,
        stack.optional(3, Stack::int)?.unwrap_or(-1),
    ))
}

fn byte(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, first) = (stack.bytes(1)?, stack.optional(2, Stack::int)?.unwrap_or(1));
    let bytes = slice(text, first, stack.optional(3, Stack::int)?.unwrap_or(first));
    if bytes.len() + stack.len() > crate::MOST_RESULTS {
        return Err(stack.error("stack overflow (string slice too long)"));
    }
    crate::spend_on_values(stack, bytes.len());
    bytes
        .iter()
        .try_for_each(|&byte| stack.push(u32::from(byte)))
        .map(|()| Flow::last(bytes.len()))
}

fn char(stack: &mut Stack<'_>) -> Result<Flow> {
    crate::spend_on_values(stack, stack.len());
    let mut text = stack.begin_string();
    for position in 1..=stack.len() {
        text.push(
            stack
                .int(position)?
                .try_into()
                .map_err(|_| stack.argument_error(position, "invalid value"))?,
        );
    }
    give_built(stack, text)
}

fn transform(stack: &Stack<'_>, change: fn(&mut [u8])) -> Result<Flow> {
    let mut text = stack.begin_string();
    append(stack, &mut text, stack.bytes(1)?)?;
    change(&mut text);
    give_built(stack, text)
}

fn rep(stack: &mut Stack<'_>) -> Result<Flow> {
    let part = stack.bytes(1)?;
    let len = part.len().saturating_mul(stack.int(2)?.max(0) as usize);
    if len > LONGEST {
        return Err(stack.error("resulting string too large"));
    }
    let mut text = stack.begin_string();
    stack.reserve_string(&mut text, len)?;
    text.extend_from_slice(&part[..part.len().min(len)]);
    while text.len() < len {
        text.extend_from_within(..text.len().min(len - text.len()));
    }
    give_built(stack, text)
}

fn split(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, separator) = (
        stack.bytes(1)?,
        stack.optional(2, Stack::bytes)?.unwrap_or(b","),
    );
    let (table, mut count) = (stack.create_table(0, 0)?, 0);
    let mut add = |part: &[u8]| {
        count += 1;
        stack.set_at(table, count, stack.create_string(part)?)
    };
    if separator.is_empty() {
        text.chunks(1).try_for_each(add)?;
    } else {
        let mut rest = text;
        while let Some(end) = search::locate(rest, separator) {
            add(&rest[..end])?;
            rest = &rest[end + separator.len()..];
        }
        add(rest)?;
    }
    stack.spend(table.room() / 2 + (text.len() >> 8));
    stack.give(table)
}
