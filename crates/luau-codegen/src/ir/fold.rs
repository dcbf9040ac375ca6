//! Evaluates operations on constants, and finds the ranges of integers.

use super::*;

impl Graph {
    /// The result of an operation whose operands are all constant.
    pub(crate) fn evaluate(&self, node: &Node) -> Option<i64> {
        let a = self.constant(node.operands().next()?)?;
        let b = node
            .operands()
            .nth(1)
            .map_or(Some(0), |b| self.constant(b))?;
        let (x, y) = (f64::from_bits(a as u64), f64::from_bits(b as u64));
        let float = |result: f64| result.to_bits() as i64;
        Some(match node.op {
            Op::Add => a.wrapping_add(b),
            Op::Sub => a.wrapping_sub(b),
            Op::Mul => a.wrapping_mul(b),
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Shl => a.wrapping_shl(b as u32),
            Op::Shr => (a as u64).wrapping_shr(b as u32) as i64,
            Op::Sar => a.wrapping_shr(b as u32),
            Op::Low32 => i64::from(a as u32),
            Op::Signed32 => i64::from(a as i32),
            Op::FloatAdd => float(x + y),
            Op::FloatSub => float(x - y),
            Op::FloatMul => float(x * y),
            Op::FloatDiv => float(x / y),
            Op::FloatNeg => float(-x),
            Op::FloatAbs => float(x.abs()),
            Op::Floor => float(x.floor()),
            Op::Sqrt => float(x.sqrt()),
            Op::ToFloat => float(a as f64),
            Op::ToInt => x as i64,
            _ => return None,
        })
    }

    /// An existing value that an operation equals.
    pub(crate) fn identity(&self, node: &Node) -> Option<V> {
        let [a, b, ..] = node.args;
        let (first, second) = (
            node.operands().next().map(|a| self[a])?,
            node.operands().nth(1).and_then(|b| self.constant(b)),
        );
        match (node.op, second) {
            (Op::Add | Op::Sub | Op::Or | Op::Xor | Op::Shl | Op::Shr | Op::Sar, Some(0))
            | (Op::Mul, Some(1)) => Some(a),
            (Op::And, Some(mask))
                if mask & mask.wrapping_add(1) == 0
                    && first.range.0 >= 0
                    && first.range.1 <= mask =>
            {
                Some(a)
            }
            (Op::Low32, _) if first.range.0 >= 0 && first.range.1 <= u32::MAX.into() => Some(a),
            (Op::VectorOf, _) if first.op == Op::VectorBits && self[b].op == Op::VectorMeta => {
                Some(first.args[0])
            }
            (Op::VectorBits, _) if first.op == Op::VectorOf => Some(first.args[0]),
            _ => None,
        }
    }

    pub(crate) fn range_of(&self, node: &Node) -> Range {
        let range = |index: usize| {
            node.operands()
                .nth(index)
                .map_or(ANY, |operand| self[operand].range)
        };
        let (a, b) = (range(0), range(1));
        let corners = |combine: fn(i64, i64) -> Option<i64>| {
            let all = [
                combine(a.0, b.0)?,
                combine(a.0, b.1)?,
                combine(a.1, b.0)?,
                combine(a.1, b.1)?,
            ];
            Some((all.into_iter().min()?, all.into_iter().max()?))
        };
        let is_shift = b.0 >= 0 && b.1 < 63;
        let found = match node.op {
            Op::Add => corners(i64::checked_add),
            Op::Sub => corners(i64::checked_sub),
            Op::Mul => corners(i64::checked_mul),
            Op::Shl if is_shift => corners(|value, count| value.checked_mul(1 << count)),
            Op::Sar if is_shift => corners(|value, count| Some(value >> count)),
            Op::Shr if is_shift && a.0 >= 0 => corners(|value, count| Some(value >> count)),
            Op::And => [a, b]
                .into_iter()
                .filter(|range| range.0 >= 0)
                .map(|range| (0, range.1))
                .min(),
            Op::Or | Op::Xor if a.0 >= 0 && b.0 >= 0 => {
                Some((0, (u64::MAX >> (a.1 | b.1 | 1).leading_zeros()) as i64))
            }
            Op::Low32 | Op::Rotl32 | Op::Load(Width::U32) => Some((0, u32::MAX.into())),
            Op::Signed32 | Op::Load(Width::I32) => Some((i32::MIN.into(), i32::MAX.into())),
            Op::Load(Width::U16) => Some((0, 0xffff)),
            Op::Load(Width::I16) => Some((-0x8000, 0x7fff)),
            Op::Load(Width::U8) => Some((0, 0xff)),
            Op::Load(Width::I8) => Some((-0x80, 0x7f)),
            Op::Clz | Op::Ctz => Some((0, 64)),
            Op::Flag(_) => Some((0, 1)),
            Op::Select(_) => Some((range(2).0.min(range(3).0), range(2).1.max(range(3).1))),
            _ => None,
        };
        found.unwrap_or(ANY)
    }

    /// The outcome of a test, if constants or ranges settle it.
    pub(crate) fn settle(&self, Test(cond, a, b): Test) -> Option<bool> {
        let (x, y) = (self[a].range, self[b].range);
        let floats = || {
            Some((
                f64::from_bits(self.constant(a)? as u64),
                f64::from_bits(self.constant(b)? as u64),
            ))
        };
        let less = || {
            if x.1 < y.0 {
                Some(true)
            } else {
                (x.0 >= y.1 || a == b).then_some(false)
            }
        };
        match cond {
            Cond::Eq if a == b || (x.0 == x.1 && x == y) => Some(true),
            Cond::Eq => (x.1 < y.0 || y.1 < x.0).then_some(false),
            Cond::Lt => less(),
            Cond::Below => less().filter(|_| x.0 >= 0 && y.0 >= 0),
            Cond::Any => Some(self.constant(a)? & self.constant(b)? != 0),
            Cond::FloatEq => floats().map(|(a, b)| a == b),
            Cond::FloatLt => floats().map(|(a, b)| a < b),
            Cond::FloatLe => floats().map(|(a, b)| a <= b),
            _ => self.settle(Test(cond.negated(), a, b)).map(|holds| !holds),
        }
    }
}
