//! Places in source text: byte ranges, and their lines and columns.

use std::ops::Range;

/// A half-open range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// The span between two offsets.
    #[inline]
    pub const fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    /// From the start of this span to the end of `last`.
    #[inline]
    pub const fn to(self, last: Span) -> Self {
        Self::new(self.start, last.end)
    }

    /// Whether the byte at `offset` is inside.
    pub const fn contains(self, offset: u32) -> bool {
        self.start <= offset && offset < self.end
    }

    /// Whether all of `other` is inside.
    pub const fn encloses(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The range with which to slice the source.
    #[inline]
    pub const fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column, both counted from zero. Columns count bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

/// Converts between offsets and positions. Lines end at `\n`, and a byte order mark takes no column.
#[derive(Clone, Debug, Default)]
pub struct LineIndex {
    /// Where the first line starts.
    origin: u32,
    /// Where each later line starts.
    starts: Vec<u32>,
    /// For each block of bytes, the line of its first byte. This makes a look-up constant in time.
    block_lines: Vec<u32>,
    len: u32,
}

const BLOCK: usize = 64;
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

impl LineIndex {
    /// Indexes the lines of `source`, up to its first 4 GiB.
    pub fn new(source: &[u8]) -> Self {
        let source = &source[..source.len().min(u32::MAX as usize)];
        let mut starts = Vec::with_capacity(source.len() / 32);
        let mut block_lines = Vec::with_capacity(source.len() / BLOCK + 1);
        for newline in memchr::memchr_iter(b'\n', source) {
            while block_lines.len() <= newline / BLOCK {
                block_lines.push(starts.len() as u32);
            }
            starts.push(newline as u32 + 1);
        }
        block_lines.resize(source.len() / BLOCK + 1, starts.len() as u32);
        Self {
            origin: if source.starts_with(BYTE_ORDER_MARK) {
                3
            } else {
                0
            },
            starts,
            block_lines,
            len: source.len() as u32,
        }
    }

    /// The line of an offset, counted from zero.
    #[inline]
    pub fn line(&self, offset: u32) -> u32 {
        let Some(&(mut line)) = self.block_lines.get(offset as usize / BLOCK) else {
            return self.starts.len() as u32;
        };
        while self
            .starts
            .get(line as usize)
            .is_some_and(|&next| next <= offset)
        {
            line += 1;
        }
        line
    }

    /// The line and column of an offset.
    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let column = offset.saturating_sub(self.line_span(line).start);
        Position { line, column }
    }

    /// The offset of a position. One that is past the end of its line, or of the source, gives that end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.line_span(position.line);
        line.start.saturating_add(position.column).min(line.end)
    }

    /// The bytes of a line, without its `\n`. Past the last line, the empty span at the end of the source.
    pub fn line_span(&self, line: u32) -> Span {
        let start = match line.checked_sub(1) {
            None => self.origin,
            Some(before) => self
                .starts
                .get(before as usize)
                .copied()
                .unwrap_or(self.len),
        };
        let end = self
            .starts
            .get(line as usize)
            .map_or(self.len, |next| next - 1);
        Span::new(start, end)
    }

    /// The number of lines, which is one more than the number of line ends.
    pub fn line_count(&self) -> u32 {
        self.starts.len() as u32 + 1
    }
}
