//! Buffers.

use std::cell::Cell;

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

    fn refusal(&self) -> Error {
        self.0
            .lua()
            .err()
            .unwrap_or_else(|| Error::runtime("buffer access out of bounds"))
    }
}
