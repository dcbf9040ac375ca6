//! Parses patterns into items, and keeps the recent ones.

use std::cell::RefCell;
use std::rc::Rc;

const CACHED: usize = 64;
const LONGEST_CACHED: usize = 256;
const MOST_ITEMS: usize = 100_000;

/// A set of bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Set([u64; 4]);

impl Set {
    const EMPTY: Self = Self([0; 4]);
    pub(super) const ALL: Self = Self([!0; 4]);

    #[inline(always)]
    pub(super) fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 != 0
    }

    fn with_range(mut self, first: u8, last: u8) -> Self {
        (first..=last).for_each(|byte| self.0[usize::from(byte >> 6)] |= 1 << (byte & 63));
        self
    }

    fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    fn inverted_if(self, condition: bool) -> Self {
        if condition {
            Self(self.0.map(|word| !word))
        } else {
            self
        }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).any(|(a, b)| a & b != 0)
    }

    /// What `%` and a byte stand for.
    fn escaped(byte: u8) -> Self {
        let ranges: &[u8] = match byte.to_ascii_lowercase() {
            b'a' => b"azAZ",
            b'c' => b"\0\x1f\x7f\x7f",
            b'd' => b"09",
            b'g' => b"!~",
            b'l' => b"az",
            b'p' => b"!/:@[`{~",
            b's' => b"\t\r  ",
            b'u' => b"AZ",
            b'w' => b"azAZ09",
            b'x' => b"afAF09",
            b'z' => b"\0\0",
            _ => return Self::EMPTY.with_range(byte, byte),
        };
        ranges
            .chunks(2)
            .fold(Self::EMPTY, |set, range| set.with_range(range[0], range[1]))
            .inverted_if(byte.is_ascii_uppercase())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Item {
    One(Set),
    Optional(Set),
    /// At least so many, and as many as possible.
    Longest {
        set: Set,
        least: u8,
        may_give_back: bool,
    },
    Shortest(Set),
    Open,
    Position,
    Close,
    Balanced(u8, u8),
    Frontier(Set),
    /// The digit that names a capture.
    Again(u8),
    End,
    /// As upstream does, a fault is reported only if matching gets this far.
    Fault(&'static str),
}

pub(super) struct Pattern {
    source: Box<[u8]>,
    pub(super) items: Vec<Item>,
    /// The bytes that a match can start with, if it cannot be empty.
    pub(super) first: Option<Set>,
}

#[derive(Default)]
pub(super) struct Patterns(RefCell<Vec<Option<Rc<Pattern>>>>);

impl Patterns {
    #[inline(always)]
    pub(super) fn get(&self, source: &[u8]) -> Rc<Pattern> {
        let mut recent = self.0.borrow_mut();
        if recent.is_empty() {
            recent.resize(CACHED, None);
        }
        // Strings do not move, so a pattern that is used again usually has the same address.
        let place =
            &mut recent[(source.as_ptr().addr() >> 4).wrapping_mul(0x9e37_79b9) / 1024 % CACHED];
        match place {
            Some(pattern)
                if pattern.source.len() == source.len()
                    && pattern.source.iter().zip(source).all(|(a, b)| a == b) =>
            {
                pattern.clone()
            }
            _ if source.len() > LONGEST_CACHED => Rc::new(parse(source)),
            _ => place.insert(Rc::new(parse(source))).clone(),
        }
    }
}

#[inline(never)]
fn parse(source: &[u8]) -> Pattern {
    let (mut items, mut rest) = (Vec::new(), source);
    while !rest.is_empty() {
        let parsed = if items.len() < MOST_ITEMS {
            item(rest)
        } else {
            Err("pattern too complex")
        };
        let (item, after) = parsed.unwrap_or_else(|message| (Item::Fault(message), &[]));
        items.push(item);
        rest = after;
    }
    // A repetition need not be shortened for something that cannot start with what it gives back.
    let mut first = None;
    for item in items.iter_mut().rev() {
        if let Item::Longest {
            set, may_give_back, ..
        } = item
        {
            *may_give_back = first.is_none_or(|next| set.overlaps(&next));
        }
        first = match *item {
            Item::One(set) | Item::Longest { set, least: 1, .. } => Some(set),
            Item::Optional(set) | Item::Shortest(set) | Item::Longest { set, .. } => {
                first.map(|next: Set| next.union(set))
            }
            Item::Open | Item::Position | Item::Close => first,
            Item::Balanced(open, _) => Some(Set::EMPTY.with_range(open, open)),
            _ => None,
        };
    }
    Pattern {
        source: source[..source.len().min(LONGEST_CACHED)].into(),
        items,
        first,
    }
}

type Parsed<'p, T> = Result<(T, &'p [u8]), &'static str>;

fn item(text: &[u8]) -> Parsed<'_, Item> {
    let (set, rest) = match text {
        [b'(', b')', rest @ ..] => return Ok((Item::Position, rest)),
        [b'(', rest @ ..] => return Ok((Item::Open, rest)),
        [b')', rest @ ..] => return Ok((Item::Close, rest)),
        [b'$'] => return Ok((Item::End, &[])),
        [b'%', b'b', open, close, rest @ ..] => return Ok((Item::Balanced(*open, *close), rest)),
        [b'%', b'b', ..] => return Err("malformed pattern (missing arguments to '%b')"),
        [b'%', b'f', b'[', rest @ ..] => {
            return bracketed(rest).map(|(set, rest)| (Item::Frontier(set), rest));
        }
        [b'%', b'f', ..] => return Err("missing '[' after '%f' in pattern"),
        [b'%', digit @ b'0'..=b'9', rest @ ..] => return Ok((Item::Again(digit - b'0'), rest)),
        [b'%', byte, rest @ ..] => (Set::escaped(*byte), rest),
        [b'%'] | [] => return Err("malformed pattern (ends with '%')"),
        [b'[', rest @ ..] => bracketed(rest)?,
        [b'.', rest @ ..] => (Set::ALL, rest),
        [byte, rest @ ..] => (Set::EMPTY.with_range(*byte, *byte), rest),
    };
    Ok(match rest {
        [b'?', rest @ ..] => (Item::Optional(set), rest),
        [b'-', rest @ ..] => (Item::Shortest(set), rest),
        [mark @ (b'*' | b'+'), rest @ ..] => (
            Item::Longest {
                set,
                least: u8::from(*mark == b'+'),
                may_give_back: true,
            },
            rest,
        ),
        _ => (Item::One(set), rest),
    })
}

/// What follows a `[`. Its first member may be `]`.
fn bracketed(text: &[u8]) -> Parsed<'_, Set> {
    let body = text.strip_prefix(b"^").unwrap_or(text);
    let mut end = 0;
    while end == 0 || body.get(end) != Some(&b']') {
        end += 1 + usize::from(*body.get(end).ok_or("malformed pattern (missing ']')")? == b'%');
    }
    let (mut set, mut members) = (Set::EMPTY, &body[..end]);
    loop {
        (set, members) = match *members {
            [b'%', byte, ref rest @ ..] => (set.union(Set::escaped(byte)), rest),
            [first, b'-', last, ref rest @ ..] => (set.with_range(first, last), rest),
            [byte, ref rest @ ..] => (set.with_range(byte, byte), rest),
            [] => return Ok((set.inverted_if(body.len() < text.len()), &body[end + 1..])),
        };
    }
}
