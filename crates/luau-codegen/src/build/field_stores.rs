//! Assignment under names that are written in the code.

use luau_vm::Event;
use vm::{Case, Transition};

use super::fields::{shapes_of, slot_in};
use super::metatables::Subject;
use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    pub(super) fn set_field(&mut self) -> Option<()> {
        let (object, name) = (self.object(), self.name()?);
        if self.seen() & seen::METAMETHOD != 0 {
            return self.intercepted_store(object, Val::Const(name.into()));
        }
        let cases = self.shaped_cases(object).filter(|cases| {
            shapes_of(cases).len() == cases.len() || self.contents(object).is_some()
        });
        let Some(cases) = cases.filter(|cases| self.can_store(object, name, &cases[0])) else {
            return self.hashed_store(object, name);
        };
        let table = self.subject(object)?;
        if let Subject::Real(table) = table {
            let flags = self.load(table, TABLE_FLAGS);
            self.guard_imm(Cond::None, flags, (Table::READONLY | Table::WATCHED).into())?;
        }
        self.choose(
            &cases,
            |this, case| {
                case.shape
                    .map_or(Test(Cond::Ne, this.base, this.base), |shape| {
                        this.has_shape(table, shape)
                    })
            },
            |this, case, proof| {
                match slot_in(case.shape?, name) {
                    Some(index) => {
                        let old = this.own_value(table, index, name, proof)?;
                        this.guard_plain_slot(table, old, Event::NewIndex)?;
                        this.store_field(table, index, name, proof);
                    }
                    None => {
                        let transition = this.transition(object, name, &case)?;
                        this.add_field(table, transition, name, proof)?;
                    }
                }
                this.next()
            },
        )
    }

    fn can_store(&mut self, object: Val, name: Ptr<Str>, case: &Case) -> bool {
        case.shape
            .is_some_and(|shape| slot_in(shape, name).is_some())
            || self.transition(object, name, case).is_some()
    }

    /// The site's own transition, or for a virtual table one that is worked out on a model of it.
    fn transition(&mut self, object: Val, name: Ptr<Str>, case: &Case) -> Option<Transition> {
        let Some(contents) = self.contents(object) else {
            return case.transition;
        };
        if !contents.array.is_empty() || self.diverted.is_some() {
            return None;
        }
        let model = self
            .vm
            .force_table(contents.shape, contents.values.len(), 0);
        for (index, &value) in contents.values.iter().enumerate() {
            let was_nil = case
                .transition
                .is_some_and(|transition| transition.nils >> index & 1 != 0);
            let is_nil = self.known_tag(value).map_or(was_nil, |tag| tag == tag::NIL);
            model
                .values
                .at(index)
                .set(if is_nil { Raw::NIL } else { Raw::boolean(true) });
        }
        self.vm
            .plan_transition(model, name)
            .ok()?
            .map(|plan| plan.0)
    }

    fn store_field(&mut self, table: Subject, index: usize, name: Ptr<Str>, proof: V) {
        let value = self.get(self.it().a());
        match table {
            Subject::Virtual(table) => self.change_virtual(table, |contents| {
                contents
                    .values
                    .resize(contents.values.len().max(index + 1), Val::NIL);
                contents.values[index] = value;
            }),
            Subject::Real(table) => {
                let values = Ref {
                    bits: self.load(table, TABLE_VALUES),
                    proof,
                };
                self.store_value(values, index as i64 * SLOT, class::field(name.hash), value);
                self.barrier(table.bits, value);
            }
        }
    }

    fn add_field(
        &mut self,
        table: Subject,
        transition: Transition,
        name: Ptr<Str>,
        proof: V,
    ) -> Option<()> {
        self.reliance.shapes.push(transition.to);
        for entry in transition
            .from
            .entries()
            .filter(|entry| entry.bits & 1 == 0 && transition.relevant >> entry.value.bits & 1 != 0)
        {
            let (index, key) = (
                entry.value.bits as usize,
                Raw::new(tag::STRING, entry.bits).as_string()?,
            );
            let value = self.own_value(table, index, key, proof)?;
            let is_nil = self.is_tag(value, tag::NIL);
            self.guard(if transition.nils >> index & 1 != 0 {
                is_nil
            } else {
                !is_nil
            })?;
        }
        let (metatable, index) = (
            self.metatable_of(table),
            transition.from.slot_count as usize,
        );
        self.guard_lacks(metatable, Event::NewIndex)?;
        match table {
            Subject::Virtual(table) => {
                self.change_virtual(table, |contents| contents.shape = transition.to)
            }
            Subject::Real(table) => {
                let (size, capacity) = (
                    self.load(table, TABLE_ARRAY_SIZE),
                    self.load(table, TABLE_CAPACITY),
                );
                self.guard_imm(Cond::Eq, size, 0)?;
                let is_full = self.test_imm(Cond::Lt, capacity, index as i64 + 1);
                self.rarely(is_full, |this| {
                    let arguments = [this.vm_ref().bits, table.bits];
                    let has_grown = this.helper(
                        objects::grow_values as _,
                        &arguments,
                        class::VALUES | class::FLAGS,
                    );
                    this.guard_imm(Cond::Ne, has_grown, 0).map(drop)
                })?;
                let shape = self.address(transition.to.bits());
                self.store(table, TABLE_KEYS, shape);
                self.barrier(table.bits, Val::Typed(tag::SHAPE, shape));
            }
        }
        self.store_field(table, index, name, V::HERE);
        Some(())
    }

    fn hashed_store(&mut self, object: Val, name: Ptr<Str>) -> Option<()> {
        let (table, key) = (self.expect(object, tag::TABLE)?, self.name_ref(name));
        let place = self.find(table, key);
        self.store_if_present(
            table,
            Val::Const(name.into()),
            place,
            class::field(name.hash),
        )
    }

    /// Stores register `A` at a key's place if that has a value, and otherwise leaves it to a helper.
    pub(super) fn store_if_present(
        &mut self,
        table: Ref,
        key: Val,
        place: Ref,
        class: class::Classes,
    ) -> Option<()> {
        let (opcode, value) = (self.it().opcode, self.get(self.it().a()));
        let (value, mut forbidden) = (
            self.real(value),
            self.int((Table::READONLY | Table::WATCHED).into()),
        );
        if self.known_tag(key) == Some(tag::STRING) {
            const { assert!(Table::READONLY == 1 && Table::WATCHED == Str::WATCHED as u8 * 2) };
            let name = self.expect(key, tag::STRING)?;
            let identity = self.load(name, STRING_IDENTITY);
            let is_watched = self.op_imm(Op::And, identity, Str::WATCHED.into());
            let mask = self.op_imm(Op::Shl, is_watched, 1);
            forbidden = self.op_imm(Op::Or, mask, Table::READONLY.into());
        }
        let (old, flags) = (
            self.load_value(place, 0, class),
            self.load(table, TABLE_FLAGS),
        );
        let (is_new, is_forbidden) = (
            self.is_tag(old, tag::NIL),
            Test(Cond::Any, flags, forbidden),
        );
        let mut others = Vec::new();
        if opcode == Opcode::SetGlobal && !self.has_failed(Reason::Nil) {
            self.speculate(!is_new, Reason::Nil)
                .and_then(|_| self.speculate(!is_forbidden, Reason::Nil))?;
        }
        others.extend(self.split(is_new));
        others.extend(self.split_cold(is_forbidden));
        if self.block.is_some() {
            self.store_value(place, 0, class, value);
            self.barrier(table.bits, value);
            self.next();
        }
        self.merge(others)?;
        self.store_by_helper(table, key, value)
    }

    pub(super) fn store_by_helper(&mut self, table: Ref, key: Val, value: Val) -> Option<()> {
        self.set_operands(&[key, value]);
        let is_constant = matches!(self.it().opcode, Opcode::SetGlobal | Opcode::SetTableKs);
        let arguments = [
            self.vm_ref().bits,
            self.scratch(),
            table.bits,
            self.int(is_constant.into()),
        ];
        let is_stored = self.helper(objects::store as _, &arguments, class::TABLES);
        self.guard_imm(Cond::Ne, is_stored, 0)?;
        self.state.snapshot = None;
        self.after_spending();
        self.next()
    }
}
