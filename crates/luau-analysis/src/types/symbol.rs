//! Names and string values, as numbers that mean the same in every module.

/// A 62-bit hash of some text. Threads need no shared table for these, and the arenas keep the text for messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(pub(super) u64);

impl Symbol {
    pub(crate) const fn of(text: &str) -> Self {
        Self::of_bytes(text.as_bytes())
    }

    /// One that stands for something other than text, and so has a bit that no hash has.
    pub(crate) fn of_index(kind: u8, bits: u64) -> Self {
        Self(Self::of_bytes(&bits.to_le_bytes()).0 | u64::from(2 + kind % 2) << 62)
    }

    pub(crate) const fn of_bytes(bytes: &[u8]) -> Self {
        let (mut hash, mut index) = (0x243f_6a88_85a3_08d3_u64, 0);
        while index < bytes.len() {
            let product = (hash ^ bytes[index] as u64) as u128 * 0x9e37_79b9_7f4a_7c15;
            hash = (product as u64 ^ (product >> 64) as u64).wrapping_add(index as u64);
            index += 1;
        }
        Self(hash >> 2)
    }
}

/// The symbol of a literal, worked out when this crate is built.
macro_rules! symbol {
    ($text:literal) => {
        const { $crate::types::Symbol::of($text) }
    };
}

pub(crate) use symbol;
