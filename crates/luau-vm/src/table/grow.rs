//! Adds keys, and chooses new sizes when there is no room.

use luau_gc::Collect;

use super::*;

/// Arrays start with room for this many values, whatever their size.
#[inline]
pub(super) fn array_capacity(size: u32) -> usize {
    size.max(4) as usize
}

fn array_key(key: Raw) -> Option<u32> {
    number::to_exact(key.as_number()?)
        .filter(|key| (1..=LARGEST as i64).contains(key))
        .map(|key| key as u32)
}

impl Ptr<Table> {
    pub(super) fn live_entries(self) -> impl DoubleEndedIterator<Item = Ptr<Entry>> {
        self.keys
            .entries()
            .filter(move |&entry| !self.value_of(entry).is_nil())
    }

    /// The sizes of both parts once `key` is added: the array is the largest power of two that is more
    /// than half full.
    fn sizes_with(self, key: Raw) -> (u32, u32) {
        if let Some(sizes) = self.usual_sizes_with(key) {
            return sizes;
        }
        // The count of the keys above half of each power of two, and up to it.
        let (mut counts, mut total) = ([0u32; 27], 1);
        let band = |key: u32| key.next_power_of_two().ilog2() as usize;
        let mut start = 0;
        while start < self.array_size {
            let end = (start * 2).clamp(1, self.array_size);
            let values = self.array.at(start as usize).slice((end - start) as usize);
            counts[band(end)] = values.iter().filter(|value| !value.is_nil()).count() as u32;
            total += counts[band(end)];
            start = end;
        }
        let hashed = self
            .live_entries()
            .inspect(|_| total += 1)
            .map(|entry| entry.key());
        hashed
            .chain([key])
            .filter_map(array_key)
            .for_each(|key| counts[band(key)] += 1);

        let (mut size, mut in_array, mut seen) = (0, 0, 0);
        for (power, &count) in counts.iter().enumerate().take(band(total) + 2) {
            seen += count;
            if count > 0 && seen > (1 << power) / 2 {
                (size, in_array) = (1 << power, seen);
            }
        }
        // If the array has to take in the keys that follow it, it gets as much room again.
        let extra = self.absorbing(size, key) - size;
        (
            if extra == 0 {
                size
            } else {
                self.absorbing(size + 2 * extra, key)
            },
            (total - in_array).saturating_sub(extra),
        )
    }

    /// The same, if the array is full and nothing in the hash part could join it.
    #[inline(always)]
    fn usual_sizes_with(self, key: Raw) -> Option<(u32, u32)> {
        let (size, mut live) = (self.array_size, 0);
        for entry in self.live_entries() {
            if !entry.is_string() && array_key(entry.key()).is_some() {
                return None;
            }
            live += 1;
        }
        let is_full = || {
            self.array
                .slice(size as usize)
                .iter()
                .all(|value| !value.is_nil())
        };
        match array_key(key) {
            None if size == 0 => Some((0, live + 1)),
            Some(key) if key == size + 1 && is_full() => Some((key.next_power_of_two(), live)),
            _ => None,
        }
    }

    /// The least array size from `size` on that is not followed by a key.
    fn absorbing(self, mut size: u32, key: Raw) -> u32 {
        while array_key(key) == Some(size + 1) || !self.get_index(i64::from(size) + 1).is_nil() {
            size += 1;
        }
        size
    }
}

impl State {
    /// Adds a key that is absent, and gives the place of its value.
    pub fn add_key(&mut self, table: Ptr<Table>, key: Raw, origin: Origin) -> Result<Slot> {
        if key.as_number() == Some(f64::from(table.array_size + 1)) {
            return self.append_key(table, key);
        }
        if key.is_nil() {
            return Err(self.runtime_error("table index is nil"));
        } else if !key.equals(key) {
            let verb = if key.tag() == tag::NUMBER {
                "is"
            } else {
                "contains"
            };
            return Err(self.runtime_error(format_args!("table index {verb} NaN")));
        }
        self.before_rearranging(table);
        if !table.has(Table::DICTIONARY) {
            if let Some(name) = key.as_string()
                && (origin == Origin::Constant
                    || (origin == Origin::Computed && self.shapes.admits_computed(table, name)))
                && let Some(slot) = self.extend_shape(table, name)?
            {
                return Ok(slot);
            }
            if table.keys.size > 0 {
                self.make_dictionary(table)?;
            }
        }
        self.barrier(table, key);
        match table.keys.insert(Key::new(key)) {
            Some(slot) => Ok(slot),
            None => self.grow_for(table, key),
        }
    }

