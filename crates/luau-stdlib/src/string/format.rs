//! `string.format`, with the conversions of C's `printf`.

use std::io::Write;

use luau_vm::number::{self, Text};
use luau_vm::{Flow, Result, Stack};

use super::{append, give_built};

#[derive(Clone, Copy, Default)]
struct Spec {
    is_left: bool,
    pads_with_zeros: bool,
    is_alternate: bool,
    /// What stands before a number that is not negative.
    plus: &'static str,
    width: usize,
    precision: Option<usize>,
    conversion: u8,
}

pub(super) fn format(stack: &mut Stack<'_>) -> Result<Flow> {
    let (mut text, count) = (stack.begin_string(), stack.len());
    let (mut at, mut position) = (0, 1);
    loop {
        let rest = &stack.bytes(1)?[at..];
        let literal = rest
            .iter()
            .position(|&byte| byte == b'%')
            .unwrap_or(rest.len());
        append(stack, &mut text, &rest[..literal])?;
        let Some(directive) = rest.get(literal + 1..) else {
            return give_built(stack, text);
        };
        at += literal + 2;
        if directive.first() == Some(&b'%') {
            text.push(b'%');
            continue;
        }
        position += 1;
        if position > count {
            return Err(stack.error(format_args!("missing argument #{position}")));
        } else if directive.first() == Some(&b'*') {
            stack.display(position, &mut text)?;
            continue;
        }
        let (spec, length) = parse(directive).map_err(|message| stack.error(message))?;
        convert(stack, position, spec, &mut text)?;
        at += length;
    }
}

/// Gives a directive, and the length of what precedes its conversion.
#[inline]
fn parse(text: &[u8]) -> Result<(Spec, usize), &'static str> {
    let (mut spec, mut at) = (Spec::default(), 0);
    let byte = |at: usize| text.get(at).copied().unwrap_or(0);
    loop {
        match byte(at) {
            b'-' => spec.is_left = true,
            b'0' => spec.pads_with_zeros = true,
            b'#' => spec.is_alternate = true,
            b'+' => spec.plus = "+",
            b' ' => spec.plus = if spec.plus.is_empty() { " " } else { spec.plus },
            _ if at > 5 => return Err("invalid format (repeated flags)"),
            _ => break,
        }
        at += 1;
    }
    let number = |at: &mut usize| {
        let digits = text[*at..]
            .iter()
            .take(2)
            .take_while(|byte| byte.is_ascii_digit());
        digits
            .inspect(|_| *at += 1)
            .fold(0, |sum, digit| sum * 10 + usize::from(digit - b'0'))
    };
    spec.width = number(&mut at);
    if byte(at) == b'.' {
        at += 1;
        spec.precision = Some(number(&mut at));
    }
    spec.conversion = byte(at);
    if spec.conversion.is_ascii_digit() {
        Err("invalid format (width or precision too long)")
    } else {
        Ok((spec, at))
    }
}

/// Appends the bare conversion, and then pads it where it stands.
fn convert(stack: &Stack<'_>, position: usize, spec: Spec, text: &mut Vec<u8>) -> Result<()> {
    let start = text.len();
    // Where zeros go, if this conversion may be padded with them.
    let zeros_at = match spec.conversion {
        b'c' => {
            text.push(number::to_int(stack.number(position)?) as u8);
            None
        }
        b'd' | b'i' | b'o' | b'u' | b'x' | b'X' => {
            let is_signed = matches!(spec.conversion, b'd' | b'i');
            let from_number = |number: f64| match number {
                9223372036854775808.0.. if !is_signed => {
                    if number < 2f64.powi(64) {
                        number as u64 as i64
                    } else {
                        0
                    }
                }
                _ => number::truncate(number),
            };
            let integer = stack
                .get(position)
                .as_integer()
                .map_or_else(|| stack.number(position).map(from_number), Ok)?;
            Some(whole(integer, spec, text)).filter(|_| spec.precision.is_none())
        }
        b'e' | b'E' | b'f' | b'g' | b'G' => float(stack.number(position)?, spec, text),
        b'q' => return quote(stack, stack.bytes(position)?, text),
        b's' => {
            let mut string = stack.bytes(position)?;
            // Upstream leaves short strings to C, for which a zero byte is the end.
            if spec.precision.is_some() || (spec.width > 0 && string.len() < 100) {
                string = &string[..string
                    .iter()
                    .take(spec.precision.unwrap_or(100))
                    .take_while(|&&byte| byte != 0)
                    .count()];
            }
            append(stack, text, string).map(|()| None)?
        }
        b'*' => return Err(stack.error("'%*' does not take a form")),
        0 => return Err(stack.error("invalid option '%")),
        other => {
            return Err(stack.raise_at(
                stack
                    .create_string([b"invalid option '%", &[other][..], b"' to 'format'"].concat())?
                    .into(),
                1,
            ));
        }
    };
    let missing = spec.width.saturating_sub(text.len() - start);
    match zeros_at.filter(|_| spec.pads_with_zeros) {
        _ if spec.is_left => pad(text, text.len(), b' ', missing),
        Some(digits) => pad(text, digits, b'0', missing),
        None => pad(text, start, b' ', missing),
    }
    Ok(())
}

