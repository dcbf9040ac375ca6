//! The fast form of each built-in, with the numbers of arguments that get a handler of their own.

use std::f64::consts::PI;

use super::*;
use crate::interpret::Handler;
use crate::meta::Event;
use crate::number::{self, Text};
use crate::object::Str;
use crate::table::{Origin, Table};
use crate::value::tag;
use crate::vector;

/// An argument of one type.
trait Argument: Sized {
    fn take(value: Raw) -> Option<Self>;
}

/// A result of one type.
trait Outcome {
    fn give(self) -> Raw;
}

macro_rules! conversions {
    ($($type:ty: |$value:ident| $from:expr, $into:expr;)*) => {$(
        impl Argument for $type {
            #[inline(always)]
            fn take($value: Raw) -> Option<Self> {
                $from
            }
        }

        impl Outcome for $type {
            #[inline(always)]
            fn give(self) -> Raw {
                let $value = self;
                $into
            }
        }
    )*};
}

type Vector = [f32; 3];

conversions! {
    Raw: |value| Some(value), value;
    f64: |value| value.as_number(), Raw::number(value);
    u32: |value| value.as_number().map(number::to_word), Raw::number(value.into());
    i32: |value| value.as_number().map(number::to_int), Raw::number(value.into());
    i64: |value| value.as_integer(), Raw::integer(value);
    u64: |value| value.as_integer().map(|it| it as u64), Raw::integer(value as i64);
    bool: |value| Some(value.is_truthy()), Raw::boolean(value);
    Vector: |value| value.as_vector(), Raw::vector(value);
    Ptr<Str>: |value| value.as_string(), value.into();
    Ptr<Table>: |value| value.as_table(), value.into();
}

macro_rules! builtins {
    (|$vm:ident, $rest:ident| $($name:ident [$($count:literal)*] $($frame:ident)? ($($argument:ident: $type:ty),*) => $body:expr;)*) => {
        $(
            struct $name;

            impl Fast for $name {
                const NEEDS_FRAME: bool = stringify!($($frame)?).len() > 0;

                #[inline(always)]
                #[allow(unused_variables, unused_mut)]
                fn run($vm: &mut State, arguments: &[Raw]) -> Option<Raw> {
                    let &[$($argument,)* ref $rest @ ..] = arguments else { return None };
                    $(let mut $argument = <$type as Argument>::take($argument)?;)*
                    Some(Outcome::give($body))
                }
            }
        )*

        /// The result of a built-in, unless it declines. The running frame must be up to date.
        pub fn evaluate(vm: &mut State, builtin: Builtin, arguments: &[Raw]) -> Option<Raw> {
            match builtin {
                $(Builtin::$name => $name::run(vm, arguments),)*
                _ => None,
            }
        }

        pub(crate) fn handler(builtin: Builtin, count: u8) -> Option<Handler> {
            match (builtin, count) {
                $($((Builtin::$name, $count) => Some(crate::interpret::handler::<FastCall<$name, $count>>),)*)*
                _ => None,
            }
        }
    };
}

#[inline(always)]
fn fold<T: Argument>(first: T, rest: &[Raw], combine: impl Fn(T, T) -> T) -> Option<T> {
    rest.iter()
        .try_fold(first, |all, &next| Some(combine(all, T::take(next)?)))
}

#[inline(always)]
fn optional<T: Argument>(rest: &[Raw], default: T) -> Option<T> {
    rest.first().map_or(Some(default), |&value| T::take(value))
}

#[inline(always)]
fn when<T>(condition: bool, value: T) -> Option<T> {
    condition.then_some(value)
}

#[inline(always)]
fn bytes_at<const N: usize>(buffer: Raw, offset: i32) -> Option<Ptr<[u8; N]>> {
    let (buffer, offset) = (buffer.as_buffer()?, offset as u32);
    (u64::from(offset) + N as u64 <= buffer.len.into())
        .then(|| buffer.data().at(offset as usize).cast())
}

