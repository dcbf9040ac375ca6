//! The `vector` library.

use luau_vm::vector::{self, Vector};
use luau_vm::{Flow, Result, Stack, number};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    let library = crate::add_library(
        stack,
        "vector",
        &[
            ("create", create),
            ("magnitude", |s| {
                s.give(f64::from(vector::magnitude(s.vector(1)?)))
            }),
            ("normalize", |s| s.give(vector::normalize(s.vector(1)?))),
            ("cross", |s| {
                s.give(vector::cross(s.vector(1)?, s.vector(2)?))
            }),
            ("dot", |s| {
                s.give(f64::from(vector::dot(s.vector(1)?, s.vector(2)?)))
            }),
            ("angle", angle),
            ("floor", |s| s.give(s.vector(1)?.map(f32::floor))),
            ("ceil", |s| s.give(s.vector(1)?.map(f32::ceil))),
            ("abs", |s| s.give(s.vector(1)?.map(f32::abs))),
            ("sign", |s| {
                s.give(s.vector(1)?.map(|part| number::sign(part.into()) as f32))
            }),
            ("clamp", clamp),
            ("max", |s| fold(s, vector::max)),
            ("min", |s| fold(s, vector::min)),
            ("lerp", |s| {
                s.give(vector::lerp(
                    s.vector(1)?,
                    s.vector(2)?,
                    s.number(3)? as f32,
                ))
            }),
        ],
    )?;
    stack.set_field(library, "zero", [0.0; 3])?;
    stack.set_field(library, "one", [1.0; 3])?;
    let metatable = stack.create_table(0, 1)?;
    stack.set_field(metatable, "__index", stack.create_function("", index, &[])?)?;
    stack.set_readonly(metatable, true);
    stack.set_metatable([0.0; 3], Some(metatable))
}

fn create(stack: &mut Stack<'_>) -> Result<Flow> {
    let (x, y) = (stack.number(1)?, stack.number(2)?);
    let z = if stack.len() >= 3 {
        stack.number(3)?
    } else {
        0.0
    };
    stack.give([x as f32, y as f32, z as f32])
}

fn index(stack: &mut Stack<'_>) -> Result<Flow> {
    let (vector, name) = (stack.vector(1)?, stack.bytes(2)?);
    match [b"x", b"y", b"z"]
        .iter()
        .position(|axis| axis.eq_ignore_ascii_case(name))
    {
        Some(axis) => stack.give(f64::from(vector[axis])),
        None => Err(stack.error(format_args!(
            "attempt to index vector with '{}'",
            String::from_utf8_lossy(name)
        ))),
    }
}

fn fold(stack: &Stack<'_>, combine: fn(Vector, Vector) -> Vector) -> Result<Flow> {
    stack.give(
        (2..=stack.len()).try_fold(stack.vector(1)?, |all, position| {
            Ok(combine(all, stack.vector(position)?))
        })?,
    )
}

fn angle(stack: &mut Stack<'_>) -> Result<Flow> {
    let (a, b, axis) = (
        stack.vector(1)?,
        stack.vector(2)?,
        stack.optional(3, Stack::vector)?,
    );
    let normal = vector::cross(a, b);
    let angle = f64::from(vector::magnitude(normal)).atan2(vector::dot(a, b).into());
    stack.give(
        if axis.is_some_and(|axis| vector::dot(normal, axis) < 0.0) {
            -angle
        } else {
            angle
        },
    )
}

fn clamp(stack: &mut Stack<'_>) -> Result<Flow> {
    let (vector, low, high) = (stack.vector(1)?, stack.vector(2)?, stack.vector(3)?);
    if let Some((_, axis)) = "xyz"
        .char_indices()
        .find(|&(axis, _)| !low[axis].le(&high[axis]))
    {
        return Err(stack.argument_error(
            3,
            format_args!("max.{axis} must be greater than or equal to min.{axis}"),
        ));
    }
    stack.give(vector::min(vector::max(vector, low), high))
}
