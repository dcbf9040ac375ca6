//! Fuel, interrupts, memory limits, and the scheduler on top of them.

use std::collections::HashMap;
use std::time::Duration;

use luau::scheduler::{Mailbox, Message, Scheduler, ScriptOptions, SendError, Step};
use luau::{Error, Function, Lua, Progress, Result, VmState};

const PATIENCE: Duration = Duration::from_secs(120);

const NESTED: &str = "
    local function spin(count) local sum = 0 for i = 1, count do sum += i % 7 end return sum end
    local object = setmetatable({}, { __index = function(_, count) return spin(count) end })
    local total = 0
    for round = 1, 20 do
        total += coroutine.wrap(function() return select(2, pcall(coroutine.wrap(function() return object[5000] end))) end)()
    end
    return total
";

fn slices(lua: &Lua) -> Result<(u32, u32)> {
    let (thread, mut pauses) = (lua.create_thread(lua.load(NESTED).into_function()?)?, 0);
    loop {
        match thread.resume_with_fuel(1000, ())? {
            Progress::Finished(total) => return Ok((total, pauses)),
            _ => pauses += 1,
        }
    }
}

#[test]
fn a_script_is_paused_anywhere_and_alike_in_every_mode() -> Result<()> {
    let lua = Lua::new();
    assert_eq!(slices(&lua)?, (299_940, 100));
    #[cfg(feature = "jit")]
    lua.enable_jit(false);
    assert_eq!((slices(&lua)?, lua.fuel()), ((299_940, 100), None));
    Ok(())
}

#[test]
fn no_script_catches_a_stop() -> Result<()> {
    let lua = Lua::new();
    lua.globals().set(
        "relay",
        lua.create_function(|_, function: Function| function.call::<()>(()))?,
    )?;
    lua.load("function spin() while true do end end").exec()?;
    for call in [
        "pcall(spin)",
        "xpcall(spin, spin)",
        "pcall(relay, spin)",
        "pcall(string.find, ('a'):rep(5000), '.-.-.-.-b')",
        "pcall(table.sort, { 1, 2 }, spin)",
    ] {
        let endless = lua
            .load(format!("while true do {call} end"))
            .into_function()?;
        lua.set_fuel(Some(10_000));
        assert!(
            matches!(endless.call::<()>(()), Err(Error::Stopped { .. })),
            "{call}"
        );
        lua.set_fuel(None);
        lua.set_interrupt(|_| Err(Error::external(std::fmt::Error)));
        assert_eq!(
            endless.call::<()>(()).unwrap_err().downcast_ref(),
            Some(&std::fmt::Error),
            "{call}"
        );
        lua.remove_interrupt();
    }
    Ok(())
}

#[test]
fn another_thread_stops_a_script() {
    let lua = Lua::new();
    let interrupter = lua.interrupter();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(100));
        interrupter.interrupt();
    });
    assert_eq!(
        lua.load("while true do end").exec().unwrap_err().message(),
        "interrupted"
    );
}

#[test]
fn an_interrupt_can_pause() -> Result<()> {
    let lua = Lua::new();
    lua.set_interrupt(|_| Ok(VmState::Yield));
    let thread = lua.create_thread(lua.load("while true do end").into_function()?)?;
    thread.resume::<()>(())?;
    assert!(thread.is_resumable());
    thread.close()?;
    assert!(matches!(
        thread.resume::<()>(()),
        Err(Error::CoroutineUnresumable)
    ));
    Ok(())
}

#[test]
fn the_memory_limit_holds_and_the_vm_recovers() -> Result<()> {
    let lua = Lua::new();
    lua.set_memory_limit(4 << 20)?;
    for source in [
        "local t = {} while true do t = { t } end",
        "local s = 'x' while true do s ..= s end",
        "table.create(1e7)",
    ] {
        assert!(
            matches!(lua.load(source).exec(), Err(Error::MemoryError(_))),
            "{source}"
        );
        assert_eq!(lua.load("#table.create(1e5, 0)").eval::<u32>()?, 100_000);
    }
    Ok(())
}

