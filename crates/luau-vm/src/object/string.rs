//! Strings, and the set that interns them.

use std::hash::{BuildHasher, Hasher, RandomState};

use hashbrown::HashTable;
use luau_gc::Header;
use rustc_hash::FxHasher;

use super::*;
use crate::value::tag;

/// The bytes follow.
#[repr(C)]
pub struct Str {
    header: Header,
    pub len: u32,
    /// Upstream's hash, which places the string in tables. It is 0 until the string is first made a key:
    /// before that no table has it, so a look-up may go anywhere.
    pub hash: u32,
    /// The hash that places it in the set of strings, with [`Str::WATCHED`] as its lowest bit.
    pub identity: u32,
}

impl Str {
    /// Some cache depends on what a table holds under this name.
    pub const WATCHED: u32 = 1;
}

impl Ptr<Str> {
    #[inline(always)]
    pub fn bytes<'a>(self) -> &'a [u8] {
        self.trailing::<u8>().slice(self.len as usize)
    }

    pub fn lossy(self) -> std::borrow::Cow<'static, str> {
        String::from_utf8_lossy(self.bytes()).into_owned().into()
    }

    #[inline]
    pub fn key_hash(mut self) -> u32 {
        if self.hash == 0 {
            self.hash = upstream_hash(self.bytes());
        }
        self.hash
    }
}

fn upstream_hash(mut bytes: &[u8]) -> u32 {
    let (mut a, mut b, mut hash) = (0u32, 0u32, bytes.len() as u32);
    while bytes.len() >= 32 {
        let word = |at: usize| {
            u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
        };
        (a, b, hash) = (
            a.wrapping_add(word(0)),
            b.wrapping_add(word(4)),
            hash.wrapping_add(word(8)),
        );
        a = (a ^ hash).wrapping_sub(hash.rotate_right(14));
        b = (b ^ a).wrapping_sub(a.rotate_right(11));
        hash = (hash ^ b).wrapping_sub(b.rotate_right(25));
        bytes = &bytes[12..];
    }
    bytes.iter().rev().fold(hash, |hash, &byte| {
        hash ^ (hash << 5)
            .wrapping_add(hash >> 2)
            .wrapping_add(byte.into())
    })
}

/// Every string of a VM, held weakly.
pub(crate) struct Strings {
    /// Each with its identity, so that growing reads no string.
    set: HashTable<Entry>,
    seed: usize,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    string: Ptr<Str>,
    identity: u32,
}

#[inline(always)]
fn spread(identity: u32) -> u64 {
    u64::from(identity >> 1)
        | u64::from(identity >> 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) & !0 << 32
}

impl Strings {
    pub(crate) fn new() -> Self {
        Self {
            set: HashTable::with_capacity(400),
            seed: RandomState::new().hash_one(0) as usize,
        }
    }

    pub(crate) fn empty() -> Self {
        Self {
            set: HashTable::new(),
            seed: 0,
        }
    }

    #[inline(always)]
    fn identify(&self, bytes: &[u8]) -> u32 {
        let mut hasher = FxHasher::with_seed(self.seed);
        hasher.write(bytes);
        hasher.finish() as u32 & !Str::WATCHED
    }

    #[inline]
    pub(crate) fn remove(&mut self, string: Ptr<Str>) {
        if let Ok(entry) = self
            .set
            .find_entry(spread(string.identity), |entry| { entry.string } == string)
        {
            entry.remove();
        }
    }

    pub(crate) fn shrink(&mut self) {
        if self.set.capacity() > 1 << 16 && self.set.len() < self.set.capacity() / 16 {
            self.set
                .shrink_to(self.set.capacity() / 2, |entry| spread(entry.identity));
        }
    }
}

impl State {
    #[inline]
    pub fn intern(&mut self, bytes: &[u8]) -> Result<Ptr<Str>> {
        if let &[byte] = bytes {
            return self.character(byte);
        }
        self.intern_any(bytes)
    }

    #[inline(always)]
    pub fn character(&mut self, byte: u8) -> Result<Ptr<Str>> {
        self.characters[usize::from(byte)].map_or_else(|| self.first_character(byte), Ok)
    }

