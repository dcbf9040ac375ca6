//! The hash part of a table: a chained scatter table whose order is upstream's.

use luau_gc::Header;

use crate::object::Str;
use crate::pointer::Ptr;
use crate::value::{Raw, Slot, tag};

/// A power of two of entries follows, or one empty entry if `size` is 0.
///
/// It is either a *dictionary*, which one table owns and which holds that table's values, or a *shape*,
/// which is an immutable object that tables share while they keep their values elsewhere.
#[repr(C, align(16))]
pub struct Keys {
    pub(super) header: Header,
    pub mask: u32,
    pub size: u32,
    /// No entry from here on is free.
    pub(super) last_free: u32,
    /// For a shape, how many values its tables have.
    pub slot_count: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry {
    /// The key's bits. Unless it is a string, the lowest is set, so one comparison recognizes a string.
    pub bits: u64,
    /// For a string, the offset in bytes of its value from the table's `values`. For a vector, its `z`.
    pub word: u32,
    /// The key's tag and true lowest bit, and above them one more than the index of the next entry.
    pub link: u32,
    /// In a shape, only the bits count: they are the index of the value.
    pub value: Raw,
}

impl Entry {
    pub(super) const EMPTY: Self = Self {
        bits: 1,
        word: 0,
        link: 0,
        value: Raw::NIL,
    };
    pub const KIND: u32 = 0b1_1111;
    pub const NEXT_SHIFT: u32 = 5;
    /// The kind of a key that the collector has let go, because its value is nil.
    const DEAD: u32 = 15;

    #[inline(always)]
    pub(crate) fn is_string(&self) -> bool {
        self.bits & 1 == 0
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> Raw {
        let tag = self.link & 15;
        let z = if tag == tag::VECTOR { self.word } else { 0 };
        Raw {
            bits: self.bits & !1 | u64::from(self.link >> 4 & 1),
            meta: u64::from(tag) | u64::from(z) << 32,
        }
    }

    /// Lets go of an object key. Its address still serves `next`.
    #[inline]
    pub(crate) fn bury(&mut self) {
        if self.link & 15 >= tag::STRING {
            self.bits |= 1;
            self.link = self.link & !Self::KIND | Self::DEAD;
        }
    }
}

/// A value in the form that entries are compared with. It is neither nil nor NaN.
#[derive(Clone, Copy)]
pub(super) struct Key {
    bits: u64,
    word: u32,
    kind: u32,
    hash: u32,
}

impl Key {
    #[inline(always)]
    pub(super) fn new(value: Raw) -> Self {
        let (mut bits, mut word) = (value.bits, 0);
        let hash = match value.tag() {
            tag::STRING => {
                let hash = Ptr::<Str>::from_bits(bits).key_hash();
                return Self {
                    bits,
                    word,
                    kind: tag::STRING,
                    hash,
                };
            }
            tag::NUMBER => {
                // The two zeros are one key.
                bits = if bits << 1 == 0 { 0 } else { bits };
                mix(bits & !(1 << 63))
            }
            tag::INTEGER => mix(bits),
            ..=tag::TRUE => {
                bits = 0;
                u32::from(value.is_truthy())
            }
            tag::VECTOR => {
                let [x, y, z] = value
                    .as_vector()
                    .unwrap_or_default()
                    .map(|part| (part + 0.0).to_bits());
                (bits, word) = (u64::from(x) | u64::from(y) << 32, z);
                let scramble = |part: u32, factor: u32| (part ^ part >> 17).wrapping_mul(factor);
                scramble(x, 73856093) ^ scramble(y, 19349663) ^ scramble(z, 83492791)
            }
            _ => (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32,
        };
        Self {
            bits: bits | 1,
            word,
            kind: value.tag() | (bits as u32 & 1) << 4,
            hash,
        }
    }
}

/// Upstream's hash of numbers.
#[inline(always)]
fn mix(bits: u64) -> u32 {
    let step = |into: u32, from: u32, shift: u32| (into ^ from >> shift).wrapping_mul(0x5bd1_e995);
    let low = step(bits as u32, (bits >> 32) as u32, 18);
    let high = step((bits >> 32) as u32, low, 22);
    step(high, step(low, high, 17), 19)
}

impl Keys {
    /// The size of the whole, in entries.
    pub(crate) const fn length_for(size: u32) -> usize {
        1 + if size == 0 { 1 } else { size as usize }
    }
}

impl Ptr<Keys> {
    pub(super) fn initialize(self, header: Header, size: u32) {
        self.write(Keys {
            header,
            mask: size.max(1) - 1,
            size,
            last_free: size,
            slot_count: 0,
        });
        (0..=self.mask).for_each(|index| self.entry(index).write(Entry::EMPTY));
    }

