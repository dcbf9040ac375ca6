//! Host functions that yield, or that call functions which do.

use luau_vm::{Flow, Outcome, Result, Stack};

pub fn open_iterator(stack: &Stack<'_>) -> Result<()> {
    super::add(
        stack,
        stack.globals(),
        &[("cYieldingIterator", |s| {
            if s.number(2)? >= s.number(1)? {
                return Ok(Flow::NOTHING);
            }
            s.push(s.number(2)? + 1.0)?;
            s.yield_then(1, Some(|s, _| s.give_all([(s.number(2)? + 1.0).into(); 2])))
        })],
    )
}

pub fn open(stack: &Stack<'_>) -> Result<()> {
    super::add(
        stack,
        stack.globals(),
        &[
            ("singleYield", |s| {
                s.push(2).and(s.yield_then(1, Some(|s, _| s.give(4))))
            }),
            ("multipleYields", |s| {
                count_up(s.resize(1).and(s.push(0)).map(|()| s)?, Outcome::Values(0))
            }),
            ("multipleYieldsWithNestedCall", nested),
            ("passthroughCall", |s| call_copy(s, 1)),
            ("passthroughCallMoreResults", |s| call_copy(s, 10)),
            ("passthroughCallArgReuse", |s| s.call_then(2, Some(1), None)),
            ("passthroughCallVaradic", |s| {
                s.call_then(s.len() - 1, None, None)
            }),
            ("passthroughCallWithState", |s| {
                s.insert(1, 42)?;
                s.call_then(
                    s.len() - 2,
                    None,
                    Some(|s, _| {
                        s.require(s.number(1)? == 42.0, 1, "lost")
                            .map(|()| Flow::last(s.len() - 1))
                    }),
                )
            }),
            ("pcallThenCall", |s| {
                call_first(s, |s, outcome| {
                    keep_result(s, outcome).and(s.call_then(0, Some(1), Some(product)))
                })
            }),
            ("pcallThenPcall", |s| {
                call_first(s, |s, outcome| {
                    keep_result(s, outcome).and(s.protected_call_then(0, Some(1), product))
                })
            }),
        ],
    )
}

/// The stack holds a base and a count.
fn count_up(stack: &mut Stack<'_>, _: Outcome) -> Result<Flow> {
    let count = stack.number(2)? + 1.0;
    stack.truncate(1);
    stack
        .push(count)
        .and(stack.push(stack.number(1)? + count))?;
    if count < 4.0 {
        stack.yield_then(1, Some(count_up))
    } else {
        Ok(Flow::last(1))
    }
}

fn nested(stack: &mut Stack<'_>) -> Result<Flow> {
    fn inner(stack: &mut Stack<'_>) -> Result<Flow> {
        if stack.get(1).is_truthy() {
            stack
                .push(105)
                .and(stack.yield_then(1, Some(|s, _| s.give(115))))
        } else {
            stack.give(110)
        }
    }
    fn last(stack: &mut Stack<'_>, _: Outcome) -> Result<Flow> {
        stack.push(stack.number(1)? + 200.0)?;
        stack.yield_then(1, Some(|s, _| s.give(s.number(1)? + 210.0)))
    }
    stack
        .push(stack.create_function("inner", inner, &[])?)
        .and(stack.push(stack.get(2)))?;
    stack.call_then(1, Some(1), Some(|s, _| s.yield_then(1, Some(last))))
}

fn call_copy(stack: &Stack<'_>, results: u8) -> Result<Flow> {
    stack.resize(3)?;
    (1..=3).try_for_each(|position| stack.push(stack.get(position)))?;
    stack.call_then(2, Some(results), Some(|s, _| s.give(s.get(4))))
}

fn call_first(stack: &Stack<'_>, then: luau_vm::Continuation) -> Result<Flow> {
    stack.resize(2).and(stack.push(stack.get(1)))?;
    stack.protected_call_then(0, Some(1), then)
}

/// Leaves the first call's factor at 3, and pushes the second function.
fn keep_result(stack: &Stack<'_>, outcome: Outcome) -> Result<()> {
    if outcome == Outcome::Error {
        stack.set(3, -1);
    }
    stack.push(stack.get(2))
}

fn product(stack: &mut Stack<'_>, outcome: Outcome) -> Result<Flow> {
    stack.give(
        stack.number(3)?
            * if outcome == Outcome::Error {
                -1.0
            } else {
                stack.number(4)?
            },
    )
}
