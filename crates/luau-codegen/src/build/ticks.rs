//! Safepoints, and the ticks that cost fuel.
//!
//! Where ticks are counted, most cost no code. They are added up as the graph is built, and paid from the
//! allowance before anything else can see it: at a call, a return, a back edge or an exit. Only back edges, and the
//! first tick after a call, look at what is left. The VM keeps a reserve for the others.

use vm::UNCHECKED_TICKS;

use super::*;

/// The ticks that a turn of a loop may make before it has to look.
const TICKS_OF_A_TURN: u8 = UNCHECKED_TICKS / 2;

/// Where a path stands with its ticks.
#[derive(Clone, Copy, Default)]
pub(super) struct Ticks {
    /// Those that it has made and not paid.
    pub(super) owed: u8,
    /// Those that it may still make without a look.
    covered: u8,
    /// The allowance in the VM, where a loop carries that in a register too.
    held: Option<V>,
}

impl Builder<'_> {
    fn allowance(&mut self) -> V {
        let (held, vm) = (self.state.ticks.held, self.vm_ref());
        held.unwrap_or_else(|| self.load(vm, STATE_ALLOWANCE))
    }

    /// Pays until so much is owed, and gives what is left of the allowance.
    fn pay_until(&mut self, owed: u8) -> V {
        let (vm, allowance) = (self.vm_ref(), self.allowance());
        let change = i64::from(owed) - i64::from(self.state.ticks.owed);
        if change == 0 {
            return allowance;
        }
        let left = self.op_imm(Op::Add, allowance, change);
        self.store(vm, STATE_ALLOWANCE, left);
        self.state.ticks.owed = owed;
        self.state.ticks.held = self.state.ticks.held.map(|_| left);
        left
    }

    pub(super) fn pay_ticks(&mut self) {
        if self.state.ticks.owed > 0 {
            self.pay_until(0);
        }
    }

    /// Notes that a call or a helper may have spent any amount of fuel, which must not happen again after an exit.
    pub(super) fn after_spending(&mut self) {
        if self.graph.counts_ticks {
            (self.state.ticks.covered, self.state.ticks.held) = (0, None);
            self.state.snapshot = None;
        }
    }

    /// The limit of the machine stack at a function's entry, which no stack meets while the allowance is negative.
    pub(super) fn limit_by_allowance(&mut self, limit: V) -> V {
        if !self.graph.counts_ticks {
            return limit;
        }
        let allowance = self.allowance();
        let sign = self.op_imm(Op::Sar, allowance, 63);
        self.op(Op::Or, &[limit, sign])
    }

    /// Notes that the allowance has been seen at the entry: of a function by its prologue, and of a loop by the VM.
    pub(super) fn begin_ticks(&mut self) {
        self.state.ticks.covered = UNCHECKED_TICKS;
        if self.request.header.is_none() {
            self.tick();
        }
    }

    /// Counts the start of the current function.
    pub(super) fn tick(&mut self) {
        if !self.graph.counts_ticks {
            return;
        } else if self.state.ticks.covered == 0 {
            self.prune(0);
            return self.poll();
        }
        self.state.ticks.covered -= 1;
        self.state.ticks.owed += 1;
    }

    /// A tick with a safepoint at the current instruction, which starts a function or a turn of a loop.
    pub(super) fn poll(&mut self) {
        let mut operands = vec![self.base];
        if self.graph.counts_ticks {
            self.state.ticks.owed += 1;
            operands.push(self.pay_until(0));
        }
        let exit = ExitId {
            snapshot: self.new_snapshot(),
            site: 0,
            is_hoisted: false,
        };
        let allowance = self.append(Node::new(Op::Poll, &operands, exit.encode()));
        self.state.snapshot = Some((exit.snapshot, 0));
        self.state.ticks.covered = UNCHECKED_TICKS;
        self.state.ticks.held = self.state.ticks.held.map(|_| allowance);
    }

    /// Makes paths that are about to join owe the same, and gives where they stand then.
    pub(super) fn merge_ticks(&mut self, edges: &mut [Edge]) -> Ticks {
        let usual = edges.iter().min_by_key(|edge| {
            let is_cold = self.graph.block(edge.block).is_cold;
            (is_cold, edge.state.ticks.owed)
        });
        let mut merged = usual.map(|edge| edge.state.ticks).unwrap_or_default();
        for edge in edges {
            if edge.state.ticks.owed != merged.owed {
                self.on_edge(edge, |this| this.pay_until(merged.owed));
            }
            merged.covered = merged.covered.min(edge.state.ticks.covered);
            merged.held = merged.held.filter(|_| merged.held == edge.state.ticks.held);
        }
        merged
    }

    /// Leaves a path as each back edge of a loop will: owing nothing, and covered if the edge is a safepoint.
    pub(super) fn ticks_before_loop(&mut self, ends_in_poll: bool) -> Option<()> {
        if !self.graph.counts_ticks {
            return Some(());
        }
        self.pay_ticks();
        if ends_in_poll && self.state.ticks.covered < TICKS_OF_A_TURN {
            let allowance = self.allowance();
            let is_left = self.test_imm(Cond::Ge, allowance, 0);
            self.speculate(is_left, Reason::Fuel)?;
        }
        self.state.ticks.covered = if ends_in_poll { TICKS_OF_A_TURN } else { 0 };
        Some(())
    }

    /// The argument for a loop that holds the allowance in a register.
    pub(super) fn pass_allowance(&mut self, is_held: bool) -> Option<V> {
        is_held.then(|| self.allowance())
    }

    pub(super) fn receive_allowance(&mut self, header: BlockId, is_held: bool) {
        self.state.ticks.held = is_held.then(|| self.param(header, Kind::Int, ANY));
    }
}
