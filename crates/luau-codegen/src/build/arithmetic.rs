//! Arithmetic on integers where that is exact, on floats, on vectors, and through metamethods.

use luau_bytecode::Builtin;
use vm::Arithmetic;

use super::values::is_int;
use super::*;
use crate::runtime::{self, objects};

impl Builder<'_> {
    /// The operands of an arithmetic instruction or a comparison.
    pub(super) fn operands(&mut self) -> (Val, Val) {
        use Opcode::*;
        let it = self.it();
        match it.opcode {
            AddK | SubK | MulK | DivK | IDivK | ModK | PowK => {
                (self.get(it.b()), Val::Const(self.constant(it.c())))
            }
            SubRk | DivRk => (Val::Const(self.constant(it.b())), self.get(it.c())),
            Minus => (self.get(it.b()), self.get(it.b())),
            JumpXEqKNil => (self.get(it.a()), Val::NIL),
            JumpXEqKB => (self.get(it.a()), Val::Const(Raw::boolean(it.aux & 1 != 0))),
            JumpXEqKN | JumpXEqKS => (
                self.get(it.a()),
                Val::Const(self.constant(it.aux_constant())),
            ),
            opcode if opcode.jumps_by_d() => (self.get(it.a()), self.get(it.aux as u8)),
            _ => (self.get(it.b()), self.get(it.c())),
        }
    }

    /// The kinds that an operand is expected to have, as bits of `seen`.
    pub(super) fn kinds(&self, value: Val, shift: u16) -> u16 {
        match self.known_tag(value) {
            Some(tag::NUMBER) => seen::NUMBER,
            Some(tag::VECTOR) => seen::VECTOR,
            Some(tag::STRING) => seen::STRING,
            Some(tag::TABLE) => seen::TABLE,
            Some(_) => seen::OTHER,
            None => self.seen() >> shift & seen::KINDS,
        }
    }

    pub(super) fn arithmetic(&mut self, operation: Arithmetic) -> Option<()> {
        let (a, b) = self.operands();
        let (left, right) = (self.kinds(a, 0), self.kinds(b, seen::SECOND));
        if left & right & seen::NUMBER != 0 {
            let on_numbers = |this: &mut Self| {
                this.on_numbers(operation, a, b)
                    .and_then(|value| this.give(value))
            };
            if left | right == seen::NUMBER {
                return on_numbers(self);
            }
            // The other kinds go on below, whichever operand has them.
            let (is_number, is_other_number) =
                (self.is_tag(a, tag::NUMBER), self.is_tag(b, tag::NUMBER));
            let flags = [self.flag(is_number), self.flag(is_other_number)];
            self.when(Test(Cond::Any, flags[0], flags[1]), on_numbers)?;
        }
        let is_scalar = |kinds| kinds == seen::NUMBER && operation.scales();
        let takes_vectors = !matches!(operation, Arithmetic::Mod | Arithmetic::Pow);
        if takes_vectors
            && left | right != seen::NUMBER
            && [left, right]
                .iter()
                .all(|&kinds| kinds == seen::VECTOR || is_scalar(kinds))
        {
            let (a, b) = (self.lanes(a, left)?, self.lanes(b, right)?);
            let op = [
                Op::VectorAdd,
                Op::VectorSub,
                Op::VectorMul,
                Op::VectorDiv,
                Op::VectorDiv,
            ]
            .get(operation as usize);
            let result = op
                .map(|&op| self.op(op, &[a, b]))
                .unwrap_or_else(|| self.op(Op::VectorNeg, &[a]));
            let result = if operation == Arithmetic::FloorDiv {
                self.op(Op::VectorFloor, &[result])
            } else {
                result
            };
            return self.give(Val::Vector(result));
        }
        let subject = match (left, right) {
            (seen::TABLE, _) => a,
            (seen::NUMBER, seen::TABLE) if self.expect(a, tag::NUMBER).is_some() => b,
            _ => return self.general(),
        };
        match self.metamethod(&[subject], operation.event())? {
            Some(function) => self
                .inline_operation(function, &[a, b])
                .and_then(|result| self.give(result)),
            None => self.general(),
        }
    }

    fn lanes(&mut self, value: Val, kinds: u16) -> Option<V> {
        if kinds == seen::VECTOR {
            return self.expect_vector(value);
        }
        let float = self.expect_float(value)?;
        Some(self.op(Op::Splat, &[float]))
    }

    fn on_numbers(&mut self, operation: Arithmetic, a: Val, b: Val) -> Option<Val> {
        if let (Some(a), Some(b)) = (self.as_int(a), self.as_int(b))
            && let Some(result) = self.on_ints(operation, a, b)
        {
            return Some(self.of_int(result));
        }
        let (a, b) = (self.expect_float(a)?, self.expect_float(b)?);
        let constant = self
            .graph
            .constant(b)
            .map(|bits| f64::from_bits(bits as u64));
        let result = match operation {
            Arithmetic::Add => self.op(Op::FloatAdd, &[a, b]),
            Arithmetic::Sub => self.op(Op::FloatSub, &[a, b]),
            Arithmetic::Mul => self.op(Op::FloatMul, &[a, b]),
            Arithmetic::Div => self.divide(a, b),
            Arithmetic::Neg => self.op(Op::FloatNeg, &[a]),
            Arithmetic::FloorDiv | Arithmetic::Mod => {
                let quotient = self.divide(a, b);
                let quotient = self.op(Op::Floor, &[quotient]);
                if operation == Arithmetic::FloorDiv {
                    return Some(self.of_float(quotient));
                }
                let product = self.op(Op::FloatMul, &[quotient, b]);
                self.op(Op::FloatSub, &[a, product])
            }
            // Only the instruction with a constant takes all of these short cuts.
            Arithmetic::Pow => match constant
                .filter(|&exponent| exponent == 2.0 || self.it().opcode == Opcode::PowK)
            {
                Some(2.0) => self.op(Op::FloatMul, &[a, a]),
                Some(0.5) => self.op(Op::Sqrt, &[a]),
                Some(3.0) => {
                    let square = self.op(Op::FloatMul, &[a, a]);
                    self.op(Op::FloatMul, &[square, a])
                }
                _ => self.math(Builtin::MathPow, a, b)?,
            },
        };
        Some(self.of_float(result))
    }

    pub(super) fn math(&mut self, builtin: Builtin, a: V, b: V) -> Option<V> {
        let function = objects::math(builtin)? as *const ();
        Some(self.pure(Node::new(
            Op::Math,
            &[a, b],
            function.expose_provenance() as i64,
        )))
    }

    /// Multiplies instead where the divisor is a power of two.
    fn divide(&mut self, a: V, b: V) -> V {
        let exact = self
            .graph
            .constant(b)
            .filter(|bits| bits << 12 == 0)
            .map(|bits| 1.0 / f64::from_bits(bits as u64));
        match exact.filter(|inverse| inverse.is_normal()) {
            Some(inverse) => {
                let inverse = self.float(inverse);
                self.op(Op::FloatMul, &[a, inverse])
            }
            None => self.op(Op::FloatDiv, &[a, b]),
        }
    }

    /// The result as an integer, if it is sure to be one and not -0.
    pub(super) fn on_ints(&mut self, operation: Arithmetic, a: V, b: V) -> Option<V> {
        let (x, y) = (self.graph[a].range, self.graph[b].range);
        let op = match operation {
            Arithmetic::Add => Op::Add,
            Arithmetic::Sub => Op::Sub,
            Arithmetic::Mul if (x.0 >= 0 && y.0 >= 0) || x.0 > 0 || y.0 > 0 => Op::Mul,
            Arithmetic::FloorDiv if y.0 > 0 && y.0 == y.1 => return Some(self.quotient(a, y.0)),
            Arithmetic::Mod if y.0 > 0 && y.0 == y.1 && y.0.count_ones() == 1 => {
                return Some(self.op_imm(Op::And, a, y.0 - 1));
            }
            Arithmetic::Mod if y.0 > 0 && y.0 == y.1 => {
                let quotient = self.quotient(a, y.0);
                let product = self.op(Op::Mul, &[quotient, b]);
                let rest = self.op(Op::Sub, &[a, product]);
                return Some(self.narrowed(rest, (0, y.0 - 1), V::NONE));
            }
            _ => return None,
        };
        is_int(self.graph.range_of(&Node::new(op, &[a, b], 0))).then(|| {
            match (op, self.graph.constant(a), self.graph.constant(b)) {
                (Op::Add, _, Some(b)) => self.op_imm(op, a, b),
                (Op::Add | Op::Mul, Some(a), _) => self.op_imm(op, b, a),
                (Op::Sub, _, Some(b)) => self.op_imm(Op::Add, a, -b),
                _ => self.op(op, &[a, b]),
            }
        })
    }

    /// Divides by a positive constant and rounds down, by multiplying with its reciprocal.
    pub(super) fn quotient(&mut self, dividend: V, divisor: i64) -> V {
        let (shift, (low, high)) = (divisor.ilog2(), self.graph[dividend].range);
        if divisor.count_ones() == 1 {
            return self.op_imm(Op::Sar, dividend, shift.into());
        }
        // The rounding error of the reciprocal cannot show in a dividend of 54 bits.
        let (bias, reciprocal) = (
            -low.min(0).div_euclid(divisor),
            (1u128 << (64 + shift)) / divisor as u128 + 1,
        );
        let natural = self.op_imm(Op::Add, dividend, bias * divisor);
        let product = self.op_imm(Op::MulHigh, natural, reciprocal as i64);
        let quotient = self.op_imm(Op::Shr, product, shift.into());
        let quotient = self.op_imm(Op::Add, quotient, -bias);
        self.narrowed(
            quotient,
            (low.div_euclid(divisor), high.div_euclid(divisor)),
            V::NONE,
        )
    }

    pub(super) fn concatenate(&mut self) -> Option<()> {
        let parts =
            Vec::from_iter((self.it().b()..=self.it().c()).map(|register| self.get(register)));
        if parts.len() > runtime::MOST_OPERANDS
            || self.seen() & seen::KINDS & !(seen::NUMBER | seen::STRING) != 0
        {
            return self.general();
        }
        self.set_operands(&parts);
        let scratch = self.scratch();
        let arguments = [
            self.vm_ref().bits,
            self.op_imm(Op::Add, scratch, values::operand_offset(0)),
            self.int(parts.len() as i64),
        ];
        let string = self.helper(objects::join as _, &arguments, 0);
        self.guard_imm(Cond::Ne, string, 0)?;
        self.after_spending();
        self.give(Val::Typed(tag::STRING, string))
    }
}
