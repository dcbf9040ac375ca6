//! The `math` library.

mod noise;
mod random;

use std::f64::consts;

use luau_vm::{Flow, Result, Stack, number};

const DEGREE: f64 = consts::PI / 180.0;

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "math",
        &[
            ("abs", |s| s.give(s.number(1)?.abs())),
            ("acos", |s| s.give(s.number(1)?.acos())),
            ("asin", |s| s.give(s.number(1)?.asin())),
            ("atan2", |s| s.give(s.number(1)?.atan2(s.number(2)?))),
            ("atan", |s| s.give(s.number(1)?.atan())),
            ("ceil", |s| s.give(s.number(1)?.ceil())),
            ("cosh", |s| s.give(s.number(1)?.cosh())),
            ("cos", |s| s.give(s.number(1)?.cos())),
            ("deg", |s| s.give(s.number(1)? / DEGREE)),
            ("exp", |s| s.give(s.number(1)?.exp())),
            ("floor", |s| s.give(number::floor(s.number(1)?))),
            ("fmod", |s| s.give(s.number(1)? % s.number(2)?)),
            ("frexp", frexp),
            ("ldexp", |s| s.give(number::scale(s.number(1)?, s.int(2)?))),
            ("log10", |s| s.give(s.number(1)?.log10())),
            ("log", log),
            ("max", |s| best(s, |x, best| x > best)),
            ("min", |s| best(s, |x, best| x < best)),
            ("modf", modf),
            ("pow", |s| s.give(number::power(s.number(1)?, s.number(2)?))),
            ("rad", |s| s.give(s.number(1)? * DEGREE)),
            ("random", random::random),
            ("randomseed", random::randomseed),
            ("sinh", |s| s.give(s.number(1)?.sinh())),
            ("sin", |s| s.give(s.number(1)?.sin())),
            ("sqrt", |s| s.give(s.number(1)?.sqrt())),
            ("tanh", |s| s.give(s.number(1)?.tanh())),
            ("tan", |s| s.give(s.number(1)?.tan())),
            ("noise", noise::noise),
            ("clamp", clamp),
            ("sign", |s| s.give(number::sign(s.number(1)?))),
            ("round", |s| s.give(number::round(s.number(1)?))),
            ("map", map),
            ("lerp", |s| {
                s.give(number::lerp(s.number(1)?, s.number(2)?, s.number(3)?))
            }),
            ("isnan", |s| s.give(s.number(1)?.is_nan())),
            ("isinf", |s| s.give(s.number(1)?.is_infinite())),
            ("isfinite", |s| s.give(s.number(1)?.is_finite())),
        ],
    )?;
    let constants = [
        ("pi", consts::PI),
        ("huge", f64::INFINITY),
        ("nan", f64::NAN),
        ("e", consts::E),
        ("phi", (1.0 + 5f64.sqrt()) / 2.0),
        ("sqrt2", consts::SQRT_2),
        ("tau", consts::TAU),
    ];
    constants
        .into_iter()
        .try_for_each(|(name, value)| stack.set_field(library, name, value))
}

fn best(stack: &Stack<'_>, beats: fn(f64, f64) -> bool) -> Result<Flow> {
    let choose = |best, position| {
        stack
            .number(position)
            .map(|x| if beats(x, best) { x } else { best })
    };
    stack.give((2..=stack.len()).try_fold(stack.number(1)?, choose)?)
}

fn frexp(stack: &mut Stack<'_>) -> Result<Flow> {
    let x = stack.number(1)?;
    let stored = |x: f64| (x.to_bits() >> 52 & 0x7ff) as i32 - 1022;
    let exponent = match x {
        _ if x.is_normal() => stored(x),
        _ if x.is_subnormal() => stored(number::scale(x, 64)) - 64,
        _ => 0,
    };
    stack.give_all([number::scale(x, -exponent).into(), exponent.into()])
}

fn modf(stack: &mut Stack<'_>) -> Result<Flow> {
    let x = stack.number(1)?;
    let fraction = if x.is_infinite() { 0.0 } else { x.fract() };
    stack.give_all([x.trunc().into(), fraction.copysign(x).into()])
}

fn log(stack: &mut Stack<'_>) -> Result<Flow> {
    let x = stack.number(1)?;
    stack.give(match stack.optional(2, Stack::number)? {
        None => x.ln(),
        Some(2.0) => x.log2(),
        Some(10.0) => x.log10(),
        Some(base) => x.ln() / base.ln(),
    })
}

fn clamp(stack: &mut Stack<'_>) -> Result<Flow> {
    let (x, low, high) = (stack.number(1)?, stack.number(2)?, stack.number(3)?);
    stack.require(low <= high, 3, "max must be greater than or equal to min")?;
    stack.give(x.clamp(low, high))
}

fn map(stack: &mut Stack<'_>) -> Result<Flow> {
    let (x, from) = (stack.number(1)?, (stack.number(2)?, stack.number(3)?));
    let to = (stack.number(4)?, stack.number(5)?);
    stack.give(to.0 + (x - from.0) * (to.1 - to.0) / (from.1 - from.0))
}
