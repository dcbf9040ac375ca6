//! Operations on whole tables and on runs of their arrays.

use super::*;

impl State {
    /// A table with the same contents in the same order, and no metatable.
    pub fn clone_table(&mut self, source: Ptr<Table>) -> Result<Ptr<Table>> {
        let shape = source.shape().map_or_else(|| self.empty_shape(0), Ok)?;
        let (count, size) = (shape.slot_count as usize, source.array_size as usize);
        let inline = if size <= LARGEST_INLINE_ARRAY {
            size
        } else {
            0
        };
        let mut table = self.new_object::<Table>(Table::size_with(count + inline), tag::TABLE)?;
        table.initialize(shape, count, inline);
        table.values.copy_from(source.values, count);
        if inline != size {
            table.array = self.new_block(grow::array_capacity(size as u32), table.object())?;
            (table.array_size, table.flags) = (size as u32, Table::OWNS_ARRAY);
        }
        table.array.copy_from(source.array, size);
        table.boundary = source.boundary;
        if source.has(Table::DICTIONARY) {
            let length = Keys::length_for(source.keys.size);
            let keys = self.new_block::<Keys>(length, table.object())?;
            keys.copy_from(source.keys, length);
            self.replace_keys(table, keys, Table::DICTIONARY);
        }
        Ok(table)
    }

    /// Removes everything, and keeps the sizes.
    pub(crate) fn clear_table(&mut self, mut table: Ptr<Table>) -> Result<()> {
        self.check_writable(table)?;
        if table.has(Table::WATCHED) {
            self.upset(table, None);
        }
        match table.shape() {
            Some(shape) => self
                .empty_shape(shape.size)
                .map(|shape| self.set_shape(table, shape))?,
            None => table.keys.initialize(Header::unmanaged(0), table.keys.size),
        }
        table.array.fill(Raw::NIL, table.array_size as usize);
        table.boundary = table.array_size;
        Ok(())
    }

    /// Stores `count` values, which may be the table's own, at slots that its array has.
    pub(crate) fn store_run(
        &mut self,
        table: Ptr<Table>,
        index: usize,
        values: Slot,
        count: usize,
    ) {
        let target = table.array.at(index);
        if count > 8 || (values < target && target < values.at(count)) {
            target.copy_from(values, count);
        } else {
            target.move_from(values, count);
        }
        if table.header().is_black() {
            (0..count).for_each(|offset| self.barrier(table, target.at(offset).get()));
        }
    }

    /// Moves `count` values within an array that has the slots.
    pub(crate) fn shift_run(&mut self, table: Ptr<Table>, to: usize, from: usize, count: usize) {
        self.before_rearranging(table);
        table.array.at(to).copy_from(table.array.at(from), count);
    }
}
