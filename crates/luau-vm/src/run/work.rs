//! Operations whose work grows with their operands, and the fuel that they cost for it.
//!
//! Usual sizes cost nothing. Every mode must do these through here, and exactly once.

use std::cmp::Ordering;

use crate::object::Str;
use crate::pointer::Ptr;
use crate::state::State;
use crate::table::Table;
use crate::value::Raw;

/// So many empty slots are passed for free.
const FREE_SLOTS: u32 = 256;

impl Ptr<Table> {
    /// How many slots a search for the next pair passes from a position, if that costs fuel.
    #[inline(always)]
    pub(crate) fn long_search(self, position: u32, found: Option<(Raw, Raw, u32)>) -> Option<u32> {
        let end = found.map_or(self.array_size + self.keys.size, |pair| pair.2);
        (end > position.saturating_add(FREE_SLOTS)).then(|| end - position)
    }
}

impl State {
    /// The first pair at or after a position, with the position after it.
    #[inline(always)]
    pub fn next_pair(&mut self, table: Ptr<Table>, position: u32) -> Option<(Raw, Raw, u32)> {
        let found = table.pair_from(position);
        self.charge_for_search(table, position, found);
        found
    }

    #[inline(always)]
    pub fn charge_for_search(
        &mut self,
        table: Ptr<Table>,
        position: u32,
        found: Option<(Raw, Raw, u32)>,
    ) {
        if let Some(slots) = table.long_search(position, found) {
            self.meter.charge(slots as usize >> 6);
        }
    }

    #[inline(always)]
    pub fn compare_strings(&mut self, a: Ptr<Str>, b: Ptr<Str>) -> Ordering {
        let units = a.len.min(b.len) >> 10;
        if units > 0 {
            self.meter.charge(units as usize);
        }
        a.bytes().cmp(b.bytes())
    }

    /// A number, or a string that spells one.
    #[inline(always)]
    pub(crate) fn coerce(&mut self, value: Raw) -> Option<f64> {
        value
            .as_number()
            .or_else(|| self.parse_number(value.as_string()?))
    }

    #[inline(never)]
    fn parse_number(&mut self, text: Ptr<Str>) -> Option<f64> {
        self.meter.charge(text.len as usize >> 6);
        crate::number::parse(text.bytes())
    }

    /// Making a long string costs fuel, whatever makes it.
    #[inline(always)]
    pub(crate) fn charge_for_string(&mut self, len: usize) {
        if len >= 256 {
            self.meter.charge(len >> 8);
        }
    }

    /// A table is about to be rebuilt with these sizes. Growth pays for itself, but a script that removes one key
    /// for each that it adds can make a full table go through this at every step.
    pub(crate) fn charge_for_rebuilding(
        &mut self,
        table: Ptr<Table>,
        (array_size, hash_size): (u32, u32),
    ) {
        let room = table.array_size + table.keys.size;
        if room > FREE_SLOTS && array_size <= table.array_size && hash_size <= table.keys.size {
            self.meter.charge(room as usize >> 4);
        }
    }
}
