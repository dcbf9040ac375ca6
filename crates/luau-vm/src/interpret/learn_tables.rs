//! Chooses the handlers of sites that index or build tables.

use luau_bytecode::Opcode;

use super::learn::{kind, object_kind, refill};
use super::tables::Inheritance;
use super::*;
use crate::Result;
use crate::execute::Site;
use crate::meta::Event;
use crate::object::{Case, Str};
use crate::table::{self, Table};
use crate::value::tag;

impl State {
    pub(super) fn learn_element(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Form {
        let (object, key, opcode) = (site.b(), site.key(), site.it.opcode);
        let is_read = matches!(opcode, Opcode::GetTable | Opcode::GetTableN);
        let key_kind = if key.tag() == tag::VECTOR {
            seen::OTHER
        } else {
            kind(key)
        };
        ip.seen |= object_kind(object) | key_kind << seen::SECOND;
        let slot = object
            .as_table()
            .and_then(|table| table.array_slot(key.as_number()?));
        if slot.is_none_or(|slot| slot.is_nil())
            && self
                .metamethod(
                    object,
                    if is_read {
                        Event::Index
                    } else {
                        Event::NewIndex
                    },
                )
                .is_some()
        {
            ip.seen |= seen::OTHER;
            self.record_metatable(site, object);
        }
        let is_append = || {
            object
                .as_table()
                .is_some_and(|table| key.as_number() == Some(f64::from(table.array_size + 1)))
        };
        if slot.is_none() {
            ip.seen |= if !is_read && is_append() {
                seen::APPEND
            } else {
                seen::MORE
            };
        }
        match (opcode, ip.seen & seen::MORE == 0) {
            (Opcode::GetTableN, _) => Form::GetNth,
            (Opcode::SetTableN, _) => Form::SetNth,
            (Opcode::GetTable, true) => Form::GetElement,
            (Opcode::GetTable, false) => Form::GetAny,
            (_, true) => Form::SetElement,
            (_, false) => Form::SetAny,
        }
    }

    pub(super) fn learn_read(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Form {
        let (object, name) = (site.b(), Ptr::<Str>::from_bits(ip.k));
        let is_method = site.it.opcode == Opcode::NameCall;
        let general = if is_method {
            Form::AnyMethod
        } else {
            Form::GetNamed
        };
        ip.seen |= object_kind(object);
        if let (Some(axis), tag::VECTOR, false) = (axis(name.bytes()), object.tag(), is_method) {
            let offsets = if cfg!(target_endian = "little") {
                [0, 4, 12]
            } else {
                [4, 0, 8]
            };
            ip.c = offsets[axis];
            return Form::GetComponent;
        }
        let (table, metatable) = (object.as_table(), self.metatable_of(object));
        let slot = table.and_then(|table| table.string_slot(name));
        let is_own = slot
            .is_some_and(|slot| !slot.is_nil() || self.event_in(metatable, Event::Index).is_none());
        let is_intercepted =
            table.is_none() && is_method && self.event_in(metatable, Event::NameCall).is_some();
        let inherited = match metatable {
            _ if is_own || is_intercepted => None,
            Some(metatable) => self
                .inherited(metatable, name)
                .or_else(|| self.watch_inherited(metatable, name, &mut |_, _| {})),
            None => table.map(|_| Raw::NIL),
        };
        if !is_own && inherited.is_none() {
            self.record(
                site,
                Case {
                    shape: table.and_then(Ptr::shape),
                    metatable,
                    ..Case::default()
                },
            );
            let is_call = table.is_none_or(|table| self.index_tables(table, name.into()).is_none());
            ip.seen |= if is_call {
                seen::METAMETHOD
            } else {
                seen::MORE
            };
            return general;
        }
        let shape = table.and_then(Ptr::shape);
        let is_recorded = object.tag() == tag::STRING
            || self.record(
                site,
                Case {
                    shape,
                    metatable: metatable.filter(|_| !is_own),
                    ..Case::default()
                },
            );
        let inherited = inherited.filter(|value| {
            slot.is_none() && value.tag() != tag::VECTOR && !(is_method && value.is_nil())
        });
        if !is_recorded || !refill(ip) {
            return general;
        }
        let form = match (table.zip(shape), slot, inherited) {
            (Some((table, shape)), Some(slot), _) if is_own && !is_method => {
                ip.set_cache(shape);
                ip.c = (slot.bits() - table.values.bits()) as u16;
                return Form::GetField;
            }
            (Some((_, shape)), _, Some(value)) => {
                ip.set_cache(Inheritance {
                    shape,
                    metatable,
                    bits: value.bits,
                });
                ip.c = value.tag() as u16;
                if is_method {
                    Form::InheritedMethod
                } else {
                    Form::GetInherited
                }
            }
            (.., Some(value))
                if is_method && object.tag() == tag::STRING && value.tag() == tag::FUNCTION =>
            {
                ip.set_cache(value.bits);
                Form::StringMethod
            }
            _ => return general,
        };
        self.weak
            .inheriting_sites
            .push((site.proto, site.pc as u32));
        form
    }

    pub(super) fn learn_write(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Result<Form> {
        let (object, name) = (site.b(), Ptr::<Str>::from_bits(ip.k));
        ip.seen |= object_kind(object);
        let slot = object.as_table().and_then(|table| table.string_slot(name));
        let is_intercepted = slot.is_none_or(|slot| slot.is_nil())
            && self.metamethod(object, Event::NewIndex).is_some();
        let Some(table) = object.as_table().filter(|_| !is_intercepted) else {
            ip.seen |= seen::METAMETHOD;
            self.record_metatable(site, object);
            return Ok(Form::SetNamed);
        };
        // A new metamethod must reset what its table is known to lack.
        let is_plain =
            !table.has(Table::READONLY | Table::WATCHED) && !name.bytes().starts_with(b"__");
        let (shape, mut transition) = (table.shape().filter(|_| is_plain), None);
        if shape.is_some() && slot.is_none() && table.array_size == 0 {
            transition = self.plan_transition(table, name)?.map(|plan| plan.0);
        }
        let Some(shape) = shape.filter(|_| slot.is_some() || transition.is_some()) else {
            ip.seen |= seen::MORE;
            return Ok(Form::SetNamed);
        };
        let case = Case {
            shape: Some(shape),
            transition,
            ..Case::default()
        };
        // A miss that only the collector caused says nothing about the cache.
        let is_known = table.header().is_black() && site.proto.cases(site.pc)[..] == [case];
        if !self.record(site, case) || !(is_known || refill(ip)) {
            return Ok(Form::SetNamed);
        }
        Ok(match transition {
            Some(transition) => {
                ip.set_cache(transition);
                ip.c = shape.slot_count as u16;
                Form::AddField
            }
            None => {
                ip.set_cache(shape);
                ip.c = slot.map_or(0, |slot| slot.bits() - table.values.bits()) as u16;
                Form::SetField
            }
        })
    }

    pub(super) fn learn_constructor(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Result<Form> {
        let (it, size) = (site.it, (1u64 << site.it.b().min(32)) >> 1);
        Ok(match it.opcode {
            Opcode::NewTable
                if size <= table::LARGEST_SHAPE.into()
                    && it.aux as usize <= table::LARGEST_INLINE_ARRAY =>
            {
                (ip.k, ip.b, ip.c) = (
                    self.empty_shape(size as u32)?.bits(),
                    size as u16,
                    it.aux as u16,
                );
                Form::NewTable
            }
            Opcode::DupTable if let Some(shape) = Ptr::<Table>::from_bits(ip.k).shape() => {
                (ip.b, ip.c) = (shape.slot_count as u16, 0);
                Form::CopyTemplate
            }
            Opcode::SetList if it.c() != 0 => {
                ip.k = u64::from(it.aux - 1);
                Form::SetList
            }
            _ => Form::General,
        })
    }
}
