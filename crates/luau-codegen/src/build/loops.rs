//! The start of a loop and its back edges.
//!
//! Each register that a loop assigns gets a form from its value on entry. A back edge that does not fit that
//! form leaves a hint, and the graph is built again.

use super::merge::Form;
use super::values::{NATURAL, SMALL};
use super::*;

/// What a loop's variable that is an integer is guarded to stay in.
const WORDS: Range = (-(1 << 32), 1 << 32);
const UNSIGNED_WORDS: Range = (0, 1 << 32);

#[derive(Default)]
pub(super) struct Hints(FxHashMap<(u64, usize), Hint>);

#[derive(Default)]
struct Hint {
    has_calls: bool,
    /// By slot: the form that takes in the back edges.
    forms: FxHashMap<usize, Form>,
}

pub(super) struct OpenLoop {
    pub(super) bounds: flow::Loop,
    ir: Loop,
    variables: Vec<Variable>,
    call_count: u32,
    frames_written: usize,
    holds_allowance: bool,
}

#[derive(Clone, Copy)]
struct Variable {
    slot: usize,
    form: Form,
    /// Whether it crosses the back edge on the stack.
    is_stored: bool,
    /// Whether nothing but its value on entry has made it boxed.
    is_undecided: bool,
}

impl Builder<'_> {
    fn hint(&mut self, header: usize) -> &mut Hint {
        self.hints.0.entry((self.scope.path, header)).or_default()
    }

    /// Specializes a loop that is entered while it runs, to what its registers hold now.
    pub(super) fn enter_running_loop(
        &mut self,
        frame: Ptr<vm::Frame>,
        bounds: flow::Loop,
    ) -> Option<()> {
        let flow = self.scope.flow.clone();
        let is_used = |&register: &u8| {
            let register = usize::from(register);
            flow.live[bounds.header].has(register)
                && !flow.shared[bounds.header].has(register)
                && bounds.read.has(register)
        };
        let mut guessed = Vec::new();
        for register in (0..self.scope.proto.register_count).filter(is_used) {
            // A register that is dead where the sample was taken may hold anything.
            if !flow.live[self.scope.proto.pc_of(frame.ip)].has(register.into()) {
                continue;
            }
            let (now, value) = (frame.base.at(register.into()).get(), self.get(register));
            let is_settled = now.tag() > tag::TRUE || !bounds.assigned.has(register.into());
            if !is_settled || self.has_failed(Reason::Entry(register)) {
                continue;
            }
            let test = self.is_tag(value, now.tag());
            self.speculate(test, Reason::Entry(register))?;
            let whole = now
                .as_number()
                .and_then(luau_vm::number::to_exact)
                .filter(|&whole| whole.unsigned_abs() < 1 << 31 && now.bits != 1 << 63);
            if let Some(whole) = whole.filter(|_| !self.has_failed(Reason::Integer(register))) {
                let last = self.scope.proto.instruction(bounds.last);
                let is_step = last.opcode == Opcode::ForNLoop && register == last.a() + 1;
                let range = match whole {
                    1.. if is_step => (1, SMALL.1),
                    ..0 if is_step => (SMALL.0, -1),
                    0.. => NATURAL,
                    _ => SMALL,
                };
                let float = self.bits(value);
                guessed.push((
                    register,
                    self.guess_int(float, range, Reason::Integer(register))?,
                ));
            }
        }
        guessed
            .into_iter()
            .for_each(|(register, int)| self.state.set(register.into(), Reg::Clean(Val::Int(int))));
        Some(())
    }

    pub(super) fn begin_loop(&mut self) -> Option<()> {
        let Some(bounds) = self.scope.flow.loop_at(self.scope.pc) else {
            return Some(());
        };
        let (flow, base, has_calls) = (
            self.scope.flow.clone(),
            self.scope.base,
            self.hint(bounds.header).has_calls,
        );
        self.is_hopeless |= self.state.list != List::None;
        let is_own = |slot: usize, set: &flow::Registers| {
            slot >= base && set.has(slot - base) && flow.live[bounds.header].has(slot - base)
        };
        let is_variable = |slot: usize| {
            is_own(slot, &bounds.assigned) && !flow.shared[bounds.header].has(slot - base)
        };
        let slots = 0..self
            .state
            .regs
            .len()
            .max(base + usize::from(self.scope.proto.register_count));

        let mut variables = Vec::new();
        for slot in slots.clone().filter(|&slot| is_variable(slot)) {
            variables.push(self.choose_form(slot, bounds, has_calls)?);
        }
        // What the loop does not assign stays out of its snapshots.
        for slot in slots {
            if !is_variable(slot) {
                self.flush(slot);
                if has_calls {
                    self.release(slot);
                } else if is_own(slot, &bounds.read) {
                    self.get_slot(slot);
                }
            }
        }
        self.forget_shared();
        self.ticks_before_loop(self.ends_in_poll(bounds))?;
        let is_innermost = !flow
            .loops
            .iter()
            .any(|it| it.header != bounds.header && bounds.contains(it.header));
        let holds_allowance = self.graph.counts_ticks && !has_calls && is_innermost;
        let mut arguments = self.loop_arguments(&variables);
        arguments.extend(self.pass_allowance(holds_allowance));
        let (preheader, snapshot) = (self.block?, self.new_snapshot());
        let header = self.graph.add_block(&[preheader], self.is_cold());
        self.graph.block_mut(preheader).end = End::Jump(header, arguments);
        for &Variable {
            slot,
            form,
            is_stored,
            ..
        } in &variables
        {
            let reg = if is_stored {
                form.tag().map_or(Reg::Unknown, Reg::Stored)
            } else {
                Reg::Dirty(self.receive(header, form))
            };
            self.state.set(slot, reg);
        }
        self.receive_allowance(header, holds_allowance);
        (self.block, self.state.snapshot) = (Some(header), None);
        self.state.memory.clear();
        let (call_count, frames_written) = (self.call_count, self.state.frames_written);
        self.scope.open_loops.push(OpenLoop {
            bounds,
            ir: Loop {
                preheader,
                header,
                snapshot,
            },
            variables,
            call_count,
            frames_written,
            holds_allowance,
        });
        Some(())
    }

    /// Whether a loop's back edges are safepoints. A generic loop has its own after its step.
    fn ends_in_poll(&self, bounds: flow::Loop) -> bool {
        bounds.header == bounds.first
            && self.scope.proto.instruction(bounds.last).opcode != Opcode::ForGLoop
    }

    fn choose_form(
        &mut self,
        slot: usize,
        bounds: flow::Loop,
        has_calls: bool,
    ) -> Option<Variable> {
        let (register, value) = ((slot - self.scope.base) as u8, self.get_slot(slot));
        let hinted = self.hint(bounds.header).forms.get(&slot).copied();
        // A value of unknown type is guessed to be of the type that the loop gives it.
        if let (None, Some(tag)) = (self.known_tag(value), hinted.and_then(Form::tag))
            && !self.has_failed(Reason::Entry(register))
        {
            let test = self.is_tag(value, tag);
            self.speculate(test, Reason::Entry(register))?;
            if tag == tag::VECTOR {
                let vector = self.expect_vector(value)?;
                self.state.set(slot, Reg::Dirty(Val::Vector(vector)));
            }
        }
        let value = self.get_slot(slot);
        let entering = self.form(value);
        let form = match hinted.map_or(entering, |hinted| hinted.join(entering)) {
            Form::Int(range) if let Some(range) = self.counter_range(register, range, bounds) => {
                Form::Int(range)
            }
            Form::Int(_) if self.has_failed(Reason::Integer(register)) => Form::Typed(tag::NUMBER),
            Form::Int(range) => {
                let range = if range.0 >= 0 { UNSIGNED_WORDS } else { WORDS };
                let int = self.as_int(value)?;
                let int = self.guess_range(int, range, Reason::Integer(register))?;
                self.state.set(slot, Reg::Dirty(Val::Int(int)));
                Form::Int(range)
            }
            form => form,
        };
        let is_undecided = hinted.is_none() && self.known_tag(value).is_none();
        Some(Variable {
            slot,
            form,
            is_stored: has_calls && !matches!(form, Form::Int(_)),
            is_undecided,
        })
    }

    /// The range of the index of a numeric loop, which its limit bounds.
    fn counter_range(&mut self, register: u8, start: Range, bounds: flow::Loop) -> Option<Range> {
        let last = self.scope.proto.instruction(bounds.last);
        if last.opcode != Opcode::ForNLoop || register != last.a() + 2 {
            return None;
        }
        let [limit, step] = [0, 1].map(|offset| {
            let value = self.get(last.a() + offset);
            self.as_int(value).map(|int| self.graph[int].range)
        });
        match step? {
            (1.., _) => Some((start.0, start.1.max(limit?.1))),
            (_, ..0) => Some((start.0.min(limit?.0), start.1)),
            _ => None,
        }
    }

    fn loop_arguments(&mut self, variables: &[Variable]) -> Vec<V> {
        let mut arguments = Vec::new();
        for &Variable {
            slot,
            form,
            is_stored,
            ..
        } in variables
        {
            if is_stored {
                self.flush(slot);
            } else {
                let value = self.get_slot(slot);
                self.pass(value, form, &mut arguments);
            }
        }
        arguments
    }

    /// Ends the path at the start of an open loop.
    pub(super) fn repeat_loop(&mut self, index: usize) -> Option<()> {
        let OpenLoop {
            bounds,
            ref ir,
            ref variables,
            frames_written,
            holds_allowance,
            ..
        } = self.scope.open_loops[index];
        let (header, variables) = (ir.header, variables.clone());
        self.is_hopeless |= !self.graph.dominates(header, self.block?)
            || self.state.frames_written < frames_written;
        if self.ends_in_poll(bounds) {
            self.poll();
        }
        self.pay_ticks();
        let mut fits = true;
        for &Variable {
            slot,
            form,
            is_undecided,
            ..
        } in &variables
        {
            let found = match self.state.reg(slot) {
                Reg::Stored(tag::VECTOR) => Form::Vector,
                Reg::Stored(tag @ tag::NUMBER..) => Form::Typed(tag),
                reg => reg.value().map_or(Form::Boxed, |value| self.form(value)),
            };
            let register = (slot - self.scope.base) as u8;
            let wanted = match (form, found) {
                (Form::Int(range), Form::Int(found))
                    if found.0 >= range.0 || range != UNSIGNED_WORDS =>
                {
                    let int = self.get_slot(slot);
                    let int = self.as_int(int)?;
                    let int = self.guess_range(int, range, Reason::Integer(register))?;
                    self.state.set(slot, Reg::Dirty(Val::Int(int)));
                    continue;
                }
                (Form::Boxed, _) if is_undecided && found != Form::Boxed => found,
                _ if form.join(found) == form => continue,
                _ => form.join(found),
            };
            let forms = &mut self.hint(bounds.header).forms;
            forms.insert(
                slot,
                forms
                    .get(&slot)
                    .map_or(wanted, |hinted| hinted.join(wanted)),
            );
            fits = false;
        }
        self.needs_restart |= !fits;
        let mut arguments = self.loop_arguments(&variables);
        arguments.extend(self.pass_allowance(holds_allowance));
        let latch = self.block?;
        self.graph.block_mut(header).preds.push(latch);
        self.end(End::Jump(header, arguments))
    }

    /// Closes the loops that end before a position.
    pub(super) fn end_loops(&mut self, pc: usize) {
        while let Some(open) = self.scope.open_loops.pop_if(|open| open.bounds.last < pc) {
            if self.call_count > open.call_count {
                self.needs_restart |=
                    !std::mem::replace(&mut self.hint(open.bounds.header).has_calls, true);
            }
            self.graph.loops.push(open.ir);
        }
    }
}
