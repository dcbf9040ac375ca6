//! `int64`: userdata with every operator.

use std::cell::Cell;

use luau_vm::{Flow, Result, Stack};

struct Int64(Cell<i64>);

pub fn open(stack: &Stack<'_>) -> Result<()> {
    let metatable = stack.create_table(0, 0)?;
    stack.set_field(stack.registry(), "int64", metatable)?;
    stack.set_field(metatable, "__type", stack.create_string("int64")?)?;
    super::add(
        stack,
        metatable,
        &[
            ("__index", |s| s.give(value_field(s)?.get() as f64)),
            ("__newindex", |s| {
                value_field(s)?.set(operand(s, 3)?);
                Ok(Flow::NOTHING)
            }),
            ("__eq", |s| s.give(operand(s, 1)? == operand(s, 2)?)),
            ("__lt", |s| s.give(operand(s, 1)? < operand(s, 2)?)),
            ("__le", |s| s.give(operand(s, 1)? <= operand(s, 2)?)),
            ("__add", |s| give(s, operand(s, 1)? + operand(s, 2)?)),
            ("__sub", |s| give(s, operand(s, 1)? - operand(s, 2)?)),
            ("__mul", |s| give(s, operand(s, 1)? * operand(s, 2)?)),
            ("__div", |s| give(s, operand(s, 1)? / operand(s, 2)?)),
            ("__idiv", |s| {
                give(
                    s,
                    (operand(s, 1)? as f64 / operand(s, 2)? as f64).floor() as i64,
                )
            }),
            ("__mod", |s| give(s, operand(s, 1)? % operand(s, 2)?)),
            ("__pow", |s| {
                give(s, operand(s, 1)?.pow(operand(s, 2)? as u32))
            }),
            ("__unm", |s| give(s, -operand(s, 1)?)),
            ("__tostring", |s| s.give_string(operand(s, 1)?.to_string())),
        ],
    )?;
    super::add(
        stack,
        stack.globals(),
        &[("int64", |s| give(s, operand(s, 1)?))],
    )
}

fn give(stack: &Stack<'_>, value: i64) -> Result<Flow> {
    let userdata = stack.create_userdata(Int64(Cell::new(value)))?;
    stack.set_metatable(userdata, stack.field(stack.registry(), "int64")?.as_table())?;
    stack.give(userdata)
}

fn cell<'a>(stack: &'a Stack<'_>, position: usize) -> Option<&'a Cell<i64>> {
    Some(&stack.get(position).as_userdata()?.downcast::<Int64>()?.0)
}

fn operand(stack: &Stack<'_>, position: usize) -> Result<i64> {
    cell(stack, position).map_or_else(
        || stack.number(position).map(|number| number as i64),
        |cell| Ok(cell.get()),
    )
}

fn value_field<'a>(stack: &'a Stack<'_>) -> Result<&'a Cell<i64>> {
    stack.require(stack.bytes(2)? == b"value", 2, "unknown field")?;
    cell(stack, 1).ok_or_else(|| stack.type_error(1, "int64"))
}
