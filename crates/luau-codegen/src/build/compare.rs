//! Comparisons.

use luau_vm::Event;

use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    /// `a < b`, `a <= b` or `a == b` of two numbers.
    pub(super) fn compare_numbers(&mut self, cond: Cond, a: Val, b: Val) -> Option<Test> {
        Some(match (cond, self.as_int(a), self.as_int(b)) {
            (Cond::FloatLt, Some(a), Some(b)) => Test(Cond::Lt, a, b),
            (Cond::FloatLe, Some(a), Some(b)) => Test(Cond::Ge, b, a),
            (_, Some(a), Some(b)) => Test(Cond::Eq, a, b),
            _ => Test(cond, self.expect_float(a)?, self.expect_float(b)?),
        })
    }

    pub(super) fn order(&mut self) -> Option<()> {
        let (opcode, (a, b)) = (self.it().opcode, self.operands());
        let is_strict = matches!(opcode, Opcode::JumpIfLt | Opcode::JumpIfNotLt);
        let holds = match self.kinds(a, 0) & self.kinds(b, seen::SECOND) {
            seen::STRING => {
                let arguments = [
                    self.vm_ref().bits,
                    self.expect(a, tag::STRING)?.bits,
                    self.expect(b, tag::STRING)?.bits,
                ];
                let ordering = self.helper(objects::compare_strings as _, &arguments, 0);
                self.after_spending();
                self.test_imm(Cond::Lt, ordering, (!is_strict).into())
            }
            seen::TABLE => {
                let Some(function) =
                    self.metamethod(&[a, b], if is_strict { Event::Lt } else { Event::Le })?
                else {
                    return self.general();
                };
                return self.compare_by(
                    function,
                    a,
                    b,
                    !matches!(opcode, Opcode::JumpIfLt | Opcode::JumpIfLe),
                );
            }
            kinds if kinds & seen::NUMBER != 0 => self.compare_numbers(
                if is_strict {
                    Cond::FloatLt
                } else {
                    Cond::FloatLe
                },
                a,
                b,
            )?,
            _ => return self.general(),
        };
        self.jump_if(if matches!(opcode, Opcode::JumpIfLt | Opcode::JumpIfLe) {
            holds
        } else {
            !holds
        })
    }

    /// After a metamethod the instruction cannot start again, so neither way is left to a guard.
    fn compare_by(
        &mut self,
        function: Ptr<Closure>,
        a: Val,
        b: Val,
        is_negated: bool,
    ) -> Option<()> {
        let result = self.inline_operation(function, &[a, b])?;
        let (holds, target) = (
            self.is_truthy(result),
            self.it().jump_target(self.scope.pc)?,
        );
        self.when(if is_negated { !holds } else { holds }, |this| {
            this.goto(target)
        })?;
        self.next()
    }

    pub(super) fn equality(&mut self) -> Option<()> {
        let (it, (a, b)) = (self.it(), self.operands());
        let on_registers = matches!(it.opcode, Opcode::JumpIfEq | Opcode::JumpIfNotEq);
        let is_negated = if on_registers {
            it.opcode == Opcode::JumpIfNotEq
        } else {
            it.aux_flag()
        };
        let finish = move |this: &mut Self, is_equal: Test| {
            this.jump_if(if is_negated { !is_equal } else { is_equal })
        };
        let kinds = self.kinds(a, 0) | self.kinds(b, seen::SECOND);
        if on_registers && kinds == seen::NUMBER && self.has_run(self.scope.pc) {
            let is_equal = self.compare_numbers(Cond::FloatEq, a, b)?;
            return finish(self, is_equal);
        } else if on_registers && self.seen() & seen::MORE != 0 {
            let function = if kinds == seen::TABLE {
                self.metamethod(&[a, b], Event::Eq)?
            } else {
                None
            };
            let Some(function) = function else {
                return self.general();
            };
            return self.compare_by(function, a, b, is_negated);
        }
        let (a, b) = if self.known_tag(b).is_none() && self.known_tag(a) != Some(tag::TABLE) {
            (b, a)
        } else {
            (a, b)
        };
        let (a, b) = (self.real(a), self.real(b));
        let zero = self.int(0);
        let never = Test(Cond::Ne, zero, zero);
        let likely = [(seen::STRING, tag::STRING), (seen::TABLE, tag::TABLE)]
            .into_iter()
            .find(|likely| kinds & likely.0 != 0);
        match (self.known_tag(b), likely) {
            (Some(tag @ ..=tag::TRUE), _) => {
                let is_equal = self.is_tag(a, tag);
                return finish(self, is_equal);
            }
            (Some(tag::VECTOR | tag::USERDATA), _) | (None, None) => {}
            (Some(tag), _) => {
                let has_tag = self.is_tag(a, tag);
                // A value that is compared with a number nearly always is one, and later uses gain from knowing.
                if tag == tag::NUMBER && !self.has_failed(Reason::Nil) {
                    self.speculate(has_tag, Reason::Nil)?;
                }
                self.when(!has_tag, |this| finish(this, never))?;
                let is_equal = self.equal_as(tag, a, b)?;
                return finish(self, is_equal);
            }
            (None, Some((_, tag))) => {
                let has_tag = self.is_tag(b, tag);
                self.when(has_tag, |this| {
                    let has_tag = this.is_tag(a, tag);
                    this.when(!has_tag, |this| finish(this, never))?;
                    let is_equal = this.equal_as(tag, a, b)?;
                    finish(this, is_equal)
                })?;
            }
        }
        let arguments = [
            self.vm_ref().bits,
            self.meta(a),
            self.bits(a),
            self.meta(b),
            self.bits(b),
        ];
        let verdict = self.helper(objects::equal as _, &arguments, 0);
        self.guard_imm(Cond::Ne, verdict, 0)?;
        let is_equal = self.test_imm(Cond::Eq, verdict, 2);
        finish(self, is_equal)
    }

    /// Whether two values that are known to have one tag are equal.
    fn equal_as(&mut self, tag: u32, a: Val, b: Val) -> Option<Test> {
        if tag == tag::NUMBER {
            return self.compare_numbers(Cond::FloatEq, a, b);
        }
        let object = self.expect(a, tag)?;
        if tag == tag::TABLE {
            let metatable = self.load(object, TABLE_METATABLE);
            self.guard_lacks(metatable, Event::Eq)?;
        }
        Some(Test(Cond::Eq, object.bits, self.bits(b)))
    }
}