#[inline(always)]
fn put<const N: usize>(buffer: Raw, offset: i32, bytes: [u8; N]) -> Option<Raw> {
    *bytes_at(buffer, offset)? = bytes;
    Some(Raw::NIL)
}

#[inline(always)]
fn field_mask(field: i32, width: i32) -> Option<u32> {
    ((0..32).contains(&field) && (1..=32 - field).contains(&width))
        .then(|| u32::MAX >> (32 - width))
}

#[inline(never)]
fn number_text(vm: &mut State, number: f64) -> Option<Ptr<Str>> {
    vm.intern(Text::new(number).as_bytes()).ok()
}

#[inline(never)]
fn substring(vm: &mut State, string: Ptr<Str>, first: i32, last: i32) -> Option<Ptr<Str>> {
    let len = i64::from(string.len);
    let position = |index: i32| {
        if index < 0 {
            len + i64::from(index) + 1
        } else {
            index.into()
        }
    };
    let (start, end) = (position(first).max(1) - 1, position(last).clamp(0, len));
    vm.intern(
        string
            .bytes()
            .get(start as usize..end as usize)
            .unwrap_or_default(),
    )
    .ok()
}

#[inline(never)]
fn characters(vm: &mut State, first: u8, rest: &[Raw]) -> Option<Ptr<Str>> {
    let mut bytes = [first; 16];
    for (byte, &code) in bytes.get_mut(1..=rest.len())?.iter_mut().zip(rest) {
        *byte = <i32 as Argument>::take(code)?.try_into().ok()?;
    }
    vm.intern(&bytes[..=rest.len()]).ok()
}

#[inline(never)]
fn parse(string: Ptr<Str>) -> Raw {
    number::parse(string.bytes()).map_or(Raw::NIL, Raw::number)
}

#[inline(never)]
fn store(vm: &mut State, table: Ptr<Table>, key: Raw, value: Raw) -> Option<Ptr<Table>> {
    vm.raw_set(table, key, value, Origin::Computed)
        .ok()
        .map(|()| table)
}

#[inline(always)]
fn append(vm: &mut State, mut table: Ptr<Table>, value: Raw) -> Option<Raw> {
    let key = table.length() + 1;
    match table
        .element(key.into())
        .filter(|_| !table.has(Table::READONLY) && !table.header().is_black())
    {
        Some(slot) => slot.set(value),
        None => _ = store(vm, table, Raw::number(key.into()), value)?,
    }
    table.boundary = key;
    Some(Raw::NIL)
}

