//! Runs many scripts in one VM, fairly, so that none can hold up the others.
//!
//! Scripts take turns of a fixed amount of [fuel](Lua::set_fuel). Each has its own globals, memory account and
//! [`Mailbox`], and the global `task`:
//!
//! | Function | What it does |
//! | --- | --- |
//! | `task.spawn(f, ...)` | Starts another task, which shares its script's turns |
//! | `task.sleep(seconds?)` | Waits, at least until the next turn |
//! | `task.inbox()` | Gives the script's mailbox, which it can send to others |
//! | `task.receive(seconds?)` | Takes the next message from it, or gives `nil` after so long |
//!
//! A script ends when all its tasks have returned, or when one fails. It cannot call async functions.
//!
//! ```
//! use std::time::Duration;
//! use luau::Lua;
//! use luau::scheduler::{Mailbox, Message, Scheduler, ScriptOptions};
//!
//! let lua = Lua::new();
//! let mut scheduler = Scheduler::new(&lua)?;
//! let answers = Mailbox::new();
//! scheduler.spawn(lua.load("while true do end"), (), ScriptOptions::new())?;
//! let doubler = lua.load("local answers: any = ... answers:send(task.receive() * 2)");
//! let inbox = Mailbox::new();
//! scheduler.spawn(doubler, answers.clone(), ScriptOptions::new().inbox(inbox.clone()))?;
//! inbox.send(21.0)?;
//! let (_, outcome) = scheduler.run_for(Duration::from_secs(60)).unwrap();
//! assert!(outcome.is_ok());
//! assert_eq!(answers.try_receive(), Some(Message::Number(42.0)));
//! # Ok::<(), luau::Error>(())
//! ```

mod account;
mod library;
mod mailbox;
mod message;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use account::Account;
use library::{Current, Turn};
use mailbox::Watched;
pub use mailbox::{Mailbox, SendError};
pub use message::Message;
use rustc_hash::FxHashMap;

use crate::handle::Handle;
use crate::{Chunk, Function, IntoLuaMulti, Lua, MultiValue, Progress, Result, Table, Thread};

/// The types of `task` and of mailboxes, as a definition file for the type checker.
pub const DEFINITIONS: &str = include_str!("task.d.luau");

/// Names a script within its scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ScriptId(u64);

/// The settings of one script.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ScriptOptions {
    memory_limit: Option<usize>,
    inbox: Option<Mailbox>,
}

impl ScriptOptions {
    /// No limit on memory, and a new mailbox.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the script with a memory error if it keeps more than this alive. While its garbage is being collected,
    /// only it waits. An allocation that would take it far past the limit fails at once.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self {
            memory_limit: Some(bytes),
            ..self
        }
    }

    /// Gives it this mailbox, which is closed when it ends.
    pub fn inbox(self, inbox: Mailbox) -> Self {
        Self {
            inbox: Some(inbox),
            ..self
        }
    }
}

/// What one [step](Scheduler::step) did.
#[derive(Debug)]
#[non_exhaustive]
pub enum Step {
    /// A script took a turn, and goes on later.
    Ran(ScriptId),
    /// A script has ended, with or without an error.
    Ended(ScriptId, Result<()>),
    /// Every script is waiting, or there are none.
    Idle,
}

/// Runs many scripts in one VM.
pub struct Scheduler {
    lua: Lua,
    /// What every script's globals inherit.
    shared: Table,
    slice: u64,
    scripts: FxHashMap<ScriptId, Script>,
    /// The scripts that have a task ready, each once.
    queue: VecDeque<ScriptId>,
    timers: BTreeSet<(Instant, ScriptId, u64)>,
    woken: Arc<Watched<Vec<ScriptId>>>,
    last_id: u64,
}

struct Script {
    account: Account,
    inbox: Mailbox,
    ready: VecDeque<Task>,
    /// The tasks that wait, by number, with when they stop waiting.
    waiting: FxHashMap<u64, (Task, Option<Instant>)>,
    /// Those of them that wait for a message, oldest first.
    receivers: BTreeSet<u64>,
    is_queued: bool,
}

struct Task(Thread);

impl Task {
    /// Its arguments are bound, so that they count as the script's memory.
    fn new(lua: &Lua, function: Function, arguments: MultiValue) -> Result<Self> {
        let thread = lua.create_thread(if arguments.is_empty() {
            function
        } else {
            function.bind(arguments)?
        })?;
        thread
            .0
            .peek(|_, stack, thread| thread.as_thread().map(|thread| stack.set_top_level(thread)));
        Ok(Self(thread))
    }
}

