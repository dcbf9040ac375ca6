//! `string.pack`, `string.unpack` and `string.packsize`.

use luau_vm::{Flow, Result, Stack, number};

use super::{LONGEST, append, give_built};

const WIDEST: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Item {
    Signed,
    Unsigned,
    Float,
    /// A string of a fixed size.
    Fixed,
    /// A string after its length.
    Counted,
    /// A string before a zero.
    Terminated,
    Padding,
    /// An option that only changes settings or aligns.
    Nothing,
}

struct Format<'a, 'v> {
    stack: &'a Stack<'v>,
    rest: &'a [u8],
    is_big_endian: bool,
    most_alignment: usize,
}

impl<'a, 'v> Format<'a, 'v> {
    fn new(stack: &'a Stack<'v>) -> Result<Self> {
        let text = stack.bytes(1)?;
        stack.spend(text.len() >> 2);
        let rest = text.split(|&byte| byte == 0).next().unwrap_or(text);
        Ok(Self {
            stack,
            rest,
            is_big_endian: cfg!(target_endian = "big"),
            most_alignment: 1,
        })
    }

    fn number(&mut self) -> Result<Option<usize>> {
        let (digits, rest) = self.rest.split_at(
            self.rest
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count(),
        );
        self.rest = rest;
        match digits.iter().fold(0usize, |sum, digit| {
            sum.saturating_mul(10)
                .saturating_add(usize::from(digit - b'0'))
        }) {
            size @ ..=LONGEST => Ok((!digits.is_empty()).then_some(size)),
            _ => Err(self.stack.error("size specifier is too large")),
        }
    }

    fn width(&mut self, default: usize) -> Result<usize> {
        match self.number()?.unwrap_or(default) {
            size @ 1..=WIDEST => Ok(size),
            size => Err(self.stack.error(format_args!(
                "integral size ({size}) out of limits [1,{WIDEST}]"
            ))),
        }
    }

    fn option(&mut self, letter: u8) -> Result<(Item, usize)> {
        let integer = if letter.is_ascii_lowercase() {
            Item::Signed
        } else {
            Item::Unsigned
        };
        Ok(match letter {
            b'b' | b'B' => (integer, 1),
            b'h' | b'H' => (integer, 2),
            b'j' | b'J' | b'T' => (integer, 4),
            b'l' | b'L' => (integer, 8),
            b'i' | b'I' => (integer, self.width(4)?),
            b'f' => (Item::Float, 4),
            b'd' | b'n' => (Item::Float, 8),
            b's' => (Item::Counted, self.width(4)?),
            b'c' => (
                Item::Fixed,
                self.number()?
                    .ok_or_else(|| self.stack.error("missing size for format option 'c'"))?,
            ),
            b'z' => (Item::Terminated, 0),
            b'x' => (Item::Padding, 1),
            b'X' | b' ' | b'<' | b'>' | b'=' | b'!' => {
                match letter {
                    b'<' | b'>' => self.is_big_endian = letter == b'>',
                    b'=' => self.is_big_endian = cfg!(target_endian = "big"),
                    b'!' => self.most_alignment = self.width(8)?,
                    _ => {}
                }
                (Item::Nothing, 0)
            }
            _ => {
                let message = [b"invalid format option '", &[letter][..], b"'"].concat();
                return Err(self
                    .stack
                    .raise_at(self.stack.create_string(message)?.into(), 1));
            }
        })
    }

    /// The next item at an offset, with its size and the padding before it.
    fn next(&mut self, offset: usize) -> Result<Option<(Item, usize, usize)>> {
        let Some(&letter) = self.rest.split_off_first() else {
            return Ok(None);
        };
        let (item, size) = self.option(letter)?;
        let mut alignment = if item == Item::Fixed { 1 } else { size };
        if letter == b'X' {
            let model = self
                .rest
                .split_off_first()
                .map(|&letter| self.option(letter))
                .transpose()?;
            alignment = model
                .filter(|model| model.0 != Item::Fixed)
                .map_or(0, |model| model.1);
            self.stack
                .require(alignment > 0, 1, "invalid next option for option 'X'")?;
        }
        let alignment = alignment.clamp(1, self.most_alignment);
        self.stack.require(
            alignment.is_power_of_two(),
            1,
            "format asks for alignment not power of 2",
        )?;
        Ok(Some((item, size, offset.wrapping_neg() & (alignment - 1))))
    }

    fn write(&self, bits: i128, size: usize, text: &mut Vec<u8>) {
        match self.is_big_endian {
            true => text.extend_from_slice(&bits.to_be_bytes()[WIDEST - size..]),
            false => text.extend_from_slice(&bits.to_le_bytes()[..size]),
        }
    }

    fn read(&self, bytes: &[u8], item: Item) -> Result<i128> {
        let add = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, add)
        } else {
            bytes.iter().rev().fold(0, add)
        };
        let unused = 8 * (WIDEST - bytes.len());
        let signed = (bits << unused) as i128 >> unused;
        let value = if item == Item::Signed {
            i64::try_from(signed).map(i128::from)
        } else {
            u64::try_from(bits).map(i128::from)
        };
        value.map_err(|_| {
            self.stack.error(format_args!(
                "{}-byte integer does not fit into Lua Integer",
                bytes.len()
            ))
        })
    }
}

