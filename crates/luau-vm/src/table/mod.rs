//! Tables: an array part, and a hash part that is a shared shape or a dictionary.
//!
//! Sizes and collisions follow upstream's rules, so traversal has upstream's order. The key just past the
//! array is never in the hash part.

mod bulk;
mod grow;
mod keys;
mod shape;

use keys::Key;
pub use keys::{Entry, Keys};
use luau_gc::Header;
pub(crate) use shape::Shapes;
pub use shape::Transition;

use crate::Result;
use crate::number;
use crate::object::Str;
use crate::pointer::Ptr;
use crate::state::State;
use crate::value::{Raw, Slot, tag};

/// The most slots in either part.
pub const LARGEST: usize = 1 << 26;
/// An array up to this size is allocated with its table.
pub const LARGEST_INLINE_ARRAY: usize = 16;
/// The most keys, and the most values, of a shape.
pub const LARGEST_SHAPE: u32 = 32;

/// Values and a small array may follow.
#[repr(C)]
pub struct Table {
    header: Header,
    pub flags: u8,
    /// As a metatable: a bit for each of the first events that it is known to lack.
    pub absent: u8,
    /// With a shape: how many values there is room for.
    pub capacity: u8,
    /// How often a change to it has emptied caches.
    pub(crate) upsets: u8,
    pub keys: Ptr<Keys>,
    pub metatable: Option<Ptr<Table>>,
    /// What the offsets of string keys count from.
    pub values: Slot,
    pub array: Slot,
    pub array_size: u32,
    /// The length that was last found, or else the size of the array.
    pub boundary: u32,
}

impl Table {
    pub const READONLY: u8 = 1;
    /// Caches depend on its metatable, and on its values under watched names.
    pub const WATCHED: u8 = 1 << 1;
    pub const DICTIONARY: u8 = 1 << 2;
    pub(crate) const OWNS_ARRAY: u8 = 1 << 3;
    pub(crate) const OWNS_VALUES: u8 = 1 << 4;
    /// As an environment: sandboxed, and not reached by `getfenv` or `setfenv`.
    pub(crate) const PURE: u8 = 1 << 5;
}

/// Where a key comes from. Computed keys make shapes only as long as those get reused.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Constant,
    Computed,
    /// The host's, which never make shapes.
    Host,
}

impl Ptr<Table> {
    #[inline(always)]
    pub fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline(always)]
    pub fn shape(self) -> Option<Ptr<Keys>> {
        (!self.has(Table::DICTIONARY)).then_some(self.keys)
    }

    /// The slot of a number that lies within the array.
    #[inline(always)]
    pub(crate) fn array_slot(self, key: f64) -> Option<Slot> {
        self.element(number::to_exact(key)?)
    }

    #[inline(always)]
    pub(crate) fn element(self, key: i64) -> Option<Slot> {
        let index = (key as u64).wrapping_sub(1);
        (index < u64::from(self.array_size)).then(|| self.array.at(index as usize))
    }

    #[inline(always)]
    pub fn string_slot(self, key: Ptr<Str>) -> Option<Slot> {
        Some(
            self.values
                .bytes_on(self.keys.find_string(key)?.word as isize),
        )
    }

    #[inline(always)]
    pub fn get_string(self, key: Ptr<Str>) -> Raw {
        self.string_slot(key).map_or(Raw::NIL, Slot::get)
    }

    /// The slot of a key that is present, though its value may be nil.
    #[inline(always)]
    pub fn slot(self, key: Raw) -> Option<Slot> {
        if let Some(key) = key.as_string() {
            return self.string_slot(key);
        }
        let in_array = key.as_number().and_then(|key| self.array_slot(key));
        in_array.or_else(|| self.has(Table::DICTIONARY).then(|| self.hashed_slot(key))?)
    }

    #[inline(never)]
    fn hashed_slot(self, key: Raw) -> Option<Slot> {
        // No entry holds NaN, so that needs no test.
        self.keys.find(Key::new(key.non_nil()?)).map(Ptr::own_value)
    }

    #[inline(always)]
    pub fn get(self, key: Raw) -> Raw {
        self.slot(key).map_or(Raw::NIL, Slot::get)
    }

    #[inline]
    pub fn get_index(self, key: i64) -> Raw {
        self.element(key)
            .map_or_else(|| self.get(Raw::number(key as f64)), Slot::get)
    }

    #[inline(always)]
    pub(crate) fn value_of(self, entry: Ptr<Entry>) -> Slot {
        if entry.is_string() {
            self.values.bytes_on(entry.word as isize)
        } else {
            entry.own_value()
        }
    }

    /// The operator `#`, if that takes no search.
    #[inline(always)]
    pub(crate) fn quick_length(mut self) -> Option<u32> {
        let is_set = |key: u32| !self.array.at(key as usize - 1).is_nil();
        let (size, boundary) = (self.array_size, self.boundary);
        if size == 0 || is_set(size) {
            return Some(size);
        }
        if boundary == 0 || boundary >= size {
            return None;
        }
        let found = match (is_set(boundary), is_set(boundary + 1)) {
            (true, false) => return Some(boundary),
            (true, true) if !is_set(boundary + 2) => boundary + 1,
            (false, _) if boundary >= 2 && is_set(boundary - 1) => boundary - 1,
            _ => return None,
        };
        self.boundary = found;
        Some(found)
    }

    /// The operator `#`.
    #[inline]
    pub fn length(self) -> u32 {
        self.quick_length().unwrap_or_else(|| self.search_length())
    }

    #[inline(never)]
    fn search_length(mut self) -> u32 {
        let is_set = |index: u32| !self.array.at(index as usize).is_nil();
        let (mut low, mut rest) = (0, self.array_size);
        while rest > 1 {
            low += if is_set(low + rest / 2) { rest / 2 } else { 0 };
            rest -= rest / 2;
        }
        self.boundary = low + u32::from(is_set(low));
        self.boundary
    }

    /// The first pair at or after a position, with the position after it.
    #[inline(always)]
    pub fn pair_from(self, mut position: u32) -> Option<(Raw, Raw, u32)> {
        while position < self.array_size {
            let value = self.array.at(position as usize).get();
            position += 1;
            if !value.is_nil() {
                return Some((Raw::number(position.into()), value, position));
            }
        }
        let (keys, is_dictionary) = (self.keys, self.has(Table::DICTIONARY));
        for index in position - self.array_size..keys.size {
            let entry = keys.entry(index);
            let value = if is_dictionary {
                entry.own_value()
            } else {
                self.value_of(entry)
            }
            .get();
            if !value.is_nil() {
                let key = if entry.is_string() {
                    Raw::new(tag::STRING, entry.bits)
                } else {
                    entry.key()
                };
                return Some((key, value, self.array_size + index + 1));
            }
        }
        None
    }

    /// The position after a key, if it is nil or in the table.
    pub(crate) fn position_after(self, key: Raw) -> Option<u32> {
        if key.is_nil() {
            return Some(0);
        }
        if let Some(slot) = key.as_number().and_then(|key| self.array_slot(key)) {
            return Some(slot.since(self.array) as u32 + 1);
        }
        let entry = self.keys.find_even_buried(Key::new(key))?;
        Some(self.array_size + self.keys.index_of(entry) + 1)
    }

    /// Initializes a table whose values and array follow it. The values are left to the caller.
    #[inline(always)]
    pub(crate) fn initialize(self, shape: Ptr<Keys>, capacity: usize, array_size: usize) {
        let values = self.trailing::<Raw>();
        self.write(Table {
            header: self.header(),
            flags: 0,
            absent: 0,
            capacity: capacity as u8,
            upsets: 0,
            keys: shape,
            metatable: None,
            values,
            array: values.at(capacity),
            array_size: array_size as u32,
            boundary: array_size as u32,
        });
        self.array.fill(Raw::NIL, array_size);
    }
}