    #[cold]
    #[inline(never)]
    fn first_character(&mut self, byte: u8) -> Result<Ptr<Str>> {
        let string = self.intern_any(&[byte])?;
        self.characters[usize::from(byte)] = Some(string);
        Ok(string)
    }

    fn intern_any(&mut self, bytes: &[u8]) -> Result<Ptr<Str>> {
        self.charge_for_string(bytes.len());
        let identity = self.strings.identify(bytes);
        if let Some(string) = self.find_string(identity, bytes) {
            return Ok(string);
        }
        let string = self.blank_string(bytes.len())?;
        string.trailing::<u8>().copy_from(
            Ptr::of(std::ptr::NonNull::from(bytes).cast::<u8>()),
            bytes.len(),
        );
        Ok(self.add_string(string, identity))
    }

    #[inline(always)]
    fn find_string(&mut self, identity: u32, bytes: &[u8]) -> Option<Ptr<Str>> {
        let is_match =
            |entry: &Entry| entry.identity == identity && is_same({ entry.string }.bytes(), bytes);
        let string = self.strings.set.find(spread(identity), is_match)?.string;
        // SAFETY: a string leaves the set before it is freed.
        unsafe { self.heap.revive(string.object()) };
        Some(string)
    }

    #[inline(always)]
    fn add_string(&mut self, mut string: Ptr<Str>, identity: u32) -> Ptr<Str> {
        string.identity = identity;
        self.strings
            .set
            .insert_unique(spread(identity), Entry { string, identity }, |entry| {
                spread(entry.identity)
            });
        string
    }

    /// A string whose bytes the caller writes before [`Self::finish_string`].
    #[inline]
    pub(crate) fn blank_string(&mut self, len: usize) -> Result<Ptr<Str>> {
        if len > LONGEST {
            return Err(self.too_big());
        }
        let string = self.new_object::<Str>(size_of::<Str>() + len, tag::STRING)?;
        string.write(Str {
            header: string.header(),
            len: len as u32,
            hash: 0,
            identity: 0,
        });
        Ok(string)
    }

    pub(crate) fn finish_string(&mut self, blank: Ptr<Str>) -> Ptr<Str> {
        let identity = self.strings.identify(blank.bytes());
        self.find_string(identity, blank.bytes())
            .unwrap_or_else(|| self.add_string(blank, identity))
    }

    /// Joins values that are all strings or numbers.
    pub fn join(&mut self, first: Ptr<Raw>, count: usize) -> Result<Ptr<Str>> {
        let mut joined = std::mem::take(&mut self.scratch);
        joined.clear();
        let parts = (0..count).map(|index| first.at(index).get());
        let known = parts
            .clone()
            .filter_map(Raw::as_string)
            .fold(0usize, |sum, part| sum.saturating_add(part.len as usize));
        let string = if known < 1024 {
            for part in parts {
                with_text(part, |text| joined.extend_from_slice(text));
            }
            self.intern(&joined)
        } else {
            let len = parts.clone().fold(0usize, |sum, part| {
                sum.saturating_add(with_text(part, <[u8]>::len))
            });
            self.charge_for_string(len);
            self.blank_string(len).map(|blank| {
                parts.fold(blank.trailing::<u8>(), |end, part| {
                    with_text(part, |text| {
                        end.copy_from(
                            Ptr::of(std::ptr::NonNull::from(text).cast::<u8>()),
                            text.len(),
                        );
                        end.at(text.len())
                    })
                });
                self.finish_string(blank)
            })
        };
        self.scratch = joined;
        string
    }
}

/// Compares short strings without a call.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> Option<(&[u8; N], &[u8; N])> {
        bytes.first_chunk().zip(bytes.last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a) == ends(b),
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            _ => a == b,
        }
}

#[inline(always)]
fn with_text<T>(part: Raw, use_text: impl FnOnce(&[u8]) -> T) -> T {
    match part.as_string() {
        Some(string) => use_text(string.bytes()),
        None => use_text(crate::number::Text::new(f64::from_bits(part.bits)).as_bytes()),
    }
}
