//! The `task` library, through which a script asks things of its scheduler.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use luau_vm::{Flow, Outcome, Stack};

use super::{Mailbox, Task};
use crate::callback::Callback;
use crate::{Error, FromLuaMulti, Function, Lua, MultiValue, Result, Table, callback};

/// What the running script has asked for in its turn.
pub(super) struct Turn {
    pub(super) lua: Lua,
    pub(super) inbox: Mailbox,
    pub(super) spawned: Vec<Task>,
    pub(super) wait: Option<Wait>,
}

#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub(super) until: Option<Instant>,
    pub(super) is_for_message: bool,
}

/// The turn that is being taken in a VM.
#[derive(Clone, Default)]
pub(super) struct Current(pub(super) Rc<RefCell<Option<Turn>>>);

fn with_turn<T>(lua: &Lua, code: impl FnOnce(&mut Turn) -> T) -> Result<T> {
    let current = lua.stack().extension::<Current>().clone();
    let outcome = current.0.borrow_mut().as_mut().map(code);
    outcome.ok_or_else(|| {
        Error::runtime("the task library works only in a script that a scheduler is running")
    })
}

fn deadline(seconds: f64) -> Option<Instant> {
    Instant::now().checked_add(Duration::try_from_secs_f64(seconds.max(0.0)).ok()?)
}

fn pause(lua: &Lua, wait: Wait, then: luau_vm::Continuation) -> Result<Flow> {
    if !lua.stack().is_pausable() {
        return Err(Error::runtime(
            "a task cannot wait below a Rust function that waits for a call",
        ));
    }
    with_turn(lua, |turn| turn.wait = Some(wait))?;
    lua.stack()
        .pause_then(then)
        .map_err(|raised| lua.take(raised))
}

fn sleep(lua: &Lua) -> Result<Flow> {
    let until = deadline(Option::<f64>::from_stack_on(lua, 1, true)?.unwrap_or(0.0));
    pause(
        lua,
        Wait {
            until,
            is_for_message: false,
        },
        |_, _| Ok(Flow::NOTHING),
    )
}

fn receive(lua: &Lua) -> Result<Flow> {
    fn deliver(stack: &mut Stack<'_>, _: Outcome) -> luau_vm::Result<Flow> {
        let turn = stack
            .extension::<Current>()
            .0
            .borrow()
            .as_ref()
            .map(|turn| (turn.lua.clone(), turn.inbox.try_receive()));
        let Some((lua, message)) = turn else {
            return Ok(Flow::NOTHING);
        };
        callback::give(&lua, message).map_err(|error| lua.raise(error))
    }
    let until = Option::<f64>::from_stack_on(lua, 1, true)?.and_then(deadline);
    match with_turn(lua, |turn| turn.inbox.try_receive())? {
        Some(message) => callback::give(lua, message),
        None => pause(
            lua,
            Wait {
                until,
                is_for_message: true,
            },
            deliver,
        ),
    }
}

pub(super) fn create(lua: &Lua) -> Result<Table> {
    let spawn = |lua: &Lua, (function, arguments): (Function, MultiValue)| {
        let task = Task::new(lua, function, arguments)?;
        with_turn(lua, |turn| turn.spawned.push(task))
    };
    let functions = [
        ("spawn", callback::wrap(spawn)),
        ("sleep", Callback::new(sleep)),
        ("receive", Callback::new(receive)),
        (
            "inbox",
            callback::wrap(|lua, ()| with_turn(lua, |turn| turn.inbox.clone())),
        ),
    ];
    let library = lua.create_table()?;
    functions
        .into_iter()
        .try_for_each(|(name, function)| library.set(name, lua.create_callback(name, function)?))?;
    library.set_readonly(true);
    Ok(library)
}
