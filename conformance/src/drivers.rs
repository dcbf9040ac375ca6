//! The host's side of the scripts that it drives. The stack holds the script's thread, globals and function.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use luau_vm::{
    Control, Debugger, ErrorKind, Flow, Result, Resumed, Resumption, Stack, Step, Value,
};

use crate::script::{Check, Failure, expect, finish};

fn push_global(stack: &Stack<'_>, name: &str) -> Result<()> {
    stack.push(stack.field(stack.table(2)?, name)?)
}

fn call(
    stack: &mut Stack<'_>,
    name: &str,
    arguments: &[f64],
    results: Option<u8>,
) -> Result<usize> {
    push_global(stack, name)?;
    arguments
        .iter()
        .try_for_each(|&argument| stack.push(argument))?;
    stack.protected_call(arguments.len(), results)
}

/// Pushes a coroutine of a global function, and gives its position.
fn spawn(stack: &Stack<'_>, name: &str) -> Result<usize> {
    push_global(stack, name)?;
    stack.set(
        stack.len(),
        stack.create_thread(stack.function(stack.len())?)?,
    );
    Ok(stack.len())
}

fn failure<T>(stack: &Stack<'_>, outcome: Result<T>) -> Check<(ErrorKind, String)> {
    let error = stack.take_error(
        outcome
            .err()
            .ok_or_else(|| Failure::Wrong("the call did not fail".into()))?,
    );
    Ok((error.kind, error.message()))
}

fn line(stack: &Stack<'_>, level: usize) -> u32 {
    stack
        .activation(None, level)
        .and_then(|activation| activation.line())
        .unwrap_or(0)
}

pub fn apicalls(stack: &mut Stack<'_>) -> Check {
    finish(stack)?;
    push_global(stack, "add")
        .and(stack.push(40))
        .and(stack.push(2))?;
    stack.call(2, Some(1))?;
    expect(stack.pop().as_number(), Some(42.0))?;
    call(stack, "add", &[40.0, 2.0], Some(1))?;
    expect(stack.pop().as_number(), Some(42.0))?;
    for results in [None, Some(200)] {
        stack.truncate(3);
        expect(
            (call(stack, "getnresults", &[200.0], results)?, stack.len()),
            (200, 203),
        )?;
    }
    let thread = spawn(stack, "getnresults")?;
    stack.push(200)?;
    expect(
        stack.resume(thread, Resumption::Values(1))?,
        Resumed::Returned(200),
    )?;

    for (other, is_equal) in [(42.0, true), (24.0, false)] {
        call(stack, "create_with_tm", &[42.0], Some(1))?;
        call(stack, "create_with_tm", &[other], Some(1))?;
        expect(
            (
                stack.get(stack.len()) == stack.get(stack.len() - 1),
                stack.equal()?,
            ),
            (false, is_equal),
        )?;
    }

    let env = stack.create_table(0, 1)?;
    stack.set_field(env, "pi", 42)?;
    push_global(stack, "getpi")?;
    let clone = stack.clone_function(stack.function(stack.len())?)?;
    stack.set_environment(clone, env);
    stack.push(clone)?;
    #[allow(clippy::approx_constant, reason = "it is the script's own value")]
    for pi in [42.0, 3.141_592_6_f64] {
        stack.call(0, Some(1))?;
        expect(stack.pop().as_number(), Some(pi))?;
    }
    push_global(stack, "incuv")?;
    stack.push(stack.clone_function(stack.function(stack.len())?)?)?;
    for count in [1.0, 2.0] {
        stack.call(0, Some(1))?;
        expect(stack.pop().as_number(), Some(count))?;
    }
    let outcome = call(stack, "largealloc", &[], Some(0));
    expect(
        failure(stack, outcome)?,
        (ErrorKind::Memory, "not enough memory".into()),
    )
}

