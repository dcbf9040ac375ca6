//! A metatable for vectors, and the userdata `vec2` and `vertex`.

use std::any::Any;
use std::cell::Cell;

use luau_vm::{Flow, HostFunction, Result, Stack, vector};

#[derive(Clone)]
struct Vec2(Cell<[f32; 2]>);

#[derive(Clone)]
struct Vertex {
    pos: Cell<[f32; 3]>,
    normal: Cell<[f32; 3]>,
    uv: Cell<[f32; 2]>,
}

fn unknown(stack: &Stack<'_>, name: &[u8], what: &str) -> Result<Flow> {
    Err(stack.error(format_args!(
        "{} is not a {what}",
        String::from_utf8_lossy(name)
    )))
}

fn method<'a>(stack: &'a Stack<'_>) -> &'a [u8] {
    stack
        .method_name()
        .map(|name| name.as_bytes())
        .unwrap_or_default()
}

pub fn open_vectors(stack: &Stack<'_>) -> Result<()> {
    fn dot(stack: &mut Stack<'_>) -> Result<Flow> {
        stack.give(f64::from(vector::dot(stack.vector(1)?, stack.vector(2)?)))
    }
    let metatable = stack.create_table(0, 2)?;
    super::add(
        stack,
        metatable,
        &[("__index", |s| match s.bytes(2)? {
            b"Magnitude" => s.give(f64::from(vector::magnitude(s.vector(1)?))),
            b"Unit" => s.give(vector::normalize(s.vector(1)?)),
            b"Dot" => s.give(s.create_function("Dot", dot, &[])?),
            name => unknown(s, name, "valid member of vector"),
        })],
    )?;
    let call_method: HostFunction = |s| match method(s) {
        b"Dot" => dot(s),
        b"Cross" => s.give(vector::cross(s.vector(1)?, s.vector(2)?)),
        name => unknown(s, name, "valid method of vector"),
    };
    stack.set_field(
        metatable,
        "__namecall",
        stack.create_function("", call_method, &[])?,
    )?;
    stack.set_metatable([0.0; 3], Some(metatable))
}

pub fn open_userdata(stack: &Stack<'_>) -> Result<()> {
    let define = |name, metamethods: &[(&str, HostFunction)]| {
        let metatable = stack.create_table(0, 0)?;
        stack.set_field(stack.registry(), name, metatable)?;
        stack.set_field(metatable, "__type", stack.create_string(name)?)?;
        super::add(stack, metatable, metamethods)
    };
    define(
        "vec2",
        &[
            ("__index", vec2_index),
            ("__newindex", vec2_assign),
            ("__namecall", vec2_call),
            ("__add", |s| combine(s, |a, b| a + b)),
            ("__sub", |s| combine(s, |a, b| a - b)),
            ("__mul", |s| combine(s, |a, b| a * b)),
            ("__div", |s| combine(s, |a, b| a / b)),
            ("__unm", |s| give_vec2(s, vec2(s, 1)?.map(|part| -part))),
        ],
    )?;
    define(
        "vertex",
        &[
            ("__index", vertex_index),
            ("__newindex", vertex_assign),
            ("__namecall", |s| match method(s) {
                b"Clone" => give(s, "vertex", data::<Vertex>(s, 1, "vertex")?.clone()),
                name => unknown(s, name, "valid method of vertex"),
            }),
        ],
    )?;
    super::add(
        stack,
        stack.globals(),
        &[
            ("vec2", |s| {
                give_vec2(s, [s.number(1)? as f32, s.number(2)? as f32])
            }),
            ("vertex", |s| {
                give(
                    s,
                    "vertex",
                    Vertex {
                        pos: s.vector(1)?.into(),
                        normal: s.vector(2)?.into(),
                        uv: vec2(s, 3)?.into(),
                    },
                )
            }),
        ],
    )?;
    open_vectors(stack)
}