#[inline]
fn pad(text: &mut Vec<u8>, at: usize, byte: u8, count: usize) {
    if count > 0 {
        let end = text.len();
        text.resize(end + count, byte);
        text.copy_within(at..end, at + count);
        text[at..at + count].fill(byte);
    }
}

/// Gives where the digits start.
fn whole(integer: i64, spec: Spec, text: &mut Vec<u8>) -> usize {
    let prefix = match spec.conversion {
        b'd' | b'i' if integer < 0 => "-",
        b'd' | b'i' => spec.plus,
        b'x' if spec.is_alternate && integer != 0 => "0x",
        b'X' if spec.is_alternate && integer != 0 => "0X",
        _ => "",
    };
    text.extend(prefix.bytes());
    let start = text.len();
    // Writing to a vector cannot fail.
    _ = match spec.conversion {
        _ if integer == 0 && spec.precision == Some(0) => Ok(()),
        b'o' => write!(text, "{integer:o}"),
        b'u' => write!(text, "{}", integer as u64),
        b'x' => write!(text, "{integer:x}"),
        b'X' => write!(text, "{integer:X}"),
        _ => text.write_all(&Text::of_integer(integer).as_bytes()[usize::from(integer < 0)..]),
    };
    pad(
        text,
        start,
        b'0',
        spec.precision
            .unwrap_or(0)
            .saturating_sub(text.len() - start),
    );
    if spec.conversion == b'o' && spec.is_alternate && text.get(start) != Some(&b'0') {
        pad(text, start, b'0', 1);
    }
    start
}

/// Gives where the digits start, if there are any.
fn float(number: f64, spec: Spec, text: &mut Vec<u8>) -> Option<usize> {
    text.extend(
        if number.is_sign_negative() {
            "-"
        } else {
            spec.plus
        }
        .bytes(),
    );
    let (start, size, precision) = (text.len(), number.abs(), spec.precision.unwrap_or(6));
    let mut exponent = None;
    match spec.conversion.to_ascii_lowercase() {
        _ if !size.is_finite() => text.extend(if size.is_nan() { b"nan" } else { b"inf" }),
        b'f' => fixed(size, precision, text),
        b'e' => exponent = Some(scientific(size, precision, text)),
        _ => {
            let decimals = precision.max(1) - 1;
            let power = scientific(size, decimals, text);
            if (-4..=decimals as i32).contains(&power) {
                text.truncate(start);
                fixed(size, (decimals as i32 - power) as usize, text);
            } else {
                exponent = Some(power);
            }
            if !spec.is_alternate && text[start..].contains(&b'.') {
                while text.pop_if(|last| *last == b'0').is_some() {}
                text.pop_if(|last| *last == b'.');
            }
        }
    }
    if spec.is_alternate && size.is_finite() && !text[start..].contains(&b'.') {
        text.push(b'.');
    }
    if let Some(exponent) = exponent {
        _ = write!(text, "e{exponent:+03}");
    }
    if spec.conversion.is_ascii_uppercase() {
        text[start..].make_ascii_uppercase();
    }
    size.is_finite().then_some(start)
}

fn fixed(size: f64, decimals: usize, text: &mut Vec<u8>) {
    // Unless the scaled number is nearly halfway, its rounding error cannot change the digits.
    let scaled = if decimals <= 15 {
        size * 10u64.pow(decimals as u32) as f64
    } else {
        f64::MAX
    };
    if scaled >= 1e12 || (scaled - number::floor(scaled) - 0.5).abs() < 1e-3 {
        _ = write!(text, "{size:.decimals$}");
        return;
    }
    let start = text.len();
    text.extend_from_slice(Text::of_integer((scaled + 0.5) as i64).as_bytes());
    pad(
        text,
        start,
        b'0',
        (decimals + 1).saturating_sub(text.len() - start),
    );
    pad(text, text.len() - decimals, b'.', decimals.min(1));
}

/// Appends the mantissa, and gives the exponent.
fn scientific(size: f64, decimals: usize, text: &mut Vec<u8>) -> i32 {
    let printed = format!("{size:.decimals$e}");
    let (mantissa, exponent) = printed.split_once('e').unwrap_or((&printed, ""));
    text.extend(mantissa.bytes());
    exponent.parse().unwrap_or(0)
}

fn quote(stack: &Stack<'_>, string: &[u8], text: &mut Vec<u8>) -> Result<()> {
    text.push(b'"');
    for &byte in string {
        match byte {
            b'"' | b'\\' | b'\n' => append(stack, text, &[b'\\', byte]),
            b'\r' => append(stack, text, b"\\r"),
            0 => append(stack, text, b"\\000"),
            _ => append(stack, text, &[byte]),
        }?;
    }
    append(stack, text, b"\"")
}
