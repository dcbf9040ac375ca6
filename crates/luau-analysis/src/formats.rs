//! Reads the little languages of the string and os libraries. An error says what is wrong with the text.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Capture {
    Text,
    Position,
}

type Result<T> = std::result::Result<T, &'static str>;

/// The letter of each conversion in a text for `string.format`.
pub(crate) fn conversions(text: &[u8]) -> Result<Vec<u8>> {
    let (mut bytes, mut found) = (text.iter().copied().peekable(), Vec::new());
    while bytes.any(|byte| byte == b'%') {
        if bytes.next_if_eq(&b'%').is_some() {
            continue;
        }
        while bytes
            .next_if(|byte| b"-+ #.".contains(byte) || byte.is_ascii_digit())
            .is_some()
        {}
        match bytes.next() {
            Some(letter) if b"cdiouxXeEfgGqs*".contains(&letter) => found.push(letter),
            Some(_) => {
                return Err(
                    "'%' must be followed by a conversion such as 'd' or 's', or by another '%'",
                );
            }
            None => return Err("it ends inside a conversion"),
        }
    }
    Ok(found)
}

/// Whether a valid pattern is sure to match any text, as that of the usual `trim` does.
pub(crate) fn always_matches(pattern: &[u8]) -> bool {
    let (mut rest, mut takes_anything) = (pattern.strip_prefix(b"^").unwrap_or(pattern), false);
    loop {
        let after = match rest {
            [] => return true,
            // Without `^`, a match can start at the end.
            [b'$'] => return takes_anything || !pattern.starts_with(b"^"),
            [b'(' | b')', after @ ..] => {
                rest = after;
                continue;
            }
            [b'%', b'b' | b'f' | b'0'..=b'9', ..] => return false,
            [b'[', after @ ..] => set(after).unwrap_or_default(),
            [b'%', _, after @ ..] | [_, after @ ..] => after,
        };
        takes_anything |= matches!(rest, [b'.', b'*' | b'-', ..]);
        let [b'*' | b'-' | b'?', after @ ..] = after else {
            return false;
        };
        rest = after;
    }
}

fn class(letter: Option<&u8>) -> Result<()> {
    match letter {
        None => Err("it ends with '%'"),
        Some(letter)
            if letter.is_ascii_alphabetic()
                && !b"acdglpsuwxz".contains(&letter.to_ascii_lowercase()) =>
        {
            Err("a letter after '%' must name a class of characters")
        }
        Some(letter) if !letter.is_ascii_alphabetic() && !letter.is_ascii_punctuation() => {
            Err("'%' must be followed by a class or by punctuation")
        }
        _ => Ok(()),
    }
}

/// Gives what follows the set that `text` is inside of.
fn set(text: &[u8]) -> Result<&[u8]> {
    let mut rest = text.strip_prefix(b"^").unwrap_or(text);
    let length = rest.len();
    loop {
        rest = match rest {
            [] => return Err("a set lacks its ']'"),
            [b']', after @ ..] if rest.len() < length => return Ok(after),
            [b'%', digit, ..] if digit.is_ascii_digit() => {
                return Err("a set cannot refer to a capture");
            }
            [b'%', letter, b'-', last, ..] if letter.is_ascii_alphabetic() && *last != b']' => {
                return Err("a range cannot start with a class");
            }
            [b'%', ..] => class(rest.get(1)).map(|()| &rest[2..])?,
            [_, b'-', b'%', ..] => return Err("a range cannot end with a class"),
            [_, b'-', last, after @ ..] if *last != b']' => after,
            [_, after @ ..] => after,
        };
    }
}

/// The captures of a pattern.
pub(crate) fn captures(pattern: &[u8]) -> Result<Vec<Capture>> {
    let (mut rest, mut found, mut open) = (pattern, Vec::new(), Vec::new());
    loop {
        rest = match rest {
            [] if open.is_empty() => return Ok(found),
            [] => return Err("a capture lacks its ')'"),
            [b'(', after @ ..] => {
                open.push(found.len());
                found.push(if after.first() == Some(&b')') {
                    Capture::Position
                } else {
                    Capture::Text
                });
                after
            }
            [b')', after @ ..] => open.pop().map(|_| after).ok_or("a ')' closes no capture")?,
            [b'[', after @ ..] | [b'%', b'f', b'[', after @ ..] => set(after)?,
            [b'%', b'f', ..] => return Err("'%f' must be followed by a set"),
            [b'%', b'b', after @ ..] => after
                .get(2..)
                .ok_or("'%b' must be followed by two characters")?,
            [b'%', digit @ b'0'..=b'9', after @ ..] => {
                match usize::from(digit - b'0').checked_sub(1) {
                    Some(index) if index < found.len() && !open.contains(&index) => after,
                    _ => return Err("it refers to a capture that is not complete there"),
                }
            }
            [b'%', ..] => class(rest.get(1)).map(|()| &rest[2..])?,
            [_, after @ ..] => after,
        };
    }
}

/// Checks the replacement text of `string.gsub`.
pub(crate) fn replacement(text: &[u8], captures: Option<usize>) -> Result<()> {
    let mut bytes = text.iter();
    while bytes.any(|&byte| byte == b'%') {
        match bytes.next() {
            None => return Err("it ends with '%'"),
            Some(digit @ b'0'..=b'9')
                if captures.is_some_and(|count| usize::from(digit - b'0') > count) =>
            {
                return Err("it refers to a capture that the pattern lacks");
            }
            Some(b'0'..=b'9' | b'%') => {}
            Some(_) => return Err("'%' must be followed by a digit or by another '%'"),
        }
    }
    Ok(())
}

/// Checks a text for `string.pack`, which for `string.packsize` must have a fixed size.
pub(crate) fn packing(text: &[u8], is_fixed: bool) -> Result<()> {
    let mut bytes = text.iter().copied().peekable();
    while let Some(option) = bytes.next() {
        let mut size = None::<u64>;
        while let Some(digit) =
            bytes.next_if(|byte| byte.is_ascii_digit() && b"!iIsc".contains(&option))
        {
            size = Some(
                size.unwrap_or(0)
                    .saturating_mul(10)
                    .saturating_add(u64::from(digit - b'0')),
            );
        }
        match option {
            _ if !b"<>=!bBhHlLjJTiIfdnczsxX ".contains(&option) => {
                return Err("it has a character that is no option");
            }
            _ if size.is_some_and(|size| size > i32::MAX as u64) => {
                return Err("a size is too large");
            }
            b's' | b'z' if is_fixed => return Err("a string of any length has no fixed size"),
            b'c' if size.is_none() => return Err("'c' must be followed by a size"),
            b'X' if bytes.peek().is_none_or(|next| b"<>=!zX ".contains(next)) => {
                return Err("'X' must be followed by an option that has a size");
            }
            b'!' | b'i' | b'I' | b's' if size.is_some_and(|size| !(1..=16).contains(&size)) => {
                return Err("the size of an integer must be from 1 to 16");
            }
            _ => {}
        }
    }
    Ok(())
}

/// Checks a text for `os.date`.
pub(crate) fn date(text: &[u8]) -> Result<()> {
    let mut bytes = text.iter();
    while bytes.any(|&byte| byte == b'%') {
        bytes
            .next()
            .filter(|letter| b"aAbBcdHIjmMpSUwWxXyYzZ%".contains(letter))
            .ok_or("'%' must be followed by a letter of a date or a time, or by another '%'")?;
    }
    if text.contains(&0) {
        Err("it has a null character")
    } else {
        Ok(())
    }
}
