//! The `integer` library.

use luau_vm::{Flow, Result, Stack, Value, number};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "integer",
        &[
            ("create", |s| {
                s.give(number::to_exact(s.number(1)?).map(Value::integer))
            }),
            ("tonumber", |s| s.give(s.integer(1)? as f64)),
            ("neg", |s| unary(s, i64::wrapping_neg)),
            ("add", |s| binary(s, i64::wrapping_add)),
            ("sub", |s| binary(s, i64::wrapping_sub)),
            ("mul", |s| binary(s, i64::wrapping_mul)),
            ("div", |s| divide(s, i64::checked_div)),
            ("min", |s| give(s, fold(s, s.integer(1)?, i64::min)?)),
            ("max", |s| give(s, fold(s, s.integer(1)?, i64::max)?)),
            ("rem", |s| divide(s, |a, b| Some(a.wrapping_rem(b)))),
            ("idiv", |s| divide(s, floor_divide)),
            ("udiv", |s| {
                divide(s, |a, b| Some((a as u64 / b as u64) as i64))
            }),
            ("urem", |s| {
                divide(s, |a, b| Some((a as u64 % b as u64) as i64))
            }),
            ("mod", |s| divide(s, modulo)),
            ("clamp", clamp),
            ("band", |s| give(s, fold(s, -1, |a, b| a & b)?)),
            ("bor", |s| give(s, fold(s, 0, |a, b| a | b)?)),
            ("bnot", |s| unary(s, |x| !x)),
            ("bxor", |s| give(s, fold(s, 0, |a, b| a ^ b)?)),
            ("lt", |s| s.give(s.integer(1)? < s.integer(2)?)),
            ("le", |s| s.give(s.integer(1)? <= s.integer(2)?)),
            ("ult", |s| s.give(unsigned(s, 1)? < unsigned(s, 2)?)),
            ("ule", |s| s.give(unsigned(s, 1)? <= unsigned(s, 2)?)),
            ("gt", |s| s.give(s.integer(1)? > s.integer(2)?)),
            ("ge", |s| s.give(s.integer(1)? >= s.integer(2)?)),
            ("ugt", |s| s.give(unsigned(s, 1)? > unsigned(s, 2)?)),
            ("uge", |s| s.give(unsigned(s, 1)? >= unsigned(s, 2)?)),
            ("lshift", |s| binary(s, shift)),
            ("rshift", |s| {
                binary(s, |x, count| shift(x, count.saturating_neg()))
            }),
            ("arshift", |s| {
                binary(s, |x, count| {
                    if count < 0 {
                        shift(x, count.saturating_neg())
                    } else {
                        x >> count.min(63)
                    }
                })
            }),
            ("lrotate", |s| {
                binary(s, |x, count| x.rotate_left(count as u32))
            }),
            ("rrotate", |s| {
                binary(s, |x, count| x.rotate_right(count as u32))
            }),
            ("extract", extract),
            ("replace", replace),
            ("btest", |s| s.give(fold(s, -1, |a, b| a & b)? != 0)),
            ("countrz", |s| unary(s, |x| x.trailing_zeros().into())),
            ("countlz", |s| unary(s, |x| x.leading_zeros().into())),
            ("bswap", |s| unary(s, i64::swap_bytes)),
            ("fromstring", fromstring),
        ],
    )?;
    stack.set_field(library, "maxsigned", Value::integer(i64::MAX))?;
    stack.set_field(library, "minsigned", Value::integer(i64::MIN))
}

fn give(stack: &Stack<'_>, integer: i64) -> Result<Flow> {
    stack.give(Value::integer(integer))
}

fn unsigned(stack: &Stack<'_>, position: usize) -> Result<u64> {
    stack.integer(position).map(|integer| integer as u64)
}

fn unary(stack: &Stack<'_>, operation: fn(i64) -> i64) -> Result<Flow> {
    give(stack, operation(stack.integer(1)?))
}

fn binary(stack: &Stack<'_>, operation: fn(i64, i64) -> i64) -> Result<Flow> {
    give(stack, operation(stack.integer(1)?, stack.integer(2)?))
}

fn fold(stack: &Stack<'_>, start: i64, combine: fn(i64, i64) -> i64) -> Result<i64> {
    (1..=stack.len()).try_fold(start, |all, position| {
        Ok(combine(all, stack.integer(position)?))
    })
}

fn divide(stack: &Stack<'_>, operation: fn(i64, i64) -> Option<i64>) -> Result<Flow> {
    match (stack.integer(1)?, stack.integer(2)?) {
        (_, 0) => Err(stack.error("division by zero")),
        (a, b) => give(
            stack,
            operation(a, b).ok_or_else(|| stack.error("integer overflow"))?,
        ),
    }
}

/// As in upstream, a quotient between -1 and 0 is rounded up.
fn floor_divide(a: i64, b: i64) -> Option<i64> {
    a.checked_div(b)
        .map(|quotient| quotient - i64::from(quotient < 0 && a % b != 0))
}

fn modulo(a: i64, b: i64) -> Option<i64> {
    let rest = a.wrapping_rem(b);
    Some(if rest != 0 && (rest < 0) != (b < 0) {
        rest + b
    } else {
        rest
    })
}

/// To the left, or with a negative count to the right.
fn shift(bits: i64, count: i64) -> i64 {
    match count {
        0..64 => bits << count,
        -63..0 => (bits as u64 >> -count) as i64,
        _ => 0,
    }
}

fn clamp(stack: &mut Stack<'_>) -> Result<Flow> {
    let (integer, low, high) = (stack.integer(1)?, stack.integer(2)?, stack.integer(3)?);
    stack.require(low <= high, 3, "max must be greater than or equal to min")?;
    give(stack, integer.clamp(low, high))
}

fn field(stack: &Stack<'_>, position: usize) -> Result<(i64, u64)> {
    let (field, width) = (
        stack.integer(position)?,
        stack.optional(position + 1, Stack::integer)?.unwrap_or(1),
    );
    stack.require(field < 64, position, "field cannot be negative")?;
    Ok((
        field,
        crate::bit32::field_mask(stack, position, field, width, 64)?,
    ))
}

fn extract(stack: &mut Stack<'_>) -> Result<Flow> {
    let (bits, (field, mask)) = (unsigned(stack, 1)?, field(stack, 2)?);
    give(stack, (bits >> field & mask) as i64)
}

fn replace(stack: &mut Stack<'_>) -> Result<Flow> {
    let (old, new, (field, mask)) = (unsigned(stack, 1)?, unsigned(stack, 2)?, field(stack, 3)?);
    give(
        stack,
        (old & !(mask << field) | (new & mask) << field) as i64,
    )
}

fn fromstring(stack: &mut Stack<'_>) -> Result<Flow> {
    let (text, base) = (
        stack.bytes(1)?,
        stack.optional(2, Stack::int)?.unwrap_or(10),
    );
    stack.require((2..=36).contains(&base), 2, "base out of range")?;
    stack.spend(text.len() >> 6);
    let bits = |base| crate::parse_bits(text, base).map(|bits| bits as i64);
    let integer = match crate::parse_whole(text, 10) {
        _ if base != 10 => bits(base as u32),
        Some((size, true)) => Some(i64::try_from(size).map_or(i64::MIN, |size| -size)),
        Some((size, false)) => Some(i64::try_from(size).unwrap_or(i64::MAX)),
        None => bits(16).filter(|_| text.iter().any(|byte| byte.eq_ignore_ascii_case(&b'x'))),
    };
    stack.give(integer.map(Value::integer))
}
