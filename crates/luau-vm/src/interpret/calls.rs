//! Handlers for calls, returns and closures.

use super::basic::ops;
use super::*;
use crate::builtin;
use crate::object::{Closure, HostClosure, Wait, flag};

/// Pushes the frame of a Luau function with fixed parameters, if there is room.
#[inline(always)]
pub(super) fn enter(
    mut r: Regs,
    function: Slot,
    closure: Ptr<Closure>,
    proto: Ptr<Proto>,
    want: i16,
) -> Option<Regs> {
    let (base, mut frame) = (function.at(1), r.frame.at(1));
    if ((r.vm.stack_end.bits() - base.bits()) as usize) < proto.frame_size
        || r.frame >= r.vm.last_frame
    {
        return None;
    }
    r.frame.ip = r.ip;
    (frame.base, frame.closure) = (base, Some(closure));
    (frame.want, frame.flags, frame.wait, frame.shift) = (want, 0, Wait::Luau, 0);
    Some(Regs { base, frame, ..r })
}

#[inline(always)]
fn count_from(r: Regs, first: Slot) -> usize {
    usize::from(r.ip.b)
        .checked_sub(1)
        .unwrap_or_else(|| r.vm.top.since(first))
}

#[inline(never)]
fn call_host(
    vm: &mut State,
    host: Ptr<HostClosure>,
    function: Slot,
    count: usize,
    want: i16,
) -> Step {
    vm.call_host(host, function, count, want, 0)
        .err()
        .unwrap_or(Ok(()))
}

#[inline(never)]
fn call(vm: &mut State, function: Slot, count: usize, want: i16) -> Step {
    vm.call(function, count, want, 0)
}

#[inline(never)]
fn call_slowly(ip: Ptr<Instr>, base: Slot, vm: Ptr<State>, frame: Ptr<Frame>) -> Exit {
    let mut r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    let (function, count, want) = (r.a(), count_from(r, r.a().at(1)), ip.c as i16);
    r.save();
    let step = match function.as_closure().and_then(Ptr::as_host) {
        Some(host) => call_host(&mut r.vm, host, function, count, want),
        None => call(&mut r.vm, function, count, want),
    };
    r.after(step)
}

#[inline(never)]
fn return_values(vm: &mut State, first: Slot, count: usize) -> Step {
    vm.return_values(first, count)
}

#[inline(never)]
fn return_slowly(ip: Ptr<Instr>, base: Slot, vm: Ptr<State>, frame: Ptr<Frame>) -> Exit {
    let mut r = Regs {
        ip,
        base,
        vm,
        frame,
    };
    let (first, count) = (r.a(), count_from(r, r.a()));
    if let Some(caller) = metamethods::finish(r, if count == 0 { Raw::NIL } else { first.get() }) {
        return caller.go(caller.ip);
    }
    r.save();
    let step = return_values(&mut r.vm, first, count);
    r.after(step)
}

#[inline(always)]
fn return_to_caller(r: Regs) -> Exit {
    let frame = r.frame.back(1);
    Regs {
        base: frame.base,
        frame,
        ..r
    }
    .go(frame.ip.at(1))
}

#[inline(never)]
fn new_closure(vm: &mut State, proto: Ptr<Proto>, target: Slot) -> Step {
    let owner = vm.frame.running();
    vm.instantiate(proto, target, &owner.code[owner.pc_of(vm.frame.ip) + 1..])?;
    Ok(())
}

#[inline(never)]
fn any_builtin(vm: &mut State) -> usize {
    let site = vm.site();
    builtin::attempt(vm, &site).unwrap_or(site.it.opcode.words())
}

#[inline(never)]
fn shortcut(vm: &mut State, host: Ptr<HostClosure>, function: Slot, count: usize) -> bool {
    let result = host
        .shortcut
        .and_then(|shortcut| shortcut.evaluate(vm, function.at(1).slice(count)));
    result.map(|result| function.set(result)).is_some()
}

ops! {
    /// `k` is a library function that has a shortcut.
    CallShortcut: |r| {
        if r.a().as_closure() != Some(r.k()) {
            return r.miss();
        }
        r.save();
        let (host, function, count) = (r.k(), r.a(), count_from(r, r.a().at(1)));
        if !shortcut(&mut r.vm, host, function, count) {
            r.ip.seen |= seen::DECLINED;
            return call_slowly(r.ip, r.base, r.vm, r.frame);
        }
        r.vm.top = function.at(1);
        r.next(1)
    };
    /// The callee's code is in `k`, and it has no more parameters than there are arguments.
    CallKnown: |r| {
        let Some(closure) = r.a().as_closure().filter(|closure| closure.proto == Some(r.k())) else { return r.miss() };
        match enter(r, r.a(), closure, r.k(), r.ip.c as i16) {
            Some(callee) => callee.tick(r.k::<Proto>().entry),
            None => call_slowly(r.ip, r.base, r.vm, r.frame),
        }
    };
    /// `k` is the only function that the site has met, or 0 if it has met too many to care.
    CallAny: |r| {
        let Some(closure) = r.a().as_closure() else { return r.miss() };
        if r.ip.k != 0 && r.ip.k != closure.proto.map_or(closure.bits(), Ptr::bits) {
            return r.miss();
        }
        let count = count_from(r, r.a().at(1));
        match closure.proto.and_then(|proto| Some((proto, enter(r, r.a(), closure, proto, r.ip.c as i16)?))) {
            Some((proto, callee)) => {
                callee.base.at(count).fill(Raw::NIL, usize::from(proto.param_count).saturating_sub(count));
                callee.tick(proto.entry)
            }
            None => call_slowly(r.ip, r.base, r.vm, r.frame),
        }
    };
    /// `k` is 0 if the site has changed too often to care.
    CallObject: |r| if r.ip.k != 0 && r.a().as_closure().is_some() { r.miss() } else { call_slowly(r.ip, r.base, r.vm, r.frame) };
    ReturnOne: |r| {
        if r.frame.flags != 0 || r.frame.want > 1 {
            return return_slowly(r.ip, r.base, r.vm, r.frame);
        }
        r.base.back(1).set(r.a().get());
        r.vm.top = r.base;
        return_to_caller(r)
    };
    ReturnNothing: |r| {
        if r.frame.flags != 0 || r.frame.want > 1 {
            return return_slowly(r.ip, r.base, r.vm, r.frame);
        }
        r.base.back(1).set(Raw::NIL);
        r.vm.top = r.base.back(1);
        return_to_caller(r)
    };
    ReturnMany: |r| {
        if r.frame.flags & !flag::SHIFTED != 0 {
            return return_slowly(r.ip, r.base, r.vm, r.frame);
        }
        let (results, first, count, want) = (r.frame.results(), r.a(), count_from(r, r.a()), r.frame.want);
        r.vm.place_results(results, first, count, want);
        return_to_caller(r)
    };
    GetVarargs: |r| {
        let ((first, count), target, want) = (r.frame.varargs(), r.a(), r.ip.b as i16 - 1);
        if target.at(count) > r.vm.stack_end {
            return r.general();
        }
        r.vm.place_results(target, first, count, want);
        r.next(1)
    };
    NewClosure: |r| {
        let (proto, target) = (r.k::<Proto>(), r.a());
        r.save();
        match new_closure(&mut r.vm, proto, target) {
            Ok(()) => r.next(1 + usize::from(proto.upvalue_count)),
            Err(exit) => exit,
        }
    };
    AnyBuiltin: |r| {
        r.save();
        let words = any_builtin(&mut r.vm);
        r.next(words)
    };
}
