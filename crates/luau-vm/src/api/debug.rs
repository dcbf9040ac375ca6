//! Looking into running scripts: frames, variables, breakpoints, stepping and coverage.

use std::collections::BTreeMap;
use std::rc::Rc;

use luau_bytecode::{FunctionFlags, Instructions, Opcode};

use crate::object::{self, Frame, flag};
use crate::pointer::Ptr;
use crate::state::State;
use crate::value::Slot;
use crate::{Function, Result, Stack, Str, Table, Thread, Value};

const LONGEST_NAME: usize = 255;
/// A trace shows this many frames from each end of a deep stack.
const TRACE_ENDS: usize = 10;

/// What a callback wants the script to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Go on.
    Continue,
    /// Give control back to the host that [resumed](Stack::resume) it.
    Pause,
}

/// The instruction that a script is about to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// A call, a return, or the end of a turn of a loop.
    Transfer,
    /// Any other.
    Plain,
}

/// Callbacks from a running script, which is at level 1 of their stack. With one set, no native code runs.
pub trait Debugger {
    /// The script has reached a breakpoint.
    fn breakpoint(&self, _stack: &mut Stack<'_>) -> Result<Control> {
        Ok(Control::Continue)
    }

    /// The script is being [stepped](Stack::set_single_step).
    fn step(&self, _stack: &mut Stack<'_>, _step: Step) -> Result<Control> {
        Ok(Control::Continue)
    }

    /// An error has been raised that a script is going to catch.
    fn caught_error(&self, _stack: &mut Stack<'_>) -> Result<Control> {
        Ok(Control::Continue)
    }
}

/// How often the lines of one function have run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FunctionCoverage {
    /// Its name, if it has one.
    pub name: Option<Vec<u8>>,
    /// The line on which it starts.
    pub line_defined: u32,
    /// How many functions lie around it, within the one that was asked for.
    pub depth: u32,
    /// The hits of each line that is counted.
    pub lines: BTreeMap<u32, u64>,
}

/// A call in progress.
#[derive(Clone, Copy)]
pub struct Activation<'a, 'v> {
    function: Option<Function<'a, 'v>>,
    thread: Thread<'a, 'v>,
    vm: Ptr<crate::state::State>,
    /// The stack can move while this is held.
    base: usize,
    varargs: usize,
    pc: usize,
    is_from_native: bool,
}

impl<'a, 'v> Activation<'a, 'v> {
    /// The function. A callback's own level has none.
    pub fn function(self) -> Option<Function<'a, 'v>> {
        self.function
    }

    /// The current line, unless it is a host function. Without debug information it is 0.
    pub fn line(self) -> Option<u32> {
        Some(self.function?.0.proto?.line(self.pc))
    }

    /// Whether it is a host function that native code called.
    #[doc(hidden)]
    pub fn is_called_natively(self) -> bool {
        self.is_from_native
    }

    /// The parameters of a Luau function as they are now, and then its variadic arguments.
    pub fn arguments(self) -> Vec<Value<'a, 'v>> {
        let fixed = self
            .function
            .and_then(|function| function.0.proto)
            .map_or(0, |proto| proto.param_count.into());
        let variadic = self.register(0).back(1 + self.varargs).slice(self.varargs);
        self.register(0)
            .slice(fixed)
            .iter()
            .chain(variadic)
            .map(|&value| Value::new(value))
            .collect()
    }

    /// The locals in scope with their names, which takes debug level 2.
    pub fn locals(self) -> Vec<(Str<'a, 'v>, Value<'a, 'v>)> {
        self.local_slots()
            .into_iter()
            .map(|(name, slot)| (Str::new(name), Value::new(slot.get())))
            .collect()
    }

    /// Sets one of those locals, and gives whether it exists. Code that took it for constant does not notice.
    pub fn set_local(mut self, index: usize, value: Value<'_, 'v>) -> bool {
        self.thread.0.is_touched = true;
        // Native code trusts what it knew of its registers before a call.
        self.vm.native.epoch += 1;
        self.local_slots()
            .get(index)
            .map(|(_, slot)| slot.set(value.0))
            .is_some()
    }

    fn register(self, index: usize) -> Slot {
        self.thread.0.stack.at(self.base + index)
    }

    fn local_slots(self) -> Vec<(Ptr<object::Str>, Slot)> {
        let Some(proto) = self.function.and_then(|function| function.0.proto) else {
            return Vec::new();
        };
        let mut live = Vec::from_iter(
            proto
                .locals
                .iter()
                .filter(|local| local.live.contains(&(self.pc as u32))),
        );
        live.sort_by_key(|local| local.register);
        live.iter()
            .filter_map(|local| Some((local.name?, self.register(local.register.into()))))
            .collect()
    }
}