impl Table {
    #[inline(always)]
    pub const fn size_with(slots: usize) -> usize {
        size_of::<Table>() + slots * size_of::<Raw>()
    }
}

impl State {
    pub fn new_table(&mut self, array_size: usize, hash_size: usize) -> Result<Ptr<Table>> {
        if array_size > LARGEST || hash_size > LARGEST {
            return Err(self.runtime_error("table overflow"));
        }
        let size = if hash_size == 0 {
            0
        } else {
            hash_size.next_power_of_two() as u32
        };
        let shaped = if size <= LARGEST_SHAPE { size } else { 0 };
        let inline = if array_size <= LARGEST_INLINE_ARRAY {
            array_size
        } else {
            0
        };
        let shape = self.empty_shape(shaped)?;
        let table =
            self.new_object::<Table>(Table::size_with(shaped as usize + inline), tag::TABLE)?;
        table.initialize(shape, shaped as usize, inline);
        if inline != array_size {
            self.resize_array(table, array_size as u32)?;
        }
        if shaped != size {
            let keys = self.new_dictionary(table, size)?;
            self.replace_keys(table, keys, Table::DICTIONARY);
        }
        Ok(table)
    }

    /// Stores without metamethods.
    #[inline]
    pub fn raw_set(
        &mut self,
        mut table: Ptr<Table>,
        key: Raw,
        value: Raw,
        origin: Origin,
    ) -> Result<()> {
        if table.has(Table::READONLY | Table::WATCHED) {
            self.check_writable(table)?;
            self.before_watched_store(table, key, value);
        }
        let slot = table
            .slot(key)
            .map_or_else(|| self.add_key(table, key, origin), Ok)?;
        table.absent = 0;
        slot.set(value);
        self.barrier(table, value);
        Ok(())
    }

    #[inline]
    pub fn set_index(&mut self, table: Ptr<Table>, key: i64, value: Raw) -> Result<()> {
        let Some(slot) = table.element(key).filter(|_| !table.has(Table::READONLY)) else {
            return self.raw_set(table, Raw::number(key as f64), value, Origin::Computed);
        };
        slot.set(value);
        self.barrier(table, value);
        Ok(())
    }

    #[inline]
    pub(crate) fn check_writable(&mut self, table: Ptr<Table>) -> Result<()> {
        match table.has(Table::READONLY) {
            true => Err(self.runtime_error("attempt to modify a readonly table")),
            false => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn set_table_metatable(
        &mut self,
        mut table: Ptr<Table>,
        metatable: Option<Ptr<Table>>,
    ) {
        if table.has(Table::WATCHED) && table.metatable != metatable {
            self.upset(table, None);
        }
        table.metatable = metatable;
        metatable
            .into_iter()
            .for_each(|metatable| self.link(table, metatable.object()));
    }

    /// Frees the storage that a table has outside itself.
    #[inline(always)]
    pub(crate) fn release_table(&mut self, table: Ptr<Table>) {
        if table.has(Table::OWNS_ARRAY) {
            self.free_block(
                table.array,
                grow::array_capacity(table.array_size),
                table.object(),
            );
        }
        if table.has(Table::OWNS_VALUES | Table::DICTIONARY) {
            self.release_hash_part(table);
        }
    }
}