pub(super) fn pack(stack: &mut Stack<'_>) -> Result<Flow> {
    let (mut format, mut text, mut position) = (Format::new(stack)?, stack.begin_string(), 1);
    // A missing argument counts as nil.
    stack.push(luau_vm::Value::NIL)?;
    while let Some((item, size, padding)) = format.next(text.len())? {
        stack.reserve_string(&mut text, padding + size + 1)?;
        text.resize(text.len() + padding, 0);
        position += usize::from(!matches!(item, Item::Padding | Item::Nothing));
        match item {
            Item::Signed => {
                let integer = number::truncate(stack.number(position)?);
                stack.require(
                    size >= 8 || matches!(integer >> (8 * size - 1), 0 | -1),
                    position,
                    "integer overflow",
                )?;
                format.write(integer.into(), size, &mut text);
            }
            Item::Unsigned => {
                let integer = number::truncate(stack.number(position)?) as u64;
                stack.require(
                    size >= 8 || integer >> (8 * size) == 0,
                    position,
                    "unsigned overflow",
                )?;
                format.write(integer.into(), size, &mut text);
            }
            Item::Float if size == 4 => format.write(
                (stack.number(position)? as f32).to_bits().into(),
                size,
                &mut text,
            ),
            Item::Float => format.write(stack.number(position)?.to_bits().into(), size, &mut text),
            Item::Fixed => {
                let (string, end) = (stack.bytes(position)?, text.len() + size);
                stack.require(
                    string.len() <= size,
                    position,
                    "string longer than given size",
                )?;
                text.extend_from_slice(string);
                text.resize(end, 0);
            }
            Item::Counted => {
                let string = stack.bytes(position)?;
                stack.require(
                    size >= 4 || string.len() >> (8 * size) == 0,
                    position,
                    "string length does not fit in given size",
                )?;
                format.write(string.len() as i128, size, &mut text);
                append(stack, &mut text, string)?;
            }
            Item::Terminated => {
                let string = stack.bytes(position)?;
                stack.require(!string.contains(&0), position, "string contains zeros")?;
                append(stack, &mut text, string).map(|()| text.push(0))?;
            }
            Item::Padding => text.push(0),
            Item::Nothing => {}
        }
    }
    give_built(stack, text)
}

pub(super) fn packsize(stack: &mut Stack<'_>) -> Result<Flow> {
    let (mut format, mut total) = (Format::new(stack)?, 0);
    while let Some((item, size, padding)) = format.next(total)? {
        stack.require(
            !matches!(item, Item::Counted | Item::Terminated),
            1,
            "variable-length format",
        )?;
        total += padding + size;
        stack.require(total <= LONGEST, 1, "format result too large")?;
    }
    stack.give(total)
}

pub(super) fn unpack(stack: &mut Stack<'_>) -> Result<Flow> {
    let (mut format, data, start) = (Format::new(stack)?, stack.bytes(2)?, stack.len());
    let mut at =
        crate::absolute(stack.optional(3, Stack::int)?.unwrap_or(1), data.len()).max(1) - 1;
    stack.require(at <= data.len(), 3, "initial position out of string")?;
    let take = |at: &mut usize, size: usize| {
        let bytes = data.get(*at..).and_then(|rest| rest.get(..size));
        bytes
            .inspect(|_| *at += size)
            .ok_or_else(|| stack.argument_error(2, "data string too short"))
    };
    while let Some((item, size, padding)) = format.next(at)? {
        at += padding;
        let bytes = take(&mut at, size)?;
        if stack.len() + 2 > crate::MOST_RESULTS {
            return Err(stack.error("stack overflow (too many results)"));
        }
        match item {
            Item::Signed => stack.push(format.read(bytes, item)? as i64 as f64),
            Item::Unsigned => stack.push(format.read(bytes, item)? as u64 as f64),
            Item::Float if size == 4 => {
                stack.push(f64::from(f32::from_bits(format.read(bytes, item)? as u32)))
            }
            Item::Float => stack.push(f64::from_bits(format.read(bytes, item)? as u64)),
            Item::Fixed => stack.push(stack.create_string(bytes)?),
            Item::Counted => {
                let len = usize::try_from(format.read(bytes, item)?).unwrap_or(usize::MAX);
                stack.push(stack.create_string(take(&mut at, len)?)?)
            }
            Item::Terminated => {
                let len = memchr::memchr(0, &data[at..])
                    .ok_or_else(|| stack.argument_error(2, "unfinished string for format 'z'"))?;
                stack.push(stack.create_string(&take(&mut at, len + 1)?[..len])?)
            }
            Item::Padding | Item::Nothing => Ok(()),
        }?;
    }
    stack.push(at + 1).map(|()| Flow::last(stack.len() - start))
}
