//! Numbers as scripts see them: their text, and the operations whose edge cases are fixed.

/// The text of a number.
#[derive(Clone, Copy)]
pub struct Text {
    bytes: [u8; 32],
    len: u8,
}

impl Text {
    /// The shortest text that reads back as the same number, in upstream's form.
    #[inline(always)]
    pub fn new(number: f64) -> Self {
        let mut text = Self {
            bytes: [0; 32],
            len: 0,
        };
        match to_exact(number) {
            Some(whole @ 1..100_000_000) => {
                let digits = eight_digits(whole as u64);
                let zeros = digits.trailing_zeros() / 8;
                text.bytes[..8].copy_from_slice(
                    &((digits | 0x3030_3030_3030_3030) >> (zeros * 8)).to_le_bytes(),
                );
                text.len = 8 - zeros as u8;
            }
            _ => text.push_any(number),
        }
        text
    }

    #[inline(never)]
    fn push_any(&mut self, number: f64) {
        if number.is_sign_negative() && !number.is_nan() {
            self.push(b"-");
        }
        let size = number.abs();
        if size < 1e15 && size as i64 as f64 == size {
            self.push_whole(size as u64);
        } else if size.is_finite() {
            self.push_shortest(size);
        } else {
            self.push(if size.is_nan() { b"nan" } else { b"inf" });
        }
    }

    /// The decimal text of an integer.
    pub fn of_integer(integer: i64) -> Self {
        let mut text = Self {
            bytes: [b'-'; 32],
            len: u8::from(integer < 0),
        };
        text.push_whole(integer.unsigned_abs());
        text
    }

    /// The characters.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }

    fn push(&mut self, bytes: &[u8]) {
        self.bytes[usize::from(self.len)..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len() as u8;
    }

    #[inline]
    fn push_whole(&mut self, mut whole: u64) {
        let count = whole.checked_ilog10().unwrap_or(0) as usize + 1;
        for digit in self.bytes[usize::from(self.len)..][..count]
            .iter_mut()
            .rev()
        {
            *digit = b'0' + (whole % 10) as u8;
            whole /= 10;
        }
        self.len += count as u8;
    }

    fn push_shortest(&mut self, size: f64) {
        const ZEROS: &[u8; 21] = &[b'0'; 21];
        let mut buffer = ryu::Buffer::new();
        let printed = buffer.format_finite(size);
        let Some((mantissa, exponent)) = Some(printed)
            .filter(|_| !(1e-4..1e15).contains(&size))
            .and_then(|it| it.split_once('e'))
        else {
            return self.push(printed.strip_suffix(".0").unwrap_or(printed).as_bytes());
        };
        let exponent: i32 = exponent.parse().unwrap_or(0);
        let (first, rest) = (
            &mantissa.as_bytes()[..1],
            mantissa.as_bytes().get(2..).unwrap_or_default(),
        );
        // The printer uses an exponent only below 1e-5, and for whole numbers from 1e16 on.
        let parts: [&[u8]; 4] = match exponent {
            0..=20 => [
                first,
                rest,
                &ZEROS[..(exponent as usize).saturating_sub(rest.len())],
                b"",
            ],
            -6..0 => [b"0.", &ZEROS[..(-exponent - 1) as usize], first, rest],
            _ => [
                mantissa.as_bytes(),
                if exponent < 0 { b"e-" } else { b"e+" },
                &ZEROS[..usize::from(exponent.abs() < 10)],
                b"",
            ],
        };
        parts.iter().for_each(|part| self.push(part));
        if !(-6..=20).contains(&exponent) {
            self.push_whole(exponent.unsigned_abs().into());
        }
    }
}

/// The digits of a number below 1e8, a byte each from the lowest byte on. One store of them all is quick to read back.
#[inline(always)]
fn eight_digits(whole: u64) -> u64 {
    let fours = (whole / 10_000) | ((whole % 10_000) << 32);
    let high = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = high | (fours - high * 100) << 16;
    let high = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    high | (twos - high * 10) << 8
}

/// The part of a string that C would read as a number: before any zero byte, and without white space.
pub fn trim(text: &[u8]) -> &[u8] {
    let is_space = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let text = text.split(|&byte| byte == 0).next().unwrap_or(text);
    let text = &text[text.iter().take_while(|byte| is_space(byte)).count()..];
    &text[..text.len() - text.iter().rev().take_while(|byte| is_space(byte)).count()]
}

/// The number that a string converts to: decimal or hexadecimal, `inf` or `nan`.
pub fn parse(text: &[u8]) -> Option<f64> {
    if (1..16).contains(&text.len()) && text.iter().all(u8::is_ascii_digit) {
        return Some(
            text.iter()
                .fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')) as f64,
        );
    }
    let text = std::str::from_utf8(trim(text)).ok()?;
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) => {
            parse_hexadecimal(digits).map(|size| if text.starts_with('-') { -size } else { size })
        }
        None => text.parse().ok(),
    }
}