impl<'a, 'v> Function<'a, 'v> {
    /// Whether it is written in Rust.
    pub fn is_host(self) -> bool {
        self.0.proto.is_none()
    }

    /// Its name in tracebacks.
    pub fn name(self) -> Option<Str<'a, 'v>> {
        self.0
            .proto
            .map_or_else(|| self.0.as_host()?.name, |proto| proto.name)
            .map(Str::new)
    }

    /// The name that its chunk was loaded with, or `=[C]`.
    pub fn source(self) -> &'a [u8] {
        self.0.proto.map_or(b"=[C]", |proto| proto.source.bytes())
    }

    /// The line on which it starts, unless it is a host function.
    pub fn line_defined(self) -> Option<u32> {
        self.0.proto.map(|proto| proto.line_defined)
    }

    /// The number of its fixed parameters, and whether it takes more.
    pub fn arity(self) -> (u8, bool) {
        self.0
            .proto
            .map_or((0, true), |proto| (proto.param_count, proto.is_vararg))
    }

    /// The table of its globals.
    pub fn environment(self) -> Table<'a, 'v> {
        Table::new(self.0.env)
    }

    /// Whether it is a chunk that returns its exported values.
    pub fn has_exports(self) -> bool {
        self.0
            .proto
            .is_some_and(|proto| proto.flags.contains(FunctionFlags::USES_EXPORT))
    }

    /// An upvalue, counted from 1, with its name if debug level 2 has kept that.
    pub fn upvalue(self, position: usize) -> Option<(Option<Str<'a, 'v>>, Value<'a, 'v>)> {
        let index = position.checked_sub(1)?;
        let value = *self
            .0
            .captured()
            .slice(self.0.upvalue_count as usize)
            .get(index)?;
        let name = self
            .0
            .proto
            .and_then(|proto| *proto.upvalue_names.get(index)?);
        Some((
            name.map(Str::new),
            Value::new(value.as_cell().map_or(value, |cell| cell.slot.get())),
        ))
    }

    /// The counts of it and of the functions in it, which must be compiled for coverage.
    pub fn coverage(self) -> Vec<FunctionCoverage> {
        let of_function = |(proto, depth): (Ptr<object::Proto>, u32)| {
            let mut lines = BTreeMap::new();
            for (pc, _) in
                Instructions::new(&proto.code).filter(|(_, it)| it.opcode == Opcode::Coverage)
            {
                let hits: &mut u64 = lines.entry(proto.line(pc)).or_default();
                *hits = proto.instrs.map_or(0, |instrs| instrs.at(pc).k).max(*hits);
            }
            FunctionCoverage {
                name: proto.name.map(|name| name.bytes().to_vec()),
                line_defined: proto.line_defined,
                depth,
                lines,
            }
        };
        self.0
            .proto
            .into_iter()
            .flat_map(Ptr::family)
            .map(of_function)
            .collect()
    }
}

impl<'v> Stack<'v> {
    /// The name of a chunk as errors show it.
    pub fn short_name(name: &[u8]) -> Vec<u8> {
        match name {
            [b'=', rest @ ..] => rest[..rest.len().min(LONGEST_NAME)].to_vec(),
            [b'@', rest @ ..] if rest.len() <= LONGEST_NAME => rest.to_vec(),
            [b'@', rest @ ..] => [b"...", &rest[rest.len() + 3 - LONGEST_NAME..]].concat(),
            _ => {
                let name = name.split(|&byte| byte == 0).next().unwrap_or(name);
                let shown = name
                    .iter()
                    .take(LONGEST_NAME - 14)
                    .take_while(|byte| !b"\r\n".contains(byte))
                    .count();
                [
                    &b"[string \""[..],
                    &name[..shown],
                    if shown < name.len() {
                        b"...\"]"
                    } else {
                        b"\"]"
                    },
                ]
                .concat()
            }
        }
    }

