//! What code assumes of metatables, by guards and by watching them.

use luau_vm::Event;

use super::*;
use crate::runtime::objects;

/// Stands in for no metatable: it lacks every event.
static NO_METATABLE: u64 = u64::MAX;

/// A table that is known to be one.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Virtual(Val),
    Real(Ref),
}

impl Builder<'_> {
    pub(super) fn subject(&mut self, value: Val) -> Option<Subject> {
        if self.contents(value).is_some() {
            Some(Subject::Virtual(value))
        } else {
            self.expect(value, tag::TABLE).map(Subject::Real)
        }
    }

    /// The address of a table's metatable, or 0.
    pub(super) fn metatable_of(&mut self, table: Subject) -> V {
        match table {
            Subject::Real(table) => self.load(table, TABLE_METATABLE),
            Subject::Virtual(table) => {
                match self.contents(table).map(|contents| contents.metatable) {
                    Some(metatable) if metatable != Val::NIL => self.bits(metatable),
                    _ => self.int(0),
                }
            }
        }
    }

    pub(super) fn has_metatable(&mut self, metatable: V, expected: Option<Ptr<Table>>) -> Test {
        self.reliance.objects.extend(expected.map(Raw::from));
        self.test_imm(Cond::Eq, metatable, expected.map_or(0, Ptr::bits) as i64)
    }

    /// The metatable that an address is known to be, or not to be.
    pub(super) fn known_metatable(&self, metatable: V) -> Option<Option<Ptr<Table>>> {
        let bits = self.known(metatable)?.0 as u64;
        Some(
            (bits != 0)
                .then(|| Raw::new(tag::TABLE, bits).as_table())
                .flatten(),
        )
    }

    /// What a table holds under a name. If that changes, the code is dropped.
    pub(super) fn watch(&mut self, table: Ptr<Table>, name: Ptr<Str>) -> Option<Raw> {
        let value = self.vm.watch(table, name)?;
        self.reliance.watches.push((table, name));
        Some(value)
    }

    pub(super) fn watch_inherited(
        &mut self,
        metatable: Option<Ptr<Table>>,
        name: Ptr<Str>,
    ) -> Option<Raw> {
        let watches = &mut self.reliance.watches;
        metatable.map_or(Some(Raw::NIL), |metatable| {
            self.vm
                .watch_inherited(metatable, name, &mut |table, name| {
                    watches.push((table, name))
                })
        })
    }

    /// Guards that a metatable, or 0, has no metamethod for an event.
    pub(super) fn guard_lacks(&mut self, metatable: V, event: Event) -> Option<()> {
        match self
            .known_metatable(metatable)
            .map(|known| known.map(|table| self.watch(table, self.vm.event_name(event))))
        {
            Some(None) => return Some(()),
            Some(Some(Some(found))) => {
                return if found.is_nil() {
                    Some(())
                } else {
                    self.give_up()
                };
            }
            _ => {}
        }
        let (is_none, stand_in) = (
            self.test_imm(Cond::Eq, metatable, 0),
            self.address((&raw const NO_METATABLE).expose_provenance() as u64),
        );
        let holder = self.select(is_none, stand_in, metatable, Kind::Int);
        let absent = self.load(
            Ref {
                bits: holder,
                proof: V::HERE,
            },
            TABLE_ABSENT,
        );
        let is_unknown = self.test_imm(Cond::None, absent, 1 << event as u8);
        self.rarely(is_unknown, |this| {
            let arguments = [this.vm_ref().bits, holder, this.int(event as i64)];
            let lacks = this.helper(objects::lacks as _, &arguments, 0);
            this.guard_imm(Cond::Ne, lacks, 0).map(drop)
        })
    }

    /// Guesses that a table has no metatable, if the site has met none. Gives whether that is known now.
    pub(super) fn guess_no_metatable(&mut self, metatable: V) -> Option<bool> {
        let is_none = self.test_imm(Cond::Eq, metatable, 0);
        match self.outcome(is_none) {
            Some((holds, _)) => Some(holds),
            None if self.seen() & seen::METATABLE != 0 || self.has_failed(Reason::Metatable) => {
                Some(false)
            }
            None => self.speculate(is_none, Reason::Metatable).map(|_| true),
        }
    }

    /// Guards that a slot which holds `value` can be read or written without a metamethod.
    pub(super) fn guard_plain_slot(
        &mut self,
        table: Subject,
        value: Val,
        event: Event,
    ) -> Option<()> {
        let is_nil = self.is_tag(value, tag::NIL);
        if self.outcome(is_nil).is_some_and(|(holds, _)| !holds) {
            return Some(());
        }
        let expects_metatable =
            self.seen() & seen::METATABLE != 0 && matches!(table, Subject::Real(_));
        if !expects_metatable {
            let metatable = self.metatable_of(table);
            if self.guess_no_metatable(metatable)? {
                return Some(());
            }
        }
        if event == Event::Index && !self.has_failed(Reason::Nil) {
            return self.speculate(!is_nil, Reason::Nil).map(drop);
        }
        self.rarely(is_nil, |this| {
            let metatable = this.metatable_of(table);
            this.guard_lacks(metatable, event)
        })
    }

    /// Guards that tables have the one metatable that the site has met, if its metamethod can be inlined.
    pub(super) fn metamethod(
        &mut self,
        tables: &[Val],
        event: Event,
    ) -> Option<Option<Ptr<Closure>>> {
        let known = tables
            .first()
            .and_then(|&first| self.contents(first))
            .and_then(|contents| match contents.metatable {
                Val::Const(metatable) => metatable.as_table(),
                _ => None,
            });
        let metatable = known.or(if let [only] = self.cases()[..] {
            only.metatable
        } else {
            None
        });
        let name = self.vm.event_name(event);
        let function = metatable.and_then(|metatable| metatable.get_string(name).as_closure());
        let can_inline = self.state.list == List::None
            && function
                .and_then(|function| function.proto)
                .is_some_and(|proto| self.can_inline(proto));
        if !can_inline
            || metatable
                .and_then(|metatable| self.watch(metatable, name))
                .is_none()
        {
            return Some(None);
        }
        for &table in tables {
            let table = self.subject(table)?;
            let found = self.metatable_of(table);
            let test = self.has_metatable(found, metatable);
            self.guard(test)?;
        }
        Some(function)
    }
}
