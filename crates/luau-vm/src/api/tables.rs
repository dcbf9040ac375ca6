//! Changing tables without metamethods.

use crate::table::{self, Origin};
use crate::{Result, Stack, Table, Value};

impl<'v> Stack<'v> {
    /// Stores a value under a key.
    #[inline]
    pub fn raw_set<'a>(
        &'a self,
        table: Table<'_, 'v>,
        key: impl Into<Value<'a, 'v>>,
        value: impl Into<Value<'a, 'v>>,
    ) -> Result<()> {
        let (key, value) = (key.into(), value.into());
        self.vm().raw_set(table.0, key.0, value.0, Origin::Host)
    }

    /// Stores a value under a whole number.
    #[inline]
    pub fn set_at<'a>(
        &'a self,
        table: Table<'_, 'v>,
        index: i64,
        value: impl Into<Value<'a, 'v>>,
    ) -> Result<()> {
        let value = value.into();
        self.vm().set_index(table.0, index, value.0)
    }

    /// Stores a value under a name that is fixed in the host's code. Tables that get the same names in the same
    /// order share their layout, and scripts read them faster.
    pub fn set_field<'a>(
        &'a self,
        table: Table<'_, 'v>,
        name: &str,
        value: impl Into<Value<'a, 'v>>,
    ) -> Result<()> {
        let (key, value) = (self.create_string(name)?, value.into());
        self.vm()
            .raw_set(table.0, key.0.into(), value.0, Origin::Constant)
    }

    /// The value under a name.
    pub fn field<'a>(&'a self, table: Table<'a, 'v>, name: &str) -> Result<Value<'a, 'v>> {
        Ok(table.get(self.create_string(name)?))
    }

    /// Freezes a table, or thaws it.
    pub fn set_readonly(&self, mut table: Table<'_, 'v>, is_readonly: bool) {
        table.0.flags = table.0.flags & !table::Table::READONLY
            | if is_readonly {
                table::Table::READONLY
            } else {
                0
            };
    }

    /// Raises an error if a table is frozen.
    #[inline]
    pub fn check_writable(&self, table: Table<'_, 'v>) -> Result<()> {
        self.vm().check_writable(table.0)
    }

    /// Removes everything from a table, and keeps its room.
    pub fn clear(&self, table: Table<'_, 'v>) -> Result<()> {
        self.vm().clear_table(table.0)
    }

    /// A shallow copy with the same metatable, which is not frozen.
    pub fn clone_table(&self, table: Table<'_, 'v>) -> Result<Table<'_, 'v>> {
        let mut copy = self.vm().clone_table(table.0)?;
        copy.metatable = table.0.metatable;
        Ok(Table::new(copy))
    }

    /// A table with `count` copies of a value.
    #[doc(hidden)]
    pub fn create_filled(&self, count: usize, value: Value<'_, 'v>) -> Result<Table<'_, 'v>> {
        let mut table = self.create_table(count, 0)?;
        match value.is_nil() {
            true => table.0.boundary = 0,
            false => table.0.array.fill(value.0, count),
        }
        Ok(table)
    }

    /// Makes room in a table's array for the keys up to `size`, if the keys below `from` have room already.
    #[doc(hidden)]
    pub fn extend_array(&self, table: Table<'_, 'v>, from: usize, size: usize) -> Result<()> {
        self.check_writable(table)?;
        if from <= table.0.array_size as usize + 1 {
            self.vm().reserve_array(table.0, size)
        } else {
            Ok(())
        }
    }

    /// Copies `count` values between runs of whole keys, which may overlap.
    #[doc(hidden)]
    pub fn copy_run(
        &self,
        source: Table<'_, 'v>,
        from: i64,
        count: u32,
        target: Table<'_, 'v>,
        to: i64,
    ) -> Result<()> {
        self.check_writable(target)?;
        let Some(last) = i64::from(count).checked_sub(1).filter(|&last| last >= 0) else {
            return Ok(());
        };
        let index = |table: Table<'_, '_>, first: i64| {
            table
                .0
                .element(first.saturating_add(last))
                .and(table.0.element(first))
                .map(|slot| slot.since(table.0.array))
        };
        match (index(source, from), index(target, to)) {
            (Some(from), Some(to)) if source.0 == target.0 => {
                self.vm().shift_run(target.0, to, from, count as usize)
            }
            (Some(from), Some(to)) => {
                self.vm()
                    .store_run(target.0, to, source.0.array.at(from), count as usize)
            }
            _ => {
                let is_backward =
                    source.0 == target.0 && to > from && to <= from.saturating_add(last);
                for step in 0..=last {
                    let offset = if is_backward { last - step } else { step };
                    let value = source.0.get_index(from.wrapping_add(offset));
                    self.vm()
                        .set_index(target.0, to.wrapping_add(offset), value)?;
                }
            }
        }
        Ok(())
    }

    /// Exchanges the values under two whole keys.
    #[inline(always)]
    #[doc(hidden)]
    pub fn swap_at(&self, table: Table<'_, 'v>, first: i64, second: i64) -> Result<()> {
        let is_plain = !table.is_readonly() && !table.0.header().is_partly_traced();
        match table
            .0
            .element(first)
            .zip(table.0.element(second))
            .filter(|_| is_plain)
        {
            Some((first, second)) => {
                let value = first.get();
                first.set(second.get());
                second.set(value);
                Ok(())
            }
            None => self.swap_slowly(table, first, second),
        }
    }

    #[cold]
    fn swap_slowly(&self, table: Table<'_, 'v>, first: i64, second: i64) -> Result<()> {
        let values = [first, second].map(|index| table.0.get_index(index));
        self.vm().set_index(table.0, first, values[1])?;
        self.vm().set_index(table.0, second, values[0])
    }
}

impl Table<'_, '_> {
    /// How many pairs it has room for, which bounds the work of going through it.
    #[inline]
    #[doc(hidden)]
    pub fn room(self) -> usize {
        self.array_size() + self.0.keys.size as usize
    }

    /// How many whole keys from 1 on have room in its array.
    #[inline(always)]
    #[doc(hidden)]
    pub fn array_size(self) -> usize {
        self.0.array_size as usize
    }
}
