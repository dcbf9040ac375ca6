//! Adds nodes to the graph, reusing whatever is known where they stand.

use std::hash::Hash;

use super::*;

const MOST_REMEMBERED: usize = 64;

/// Entries that hold in the blocks which theirs dominates.
struct Scoped<K, T>(FxHashMap<K, SmallVec<[(BlockId, T); 1]>>);

impl<K, T> Default for Scoped<K, T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Hash + Eq, T: Copy> Scoped<K, T> {
    fn get(&self, graph: &Graph, block: BlockId, key: &K) -> Option<T> {
        self.0
            .get(key)?
            .iter()
            .rev()
            .take(8)
            .find(|entry| graph.dominates(entry.0, block))
            .map(|entry| entry.1)
    }

    fn insert(&mut self, block: BlockId, key: K, value: T) {
        self.0.entry(key).or_default().push((block, value));
    }
}

/// A fact comes with its proof: a guard, or [`V::HERE`] for a branch.
#[derive(Default)]
pub(super) struct Knowledge {
    constants: FxHashMap<i64, V>,
    numbered: Scoped<(Op, [V; 4], i64), V>,
    facts: Scoped<Test, V>,
    equals: Scoped<V, (i64, V)>,
}

/// A word of memory, or the result of a search, that is at hand.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Remembered {
    op: Op,
    args: [V; 3],
    offset: i64,
    class: class::Classes,
    value: V,
}

