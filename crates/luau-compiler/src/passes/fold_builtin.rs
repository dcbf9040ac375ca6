//! Evaluates built-ins on constants. Anything that could fail, or differ from a run, is left alone.

use std::f64::consts;

use luau_bytecode::Builtin::{self, *};

use crate::constant::{Texts, Value};

pub(super) fn member(library: &str, name: &str) -> Option<Value> {
    Some(match (library, name) {
        ("math", "pi") => Value::Number(consts::PI),
        ("math", "tau") => Value::Number(consts::TAU),
        ("math", "e") => Value::Number(consts::E),
        ("math", "sqrt2") => Value::Number(consts::SQRT_2),
        ("math", "huge") => Value::Number(f64::INFINITY),
        _ => return None,
    })
}

pub(super) fn call(builtin: Builtin, args: &[Value], texts: &mut Texts<'_>) -> Option<Value> {
    match (builtin, args) {
        (Type | Typeof, &[value]) => {
            let name = match value {
                Value::Nil => "nil",
                Value::Boolean(_) => "boolean",
                Value::Number(_) => "number",
                Value::Integer(_) => "integer",
                Value::String(_) => "string",
                // A host can rename vectors.
                Value::Vector(_) => return None,
            };
            Some(Value::String(texts.intern(name.as_bytes())))
        }
        (StringLen, &[Value::String(text)]) => Some(Value::Number(texts.bytes(text).len() as f64)),
        (StringByte, &[Value::String(text)]) => {
            Some(Value::Number((*texts.bytes(text).first()?).into()))
        }
        _ => {
            let numbers: Vec<f64> = args.iter().map(|arg| arg.number()).collect::<Option<_>>()?;
            match (builtin, &numbers[..]) {
                (VectorCreate, &[x, y]) => Some(Value::Vector([x as f32, y as f32, 0.0])),
                (VectorCreate, &[x, y, z]) => Some(Value::Vector([x as f32, y as f32, z as f32])),
                _ => math(builtin, &numbers)
                    .or_else(|| bits(builtin, &numbers).map(f64::from))
                    .map(Value::Number),
            }
        }
    }
}

fn math(builtin: Builtin, args: &[f64]) -> Option<f64> {
    Some(match (builtin, args) {
        (MathAbs, [x]) => x.abs(),
        (MathAcos, [x]) => x.acos(),
        (MathAsin, [x]) => x.asin(),
        (MathAtan, [x]) => x.atan(),
        (MathAtan2, [y, x]) => y.atan2(*x),
        (MathCeil, [x]) => x.ceil(),
        (MathCos, [x]) => x.cos(),
        (MathDeg, [x]) => x / (consts::PI / 180.0),
        (MathExp, [x]) => x.exp(),
        (MathFloor, [x]) => x.floor(),
        (MathFmod, [x, y]) => x % y,
        (MathLog, [x]) => x.ln(),
        (MathLog10, [x]) => x.log10(),
        (MathPow, [x, y]) => x.powf(*y),
        (MathRad, [x]) => x * (consts::PI / 180.0),
        (MathRound, [x]) => x.round(),
        (MathSin, [x]) => x.sin(),
        (MathSqrt, [x]) => x.sqrt(),
        (MathTan, [x]) => x.tan(),
        (MathMax, [first, rest @ ..]) => rest
            .iter()
            .fold(*first, |best, &x| if x > best { x } else { best }),
        (MathMin, [first, rest @ ..]) => rest
            .iter()
            .fold(*first, |best, &x| if x < best { x } else { best }),
        _ => return None,
    })
}

fn bits(builtin: Builtin, args: &[f64]) -> Option<u32> {
    let word = |&number: &f64| (number.abs() < 2f64.powi(53)).then_some(number as i64 as u32);
    let words: Vec<u32> = args.iter().map(word).collect::<Option<_>>()?;
    let is_shift = matches!(args, [_, count] if (0.0..32.0).contains(count));
    Some(match (builtin, &words[..]) {
        (Bit32Band, _) => words.iter().fold(u32::MAX, |all, word| all & word),
        (Bit32Bor, _) => words.iter().fold(0, |all, word| all | word),
        (Bit32Bxor, _) => words.iter().fold(0, |all, word| all ^ word),
        (Bit32Bnot, [word]) => !word,
        (Bit32Lshift, &[word, count]) if is_shift => word << count,
        (Bit32Rshift, &[word, count]) if is_shift => word >> count,
        (Bit32Arshift, &[word, count]) if is_shift => (word as i32 >> count) as u32,
        (Bit32Lrotate, &[word, count]) if is_shift => word.rotate_left(count),
        (Bit32Rrotate, &[word, count]) if is_shift => word.rotate_right(count),
        _ => return None,
    })
}
