//! Handlers for sites that usually call a metamethod.
//!
//! They push the frame that the executor would, with a note that lets a plain return finish the instruction.

use super::basic::ops;
use super::*;
use crate::meta::Event;
use crate::object::flag;
use crate::run::MOST_NESTED;
use crate::value::tag;

/// How an instruction is finished. The executor reads any of these as no progress.
pub(crate) mod ending {
    pub(crate) const FIRST: u32 = 1 << 16;
    /// It is added to the instruction's words.
    pub(super) const GIVE: u32 = FIRST;
    pub(super) const SKIP: u32 = FIRST + 4;
    pub(super) const JUMP_IF_TRUTHY: u32 = FIRST + 8;
    pub(super) const JUMP_IF_FALSY: u32 = FIRST + 12;
}

const FLAGS: u8 = flag::OPERATION | flag::NESTED;

#[inline(always)]
fn call<const COUNT: usize>(r: Regs, function: Raw, arguments: [Raw; COUNT], ending: u32) -> Exit {
    let (memo, mut thread) = (
        r.base.at(r.frame.running().register_count.into()),
        r.vm.thread,
    );
    let has_room = memo.at(5) <= r.vm.stack_end
        && ((thread.nested_below + thread.nested) as usize) < MOST_NESTED - 1;
    let entered = function
        .as_closure()
        .filter(|_| has_room)
        .and_then(|closure| {
            let proto = closure
                .proto
                .filter(|proto| usize::from(proto.param_count) <= COUNT)?;
            Some((proto, calls::enter(r, memo.at(1), closure, proto, 1)?))
        });
    let Some((proto, mut callee)) = entered else {
        return r.general();
    };
    memo.set(Raw::new(tag::INTEGER, ending.into()));
    memo.at(1).set(function);
    (0..COUNT).for_each(|index| memo.at(2 + index).set(arguments[index]));
    callee.frame.flags = FLAGS;
    thread.nested += 1;
    callee.tick(proto.entry)
}

/// Returns a value from the running frame, if one of these handlers pushed it. Gives where the caller goes on.
#[inline(always)]
pub(super) fn finish(mut r: Regs, value: Raw) -> Option<Regs> {
    let ending = (r.frame.flags == FLAGS)
        .then(|| r.base.back(2).bits as u32)
        .filter(|&ending| ending >= ending::FIRST)?;
    r.vm.thread.nested -= 1;
    let frame = r.frame.back(1);
    let caller = Regs {
        ip: frame.ip,
        base: frame.base,
        frame,
        ..r
    };
    let ip = match ending & !3 {
        ending::GIVE => caller
            .give(value)
            .map(|()| caller.ip.at(ending as usize & 3))?,
        ending::SKIP => caller.ip.at(ending as usize & 3),
        jump if value.is_truthy() == (jump == ending::JUMP_IF_TRUTHY) => caller.k(),
        _ => caller.ip.at(2),
    };
    Some(Regs { ip, ..caller })
}

#[inline(always)]
fn function_for(r: Regs, object: Raw, event: Event) -> Option<Raw> {
    let is_object = matches!(object.tag(), tag::TABLE | tag::USERDATA);
    is_object
        .then(|| r.vm.metamethod(object, event))?
        .filter(|function| function.tag() == tag::FUNCTION)
}

#[inline(always)]
fn operate(r: Regs, event: Event, right: Raw) -> Exit {
    let left = r.b().get();
    match function_for(r, left, event) {
        Some(function) => call(r, function, [left, right], ending::GIVE + 1),
        None => r.miss(),
    }
}

#[inline(always)]
fn compare(r: Regs, event: Event, ending: u32) -> Exit {
    let (a, b) = (r.a().get(), r.b().get());
    let is_shared = a.tag() == b.tag() && r.vm.metatable_of(a) == r.vm.metatable_of(b);
    match function_for(r, a, event).filter(|_| is_shared) {
        Some(function) => call(r, function, [a, b], ending),
        None => r.general(),
    }
}

/// The slot of a key that register `B` has a value for.
#[inline(always)]
fn present(r: Regs, key: Raw) -> Option<Slot> {
    r.b().as_table()?.slot(key).filter(|slot| !slot.is_nil())
}

#[inline(always)]
fn index(r: Regs, key: Raw, words: u32) -> Exit {
    if present(r, key)
        .and_then(|slot| r.give(slot.get()))
        .is_some()
    {
        return r.next(words as usize);
    }
    match function_for(r, r.b().get(), Event::Index) {
        Some(function) => call(r, function, [r.b().get(), key], ending::GIVE + words),
        None => r.general(),
    }
}

