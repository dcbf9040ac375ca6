//! The values of number and string literals.

use std::borrow::Cow;
use std::num::IntErrorKind;

use super::is_space;
use crate::{ExprKind, Precision};

/// The expression that a number token spells, or an error message.
pub(crate) fn number(token: &[u8]) -> Result<ExprKind, &'static str> {
    let mut text = String::from_utf8_lossy(token);
    if text.contains('_') {
        text = Cow::Owned(text.replace('_', ""));
    }
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, &text[..]),
    };
    if let Some(digits) = digits.strip_suffix('i') {
        return match whole(digits, radix) {
            Ok(bits) if radix != 10 || i64::try_from(bits).is_ok() => {
                Ok(ExprKind::Integer(bits as i64))
            }
            Ok(_) | Err(IntErrorKind::PosOverflow) => Err("Integer overflow"),
            Err(_) => Err("Malformed integer"),
        };
    }
    let (value, precision) = match (whole(digits, radix), radix) {
        (Ok(bits), _) if bits as f64 as u128 == u128::from(bits) => (bits as f64, Precision::Exact),
        (Ok(bits), _) => (bits as f64, Precision::Rounded),
        (Err(IntErrorKind::PosOverflow), 2) => (u64::MAX as f64, Precision::BinaryOverflow),
        (Err(IntErrorKind::PosOverflow), 16) => (u64::MAX as f64, Precision::HexOverflow),
        (Err(kind), 10) => {
            let value: f64 = digits.parse().map_err(|_| "Malformed number")?;
            let is_rounded = kind == IntErrorKind::PosOverflow
                && format!("{value:.0}") != digits.trim_start_matches('0');
            (
                value,
                if is_rounded {
                    Precision::Rounded
                } else {
                    Precision::Exact
                },
            )
        }
        _ => return Err("Malformed number"),
    };
    Ok(ExprKind::Number { value, precision })
}

fn whole(digits: &str, radix: u32) -> Result<u64, IntErrorKind> {
    if !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(IntErrorKind::InvalidDigit);
    }
    u64::from_str_radix(digits, radix).map_err(|error| *error.kind())
}

/// Appends the value of a long string: without a first line end, and with `\n` for `\r\n`.
pub(crate) fn long_string(text: &[u8], out: &mut Vec<u8>) {
    let first_line_end = text.strip_prefix(b"\r\n").or(text.strip_prefix(b"\n"));
    let mut rest = first_line_end.unwrap_or(text);
    while let Some(at) = memchr::memmem::find(rest, b"\r\n") {
        out.extend_from_slice(&rest[..at]);
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
}

/// Appends the value of a quoted string, unless it has a malformed escape.
pub(crate) fn unescape(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some(at) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..at]);
        text = escape(&text[at + 1..], out)?;
    }
    out.extend_from_slice(text);
    Some(())
}

/// Decodes what follows a backslash, and gives the text after it.
fn escape<'t>(text: &'t [u8], out: &mut Vec<u8>) -> Option<&'t [u8]> {
    let value = |digits: &[u8], radix| whole(std::str::from_utf8(digits).ok()?, radix).ok();
    let (&first, rest) = text.split_first()?;
    let (byte, rest) = match first {
        b'a' => (7, rest),
        b'b' => (8, rest),
        b'f' => (12, rest),
        b'n' => (b'\n', rest),
        b'r' => (b'\r', rest),
        b't' => (b'\t', rest),
        b'v' => (11, rest),
        b'\r' => (b'\n', rest.strip_prefix(b"\n").unwrap_or(rest)),
        b'x' => (value(rest.get(..2)?, 16)? as u8, &rest[2..]),
        b'z' => return Some(&rest[rest.iter().take_while(|&&byte| is_space(byte)).count()..]),
        b'u' => {
            let rest = rest.strip_prefix(b"{")?;
            let end = rest.iter().take(17).position(|&byte| byte == b'}')?;
            push_utf8(value(&rest[..end], 16)?, out)?;
            return Some(&rest[end + 1..]);
        }
        b'0'..=b'9' => {
            let count = text
                .iter()
                .take(3)
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            (value(&text[..count], 10)?.try_into().ok()?, &text[count..])
        }
        other => (other, rest),
    };
    out.push(byte);
    Some(rest)
}

/// Unlike `char`, this takes surrogates.
fn push_utf8(code: u64, out: &mut Vec<u8>) -> Option<()> {
    let (lead, trailing) = match code {
        ..0x80 => (0, 0),
        0x80..0x800 => (0xc0, 1),
        0x800..0x1_0000 => (0xe0, 2),
        0x1_0000..0x11_0000 => (0xf0, 3),
        _ => return None,
    };
    out.push(lead | (code >> (6 * trailing)) as u8);
    out.extend(
        (0..trailing)
            .rev()
            .map(|index| 0x80 | (code >> (6 * index)) as u8 & 0x3f),
    );
    Some(())
}
