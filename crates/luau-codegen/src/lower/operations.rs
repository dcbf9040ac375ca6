//! The operations on integers and floats, and the choice of lowering for every node.

use cranelift_codegen::ir::types::I32;

use super::*;

impl Lowering<'_> {
    pub(super) fn node(&mut self, node: &Node) -> Option<Value> {
        let [a, b, if_true, if_false] = node.args;
        Some(match node.op {
            Op::Same => self.any(a),
            Op::StackPointer => self.code.ins().get_stack_pointer(I64),
            Op::Load(width) => self.load(node, width),
            Op::Find => self.find(node),
            Op::Allocate => self.allocate(node),
            Op::Poll => return self.poll(node),
            Op::Store(_) | Op::Barrier | Op::Guard(_) => {
                match node.op {
                    Op::Store(width) => self.store(node, width),
                    Op::Guard(cond) => self.guard(Test(cond, a, b), ExitId::decode(node.imm)),
                    _ => self.barrier(node),
                }
                return None;
            }
            Op::Call => {
                let call = &self.graph.calls[node.imm as usize];
                let operands =
                    Vec::from_iter(call.operands.iter().map(|&operand| self.int(operand)));
                if self.is_cold && !call.is_native {
                    self.cold_call(operands[0], &operands[1..])
                } else {
                    self.call(operands[0], &operands[1..], I64)
                }
            }
            Op::Flag(cond) => {
                let holds = self.condition(Test(cond, a, b));
                self.code.ins().uextend(I64, holds)
            }
            Op::Select(cond) => {
                let (holds, if_true, if_false) = (
                    self.condition(Test(cond, a, b)),
                    self.of_kind(if_true, node.kind),
                    self.of_kind(if_false, node.kind),
                );
                self.code.ins().select(holds, if_true, if_false)
            }
            Op::VectorBits | Op::VectorMeta | Op::Lane => self.part_of_vector(node),
            _ if node.kind == Kind::Vector => self.vector(node),
            op if op.reads_floats() => self.on_floats(node),
            _ => self.on_ints(node),
        })
    }

    fn on_ints(&mut self, node: &Node) -> Value {
        let a = self.int(node.args[0]);
        let b = node.operands().nth(1).map_or(a, |b| self.int(b));
        let code = &mut self.code;
        match node.op {
            Op::Add => code.ins().iadd(a, b),
            Op::Sub => code.ins().isub(a, b),
            Op::Mul => code.ins().imul(a, b),
            Op::MulHigh => code.ins().umulhi(a, b),
            Op::And => code.ins().band(a, b),
            Op::Or => code.ins().bor(a, b),
            Op::Xor => code.ins().bxor(a, b),
            Op::Shl => code.ins().ishl(a, b),
            Op::Shr => code.ins().ushr(a, b),
            Op::Sar => code.ins().sshr(a, b),
            Op::Rotl => code.ins().rotl(a, b),
            Op::Div => code.ins().sdiv(a, b),
            Op::Rem => code.ins().srem(a, b),
            Op::UnsignedDiv => code.ins().udiv(a, b),
            Op::UnsignedRem => code.ins().urem(a, b),
            Op::Clz => code.ins().clz(a),
            Op::Ctz => code.ins().ctz(a),
            Op::Swap => code.ins().bswap(a),
            Op::ToFloat => code.ins().fcvt_from_sint(F64, a),
            op => {
                let low = code.ins().ireduce(I32, a);
                let low = if op == Op::Rotl32 {
                    code.ins().rotl(low, b)
                } else {
                    low
                };
                if op == Op::Signed32 {
                    code.ins().sextend(I64, low)
                } else {
                    code.ins().uextend(I64, low)
                }
            }
        }
    }

    fn on_floats(&mut self, node: &Node) -> Value {
        let a = self.float(node.args[0]);
        let b = node.operands().nth(1).map_or(a, |b| self.float(b));
        let code = &mut self.code;
        match node.op {
            Op::FloatAdd => code.ins().fadd(a, b),
            Op::FloatSub => code.ins().fsub(a, b),
            Op::FloatMul => code.ins().fmul(a, b),
            Op::FloatDiv => code.ins().fdiv(a, b),
            Op::FloatNeg => code.ins().fneg(a),
            Op::FloatAbs => code.ins().fabs(a),
            Op::CopySign => code.ins().fcopysign(a, b),
            Op::Sqrt => code.ins().sqrt(a),
            Op::Floor => code.ins().floor(a),
            Op::Ceil => code.ins().ceil(a),
            Op::ToInt => code.ins().fcvt_to_sint_sat(I64, a),
            _ => {
                let function = self.imm(node.imm);
                self.call(function, &[a, b], F64)
            }
        }
    }
}
