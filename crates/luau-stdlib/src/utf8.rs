//! The `utf8` library.

use luau_vm::{Flow, Result, Stack, Value};

use crate::absolute;

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "utf8",
        &[
            ("offset", offset),
            ("codepoint", codepoint),
            ("char", char),
            ("len", len),
            ("codes", |s| {
                s.give_all([
                    s.create_function("", next_code, &[])?.into(),
                    s.string(1)?.into(),
                    0.into(),
                ])
            }),
        ],
    )?;
    stack.set_field(
        library,
        "charpattern",
        stack.create_string(b"[\0-\x7F\xC2-\xF4][\x80-\xBF]*")?,
    )
}

fn continues(text: &[u8], index: usize) -> bool {
    text.get(index).is_some_and(|byte| byte & 0xc0 == 0x80)
}

/// The character that starts at an index.
#[inline]
fn decode(text: &[u8], index: usize) -> Option<char> {
    match *text.get(index)? {
        ascii @ ..0x80 => Some(ascii.into()),
        lead => std::str::from_utf8(text[index..].get(..lead.leading_ones() as usize)?)
            .ok()?
            .chars()
            .next(),
    }
}

fn char(stack: &mut Stack<'_>) -> Result<Flow> {
    crate::spend_on_values(stack, stack.len());
    let mut text = stack.begin_string();
    for position in 1..=stack.len() {
        let code = stack.int(position)? as u32;
        match char::from_u32(code) {
            Some(character) => text.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            // Surrogates are encoded like their neighbours.
            None if code < 0x1_0000 => text.extend([
                0xed,
                0x80 | (code >> 6) as u8 & 0x3f,
                0x80 | code as u8 & 0x3f,
            ]),
            None => return Err(stack.argument_error(position, "value out of range")),
        }
    }
    stack.give(stack.finish_string(text)?)
}

fn len(stack: &mut Stack<'_>) -> Result<Flow> {
    let text = stack.bytes(1)?;
    let first = absolute(stack.optional(2, Stack::int)?.unwrap_or(1), text.len());
    let last = absolute(stack.optional(3, Stack::int)?.unwrap_or(-1), text.len());
    stack.require(
        (1..=text.len() + 1).contains(&first),
        2,
        "initial position out of string",
    )?;
    stack.require(last <= text.len(), 3, "final position out of string")?;
    stack.spend(text.len() >> 6);
    let (mut index, mut count) = (first - 1, 0usize);
    while index < last {
        let Some(character) = decode(text, index) else {
            return stack.give_all([Value::NIL, (index + 1).into()]);
        };
        (index, count) = (index + character.len_utf8(), count + 1);
    }
    stack.give(count)
}

fn codepoint(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, start) = (stack.bytes(1)?, stack.len());
    let first = absolute(stack.optional(2, Stack::int)?.unwrap_or(1), text.len());
    let last = stack
        .optional(3, Stack::int)?
        .map_or(first, |last| absolute(last, text.len()));
    stack.require(first >= 1, 2, "out of range")?;
    stack.require(last <= text.len(), 3, "out of range")?;
    if (last + 1).saturating_sub(first) + start > crate::MOST_RESULTS {
        return Err(stack.error("stack overflow (string slice too long)"));
    }
    crate::spend_on_values(stack, last.saturating_sub(first));
    let mut index = first - 1;
    while index < last {
        let character = decode(text, index).ok_or_else(|| stack.error("invalid UTF-8 code"))?;
        stack.push(u32::from(character))?;
        index += character.len_utf8();
    }
    Ok(Flow::last(stack.len() - start))
}

fn offset(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, count) = (stack.bytes(1)?, stack.int(2)?);
    let default = if count >= 0 { 1 } else { text.len() + 1 };
    let start = stack
        .optional(3, Stack::int)?
        .map_or(default, |start| absolute(start, text.len()))
        .wrapping_sub(1);
    stack.require(start <= text.len(), 3, "position out of range")?;
    if count != 0 && continues(text, start) {
        return Err(stack.error("initial position is a continuation byte"));
    }
    let is_start = |&index: &usize| index == 0 || !continues(text, index);
    let found = match count {
        1.. => (start..=text.len())
            .filter(is_start)
            .nth(count as usize - 1),
        _ => (0..=start)
            .rev()
            .filter(is_start)
            .nth(count.unsigned_abs() as usize),
    };
    stack.spend(found.unwrap_or(text.len()).abs_diff(start) >> 6);
    stack.give(found.map(|index| index + 1))
}

fn next_code(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, previous) = (
        stack.bytes(1)?,
        stack
            .to_number(stack.get(2))
            .map_or(0, luau_vm::number::to_int),
    );
    let mut index = previous.max(0) as usize;
    while previous > 0 && continues(text, index) {
        index += 1;
    }
    if index >= text.len() {
        return Ok(Flow::NOTHING);
    }
    let character =
        decode(text, index).filter(|character| !continues(text, index + character.len_utf8()));
    stack.give_all([
        (index + 1).into(),
        u32::from(character.ok_or_else(|| stack.error("invalid UTF-8 code"))?).into(),
    ])
}