pub fn exceptions(stack: &mut Stack<'_>) -> Check {
    finish(stack)?;
    call(stack, "empty_function", &[], None)?;
    [
        ("pass_number_to_error", "42"),
        ("pass_string_to_error", "string argument"),
        ("pass_table_to_error", "table"),
        ("infinite_recursion_error", "stack overflow"),
        ("large_allocation_error", "not enough memory"),
    ]
    .into_iter()
    .try_for_each(|(name, ending)| {
        let outcome = call(stack, name, &[], None);
        let message = failure(stack, outcome)?.1;
        expect(
            &message[message.len().saturating_sub(ending.len())..],
            ending,
        )
    })
}

/// Notes the line of every call, return and turn of a loop, and pauses at the fourth.
#[derive(Default)]
struct Transfers(RefCell<Vec<u32>>);

impl Debugger for Transfers {
    fn step(&self, stack: &mut Stack<'_>, step: Step) -> Result<Control> {
        self.0
            .borrow_mut()
            .extend((step == Step::Transfer).then(|| line(stack, 1)));
        Ok(if step == Step::Transfer && self.0.borrow().len() == 4 {
            Control::Pause
        } else {
            Control::Continue
        })
    }
}

pub fn interrupt(stack: &mut Stack<'_>) -> Check {
    finish(stack)?;
    let (transfers, test) = (Rc::new(Transfers::default()), spawn(stack, "test")?);
    stack.set_debugger(Some(transfers.clone()));
    stack.set_single_step(true);
    expect(
        (
            stack.resume(test, Resumption::Values(0))?,
            transfers.0.borrow().len(),
        ),
        (Resumed::Paused, 4),
    )?;
    expect(
        stack.resume(test, Resumption::Values(0))?,
        Resumed::Returned(0),
    )?;
    // Upstream reports the instruction at which it paused again on resuming, and so has line 7 once more.
    expect(
        transfers.0.take(),
        [&[11][..], &[7; 10], &[8, 20], &[15; 4], &[18, 25, 23, 26]].concat(),
    )?;
    stack.set_single_step(false);
    stack.set_debugger(None);

    stack.set_interrupt(|_| Ok(Control::Pause));
    for number in 1..=10 {
        let thread = spawn(stack, &format!("infloop{number}"))?;
        (0..2).try_for_each(|_| {
            expect(
                stack.resume(thread, Resumption::Values(0))?,
                Resumed::Paused,
            )
        })?;
    }

    let count = Cell::new(0);
    stack.set_interrupt(move |stack| {
        // `hangpcall` expects the error inside its calls.
        let is_matching = stack
            .activation(None, 1)
            .and_then(|it| it.function())
            .is_some_and(|it| it.is_host());
        count.set(count.get() + 1);
        if count.get() < 5 || !(is_matching || stack.activation(None, 10).is_some()) {
            return Ok(Control::Continue);
        }
        count.set(0);
        Err(stack.raise(stack.create_string("timeout")?))
    });
    for number in 1..=6 {
        let outcome = call(stack, &format!("hang{number}"), &[], None);
        expect(failure(stack, outcome)?.1.as_str(), "timeout")?;
    }
    call(stack, "hangpcall", &[], None)
        .map(drop)
        .map_err(Failure::from)
}

pub fn open_breakpoints(stack: &Stack<'_>) -> Result<()> {
    crate::host::add(
        stack,
        stack.globals(),
        &[("breakpoint", |s| {
            s.push(s.field(s.registry(), "main")?)?;
            let is_set = s.len() < 3 || s.get(2).is_truthy();
            s.set_breakpoint(s.function(s.len())?, s.int(1)? as u32, is_set)
                .map(|_| Flow::NOTHING)
        })],
    )
}

#[derive(Default)]
struct Stops {
    /// What was visible at each stop.
    seen: RefCell<Vec<String>>,
    steps: Cell<usize>,
}