#[test]
fn no_script_holds_up_the_others() -> Result<()> {
    let lua = Lua::new();
    let (mut scheduler, mut names, mut ends) =
        (Scheduler::new(&lua)?, HashMap::new(), HashMap::new());
    for (name, source) in [
        (
            "spinner",
            "while true do pcall(function() while true do end end) end",
        ),
        (
            "forker",
            "local function fork() task.spawn(fork) task.spawn(fork) task.sleep(1000) end fork()",
        ),
        ("hoarder", "local t = {} while true do t = { t } end"),
        ("glutton", "local _ = buffer.create(1e8)"),
        ("failer", "shared = 1 task.sleep() error('failed', 0)"),
        (
            "churner",
            "for i = 1, 3e4 do t = { i, i, i, i } end assert(shared == nil and not getmetatable(getfenv()))",
        ),
    ] {
        names.insert(
            scheduler.spawn(
                lua.load(source),
                (),
                ScriptOptions::new().memory_limit(100_000),
            )?,
            name,
        );
    }
    while scheduler.len() > 1 {
        let (id, outcome) = scheduler.run_for(PATIENCE).unwrap();
        ends.insert(names[&id], outcome.err().map(|error| error.message()));
    }
    let memory = Some("not enough memory".to_owned());
    let expected = [
        ("forker", memory.clone()),
        ("hoarder", memory.clone()),
        ("glutton", memory),
        ("failer", Some("failed".into())),
        ("churner", None),
    ];
    assert_eq!(ends, expected.into());
    Ok(())
}

#[test]
fn scripts_take_equal_turns_however_many_tasks_they_have() -> Result<()> {
    let lua = Lua::new();
    let mut scheduler = Scheduler::new(&lua)?;
    let many = "for _ = 1, 50 do task.spawn(function() while true do end end) end";
    let ids = [many, "while true do end"].map(|source| {
        scheduler
            .spawn(lua.load(source), (), ScriptOptions::new())
            .unwrap()
    });
    for turn in 0..100 {
        assert!(matches!(scheduler.step(), Step::Ran(id) if id == ids[turn % 2]));
    }
    assert!(ids.iter().all(|&id| scheduler.cancel(id)) && matches!(scheduler.step(), Step::Idle));
    Ok(())
}

#[test]
fn vms_on_two_threads_exchange_copies() -> Result<()> {
    fn run(source: &str, inbox: Mailbox, argument: Option<Mailbox>) -> Result<()> {
        let lua = Lua::new();
        let mut scheduler = Scheduler::new(&lua)?;
        scheduler.spawn(
            lua.load(source),
            argument,
            ScriptOptions::new().inbox(inbox),
        )?;
        scheduler.run_for(PATIENCE).unwrap().1
    }
    let server = Mailbox::new();
    let inbox = server.clone();
    let source = "local ask = coroutine.wrap(task.receive)() ask.reply:send({ ask.items[1] + ask.items[2], 5i, ask.reply })";
    let thread = std::thread::spawn(move || run(source, inbox, None));
    let client = "
        local server, cycle = ..., {}
        cycle[1] = cycle
        assert(task.receive(0.01) == nil and not pcall(server.send, server, cycle) and not pcall(server.send, server, print))
        assert(server:send({ reply = task.inbox(), items = { 1, 2 } }))
        local answer = task.receive()
        assert(answer[1] == 3 and answer[2] == 5i and answer[3] == task.inbox())";
    run(client, Mailbox::new(), Some(server.clone()))?;
    thread.join().unwrap()?;
    assert_eq!(
        server.send(1.0),
        Err(SendError::Closed(Message::Number(1.0)))
    );
    let small = Mailbox::with_capacity(1);
    assert!(
        small.send("a").is_ok()
            && small.send("b").is_err()
            && small.try_receive().is_some()
            && small.send("b").is_ok()
    );
    Ok(())
}

