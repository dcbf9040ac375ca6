//! Fast calls, and the built-ins on strings, tables and values of any type.

use luau_bytecode::Builtin;
use luau_vm::Event;

use vm::Shortcut;

use super::calls::CallSite;
use super::metatables::Subject;
use super::*;
use crate::runtime::{self, objects};

/// `None` if the path has ended, and `Some(None)` if the built-in is not one of these.
pub(super) type Attempt = Option<Option<Val>>;

fn has_native_form(builtin: Builtin, count: usize) -> bool {
    use Builtin::*;
    !matches!(builtin, TableUnpack | MathModf | MathFrexp) && (builtin != TableInsert || count == 2)
}

fn asks_for_count(selector: Val) -> bool {
    matches!(selector, Val::Const(text) if text.as_string().is_some_and(|text| text.bytes() == b"#"))
}

impl Builder<'_> {
    pub(super) fn fast_call(&mut self) -> Option<()> {
        let (it, pc) = (self.it(), self.scope.pc);
        let call = self.scope.proto.instruction(pc + 1 + usize::from(it.c()));
        let (target, want) = (self.slot(call.a()), i16::from(call.c()) - 1);
        let registers = [it.b(), it.aux as u8, (it.aux >> 8) as u8];
        let arguments = match it.opcode {
            Opcode::FastCall => self.count_from(target + 1, call.b()).map(|count| {
                Vec::from_iter((1..=count).map(|index| self.get_slot(target + index)))
            }),
            Opcode::FastCall1 => Some(vec![self.get(it.b())]),
            Opcode::FastCall2K => Some(vec![self.get(it.b()), Val::Const(self.constant(it.aux))]),
            opcode => Some(
                registers[..if opcode == Opcode::FastCall2 { 2 } else { 3 }]
                    .iter()
                    .map(|&register| self.get(register))
                    .collect(),
            ),
        };
        let builtin = Builtin::from_id(it.a()).filter(|&builtin| {
            self.scope.proto.is_pure
                && (vm::serves(builtin, want) || (builtin, want) == (Builtin::MathModf, 2))
        });
        let Some((builtin, arguments)) =
            builtin.zip(arguments.filter(|arguments| arguments.len() <= runtime::MOST_OPERANDS))
        else {
            return self.next();
        };
        // A built-in that has declined before may do so again, and then the call follows.
        if self.has_run(pc + it.opcode.words()) {
            self.diverted.get_or_insert_default();
        }
        let after = pc + 1 + usize::from(it.c()) + call.opcode.words();
        if let (Builtin::MathModf, &[number], 1 | 2) = (builtin, &arguments[..], want) {
            let parts = self.whole_and_fraction(number)?;
            self.state.list = List::None;
            (0..want as u8)
                .zip(parts)
                .for_each(|(offset, part)| self.set(call.a() + offset, part));
            return self.goto(after);
        } else if want > 1 || !has_native_form(builtin, arguments.len()) {
            return self.next();
        }
        let result = self.builtin(builtin, &arguments)?;
        self.state.list = if want < 0 {
            List::Until(target + 1)
        } else {
            List::None
        };
        self.set(call.a(), self.resolved(result));
        self.goto(after)
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Option<Val> {
        match self.numeric_builtin(builtin, arguments)? {
            Some(result) => Some(result),
            None => self
                .other_builtin(builtin, arguments)?
                .map_or_else(|| self.builtin_by_helper(builtin, arguments), Some),
        }
    }

    pub(super) fn can_take(&self, shortcut: Shortcut, site: CallSite, count: usize) -> bool {
        let has_form = match shortcut {
            Shortcut::Builtin(builtin) => {
                has_native_form(builtin, count) && count <= runtime::MOST_OPERANDS
            }
            Shortcut::Pop => count == 1,
            Shortcut::Random => count <= 2,
        };
        let is_call = matches!(self.it().opcode, Opcode::Call | Opcode::CallFb);
        has_form && is_call && shortcut.serves(site.want)
    }

    /// Replaces the call of a library function. Where that has declined before, the call remains as a cold path.
    pub(super) fn take_shortcut(&mut self, shortcut: Shortcut, site: CallSite) -> Option<()> {
        let may_decline = self.seen() & seen::DECLINED != 0 || self.diverted.is_some();
        let outer = std::mem::replace(&mut self.diverted, may_decline.then(Vec::new));
        let mut done = Vec::from_iter(self.shortcut(shortcut, site).and_then(|()| self.take()));
        let failures = std::mem::replace(&mut self.diverted, outer).unwrap_or_default();
        done.extend(
            self.merge(failures)
                .and_then(|()| self.real_call(site, true, true))
                .and_then(|()| self.take()),
        );
        self.merge(done)
    }

    fn shortcut(&mut self, shortcut: Shortcut, site: CallSite) -> Option<()> {
        let arguments =
            Vec::from_iter((1..=site.count?).map(|index| self.get_slot(site.function + index)));
        let result = match shortcut {
            Shortcut::Builtin(builtin) => self.builtin(builtin, &arguments)?,
            Shortcut::Pop => self.pop_element(arguments[0])?,
            Shortcut::Random => self.random(&arguments)?,
        };
        self.state.regs.truncate(site.function);
        self.state
            .set(site.function, Reg::Dirty(self.resolved(result)));
        self.state.list = if site.want < 0 {
            List::Until(site.function + 1)
        } else {
            List::None
        };
        Some(())
    }

    fn builtin_by_helper(&mut self, builtin: Builtin, arguments: &[Val]) -> Option<Val> {
        use Builtin::*;

        self.set_operands(arguments);
        let writes = match builtin {
            Rawset | TableInsert => class::TABLES,
            Setmetatable => class::METATABLE,
            _ if vm::returns_nothing(builtin) => class::BYTES,
            _ => 0,
        };
        let operands = [
            self.vm_ref().bits,
            self.scratch(),
            self.int(builtin as i64),
            self.int(arguments.len() as i64),
            self.frame,
        ];
        let is_done = self.helper(objects::builtin as _, &operands, writes);
        self.guard_imm(Cond::Ne, is_done, 0)?;
        self.state.snapshot = self.state.snapshot.filter(|_| writes == 0);
        if matches!(builtin, StringSub | Rawset | TableInsert) {
            self.after_spending();
        }
        Some(match (builtin, self.operand(0)) {
            (StringSub | StringChar | Tostring | Typeof, Val::Boxed { bits, .. }) => {
                Val::Typed(tag::STRING, bits)
            }
            (_, result) => result,
        })
    }

    fn other_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        use Builtin::*;
        Some(Some(match (builtin, arguments) {
            (Assert, &[value, ..]) => {
                let is_truthy = self.is_truthy(value);
                self.guard(is_truthy).map(|_| value)?
            }
            (Type, &[value]) => self.type_name(value),
            (Typeof, &[value])
                if self.diverted.is_none()
                    && !self.has_failed(Reason::Nil)
                    && self.has_plain_type_names() =>
            {
                let is_userdata = self.is_tag(value, tag::USERDATA);
                self.speculate(!is_userdata, Reason::Nil)
                    .map(|_| self.type_name(value))?
            }
            (Tostring, &[value]) if self.known_tag(value) == Some(tag::STRING) => value,
            (Tonumber, &[value]) if self.known_tag(value) == Some(tag::NUMBER) => value,
            (Rawlen, &[table]) => Val::Int(self.raw_length(table)?),
            (Rawget, &[table, key]) => {
                let (table, key) = (self.expect(table, tag::TABLE)?, self.real(key));
                let (place, class) = self.place_of(
                    table,
                    key,
                    if self.known_tag(key).is_some() {
                        self.kinds(key, 0)
                    } else {
                        seen::OTHER
                    },
                )?;
                self.load_value(place, 0, class)
            }
            (TableInsert, &[table, value]) => self.push_element(table, value).map(|()| Val::NIL)?,

            (Setmetatable, &[table, metatable]) => {
                self.set_metatable(table, metatable).map(|()| table)?
            }
            (SelectVararg, &[selector]) if !self.outer_scopes.is_empty() => {
                let values = self.inlined_varargs();
                let index = self
                    .as_int(selector)
                    .and_then(|index| self.graph.constant(index));
                match index.and_then(|index| values.get(usize::try_from(index - 1).ok()?)) {
                    _ if asks_for_count(selector) => Val::Const(Raw::number(values.len() as f64)),
                    Some(&value) => value,
                    _ => return self.select_stored(selector, values.len()).map(Some),
                }
            }
            (SelectVararg, &[selector]) => self.select_own(selector)?,
            (StringLen, &[string]) => Val::Int(self.string_length(string)?),
            (StringByte, &[string]) => {
                Val::Int(self.string_byte(string, Val::Const(Raw::number(1.0)))?)
            }
            (StringByte, &[string, index, last]) if index == last => {
                Val::Int(self.string_byte(string, index)?)
            }
            (StringByte, &[string, index]) => Val::Int(self.string_byte(string, index)?),
            (StringSub, &[string, first, last])
                if first == last && !self.has_failed(Reason::Nil) =>
            {
                let (length, index) = (self.string_length(string)?, self.expect_index(first)?);
                let is_inside = Test(Cond::Below, self.op_imm(Op::Add, index, -1), length);
                let whole = self
                    .speculate(is_inside, Reason::Nil)
                    .and_then(|_| self.string_byte(string, first))?;
                self.character(whole)?
            }
            (StringChar, &[code]) => {
                let code = self.expect_index(code)?;
                self.guard_imm(Cond::Below, code, 256)
                    .and_then(|_| self.character(code))?
            }
            _ => return Some(None),
        }))
    }

    /// One of the variadic arguments of an inlined function, which get stored for this.
    fn select_stored(&mut self, selector: Val, count: usize) -> Option<Val> {
        let (index, first) = (self.expect_index(selector)?, self.scope.base - 1 - count);
        let index = self.op_imm(Op::Add, index, -1);
        self.guard_imm(Cond::Below, index, count as i64)?;
        (first..first + count).for_each(|slot| self.flush(slot));
        let (start, offset) = (self.slot_address(first), self.op_imm(Op::Mul, index, SLOT));
        let place = Ref::sure(self.op(Op::Add, &[start, offset]));
        Some(self.load_value(place, 0, class::VOLATILE))
    }

    /// One of the variadic arguments of the outermost function, or their count. They lie just below its frame.
    fn select_own(&mut self, selector: Val) -> Option<Val> {
        let shift = self.load(Ref::sure(self.frame), FRAME_SHIFT);
        let count = self.op_imm(Op::Add, shift, -1 - i64::from(self.scope.proto.param_count));
        if asks_for_count(selector) {
            return Some(Val::Int(count));
        }
        let index = self.expect_index(selector)?;
        let index = self.op_imm(Op::Add, index, -1);
        let count = self.narrowed(count, (0, u32::MAX.into()), V::NONE);
        let proof = self.guard(Test(Cond::Below, index, count))?;
        let distance = self.op(Op::Sub, &[index, count]);
        let offset = self.op_imm(Op::Mul, distance, SLOT);
        let bits = self.op(Op::Add, &[self.base, offset]);
        Some(self.load_value(Ref { bits, proof }, -SLOT, class::VOLATILE))
    }

    /// Whether no metatable of a whole type renames it.
    fn has_plain_type_names(&mut self) -> bool {
        let (name, metatables) = (self.vm.event_name(Event::Type), self.vm.type_metatables);
        metatables
            .into_iter()
            .flatten()
            .all(|metatable| self.watch(metatable, name).is_some_and(Raw::is_nil))
    }

    fn type_name(&mut self, value: Val) -> Val {
        if let Some(tag) = self.known_tag(value) {
            return Val::Const(self.vm.type_of(Raw::new(tag, 0)).into());
        }
        let (meta, vm) = (self.meta(value), self.vm_ref());
        let tag = self.op_imm(Op::And, meta, 15);
        let offset = self.op_imm(Op::Shl, tag, 3);
        let place = Ref::sure(self.op(Op::Add, &[vm.bits, offset]));
        Val::Typed(tag::STRING, self.load(place, STATE_TYPE_NAMES))
    }

    fn string_byte(&mut self, string: Val, index: Val) -> Option<V> {
        let (length, index) = (self.string_length(string)?, self.expect_index(index)?);
        let (string, offset) = (self.bits(string), self.op_imm(Op::Add, index, -1));
        let proof = self.guard(Test(Cond::Below, offset, length))?;
        let place = Ref {
            bits: self.op(Op::Add, &[string, offset]),
            proof,
        };
        Some(self.load(place, STRING_BYTE))
    }

    /// The string of one byte. Each is made when it is first needed, and then stays.
    fn character(&mut self, code: V) -> Option<Val> {
        let (vm, offset) = (self.vm_ref(), self.op_imm(Op::Shl, code, 3));
        let place = Ref::sure(self.op(Op::Add, &[vm.bits, offset]));
        let string = self.load(place, STATE_CHARACTERS);
        self.guard_imm(Cond::Ne, string, 0)
            .map(|_| Val::Typed(tag::STRING, string))
    }

    fn set_metatable(&mut self, table: Val, metatable: Val) -> Option<()> {
        let address = self.expect(metatable, tag::TABLE)?.bits;
        let (metatable, table) = (self.resolved(metatable), self.subject(table)?);
        let old = self.metatable_of(table);
        self.guard_lacks_protection(old)?;
        match table {
            Subject::Virtual(table) => {
                self.change_virtual(table, |contents| contents.metatable = metatable)
            }
            Subject::Real(table) => {
                let flags = self.load(table, TABLE_FLAGS);
                self.guard_imm(Cond::None, flags, (Table::READONLY | Table::WATCHED).into())?;
                self.store(table, TABLE_METATABLE, address);
                self.barrier(table.bits, metatable);
            }
        }
        Some(())
    }

    fn guard_lacks_protection(&mut self, metatable: V) -> Option<()> {
        if let Some(Some(known)) = self.known_metatable(metatable)
            && self
                .watch(known, self.vm.event_name(Event::Metatable))
                .is_some_and(Raw::is_nil)
        {
            return Some(());
        }
        let has_metatable = self.test_imm(Cond::Ne, metatable, 0);
        self.rarely(has_metatable, |this| {
            let arguments = [
                this.vm_ref().bits,
                metatable,
                this.int(Event::Metatable as i64),
            ];
            let lacks = this.helper(objects::lacks as _, &arguments, 0);
            this.guard_imm(Cond::Ne, lacks, 0).map(drop)
        })
    }
}
