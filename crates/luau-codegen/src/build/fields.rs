//! Reading under names that are written in the code: fields, methods and globals.

use luau_vm::Event;
use vm::{Case, Keys};

use super::metatables::Subject;
use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    pub(super) fn name(&self) -> Option<Ptr<Str>> {
        self.constant(self.it().aux)
            .as_string()
            .inspect(|name| _ = name.key_hash())
    }

    pub(super) fn environment(&mut self) -> Val {
        let env = match self.scope.closure {
            _ if self.scope.proto.is_pure => Some(self.scope.proto.env),
            Val::Const(closure) => closure.as_closure().map(|closure| closure.env),
            _ => None,
        };
        env.map(|env| Val::Const(env.into())).unwrap_or_else(|| {
            let closure = Ref {
                bits: self.bits(self.scope.closure),
                proof: V::HERE,
            };
            Val::Typed(tag::TABLE, self.load(closure, CLOSURE_ENV))
        })
    }

    pub(super) fn object(&mut self) -> Val {
        if matches!(self.it().opcode, Opcode::GetGlobal | Opcode::SetGlobal) {
            self.environment()
        } else {
            self.get(self.it().b())
        }
    }

    /// The kinds of the object, which is taken for a table where nothing is known.
    pub(super) fn object_kinds(&self, object: Val) -> u16 {
        if self.known_tag(object).is_none() && !self.has_run(self.scope.pc) {
            seen::TABLE
        } else {
            self.kinds(object, 0)
        }
    }

    /// A global path that had no value when the chunk was loaded.
    pub(super) fn import(&mut self) -> Option<()> {
        let mut value = self.environment();
        for name in luau_bytecode::ImportPath(self.it().aux).constants() {
            let name = self
                .constant(name as u32)
                .as_string()
                .inspect(|name| _ = name.key_hash())?;
            value = self
                .fixed_field(value, name)
                .map_or_else(|| self.hashed_field(value, name), Some)?;
        }
        self.give(value)
    }

    /// The field of a known table, if it is of a sort that seldom changes.
    fn fixed_field(&mut self, object: Val, name: Ptr<Str>) -> Option<Val> {
        let Val::Const(object) = object else {
            return None;
        };
        let table = object.as_table().filter(|_| !self.request.is_cautious)?;
        let own = table.get_string(name);
        let is_global = matches!(self.it().opcode, Opcode::GetGlobal | Opcode::GetImport);
        let value = if own.is_nil() && is_global {
            self.vm.index_tables(table, name.into())?
        } else {
            own
        };
        let is_fixed = table.has(Table::READONLY)
            || value.tag() == tag::FUNCTION
            || (value.tag() == tag::TABLE && (own.is_nil() || table.has(Table::WATCHED)));
        self.reliance.objects.push(object);
        match (is_fixed && !value.is_nil())
            .then(|| self.watch(table, name))??
            .non_nil()
        {
            Some(own) => Some(Val::Const(own)),
            None => self.watch_inherited(table.metatable, name).map(Val::Const),
        }
    }

    pub(super) fn name_ref(&mut self, name: Ptr<Str>) -> Ref {
        Ref::sure(self.address(name.bits()))
    }

    fn hashed_field(&mut self, object: Val, name: Ptr<Str>) -> Option<Val> {
        let (table, key) = (self.expect(object, tag::TABLE)?, self.name_ref(name));
        let place = self.find(table, key);
        let value = self.load_value(place, 0, class::field(name.hash));
        let is_global = matches!(self.it().opcode, Opcode::GetGlobal | Opcode::GetImport);
        if is_global && !self.has_failed(Reason::Nil) {
            let is_nil = self.is_tag(value, tag::NIL);
            return self.speculate(!is_nil, Reason::Nil).map(|_| value);
        }
        self.or_inherited(table, Val::Const(name.into()), value)
    }

    /// A table's own value, or if that is nil what it inherits through tables.
    pub(super) fn or_inherited(&mut self, table: Ref, key: Val, own: Val) -> Option<Val> {
        let metatable = self.load(table, TABLE_METATABLE);
        if self.guess_no_metatable(metatable)? {
            return Some(own);
        }
        let is_nil = self.is_tag(own, tag::NIL);
        self.unless(is_nil, false, own, |this| {
            let arguments = [
                this.vm_ref().bits,
                this.scratch(),
                table.bits,
                this.meta(key),
                this.bits(key),
            ];
            let is_found = this.helper(objects::inherit as _, &arguments, class::FLAGS);
            this.guard_imm(Cond::Ne, is_found, 0)
                .map(|_| this.operand(0))
        })
    }

    pub(super) fn has_shape(&mut self, table: Subject, shape: Ptr<Keys>) -> Test {
        self.reliance.shapes.push(shape);
        let keys = match table {
            Subject::Real(table) => self.load(table, TABLE_KEYS),
            Subject::Virtual(table) => self.address(
                self.contents(table)
                    .map_or(0, |contents| contents.shape.bits()),
            ),
        };
        self.test_imm(Cond::Eq, keys, shape.bits() as i64)
    }

    /// Builds an arm for each choice. The last is guarded, and the others are tested.
    pub(super) fn choose<C: Copy>(
        &mut self,
        choices: &[C],
        test: impl Fn(&mut Self, C) -> Test,
        mut arm: impl FnMut(&mut Self, C, V) -> Option<()>,
    ) -> Option<()> {
        let Some((&last, others)) = choices.split_last() else {
            return self.give_up();
        };
        for &choice in others {
            let holds = test(self, choice);
            self.when(holds, |this| arm(this, choice, V::HERE))?;
        }
        let holds = test(self, last);
        let proof = self.guard(holds)?;
        arm(self, last, proof)
    }

    /// The cases of the site, if they all have shapes and cover what it has met.
    pub(super) fn shaped_cases(&mut self, object: Val) -> Option<SmallVec<[Case; 1]>> {
        let mut cases = self.cases();
        if let Some(contents) = self.contents(object) {
            cases.retain(|case| case.shape == Some(contents.shape));
            if let Val::Const(metatable) = contents.metatable {
                cases.truncate(1);
                let transition = cases.pop().and_then(|case| case.transition);
                cases.push(Case {
                    shape: Some(contents.shape),
                    metatable: metatable.as_table(),
                    transition,
                    ..Case::default()
                });
            }
            return Some(cases).filter(|cases| !cases.is_empty());
        }
        // A site that has surprised code with one more case is likely to do so again.
        let is_open = cases.len() > 1 && (self.request.is_wary || self.has_failed(Reason::Cases));
        let is_covered = self.seen() & seen::MORE == 0 && self.diverted.is_none() && !is_open;
        Some(cases).filter(|cases| {
            is_covered && !cases.is_empty() && cases.iter().all(|case| case.shape.is_some())
        })
    }

    pub(super) fn own_value(
        &mut self,
        table: Subject,
        index: usize,
        name: Ptr<Str>,
        proof: V,
    ) -> Option<Val> {
        match table {
            Subject::Virtual(table) => self
                .contents(table)
                .map(|contents| self.resolved(contents.values[index])),
            Subject::Real(table) => {
                let values = Ref {
                    bits: self.load(table, TABLE_VALUES),
                    proof,
                };
                Some(self.load_value(values, index as i64 * SLOT, class::field(name.hash)))
            }
        }
    }

    /// Looks a name up by shape. Gives each path with the value that it finds, unless a case cannot be watched.
    fn look_up(&mut self, object: Val, name: Ptr<Str>) -> Option<Vec<(Edge, Val)>> {
        let cases = self.shaped_cases(object)?;
        let inherited: SmallVec<[Raw; 4]> = cases
            .iter()
            .map(|case| self.watch_inherited(case.metatable, name))
            .collect::<Option<_>>()?;
        let mut found = Vec::new();
        let Some(table) = self.subject(object) else {
            return Some(found);
        };
        self.choose(
            &shapes_of(&cases),
            |this, shape| this.has_shape(table, shape),
            |this, shape, proof| {
                let index = slot_in(shape, name);
                let heirs = cases
                    .iter()
                    .zip(&inherited)
                    .filter(|(case, _)| case.shape == Some(shape));
                let heirs = Vec::from_iter(
                    heirs
                        .filter(|(case, _)| index.is_none() || case.metatable.is_some())
                        .map(|(case, &value)| (case.metatable, value)),
                );
                let mut inherit = |this: &mut Self| {
                    let metatable = this.metatable_of(table);
                    this.choose(
                        &heirs,
                        |this, heir| this.has_metatable(metatable, heir.0),
                        |this, heir, _| {
                            found.extend(this.take().map(|edge| (edge, Val::Const(heir.1))));
                            None
                        },
                    )
                };
                let Some(index) = index else {
                    return inherit(this);
                };
                let own = this.own_value(table, index, name, proof)?;
                let has_known_metatable = this
                    .contents(object)
                    .is_some_and(|it| matches!(it.metatable, Val::Const(_)));
                let inherits_nil = has_known_metatable
                    && matches!(table, Subject::Virtual(_))
                    && matches!(heirs[..], [(_, value)] if value.is_nil());
                if heirs.is_empty() {
                    this.guard_plain_slot(table, own, Event::Index)?;
                } else if !inherits_nil {
                    let is_nil = this.is_tag(own, tag::NIL);
                    this.when(is_nil, inherit)?;
                }
                let own = this.resolved(own);
                found.extend(this.take().map(|edge| (edge, own)));
                None
            },
        );
        Some(found)
    }

    pub(super) fn get_field(&mut self) -> Option<()> {
        let (object, name) = (self.object(), self.name()?);
        let kinds = self.object_kinds(object);
        if let Some(axis) = vm::axis(name.bytes()).filter(|_| kinds & seen::VECTOR != 0) {
            let component = |this: &mut Self| {
                let vector = this.expect_vector(object)?;
                let lane = this.pure(Node::new(Op::Lane, &[vector], axis as i64));
                this.give(Val::number(lane))
            };
            if kinds == seen::VECTOR {
                return component(self);
            }
            let is_vector = self.is_tag(object, tag::VECTOR);
            self.when(is_vector, component)?;
        }
        if let Some(value) = self.fixed_field(object, name) {
            return self.give(value);
        } else if self.seen() & seen::METAMETHOD != 0 || kinds & seen::TABLE == 0 {
            return self.computed_field(object, name);
        }
        let Some(found) = self.look_up(object, name) else {
            return self
                .hashed_field(object, name)
                .and_then(|value| self.give(value));
        };
        for (edge, value) in found {
            self.resume(Some(edge)).and_then(|()| self.give(value));
        }
        None
    }

    /// A field that an `__index` function gives.
    fn computed_field(&mut self, object: Val, name: Ptr<Str>) -> Option<()> {
        let shape = self
            .cases()
            .first()
            .and_then(|case| case.shape)
            .filter(|&shape| slot_in(shape, name).is_none());
        let Some((shape, function)) = shape.zip(if shape.is_some() {
            self.metamethod(&[object], Event::Index)?
        } else {
            None
        }) else {
            return self.general();
        };
        let table = self.subject(object)?;
        let test = self.has_shape(table, shape);
        self.guard(test)?;
        self.inline_operation(function, &[object, Val::Const(name.into())])
            .and_then(|value| self.give(value))
    }

    pub(super) fn find_method(&mut self) -> Option<()> {
        let (object, name) = (self.object(), self.name()?);
        let kinds = self.object_kinds(object);
        let mut method = self.fixed_field(object, name);
        if self.seen() & seen::METAMETHOD != 0 {
            return self.general();
        } else if kinds == seen::STRING
            && let Some(metatable) = self.vm.type_metatables[tag::STRING as usize]
            && self
                .watch(metatable, self.vm.event_name(Event::NameCall))
                .is_some_and(Raw::is_nil)
        {
            method = self
                .watch_inherited(Some(metatable), name)
                .and_then(Raw::non_nil)
                .map(Val::Const);
            self.expect(object, tag::STRING)?;
        }
        let found = if method.is_none() && kinds == seen::TABLE {
            self.look_up(object, name)
        } else {
            None
        };
        let Some(mut found) = found else {
            let method = method.map_or_else(|| self.any_method(object, name), Some)?;
            return self.prepare_method(method).and_then(|()| self.next());
        };
        // Each method gets its own copy of the call, so that it can be inlined.
        let is_monomorphic = found.iter().all(|(_, method)| *method == found[0].1);
        while let Some(&(_, method)) = found.first() {
            let edges = found
                .extract_if(.., |(_, other)| *other == method)
                .map(|(edge, _)| edge)
                .collect();
            if self
                .merge(edges)
                .and_then(|()| self.prepare_method(method))
                .is_none()
            {
                continue;
            } else if is_monomorphic || !matches!(method, Val::Const(_)) {
                self.next();
                continue;
            }
            self.scope.pc += 2;
            self.prune(self.scope.pc);
            self.instruction();
            self.scope.pc -= 2;
        }
        None
    }

    fn any_method(&mut self, object: Val, name: Ptr<Str>) -> Option<Val> {
        let arguments = [
            self.vm_ref().bits,
            self.meta(object),
            self.bits(object),
            self.address(name.bits()),
        ];
        let closure = self.helper(objects::find_method as _, &arguments, class::FLAGS);
        self.guard_imm(Cond::Ne, closure, 0)
            .map(|_| Val::Typed(tag::FUNCTION, closure))
    }

    fn prepare_method(&mut self, method: Val) -> Option<()> {
        let (is_nil, it) = (self.is_tag(method, tag::NIL), self.it());
        self.guard(!is_nil)?;
        let object = self.get(it.b());
        self.set(it.a() + 1, object);
        self.set(it.a(), method);
        Some(())
    }
}

pub(super) fn shapes_of(cases: &[Case]) -> Vec<Ptr<Keys>> {
    let mut shapes = Vec::new();
    for shape in cases.iter().filter_map(|case| case.shape) {
        shapes.extend((!shapes.contains(&shape)).then_some(shape));
    }
    shapes
}

pub(super) fn slot_in(shape: Ptr<Keys>, name: Ptr<Str>) -> Option<usize> {
    shape
        .find_string(name)
        .map(|entry| entry.word as usize / SLOT as usize)
}
