//! Helpers that run no scripts and collect nothing. One that gives 0 has changed nothing that scripts can see.

use luau_bytecode::Builtin;
use luau_vm::Event;
use luau_vm::internal::*;

use super::{ABSENT, Scratch, quietly};

pub(crate) extern "C" fn allocate(state: Ptr<State>, size: usize, kind: u32) -> u64 {
    quietly(state).force_object::<Table>(size, kind).bits()
}

pub(crate) extern "C" fn barrier(mut state: Ptr<State>, owner: Ptr<Table>, meta: u64, bits: u64) {
    state.barrier(owner, Raw { bits, meta });
}

pub(crate) extern "C" fn open_cell(state: Ptr<State>, slot: Slot) -> u64 {
    quietly(state).open_cell(slot).map_or(0, Ptr::bits)
}

pub(crate) extern "C" fn close_cells(mut state: Ptr<State>, level: Slot) {
    let thread = state.thread;
    state.close_cells(thread, level);
}

/// The place of a key's value.
pub(crate) extern "C" fn find(table: Ptr<Table>, meta: u64, bits: u64) -> *const Raw {
    table
        .slot(Raw { bits, meta })
        .map_or(&raw const ABSENT, |slot| slot.as_ptr())
}

/// Puts what a table that lacks a key inherits in the first operand. This and the next may watch tables.
pub(crate) extern "C" fn inherit(
    mut state: Ptr<State>,
    scratch: &mut Scratch,
    table: Ptr<Table>,
    meta: u64,
    bits: u64,
) -> u64 {
    let key = Raw { bits, meta };
    let cached = table
        .metatable
        .zip(key.as_string())
        .and_then(|(metatable, name)| state.inherited(metatable, name));
    cached
        .or_else(|| state.index_tables(table, key))
        .map(|value| scratch.operands[0] = value)
        .is_some()
        .into()
}

/// The method of a table or of any other value, unless finding it takes a call.
pub(crate) extern "C" fn find_method(
    mut state: Ptr<State>,
    meta: u64,
    bits: u64,
    name: Ptr<Str>,
) -> u64 {
    let object = Raw { bits, meta };
    let method = match object.as_table() {
        Some(table) => table
            .get_string(name)
            .non_nil()
            .or_else(|| state.inherited(table.metatable?, name))
            .or_else(|| state.index_tables(table, name.into())),
        None if state.metamethod(object, Event::NameCall).is_some() => None,
        None => state
            .metatable_of(object)
            .and_then(|metatable| state.inherited(metatable, name)),
    };
    method.and_then(Raw::as_closure).map_or(0, Ptr::bits)
}

/// Stores the second operand under the first, unless that takes a metamethod, fails, or upsets the table.
pub(crate) extern "C" fn store(
    state: Ptr<State>,
    scratch: &Scratch,
    table: Ptr<Table>,
    is_constant: u64,
) -> u64 {
    let [key, value, ..] = scratch.operands;
    let is_watched = table.has(Table::WATCHED)
        && key
            .as_string()
            .is_some_and(|name| name.identity & Str::WATCHED != 0);
    if is_watched
        || (state.event_in(table.metatable, Event::NewIndex).is_some() && table.get(key).is_nil())
    {
        return 0;
    }
    let origin = if is_constant != 0 {
        Origin::Constant
    } else {
        Origin::Computed
    };
    quietly(state)
        .raw_set(table, key, value, origin)
        .is_ok()
        .into()
}

/// Adds the key just past a table's array, and gives its place.
pub(crate) extern "C" fn append(state: Ptr<State>, table: Ptr<Table>) -> u64 {
    quietly(state)
        .add_key(
            table,
            Raw::number(f64::from(table.array_size + 1)),
            Origin::Computed,
        )
        .map_or(0, Ptr::bits)
}

pub(crate) extern "C" fn grow_values(state: Ptr<State>, table: Ptr<Table>) -> u64 {
    quietly(state).grow_values(table).is_ok().into()
}

pub(crate) extern "C" fn lacks(state: Ptr<State>, metatable: Ptr<Table>, event: Event) -> u64 {
    state.event_in(Some(metatable), event).is_none().into()
}

