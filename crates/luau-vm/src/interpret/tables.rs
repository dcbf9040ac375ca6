//! Handlers that read, write and make tables.

use super::basic::{ops, straight};
use super::*;
use crate::meta::Event;
use crate::object::{Str, needs_barrier};
use crate::table::{Keys, Origin, Table, Transition};
use crate::value::tag;

/// The cache of a site whose object lacks the name. The tag of what it inherits is in `c`.
#[derive(Clone, Copy)]
pub(super) struct Inheritance {
    pub(super) shape: Ptr<Keys>,
    pub(super) metatable: Option<Ptr<Table>>,
    pub(super) bits: u64,
}

/// The slot in `c` of a table that has the cached shape.
#[inline(always)]
fn cached_slot(r: Regs) -> Option<(Ptr<Table>, Slot)> {
    let table = r.b().as_table()?;
    (table.keys == *r.cache()).then(|| (table, table.values.bytes_on(r.ip.c as isize)))
}

#[inline(always)]
fn cached_inherited(r: Regs, object: Raw) -> Option<Raw> {
    let (table, cache) = (object.as_table()?, r.cache::<Inheritance>());
    (table.keys == cache.shape && table.metatable == cache.metatable)
        .then(|| Raw::new(r.ip.c.into(), cache.bits))
}

#[inline(always)]
fn read(table: Ptr<Table>, slot: Slot) -> Option<Raw> {
    Some(slot.get()).filter(|value| !value.is_nil() || table.is_plain_for(Event::Index))
}

/// Stores unless one of the flags, `__newindex` or the collector forbids it.
#[inline(always)]
fn write(table: Ptr<Table>, slot: Slot, value: Raw, flags: u8) -> Option<()> {
    let is_free = !slot.is_nil() || table.is_plain_for(Event::NewIndex);
    (is_free && !table.has(flags) && !needs_barrier(table, value)).then(|| slot.set(value))
}

#[inline(always)]
fn look_up(r: Regs, table: Ptr<Table>) -> Option<Raw> {
    match (table.get_string(r.k()), table.metatable) {
        (value, Some(metatable)) if value.is_nil() => r.vm.cached_inherited(metatable, r.k()),
        (value, _) => Some(value),
    }
}

#[inline(always)]
fn call_method(r: Regs, object: Raw, method: Raw) -> Option<()> {
    r.a().at(1).set(object);
    r.give(method)
}

straight! {
    GetField[2]: |r| cached_slot(r).and_then(|(table, slot)| r.give(read(table, slot)?));
    GetInherited[2]: |r| r.give(cached_inherited(r, r.b().get())?);
    GetComponent[2]: |r| {
        r.b().as_vector()?;
        r.give(Raw::number(f64::from(*r.b().bytes_on(r.ip.c as isize).cast::<f32>())))
    };
    SetField[2]: |r| cached_slot(r).and_then(|(table, slot)| write(table, slot, r.a().get(), Table::READONLY | Table::WATCHED));
    /// The new slot's index is in `c`.
    AddField[2]: |r| {
        let (mut table, transition) = (r.b().as_table()?, r.cache::<Transition>());
        let is_ready = transition.applies_to(table)
            && r.ip.c < table.capacity.into()
            && !table.has(Table::READONLY | Table::WATCHED)
            && !table.header().is_black()
            && table.is_plain_for(Event::NewIndex);
        is_ready.then(|| {
            table.keys = transition.to;
            table.values.at(r.ip.c.into()).set(r.a().get());
        })
    };
    InheritedMethod[2]: |r| call_method(r, r.b().get(), cached_inherited(r, r.b().get())?);
    StringMethod[2]: |r| call_method(r, r.b().as_string()?.into(), Raw::new(tag::FUNCTION, *r.cache()));
    GetElement: |r| {
        let table = r.b().as_table()?;
        r.give(read(table, table.array_slot(r.c().as_number()?)?)?)
    };
    SetElement: |r| {
        let table = r.b().as_table()?;
        write(table, table.array_slot(r.c().as_number()?)?, r.a().get(), Table::READONLY)
    };
    GetNth: |r| {
        let table = r.b().as_table()?;
        r.give(read(table, table.element(i64::from(r.ip.c) + 1)?)?)
    };
    SetNth: |r| {
        let table = r.b().as_table()?;
        write(table, table.element(i64::from(r.ip.c) + 1)?, r.a().get(), Table::READONLY)
    };
}

/// Reads a key of a table, unless that calls a metamethod.
#[inline(never)]
fn get_any(vm: &mut State, table: Ptr<Table>, key: Raw, target: Slot) -> bool {
    let own = table.get(key);
    let value = match table
        .metatable
        .filter(|_| own.is_nil() && !table.is_plain_for(Event::Index))
    {
        Some(metatable) => key
            .as_string()
            .and_then(|name| vm.inherited(metatable, name))
            .or_else(|| vm.index_tables(table, key)),
        None => Some(own),
    };
    value.map(|value| target.set(value)).is_some()
}

#[inline(never)]
fn read_slowly(
    ip: Ptr<Instr>,
    base: Slot,
    vm: Ptr<State>,
    frame: Ptr<Frame>,
    table: Ptr<Table>,
) -> Exit {
    let mut r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    let (key, target) = (r.k::<Str>().into(), r.a());
    if get_any(&mut r.vm, table, key, target) {
        r.next(2)
    } else {
        r.miss()
    }
}

#[inline(never)]
fn set_any(vm: &mut State, table: Ptr<Table>, key: Raw, source: Slot, origin: Origin) -> Step {
    Ok(vm.raw_set(table, key, source.get(), origin)?)
}

