//! Between byte offsets and the protocol's positions.

use luau_analysis::Span;
use serde_json::{Value, json};

/// What the columns of positions count.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16,
}

pub(crate) struct Lines<'a> {
    text: &'a [u8],
    starts: Vec<usize>,
    encoding: Encoding,
}

impl Encoding {
    /// What a byte adds to a column.
    fn width(self, byte: u8) -> usize {
        match byte {
            _ if self == Self::Utf8 => 1,
            0x80..=0xbf => 0,
            0xf0.. => 2,
            _ => 1,
        }
    }
}

impl<'a> Lines<'a> {
    /// A line ends with LF, CRLF or CR. A byte order mark takes no column.
    pub(crate) fn new(text: &'a [u8], encoding: Encoding) -> Self {
        let ends = (0..text.len()).filter(|&index| {
            text[index] == b'\n' || (text[index] == b'\r' && text.get(index + 1) != Some(&b'\n'))
        });
        let first = if text.starts_with("\u{feff}".as_bytes()) {
            3
        } else {
            0
        };
        Self {
            text,
            starts: [first].into_iter().chain(ends.map(|end| end + 1)).collect(),
            encoding,
        }
    }

    /// A position past the end of its line is at that end, and one inside a character is after it.
    pub(crate) fn offset(&self, position: &Value) -> Option<usize> {
        let (line, column) = (
            position["line"].as_u64()? as usize,
            position["character"].as_u64()? as usize,
        );
        let (mut offset, mut passed) =
            (self.starts.get(line).copied().unwrap_or(self.text.len()), 0);
        while let Some(&byte) = self.text.get(offset).filter(|&&byte| {
            byte != b'\n' && byte != b'\r' && (passed < column || Encoding::Utf16.width(byte) == 0)
        }) {
            (offset, passed) = (offset + 1, passed + self.encoding.width(byte));
        }
        Some(offset)
    }

    pub(crate) fn position(&self, offset: u32) -> Value {
        let offset = (offset as usize).clamp(self.starts[0], self.text.len());
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = self.text[self.starts[line]..offset].iter();
        let character: usize = before.map(|&byte| self.encoding.width(byte)).sum();
        json!({ "line": line, "character": character })
    }

    pub(crate) fn range(&self, span: Span) -> Value {
        json!({ "start": self.position(span.start), "end": self.position(span.end) })
    }
}
