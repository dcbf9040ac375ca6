//! Joins paths, with a parameter for each register in which they differ.

use super::*;

/// The form in which a register enters a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Int(Range),
    Vector,
    Typed(u32),
    Boxed,
}

impl Form {
    pub(super) fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Self::Int((a.0.min(b.0), a.1.max(b.1))),
            (a, b) if a == b => a,
            (a, b) if a.tag() == b.tag() => Self::Typed(tag::NUMBER),
            _ => Self::Boxed,
        }
    }

    pub(super) fn tag(self) -> Option<u32> {
        match self {
            Self::Int(_) => Some(tag::NUMBER),
            Self::Vector => Some(tag::VECTOR),
            Self::Typed(tag) => Some(tag),
            Self::Boxed => None,
        }
    }
}

impl Builder<'_> {
    pub(super) fn form(&mut self, value: Val) -> Form {
        match (self.as_int(value), self.known_tag(value)) {
            (Some(int), _) => Form::Int(self.graph[int].range),
            (_, Some(tag::VECTOR)) => Form::Vector,
            (_, Some(tag @ tag::NUMBER..)) => Form::Typed(tag),
            _ => Form::Boxed,
        }
    }

    /// Adds the arguments that pass a value in a form that it has.
    pub(super) fn pass(&mut self, value: Val, form: Form, arguments: &mut Vec<V>) {
        match (form, value) {
            (Form::Int(_), _) => arguments.extend(self.as_int(value)),
            (Form::Vector, Val::Vector(vector)) => arguments.push(vector),
            (Form::Vector, _) => {
                let words = [self.bits(value), self.meta(value)];
                arguments.push(self.op(Op::VectorOf, &words));
            }
            (Form::Typed(_), _) => arguments.push(self.bits(value)),
            (Form::Boxed, _) => {
                let meta = self
                    .known_tag(value)
                    .filter(|&tag| tag != tag::VECTOR)
                    .map(|tag| self.int(tag.into()));
                arguments.extend([meta.unwrap_or_else(|| self.meta(value)), self.bits(value)]);
            }
        }
    }

    pub(super) fn receive(&mut self, block: BlockId, form: Form) -> Val {
        match form {
            Form::Int(range) => Val::Int(self.param(block, Kind::Int, range)),
            Form::Vector => Val::Vector(self.param(block, Kind::Vector, ANY)),
            Form::Typed(tag) => Val::Typed(
                tag,
                self.param(
                    block,
                    if tag == tag::NUMBER {
                        Kind::Float
                    } else {
                        Kind::Int
                    },
                    ANY,
                ),
            ),
            Form::Boxed => Val::Boxed {
                meta: self.param(block, Kind::Int, ANY),
                bits: self.param(block, Kind::Int, ANY),
            },
        }
    }

    /// Runs `change` at the end of a waiting path.
    pub(super) fn on_edge<T>(&mut self, edge: &mut Edge, change: impl FnOnce(&mut Self) -> T) -> T {
        let block = self.block.replace(edge.block);
        std::mem::swap(&mut self.state, &mut edge.state);
        let result = change(self);
        std::mem::swap(&mut self.state, &mut edge.state);
        self.block = block;
        result
    }

    /// Joins paths that each have a value.
    pub(super) fn merge_values(&mut self, edges: Vec<(Edge, Val)>) -> Option<Val> {
        let slot = edges.iter().map(|(edge, _)| edge.state.regs.len()).max()?;
        let carrying = edges.into_iter().map(|(mut edge, value)| {
            edge.state.set(slot, Reg::Dirty(value));
            edge
        });
        self.merge(carrying.collect())?;
        self.state.regs.pop()?.value()
    }

    pub(super) fn merge(&mut self, mut edges: Vec<Edge>) -> Option<()> {
        if edges.len() <= 1 {
            return self.resume(edges.pop());
        }
        if edges
            .iter()
            .any(|edge| edge.state.list != edges[0].state.list)
        {
            let first = self.scope.base;
            edges
                .iter_mut()
                .for_each(|edge| self.on_edge(edge, |this| this.flush_list(first)));
        }
        self.settle_virtuals(&mut edges);
        let ticks = self.merge_ticks(&mut edges);
        let preds = Vec::from_iter(edges.iter().map(|edge| edge.block));
        let is_cold = preds.iter().all(|&pred| self.graph.block(pred).is_cold);
        let block = self.graph.add_block(&preds, is_cold);
        let mut arguments = vec![Vec::new(); edges.len()];
        let count = edges.iter().map(|edge| edge.state.regs.len()).max()?;
        let regs = (0..count)
            .map(|slot| self.merge_slot(slot, &mut edges, block, &mut arguments))
            .collect();
        for (pred, arguments) in preds.into_iter().zip(arguments) {
            self.graph.block_mut(pred).end = End::Jump(block, arguments);
        }
        let mut state = State {
            regs,
            ticks,
            ..edges.pop()?.state
        };
        for Edge { state: other, .. } in &edges {
            state.memory.retain(|entry| other.memory.contains(entry));
            state
                .virtuals
                .retain(|entry| other.virtuals.contains(entry));
            state.frames_written = state.frames_written.min(other.frames_written);
            state.snapshot = state
                .snapshot
                .filter(|&(id, _)| other.snapshot.is_some_and(|other| other.0 == id));
        }
        self.resume(Some(Edge { block, state }))
    }

    fn merge_slot(
        &mut self,
        slot: usize,
        edges: &mut [Edge],
        block: BlockId,
        arguments: &mut [Vec<V>],
    ) -> Reg {
        let regs = SmallVec::<[Reg; 4]>::from_iter(edges.iter().map(|edge| edge.state.reg(slot)));
        let is_dirty = regs.iter().any(|reg| matches!(reg, Reg::Dirty(_)));
        let holding = |value| {
            if is_dirty {
                Reg::Dirty(value)
            } else {
                Reg::Clean(value)
            }
        };
        if regs.iter().all(|&reg| reg == regs[0]) {
            return regs[0];
        } else if let Some(value) = regs[0]
            .value()
            .filter(|&value| regs.iter().all(|reg| reg.value() == Some(value)))
        {
            return holding(value);
        }
        let matters =
            |edge: &Edge| self.graph.block(block).is_cold || !self.graph.block(edge.block).is_cold;
        let is_stored = edges
            .iter()
            .zip(&regs)
            .any(|(edge, reg)| reg.value().is_none() && (matters(edge) || !is_dirty));
        if is_stored {
            let mut tags = edges.iter_mut().map(|edge| {
                self.on_edge(edge, |this| {
                    this.flush(slot);
                    match this.state.reg(slot) {
                        Reg::Stored(tag) => Some(tag),
                        reg => this.known_tag(reg.value()?),
                    }
                })
            });
            let first = tags.next().flatten();
            return tags
                .fold(first, |all, tag| all.filter(|_| all == tag))
                .map_or(Reg::Unknown, Reg::Stored);
        }
        let forms = edges.iter_mut().map(|edge| {
            self.on_edge(edge, |this| {
                let value = this.get_slot(slot);
                this.form(value)
            })
        });
        let form = forms.reduce(Form::join).unwrap_or(Form::Boxed);
        for (edge, arguments) in edges.iter_mut().zip(arguments) {
            self.on_edge(edge, |this| {
                let value = this.get_slot(slot);
                this.pass(value, form, arguments);
            });
        }
        holding(self.receive(block, form))
    }
}
