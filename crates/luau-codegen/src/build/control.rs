//! Splits paths, and sends them to other instructions.

use super::*;

impl Builder<'_> {
    pub(super) fn end<T>(&mut self, end: End) -> Option<T> {
        self.graph.block_mut(self.block.take()?).end = end;
        None
    }

    /// Sets the current path aside.
    pub(super) fn take(&mut self) -> Option<Edge> {
        Some(Edge {
            block: self.block.take()?,
            state: std::mem::take(&mut self.state),
        })
    }

    /// Continues a path. The current one must have ended.
    pub(super) fn resume(&mut self, edge: Option<Edge>) -> Option<()> {
        debug_assert!(self.block.is_none());
        edge.map(|edge| (self.block, self.state) = (Some(edge.block), edge.state))
    }

    /// Sets aside the path on which a test holds, and goes on with the other, if there is one.
    pub(super) fn split(&mut self, test: Test) -> Option<Edge> {
        self.split_off(test, false)
    }

    pub(super) fn split_cold(&mut self, test: Test) -> Option<Edge> {
        self.split_off(test, true)
    }

    fn split_off(&mut self, test: Test, is_rare: bool) -> Option<Edge> {
        let (from, is_cold) = (self.block?, self.is_cold());
        if let Some((holds, _)) = self.outcome(test) {
            return if holds { self.take() } else { None };
        }
        let (other, block) = (
            self.graph.add_block(&[from], is_cold),
            self.graph.add_block(&[from], is_cold || is_rare),
        );
        self.graph.block_mut(from).end = End::Branch(test, block, other);
        self.assume(block, test, V::HERE);
        self.assume(other, !test, V::HERE);
        self.block = Some(other);
        Some(Edge {
            block,
            state: self.state.clone(),
        })
    }

    /// Builds the path on which a test holds with `build`, which ends it. The other goes on.
    pub(super) fn when(
        &mut self,
        test: Test,
        build: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let edge = self.split(test);
        self.aside(edge, build);
        self.block.map(drop)
    }

    pub(super) fn when_cold(
        &mut self,
        test: Test,
        build: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let edge = self.split_cold(test);
        self.aside(edge, build);
        self.block.map(drop)
    }

    /// Builds another path, and gives what is left of it.
    pub(super) fn aside<T>(
        &mut self,
        edge: Option<Edge>,
        build: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Edge, T)> {
        let current = self.take();
        let result = self.resume(edge).and_then(|()| build(self));
        let rest = self.take();
        self.resume(current);
        rest.zip(result)
    }

    /// Does some more where a test holds, which is rare, and then goes on either way.
    pub(super) fn rarely(
        &mut self,
        test: Test,
        build: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let edge = self.split_cold(test);
        let other = self.aside(edge, build).map(|(edge, ())| edge);
        let edges = self.take().into_iter().chain(other).collect();
        self.merge(edges)
    }

    /// `usual`, or where a test holds what `build` gives.
    pub(super) fn unless(
        &mut self,
        test: Test,
        is_rare: bool,
        usual: Val,
        build: impl FnOnce(&mut Self) -> Option<Val>,
    ) -> Option<Val> {
        let edge = self.split_off(test, is_rare);
        let other = self.aside(edge, build);
        let edges = self
            .take()
            .map(|edge| (edge, usual))
            .into_iter()
            .chain(other)
            .collect();
        self.merge_values(edges)
    }

    /// The same for a plain word.
    pub(super) fn word_unless(
        &mut self,
        test: Test,
        is_rare: bool,
        usual: V,
        build: impl FnOnce(&mut Self) -> Option<V>,
    ) -> Option<V> {
        let word = |bits| Val::Typed(tag::LIGHT, bits);
        let value = self.unless(test, is_rare, word(usual), |this| build(this).map(word))?;
        Some(self.bits(value))
    }

    pub(super) fn next(&mut self) -> Option<()> {
        self.goto(self.scope.pc + self.it().opcode.words())
    }

    /// Ends the path at an instruction of the current function.
    pub(super) fn goto(&mut self, target: usize) -> Option<()> {
        self.block?;
        self.prune(target);
        let (pc, diverted) = (
            std::mem::replace(&mut self.scope.pc, target),
            self.diverted.take(),
        );
        self.store_shared();
        if self.is_past_region(target) {
            self.state.snapshot = None;
            self.exit::<()>(target, Reason::Leave);
        } else if let Some(index) = self
            .scope
            .open_loops
            .iter()
            .position(|open| open.bounds.header == target)
        {
            self.repeat_loop(index);
        } else if let Some(edge) = self.take() {
            self.scope.pending.entry(target).or_default().push(edge);
        }
        (self.scope.pc, self.diverted) = (pc, diverted);
        None
    }

    /// Jumps if a test holds. A way that has never been taken is left to the interpreter.
    pub(super) fn branch(&mut self, test: Test, target: usize) -> Option<()> {
        let following = self.scope.pc + self.it().opcode.words();
        for (test, taken, other) in [(test, target, following), (!test, following, target)] {
            if !self.request.covers_everything
                && !self.has_run(other)
                && self.has_run(taken)
                && !self.is_past_region(other)
            {
                self.speculate_for(other, test, Reason::Unreached)?;
                return self.goto(taken);
            }
        }
        self.when(test, |this| this.goto(target))?;
        self.goto(following)
    }

    /// Whether a position follows a loop that is being compiled, and that simply has not ended yet.
    fn is_past_region(&self, pc: usize) -> bool {
        let region = self
            .request
            .header
            .filter(|_| self.outer_scopes.is_empty())
            .and_then(|header| self.scope.flow.loop_at(header));
        region.is_some_and(|region| !region.contains(pc))
    }

    /// Branches to the current instruction's target.
    pub(super) fn jump_if(&mut self, test: Test) -> Option<()> {
        self.branch(test, self.it().jump_target(self.scope.pc)?)
    }
}
