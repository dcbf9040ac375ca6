//! Handlers for loads, upvalues, arithmetic and branches.

use super::*;
use crate::execute::Arithmetic;
use crate::meta::Event;
use crate::number;
use crate::object::needs_barrier;
use crate::value::tag;

/// Defines operations that go on to the next instruction.
macro_rules! straight {
    ($($(#[$doc:meta])* $name:ident $([$words:literal])?: |$r:ident| $body:expr;)*) => {$(
        $(#[$doc])*
        pub(super) struct $name;

        impl Straight for $name {
            $(const WORDS: usize = $words;)?

            #[inline(always)]
            #[allow(unused_mut)]
            fn attempt(mut $r: Regs) -> Option<()> {
                $body
            }
        }
    )*};
}

/// Defines operations that choose where to go.
macro_rules! ops {
    ($($(#[$doc:meta])* $name:ident: |$r:ident| $body:expr;)*) => {$(
        $(#[$doc])*
        pub(super) struct $name;

        impl Op for $name {
            #[inline(always)]
            #[allow(unused_mut)]
            fn run(mut $r: Regs) -> Exit {
                $body
            }
        }
    )*};
}

pub(super) use {ops, straight};

#[inline(always)]
fn numbers(r: Regs, operation: Arithmetic) -> Option<()> {
    r.give(Raw::number(
        operation.on_numbers(r.b().as_number()?, r.c().as_number()?),
    ))
}

#[inline(always)]
fn with_constant(r: Regs, operation: Arithmetic) -> Option<()> {
    r.give(Raw::number(
        operation.on_numbers(r.b().as_number()?, f64::from_bits(r.ip.k)),
    ))
}

#[inline(always)]
fn upvalue(r: Regs) -> Slot {
    r.frame.function().upvalues().bytes_on(r.ip.b as isize)
}

straight! {
    Skip: |_r| Some(());
    Move: |r| r.give(r.b().get());
    /// The tag is in `b`.
    Load: |r| r.give(Raw::new(r.ip.b.into(), r.ip.k));
    Import[2]: |r| Load::attempt(r);
    LoadVector: |r| r.give(r.k::<Raw>().get());
    GetUpvalue: |r| {
        let value = upvalue(r).get();
        r.give(value.as_cell().map_or(value, |cell| cell.slot.get()))
    };
    SetUpvalue: |r| {
        let value = r.a().get();
        upvalue(r).as_cell().filter(|&cell| !needs_barrier(cell, value)).map(|cell| cell.slot.set(value))
    };
    CloseUpvalues: |r| {
        let (thread, level) = (r.vm.thread, r.a());
        r.vm.close_cells(thread, level);
        Some(())
    };
    CountHit: |r| {
        r.ip.k += 1;
        Some(())
    };
    Not: |r| r.give(Raw::boolean(!r.b().is_truthy()));
    And: |r| r.give(if r.b().is_truthy() { r.c() } else { r.b() }.get());
    Or: |r| r.give(if r.b().is_truthy() { r.b() } else { r.c() }.get());
    OrK: |r| r.give(if r.b().is_truthy() { r.b() } else { r.k() }.get());
    Negate: |r| r.give(Raw::number(-r.b().as_number()?));
    Add: |r| numbers(r, Arithmetic::Add);
    Sub: |r| numbers(r, Arithmetic::Sub);
    Mul: |r| numbers(r, Arithmetic::Mul);
    Div: |r| numbers(r, Arithmetic::Div);
    FloorDiv: |r| numbers(r, Arithmetic::FloorDiv);
    Mod: |r| numbers(r, Arithmetic::Mod);
    Pow: |r| numbers(r, Arithmetic::Pow);
    AddK: |r| with_constant(r, Arithmetic::Add);
    SubK: |r| with_constant(r, Arithmetic::Sub);
    MulK: |r| with_constant(r, Arithmetic::Mul);
    DivK: |r| with_constant(r, Arithmetic::Div);
    FloorDivK: |r| with_constant(r, Arithmetic::FloorDiv);
    ModK: |r| with_constant(r, Arithmetic::Mod);
    PowK: |r| r.give(Raw::number(number::power_by_constant(r.b().as_number()?, f64::from_bits(r.ip.k))));
    SubFromK: |r| r.give(Raw::number(f64::from_bits(r.ip.k) - r.c().as_number()?));
    DivIntoK: |r| r.give(Raw::number(f64::from_bits(r.ip.k) / r.c().as_number()?));
    AnyAdd: |r| on_vectors(r, Arithmetic::Add, r.c().get());
    AnySub: |r| on_vectors(r, Arithmetic::Sub, r.c().get());
    AnyMul: |r| on_vectors(r, Arithmetic::Mul, r.c().get());
    AnyDiv: |r| on_vectors(r, Arithmetic::Div, r.c().get());
    AnyMulK: |r| on_vectors(r, Arithmetic::Mul, Raw::new(tag::NUMBER, r.ip.k));
    AnyDivK: |r| on_vectors(r, Arithmetic::Div, Raw::new(tag::NUMBER, r.ip.k));
}

#[inline(always)]
fn on_vectors(r: Regs, operation: Arithmetic, right: Raw) -> Option<()> {
    r.give(operation.apply(r.b().get(), right)?)
}

#[inline(always)]
fn order(r: Regs, test: impl Fn(f64, f64) -> bool) -> Exit {
    match (r.a().as_number(), r.b().as_number()) {
        (Some(a), Some(b)) => r.branch(test(a, b), 2),
        _ => r.miss(),
    }
}

#[inline(always)]
fn equality(r: Regs, wanted: bool) -> Exit {
    let (a, b) = (r.a().get(), r.b().get());
    // `c` says whether the site has met more than numbers.
    if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
        return r.branch((a == b) == wanted, 2);
    }
    let is_special = a.tag() == tag::USERDATA
        || a.as_table()
            .is_some_and(|table| !table.is_plain_for(Event::Eq));
    if r.ip.c == 0 || (is_special && a.tag() == b.tag()) {
        r.miss()
    } else {
        r.branch(a.equals(b) == wanted, 2)
    }
}

/// Whether register `A` is the string in the cache.
#[inline(always)]
fn is_constant(r: Regs) -> bool {
    (r.a().bits == *r.cache::<u64>()) & (r.a().tag() == tag::STRING)
}

#[inline(never)]
fn compare_strings(mut vm: Ptr<State>, a: Raw, b: Raw) -> Option<std::cmp::Ordering> {
    Some(vm.compare_strings(a.as_string()?, b.as_string()?))
}

#[inline(never)]
fn join(vm: &mut State, first: Slot, count: usize) -> Option<Ptr<crate::object::Str>> {
    let is_text = first
        .slice(count)
        .iter()
        .all(|part| matches!(part.tag(), tag::STRING | tag::NUMBER));
    is_text.then(|| vm.join(first, count).ok())?
}

ops! {
    LoadAndSkip: |r| {
        r.a().set(Raw::boolean(r.ip.b != 0));
        r.go(r.k())
    };
    Jump: |r| r.go(r.k());
    JumpBack: |r| r.tick(r.k());
    IfTruthy: |r| r.branch(r.a().is_truthy(), 1);
    IfFalsy: |r| r.branch(!r.a().is_truthy(), 1);
    IfLess: |r| order(r, |a, b| a < b);
    IfLessOrEqual: |r| order(r, |a, b| a <= b);
    IfNotLess: |r| order(r, |a, b| !a.lt(&b));
    IfNotLessOrEqual: |r| order(r, |a, b| !a.le(&b));
    /// Of strings. `c` has a bit for each of less, equal and greater at which it jumps.
    IfOrdered: |r| match compare_strings(r.vm, r.a().get(), r.b().get()) {
        Some(ordering) => r.branch(r.ip.c >> (ordering as i32 + 1) & 1 != 0, 2),
        None => r.miss(),
    };
    IfEqual: |r| equality(r, true);
    IfNotEqual: |r| equality(r, false);
    IfNil: |r| r.branch(r.a().is_nil(), 2);
    IfNotNil: |r| r.branch(!r.a().is_nil(), 2);
    IfTag: |r| r.branch(r.a().tag() == r.ip.b.into(), 2);
    IfNotTag: |r| r.branch(r.a().tag() != r.ip.b.into(), 2);
    IfConstant: |r| r.branch(is_constant(r), 2);
    IfNotConstant: |r| r.branch(!is_constant(r), 2);
    IfNumber: |r| r.branch(r.a().as_number() == Some(*r.cache()), 2);
    IfNotNumber: |r| r.branch(r.a().as_number() != Some(*r.cache()), 2);
    Join: |r| {
        r.save();
        let (first, count) = (r.b(), r.c().since(r.b()) + 1);
        let Some(string) = join(&mut r.vm, first, count) else { return r.miss() };
        r.a().set(string.into());
        r.next(1)
    };
}
