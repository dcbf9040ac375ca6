//! The memory account of a script.

use std::cell::RefCell;
use std::collections::VecDeque;

use luau_vm::Category;

use crate::{Error, Lua, Result};

/// The work of the collector that replaces one turn, as bytes of allocation.
const COLLECTOR_TURN: usize = 16 << 10;
/// No library function makes more garbage for one unit of fuel.
const GARBAGE_PER_FUEL: usize = 512;

/// The categories of a VM that scripts have had. The one that has been free longest is reused last of all.
#[derive(Default)]
struct Categories(RefCell<(Category, VecDeque<Category>)>);

pub(super) struct Account {
    category: Category,
    /// What an earlier script left in the category.
    inherited: usize,
    limit: usize,
    /// While it is over its limit, the collector's cycles when that was noticed.
    is_over_since: Option<u64>,
}

impl Account {
    pub(super) fn open(lua: &Lua, limit: Option<usize>) -> Result<Self> {
        let stack = lua.stack();
        let (last, free) = &mut *stack.extension::<Categories>().0.borrow_mut();
        let category = match free.pop_front_if(|&mut category| stack.memory_in(category) == 0) {
            Some(category) => Some(category),
            None => last
                .checked_add(1)
                .inspect(|&next| *last = next)
                .or_else(|| free.pop_front()),
        };
        let category =
            category.ok_or_else(|| Error::runtime("a VM has room for 65,535 scripts at a time"))?;
        Ok(Self {
            category,
            inherited: stack.memory_in(category),
            limit: limit.unwrap_or(usize::MAX),
            is_over_since: None,
        })
    }

    pub(super) fn close(&self, lua: &Lua) {
        lua.stack()
            .extension::<Categories>()
            .0
            .borrow_mut()
            .1
            .push_back(self.category);
    }

    pub(super) fn used(&self, lua: &Lua) -> usize {
        lua.stack()
            .memory_in(self.category)
            .saturating_sub(self.inherited)
    }

    /// What it may reach within a turn, garbage included.
    pub(super) fn ceiling(&self, slice: u64) -> usize {
        let garbage = usize::try_from(slice)
            .unwrap_or(usize::MAX)
            .saturating_mul(GARBAGE_PER_FUEL);
        self.limit
            .saturating_mul(2)
            .saturating_add(garbage)
            .saturating_add(self.inherited)
    }

    /// Runs code whose allocations count here.
    pub(super) fn charging<T>(&self, lua: &Lua, ceiling: usize, code: impl FnOnce() -> T) -> T {
        struct Restore<'l>(&'l Lua, Category);

        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.stack().set_memory_category(self.1);
                self.0.stack().set_category_limit(usize::MAX);
            }
        }

        let _restore = Restore(lua, lua.stack().set_memory_category(self.category));
        lua.stack().set_category_limit(ceiling);
        code()
    }

    /// Whether its script may take a turn. If not, the turn has gone to the collector.
    pub(super) fn admit(&mut self, lua: &Lua) -> Result<bool> {
        if self.used(lua) <= self.limit {
            self.is_over_since = None;
            return Ok(true);
        }
        // The cycle that was under way may have marked what has died since.
        let cycles = lua.stack().collections();
        if cycles >= *self.is_over_since.get_or_insert(cycles) + 2 {
            return Err(Error::MemoryError("not enough memory".into()));
        }
        lua.stack().collect_step(COLLECTOR_TURN);
        Ok(false)
    }
}
