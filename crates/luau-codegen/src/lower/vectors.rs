//! Vectors, in SIMD registers.

use cranelift_codegen::ir::types::{F32, F64X2, I8X16, I32X4, I64X2};
use luau_vm::internal::tag;

use super::*;

impl Lowering<'_> {
    fn reinterpret(&mut self, to: clif::Type, value: Value) -> Value {
        self.code.ins().bitcast(
            to,
            MemFlagsData::new().with_endianness(clif::Endianness::Little),
            value,
        )
    }

    fn shuffle(&mut self, vector: Value, lanes: [u8; 4]) -> Value {
        let mask = Vec::from_iter(lanes.into_iter().flat_map(|lane| 4 * lane..4 * lane + 4));
        let (bytes, mask) = (
            self.reinterpret(I8X16, vector),
            self.code.func.dfg.immediates.push(mask.into()),
        );
        let shuffled = self.code.ins().shuffle(bytes, bytes, mask);
        self.reinterpret(F32X4, shuffled)
    }

    fn single(&mut self, value: V) -> Value {
        match (self.graph.constant(value), self.graph[value]) {
            (Some(bits), _) => self.code.ins().f32const(f64::from_bits(bits as u64) as f32),
            (
                _,
                Node {
                    op: Op::Lane,
                    args: [vector, ..],
                    imm,
                    ..
                },
            ) => {
                let vector = self.any(vector);
                self.code.ins().extractlane(vector, imm as u8)
            }
            _ => {
                let double = self.float(value);
                self.code.ins().fdemote(F32, double)
            }
        }
    }

    pub(super) fn vector(&mut self, node: &Node) -> Value {
        match node.op {
            Op::VectorOf => {
                let (bits, meta) = (self.float(node.args[0]), self.int(node.args[1]));
                let low = self.code.ins().scalar_to_vector(F64X2, bits);
                let low = self.reinterpret(I64X2, low);
                let both = self.code.ins().insertlane(low, meta, 1);
                return self.shuffle(both, [0, 1, 3, 3]);
            }
            Op::Splat | Op::VectorNew => {
                let last = self.single(node.args[if node.op == Op::Splat { 0 } else { 2 }]);
                let all = self.code.ins().splat(F32X4, last);
                return (0..2)
                    .filter(|_| node.op == Op::VectorNew)
                    .fold(all, |vector, lane| {
                        let part = self.single(node.args[lane]);
                        self.code.ins().insertlane(vector, part, lane as u8)
                    });
            }
            _ => {}
        }
        let a = self.any(node.args[0]);
        let b = node.operands().nth(1).map_or(a, |b| self.any(b));
        let code = &mut self.code;
        match node.op {
            Op::Shuffle => self.shuffle(a, (node.imm as u32).to_le_bytes()),
            Op::VectorAdd => code.ins().fadd(a, b),
            Op::VectorSub => code.ins().fsub(a, b),
            Op::VectorMul => code.ins().fmul(a, b),
            Op::VectorDiv => code.ins().fdiv(a, b),
            Op::VectorNeg => code.ins().fneg(a),
            Op::VectorAbs => code.ins().fabs(a),
            Op::VectorSqrt => code.ins().sqrt(a),
            Op::VectorFloor => code.ins().floor(a),
            Op::VectorCeil => code.ins().ceil(a),
            op => {
                let (less, greater) = if op == Op::VectorMin { (b, a) } else { (a, b) };
                let takes_second = code.ins().fcmp(FloatCC::LessThan, less, greater);
                let takes_second = self.reinterpret(F32X4, takes_second);
                self.code.ins().bitselect(takes_second, b, a)
            }
        }
    }

    pub(super) fn part_of_vector(&mut self, node: &Node) -> Value {
        let vector = self.any(node.args[0]);
        match node.op {
            Op::Lane => {
                let lane = self.code.ins().extractlane(vector, node.imm as u8);
                self.code.ins().fpromote(F64, lane)
            }
            Op::VectorBits => {
                let halves = self.reinterpret(F64X2, vector);
                self.code.ins().extractlane(halves, 0)
            }
            _ => {
                let words = self.reinterpret(I32X4, vector);
                let z = self.code.ins().extractlane(words, 2);
                let (z, shift, tag) = (
                    self.code.ins().uextend(I64, z),
                    self.imm(32),
                    self.imm(tag::VECTOR.into()),
                );
                let high = self.code.ins().ishl(z, shift);
                self.code.ins().bor(high, tag)
            }
        }
    }
}