builtins! { |vm, rest|
    Assert [1 2] (value: Raw) => when(value.is_truthy(), value)?;
    Type [1] (value: Raw) => vm.type_of(value);
    Typeof [1] (value: Raw) => vm.type_name(value);
    Rawequal [2] (a: Raw, b: Raw) => a.equals(b);
    Rawget [2] (table: Ptr<Table>, key: Raw) => table.get(key);
    Rawset [3] framed (table: Ptr<Table>, key: Raw, value: Raw) => store(vm, table, key, value)?;
    Rawlen [1] (table: Ptr<Table>) => table.length();
    Getmetatable [1] (value: Raw) => match vm.metatable_of(value) {
        Some(metatable) => vm.event_in(Some(metatable), Event::Metatable).unwrap_or(metatable.into()),
        None => Raw::NIL,
    };
    Setmetatable [2] (table: Ptr<Table>, metatable: Ptr<Table>) => {
        when(!table.has(Table::READONLY | Table::WATCHED) && vm.event_in(table.metatable, Event::Metatable).is_none(), ())?;
        vm.set_table_metatable(table, Some(metatable));
        table
    };
    Tonumber [1] (value: Raw) => match value.as_string().filter(|_| rest.is_empty()) {
        // The library function charges fuel for a longer one.
        Some(string) => parse(when(string.len < 64, string)?),
        None => when(value.tag() == tag::NUMBER && rest.is_empty(), value)?,
    };
    Tostring [1] framed (value: Raw) => value.as_string().or_else(|| number_text(vm, value.as_number()?))?;
    SelectVararg [1] framed (selector: Raw) => {
        let (first, count) = vm.frame.varargs();
        match selector.as_string() {
            Some(text) => when(text.bytes() == b"#", Raw::number(count as f64))?,
            None => first.slice(count).get((<i32 as Argument>::take(selector)? as usize).wrapping_sub(1)).copied()?,
        }
    };
    TableInsert [2] framed (table: Ptr<Table>, value: Raw) => when(rest.is_empty(), ()).and_then(|()| append(vm, table, value))?;

    StringLen [1] (string: Ptr<Str>) => string.len;
    StringByte [1 2] (string: Ptr<Str>) => {
        let index = optional(rest, 1i32).filter(|_| rest.get(1).is_none_or(|last| last.equals(rest[0])))?;
        u32::from(*string.bytes().get((index as usize).wrapping_sub(1))?)
    };
    StringChar [1] framed (code: i32) => match rest {
        [] => vm.character(code.try_into().ok()?).ok()?,
        _ => characters(vm, code.try_into().ok()?, rest)?,
    };
    StringSub [2 3] framed (string: Ptr<Str>, first: i32) => {
        let last = optional(rest, -1)?;
        match string.bytes().get((first as usize).wrapping_sub(1)).filter(|_| first == last) {
            Some(&byte) => vm.character(byte).ok()?,
            None => substring(vm, string, first, last)?,
        }
    };

    MathAbs [1] (x: f64) => x.abs();
    MathAcos [1] (x: f64) => x.acos();
    MathAsin [1] (x: f64) => x.asin();
    MathAtan [1] (x: f64) => x.atan();
    MathAtan2 [2] (y: f64, x: f64) => y.atan2(x);
    MathCeil [1] (x: f64) => number::ceil(x);
    MathCos [1] (x: f64) => x.cos();
    MathCosh [] (x: f64) => x.cosh();
    MathDeg [1] (x: f64) => x / (PI / 180.0);
    MathExp [1] (x: f64) => x.exp();
    MathFloor [1] (x: f64) => number::floor(x);
    MathFmod [2] (x: f64, y: f64) => x % y;
    MathLdexp [] (x: f64, exponent: i32) => number::scale(x, exponent);
    MathLog [1] (x: f64) => when(rest.is_empty(), x)?.ln();
    MathLog10 [] (x: f64) => x.log10();
    MathMax [2 3] (x: f64) => fold(x, rest, |best, x| if x > best { x } else { best })?;
    MathMin [2 3] (x: f64) => fold(x, rest, |best, x| if x < best { x } else { best })?;
    MathPow [2] (x: f64, y: f64) => number::power(x, y);
    MathRad [1] (x: f64) => x * (PI / 180.0);
    MathRound [1] (x: f64) => number::round(x);
    MathSign [1] (x: f64) => number::sign(x);
    MathSin [1] (x: f64) => x.sin();
    MathSinh [] (x: f64) => x.sinh();
    MathSqrt [1] (x: f64) => x.sqrt();
    MathTan [1] (x: f64) => x.tan();
    MathTanh [1] (x: f64) => x.tanh();
    MathClamp [3] (x: f64, low: f64, high: f64) => when(low <= high, ()).map(|()| x.clamp(low, high))?;
    MathLerp [3] (a: f64, b: f64, t: f64) => number::lerp(a, b, t);
    MathIsnan [1] (x: f64) => x.is_nan();
    MathIsinf [] (x: f64) => x.is_infinite();
    MathIsfinite [] (x: f64) => x.is_finite();

    Bit32Band [2 3] (x: u32) => fold(x, rest, |a, b| a & b)?;
    Bit32Bor [2 3] (x: u32) => fold(x, rest, |a, b| a | b)?;
    Bit32Bxor [2 3] (x: u32) => fold(x, rest, |a, b| a ^ b)?;
    Bit32Btest [2] (x: u32) => fold(x, rest, |a, b| a & b)? != 0;
    Bit32Bnot [1] (x: u32) => !x;
    Bit32Lshift [2] (x: u32, count: i32) => x.checked_shl(count as u32)?;
    Bit32Rshift [2] (x: u32, count: i32) => x.checked_shr(count as u32)?;
    Bit32Arshift [2] (x: u32, count: i32) => (x as i32).checked_shr(count as u32)? as u32;
    Bit32Lrotate [2] (x: u32, count: i32) => x.rotate_left(count as u32);
    Bit32Rrotate [2] (x: u32, count: i32) => x.rotate_right(count as u32);
    Bit32Countlz [1] (x: u32) => x.leading_zeros();
    Bit32Countrz [1] (x: u32) => x.trailing_zeros();
    Bit32Byteswap [1] (x: u32) => x.swap_bytes();
    Bit32Extract [2 3] (x: u32, field: i32) => field_mask(field, optional(rest, 1)?)? & x >> field;
    Bit32ExtractK [2] (x: u32, both: i32) => field_mask(both & 31, (both >> 5) + 1)? & x >> (both & 31);
    Bit32Replace [3] (x: u32, bits: u32, field: i32) => {
        let mask = field_mask(field, optional(rest, 1)?)?;
        x & !(mask << field) | (bits & mask) << field
    };

    BufferReadi8 [2] (buffer: Raw, at: i32) => i8::from_le_bytes(*bytes_at(buffer, at)?) as i32;
    BufferReadu8 [2] (buffer: Raw, at: i32) => u8::from_le_bytes(*bytes_at(buffer, at)?) as i32;
    BufferReadi16 [2] (buffer: Raw, at: i32) => i16::from_le_bytes(*bytes_at(buffer, at)?) as i32;
    BufferReadu16 [2] (buffer: Raw, at: i32) => u16::from_le_bytes(*bytes_at(buffer, at)?) as i32;
    BufferReadi32 [2] (buffer: Raw, at: i32) => i32::from_le_bytes(*bytes_at(buffer, at)?);
    BufferReadu32 [2] (buffer: Raw, at: i32) => u32::from_le_bytes(*bytes_at(buffer, at)?);
    BufferReadf32 [2] (buffer: Raw, at: i32) => f32::from_le_bytes(*bytes_at(buffer, at)?) as f64;
    BufferReadf64 [2] (buffer: Raw, at: i32) => f64::from_le_bytes(*bytes_at(buffer, at)?);
    BufferReadinteger [2] (buffer: Raw, at: i32) => i64::from_le_bytes(*bytes_at(buffer, at)?);
    BufferWriteu8 [3] (buffer: Raw, at: i32, x: u32) => put(buffer, at, [x as u8])?;
    BufferWriteu16 [3] (buffer: Raw, at: i32, x: u32) => put(buffer, at, (x as u16).to_le_bytes())?;
    BufferWriteu32 [3] (buffer: Raw, at: i32, x: u32) => put(buffer, at, x.to_le_bytes())?;
    BufferWritef32 [3] (buffer: Raw, at: i32, x: f64) => put(buffer, at, (x as f32).to_le_bytes())?;
    BufferWritef64 [3] (buffer: Raw, at: i32, x: f64) => put(buffer, at, x.to_le_bytes())?;
    BufferWriteinteger [3] (buffer: Raw, at: i32, x: i64) => put(buffer, at, x.to_le_bytes())?;

    VectorCreate [2 3] (x: f64, y: f64) => [x as f32, y as f32, optional(rest, 0.0f64)? as f32];
    VectorMagnitude [1] (v: Vector) => vector::magnitude(v) as f64;
    VectorNormalize [1] (v: Vector) => vector::normalize(v);
    VectorCross [2] (a: Vector, b: Vector) => vector::cross(a, b);
    VectorDot [2] (a: Vector, b: Vector) => vector::dot(a, b) as f64;
    VectorFloor [1] (v: Vector) => v.map(|part| number::floor(part as f64) as f32);
    VectorCeil [] (v: Vector) => v.map(f32::ceil);
    VectorAbs [1] (v: Vector) => v.map(f32::abs);
    VectorSign [] (v: Vector) => v.map(|part| number::sign(part as f64) as f32);
    VectorMin [2] (v: Vector) => fold(v, rest, vector::min)?;
    VectorMax [2] (v: Vector) => fold(v, rest, vector::max)?;
    VectorClamp [3] (v: Vector, low: Vector, high: Vector) => {
        when((0..3).all(|axis| low[axis] <= high[axis]), vector::min(vector::max(v, low), high))?
    };
    VectorLerp [3] (a: Vector, b: Vector, t: f64) => vector::lerp(a, b, t as f32);

    IntegerCreate [1] (x: f64) => number::to_exact(x)?;
    IntegerTonumber [1] (x: i64) => x as f64;
    IntegerNeg [1] (x: i64) => x.wrapping_neg();
    IntegerAdd [2] (a: i64, b: i64) => a.wrapping_add(b);
    IntegerSub [2] (a: i64, b: i64) => a.wrapping_sub(b);
    IntegerMul [2] (a: i64, b: i64) => a.wrapping_mul(b);
    IntegerDiv [2] (a: i64, b: i64) => a.checked_div(b)?;
    IntegerRem [2] (a: i64, b: i64) => a.checked_rem(b)?;
    IntegerIdiv [2] (a: i64, b: i64) => when(a >= 0 && b > 0, ()).map(|()| a / b)?;
    IntegerMod [2] (a: i64, b: i64) => when(b > 0, ()).map(|()| a.rem_euclid(b))?;
    IntegerUdiv [2] (a: u64, b: u64) => a.checked_div(b)?;
    IntegerUrem [2] (a: u64, b: u64) => a.checked_rem(b)?;
    IntegerMin [2] (x: i64) => fold(x, rest, i64::min)?;
    IntegerMax [2] (x: i64) => fold(x, rest, i64::max)?;
    IntegerClamp [] (x: i64, low: i64, high: i64) => when(low <= high, x.max(low).min(high))?;
    IntegerBand [2] (x: i64) => fold(x, rest, |a, b| a & b)?;
    IntegerBor [2] (x: i64) => fold(x, rest, |a, b| a | b)?;
    IntegerBxor [2 3] (x: i64) => fold(x, rest, |a, b| a ^ b)?;
    IntegerBtest [2] (x: i64) => fold(x, rest, |a, b| a & b)? != 0;
    IntegerBnot [1] (x: i64) => !x;
    IntegerLt [2] (a: i64, b: i64) => a < b;
    IntegerLe [2] (a: i64, b: i64) => a <= b;
    IntegerGt [2] (a: i64, b: i64) => a > b;
    IntegerGe [2] (a: i64, b: i64) => a >= b;
    IntegerUlt [2] (a: u64, b: u64) => a < b;
    IntegerUle [2] (a: u64, b: u64) => a <= b;
    IntegerUgt [2] (a: u64, b: u64) => a > b;
    IntegerUge [2] (a: u64, b: u64) => a >= b;
    IntegerLshift [2] (x: u64, count: i64) => x.checked_shl(count.try_into().ok()?)?;
    IntegerRshift [2] (x: u64, count: i64) => x.checked_shr(count.try_into().ok()?)?;
    IntegerArshift [2] (x: i64, count: i64) => x.checked_shr(count.try_into().ok()?)?;
    IntegerLrotate [2] (x: u64, count: i64) => x.rotate_left(count as u32);
    IntegerRrotate [2] (x: u64, count: i64) => x.rotate_right(count as u32);
    IntegerExtract [2 3] (x: u64, field: i64) => {
        let width = optional(rest, 1i64)?;
        when((0..64).contains(&field) && (1..=64 - field).contains(&width), ())?;
        x >> field & u64::MAX >> (64 - width)
    };
    IntegerCountlz [1] (x: i64) => x.leading_zeros() as i64;
    IntegerCountrz [1] (x: i64) => x.trailing_zeros() as i64;
    IntegerBswap [1] (x: i64) => x.swap_bytes();
}