impl Debugger for Stops {
    fn breakpoint(&self, stack: &mut Stack<'_>) -> Result<Control> {
        let show = |name: &[u8], value: Value<'_, '_>| {
            let value = value
                .as_number()
                .map_or(value.type_name().to_owned(), |number| number.to_string());
            format!("{}={value}", String::from_utf8_lossy(name))
        };
        let mut seen = Vec::new();
        for (level, activation) in
            (1..).map_while(|level| Some((level, stack.activation(None, level)?)))
        {
            let mut add = |kind, shown| seen.push(format!("[{level} {kind} {shown}]"));
            activation
                .arguments()
                .into_iter()
                .for_each(|value| add("argument", show(b"", value)));
            activation
                .locals()
                .into_iter()
                .for_each(|(name, value)| add("local", show(name.as_bytes(), value)));
            let upvalues = (1..).map_while(|index| activation.function()?.upvalue(index));
            upvalues.for_each(|(name, value)| {
                add(
                    "upvalue",
                    show(name.map_or(b"", |name| name.as_bytes()), value),
                )
            });
        }
        let script = stack.field(stack.registry(), "script")?.as_thread();
        let callers = (0..)
            .map_while(|level| stack.activation(script, level))
            .flat_map(|caller| caller.locals());
        seen.extend(
            callers.map(|(name, value)| format!("[caller {}]", show(name.as_bytes(), value))),
        );
        self.seen.borrow_mut().push(seen.concat());
        Ok(Control::Pause)
    }

    fn step(&self, _: &mut Stack<'_>, _: Step) -> Result<Control> {
        self.steps.set(self.steps.get() + 1);
        Ok(Control::Continue)
    }
}

pub fn debugger<const IS_STEPPING: bool>(stack: &mut Stack<'_>) -> Check {
    let stops = Rc::new(Stops::default());
    stack.set_field(stack.registry(), "main", stack.get(3))?;
    stack.set_field(stack.registry(), "script", stack.get(1))?;
    stack.set_debugger(Some(stops.clone()));
    stack.set_single_step(IS_STEPPING);
    expect((finish(stack)?, stops.steps.get() > 100), (8, IS_STEPPING))?;
    let seen = stops.seen.take();
    [
        (
            1,
            "[1 argument =50][1 argument =42][1 local b=50][1 upvalue a=5]",
        ),
        (2, "[1 local a=6]"),
        (3, "[caller a=7]"),
        (4, "[caller a=8]"),
        (5, "[caller a=9]"),
        (7, "[1 local a=nil]"),
        (8, "[3 local x=string][5 "),
    ]
    .into_iter()
    .try_for_each(|(stop, wanted)| {
        if seen[stop - 1].contains(wanted) {
            Ok(())
        } else {
            expect(&seen[stop - 1][..], wanted)
        }
    })
}

#[derive(Default)]
struct CaughtErrors(RefCell<Vec<u32>>);

impl Debugger for CaughtErrors {
    fn caught_error(&self, stack: &mut Stack<'_>) -> Result<Control> {
        if !stack.is_yieldable() {
            return Ok(Control::Continue);
        }
        self.0.borrow_mut().push(line(stack, 1));
        Ok(Control::Pause)
    }
}

pub fn tmerror(stack: &mut Stack<'_>) -> Check {
    let errors = Rc::new(CaughtErrors::default());
    stack.set_debugger(Some(errors.clone()));
    expect((finish(stack)?, errors.0.take()), (3, vec![37, 54, 73]))
}

pub fn ndebug_upvalues(stack: &mut Stack<'_>) -> Check {
    expect(stack.resume(1, Resumption::Values(0))?, Resumed::Yielded(0))?;
    let upvalue = stack
        .activation(stack.get(1).as_thread(), 1)
        .and_then(|caller| caller.function()?.upvalue(1));
    expect(
        upvalue.map(|(name, value)| (name.is_none(), value.as_number())),
        Some((true, Some(5.0))),
    )?;
    finish(stack).map(drop)
}
