//! Handlers for `for` loops.

use super::basic::ops;
use super::*;
use crate::meta::Event;
use crate::value::tag;

#[inline(always)]
fn control(r: Regs) -> [f64; 3] {
    [0, 1, 2].map(|offset| f64::from_bits(r.a().at(offset).bits))
}

#[inline(always)]
fn repeat_with(r: Regs, index: f64, goes_on: bool) -> Exit {
    r.a().at(2).set(Raw::number(index));
    if goes_on { r.tick(r.k()) } else { r.next(1) }
}

#[inline(always)]
fn visit(r: Regs, (key, value, position): (Raw, Raw, u32)) -> Exit {
    r.a().at(2).set(Raw::new(tag::LIGHT, position.into()));
    r.a().at(3).set(key);
    r.a().at(4).set(value);
    r.tick(r.k())
}

ops! {
    BeginNumeric: |r| {
        if [0, 1, 2].iter().any(|&offset| r.a().at(offset).tag() != tag::NUMBER) {
            return r.miss();
        }
        let [limit, step, index] = control(r);
        r.branch(!(if step > 0.0 { index <= limit } else { limit <= index }), 1)
    };
    /// The step is known to be 1.
    LoopUp: |r| {
        let [limit, _, index] = control(r);
        repeat_with(r, index + 1.0, index + 1.0 <= limit)
    };
    LoopAny: |r| {
        let [limit, step, index] = control(r);
        let index = index + step;
        repeat_with(r, index, if step > 0.0 { index <= limit } else { limit <= index })
    };
    /// `b` says whether the loop looks like `ipairs`.
    BeginGeneric: |r| {
        let subject = r.a().get();
        if subject.tag() != tag::FUNCTION && !subject.as_table().is_some_and(|table| table.is_plain_for(Event::Iter)) {
            return r.miss();
        }
        r.vm.begin_traversal(r.a(), r.ip.b != 0);
        r.go(r.k())
    };
    NextPair: |r| {
        let Some(table) = r.a().at(1).as_table().filter(|_| r.a().is_nil()) else { return r.miss() };
        let position = r.a().at(2).bits as u32;
        match table.pair_from(position) {
            // `c` says whether the site has gone past an array.
            Some(pair) if pair.2 > table.array_size && r.ip.c == 0 => r.miss(),
            found if table.long_search(position, found).is_some() => r.general(),
            Some(pair) => visit(r, pair),
            None => r.next(2),
        }
    };
    NextElement: |r| {
        let Some(table) = r.a().at(1).as_table().filter(|_| r.a().is_nil()) else { return r.miss() };
        let key = (r.a().at(2).bits as u32).wrapping_add(1);
        match table.element(key.into()).and_then(|slot| slot.get().non_nil()) {
            Some(value) => visit(r, (Raw::number(key.into()), value, key)),
            None => r.next(2),
        }
    };
    /// `b` is the size of the variables.
    CallIterator: |r| {
        let Some(closure) = r.a().as_closure() else { return r.miss() };
        let (function, want) = (r.a().at(3), (usize::from(r.ip.b) / size_of::<Raw>()) as i16);
        let proto = closure.proto.filter(|proto| proto.param_count <= 2);
        let Some((proto, callee)) = proto.and_then(|proto| Some((proto, calls::enter(r, function, closure, proto, want)?))) else {
            return r.general();
        };
        function.move_from(r.a(), 3);
        callee.tick(proto.entry)
    };
    AfterIterator: |r| {
        let first = r.a().at(3).get();
        r.a().at(2).set(first);
        if first.is_nil() { r.next(1) } else { r.tick(r.k()) }
    };
}