    fn append_key(&mut self, table: Ptr<Table>, key: Raw) -> Result<Slot> {
        let size = table.array_size;
        if table.keys.size == 0
            && table
                .array
                .slice(size as usize)
                .iter()
                .all(|value| !value.is_nil())
        {
            self.before_rearranging(table);
            self.resize_array(table, (size + 1).next_power_of_two())?;
            return Ok(table.array.at(size as usize));
        }
        self.grow_for(table, key)
    }

    fn grow_for(&mut self, table: Ptr<Table>, key: Raw) -> Result<Slot> {
        let (array_size, hash_size) = table.sizes_with(key);
        self.charge_for_rebuilding(table, (array_size, hash_size));
        let goes_in_array = array_key(key).is_some_and(|key| key <= array_size);
        if goes_in_array {
            self.resize(table, array_size, hash_size)?;
        } else {
            self.rebuild_as_dictionary(table, array_size, hash_size)?;
        }
        let slot = table.slot(key).or_else(|| table.keys.insert(Key::new(key)));
        slot.ok_or_else(|| self.runtime_error("table overflow"))
    }

    /// Sizes for adding a string to a shape that is full, unless the array would shrink or no shape is that large.
    pub(super) fn shape_sizes_with(&self, table: Ptr<Table>, name: Ptr<Str>) -> Option<(u32, u32)> {
        Some(table.sizes_with(name.into()))
            .filter(|sizes| sizes.0 >= table.array_size && sizes.1 <= LARGEST_SHAPE)
    }

    /// Makes the array at least this large.
    pub fn reserve_array(&mut self, table: Ptr<Table>, size: usize) -> Result<()> {
        if size <= table.array_size as usize {
            return Ok(());
        }
        let size = table.absorbing(size.min(LARGEST + 1) as u32, Raw::NIL);
        self.resize(table, size, table.keys.size)
    }

    fn resize(&mut self, table: Ptr<Table>, array_size: u32, hash_size: u32) -> Result<()> {
        // Rebuilding would put one key back where it is.
        let stays = |entry: Ptr<Entry>| !entry.value.is_nil() && array_key(entry.key()).is_none();
        if table.has(Table::DICTIONARY)
            && (hash_size, table.keys.size) == (1, 1)
            && array_size > table.array_size
            && stays(table.keys.entry(0))
        {
            self.before_rearranging(table);
            return self.resize_array(table, array_size);
        }
        if table.has(Table::DICTIONARY)
            || array_size < table.array_size
            || hash_size > LARGEST_SHAPE
        {
            return self.rebuild_as_dictionary(table, array_size, hash_size);
        }
        self.before_rearranging(table);
        let shape = self.rebuilt_shape(table, hash_size)?;
        self.resize_array(table, array_size)?;
        self.set_shape(table, shape);
        Ok(())
    }