    /// A call on a thread, or else on the running one. Level 0 is the innermost.
    pub fn activation<'a>(
        &'a self,
        thread: Option<Thread<'a, 'v>>,
        level: usize,
    ) -> Option<Activation<'a, 'v>> {
        self.vm().save_thread();
        let thread = thread.unwrap_or(Thread::new(self.vm().thread));
        let frame = frame_at(thread.0, level)?;
        Some(Activation {
            function: frame.closure.map(Function::new),
            thread,
            vm: self.vm(),
            base: frame.base.since(thread.0.stack),
            varargs: frame.proto().map_or(0, |_| frame.varargs().1),
            pc: frame.proto().map_or(0, |proto| proto.pc_of(frame.ip)),
            is_from_native: frame.flags & flag::FROM_NATIVE != 0,
        })
    }

    /// The calls on a thread from a level outwards, as `debug.traceback` lists them.
    pub fn traceback(&self, thread: Option<Thread<'_, 'v>>, level: usize) -> Vec<u8> {
        self.vm().save_thread();
        let frames = frames(thread.map_or(self.vm().thread, |thread| thread.0)).skip(level);
        frames
            .filter(|frame| frame.proto().is_some())
            .flat_map(describe)
            .collect()
    }

    /// Sets or removes the debugger.
    pub fn set_debugger(&self, debugger: Option<Rc<dyn Debugger>>) {
        let before = std::mem::replace(&mut self.vm().debugger, debugger);
        self.vm().discard_native_code();
        drop(before);
    }

    /// Says whether the debugger sees every instruction. A running script starts with it at its next safepoint.
    pub fn set_single_step(&self, is_stepping: bool) {
        self.vm().is_stepping = is_stepping;
        self.vm().request_safepoint();
    }

    /// Sets or clears a breakpoint in a function and those in it. Gives the line, which is the first from
    /// `line` on that has code.
    pub fn set_breakpoint(
        &self,
        function: Function<'_, 'v>,
        line: u32,
        is_set: bool,
    ) -> Result<Option<u32>> {
        let family = Vec::from_iter(
            function
                .0
                .proto
                .into_iter()
                .flat_map(Ptr::family)
                .map(|(proto, _)| proto),
        );
        let starts = |proto: Ptr<object::Proto>| {
            let code = Instructions::new(&proto.code)
                .filter(|(_, it)| !matches!(it.opcode, Opcode::PrepVarargs | Opcode::Capture));
            Vec::from_iter(code.map(|(pc, _)| (proto.line(pc), pc)))
        };
        let line = family
            .iter()
            .flat_map(|&proto| starts(proto))
            .map(|start| start.0)
            .filter(|&found| found >= line)
            .min();
        for mut proto in family {
            if let Some((_, pc)) = starts(proto)
                .into_iter()
                .find(|start| Some(start.0) == line)
            {
                self.vm().prepare(proto)?;
                proto.notes[pc].has_breakpoint = is_set;
                proto.install(pc);
            }
        }
        Ok(line)
    }
}

/// The frames of a saved thread, innermost first.
fn frames(thread: Ptr<object::Thread>) -> impl Iterator<Item = Ptr<Frame>> + Clone {
    (1..thread.frame.since(thread.frames) + 1)
        .rev()
        .map(move |index| thread.frames.at(index))
}

fn frame_at(thread: Ptr<object::Thread>, level: usize) -> Option<Ptr<Frame>> {
    (level < thread.frame.since(thread.frames)).then(|| thread.frame.back(level))
}

fn describe(frame: Ptr<Frame>) -> Vec<u8> {
    let Some(function) = frame.closure.map(Function::new) else {
        return Vec::new();
    };
    let mut text = Stack::short_name(function.source());
    if let Some(line @ 1..) = frame.proto().map(|proto| proto.line(proto.pc_of(frame.ip))) {
        text.extend(format!(":{line}").as_bytes());
    }
    if let Some(name) = function.name() {
        text.extend([b" function ", name.as_bytes()].concat());
    }
    text.push(b'\n');
    text
}

impl State {
    #[doc(hidden)]
    pub fn is_debugged(&self) -> bool {
        self.debugger.is_some()
    }

    /// `name:line: ` of the function at a level, or nothing if that is not Luau's.
    pub(crate) fn position(&mut self, level: usize) -> Vec<u8> {
        self.save_thread();
        let Some((frame, proto)) =
            frame_at(self.thread, level).and_then(|frame| Some((frame, frame.proto()?)))
        else {
            return Vec::new();
        };
        match proto.line(proto.pc_of(frame.ip)) {
            0 if level > 0 => Vec::new(),
            line => [
                Stack::short_name(proto.source.bytes()),
                format!(":{line}: ").into_bytes(),
            ]
            .concat(),
        }
    }

    /// The calls on a saved thread, host functions included.
    pub(crate) fn stack_trace(&self, thread: Ptr<object::Thread>) -> Vec<u8> {
        let count = thread.frame.since(thread.frames);
        let mut text = Vec::from_iter(frames(thread).take(TRACE_ENDS).flat_map(describe));
        let skipped = count.saturating_sub(2 * TRACE_ENDS);
        if skipped > 0 {
            text.extend(format!("... (+{skipped} frames)\n").as_bytes());
        }
        text.extend(frames(thread).skip(TRACE_ENDS + skipped).flat_map(describe));
        text
    }
}
