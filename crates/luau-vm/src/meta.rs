//! Metatables, their events, and the names of types.

use std::borrow::Cow;

use crate::object::Str;
use crate::pointer::Ptr;
use crate::state::State;
use crate::table::Table;
use crate::value::{Raw, tag};

macro_rules! events {
    ($($event:ident = $name:literal,)*) => {
        /// A field of a metatable. Tables remember the absence of the first eight.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[repr(u8)]
        pub enum Event {
            $(#[doc = concat!("`", $name, "`")] $event,)*
        }

        pub(crate) const EVENT_NAMES: &[&str] = &[$($name),*];
    };
}

events! {
    Index = "__index", NewIndex = "__newindex", Mode = "__mode", NameCall = "__namecall", Call = "__call",
    Iter = "__iter", Len = "__len", Eq = "__eq", Add = "__add", Sub = "__sub", Mul = "__mul", Div = "__div",
    FloorDiv = "__idiv", Mod = "__mod", Pow = "__pow", Neg = "__unm", Lt = "__lt", Le = "__le",
    Concat = "__concat", Type = "__type", Metatable = "__metatable", ToString = "__tostring",
}

/// By tag.
pub(crate) const TYPE_NAMES: [&str; 13] = [
    "nil", "boolean", "boolean", "number", "integer", "vector", "userdata", "string", "table",
    "function", "userdata", "thread", "buffer",
];

impl Ptr<Table> {
    /// Whether this table is known to have no metamethod for one of the first eight events.
    #[inline(always)]
    pub(crate) fn is_plain_for(self, event: Event) -> bool {
        self.metatable
            .is_none_or(|metatable| metatable.absent & 1 << event as u8 != 0)
    }
}

impl State {
    #[inline(always)]
    pub fn event_name(&self, event: Event) -> Ptr<Str> {
        self.event_names[event as usize]
    }

    #[inline(always)]
    pub fn metatable_of(&self, value: Raw) -> Option<Ptr<Table>> {
        if let Some(table) = value.as_table() {
            return table.metatable;
        }
        value.as_userdata().map_or_else(
            || *self.type_metatables.get(value.tag() as usize)?,
            |it| it.metatable,
        )
    }

    #[inline(always)]
    pub fn event_in(&self, metatable: Option<Ptr<Table>>, event: Event) -> Option<Raw> {
        let (mut metatable, bit) = (metatable?, 1u8.checked_shl(event as u32).unwrap_or(0));
        if metatable.absent & bit != 0 {
            return None;
        }
        let found = metatable.get_string(self.event_name(event)).non_nil();
        if found.is_none() {
            metatable.absent |= bit;
        }
        found
    }

    #[inline(always)]
    pub fn metamethod(&self, value: Raw, event: Event) -> Option<Raw> {
        self.event_in(self.metatable_of(value), event)
    }

    pub(crate) fn set_metatable(&mut self, value: Raw, metatable: Option<Ptr<Table>>) {
        if let Some(table) = value.as_table() {
            self.set_table_metatable(table, metatable);
        } else if let Some(mut userdata) = value.as_userdata() {
            userdata.metatable = metatable;
            metatable
                .into_iter()
                .for_each(|metatable| self.link(userdata, metatable.object()));
        } else {
            let tags = if matches!(value.tag(), tag::FALSE | tag::TRUE) {
                tag::FALSE..=tag::TRUE
            } else {
                value.tag()..=value.tag()
            };
            tags.for_each(|tag| self.type_metatables[tag as usize] = metatable);
            self.forget_inherited();
            self.discard_native_code();
        }
    }

    /// What `type` gives.
    #[inline(always)]
    pub fn type_of(&self, value: Raw) -> Ptr<Str> {
        self.type_names[(value.tag() as usize).min(TYPE_NAMES.len() - 1)]
    }

    /// What `typeof` gives: the host can name its own types.
    #[inline]
    pub fn type_name(&self, value: Raw) -> Ptr<Str> {
        let is_scripted =
            value.tag() == tag::TABLE || value.as_userdata().is_some_and(|it| it.is_proxy);
        let given = if is_scripted {
            None
        } else {
            self.metamethod(value, Event::Type)
        };
        given
            .and_then(Raw::as_string)
            .unwrap_or(self.type_of(value))
    }

    pub(crate) fn describe(&self, value: Raw) -> Cow<'static, str> {
        self.type_name(value).lossy()
    }
}
