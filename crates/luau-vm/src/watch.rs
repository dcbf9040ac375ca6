//! Caches what tables inherit, and empties the caches when a table that they rely on changes.
//!
//! A cache relies on pairs of a table and a name. Both get a flag, and a store under a flagged name into a
//! flagged table *upsets* it. A table that is upset often is no longer relied on.

use crate::meta::Event;
use crate::object::Str;
use crate::pointer::Ptr;
use crate::state::State;
use crate::table::Table;
use crate::value::Raw;

const MOST_UPSETS: u8 = 6;
const LONGEST_CHAIN: usize = 16;
const CACHED: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Inherited {
    metatable: Option<Ptr<Table>>,
    name: Option<Ptr<Str>>,
    value: Raw,
}

impl Inherited {
    const EMPTY: Self = Self {
        metatable: None,
        name: None,
        value: Raw::NIL,
    };
}

#[inline(always)]
fn place(metatable: Ptr<Table>, name: Ptr<Str>) -> usize {
    ((metatable.bits() >> 4).wrapping_mul(31) ^ name.bits() >> 4) as usize % CACHED
}

impl State {
    /// The value under a name, which stays until the table is upset. Nothing if it cannot be watched.
    pub fn watch(&mut self, mut table: Ptr<Table>, mut name: Ptr<Str>) -> Option<Raw> {
        if table.upsets >= MOST_UPSETS {
            return None;
        }
        table.flags |= Table::WATCHED;
        name.identity |= Str::WATCHED;
        Some(table.get_string(name))
    }

    /// What an object with this metatable inherits through tables alone. `relies_on` gets what is watched.
    pub fn watch_inherited(
        &mut self,
        mut metatable: Ptr<Table>,
        name: Ptr<Str>,
        relies_on: &mut dyn FnMut(Ptr<Table>, Ptr<Str>),
    ) -> Option<Raw> {
        let index = self.event_name(Event::Index);
        let mut read = |table, name| self.watch(table, name).inspect(|_| relies_on(table, name));
        for _ in 0..LONGEST_CHAIN {
            let Some(parent) = read(metatable, index)?.non_nil() else {
                return Some(Raw::NIL);
            };
            let parent = parent.as_table()?;
            match (read(parent, name)?, parent.metatable) {
                (value, Some(next)) if value.is_nil() => metatable = next,
                (value, _) => return Some(value),
            }
        }
        None
    }

    #[inline(always)]
    pub fn cached_inherited(&self, metatable: Ptr<Table>, name: Ptr<Str>) -> Option<Raw> {
        let entry = self.inherited.get(place(metatable, name))?;
        (entry.metatable == Some(metatable) && entry.name == Some(name)).then_some(entry.value)
    }

    /// The same through a cache that all sites share.
    #[inline]
    pub fn inherited(&mut self, metatable: Ptr<Table>, name: Ptr<Str>) -> Option<Raw> {
        self.cached_inherited(metatable, name)
            .or_else(|| self.cache_inherited(metatable, name))
    }

    #[inline(never)]
    fn cache_inherited(&mut self, metatable: Ptr<Table>, name: Ptr<Str>) -> Option<Raw> {
        self.event_in(Some(metatable), Event::Index)?.as_table()?;
        let value = self.watch_inherited(metatable, name, &mut |_, _| {})?;
        self.inherited.resize(CACHED, Inherited::EMPTY);
        self.inherited[place(metatable, name)] = Inherited {
            metatable: Some(metatable),
            name: Some(name),
            value,
        };
        Some(value)
    }

    #[inline(never)]
    pub(crate) fn before_watched_store(&mut self, table: Ptr<Table>, key: Raw, value: Raw) {
        if let Some(name) = key.as_string()
            && name.identity & Str::WATCHED != 0
            && !table.get_string(name).is_identical(value)
        {
            self.upset(table, Some(name));
        }
    }

    /// Drops whatever relies on a table's value under a name, or on anything of the table.
    #[cold]
    pub(crate) fn upset(&mut self, mut table: Ptr<Table>, name: Option<Ptr<Str>>) {
        table.upsets = table.upsets.saturating_add(1);
        let name = name.filter(|_| table.upsets < MOST_UPSETS);
        if name.is_none() {
            table.flags &= !Table::WATCHED;
        }
        self.forget_inherited();
        self.with_compiler(|compiler, state| compiler.upset(state, table, name));
    }

    pub(crate) fn forget_inherited(&mut self) {
        self.inherited.clear();
        for (proto, pc) in std::mem::take(&mut self.weak.inheriting_sites) {
            proto.relearn(pc as usize);
        }
    }

    /// Drops the entries whose metatable or name is about to be freed. The others keep their values alive.
    pub(crate) fn forget_unmarked_inherited(&mut self) {
        for entry in &mut self.inherited {
            if entry
                .metatable
                .zip(entry.name)
                .is_some_and(|(table, name)| table.header().is_white() || name.header().is_white())
            {
                *entry = Inherited::EMPTY;
            }
        }
    }
}