fn parse_hexadecimal(text: &str) -> Option<f64> {
    let (mantissa, mut exponent) = match text.split_once(['p', 'P']) {
        Some((mantissa, exponent)) => (mantissa, i64::from(exponent.parse::<i32>().ok()?)),
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    exponent -= 4 * fraction.len() as i64;
    let mut bits = 0u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if bits >> 60 == 0 {
            bits = bits << 4 | digit;
        } else {
            // Digits past the precision only break ties.
            bits |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    Some(scale(bits as f64, exponent.clamp(-5000, 5000) as i32))
}

/// `number * 2 ^ exponent`, rounded once.
pub fn scale(mut number: f64, exponent: i32) -> f64 {
    let power = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << 52);
    let mut left = exponent.clamp(-2200, 2200);
    while !(-1022..=1023).contains(&left) {
        // Going down, stop short of the subnormal range so that only the last step rounds.
        let step = if left > 0 { 1023 } else { -969 };
        number *= power(step);
        left -= step;
    }
    number * power(left)
}

/// Rounds down, without a call on any processor.
#[inline(always)]
pub fn floor(number: f64) -> f64 {
    if !cfg!(all(target_arch = "x86_64", not(target_feature = "sse4.1"))) {
        return number.floor();
    }
    let whole = truncate(number) as f64;
    if whole < number && number > 0.0 && whole > 0.0 {
        whole
    } else if number.abs() < 4503599627370496.0 {
        (if whole > number { whole - 1.0 } else { whole }).copysign(number)
    } else {
        number
    }
}

/// Rounds up.
#[inline(always)]
pub fn ceil(number: f64) -> f64 {
    -floor(-number)
}

/// Rounds to the nearest whole number, and halves away from zero.
#[inline(always)]
pub fn round(number: f64) -> f64 {
    floor(number.abs() + 0.49999999999999994).copysign(number)
}

/// The operator `%`.
#[inline(always)]
pub fn modulo(a: f64, b: f64) -> f64 {
    a - floor(a / b) * b
}

/// The operator `^`.
#[inline]
pub fn power(a: f64, b: f64) -> f64 {
    a.powf(b)
}

/// `^` with a constant exponent, for which upstream takes these short cuts.
#[inline(always)]
pub(crate) fn power_by_constant(a: f64, b: f64) -> f64 {
    match b {
        2.0 => a * a,
        0.5 => a.sqrt(),
        3.0 => a * a * a,
        _ => power(a, b),
    }
}

/// `math.sign`
#[inline(always)]
pub fn sign(number: f64) -> f64 {
    f64::from(i8::from(number > 0.0) - i8::from(number < 0.0))
}

/// `math.lerp`
#[inline(always)]
pub fn lerp(a: f64, b: f64, t: f64) -> f64 {
    if t == 1.0 { b } else { a + (b - a) * t }
}

/// Drops the fraction. What does not fit becomes the least integer, as it does upstream on x86-64.
#[inline(always)]
pub fn truncate(number: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2.
    unsafe {
        std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(number))
    }
    #[cfg(not(target_arch = "x86_64"))]
    if number.abs() < 9223372036854775808.0 {
        number as i64
    } else {
        i64::MIN
    }
}

/// A number as an index or a count argument.
#[inline(always)]
pub fn to_int(number: f64) -> i32 {
    truncate(number).try_into().unwrap_or(i32::MIN)
}

/// A number as the 32 bits that `bit32` and `buffer` work on.
#[inline(always)]
pub fn to_word(number: f64) -> u32 {
    truncate(number) as u32
}

/// The integer that a number equals, if any.
#[inline(always)]
pub fn to_exact(number: f64) -> Option<i64> {
    let whole = truncate(number);
    (whole as f64 == number).then_some(whole)
}
