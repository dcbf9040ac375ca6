//! Buffers.

use std::cell::Cell;
use std::io;

use crate::handle::{Handle, handle};
use crate::{Error, Result};

/// Mutable bytes of a fixed length.
#[derive(Clone, PartialEq)]
pub struct Buffer(pub(crate) Handle);

handle!(Buffer, Debug);

impl Buffer {
    /// The number of bytes.
    pub fn len(&self) -> usize {
        self.0
            .peek(|_, _, value| Some(value.as_buffer()?.as_cells().len()))
            .unwrap_or(0)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A copy of the bytes.
    pub fn to_vec(&self) -> Vec<u8> {
        self.0
            .peek(|_, _, value| {
                Some(
                    value
                        .as_buffer()?
                        .as_cells()
                        .iter()
                        .map(Cell::get)
                        .collect(),
                )
            })
            .unwrap_or_default()
    }

    /// The bytes from an offset on, unless they lie past the end.
    pub fn read_bytes<const N: usize>(&self, offset: usize) -> Result<[u8; N]> {
        let bytes = self.0.peek(|_, _, value| {
            Some(
                value
                    .as_buffer()?
                    .as_cells()
                    .get(offset..)?
                    .first_chunk()?
                    .each_ref()
                    .map(Cell::get),
            )
        });
        bytes.ok_or_else(|| self.refusal())
    }

    /// Replaces the bytes from an offset on, unless they lie past the end.
    pub fn write_bytes(&self, offset: usize, bytes: &[u8]) -> Result<()> {
        self.0
            .peek(|_, _, value| value.as_buffer()?.write(offset, bytes))
            .ok_or_else(|| self.refusal())
    }

    /// Reads and writes it as a file that cannot grow.
    pub fn cursor(self) -> impl io::Read + io::Write + io::Seek {
        Cursor {
            buffer: self,
            position: 0,
        }
    }

    fn refusal(&self) -> Error {
        self.0
            .lua()
            .err()
            .unwrap_or_else(|| Error::runtime("buffer access out of bounds"))
    }
}

struct Cursor {
    buffer: Buffer,
    position: usize,
}

impl Cursor {
    /// Goes past up to `len` bytes, which `visit` gets.
    fn pass(&mut self, len: usize, visit: impl FnOnce(&[Cell<u8>])) -> io::Result<usize> {
        let count = self.buffer.0.peek(|_, _, value| {
            let rest = value.as_buffer()?.as_cells().get(self.position..)?;
            let part = rest.get(..len).unwrap_or(rest);
            visit(part);
            Some(part.len())
        });
        let count = count.ok_or_else(|| io::Error::other(self.buffer.refusal()))?;
        self.position += count;
        Ok(count)
    }
}

impl io::Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |cells| {
            bytes
                .iter_mut()
                .zip(cells)
                .for_each(|(byte, cell)| *byte = cell.get())
        })
    }
}

impl io::Write for Cursor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |cells| {
            bytes
                .iter()
                .zip(cells)
                .for_each(|(&byte, cell)| cell.set(byte))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl io::Seek for Cursor {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        let len = self.buffer.len() as u64;
        let position = match to {
            io::SeekFrom::Start(position) => Some(position),
            io::SeekFrom::End(offset) => len.checked_add_signed(offset),
            io::SeekFrom::Current(offset) => (self.position as u64).checked_add_signed(offset),
        };
        let outside = || {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                "the position lies outside the buffer",
            )
        };
        let position = position
            .filter(|&position| position <= len)
            .ok_or_else(outside)?;
        self.position = position as usize;
        Ok(position)
    }
}