#[test]
#[cfg(feature = "jit")]
fn long_work_costs_fuel_alike_in_every_mode() -> Result<()> {
    for work in [
        "local _ = text .. turn",
        "text:sub(2)",
        "tonumber(text)",
        "text:byte(1, 5000)",
        "utf8.char(utf8.codepoint(text, 1, 5000))",
        "unpack(list)",
        "next(emptied)",
        "os.date(text)",
        "pcall(error, text)",
        "for _ = 1, 10 do pcall(string.byte, math) end",
    ] {
        let source = format!(
            "local text, list, emptied = string.rep('1', 2e4), table.create(5000, 1), table.create(9000)
            for turn = 1, 100 do {work} end"
        );
        let [interpreted, native] = [false, true].map(|has_jit| {
            let lua = Lua::new();
            lua.enable_jit(has_jit);
            lua.sandbox(true).unwrap();
            lua.set_fuel(Some(1 << 40));
            lua.load(&source).exec().unwrap();
            (1 << 40) - lua.fuel().unwrap()
        });
        assert!(
            interpreted > 100 * 60 && interpreted == native,
            "{work}: {interpreted}, {native}"
        );
    }
    Ok(())
}

#[test]
fn the_vm_s_fuel_bounds_threads_and_the_scheduler() -> Result<()> {
    let lua = Lua::new();
    let is_stop = |outcome: Result<()>| matches!(outcome, Err(Error::Stopped { .. }));
    let thread = lua.create_thread(lua.load("for _ = 1, 1e4 do end").into_function()?)?;
    lua.set_fuel(Some(100));
    assert!(
        is_stop(thread.resume(())) && is_stop(thread.resume_with_fuel::<()>(100, ()).map(drop))
    );
    lua.set_fuel(Some(10_000));
    assert_eq!(
        thread.resume_with_fuel::<()>(u64::MAX, ())?,
        Progress::Finished(())
    );
    assert_eq!(lua.fuel(), Some(100));

    let mut scheduler = Scheduler::new(&lua)?;
    scheduler.spawn(lua.load("for _ = 1, 1e5 do end"), (), ScriptOptions::new())?;
    assert!(is_stop(scheduler.run_for(PATIENCE).unwrap().1));
    Ok(())
}

#[test]
fn the_end_of_a_slice_does_not_cut_a_callback_s_thread_short() -> Result<()> {
    let lua = Lua::new();
    let resume = lua.create_function(|_, thread: luau::Thread| thread.resume::<u32>(()))?;
    let source = "coroutine.yield('between') return (...)(coroutine.create(function() for _ = 1, 1e3 do end return 7 end))";
    let thread = lua.create_thread(lua.load(source).into_function()?)?;
    assert_eq!(
        thread.resume_with_fuel::<u32>(10, resume)?,
        Progress::Yielded(lua.pack_multi("between")?)
    );
    assert_eq!(thread.resume_with_fuel(10, ())?, Progress::Finished(7));
    Ok(())
}

#[test]
fn slow_callbacks_do_not_keep_the_interrupt_away() -> Result<()> {
    let lua = Lua::new();
    lua.set_app_data(0u32);
    let slow = lua.create_function(|lua, ()| {
        std::thread::sleep(Duration::from_millis(2));
        *lua.app_data_mut::<u32>().unwrap() += 1;
        Ok(())
    })?;
    lua.set_interrupt(|lua| match *lua.app_data_ref::<u32>().unwrap() {
        ..3 => Ok(VmState::Continue),
        _ => Err(Error::runtime("late")),
    });
    assert!(
        lua.load("while true do (...)() end")
            .call::<()>(slow)
            .is_err()
    );
    assert_eq!(lua.remove_app_data::<u32>(), Some(3));
    Ok(())
}

#[test]
fn a_scheduled_script_keeps_the_environment_that_it_is_given() -> Result<()> {
    let lua = Lua::new();
    let (mut scheduler, own) = (Scheduler::new(&lua)?, lua.create_table()?);
    let chunk = lua
        .load("is_alone = print == nil")
        .set_environment(own.clone());
    scheduler.spawn(chunk, (), ScriptOptions::new())?;
    scheduler.run_for(PATIENCE).unwrap().1?;
    assert!(own.get::<bool>("is_alone")?);
    Ok(())
}