    #[inline(always)]
    pub fn entry(self, index: u32) -> Ptr<Entry> {
        self.trailing::<Entry>().at(index as usize)
    }

    #[inline(always)]
    pub fn entries(self) -> impl DoubleEndedIterator<Item = Ptr<Entry>> + Clone {
        (0..self.size).map(move |index| self.entry(index))
    }

    #[inline(always)]
    pub fn index_of(self, entry: Ptr<Entry>) -> u32 {
        entry.since(self.entry(0)) as u32
    }

    #[inline(always)]
    fn search(self, hash: u32, is_match: impl Fn(&Entry) -> bool) -> Option<Ptr<Entry>> {
        let mut entry = self.entry(hash & self.mask);
        while !is_match(&entry) {
            entry = self.entry((entry.link >> Entry::NEXT_SHIFT).checked_sub(1)?);
        }
        Some(entry)
    }

    #[inline(always)]
    pub fn find_string(self, key: Ptr<Str>) -> Option<Ptr<Entry>> {
        self.search(key.hash, |entry| entry.bits == key.bits())
    }

    #[inline(always)]
    pub(super) fn find(self, key: Key) -> Option<Ptr<Entry>> {
        self.search(key.hash, |entry| {
            entry.bits == key.bits
                && entry.link & Entry::KIND == key.kind
                && (key.kind & 15 != tag::VECTOR || entry.word == key.word)
        })
    }

    /// Also finds a key that was buried after a traversal had reached it.
    pub(super) fn find_even_buried(self, key: Key) -> Option<Ptr<Entry>> {
        let is_buried =
            |entry: &Entry| entry.link & 15 == Entry::DEAD && entry.bits == key.bits | 1;
        self.find(key).or_else(|| {
            self.search(key.hash, is_buried)
                .filter(|_| key.kind & 15 >= tag::STRING)
        })
    }

    /// Adds a key that is absent, unless there is no room. Gives the place of its value.
    ///
    /// A key takes its main position if the value there is nil, or if the key there belongs elsewhere.
    #[inline(always)]
    pub(super) fn insert(mut self, key: Key) -> Option<Slot> {
        let main = key.hash & self.mask;
        let mut entry = self.entry(main);
        if !entry.value.is_nil() || self.size == 0 {
            let mut free = loop {
                self.last_free = self.last_free.checked_sub(1)?;
                if self.entry(self.last_free).link & Entry::KIND == tag::NIL {
                    break self.entry(self.last_free);
                }
            };
            let to_free = (self.last_free + 1) << Entry::NEXT_SHIFT;
            let rightful = Key::new(entry.key()).hash & self.mask;
            if rightful == main {
                free.link = entry.link & !Entry::KIND;
                entry.link = entry.link & Entry::KIND | to_free;
                entry = free;
            } else {
                let mut previous = self.search(rightful, |other| {
                    other.link >> Entry::NEXT_SHIFT == main + 1
                })?;
                previous.link = previous.link & Entry::KIND | to_free;
                *free = *entry;
                if free.is_string() {
                    free.word = self.value_offset(free);
                }
                (entry.link, entry.value) = (0, Raw::NIL);
            }
        }
        (entry.bits, entry.link) = (key.bits, entry.link & !Entry::KIND | key.kind);
        entry.word = if entry.is_string() {
            self.value_offset(entry)
        } else {
            key.word
        };
        Some(entry.own_value())
    }

    /// The `word` of a string in a dictionary.
    #[inline(always)]
    pub(super) fn value_offset(self, entry: Ptr<Entry>) -> u32 {
        (entry.own_value().bits() - self.entry(0).bits()) as u32
    }
}

impl Ptr<Entry> {
    #[inline(always)]
    pub(crate) fn own_value(self) -> Slot {
        self.bytes_on(std::mem::offset_of!(Entry, value) as isize)
            .cast()
    }
}

const _: () = assert!(size_of::<Keys>() == size_of::<Entry>());
