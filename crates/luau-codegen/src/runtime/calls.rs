//! Helpers that may run any code. Native code has stored its frames and registers first.
//!
//! Each gives a count, or else an [`Exit`] for native code to return.

use luau_vm::internal::*;

#[inline(always)]
fn results(mut state: Ptr<State>, frame: Ptr<Frame>, function: Slot, step: Step) -> isize {
    match state.complete_for_native(frame, step) {
        Ok(()) => state.top.since(function) as isize,
        Err(exit) => exit as isize,
    }
}

/// Executes the instruction that `frame` is at. Gives the address of the one that comes next.
pub(crate) extern "C" fn execute(mut state: Ptr<State>, frame: Ptr<Frame>) -> isize {
    state.frame = frame;
    let step = state.execute();
    state
        .complete_for_native(frame, step)
        .map_or_else(|exit| exit as isize, |()| frame.ip.bits() as isize)
}

/// Calls any value.
pub(crate) extern "C" fn call(
    mut state: Ptr<State>,
    frame: Ptr<Frame>,
    function: Slot,
    count: usize,
    want: i64,
) -> isize {
    let Some(host) = function.as_closure().and_then(Ptr::as_host) else {
        return call_other(state, frame, function, count, want);
    };
    state.frame = frame;
    match state.call_host(host, function, count, want as i16, flag::FROM_NATIVE) {
        Ok(count) if state.is_native_valid() => count as isize,
        Ok(_) => Exit::Unwind as isize,
        Err(step) => other_results(state, frame, function, step),
    }
}

#[inline(never)]
fn other_results(state: Ptr<State>, frame: Ptr<Frame>, function: Slot, step: Step) -> isize {
    results(state, frame, function, step)
}

#[inline(never)]
extern "C" fn call_other(
    mut state: Ptr<State>,
    frame: Ptr<Frame>,
    function: Slot,
    count: usize,
    want: i64,
) -> isize {
    state.frame = frame;
    let step = state.call(function, count, want as i16, 0);
    results(state, frame, function, step)
}

/// Completes a call that has given an exit, or too few results.
pub(crate) extern "C" fn finish_call(
    state: Ptr<State>,
    frame: Ptr<Frame>,
    function: Slot,
    status: isize,
    want: isize,
) -> isize {
    if status < 0 {
        return results(state, frame, function, Err(Exit::of_status(status)));
    }
    (status..want).for_each(|index| function.at(index as usize).set(Raw::NIL));
    want
}

/// Starts a function that cannot start natively as things are. Its code needs so many slots and frames.
pub(crate) extern "C" fn refuse(
    mut state: Ptr<State>,
    frame: Ptr<Frame>,
    count: isize,
    slots: usize,
    frames: usize,
) -> isize {
    state.refuse_entry(frame, usize::try_from(count).ok(), slots, frames) as isize
}

/// Makes room for a loop that cannot start natively. If there is none, its first instruction is interpreted.
pub(crate) extern "C" fn refuse_loop(
    mut state: Ptr<State>,
    mut frame: Ptr<Frame>,
    ip: Ptr<Instr>,
    slots: usize,
    frames: usize,
) -> isize {
    (frame.ip, state.frame) = (ip, frame);
    let step = if state.make_native_room(slots, frames) {
        Ok(())
    } else {
        state.execute()
    };
    step.err().unwrap_or(Exit::Resync) as isize
}

/// Moves a variadic function above its arguments. Gives its new base, or 0 if there is too little room.
pub(crate) extern "C" fn spread(
    mut state: Ptr<State>,
    mut frame: Ptr<Frame>,
    count: isize,
    slots: usize,
) -> u64 {
    let shift =
        usize::try_from(count).map_or(0, |count| count.max(frame.running().param_count.into()) + 1);
    let has_room = frame.base.at(shift + slots) <= state.stack_end;
    let proto = frame.running();
    if has_room && (count < 0 || state.lay_out(&mut frame, proto, count as usize).is_ok()) {
        frame.base.bits()
    } else {
        0
    }
}

/// Copies `...`. Gives the number of values, or -1 if there is too little room.
pub(crate) extern "C" fn copy_varargs(
    mut state: Ptr<State>,
    frame: Ptr<Frame>,
    target: Slot,
    want: i64,
) -> isize {
    let (first, count) = frame.varargs();
    if target.at(count) > state.stack_end {
        return -1;
    }
    state.place_results(target, first, count, want as i16);
    count as isize
}

pub(crate) extern "C" fn fill_nil(first: Slot, end: Slot) {
    (0..end.since(first)).for_each(|index| first.at(index).set(Raw::NIL));
}

/// Moves the open list down, and gives its length.
pub(crate) extern "C" fn move_list(
    mut state: Ptr<State>,
    target: Slot,
    first: Slot,
    want: i64,
) -> usize {
    let count = state.top.since(first);
    state.place_results(target, first, count, want as i16);
    count
}
