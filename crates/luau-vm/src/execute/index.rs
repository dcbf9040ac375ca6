//! Reading and writing through `__index` and `__newindex`.

use super::*;
use crate::table::Table;
use crate::{Raised, Result};

const LONGEST_CHAIN: usize = 100;

/// An operation's result, or the metamethod that gives it.
pub(crate) enum Found<T> {
    Done(T),
    /// The function, and the object to pass it.
    Call(Raw, Raw),
}

impl State {
    /// Reads a key, as long as that takes only tables.
    #[inline]
    pub fn index_tables(&self, mut table: Ptr<Table>, key: Raw) -> Option<Raw> {
        for _ in 0..LONGEST_CHAIN {
            let value = table.get(key);
            match if value.is_nil() {
                self.event_in(table.metatable, Event::Index)
            } else {
                None
            } {
                Some(parent) => table = parent.as_table()?,
                None => return Some(value),
            }
        }
        None
    }

    pub(crate) fn index(&mut self, mut object: Raw, key: Raw) -> Result<Found<Raw>> {
        if let Some(component) = key
            .as_string()
            .and_then(|name| component(object, name.bytes()))
        {
            return Ok(Found::Done(component));
        }
        for _ in 0..LONGEST_CHAIN {
            if let Some(value) = object.as_table().and_then(|table| table.get(key).non_nil()) {
                return Ok(Found::Done(value));
            }
            match self.metamethod(object, Event::Index) {
                Some(function) if function.tag() == tag::FUNCTION => {
                    return Ok(Found::Call(function, object));
                }
                Some(parent) => object = parent,
                None if object.tag() == tag::TABLE => return Ok(Found::Done(Raw::NIL)),
                None => return Err(self.index_error(object, key)),
            }
        }
        Err(self.runtime_error("'__index' chain too long; possible loop"))
    }

    pub(crate) fn assign(
        &mut self,
        mut object: Raw,
        key: Raw,
        value: Raw,
        origin: Origin,
    ) -> Result<Found<()>> {
        for _ in 0..LONGEST_CHAIN {
            let is_present = || {
                object
                    .as_table()
                    .is_some_and(|table| !table.get(key).is_nil())
            };
            match (
                self.metamethod(object, Event::NewIndex)
                    .filter(|_| !is_present()),
                object.as_table(),
            ) {
                (Some(function), _) if function.tag() == tag::FUNCTION => {
                    return Ok(Found::Call(function, object));
                }
                (Some(parent), _) => object = parent,
                (None, Some(table)) => {
                    return self.raw_set(table, key, value, origin).map(Found::Done);
                }
                (None, None) => return Err(self.index_error(object, key)),
            }
        }
        Err(self.runtime_error("'__newindex' chain too long; possible loop"))
    }

    #[inline]
    pub(super) fn get(&mut self, site: &Site, object: Raw, key: Raw, progress: u32) -> Step {
        match self.index(object, key)? {
            Found::Done(value) => self.complete(site, value, progress),
            Found::Call(function, object) => {
                self.call_operation(function, &[object, key], 1, progress)
            }
        }
    }

    pub(super) fn set(&mut self, site: &Site, object: Raw, origin: Origin) -> Step {
        let (key, value) = (site.key(), site.a().get());
        match self.assign(object, key, value, origin)? {
            Found::Done(()) => self.skip(site.it.opcode.words()),
            Found::Call(function, object) => {
                self.call_operation(function, &[object, key, value], 0, 0)
            }
        }
    }

    pub(super) fn find_method(&mut self, site: &Site) -> Step {
        let (object, name) = (site.b(), site.key());
        site.a().at(1).set(object);
        match self
            .metamethod(object, Event::NameCall)
            .filter(|_| object.tag() != tag::TABLE)
        {
            Some(function) => {
                self.method_name = name.as_string();
                self.give(site, function)
            }
            None => self.get(site, object, name, 0),
        }
    }

    #[cold]
    pub(super) fn missing_method(&mut self, site: &Site) -> Raised {
        let (name, of) = (
            site.key().as_string().map(Ptr::bytes).unwrap_or_default(),
            self.type_name(site.a().at(1).get()),
        );
        self.raise_parts(
            0,
            &[
                b"attempt to call missing method '",
                name,
                b"' of ",
                of.bytes(),
            ],
        )
    }

    #[cold]
    pub(super) fn index_error(&mut self, object: Raw, key: Raw) -> Raised {
        let (quote, key): (&[u8], _) = match key.as_string().filter(|name| name.len <= 64) {
            Some(name) => (b"'", name),
            None => (b"", self.type_name(key)),
        };
        self.raise_parts(
            0,
            &[
                b"attempt to index ",
                self.type_name(object).bytes(),
                b" with ",
                quote,
                key.bytes(),
                quote,
            ],
        )
    }
}

fn component(object: Raw, name: &[u8]) -> Option<Raw> {
    Some(Raw::number(
        object.as_vector()?[crate::interpret::axis(name)?].into(),
    ))
}
