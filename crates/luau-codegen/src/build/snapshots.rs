//! Guards and exits, and the snapshots that they leave by.

use super::*;
use crate::runtime::exit::{InlinedFrame, Source, VirtualTable};

/// Guards of this many instructions in a row can share a snapshot.
const OLDEST_SNAPSHOT: u8 = 12;
const MOST_EXITS: usize = 1 << 15;

#[derive(Default)]
struct Saving {
    values: Vec<V>,
    ids: Vec<u32>,
    tables: Vec<Option<VirtualTable>>,
}

impl Saving {
    fn position(&mut self, value: V) -> u16 {
        self.values
            .iter()
            .position(|&saved| saved == value)
            .unwrap_or_else(|| {
                self.values.push(value);
                self.values.len() - 1
            }) as u16
    }
}

impl Builder<'_> {
    fn source(&self, value: Val, saving: &mut Saving) -> Source {
        match (self.resolved(value), self.known_tag(value)) {
            (Val::Const(value), _) => Source::Const(value),
            (Val::Int(int), _) => Source::Int(saving.position(int)),
            (Val::Vector(vector), _) => Source::Vector(saving.position(vector)),
            (Val::Typed(tag, bits), _) | (Val::Boxed { bits, .. }, Some(tag)) => {
                Source::Typed(tag, saving.position(bits))
            }
            (Val::Boxed { meta, bits }, None) => Source::Boxed {
                meta: saving.position(meta),
                bits: saving.position(bits),
            },
            (Val::Virtual(id), _) => Source::Table(
                saving
                    .ids
                    .iter()
                    .position(|&known| known == id)
                    .unwrap_or_else(|| {
                        let index = saving.ids.len();
                        saving.ids.push(id);
                        saving.tables.push(None);
                        saving.tables[index] = self.contents(value).map(|table| VirtualTable {
                            shape: table.shape,
                            capacity: table.capacity(),
                            metatable: self.source(table.metatable, saving),
                            values: table
                                .values
                                .iter()
                                .map(|&value| self.source(value, saving))
                                .collect(),
                            array: table
                                .array
                                .iter()
                                .map(|&value| self.source(value, saving))
                                .collect(),
                        });
                        index
                    }) as u16,
            ),
        }
    }

    /// A snapshot of exactly the current instruction.
    pub(super) fn new_snapshot(&mut self) -> u16 {
        let mut saving = Saving::default();
        let dirty = self
            .state
            .regs
            .iter()
            .enumerate()
            .filter_map(|(slot, reg)| match *reg {
                Reg::Dirty(value) => Some((slot as u32, self.source(value, &mut saving))),
                _ => None,
            });
        let slots = dirty.collect();
        let callees = self.outer_scopes.iter().chain([&self.scope]).skip(1);
        let frames = self
            .outer_scopes
            .iter()
            .zip(callees)
            .map(|(caller, callee)| InlinedFrame {
                closure: self.source(callee.closure, &mut saving),
                base: callee.base,
                want: callee.want,
                flags: callee.flags,
                shift: callee.shift,
                caller_ip: Self::ip_of(caller, caller.pc),
            });
        let (frames, top) = (
            frames.collect(),
            if let List::Until(end) = self.state.list {
                Some(end)
            } else {
                None
            },
        );
        let tables = saving.tables.into_iter().flatten().collect();
        self.snapshots.push(Snapshot {
            ip: Self::ip_of(&self.scope, self.scope.pc),
            frames,
            slots,
            tables,
            top,
            ticks: self.state.ticks.owed,
        });
        self.graph.snapshots.push(saving.values);
        self.is_hopeless |= self.snapshots.len() > MOST_EXITS;
        self.snapshots.len() as u16 - 1
    }

    pub(super) fn age_snapshot(&mut self) {
        self.state.snapshot = self
            .state
            .snapshot
            .map(|(id, age)| (id, age + 1))
            .filter(|&(_, age)| age < OLDEST_SNAPSHOT);
    }

    fn site(&mut self, pc: usize, reason: Reason) -> u16 {
        let site = Site::new(self.scope.proto, pc, reason);
        if self.sites.last() != Some(&site) {
            self.sites.push(site);
        }
        self.is_hopeless |= self.sites.len() > MOST_EXITS;
        self.sites.len() as u16 - 1
    }

    /// Leaves at the current instruction. Or leaves at an earlier one, and the interpreter repeats the way here.
    fn exit_id(&mut self, pc: usize, reason: Reason) -> ExitId {
        let snapshot = self
            .state
            .snapshot
            .unwrap_or_else(|| (self.new_snapshot(), 0));
        self.state.snapshot = Some(snapshot);
        ExitId {
            snapshot: snapshot.0,
            site: self.site(pc, reason),
            is_hoisted: false,
        }
    }

    pub(super) fn exit<T>(&mut self, pc: usize, reason: Reason) -> Option<T> {
        let exit = self.block.map(|_| self.exit_id(pc, reason))?;
        self.end(End::Exit(exit))
    }

    /// Ends the fast path of this instruction.
    pub(super) fn give_up<T>(&mut self) -> Option<T> {
        if self.diverted.is_none() {
            return self.exit(self.scope.pc, Reason::Type);
        }
        let edge = self.take();
        self.diverted.as_mut()?.extend(edge);
        None
    }

    /// Goes on only if a test holds. Gives the proof that it does.
    pub(super) fn guard(&mut self, test: Test) -> Option<V> {
        match self.outcome(test) {
            Some((true, proof)) => self.block.map(|_| proof),
            Some((false, _)) => self.give_up(),
            None if self.diverted.is_none() => self.speculate(test, Reason::Type),
            None => {
                let failure = self.split_cold(!test);
                self.diverted.as_mut()?.extend(failure);
                self.block.map(|_| V::HERE)
            }
        }
    }

    pub(super) fn guard_imm(&mut self, cond: Cond, value: V, imm: i64) -> Option<V> {
        let test = self.test_imm(cond, value, imm);
        self.guard(test)
    }

    /// A guard that is never diverted.
    pub(super) fn speculate(&mut self, test: Test, reason: Reason) -> Option<V> {
        self.speculate_for(self.scope.pc, test, reason)
    }

    pub(super) fn speculate_for(&mut self, pc: usize, test: Test, reason: Reason) -> Option<V> {
        let block = self.block?;
        match self.outcome(test) {
            Some((true, proof)) => return Some(proof),
            Some((false, _)) => return self.exit(pc, reason),
            None => {}
        }
        let needs = if self
            .functions
            .has_failed(self.scope.proto, pc, Reason::Hoisted)
            || self.request.is_cautious
        {
            V::HERE
        } else {
            V::NONE
        };
        let guard = match self.weaker_guard(test) {
            Some(guard) => {
                let exit = ExitId {
                    site: self.site(pc, reason),
                    ..ExitId::decode(self.graph[guard].imm)
                };
                self.graph[guard] = Node {
                    block,
                    needs,
                    ..Node::new(Op::Guard(test.0), &[test.1, test.2], exit.encode())
                };
                guard
            }
            None => {
                let exit = self.exit_id(pc, reason);
                self.append(Node {
                    needs,
                    ..Node::new(Op::Guard(test.0), &[test.1, test.2], exit.encode())
                })
            }
        };
        self.assume(block, test, guard);
        Some(guard)
    }

    /// A guard of this block that a value is not nil, which can test for its tag just as well.
    fn weaker_guard(&self, Test(cond, meta, tag): Test) -> Option<V> {
        self.graph
            .constant(tag)
            .filter(|&tag| cond == Cond::Eq && tag != 0)?;
        let (.., guard) = self
            .graph
            .block(self.here())
            .nodes
            .iter()
            .rev()
            .take(64)
            .copied()
            .enumerate()
            .find(|&(_, value)| {
                let node = &self.graph[value];
                node.op == Op::Guard(Cond::Ne)
                    && node.args[0] == meta
                    && self.graph.constant(node.args[1]) == Some(0)
            })?;
        Some(guard)
    }
}
