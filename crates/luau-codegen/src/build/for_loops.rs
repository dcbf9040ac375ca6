//! The instructions of numeric and generic `for` loops.

use luau_vm::{Event, Intrinsic};
use vm::Arithmetic;

use super::calls::{CallSite, intrinsic};
use super::values::{NATURAL, SMALL};
use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    fn control(&mut self) -> [Val; 3] {
        [0, 1, 2].map(|offset| self.get(self.it().a() + offset))
    }

    pub(super) fn begin_numeric_loop(&mut self) -> Option<()> {
        if self.seen() & seen::KINDS != seen::NUMBER {
            return self.general();
        }
        let mut values = self.control();
        let floats = [
            self.expect_float(values[0])?,
            self.expect_float(values[1])?,
            self.expect_float(values[2])?,
        ];
        // The step and the start decide whether the index is whole. The limit only bounds it.
        for (offset, ranges) in [
            (1, &[(1, SMALL.1)][..]),
            (2, &[NATURAL, SMALL]),
            (0, &[SMALL]),
        ] {
            let failures = (0..ranges.len())
                .take_while(|&index| self.has_failed(Reason::Integer((offset + 3 * index) as u8)))
                .count();
            let is_bounded = self.as_int(values[offset]).is_some_and(|int| {
                SMALL.0 * 4 <= self.graph[int].range.0 && self.graph[int].range.1 <= SMALL.1 * 4
            });
            if let (Some(&range), false, None) = (
                ranges.get(failures),
                is_bounded,
                self.graph.constant(floats[offset]),
            ) {
                let reason = Reason::Integer((offset + 3 * failures) as u8);
                let int = match self.as_int(values[offset]) {
                    Some(int) => self.guess_range(int, range, reason)?,
                    None => self.guess_int(floats[offset], range, reason)?,
                };
                values[offset] = Val::Int(int);
            } else if self.as_int(values[offset]).is_none() {
                break;
            }
        }
        for (offset, value) in (0..).zip(values) {
            if self.get(self.it().a() + offset) != value {
                self.set(self.it().a() + offset, value);
            }
        }
        self.by_direction(values, &|this, goes_on, _| this.jump_if(!goes_on))
    }

    /// Calls `then` with whether the index is within the limit, for each sign that the step can have.
    fn by_direction(
        &mut self,
        [limit, step, index]: [Val; 3],
        then: &dyn Fn(&mut Self, Test, bool) -> Option<()>,
    ) -> Option<()> {
        let is_upward = self.compare_numbers(Cond::FloatLt, Val::Const(Raw::number(0.0)), step)?;
        self.when(is_upward, |this| {
            this.compare_numbers(Cond::FloatLe, index, limit)
                .and_then(|goes_on| then(this, goes_on, true))
        })?;
        self.compare_numbers(Cond::FloatLe, limit, index)
            .and_then(|goes_on| then(self, goes_on, false))
    }

    pub(super) fn step_numeric_loop(&mut self) -> Option<()> {
        // As in the interpreter, whatever the registers hold is read as numbers.
        let [limit, step, index] = self.control().map(|value| {
            if self.as_int(value).is_some() {
                value
            } else {
                Val::number(self.bits(value))
            }
        });
        let sum = self
            .as_int(index)
            .zip(self.as_int(step))
            .and_then(|(index, step)| self.on_ints(Arithmetic::Add, index, step));
        let index = sum.map(Val::Int).unwrap_or_else(|| {
            let floats = [self.bits(index), self.bits(step)];
            Val::number(self.op(Op::FloatAdd, &floats))
        });
        let (register, start) = (self.it().a() + 2, self.it().jump_target(self.scope.pc)?);
        self.by_direction([limit, step, index], &|this, goes_on, is_upward| {
            this.when(goes_on, |this| {
                let bounded = sum.zip(this.as_int(limit)).map(|(sum, limit)| {
                    let limit = this.graph[limit].range;
                    Val::Int(this.narrowed(
                        sum,
                        if is_upward {
                            (i64::MIN, limit.1)
                        } else {
                            (limit.0, i64::MAX)
                        },
                        V::HERE,
                    ))
                });
                this.set(register, bounded.unwrap_or(index));
                this.goto(start)
            })?;
            this.set(register, index);
            this.next()
        })
    }

    pub(super) fn begin_generic_loop(&mut self) -> Option<()> {
        let ([subject, state, control], it) = (self.control(), self.it());
        let target = it.jump_target(self.scope.pc)?;
        let (step, is_ipairs) = (self.seen_at(target), it.opcode == Opcode::ForGPrepInext);
        let iterator = if let Val::Const(subject) = subject {
            intrinsic(subject.as_closure())
        } else {
            None
        };
        let table = match (iterator, control) {
            (Some(Intrinsic::Next), Val::Const(control)) if !is_ipairs && control.is_nil() => state,
            (Some(Intrinsic::IpairsNext), Val::Const(control))
                if is_ipairs && control.as_number() == Some(0.0) =>
            {
                state
            }
            _ if self.seen() & seen::MORE != 0 => return self.general(),
            _ if step & seen::KINDS == seen::OTHER => {
                // Calling `next` itself is slower than walking its table, but no different.
                return self
                    .expect(subject, tag::FUNCTION)
                    .and_then(|_| self.goto(target));
            }
            _ if it.opcode == Opcode::ForGPrep && step & seen::OTHER == 0 => {
                let table = self.subject(subject)?;
                let metatable = self.metatable_of(table);
                if !self.guess_no_metatable(metatable)? {
                    self.guard_lacks(metatable, Event::Iter)
                        .and_then(|()| self.guard_lacks(metatable, Event::Call))?;
                }
                subject
            }
            _ => return self.general(),
        };
        self.expect(table, tag::TABLE)?;
        (it.a()..)
            .zip([
                Val::NIL,
                self.resolved(table),
                Val::Const(Raw::new(tag::LIGHT, 0)),
            ])
            .for_each(|(register, value)| self.set(register, value));
        self.goto(target)
    }

    pub(super) fn step_generic_loop(&mut self) -> Option<()> {
        let [function, state, control] = self.control();
        let (is_nil, is_table) = (
            self.is_tag(function, tag::NIL),
            self.is_tag(state, tag::TABLE),
        );
        let kinds = if self.diverted.take().is_some() {
            seen::TABLE | seen::OTHER
        } else {
            self.seen()
        };
        if kinds & seen::OTHER == 0 {
            let table = self
                .guard(is_nil)
                .and_then(|_| self.expect(state, tag::TABLE))?;
            return self.walk_table(table, control);
        } else if kinds & seen::TABLE == 0 {
            self.guard(!is_nil)?;
        } else {
            let flags = [self.flag(is_nil), self.flag(is_table)];
            self.when(Test(Cond::Any, flags[0], flags[1]), |this| {
                let table = Ref {
                    bits: this.bits(state),
                    proof: V::HERE,
                };
                this.walk_table(table, control)
            })?;
        }
        let (it, first) = (self.it(), self.slot(self.it().a()) + 3);
        (first..)
            .zip([function, state, control])
            .for_each(|(slot, value)| self.state.set(slot, Reg::Dirty(value)));
        self.extent.0 = self.extent.0.max(first + 3);
        self.call(
            CallSite {
                function: first,
                count: Some(2),
                want: (it.aux as u8).into(),
            },
            &|this| {
                let key = this.get_slot(first);
                let is_nil = this.is_tag(key, tag::NIL);
                this.set(it.a() + 2, key);
                this.when(is_nil, Self::next)?;
                this.begin_turn()
            },
        )
    }

    /// Goes to the body, through the loop's safepoint.
    fn begin_turn(&mut self) -> Option<()> {
        let (pc, start) = (self.scope.pc, self.it().jump_target(self.scope.pc)?);
        self.prune(start);
        self.scope.pc = start;
        self.poll();
        self.scope.pc = pc;
        self.goto(start)
    }

    fn walk_table(&mut self, table: Ref, control: Val) -> Option<()> {
        let (it, position) = (self.it(), self.bits(control));
        let position = self.op(Op::Low32, &[position]);
        let visit = |this: &mut Self, key: Val, value: Val, position: V| {
            this.set(it.a() + 2, Val::Typed(tag::LIGHT, position));
            let values = [key, value]
                .into_iter()
                .chain(std::iter::repeat(Val::NIL))
                .take((it.aux as u8).into());
            (it.a() + 3..)
                .zip(values)
                .for_each(|(register, value)| this.set(register, value));
            this.begin_turn()
        };
        let key = self.op_imm(Op::Add, position, 1);
        let is_inside = self.is_in_array(table, key);
        let has_hash_part = self.seen() & seen::MORE != 0
            || !self.has_run(self.scope.pc)
            || self.has_failed(Reason::Nil);
        let mut rest = Vec::from_iter(self.split(!is_inside));
        if self.block.is_some() {
            let place = self.element(table, key, V::HERE);
            let value = self.load_value(place, 0, class::ELEMENT);
            let is_nil = self.is_tag(value, tag::NIL);
            rest.extend(self.split(is_nil));
            if self.block.is_some() {
                let index = self.narrowed(key, (1, 1 << 26), V::HERE);
                visit(self, Val::Int(index), value, key);
            }
        }
        self.merge(rest)?;
        if it.aux_flag() {
            return self.next();
        } else if !has_hash_part {
            // What is left of the table is expected to be empty.
            let (keys, size) = (
                Ref {
                    bits: self.load(table, TABLE_KEYS),
                    proof: V::HERE,
                },
                self.load(table, TABLE_ARRAY_SIZE),
            );
            let hash_size = self.load(keys, KEYS_SIZE);
            let end = self.op(Op::Add, &[size, hash_size]);
            self.when(Test(Cond::Ge, position, end), Self::next)?;
            let arguments = [self.vm_ref().bits, table.bits, position];
            let has_ended = self.helper(objects::end_traversal as _, &arguments, 0);
            let is_over = self.test_imm(Cond::Ne, has_ended, 0);
            self.speculate(is_over, Reason::Nil)?;
            self.after_spending();
            return self.next();
        }
        let arguments = [self.vm_ref().bits, self.scratch(), table.bits, position];
        let following = self.helper(objects::next_pair as _, &arguments, 0);
        self.after_spending();
        let is_over = self.test_imm(Cond::Eq, following, 0);
        self.when(is_over, Self::next)?;
        let (key, value) = (self.operand(0), self.operand(1));
        visit(self, key, value, following)
    }
}
