//! Tables that exist only as the values in them, until they escape.

use vm::Keys;

use super::*;

#[derive(Clone, PartialEq)]
pub(super) struct Contents {
    pub(super) shape: Ptr<Keys>,
    /// The room for values that its constructor asked for.
    pub(super) predicted: usize,
    pub(super) metatable: Val,
    pub(super) values: Vec<Val>,
    pub(super) array: Vec<Val>,
}

impl Contents {
    pub(super) fn capacity(&self) -> usize {
        // A prediction is rounded up to a power of two, and has come true once more than half is used.
        if self.values.len() > self.predicted / 2 {
            self.values.len()
        } else {
            self.predicted
        }
    }

    fn parts(&self) -> impl Iterator<Item = Val> {
        self.values
            .iter()
            .chain(&self.array)
            .copied()
            .chain([self.metatable])
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Virtual {
    Pending(Rc<Contents>),
    Allocated(V),
}

impl State {
    fn find(&self, value: Val) -> Option<&Virtual> {
        let Val::Virtual(id) = value else { return None };
        self.virtuals
            .iter()
            .find(|entry| entry.0 == id)
            .map(|entry| &entry.1)
    }
}

impl Builder<'_> {
    pub(super) fn new_virtual(&mut self, contents: Contents) -> Val {
        self.reliance.shapes.push(contents.shape);
        self.virtual_count += 1;
        self.state
            .virtuals
            .push((self.virtual_count, Virtual::Pending(contents.into())));
        Val::Virtual(self.virtual_count)
    }

    pub(super) fn contents(&self, value: Val) -> Option<Rc<Contents>> {
        match self.state.find(value)? {
            Virtual::Pending(contents) => Some(contents.clone()),
            Virtual::Allocated(_) => None,
        }
    }

    pub(super) fn change_virtual(&mut self, table: Val, change: impl FnOnce(&mut Contents)) {
        if let Some((_, Virtual::Pending(contents))) = self
            .state
            .virtuals
            .iter_mut()
            .find(|entry| Val::Virtual(entry.0) == table)
        {
            change(Rc::make_mut(contents));
        }
    }

    /// The value, or the real table that it has become.
    pub(super) fn resolved(&self, value: Val) -> Val {
        match self.state.find(value) {
            Some(&Virtual::Allocated(bits)) => Val::Typed(tag::TABLE, bits),
            _ => value,
        }
    }

    /// The value, allocated if it is virtual.
    pub(super) fn real(&mut self, value: Val) -> Val {
        let Some(contents) = self.contents(value) else {
            let is_lost = matches!(self.resolved(value), Val::Virtual(_)) && self.block.is_some();
            debug_assert!(!is_lost, "a virtual table was held across a join");
            self.is_hopeless |= is_lost;
            return self.resolved(value);
        };
        let (capacity, size) = (contents.capacity(), contents.array.len());
        let table = self.allocate(Table::size_with(capacity + size), tag::TABLE);
        let real = Val::Typed(tag::TABLE, table.bits);
        // It may contain itself.
        for entry in self
            .state
            .virtuals
            .iter_mut()
            .filter(|entry| Val::Virtual(entry.0) == value)
        {
            entry.1 = Virtual::Allocated(table.bits);
        }
        for reg in &mut self.state.regs {
            if let Reg::Dirty(held) | Reg::Clean(held) = reg
                && *held == value
            {
                *held = real;
            }
        }
        let start = Table::size_with(0) as i64;
        let metatable = if contents.metatable == Val::NIL {
            self.int(0)
        } else {
            self.bits(contents.metatable)
        };
        let header = [
            (TABLE_BYTES, self.int((capacity as i64) << 16)),
            (TABLE_KEYS, self.address(contents.shape.bits())),
            (TABLE_METATABLE, metatable),
            (TABLE_VALUES, self.op_imm(Op::Add, table.bits, start)),
            (
                TABLE_ARRAY,
                self.op_imm(Op::Add, table.bits, start + capacity as i64 * SLOT),
            ),
            (
                Field {
                    width: Width::Word,
                    class: class::VOLATILE,
                    ..TABLE_ARRAY_SIZE
                },
                self.int(size as i64 * ((1 << 32) + 1)),
            ),
        ];
        header
            .into_iter()
            .for_each(|(field, word)| self.store_unseen(table, field, word));
        for (field, known) in [
            (TABLE_FLAGS, 0),
            (TABLE_CAPACITY, capacity),
            (TABLE_ARRAY_SIZE, size),
        ] {
            let known = self.int(known as i64);
            self.note(table, field, known);
        }
        for (index, &value) in contents.values.iter().enumerate() {
            self.initialize_value(table, start + index as i64 * SLOT, class::VOLATILE, value);
        }
        for (index, &value) in contents.array.iter().enumerate() {
            self.initialize_value(
                table,
                start + (capacity + index) as i64 * SLOT,
                class::VOLATILE,
                value,
            );
        }
        real
    }

    /// Allocates the virtual tables that cannot stay so after a join.
    pub(super) fn settle_virtuals(&mut self, edges: &mut [Edge]) {
        let differs = |edges: &[Edge], value: Val| {
            let (mut waiting, mut seen) = (vec![value], Vec::new());
            while let Some(value) = waiting.pop() {
                let first = edges[0].state.find(value);
                if edges.iter().any(|edge| edge.state.find(value) != first) {
                    return true;
                } else if let (Some(Virtual::Pending(contents)), false) =
                    (first, seen.contains(&value))
                {
                    seen.push(value);
                    waiting.extend(contents.parts());
                }
            }
            false
        };
        let mut has_changed = edges.iter().any(|edge| !edge.state.virtuals.is_empty());
        while std::mem::take(&mut has_changed) {
            for index in 0..edges.len() {
                for slot in 0..edges[index].state.regs.len() {
                    let reg = edges[index].state.reg(slot);
                    if let Reg::Dirty(value @ Val::Virtual(_)) = reg
                        && (edges.iter().any(|edge| edge.state.reg(slot) != reg)
                            || differs(edges, value))
                    {
                        self.on_edge(&mut edges[index], |this| {
                            let real = this.real(value);
                            this.state.set(slot, Reg::Dirty(real));
                        });
                        has_changed = true;
                    }
                }
            }
        }
    }
}