impl Scheduler {
    /// Creates a scheduler, and [sandboxes](Lua::sandbox) the VM. So set the globals that scripts share first.
    pub fn new(lua: &Lua) -> Result<Self> {
        lua.sandbox(true)?;
        let (shared, task) = (inheriting(lua, &lua.globals())?, library::create(lua)?);
        // Modules read the frozen globals.
        let frozen = lua.shared_globals();
        if !frozen.contains_key("task")? {
            frozen.set_readonly(false);
            let outcome = frozen.raw_set("task", &task);
            frozen.set_readonly(true);
            outcome?;
        }
        shared.set("task", task)?;
        shared.set_readonly(true);
        Ok(Self {
            lua: lua.clone(),
            shared,
            slice: 2000,
            scripts: FxHashMap::default(),
            queue: VecDeque::new(),
            timers: BTreeSet::new(),
            woken: Arc::default(),
            last_id: 0,
        })
    }

    /// Sets the fuel of a turn. It starts as 2,000, which is tens of microseconds.
    pub fn set_slice(&mut self, fuel: u64) {
        self.slice = fuel.max(1);
    }

    /// Adds a script, which gets `arguments` as `...`. A VM has room for 65,535 at a time.
    ///
    /// It gets new globals, unless the chunk has been [given](Chunk::set_environment) its own.
    pub fn spawn(
        &mut self,
        chunk: Chunk<'_>,
        arguments: impl IntoLuaMulti,
        options: ScriptOptions,
    ) -> Result<ScriptId> {
        let (lua, account) = (&self.lua, Account::open(&self.lua, options.memory_limit)?);
        let task = account.charging(lua, usize::MAX, || -> Result<Task> {
            let globals = match chunk.environment() {
                Some(globals) => globals.clone(),
                None => inheriting(lua, &self.shared)?,
            };
            let task = Task::new(
                lua,
                chunk.set_environment(globals.clone()).into_function()?,
                lua.pack_multi(arguments)?,
            )?;
            task.0.0.with(|_, stack, position| {
                stack.push(globals.0.view(stack)?)?;
                stack.set_globals(Some(stack.thread(position)?), stack.table(position + 1)?);
                Ok(())
            })?;
            Ok(task)
        });
        let ready = [task.inspect_err(|_| account.close(lua))?].into();
        self.last_id += 1;
        let (id, inbox) = (ScriptId(self.last_id), options.inbox.unwrap_or_default());
        let script = Script {
            account,
            inbox,
            ready,
            waiting: FxHashMap::default(),
            receivers: BTreeSet::new(),
            is_queued: true,
        };
        self.scripts.insert(id, script);
        self.queue.push_back(id);
        Ok(id)
    }

    /// The number of scripts that have not ended.
    pub fn len(&self) -> usize {
        self.scripts.len()
    }

    /// Whether all have ended.
    pub fn is_empty(&self) -> bool {
        self.scripts.is_empty()
    }

    /// A script's mailbox, unless it has ended.
    pub fn inbox(&self, id: ScriptId) -> Option<Mailbox> {
        Some(self.scripts.get(&id)?.inbox.clone())
    }

    /// The bytes that a script uses, garbage included, unless it has ended.
    pub fn used_memory(&self, id: ScriptId) -> Option<usize> {
        Some(self.scripts.get(&id)?.account.used(&self.lua))
    }

    /// Ends a script, and gives whether it had not ended yet.
    pub fn cancel(&mut self, id: ScriptId) -> bool {
        let Some(script) = self.scripts.remove(&id) else {
            return false;
        };
        script.inbox.close();
        script.account.close(&self.lua);
        for (number, (_, until)) in script.waiting {
            until.map(|until| self.timers.remove(&(until, id, number)));
        }
        true
    }

    /// Gives the next script that is ready one turn.
    pub fn step(&mut self) -> Step {
        self.wake_waiting();
        let Some(id) =
            std::iter::from_fn(|| self.queue.pop_front()).find(|id| self.scripts.contains_key(id))
        else {
            return Step::Idle;
        };
        let outcome = self.take_turn(id);
        match self.scripts.get_mut(&id) {
            Some(script)
                if outcome.is_ok() && !(script.ready.is_empty() && script.waiting.is_empty()) =>
            {
                script.is_queued = !script.ready.is_empty();
                self.queue.extend(script.is_queued.then_some(id));
                Step::Ran(id)
            }
            _ => {
                self.cancel(id);
                Step::Ended(id, outcome)
            }
        }
    }