fn give(stack: &Stack<'_>, name: &str, data: impl Any) -> Result<Flow> {
    let userdata = stack.create_userdata(data)?;
    stack.set_metatable(userdata, stack.field(stack.registry(), name)?.as_table())?;
    stack.give(userdata)
}

fn data<'a, T: Any>(stack: &'a Stack<'_>, position: usize, name: &str) -> Result<&'a T> {
    stack
        .get(position)
        .as_userdata()
        .and_then(|userdata| userdata.downcast())
        .ok_or_else(|| stack.type_error(position, name))
}

fn give_vec2(stack: &Stack<'_>, parts: [f32; 2]) -> Result<Flow> {
    give(stack, "vec2", Vec2(parts.into()))
}

fn vec2(stack: &Stack<'_>, position: usize) -> Result<[f32; 2]> {
    data::<Vec2>(stack, position, "vec2").map(|data| data.0.get())
}

fn combine(stack: &Stack<'_>, operation: fn(f32, f32) -> f32) -> Result<Flow> {
    let (a, b) = (vec2(stack, 1)?, vec2(stack, 2)?);
    give_vec2(stack, [operation(a[0], b[0]), operation(a[1], b[1])])
}

fn vec2_index(stack: &mut Stack<'_>) -> Result<Flow> {
    let [x, y] = vec2(stack, 1)?;
    let magnitude = (x * x + y * y).sqrt();
    match stack.bytes(2)? {
        b"X" => stack.give(f64::from(x)),
        b"Y" => stack.give(f64::from(y)),
        b"Magnitude" => stack.give(f64::from(magnitude)),
        b"Unit" => give_vec2(stack, [x, y].map(|part| part * (1.0 / magnitude))),
        b"sizeof" => stack.give(size_of::<Vec2>()),
        name => unknown(stack, name, "valid member of vec2"),
    }
}

fn vec2_assign(stack: &mut Stack<'_>) -> Result<Flow> {
    let (target, [x, y]) = (&data::<Vec2>(stack, 1, "vec2")?.0, vec2(stack, 1)?);
    match stack.bytes(2)? {
        b"X" => target.set([stack.number(3)? as f32, y]),
        b"Y" => target.set([x, stack.number(3)? as f32]),
        name => return unknown(stack, name, "writable member of vec2"),
    }
    Ok(Flow::NOTHING)
}

fn vec2_call(stack: &mut Stack<'_>) -> Result<Flow> {
    let [x, y] = vec2(stack, 1)?;
    match method(stack) {
        b"Dot" => {
            vec2(stack, 2).and_then(|other| stack.give(f64::from(x * other[0] + y * other[1])))
        }
        b"Min" => combine(stack, f32::min),
        b"Clone" => give_vec2(stack, [x, y]),
        b"Reenter" => {
            stack.push(stack.field(stack.globals(), "reenterCallback")?)?;
            stack.protected_call(0, Some(0))?;
            stack.give(f64::from(x + y))
        }
        name => unknown(stack, name, "valid method of vec2"),
    }
}

fn vertex_index(stack: &mut Stack<'_>) -> Result<Flow> {
    let vertex = data::<Vertex>(stack, 1, "vertex")?;
    match stack.bytes(2)? {
        b"pos" => stack.give(vertex.pos.get()),
        b"normal" => stack.give(vertex.normal.get()),
        b"uv" => give_vec2(stack, vertex.uv.get()),
        b"sizeof" => stack.give(size_of::<Vertex>()),
        name => unknown(stack, name, "valid member of vertex"),
    }
}

fn vertex_assign(stack: &mut Stack<'_>) -> Result<Flow> {
    let vertex = data::<Vertex>(stack, 1, "vertex")?;
    match stack.bytes(2)? {
        b"pos" => vertex.pos.set(stack.vector(3)?),
        b"normal" => vertex.normal.set(stack.vector(3)?),
        b"uv" => vertex.uv.set(vec2(stack, 3)?),
        name => return unknown(stack, name, "writable member of vertex"),
    }
    Ok(Flow::NOTHING)
}
