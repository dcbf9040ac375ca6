//! Operations on vectors, in the order of evaluation that fixes their rounding.

use std::array::from_fn;

/// Three components.
pub type Vector = [f32; 3];

/// `vector.dot`
#[inline(always)]
pub fn dot(a: Vector, b: Vector) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `vector.cross`
#[inline(always)]
pub fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

/// `vector.magnitude`
#[inline(always)]
pub fn magnitude(v: Vector) -> f32 {
    dot(v, v).sqrt()
}

/// `vector.normalize`
#[inline(always)]
pub fn normalize(v: Vector) -> Vector {
    let scale = 1.0 / magnitude(v);
    v.map(|part| part * scale)
}

/// `vector.min` of two.
#[inline(always)]
pub fn min(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| if b[axis] < a[axis] { b[axis] } else { a[axis] })
}

/// `vector.max` of two.
#[inline(always)]
pub fn max(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| if b[axis] > a[axis] { b[axis] } else { a[axis] })
}

/// `vector.lerp`
#[inline(always)]
pub fn lerp(a: Vector, b: Vector, t: f32) -> Vector {
    if t == 1.0 {
        b
    } else {
        from_fn(|axis| a[axis] + (b[axis] - a[axis]) * t)
    }
}
