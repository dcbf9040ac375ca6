//! The built-ins of `math`, `bit32`, `buffer`, `vector` and `integer`.

use std::f64::consts::PI;

use luau_bytecode::Builtin::{self, *};

use super::builtins::Attempt;
use super::*;
use crate::runtime::objects;

impl Builder<'_> {
    pub(super) fn numeric_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        match builtin.library() {
            Some("math") => self.math_builtin(builtin, arguments),
            Some("bit32") => self.bit_builtin(builtin, arguments),
            Some("buffer") => self.buffer_builtin(builtin, arguments),
            Some("vector") => self.vector_builtin(builtin, arguments),
            Some("integer") => self.integer_builtin(builtin, arguments),
            _ => Some(None),
        }
    }

    fn each(
        &mut self,
        arguments: &[Val],
        convert: impl Fn(&mut Self, Val) -> Option<V>,
    ) -> Option<Vec<V>> {
        arguments
            .iter()
            .map(|&argument| convert(self, argument))
            .collect()
    }

    fn math_on_ints(&mut self, builtin: Builtin, ints: &[V]) -> Option<V> {
        let mut extreme = |a: V, b: V, is_max: bool| {
            let (x, y) = (self.graph[a].range, self.graph[b].range);
            let chosen = self.select(
                if is_max {
                    Test(Cond::Lt, a, b)
                } else {
                    Test(Cond::Lt, b, a)
                },
                b,
                a,
                Kind::Int,
            );
            self.narrowed(
                chosen,
                if is_max {
                    (x.0.max(y.0), x.1.max(y.1))
                } else {
                    (x.0.min(y.0), x.1.min(y.1))
                },
                V::NONE,
            )
        };
        match (builtin, ints) {
            (MathFloor | MathCeil | MathRound, &[x]) => Some(x),
            (MathMax | MathMin, &[first, ref rest @ ..]) => Some(
                rest.iter()
                    .fold(first, |best, &x| extreme(best, x, builtin == MathMax)),
            ),
            (MathAbs, &[x]) => {
                let (zero, (low, high)) = (self.int(0), self.graph[x].range);
                let negated = self.op(Op::Sub, &[zero, x]);
                let size = self.select(Test(Cond::Lt, x, zero), negated, x, Kind::Int);
                Some(self.narrowed(size, (0, high.max(-low)), V::NONE))
            }
            _ => None,
        }
    }

    /// `floor(x / c)` of an integer and a positive whole constant.
    fn floor_of_quotient(&mut self, float: V) -> Option<V> {
        let Node {
            op,
            args: [dividend, by, ..],
            ..
        } = self.graph[float];
        let by = f64::from_bits(
            self.graph
                .constant(matches!(op, Op::FloatDiv | Op::FloatMul).then_some(by)?)?
                as u64,
        );
        let divisor = luau_vm::number::to_exact(if op == Op::FloatDiv { by } else { 1.0 / by })
            .filter(|divisor| (1..1 << 52).contains(divisor))?;
        let dividend = self.of_float(dividend);
        let dividend = self.as_int(dividend).filter(|_| {
            op == Op::FloatDiv || (divisor.count_ones() == 1 && by.to_bits() << 12 == 0)
        })?;
        Some(self.quotient(dividend, divisor))
    }

    fn math_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        let ints = self.each(arguments, Self::as_int);
        if let Some(int) = ints.and_then(|ints| self.math_on_ints(builtin, &ints)) {
            return Some(Some(self.of_int(int)));
        }
        let floats = self.each(arguments, Self::expect_float)?;
        let [zero, one, degree] = [0.0, 1.0, PI / 180.0].map(|number| self.float(number));
        let result = match (builtin, &floats[..]) {
            (MathFloor, &[x]) if let Some(int) = self.floor_of_quotient(x) => {
                return Some(Some(self.of_int(int)));
            }
            (MathFloor, &[x]) => self.op(Op::Floor, &[x]),
            (MathCeil, &[x]) => self.op(Op::Ceil, &[x]),
            (MathAbs, &[x]) => self.op(Op::FloatAbs, &[x]),
            (MathSqrt, &[x]) => self.op(Op::Sqrt, &[x]),
            (MathDeg, &[x]) => self.op(Op::FloatDiv, &[x, degree]),
            (MathRad, &[x]) => self.op(Op::FloatMul, &[x, degree]),
            (MathRound, &[x]) => {
                let sum = [self.op(Op::FloatAbs, &[x]), self.float(0.49999999999999994)];
                let sum = self.op(Op::FloatAdd, &sum);
                let size = self.op(Op::Floor, &[sum]);
                self.op(Op::CopySign, &[size, x])
            }
            (MathSign, &[x]) => {
                let flags = [
                    self.flag(Test(Cond::FloatLt, zero, x)),
                    self.flag(Test(Cond::FloatLt, x, zero)),
                ];
                let sign = self.op(Op::Sub, &flags);
                return Some(Some(self.of_int(sign)));
            }
            (MathMax, &[first, ref rest @ ..]) => rest.iter().fold(first, |best, &x| {
                self.select(Test(Cond::FloatLt, best, x), x, best, Kind::Float)
            }),
            (MathMin, &[first, ref rest @ ..]) => rest.iter().fold(first, |best, &x| {
                self.select(Test(Cond::FloatLt, x, best), x, best, Kind::Float)
            }),
            (MathClamp, &[x, low, high]) => {
                self.guard(Test(Cond::FloatLe, low, high))?;
                let x = self.select(Test(Cond::FloatLt, x, low), low, x, Kind::Float);
                self.select(Test(Cond::FloatLt, high, x), high, x, Kind::Float)
            }
            (MathLerp, &[a, b, t]) => {
                let distance = self.op(Op::FloatSub, &[b, a]);
                let part = self.op(Op::FloatMul, &[distance, t]);
                let between = self.op(Op::FloatAdd, &[a, part]);
                self.select(Test(Cond::FloatEq, t, one), b, between, Kind::Float)
            }
            (MathIsnan, &[x]) => return Some(Some(self.of_test(Test(Cond::FloatNe, x, x)))),
            (MathAtan2 | MathFmod | MathPow, &[x, y]) => self.math(builtin, x, y)?,
            (MathAtan2 | MathFmod | MathPow, _) => return Some(None),
            (_, &[x]) if objects::math(builtin).is_some() => self.math(builtin, x, x)?,
            _ => return Some(None),
        };
        Some(Some(self.of_float(result)))
    }

    /// The results of `math.modf`, for a finite number.
    pub(super) fn whole_and_fraction(&mut self, number: Val) -> Option<[Val; 2]> {
        let number = self.expect_float(number)?;
        let (size, infinity) = (self.op(Op::FloatAbs, &[number]), self.float(f64::INFINITY));
        self.guard(Test(Cond::FloatLt, size, infinity))?;
        let whole = self.op(Op::Floor, &[size]);
        let parts = [whole, self.op(Op::FloatSub, &[size, whole])];
        Some(parts.map(|part| Val::number(self.op(Op::CopySign, &[part, number]))))
    }

    /// A number without its fraction. Only its low bits need be right.
    fn truncated(&mut self, value: Val) -> Option<V> {
        self.as_int(value).or_else(|| {
            let float = self.expect_float(value)?;
            let int = self.op(Op::ToInt, &[float]);
            self.guard_imm(Cond::Ne, int, i64::MAX).map(|_| int)
        })
    }

    /// A count or an offset without its fraction. NaN would become 0, which is in range.
    fn truncated_count(&mut self, value: Val) -> Option<V> {
        self.as_int(value).or_else(|| {
            let float = self.expect_float(value)?;
            self.guard(Test(Cond::FloatEq, float, float))?;
            Some(self.op(Op::ToInt, &[float]))
        })
    }

    /// Guards that a count is below a bound.
    fn bounded(&mut self, count: V, bound: i64) -> Option<V> {
        let proof = self.guard_imm(Cond::Below, count, bound)?;
        Some(self.narrowed(count, (0, bound - 1), proof))
    }

    fn bit_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        let (words, counts) = match builtin {
            Bit32Band | Bit32Bor | Bit32Bxor | Bit32Btest | Bit32Replace => (arguments, &[][..]),
            _ => arguments.split_at(arguments.len().min(1)),
        };
        let mut ints = self.each(words, Self::truncated)?;
        ints.extend(self.each(counts, Self::truncated_count)?);
        let mut fold = |op, first: V, rest: &[V]| {
            rest.iter().fold(first, |all, &x| {
                if self.graph.constant(all).is_some() {
                    self.op(op, &[x, all])
                } else {
                    self.op(op, &[all, x])
                }
            })
        };
        let result = match (builtin, &ints[..]) {
            (Bit32Band, &[first, ref rest @ ..]) => fold(Op::And, first, rest),
            (Bit32Bor, &[first, ref rest @ ..]) => fold(Op::Or, first, rest),
            (Bit32Bxor, &[first, ref rest @ ..]) => fold(Op::Xor, first, rest),
            (Bit32Btest, &[first, ref rest @ ..]) => {
                let bits = fold(Op::And, first, rest);
                let bits = self.op(Op::Low32, &[bits]);
                let test = self.test_imm(Cond::Ne, bits, 0);
                return Some(Some(self.of_test(test)));
            }
            (Bit32Bnot, &[x]) => self.op_imm(Op::Xor, x, u32::MAX.into()),
            (Bit32Lshift | Bit32Rshift | Bit32Arshift, &[x, count]) => {
                let count = self.bounded(count, 32)?;
                let (op, x) = match builtin {
                    Bit32Lshift => (Op::Shl, x),
                    Bit32Rshift => (Op::Shr, self.op(Op::Low32, &[x])),
                    _ => (Op::Sar, self.op(Op::Signed32, &[x])),
                };
                self.op(op, &[x, count])
            }
            (Bit32Lrotate | Bit32Rrotate, &[x, count]) => {
                let (count, whole) = (self.bounded(count, 33)?, self.int(32));
                let count = if builtin == Bit32Lrotate {
                    count
                } else {
                    self.op(Op::Sub, &[whole, count])
                };
                self.op(Op::Rotl32, &[x, count])
            }
            (Bit32Countlz, &[x]) => {
                let word = self.op(Op::Low32, &[x]);
                let count = self.op(Op::Clz, &[word]);
                self.op_imm(Op::Add, count, -32)
            }
            (Bit32Countrz, &[x]) => {
                let stopped = self.op_imm(Op::Or, x, 1 << 32);
                self.op(Op::Ctz, &[stopped])
            }
            (Bit32Byteswap, &[x]) => {
                let swapped = self.op(Op::Swap, &[x]);
                self.op_imm(Op::Shr, swapped, 32)
            }
            (Bit32ExtractK, &[x, both]) if let Some(both @ 0..1024) = self.graph.constant(both) => {
                let (field, width) = (self.int(both & 31), self.int((both >> 5) + 1));
                self.extract(x, field, width)?
            }
            (Bit32Extract, &[x, field, ref width @ ..]) if width.len() <= 1 => {
                let width = width.first().copied().unwrap_or_else(|| self.int(1));
                self.extract(x, field, width)?
            }
            _ => return Some(None),
        };
        let result = self.op(Op::Low32, &[result]);
        Some(Some(self.of_int(result)))
    }

    fn extract(&mut self, word: V, field: V, width: V) -> Option<V> {
        let (field, spare) = (self.bounded(field, 32)?, self.op_imm(Op::Add, width, -1));
        let spare = self.bounded(spare, 32)?;
        let (last, two) = (self.op(Op::Add, &[field, spare]), self.int(2));
        self.guard_imm(Cond::Lt, last, 32)?;
        let (shifted, bound) = (
            self.op(Op::Shr, &[word, field]),
            self.op(Op::Shl, &[two, spare]),
        );
        let mask = self.op_imm(Op::Add, bound, -1);
        Some(self.op(Op::And, &[shifted, mask]))
    }

    fn buffer_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        let (width, size) = match builtin {
            BufferReadi8 => (Width::I8, 1),
            BufferReadu8 | BufferWriteu8 => (Width::U8, 1),
            BufferReadi16 => (Width::I16, 2),
            BufferReadu16 | BufferWriteu16 => (Width::U16, 2),
            BufferReadi32 => (Width::I32, 4),
            BufferReadu32 | BufferWriteu32 => (Width::U32, 4),
            BufferReadf32 | BufferWritef32 => (Width::F32, 4),
            _ => (Width::Word, 8),
        };
        let (&[buffer, offset, ref rest @ ..], is_write) =
            (arguments, vm::returns_nothing(builtin))
        else {
            return Some(None);
        };
        let (buffer, offset) = (
            self.expect(buffer, tag::BUFFER)?,
            self.truncated_count(offset)?,
        );
        let written = match (builtin, rest) {
            _ if !is_write => None,
            (BufferWritef32 | BufferWritef64, &[value]) => Some(self.expect_float(value)?),
            (BufferWriteinteger, &[value]) => Some(self.expect(value, tag::INTEGER)?.bits),
            (_, &[value]) => Some(self.truncated(value)?),
            _ => return Some(None),
        };
        // The number of offsets at which the value fits.
        let (length, zero) = (self.load(buffer, BUFFER_LEN), self.int(0));
        let places = self.op_imm(Op::Add, length, 1 - size);
        let places = self.select(Test(Cond::Lt, places, zero), zero, places, Kind::Int);
        let proof = self.guard(Test(Cond::Below, offset, places))?;
        let (varying, fixed) = self.split_sum(offset);
        let start = self.op(Op::Add, &[buffer.bits, varying]);
        let (place, field) = (
            Ref {
                bits: self.op_imm(Op::Add, start, fixed),
                proof,
            },
            field(BUFFER_BYTES, width, class::BYTES),
        );
        if let Some(value) = written {
            self.store(place, field, value);
            return Some(Some(Val::NIL));
        }
        let value = self.load(place, field);
        Some(Some(match builtin {
            BufferReadinteger => Val::Typed(tag::INTEGER, value),
            BufferReadf32 | BufferReadf64 => Val::number(value),
            _ => Val::Int(value),
        }))
    }

    fn shuffle(&mut self, vector: V, lanes: [u8; 4]) -> V {
        self.pure(Node::new(
            Op::Shuffle,
            &[vector],
            u32::from_le_bytes(lanes).into(),
        ))
    }

    /// The dot product, in every lane.
    fn dot(&mut self, a: V, b: V) -> V {
        let products = self.op(Op::VectorMul, &[a, b]);
        let [x, y, z] = [0, 1, 2].map(|lane| self.shuffle(products, [lane; 4]));
        let sum = self.op(Op::VectorAdd, &[x, y]);
        self.op(Op::VectorAdd, &[sum, z])
    }

    fn vector_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        if let (VectorCreate, 2 | 3) = (builtin, arguments.len()) {
            let mut parts = self.each(arguments, Self::expect_float)?;
            parts.resize(3, self.float(0.0));
            return Some(Some(Val::Vector(self.op(Op::VectorNew, &parts))));
        } else if matches!(builtin, VectorCreate | VectorLerp) {
            return Some(None);
        }
        let vectors = self.each(arguments, Self::expect_vector)?;
        let result = match (builtin, &vectors[..]) {
            (VectorDot, &[a, b]) => self.dot(a, b),
            (VectorMagnitude | VectorNormalize, &[v]) => {
                let square = self.dot(v, v);
                let magnitude = self.op(Op::VectorSqrt, &[square]);
                let one = self.float(1.0);
                let ones = self.op(Op::Splat, &[one]);
                let scale = self.op(Op::VectorDiv, &[ones, magnitude]);
                if builtin == VectorMagnitude {
                    magnitude
                } else {
                    self.op(Op::VectorMul, &[v, scale])
                }
            }
            (VectorCross, &[a, b]) => {
                let products = [(a, b), (b, a)].map(|(first, second)| {
                    let factors = [
                        self.shuffle(first, [1, 2, 0, 0]),
                        self.shuffle(second, [2, 0, 1, 1]),
                    ];
                    self.op(Op::VectorMul, &factors)
                });
                self.op(Op::VectorSub, &products)
            }
            (VectorAbs, &[v]) => self.op(Op::VectorAbs, &[v]),
            (VectorFloor, &[v]) => self.op(Op::VectorFloor, &[v]),
            (VectorCeil, &[v]) => self.op(Op::VectorCeil, &[v]),
            (VectorMin, &[a, b]) => self.op(Op::VectorMin, &[a, b]),
            (VectorMax, &[a, b]) => self.op(Op::VectorMax, &[a, b]),
            _ => return Some(None),
        };
        Some(Some(if matches!(builtin, VectorDot | VectorMagnitude) {
            Val::number(self.op(Op::Lane, &[result]))
        } else {
            Val::Vector(result)
        }))
    }

    fn integer_builtin(&mut self, builtin: Builtin, arguments: &[Val]) -> Attempt {
        if let (IntegerCreate, &[number]) = (builtin, arguments) {
            let int = self.expect_index(number)?;
            return self
                .guard_imm(Cond::Ne, int, i64::MAX)
                .map(|_| Some(Val::Typed(tag::INTEGER, int)));
        }
        let ints = self.each(arguments, |this, value| {
            this.expect(value, tag::INTEGER).map(|integer| integer.bits)
        })?;
        let (zero, mut fold) = (self.int(0), |op, first: V, rest: &[V]| {
            rest.iter().fold(first, |all, &x| self.op(op, &[all, x]))
        });
        let result = match (builtin, &ints[..]) {
            (IntegerAdd, &[a, b]) => fold(Op::Add, a, &[b]),
            (IntegerSub, &[a, b]) => fold(Op::Sub, a, &[b]),
            (IntegerMul, &[a, b]) => fold(Op::Mul, a, &[b]),
            (IntegerNeg, &[x]) => fold(Op::Sub, zero, &[x]),
            (IntegerLrotate, &[x, count]) => fold(Op::Rotl, x, &[count]),
            (IntegerBand, &[first, ref rest @ ..]) => fold(Op::And, first, rest),
            (IntegerBor, &[first, ref rest @ ..]) => fold(Op::Or, first, rest),
            (IntegerBxor, &[first, ref rest @ ..]) => fold(Op::Xor, first, rest),
            (IntegerBnot, &[x]) => self.op_imm(Op::Xor, x, -1),
            (IntegerRrotate, &[x, count]) => {
                let count = self.op(Op::Sub, &[zero, count]);
                self.op(Op::Rotl, &[x, count])
            }
            (IntegerLshift | IntegerRshift | IntegerArshift, &[x, count]) => {
                let count = self.bounded(count, 64)?;
                self.op(
                    [Op::Shl, Op::Shr, Op::Sar][builtin as usize - IntegerLshift as usize],
                    &[x, count],
                )
            }
            (IntegerDiv | IntegerRem | IntegerUdiv | IntegerUrem, &[a, b]) => {
                let needs = self.guard(Test(
                    if matches!(builtin, IntegerDiv | IntegerRem) {
                        Cond::Lt
                    } else {
                        Cond::Ne
                    },
                    zero,
                    b,
                ))?;
                let op = match builtin {
                    IntegerDiv => Op::Div,
                    IntegerRem => Op::Rem,
                    IntegerUdiv => Op::UnsignedDiv,
                    _ => Op::UnsignedRem,
                };
                self.pure(Node {
                    needs,
                    ..Node::new(op, &[a, b], 0)
                })
            }
            (IntegerMin, &[a, b]) => self.select(Test(Cond::Lt, b, a), b, a, Kind::Int),
            (IntegerMax, &[a, b]) => self.select(Test(Cond::Lt, a, b), b, a, Kind::Int),
            (IntegerCountlz, &[x]) => self.op(Op::Clz, &[x]),
            (IntegerCountrz, &[x]) => self.op(Op::Ctz, &[x]),
            (IntegerBswap, &[x]) => self.op(Op::Swap, &[x]),
            (IntegerTonumber, &[x]) => {
                let float = self.op(Op::ToFloat, &[x]);
                return Some(Some(self.of_float(float)));
            }
            (_, &[a, b]) => {
                let test = match builtin {
                    IntegerLt => Test(Cond::Lt, a, b),
                    IntegerGe => Test(Cond::Ge, a, b),
                    IntegerGt => Test(Cond::Lt, b, a),
                    IntegerLe => Test(Cond::Ge, b, a),
                    IntegerUlt => Test(Cond::Below, a, b),
                    IntegerUge => Test(Cond::NotBelow, a, b),
                    IntegerUgt => Test(Cond::Below, b, a),
                    IntegerUle => Test(Cond::NotBelow, b, a),
                    IntegerBtest => Test(Cond::Any, a, b),
                    _ => return Some(None),
                };
                return Some(Some(self.of_test(test)));
            }
            _ => return Some(None),
        };
        Some(Some(Val::Typed(tag::INTEGER, result)))
    }
}