#[inline(never)]
fn store_slowly(
    ip: Ptr<Instr>,
    base: Slot,
    vm: Ptr<State>,
    frame: Ptr<Frame>,
    table: Ptr<Table>,
) -> Exit {
    let mut r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    if r.vm.event_in(table.metatable, Event::NewIndex).is_some() {
        return r.miss();
    }
    r.save();
    let (key, source) = (r.k::<Str>().into(), r.a());
    match set_any(&mut r.vm, table, key, source, Origin::Constant) {
        Ok(()) => r.next(2),
        Err(exit) => exit,
    }
}

#[inline(always)]
fn get_named(r: Regs, table: Ptr<Table>) -> Exit {
    match look_up(r, table).and_then(|value| r.give(value)) {
        Some(()) => r.next(2),
        None => read_slowly(r.ip, r.base, r.vm, r.frame, table),
    }
}

#[inline(always)]
fn set_named(r: Regs, table: Ptr<Table>) -> Exit {
    let slot = table.string_slot(r.k()).filter(|slot| !slot.is_nil());
    match slot.and_then(|slot| write(table, slot, r.a().get(), Table::READONLY | Table::WATCHED)) {
        Some(()) => r.next(2),
        None => store_slowly(r.ip, r.base, r.vm, r.frame, table),
    }
}

#[inline(never)]
fn any_method(vm: &mut State, object: Raw, name: Ptr<Str>, target: Slot) -> bool {
    let method = match object.as_table() {
        Some(table) if get_any(vm, table, name.into(), target.at(1)) => target.at(1).non_nil(),
        None if vm.metamethod(object, Event::NameCall).is_none() => vm
            .metatable_of(object)
            .and_then(|it| vm.inherited(it, name)?.non_nil()),
        _ => None,
    };
    target.at(1).set(object);
    method.map(|method| target.set(method)).is_some()
}

#[inline(never)]
fn method_slowly(ip: Ptr<Instr>, base: Slot, vm: Ptr<State>, frame: Ptr<Frame>) -> Exit {
    let mut r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    let (object, name, target) = (r.b().get(), r.k(), r.a());
    if any_method(&mut r.vm, object, name, target) {
        r.next(2)
    } else {
        r.miss()
    }
}

/// Allocates a table with the cached shape. `b` is the room for values, and `c` the size of the array.
#[inline(always)]
fn allocate(mut r: Regs, shape: Ptr<Keys>) -> Option<Ptr<Table>> {
    let (capacity, array_size) = (usize::from(r.ip.b), usize::from(r.ip.c));
    let table = Ptr::<Table>::of(
        r.vm.heap
            .try_allocate(Table::size_with(capacity + array_size), tag::TABLE as u8)?,
    );
    table.initialize(shape, capacity, array_size);
    r.a().set(table.into());
    Some(table)
}

ops! {
    GetNamed: |r| r.b().as_table().map_or_else(|| r.miss(), |table| get_named(r, table));
    SetNamed: |r| r.b().as_table().map_or_else(|| r.miss(), |table| set_named(r, table));
    GetGlobal: |r| get_named(r, r.frame.function().env);
    SetGlobal: |r| set_named(r, r.frame.function().env);
    AnyMethod: |r| {
        let object = r.b().get();
        match object.as_table().and_then(|table| call_method(r, object, look_up(r, table)?.non_nil()?)) {
            Some(()) => r.next(2),
            None => method_slowly(r.ip, r.base, r.vm, r.frame),
        }
    };
    GetAny: |r| {
        let (Some(table), key, target) = (r.b().as_table(), r.c().get(), r.a()) else { return r.miss() };
        let slot = table.slot(key);
        match slot.map_or_else(|| table.is_plain_for(Event::Index).then_some(Raw::NIL), |slot| read(table, slot)) {
            Some(value) => target.set(value),
            None if get_any(&mut r.vm, table, key, target) => {}
            None => return r.miss(),
        }
        r.next(1)
    };
    SetAny: |r| {
        let (Some(table), key, source) = (r.b().as_table(), r.c().get(), r.a()) else { return r.miss() };
        if SetElement::attempt(r).is_some() {
            return r.next(1);
        } else if !table.is_plain_for(Event::NewIndex) {
            return r.miss();
        }
        r.save();
        match set_any(&mut r.vm, table, key, source, Origin::Computed) {
            Ok(()) => r.next(1),
            Err(exit) => exit,
        }
    };
    Length: |r| {
        let value = r.b().get();
        // `c` has the kinds that the site has met.
        let length = match (value.as_table(), value.as_string()) {
            (Some(table), _) if r.ip.c & seen::TABLE != 0 && table.is_plain_for(Event::Len) => table.quick_length(),
            (_, Some(string)) if r.ip.c & seen::STRING != 0 => Some(string.len),
            _ => return r.miss(),
        };
        let Some(length) = length else { return r.general() };
        r.a().set(Raw::number(length.into()));
        r.next(1)
    };
    NewTable: |r| if allocate(r, r.k()).is_some() { r.next(2) } else { r.general() };
    CopyTemplate: |r| {
        let template = r.k::<Table>();
        let Some(table) = allocate(r, template.keys) else { return r.general() };
        table.values.move_from(template.values, r.ip.b.into());
        r.next(1)
    };
    /// `c` is one more than the count, and `k` the index of the first slot.
    SetList: |r| {
        let (start, count) = (r.ip.k as usize, usize::from(r.ip.c) - 1);
        let is_ready = |table: &Ptr<Table>| {
            start + count <= table.array_size as usize && !table.has(Table::READONLY) && !table.header().is_black()
        };
        let Some(table) = r.a().as_table().filter(is_ready) else { return r.general() };
        table.array.at(start).move_from(r.b(), count);
        r.next(2)
    };
}
