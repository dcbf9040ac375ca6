//! `math.random`, which draws what the VM's generator would.

use vm::Generator;

use super::*;

const INTS: Range = (i32::MIN as i64, i32::MAX as i64);

impl Builder<'_> {
    pub(super) fn random(&mut self, arguments: &[Val]) -> Option<Val> {
        let (low, high) = match *arguments {
            [] => return Some(self.random_fraction()),
            [high] => (self.int(1), self.bound(high)?),
            [low, high, ..] => (self.bound(low)?, self.bound(high)?),
        };
        let span = self.op(Op::Sub, &[high, low]);
        self.guard_imm(Cond::Below, span, u32::MAX.into())?;
        let factors = [self.op_imm(Op::Add, span, 1), self.random_word()];
        let product = self.op(Op::Mul, &factors);
        let offset = self.op_imm(Op::Shr, product, 32);
        let drawn = self.op(Op::Add, &[low, offset]);
        let range = (self.graph[low].range.0, self.graph[high].range.1);
        Some(Val::Int(self.narrowed(drawn, range, V::HERE)))
    }

    fn bound(&mut self, value: Val) -> Option<V> {
        let int = self.expect_index(value)?;
        let offset = self.op_imm(Op::Add, int, -INTS.0);
        let proof = self.guard_imm(Cond::Below, offset, 1 << 32)?;
        Some(self.narrowed(int, INTS, proof))
    }

    /// Both halves are exact as floats, so their sum is rounded once, as the whole would be.
    fn random_fraction(&mut self) -> Val {
        let halves = [-64, -32].map(|power| {
            let word = self.random_word();
            let factors = [self.op(Op::ToFloat, &[word]), self.float(2f64.powi(power))];
            self.op(Op::FloatMul, &factors)
        });
        Val::number(self.op(Op::FloatAdd, &halves))
    }

    fn random_word(&mut self) -> V {
        let vm = self.vm_ref();
        let state = self.load(vm, STATE_RANDOM);
        let next = self.op_imm(Op::Mul, state, Generator::MULTIPLIER as i64);
        let next = self.op_imm(Op::Add, next, Generator::INCREMENT as i64);
        self.store(vm, STATE_RANDOM, next);
        let shifted = self.op_imm(Op::Shr, state, 18);
        let mixed = self.op(Op::Xor, &[state, shifted]);
        let turn = [self.int(32), self.op_imm(Op::Shr, state, 59)];
        let operands = [self.op_imm(Op::Shr, mixed, 27), self.op(Op::Sub, &turn)];
        self.op(Op::Rotl32, &operands)
    }
}