pub(crate) extern "C" fn length(table: Ptr<Table>) -> u64 {
    table.length().into()
}

/// Puts the next key and value in the operands, and gives the position after them.
pub(crate) extern "C" fn next_pair(
    mut state: Ptr<State>,
    scratch: &mut Scratch,
    table: Ptr<Table>,
    position: u32,
) -> u64 {
    let Some((key, value, next)) = state.next_pair(table, position) else {
        return 0;
    };
    (scratch.operands[0], scratch.operands[1]) = (key, value);
    next.into()
}

/// Ends a traversal, unless a pair is left.
pub(crate) extern "C" fn end_traversal(
    mut state: Ptr<State>,
    table: Ptr<Table>,
    position: u32,
) -> u64 {
    let found = table.pair_from(position);
    if found.is_none() {
        state.charge_for_search(table, position, found);
    }
    found.is_none().into()
}

/// 1 for unequal and 2 for equal, unless it takes a metamethod to tell.
pub(crate) extern "C" fn equal(
    state: Ptr<State>,
    meta: u64,
    bits: u64,
    other_meta: u64,
    other_bits: u64,
) -> u64 {
    let (a, b) = (
        Raw { bits, meta },
        Raw {
            bits: other_bits,
            meta: other_meta,
        },
    );
    let may_call =
        matches!(a.tag(), tag::TABLE | tag::USERDATA) && state.metamethod(a, Event::Eq).is_some();
    if may_call {
        0
    } else {
        1 + u64::from(a.equals(b))
    }
}

pub(crate) extern "C" fn compare_strings(mut state: Ptr<State>, a: Ptr<Str>, b: Ptr<Str>) -> i64 {
    state.compare_strings(a, b) as i64
}

pub(crate) extern "C" fn join(state: Ptr<State>, operands: Slot, count: usize) -> u64 {
    let is_text =
        (0..count).all(|index| matches!(operands.at(index).tag(), tag::STRING | tag::NUMBER));
    is_text
        .then(|| quietly(state).join(operands, count).ok())
        .flatten()
        .map_or(0, Ptr::bits)
}

/// Replaces the operands with the result of a built-in.
pub(crate) extern "C" fn builtin(
    state: Ptr<State>,
    scratch: &mut Scratch,
    builtin: Builtin,
    count: usize,
    frame: Ptr<Frame>,
) -> u64 {
    let mut state = quietly(state);
    if builtin == Builtin::Rawset
        && scratch.operands[0]
            .as_table()
            .is_some_and(|table| table.has(Table::WATCHED))
    {
        return 0;
    }
    // This one reads the frame's arguments, and raises no error.
    if builtin == Builtin::SelectVararg {
        state.frame = frame;
    }
    evaluate(&mut state, builtin, &scratch.operands[..count])
        .map(|result| scratch.operands[0] = result)
        .is_some()
        .into()
}

/// The functions of floats that are called rather than inlined.
pub(crate) fn math(builtin: Builtin) -> Option<extern "C" fn(f64, f64) -> f64> {
    macro_rules! functions {
        ($($name:ident => |$x:ident, $y:pat_param| $body:expr,)*) => {
            match builtin {
                $(Builtin::$name => {
                    extern "C" fn function($x: f64, $y: f64) -> f64 {
                        $body
                    }
                    Some(function)
                })*
                _ => None,
            }
        };
    }
    functions! {
        MathAcos => |x, _| x.acos(),
        MathAsin => |x, _| x.asin(),
        MathAtan => |x, _| x.atan(),
        MathAtan2 => |y, x| y.atan2(x),
        MathCos => |x, _| x.cos(),
        MathCosh => |x, _| x.cosh(),
        MathExp => |x, _| x.exp(),
        MathFmod => |x, y| x % y,
        MathLog => |x, _| x.ln(),
        MathLog10 => |x, _| x.log10(),
        MathPow => |x, y| luau_vm::number::power(x, y),
        MathSin => |x, _| x.sin(),
        MathSinh => |x, _| x.sinh(),
        MathTan => |x, _| x.tan(),
        MathTanh => |x, _| x.tanh(),
    }
}
