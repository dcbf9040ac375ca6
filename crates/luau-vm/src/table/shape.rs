//! Shapes: hash parts of constant string keys, shared by all tables that are laid out alike.
//!
//! A shape is found by replaying the insertion on a copy, and interning the result. So it has the order
//! that a dictionary would have, and a site can test for it with one comparison.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::*;

const RECENT: usize = 512;
/// How many computed keys pay for working out the transition of one.
const TRANSITION_PRICE: u32 = 48;
const MOST_CREDIT: u32 = 200 * TRANSITION_PRICE;

#[inline(always)]
fn place(from: Ptr<Keys>, name: Ptr<Str>) -> usize {
    ((from.bits() ^ name.bits().rotate_left(17)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize
        % RECENT
}

/// How adding a key changes a table whose array is empty.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Transition {
    pub from: Ptr<Keys>,
    /// The new key has the last slot of this shape.
    pub to: Ptr<Keys>,
    /// A bit for each slot on whose being nil the outcome depends.
    pub relevant: u32,
    /// Which of those must be nil.
    pub nils: u32,
}

impl Transition {
    #[inline(always)]
    pub(crate) fn applies_to(&self, table: Ptr<Table>) -> bool {
        table.keys == self.from
            && table.array_size == 0
            && nil_slots(table, self.relevant) == self.nils
    }
}

#[inline(always)]
fn nil_slots(table: Ptr<Table>, mut slots: u32) -> u32 {
    let mut nils = 0;
    while slots != 0 {
        let slot = slots.trailing_zeros();
        nils |= u32::from(table.values.at(slot as usize).is_nil()) << slot;
        slots &= slots - 1;
    }
    nils
}

pub(crate) struct Shapes {
    /// The shapes without keys, by the logarithm of their size plus one. These are roots.
    pub(crate) empty: [Option<Ptr<Keys>>; 7],
    /// Every shape, held weakly.
    all: HashTable<Ptr<Keys>>,
    recent: Vec<Option<(Ptr<Str>, Transition)>>,
    draft: Vec<Draft>,
    credit: u32,
    planned: u32,
}

#[derive(Clone, Copy)]
#[repr(C, align(16))]
struct Draft(Entry);

impl Shapes {
    pub(crate) fn new() -> Self {
        Self {
            empty: [None; 7],
            all: HashTable::new(),
            recent: Vec::new(),
            draft: Vec::new(),
            credit: MOST_CREDIT,
            planned: 0,
        }
    }

    #[inline(always)]
    fn known(&self, table: Ptr<Table>, name: Ptr<Str>) -> Option<&Transition> {
        let (key, transition) = self.recent.get(place(table.keys, name))?.as_ref()?;
        // The array matters only to a transition that rehashes, and that one depends on every slot.
        let ignores_array = || {
            transition.from == table.keys
                && transition.relevant == 0
                && table.keys.size > table.keys.slot_count
        };
        (*key == name && (transition.applies_to(table) || ignores_array())).then_some(transition)
    }

    /// Whether a computed key may extend a shape. Copies of records follow known transitions, and sets of
    /// words soon use up the credit for new ones.
    #[inline]
    pub(super) fn admits_computed(&mut self, table: Ptr<Table>, name: Ptr<Str>) -> bool {
        self.credit = (self.credit + 1).min(MOST_CREDIT);
        if table.array_size > 0 {
            return false;
        }
        self.known(table, name).is_some()
            || self
                .credit
                .checked_sub(TRANSITION_PRICE)
                .map(|rest| self.credit = rest)
                .is_some()
    }

    pub(crate) fn forget_unmarked(&mut self) {
        self.all.retain(|shape| !shape.header().is_white());
        let is_dead =
            |step: &Transition| step.from.header().is_white() || step.to.header().is_white();
        self.recent
            .iter_mut()
            .filter(|recent| recent.is_some_and(|recent| is_dead(&recent.1)))
            .for_each(|recent| *recent = None);
    }

    fn blank_draft(&mut self, size: u32, slot_count: u32) -> Ptr<Keys> {
        assert!(size <= LARGEST_SHAPE);
        self.draft
            .resize(Keys::length_for(LARGEST_SHAPE), Draft(Entry::EMPTY));
        let mut draft =
            Ptr::<Keys>::of(std::ptr::NonNull::from(&mut self.draft[..]).cast::<Keys>());
        draft.initialize(Header::unmanaged(0), size);
        draft.slot_count = if size == 0 { 0 } else { slot_count };
        draft
    }

    /// A table's keys in a hash part of a new size, without those whose value is nil.
    fn rebuilt_draft(&mut self, table: Ptr<Table>, hash_size: u32) -> Ptr<Keys> {
        let size = if hash_size == 0 {
            0
        } else {
            hash_size.next_power_of_two()
        };
        let draft = self.blank_draft(size, table.keys.slot_count);
        for entry in table.live_entries().rev() {
            draft
                .insert(Key::new(entry.key()))
                .into_iter()
                .for_each(|slot| slot.set(Raw::integer(entry.value.bits as i64)));
        }
        draft
    }
}

fn contents(keys: Ptr<Keys>) -> impl Iterator<Item = [u64; 2]> {
    let head = [
        u64::from(keys.size),
        u64::from(keys.last_free) << 32 | u64::from(keys.slot_count),
    ];
    keys.entries()
        .map(|entry| {
            [
                entry.bits,
                u64::from(entry.link) << 32 | u64::from(entry.word),
            ]
        })
        .chain([head])
}

fn hash(keys: Ptr<Keys>) -> u64 {
    let mut hasher = FxHasher::default();
    contents(keys)
        .flatten()
        .for_each(|word| hasher.write_u64(word));
    hasher.finish()
}

impl State {
    #[inline]
    pub fn empty_shape(&mut self, size: u32) -> Result<Ptr<Keys>> {
        let index = (u32::BITS - size.leading_zeros()) as usize;
        if let Some(shape) = self.shapes.empty[index] {
            return Ok(shape);
        }
        let draft = self.shapes.blank_draft(size, 0);
        let shape = self.intern_shape(draft)?;
        Ok(*self.shapes.empty[index].insert(shape))
    }

    fn intern_shape(&mut self, draft: Ptr<Keys>) -> Result<Ptr<Keys>> {
        for mut entry in draft.entries().filter(|entry| entry.is_string()) {
            entry.word = (entry.value.bits as usize * size_of::<Raw>()) as u32;
        }
        let code = hash(draft);
        if let Some(&shape) = self
            .shapes
            .all
            .find(code, |&shape| contents(shape).eq(contents(draft)))
        {
            return Ok(shape);
        }
        let length = Keys::length_for(draft.size);
        let mut shape = self.new_object::<Keys>(length * size_of::<Keys>(), tag::SHAPE)?;
        let header = shape.header();
        shape.copy_from(draft, length);
        shape.header = header;
        self.shapes
            .all
            .insert_unique(code, shape, |&shape| hash(shape));
        Ok(shape)
    }

    pub(super) fn rebuilt_shape(&mut self, table: Ptr<Table>, hash_size: u32) -> Result<Ptr<Keys>> {
        if table.keys.size <= 1
            && hash_size == table.keys.size
            && table.live_entries().count() == hash_size as usize
        {
            return Ok(table.keys);
        }
        let draft = self.shapes.rebuilt_draft(table, hash_size);
        self.intern_shape(draft)
    }

    #[inline]
    pub(super) fn set_shape(&mut self, mut table: Ptr<Table>, shape: Ptr<Keys>) {
        table.keys = shape;
        self.link(table, shape.object());
    }

    /// What adding a name that it lacks would do to a table with a shape, and the new size of its array.
    pub fn plan_transition(
        &mut self,
        table: Ptr<Table>,
        name: Ptr<Str>,
    ) -> Result<Option<(Transition, u32)>> {
        let (from, slot) = (table.keys, table.keys.slot_count);
        if let Some(&transition) = self.shapes.known(table, name) {
            return Ok(Some((transition, table.array_size)));
        } else if slot == LARGEST_SHAPE {
            return Ok(None);
        }
        let mut draft = self.shapes.blank_draft(0, 0);
        draft.copy_from(from, Keys::length_for(from.size));
        for mut entry in draft.entries().filter(|entry| entry.is_string()) {
            entry.value.meta = u64::from(!table.value_of(entry).is_nil());
        }
        let main = from.entry(name.key_hash() & from.mask);
        let (mut relevant, mut array_size) = (
            u32::from(main.is_string()) << main.value.bits,
            table.array_size,
        );
        let mut value = draft.insert(Key::new(name.into()));
        if value.is_none() {
            let Some(sizes) = self.shape_sizes_with(table, name) else {
                return Ok(None);
            };
            (relevant, array_size) = ((1 << slot) - 1, sizes.0);
            draft = self.shapes.rebuilt_draft(table, sizes.1);
            value = draft.insert(Key::new(name.into()));
        }
        let Some(value) = value else { return Ok(None) };
        value.set(Raw::integer(slot.into()));
        draft.slot_count = slot + 1;
        let transition = Transition {
            from,
            to: self.intern_shape(draft)?,
            relevant,
            nils: nil_slots(table, relevant),
        };
        // A VM that only opens its libraries does without the cache.
        self.shapes.planned = self.shapes.planned.saturating_add(1);
        if (table.array_size == 0 || (relevant == 0 && from.size > slot))
            && self.shapes.planned > 16
        {
            self.shapes.recent.resize(RECENT, None);
            self.shapes.recent[place(from, name)] = Some((name, transition));
        }
        Ok(Some((transition, array_size)))
    }

    /// Adds a name to a table with a shape, unless that takes a dictionary.
    pub(super) fn extend_shape(
        &mut self,
        table: Ptr<Table>,
        name: Ptr<Str>,
    ) -> Result<Option<Slot>> {
        let (shape, array_size) = match self
            .shapes
            .known(table, name)
            .map(|transition| transition.to)
        {
            Some(shape) => (shape, table.array_size),
            None if let Some((transition, array_size)) = self.plan_transition(table, name)? => {
                (transition.to, array_size)
            }
            None => return Ok(None),
        };
        let slot = table.keys.slot_count as usize;
        if slot >= usize::from(table.capacity) {
            self.grow_values(table)?;
        }
        if array_size != table.array_size {
            self.resize_array(table, array_size)?;
        }
        table.values.at(slot).set(Raw::NIL);
        self.set_shape(table, shape);
        Ok(Some(table.values.at(slot)))
    }

    /// Makes room for more values in a table with a shape.
    #[inline(never)]
    pub fn grow_values(&mut self, mut table: Ptr<Table>) -> Result<()> {
        let count = table.keys.slot_count as usize;
        let capacity = (count + 4).max(count * 3 / 2).min(LARGEST_SHAPE as usize);
        let values = self.new_block::<Raw>(capacity, table.object())?;
        values.move_from(table.values, count);
        self.release_hash_part(table);
        (table.values, table.capacity, table.flags) =
            (values, capacity as u8, table.flags | Table::OWNS_VALUES);
        Ok(())
    }
}