    /// Takes steps until a script ends, and gives that. Gives nothing after so long, or if there are no scripts.
    /// While all of them wait, the thread sleeps.
    pub fn run_for(&mut self, duration: Duration) -> Option<(ScriptId, Result<()>)> {
        let start = Instant::now();
        while !self.is_empty() {
            let step = self.step();
            let left = duration.checked_sub(start.elapsed());
            match step {
                Step::Ended(id, outcome) => return Some((id, outcome)),
                Step::Ran(_) => left.map(drop)?,
                Step::Idle => {
                    let next = self.timers.first().map_or(Duration::MAX, |timer| {
                        timer.0.saturating_duration_since(Instant::now())
                    });
                    drop(
                        self.woken
                            .wait_while(left?.min(next), |woken| woken.is_empty()),
                    );
                }
            }
        }
        None
    }

    fn wake_waiting(&mut self) {
        let now = self.timers.first().map(|_| Instant::now());
        // A limit keeps one step short when many timers end together.
        for _ in 0..64 {
            let Some(&(_, id, number)) = self.timers.first().filter(|timer| Some(timer.0) <= now)
            else {
                break;
            };
            self.wake(id, number);
        }
        let woken = std::mem::take(&mut *self.woken.lock());
        for id in woken {
            if let Some(&number) = self
                .scripts
                .get(&id)
                .and_then(|script| script.receivers.first())
            {
                self.wake(id, number);
            }
        }
    }

    fn wake(&mut self, id: ScriptId, number: u64) -> Option<()> {
        let script = self.scripts.get_mut(&id)?;
        let (task, until) = script.waiting.remove(&number)?;
        until.map(|until| self.timers.remove(&(until, id, number)));
        // It goes first, before another task can take its message.
        if script.receivers.remove(&number) {
            script.ready.push_front(task)
        } else {
            script.ready.push_back(task)
        }
        self.queue
            .extend((!std::mem::replace(&mut script.is_queued, true)).then_some(id));
        Some(())
    }

    fn take_turn(&mut self, id: ScriptId) -> Result<()> {
        let (lua, Some(script)) = (&self.lua, self.scripts.get_mut(&id)) else {
            return Ok(());
        };
        let Some(task) = script
            .account
            .admit(lua)?
            .then(|| script.ready.pop_front())
            .flatten()
        else {
            return Ok(());
        };
        let current = lua.stack().extension::<Current>().clone();
        let outer = current.0.replace(Some(Turn {
            lua: lua.clone(),
            inbox: script.inbox.clone(),
            spawned: Vec::new(),
            wait: None,
        }));
        let run = || task.0.resume_with_fuel::<()>(self.slice, ());
        let progress = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            script
                .account
                .charging(lua, script.account.ceiling(self.slice), run)
        }));
        let (spawned, wait) = current
            .0
            .replace(outer)
            .map(|turn| (turn.spawned, turn.wait))
            .unwrap_or_default();
        let progress = match progress {
            Ok(progress) => progress?,
            Err(panic) => {
                self.cancel(id);
                std::panic::resume_unwind(panic)
            }
        };
        script.ready.extend(spawned);
        match (progress, wait) {
            (Progress::Finished(()), _) => {}
            (_, None) => script.ready.push_back(task),
            (_, Some(wait)) => {
                self.last_id += 1;
                script.waiting.insert(self.last_id, (task, wait.until));
                script
                    .receivers
                    .extend(wait.is_for_message.then_some(self.last_id));
                self.timers
                    .extend(wait.until.map(|until| (until, id, self.last_id)));
            }
        }
        if !script.receivers.is_empty() {
            script.inbox.watch(id, &self.woken);
        }
        Ok(())
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        Vec::from_iter(self.scripts.keys().copied())
            .into_iter()
            .for_each(|id| _ = self.cancel(id));
    }
}

/// New globals that read `shared` through them.
fn inheriting(lua: &Lua, shared: &Table) -> Result<Table> {
    shared.0.with(|_, stack, position| {
        let globals = luau_stdlib::sandboxed_globals(stack, stack.table(position)?)?;
        // Otherwise a script could reach the table that all scripts read.
        if let Some(metatable) = globals.metatable() {
            stack.set_readonly(metatable, false);
            stack.set_field(metatable, "__metatable", false)?;
            stack.set_readonly(metatable, true);
        }
        Ok(Table(Handle::new(lua, stack, globals)))
    })
}