    /// Moves everything to parts of new sizes. If memory runs out, nothing has changed.
    fn rebuild_as_dictionary(
        &mut self,
        table: Ptr<Table>,
        array_size: u32,
        hash_size: u32,
    ) -> Result<()> {
        if hash_size as usize > LARGEST {
            return Err(self.runtime_error("table overflow"));
        }
        self.before_rearranging(table);
        let keys = match hash_size {
            0 => self.empty_shape(0)?,
            _ => self.new_dictionary(table, hash_size.next_power_of_two())?,
        };
        let place = |key: Raw, value: Raw| {
            keys.insert(Key::new(key))
                .into_iter()
                .for_each(|slot| slot.set(value))
        };
        for key in array_size + 1..=table.array_size {
            let value = table.array.at(key as usize - 1).get();
            value
                .non_nil()
                .into_iter()
                .for_each(|value| place(Raw::number(key.into()), value));
        }
        if let Err(error) = self.resize_array(table, array_size) {
            if hash_size > 0 {
                self.free_block(keys, Keys::length_for(keys.size), table.object());
            }
            return Err(error);
        }
        for entry in table.live_entries().rev() {
            let (key, value) = (entry.key(), table.value_of(entry).get());
            match key.as_number().and_then(|key| table.array_slot(key)) {
                Some(slot) => slot.set(value),
                None => place(key, value),
            }
            // Until now the shape kept the key alive.
            self.barrier(table, key);
        }
        self.replace_keys(
            table,
            keys,
            if hash_size > 0 { Table::DICTIONARY } else { 0 },
        );
        Ok(())
    }

    pub(super) fn resize_array(&mut self, mut table: Ptr<Table>, size: u32) -> Result<()> {
        if size as usize > LARGEST {
            return Err(self.runtime_error("table overflow"));
        }
        let old = table.array_size;
        let (old_room, room) = (array_capacity(old), array_capacity(size));
        if table.has(Table::OWNS_ARRAY) && old_room != room {
            table.array = self.resize_block(table.array, old_room, room, table.object())?;
        } else if !table.has(Table::OWNS_ARRAY) && size > old {
            let array = self.new_block::<Raw>(room, table.object())?;
            array.move_from(table.array, old as usize);
            (table.array, table.flags) = (array, table.flags | Table::OWNS_ARRAY);
        }
        table
            .array
            .at(old as usize)
            .fill(Raw::NIL, size.saturating_sub(old) as usize);
        (table.array_size, table.boundary) = (size, size);
        Ok(())
    }

    pub(super) fn new_dictionary(&mut self, table: Ptr<Table>, size: u32) -> Result<Ptr<Keys>> {
        let keys = self.new_block::<Keys>(Keys::length_for(size), table.object())?;
        keys.initialize(Header::unmanaged(0), size);
        Ok(keys)
    }

    /// Gives a table its own copy of its shape.
    fn make_dictionary(&mut self, table: Ptr<Table>) -> Result<()> {
        let shape = table.keys;
        let mut keys = self.new_block::<Keys>(Keys::length_for(shape.size), table.object())?;
        keys.copy_from(shape, Keys::length_for(shape.size));
        keys.header = Header::unmanaged(0);
        for mut entry in keys.entries().filter(|entry| entry.is_string()) {
            (entry.value, entry.word) = (table.value_of(entry).get(), keys.value_offset(entry));
            self.barrier(table, entry.key());
        }
        self.replace_keys(table, keys, Table::DICTIONARY);
        Ok(())
    }

    /// Frees the hash part, and installs a dictionary or a shape with no values.
    pub(super) fn replace_keys(&mut self, mut table: Ptr<Table>, keys: Ptr<Keys>, dictionary: u8) {
        self.release_hash_part(table);
        table.flags = table.flags & !(Table::DICTIONARY | Table::OWNS_VALUES) | dictionary;
        (table.keys, table.values, table.capacity) = (keys, keys.entry(0).cast(), 0);
    }

    pub(super) fn release_hash_part(&mut self, table: Ptr<Table>) {
        if table.has(Table::DICTIONARY) {
            self.free_block(
                table.keys,
                Keys::length_for(table.keys.size),
                table.object(),
            );
        } else if table.has(Table::OWNS_VALUES) {
            self.free_block(table.values, table.capacity.into(), table.object());
        }
    }

    /// Must come before values move within a table, which could carry one past the collector.
    #[inline]
    pub(crate) fn before_rearranging(&mut self, table: Ptr<Table>) {
        if table.header().is_partly_traced() {
            self.finish_tracing(table.object());
        }
    }
}