#[inline(always)]
fn assign(r: Regs, key: Raw, words: u32) -> Exit {
    match function_for(r, r.b().get(), Event::NewIndex).filter(|_| present(r, key).is_none()) {
        Some(function) => call(
            r,
            function,
            [r.b().get(), key, r.a().get()],
            ending::SKIP + words,
        ),
        None => r.general(),
    }
}

ops! {
    MetaAdd: |r| operate(r, Event::Add, r.c().get());
    MetaSub: |r| operate(r, Event::Sub, r.c().get());
    MetaMul: |r| operate(r, Event::Mul, r.c().get());
    MetaDiv: |r| operate(r, Event::Div, r.c().get());
    MetaMulK: |r| operate(r, Event::Mul, Raw::new(tag::NUMBER, r.ip.k));
    MetaDivK: |r| operate(r, Event::Div, Raw::new(tag::NUMBER, r.ip.k));
    MetaNegate: |r| operate(r, Event::Neg, r.b().get());
    MetaEqual: |r| compare(r, Event::Eq, ending::JUMP_IF_TRUTHY);
    MetaNotEqual: |r| compare(r, Event::Eq, ending::JUMP_IF_FALSY);
    MetaLess: |r| compare(r, Event::Lt, ending::JUMP_IF_TRUTHY);
    MetaNotLess: |r| compare(r, Event::Lt, ending::JUMP_IF_FALSY);
    MetaLessOrEqual: |r| compare(r, Event::Le, ending::JUMP_IF_TRUTHY);
    MetaNotLessOrEqual: |r| compare(r, Event::Le, ending::JUMP_IF_FALSY);
    MetaGetNamed: |r| index(r, Raw::new(tag::STRING, r.ip.k), 2);
    MetaGetAny: |r| index(r, r.c().get(), 1);
    MetaSetNamed: |r| assign(r, Raw::new(tag::STRING, r.ip.k), 2);
    MetaSetAny: |r| assign(r, r.c().get(), 1);
}

impl State {
    /// The handler of this module for a site, if it is calling a metamethod now.
    pub(super) fn metamethod_form(&self, site: &crate::execute::Site) -> Option<Form> {
        use luau_bytecode::Opcode::*;
        let (form, event) = match site.it.opcode {
            Add => (Form::MetaAdd, Event::Add),
            Sub => (Form::MetaSub, Event::Sub),
            Mul => (Form::MetaMul, Event::Mul),
            Div => (Form::MetaDiv, Event::Div),
            MulK => (Form::MetaMulK, Event::Mul),
            DivK => (Form::MetaDivK, Event::Div),
            Minus => (Form::MetaNegate, Event::Neg),
            JumpIfEq => (Form::MetaEqual, Event::Eq),
            JumpIfNotEq => (Form::MetaNotEqual, Event::Eq),
            JumpIfLt => (Form::MetaLess, Event::Lt),
            JumpIfNotLt => (Form::MetaNotLess, Event::Lt),
            JumpIfLe => (Form::MetaLessOrEqual, Event::Le),
            JumpIfNotLe => (Form::MetaNotLessOrEqual, Event::Le),
            GetTableKs => (Form::MetaGetNamed, Event::Index),
            GetTable => (Form::MetaGetAny, Event::Index),
            SetTableKs => (Form::MetaSetNamed, Event::NewIndex),
            SetTable => (Form::MetaSetAny, Event::NewIndex),
            _ => return None,
        };
        let object = if site.it.opcode.jumps_by_d() {
            site.a().get()
        } else {
            site.b()
        };
        let is_access = matches!(event, Event::Index | Event::NewIndex);
        let is_present = is_access
            && object
                .as_table()
                .is_some_and(|table| !table.get(site.key()).is_nil());
        let has_met_others = self.frame.ip.seen & (seen::NUMBER | seen::STRING) != 0
            || (!is_access && self.frame.ip.seen & seen::VECTOR != 0);
        let is_plain = !matches!(object.tag(), tag::TABLE | tag::USERDATA)
            || has_met_others
            || is_present
            || site.proto.notes[site.pc].is_in_list;
        (!is_plain && self.metamethod(object, event)?.tag() == tag::FUNCTION).then_some(form)
    }
}