impl Builder<'_> {
    pub(super) fn here(&self) -> BlockId {
        self.block.unwrap_or(0)
    }

    pub(super) fn is_cold(&self) -> bool {
        self.graph.block(self.here()).is_cold
    }

    fn add(&mut self, node: Node) -> V {
        self.graph.nodes.push(node);
        V(self.graph.nodes.len() as u32 - 1)
    }

    pub(super) fn append(&mut self, node: Node) -> V {
        let value = self.add(Node {
            block: self.here(),
            ..node
        });
        if let Some(block) = self.block {
            self.graph.block_mut(block).nodes.push(value);
        }
        value
    }

    pub(super) fn param(&mut self, block: BlockId, kind: Kind, range: Range) -> V {
        let index = self.graph.block(block).params.len() as i64;
        let value = self.add(Node {
            block,
            kind,
            range,
            ..Node::new(Op::Param, &[], index)
        });
        self.graph.block_mut(block).params.push(value);
        value
    }

    pub(super) fn int(&mut self, imm: i64) -> V {
        let known = self.knowledge.constants.get(&imm).copied();
        known.unwrap_or_else(|| {
            let value = self.add(Node {
                range: (imm, imm),
                ..Node::new(Op::Const, &[], imm)
            });
            *self.knowledge.constants.entry(imm).or_insert(value)
        })
    }

    /// A constant that is set later. Nothing may be folded with it.
    pub(super) fn placeholder(&mut self) -> V {
        self.add(Node::new(Op::Const, &[], 1 << 20))
    }

    pub(super) fn float(&mut self, number: f64) -> V {
        self.int(number.to_bits() as i64)
    }

    pub(super) fn address(&mut self, bits: u64) -> V {
        self.int(bits as i64)
    }

    pub(super) fn vm_ref(&mut self) -> Ref {
        Ref::sure(self.address(self.request.addresses.state))
    }

    pub(super) fn scratch(&mut self) -> V {
        self.address(self.request.addresses.scratch)
    }

    pub(super) fn pure(&mut self, mut node: Node) -> V {
        if let Some(result) = self.graph.evaluate(&node) {
            return self.int(result);
        } else if let Some(same) = self.graph.identity(&node) {
            return same;
        }
        let key = (node.op, node.args, node.imm);
        let known = self.knowledge.numbered.get(&self.graph, self.here(), &key);
        known.unwrap_or_else(|| {
            node.range = self.graph.range_of(&node);
            let value = self.append(node);
            self.knowledge.numbered.insert(self.here(), key, value);
            value
        })
    }

    pub(super) fn op(&mut self, op: Op, operands: &[V]) -> V {
        self.pure(Node::new(op, operands, 0))
    }

    pub(super) fn op_imm(&mut self, op: Op, value: V, imm: i64) -> V {
        let (value, imm) = match op {
            Op::Add => (
                self.split_sum(value).0,
                self.split_sum(value).1.wrapping_add(imm),
            ),
            _ => (value, imm),
        };
        let imm = self.int(imm);
        self.op(op, &[value, imm])
    }

    /// A value as another plus a constant.
    pub(super) fn split_sum(&self, value: V) -> (V, i64) {
        let node = &self.graph[value];
        (node.op == Op::Add)
            .then(|| Some((node.args[0], self.graph.constant(node.args[1])?)))
            .flatten()
            .unwrap_or((value, 0))
    }

    /// The value, which `proof` has shown to lie in a range.
    pub(super) fn narrowed(&mut self, value: V, (low, high): Range, proof: V) -> V {
        let known = self.graph[value].range;
        if low <= known.0 && known.1 <= high {
            return value;
        }
        // Ranges that do not meet are on a path that never runs. Folding still needs the ends in order.
        let low = low.max(known.0);
        self.append(Node {
            range: (low, high.min(known.1).max(low)),
            needs: proof,
            ..Node::new(Op::Same, &[value], 0)
        })
    }

    pub(super) fn test_imm(&mut self, cond: Cond, value: V, imm: i64) -> Test {
        Test(cond, value, self.int(imm))
    }

    pub(super) fn flag(&mut self, test: Test) -> V {
        match self.outcome(test) {
            Some((holds, _)) => self.int(holds.into()),
            None => self.op(Op::Flag(test.0), &[test.1, test.2]),
        }
    }

    pub(super) fn select(&mut self, test: Test, if_true: V, if_false: V, kind: Kind) -> V {
        match self.graph.settle(test) {
            Some(holds) => [if_false, if_true][usize::from(holds)],
            None => self.pure(Node {
                kind,
                ..Node::new(Op::Select(test.0), &[test.1, test.2, if_true, if_false], 0)
            }),
        }
    }

    /// The constant that a value is known to equal here, with the proof.
    pub(super) fn known(&self, value: V) -> Option<(i64, V)> {
        self.graph
            .constant(value)
            .map(|imm| (imm, V::NONE))
            .or_else(|| self.knowledge.equals.get(&self.graph, self.here(), &value))
    }

    /// Whether a test is known to hold or to fail here, with the proof.
    pub(super) fn outcome(&self, test: Test) -> Option<(bool, V)> {
        if let Some(holds) = self.graph.settle(test) {
            // A range may be that of a value which a guard has narrowed.
            let is_constant = [test.1, test.2]
                .iter()
                .all(|&value| self.graph.constant(value).is_some());
            return Some((holds, if is_constant { V::NONE } else { V::HERE }));
        }
        if let (Cond::Eq | Cond::Ne, Some((a, proof)), Some(b)) =
            (test.0, self.known(test.1), self.graph.constant(test.2))
        {
            return Some(((a == b) == (test.0 == Cond::Eq), proof));
        }
        let proof = |test| self.knowledge.facts.get(&self.graph, self.here(), &test);
        proof(test)
            .map(|proof| (true, proof))
            .or_else(|| Some((false, proof(!test)?)))
    }

    pub(super) fn assume(&mut self, block: BlockId, test: Test, proof: V) {
        self.knowledge.facts.insert(block, test, proof);
        if let (Cond::Eq, Some(imm)) = (test.0, self.graph.constant(test.2)) {
            self.knowledge.equals.insert(block, test.1, (imm, proof));
        }
    }

    fn recall(&mut self, node: Node) -> V {
        let args = [node.args[0], node.args[1], node.args[2]];
        let is_same = |it: &&Remembered| {
            (it.op, it.args, it.offset) == (node.op, args, node.imm) && it.class == node.class
        };
        if let Some(found) = self.state.memory.iter().rev().find(is_same) {
            return found.value;
        }
        let value = match node.class {
            class::FIXED => return self.pure(node),
            _ => self.append(Node {
                range: self.graph.range_of(&node),
                ..node
            }),
        };
        self.remember(Remembered {
            op: node.op,
            args,
            offset: node.imm,
            class: node.class,
            value,
        });
        value
    }

    fn remember(&mut self, entry: Remembered) {
        if entry.class != class::VOLATILE {
            if self.state.memory.len() == MOST_REMEMBERED {
                self.state.memory.drain(..MOST_REMEMBERED / 4);
            }
            self.state.memory.push(entry);
        }
    }

    fn place(&self, base: V, offset: i64) -> (V, i64) {
        let (inner, more) = self.split_sum(base);
        if more.unsigned_abs() < 1 << 24 {
            (inner, offset + more)
        } else {
            (base, offset)
        }
    }

    pub(super) fn load(&mut self, object: Ref, field: Field) -> V {
        let (base, offset) = self.place(object.bits, field.offset);
        self.recall(Node {
            class: field.class,
            needs: object.proof,
            ..Node::new(Op::Load(field.width), &[base], offset)
        })
    }

    /// What a load would give, if that is at hand.
    pub(super) fn peek(&self, object: Ref, field: Field) -> Option<V> {
        let (base, offset) = self.place(object.bits, field.offset);
        let is_same = |it: &&Remembered| {
            it.op == Op::Load(field.width)
                && (it.args[0], it.offset, it.class) == (base, offset, field.class)
        };
        self.state
            .memory
            .iter()
            .rev()
            .find(is_same)
            .map(|it| it.value)
    }

    /// The place of a string's value in a table.
    pub(super) fn find(&mut self, table: Ref, name: Ref) -> Ref {
        let operands = [
            self.load(table, TABLE_KEYS),
            self.load(table, TABLE_VALUES),
            name.bits,
        ];
        Ref::sure(self.recall(Node {
            class: class::KEYS,
            needs: name.proof,
            ..Node::new(Op::Find, &operands, 0)
        }))
    }

    /// Stores without ending the current snapshot: to a new object, or to what the interpreter ignores.
    pub(super) fn store_unseen(&mut self, object: Ref, field: Field, value: V) {
        let (base, offset) = self.place(object.bits, field.offset);
        let graph = &self.graph;
        // An object cannot be reached through a value that is older than itself.
        let is_apart = |new: V, other: V| {
            new != other
                && graph[new].op == Op::Allocate
                && (other < new || graph[other].op == Op::Allocate)
        };
        self.state.memory.retain(|it| match it.op {
            _ if it.class & field.class == 0 => true,
            Op::Load(_) if it.args[0] == base && it.class == field.class => {
                it.offset.abs_diff(offset) >= if field.class == class::BYTES { 8 } else { 1 }
            }
            _ => {
                is_apart(base, it.args[0])
                    || is_apart(it.args[0], base)
                    || field.class == class::FIXED
            }
        });
        self.append(Node {
            class: field.class & !class::FIXED,
            ..Node::new(Op::Store(field.width), &[base, value], offset)
        });
        if field.width == Width::Word || field.class != class::BYTES {
            self.note(object, field, value);
        }
    }

    /// Remembers what memory holds.
    pub(super) fn note(&mut self, object: Ref, field: Field, value: V) {
        let (base, offset) = self.place(object.bits, field.offset);
        self.remember(Remembered {
            op: Op::Load(field.width),
            args: [base, V::NONE, V::NONE],
            offset,
            class: field.class,
            value,
        });
    }

    pub(super) fn store(&mut self, object: Ref, field: Field, value: V) {
        self.store_unseen(object, field, value);
        self.state.snapshot = None;
    }

    pub(super) fn forget(&mut self, classes: class::Classes) {
        self.state.memory.retain(|it| it.class & classes == 0);
    }

    /// Calls a helper, which may write `classes`.
    pub(super) fn helper(
        &mut self,
        function: *const (),
        arguments: &[V],
        classes: class::Classes,
    ) -> V {
        let target = self.address(function.expose_provenance() as u64);
        self.call_address(target, arguments, classes, false)
    }

    pub(super) fn call_address(
        &mut self,
        target: V,
        arguments: &[V],
        classes: class::Classes,
        is_native: bool,
    ) -> V {
        self.graph.calls.push(Call {
            operands: [target].iter().chain(arguments).copied().collect(),
            is_native,
        });
        self.forget(classes);
        self.append(Node {
            class: classes,
            ..Node::new(Op::Call, &[], self.graph.calls.len() as i64 - 1)
        })
    }

    pub(super) fn allocate(&mut self, size: usize, kind: u32) -> Ref {
        let kind = self.int(kind.into());
        Ref::sure(self.append(Node::new(Op::Allocate, &[kind], size as i64)))
    }
}
