//! Inlined calls. Their registers lie where the interpreter would have them, so an exit only adds frames.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use vm::flag;

use super::calls::CallSite;
use super::*;

const DEEPEST: usize = 5;
/// Sizes count the instructions that have run.
const LARGEST_CALLEE: usize = 70;
/// One this small costs no more than calling it.
const TINY_CALLEE: usize = 12;
const MOST_INLINED: usize = 260;
const MOST_VARARGS: usize = 12;

fn size(proto: Ptr<Proto>) -> Option<usize> {
    let instrs = proto
        .instrs
        .filter(|_| proto.code.len() < 16 * LARGEST_CALLEE)?;
    let has_run = |&pc: &usize| !proto.notes[pc].is_aux && instrs.at(pc).seen & seen::RUN != 0;
    Some((0..proto.code.len()).filter(has_run).count()).filter(|&size| size > 0)
}

impl Builder<'_> {
    pub(super) fn can_inline(&mut self, proto: Ptr<Proto>) -> bool {
        let Some(size) = size(proto).filter(|_| !self.request.is_cautious && !self.is_cold())
        else {
            return false;
        };
        let is_in_loop = self
            .outer_scopes
            .iter()
            .chain([&self.scope])
            .any(|scope| !scope.open_loops.is_empty());
        let largest = match self
            .outer_scopes
            .iter()
            .chain([&self.scope])
            .filter(|scope| scope.proto == proto)
            .count()
        {
            0 if is_in_loop => LARGEST_CALLEE,
            0 => LARGEST_CALLEE * 2 / 3,
            1 if self.outer_scopes.is_empty() => 2 * TINY_CALLEE,
            _ => 0,
        };
        let is_call = matches!(self.it().opcode, Opcode::Call | Opcode::CallFb);
        if size > TINY_CALLEE
            && is_call
            && !self.functions.is_hot_call(self.scope.proto, self.scope.pc)
        {
            return false;
        }
        let budget = if size <= TINY_CALLEE {
            2 * MOST_INLINED
        } else {
            MOST_INLINED
        };
        let fits = size <= largest
            && self.inlined_words + size <= budget
            && self.outer_scopes.len() < DEEPEST;
        fits && self
            .functions
            .flow(proto)
            .is_some_and(|flow| flow.loops.is_empty() || size <= largest / 2)
    }

    /// Leaves the results in the function's place.
    pub(super) fn inline(
        &mut self,
        proto: Ptr<Proto>,
        closure: Val,
        sample: Option<Ptr<Closure>>,
        site: CallSite,
        flags: u8,
    ) -> Option<()> {
        let (count, params, first) = (
            site.count?,
            usize::from(proto.param_count),
            site.function + 1,
        );
        self.rely_on_code(proto);
        self.inlined_words += size(proto)?;
        self.state.regs.truncate(first + count);
        self.state.set(site.function, Reg::Unknown);
        self.state.list = List::None;
        (count..params).for_each(|index| self.state.set(first + index, Reg::Dirty(Val::NIL)));
        let shift = if proto.is_vararg {
            count.max(params) + 1
        } else {
            0
        };
        for index in (0..params).filter(|_| proto.is_vararg) {
            let value = self.get_slot(first + index);
            self.state.set(first + index, Reg::Unknown);
            self.state.set(first + shift + index, Reg::Dirty(value));
        }
        let callee = Scope {
            base: first + shift,
            closure,
            sample,
            want: site.want,
            flags: flags | if proto.is_vararg { flag::SHIFTED } else { 0 },
            shift: shift as u32,
            path: FxBuildHasher.hash_one((self.scope.path, self.scope.pc, proto.bits())),
            ..Scope::new(proto, self.functions.flow(proto)?)
        };
        let end = callee.base + usize::from(proto.register_count) + MOST_VARARGS.max(count);
        self.extent = (
            self.extent.0.max(end),
            self.extent.1.max(self.outer_scopes.len() + 1),
        );
        self.outer_scopes
            .push(std::mem::replace(&mut self.scope, callee));
        self.tick();
        self.goto(0);
        self.run();
        let returns = std::mem::replace(&mut self.scope, self.outer_scopes.pop()?).returns;
        self.merge(returns)?;
        self.state.frames_written = self.state.frames_written.min(self.outer_scopes.len());
        Some(())
    }

    /// Calls a metamethod above the current function's registers, and gives its result.
    pub(super) fn inline_operation(
        &mut self,
        function: Ptr<Closure>,
        arguments: &[Val],
    ) -> Option<Val> {
        let memo = self.scope.base + usize::from(self.scope.proto.register_count);
        self.state
            .set(memo, Reg::Dirty(Val::Const(Raw::integer(0))));
        (memo + 2..)
            .zip(arguments)
            .for_each(|(slot, &value)| self.state.set(slot, Reg::Dirty(self.resolved(value))));
        let site = CallSite {
            function: memo + 1,
            count: Some(arguments.len()),
            want: 1,
        };
        self.inline(
            function.proto?,
            Val::Const(function.into()),
            Some(function),
            site,
            flag::OPERATION | flag::NESTED,
        )?;
        let result = self.get_slot(memo + 1);
        self.state.regs.truncate(memo);
        Some(result)
    }

    pub(super) fn inlined_varargs(&mut self) -> Vec<Val> {
        let count = (self.scope.shift as usize)
            .saturating_sub(1 + usize::from(self.scope.proto.param_count));
        (self.scope.base - 1 - count..self.scope.base - 1)
            .map(|slot| self.get_slot(slot))
            .collect()
    }

    /// Sets a slot that may lie past the function's registers.
    pub(super) fn set_result(&mut self, slot: usize, value: Val) {
        self.extent.0 = self.extent.0.max(slot + 1);
        match u8::try_from(slot.wrapping_sub(self.scope.base)) {
            Ok(register) => self.set(register, value),
            Err(_) => self.state.set(slot, Reg::Dirty(value)),
        }
    }

    /// Returns these values, or else the open list from a slot on.
    pub(super) fn return_inlined(&mut self, first: usize, values: Option<Vec<Val>>) -> Option<()> {
        let (results, want) = (
            self.scope.base - 1 - self.scope.shift as usize,
            self.scope.want,
        );
        self.state.regs.truncate(results);
        self.state.list = List::None;
        if let Some(values) = values {
            let count = usize::try_from(want).unwrap_or(values.len());
            (0..count).for_each(|index| {
                self.state.set(
                    results + index,
                    Reg::Dirty(values.get(index).copied().unwrap_or(Val::NIL)),
                )
            });
            self.state.list = if want < 0 {
                List::Until(results + count)
            } else {
                List::None
            };
        } else {
            let target = self.slot_address(results);
            self.move_list(target, first, want);
            self.state.list = if want < 0 { List::OnStack } else { List::None };
        }
        let edge = self.take()?;
        self.scope.returns.push(edge);
        None
    }
}
