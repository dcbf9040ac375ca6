//! Constructors, access under computed keys, and lengths.

use luau_vm::Event;

use super::metatables::Subject;
use super::virtuals::Contents;
use super::*;
use crate::runtime::objects;

/// A length is remembered like a field of its table, at an offset that nothing else has.
const LENGTH: Field = field(1, Width::Word, class::ELEMENT | class::ARRAY);

impl Builder<'_> {
    pub(super) fn new_table(&mut self) -> Option<()> {
        let it = self.it();
        let contents = if it.opcode == Opcode::DupTable {
            let template = self.constant(it.d() as u32).as_table()?;
            template.shape().map(|shape| {
                let values = (0..shape.slot_count as usize)
                    .map(|index| Val::Const(template.values.at(index).get()))
                    .collect();
                Contents {
                    shape,
                    predicted: 0,
                    metatable: Val::NIL,
                    values,
                    array: Vec::new(),
                }
            })
        } else {
            let size = (1u64 << it.b().min(32)) >> 1;
            let is_small = size <= 16 && it.aux as usize <= vm::LARGEST_INLINE_ARRAY;
            let shape = is_small
                .then(|| self.vm.empty_shape(size as u32).ok())
                .flatten();
            shape.map(|shape| Contents {
                shape,
                predicted: size as usize,
                metatable: Val::NIL,
                values: Vec::new(),
                array: vec![Val::NIL; it.aux as usize],
            })
        };
        let Some(contents) = contents else {
            return self.general();
        };
        let table = self.new_virtual(contents);
        // Whoever stops the collector is likely to be measuring memory.
        let table = if self.request.is_cautious || !self.vm.heap.pacing().is_running {
            self.real(table)
        } else {
            table
        };
        self.give(table)
    }

    pub(super) fn set_list(&mut self) -> Option<()> {
        let (it, object) = (self.it(), self.get(self.it().a()));
        let (first, start) = (self.slot(it.b()), it.aux as usize - 1);
        let Some(count) = self.count_from(first, it.c()) else {
            return self.general();
        };
        let values = Vec::from_iter((first..first + count).map(|slot| self.get_slot(slot)));
        match self.contents(object) {
            Some(contents)
                if start + count <= contents.array.len()
                    || (contents.shape.size == 0 && start + count <= vm::LARGEST_INLINE_ARRAY) =>
            {
                self.change_virtual(object, |contents| {
                    contents
                        .array
                        .resize(contents.array.len().max(start + count), Val::NIL);
                    contents.array[start..start + count].copy_from_slice(&values);
                });
            }
            _ if it.c() == 0 => return self.general(),
            _ => {
                let table = self.expect(object, tag::TABLE)?;
                let size = self.load(table, TABLE_ARRAY_SIZE);
                self.guard_writable(table)?;
                let proof = self.guard_imm(Cond::Ge, size, (start + count) as i64)?;
                let array = Ref {
                    bits: self.load(table, TABLE_ARRAY),
                    proof,
                };
                for (index, value) in (start..).zip(values) {
                    self.store_value(array, index as i64 * SLOT, class::ELEMENT, value);
                    self.barrier(table.bits, value);
                }
            }
        }
        self.state.list = List::None;
        self.next()
    }

    pub(super) fn guard_writable(&mut self, table: Ref) -> Option<()> {
        let flags = self.load(table, TABLE_FLAGS);
        self.guard_imm(Cond::None, flags, Table::READONLY.into())
            .map(drop)
    }

    fn key(&mut self) -> Val {
        match self.it().opcode {
            Opcode::GetTableN | Opcode::SetTableN => {
                Val::Const(Raw::number(f64::from(self.it().c()) + 1.0))
            }
            _ => self.get(self.it().c()),
        }
    }

    /// Whether a key, counted from 1, is within a table's array.
    pub(super) fn is_in_array(&mut self, table: Ref, key: V) -> Test {
        Test(
            Cond::Below,
            self.op_imm(Op::Add, key, -1),
            self.load(table, TABLE_ARRAY_SIZE),
        )
    }

    pub(super) fn element(&mut self, table: Ref, key: V, proof: V) -> Ref {
        let (array, (varying, fixed)) = (self.load(table, TABLE_ARRAY), self.split_sum(key));
        let (start, fixed) = match self.graph.constant(key) {
            Some(key) => (array, key),
            None => {
                let offset = self.op_imm(Op::Shl, varying, SLOT.ilog2().into());
                (self.op(Op::Add, &[array, offset]), fixed)
            }
        };
        Ref {
            bits: self.op_imm(Op::Add, start, fixed.wrapping_sub(1).wrapping_mul(SLOT)),
            proof,
        }
    }

    /// The index of a constant key within a virtual table's array.
    fn virtual_index(&mut self, object: Val, key: Val) -> Option<(usize, Val)> {
        let (contents, key) = (self.contents(object)?, self.as_int(key)?);
        let index = usize::try_from(self.graph.constant(key)? - 1).ok()?;
        Some((index, self.resolved(*contents.array.get(index)?)))
    }

    /// The place of any key's value, and the class of that memory.
    pub(super) fn place_of(
        &mut self,
        table: Ref,
        key: Val,
        kinds: u16,
    ) -> Option<(Ref, class::Classes)> {
        let by_helper = |this: &mut Self| {
            let arguments = [table.bits, this.meta(key), this.bits(key)];
            Some(this.helper(objects::find as _, &arguments, 0))
        };
        if kinds == seen::STRING {
            let name = self.expect(key, tag::STRING)?;
            return Some((self.find(table, name), class::FIELDS));
        } else if kinds != seen::NUMBER {
            return Some((Ref::sure(by_helper(self)?), class::ELEMENT | class::FIELDS));
        }
        let index = match self.as_int(key) {
            Some(index) => index,
            None => {
                let float = self.expect_float(key)?;
                let ((int, is_whole), outside) = (self.whole(float), self.int(0));
                self.word_unless(!is_whole, true, int, |_| Some(outside))?
            }
        };
        let (is_inside, element) = (
            self.is_in_array(table, index),
            self.element(table, index, V::HERE).bits,
        );
        Some((
            Ref {
                bits: self.word_unless(!is_inside, false, element, by_helper)?,
                proof: V::HERE,
            },
            class::ELEMENT,
        ))
    }

    /// The kinds of key that the site expects. One bit of that feedback has another meaning here.
    fn key_kinds(&self, key: Val) -> u16 {
        self.kinds(key, seen::SECOND)
            & if self.known_tag(key).is_none() {
                !seen::VECTOR
            } else {
                !0
            }
    }

    fn stays_in_array(&self, key: Val) -> bool {
        self.seen() & seen::MORE == 0
            && self.key_kinds(key) == seen::NUMBER
            && !(self.diverted.is_some() && self.has_run(self.scope.pc))
    }

    pub(super) fn get_element(&mut self) -> Option<()> {
        let (object, key) = (self.get(self.it().b()), self.key());
        let inherits = self.seen() & seen::OTHER != 0;
        if let Some((_, value)) = self.virtual_index(object, key).filter(|_| !inherits) {
            self.guard_plain_slot(Subject::Virtual(object), value, Event::Index)?;
            return self.give(value);
        } else if self.object_kinds(object) & seen::TABLE == 0 {
            return self.general();
        } else if inherits
            && let Some((_, place, class)) = self.intercepted(Event::Index, &[object, key])?
        {
            let value = self.load_value(place, 0, class);
            return self.give(value);
        }
        let (table, key) = (self.expect(object, tag::TABLE)?, self.real(key));
        let (place, class) = if self.stays_in_array(key) {
            let index = self.expect_index(key)?;
            let is_inside = self.is_in_array(table, index);
            let proof = self.guard(is_inside)?;
            (self.element(table, index, proof), class::ELEMENT)
        } else {
            self.place_of(table, key, self.key_kinds(key))?
        };
        let value = self.load_value(place, 0, class);
        if inherits || !self.stays_in_array(key) {
            return self
                .or_inherited(table, key, value)
                .and_then(|value| self.give(value));
        }
        self.guard_plain_slot(Subject::Real(table), value, Event::Index)?;
        self.give(value)
    }

    pub(super) fn set_element(&mut self) -> Option<()> {
        let (object, key, value) = (self.get(self.it().b()), self.key(), self.get(self.it().a()));
        if self.seen() & seen::OTHER != 0 || self.object_kinds(object) & seen::TABLE == 0 {
            return self.intercepted_store(object, key);
        } else if let Some((index, old)) = self.virtual_index(object, key) {
            self.guard_plain_slot(Subject::Virtual(object), old, Event::NewIndex)?;
            self.change_virtual(object, |contents| contents.array[index] = value);
            return self.next();
        }
        let (table, key, value) = (
            self.expect(object, tag::TABLE)?,
            self.real(key),
            self.real(value),
        );
        if self.key_kinds(key) != seen::NUMBER {
            let (place, class) = self.place_of(table, key, self.key_kinds(key))?;
            return self.store_if_present(table, key, place, class);
        }
        let index = match self.diverted.is_some() {
            true if self.as_int(key).is_none() => {
                let float = self.expect_float(key)?;
                let (int, is_whole) = self.whole(float);
                self.when_cold(!is_whole, |this| this.store_by_helper(table, key, value))
                    .map(|()| int)?
            }
            _ => self.expect_index(key)?,
        };
        let (is_inside, mut proof) = (self.is_in_array(table, index), V::HERE);
        if !self.stays_in_array(key) {
            self.when(!is_inside, |this| this.store_by_helper(table, key, value))?;
        } else if self.seen() & seen::APPEND != 0 {
            self.when_cold(!is_inside, |this| this.store_by_helper(table, key, value))?;
        } else {
            proof = self.guard(is_inside)?;
        }
        self.guard_writable(table)?;
        let place = self.element(table, index, proof);
        let (old, length) = (
            self.load_value(place, 0, class::ELEMENT),
            self.peek(table, LENGTH),
        );
        self.guard_plain_slot(Subject::Real(table), old, Event::NewIndex)?;
        self.store_value(place, 0, class::ELEMENT, value);
        self.barrier(table.bits, value);
        // Pushing and popping keep the cached length up to date.
        let ((start, offset), is_removal) = (self.split_sum(index), value == Val::NIL);
        if Some(start) == length && offset == i64::from(!is_removal) {
            let boundary = self.op_imm(Op::Add, index, -i64::from(is_removal));
            self.store(table, TABLE_BOUNDARY, boundary);
        }
        self.next()
    }

    pub(super) fn intercepted_store(&mut self, object: Val, key: Val) -> Option<()> {
        let value = self.get(self.it().a());
        match self.intercepted(Event::NewIndex, &[object, key, value])? {
            Some((table, place, class)) => {
                self.store_if_present(table, self.resolved(key), place, class)
            }
            None => self.general(),
        }
    }

    pub(super) fn length(&mut self) -> Option<()> {
        let value = self.get(self.it().b());
        let kinds = self.object_kinds(value);
        let length = if self.seen() & seen::MORE != 0 || kinds & (seen::STRING | seen::TABLE) == 0 {
            return self.general();
        } else if kinds & seen::TABLE == 0 {
            self.string_length(value)?
        } else {
            let is_string = self.is_tag(value, tag::STRING);
            if kinds & seen::STRING != 0 {
                self.when(is_string, |this| {
                    this.string_length(value)
                        .and_then(|length| this.give(Val::Int(length)))
                })?;
            }
            let table = self.subject(value)?;
            let metatable = self.metatable_of(table);
            if !self.cases().is_empty() || !self.guess_no_metatable(metatable)? {
                self.guard_lacks(metatable, Event::Len)?;
            }
            self.raw_length(value)?
        };
        let length = self.of_int(length);
        self.give(length)
    }

    pub(super) fn string_length(&mut self, value: Val) -> Option<V> {
        let string = self.expect(value, tag::STRING)?;
        if let Val::Const(string) = value {
            return Some(self.int(string.as_string()?.len.into()));
        }
        let length = self.load(string, STRING_LEN);
        Some(self.narrowed(length, (0, 1 << 30), V::NONE))
    }

    /// The length of a table. It is found inline if the array is full, or if the cached one is right.
    pub(super) fn raw_length(&mut self, value: Val) -> Option<V> {
        if let Some(contents) = self.contents(value)
            && contents
                .array
                .last()
                .is_none_or(|&last| self.known_tag(last).is_some_and(|tag| tag != tag::NIL))
        {
            return Some(self.int(contents.array.len() as i64));
        }
        let table = self.expect(value, tag::TABLE)?;
        if let Some(length) = self.peek(table, LENGTH) {
            return Some(length);
        }
        let is_set = |this: &mut Self, key: V| {
            let place = this.element(table, key, V::HERE);
            let value = this.load_value(place, 0, class::ELEMENT);
            !this.is_tag(value, tag::NIL)
        };
        let (size, _) = (
            self.load(table, TABLE_ARRAY_SIZE),
            self.load(table, TABLE_ARRAY),
        );
        let is_empty = self.test_imm(Cond::Eq, size, 0);
        let mut found = Vec::from_iter(self.split(is_empty).map(|edge| (edge, size)));
        let is_full = is_set(self, size);
        found.extend(self.split(is_full).map(|edge| (edge, size)));
        let boundary = self.load(table, TABLE_BOUNDARY);
        let is_inside = Test(
            Cond::Below,
            self.op_imm(Op::Add, boundary, -1),
            self.op_imm(Op::Add, size, -1),
        );
        let mut others = Vec::from_iter(self.split_cold(!is_inside));
        let has_last = is_set(self, boundary);
        others.extend(self.split_cold(!has_last));
        let following = self.op_imm(Op::Add, boundary, 1);
        let has_more = is_set(self, following);
        others.extend(self.split_cold(has_more));
        found.extend(self.take().map(|edge| (edge, boundary)));
        if self.merge(others).is_some() {
            let length = self.helper(objects::length as _, &[table.bits], class::BOUNDARY);
            found.extend(self.take().map(|edge| (edge, length)));
        }
        let length = self.merge_values(
            found
                .into_iter()
                .map(|(edge, length)| (edge, Val::Typed(tag::LIGHT, length)))
                .collect(),
        )?;
        let length = self.bits(length);
        let length = self.narrowed(length, (0, 1 << 26), V::HERE);
        self.note(table, LENGTH, length);
        Some(length)
    }

    /// `table.remove` at the end of a table that is not empty.
    pub(super) fn pop_element(&mut self, object: Val) -> Option<Val> {
        let table = self.expect(object, tag::TABLE)?;
        self.guard_writable(table)?;
        let length = self.raw_length(self.resolved(object))?;
        let proof = self.guard_imm(Cond::Ne, length, 0)?;
        let (place, boundary) = (
            self.element(table, length, proof),
            self.op_imm(Op::Add, length, -1),
        );
        let value = self.load_value(place, 0, class::ELEMENT);
        self.store_value(place, 0, class::ELEMENT, Val::NIL);
        self.store(table, TABLE_BOUNDARY, boundary);
        Some(value)
    }

    /// Calls the site's `__index` or `__newindex` inline where a table lacks the key, and gives what it has otherwise.
    pub(super) fn intercepted(
        &mut self,
        event: Event,
        arguments: &[Val],
    ) -> Option<Option<(Ref, Ref, class::Classes)>> {
        let (object, key) = (arguments[0], self.real(arguments[1]));
        let function = if self.object_kinds(object) == seen::TABLE {
            self.metamethod(&[object], event)?
        } else {
            None
        };
        let Some(function) = function else {
            return Some(None);
        };
        let table = self.expect(object, tag::TABLE)?;
        let (place, class) = self.place_of(table, key, self.key_kinds(key))?;
        let own = self.load_value(place, 0, class);
        let is_absent = self.is_tag(own, tag::NIL);
        self.when(is_absent, |this| {
            let value = this.inline_operation(function, arguments)?;
            if event == Event::Index {
                this.give(value)
            } else {
                this.next()
            }
        })?;
        Some(Some((table, place, class)))
    }

    /// `table.insert` at the end.
    pub(super) fn push_element(&mut self, object: Val, value: Val) -> Option<()> {
        let (table, value) = (self.expect(object, tag::TABLE)?, self.real(value));
        self.guard_writable(table)?;
        let length = self.raw_length(self.resolved(object))?;
        let key = self.op_imm(Op::Add, length, 1);
        let (is_inside, element) = (
            self.is_in_array(table, key),
            self.element(table, key, V::HERE).bits,
        );
        let place = self.word_unless(!is_inside, true, element, |this| {
            let arguments = [this.vm_ref().bits, table.bits];
            let place = this.helper(objects::append as _, &arguments, class::TABLES);
            this.guard_imm(Cond::Ne, place, 0)?;
            this.after_spending();
            Some(place)
        })?;
        self.store_value(Ref::sure(place), 0, class::ELEMENT, value);
        self.store(table, TABLE_BOUNDARY, key);
        self.barrier(table.bits, value);
        Some(())
    }
}
