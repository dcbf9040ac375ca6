//! `require`, and what passes through it.

use luau::scheduler::{Scheduler, ScriptOptions};
use luau::{Error, Lua, MemoryFileSystem, Result};

fn with_files<const N: usize>(files: [(&str, &str); N]) -> Lua {
    let lua = Lua::new();
    let require = lua.create_require_function(MemoryFileSystem::from_iter(files));
    lua.globals().set("require", require.unwrap()).unwrap();
    lua
}

#[test]
fn a_module_s_error_arrives_as_it_is() -> Result<()> {
    let lua = with_files([
        ("rust.luau", "fail()"),
        ("table.luau", "error({ code = 7 })"),
        ("text.luau", "local function deep() error('no') end\ndeep()"),
    ]);
    let fail = lua.create_function(|_, ()| Err::<(), _>(Error::external(std::fmt::Error)))?;
    lua.globals().set("fail", fail)?;
    let error = |path: &str| lua.load(format!("require('{path}')")).exec().unwrap_err();

    assert_eq!(error("./rust").downcast_ref(), Some(&std::fmt::Error));
    assert!(error("./rust").chain().any(|it| it.is::<std::fmt::Error>()));
    let code = "select(2, pcall(require, './table')).code";
    assert_eq!(lua.load(code).eval::<u32>()?, 7);
    assert_eq!(error("./text").message(), "./text.luau:1: no");
    assert!(error("./text").traceback().unwrap().contains("deep"));
    Ok(())
}

#[test]
fn paths_start_from_the_chunk_s_name_or_else_the_current_folder() -> Result<()> {
    let lua = with_files([("a.luau", "return 1"), ("sub/a.luau", "return 2")]);
    let chunk = || lua.load("require('./a')");
    assert_eq!(chunk().eval::<u32>()?, 1);
    assert_eq!(chunk().set_name("@sub/unsaved.luau").eval::<u32>()?, 2);
    Ok(())
}

#[test]
fn a_new_vm_says_why_it_finds_no_module() -> Result<()> {
    let lua = Lua::new();
    lua.register_module("@host", 1)?;
    assert_eq!(lua.load("require('@Host')").eval::<u32>()?, 1);
    lua.unload_module("@host")?;
    for path in ["@host", "./file"] {
        let message = lua
            .load(format!("require('{path}')"))
            .exec()
            .unwrap_err()
            .message();
        assert!(
            message.contains(&format!("no module '{path}' is registered")),
            "{message}"
        );
    }
    Ok(())
}

#[test]
fn a_module_that_failed_runs_again_and_a_cycle_is_filled_in() -> Result<()> {
    let lua = with_files([
        (
            "a.luau",
            "local b = require('./b') assert(ready) export local x = 1 export local peek = b.peek",
        ),
        (
            "b.luau",
            "local a = require('./a') export function peek() return a.x end",
        ),
        ("c.luau", "assert(ready) export local y = 2"),
    ]);
    assert!(lua.load("require('./c')").exec().is_err());
    lua.globals().set("ready", true)?;
    assert_eq!(lua.load("require('./c').y").eval::<u32>()?, 2);
    assert_eq!(lua.load("require('./a').peek()").eval::<u32>()?, 1);
    Ok(())
}

#[test]
fn scheduled_scripts_share_one_run_of_a_long_module() -> Result<()> {
    let module = "started() for _ = 1, 1e5 do end return function() task.sleep() end";
    let lua = with_files([("long.luau", module)]);
    lua.set_app_data(0u32);
    let started = lua.create_function(|lua, ()| {
        *lua.app_data_mut::<u32>().unwrap() += 1;
        Ok(())
    })?;
    lua.globals().set("started", started)?;
    let mut scheduler = Scheduler::new(&lua)?;
    for _ in 0..2 {
        scheduler.spawn(lua.load("require('./long')()"), (), ScriptOptions::new())?;
    }
    for _ in 0..2 {
        scheduler.run_for(std::time::Duration::MAX).unwrap().1?;
    }
    assert_eq!(lua.remove_app_data::<u32>(), Some(1));
    Ok(())
}

#[cfg(feature = "async")]
#[tokio::test]
async fn a_module_can_await_and_all_get_one_value() -> Result<()> {
    let lua = with_files([("slow.luau", "export local value = fetch()")]);
    let fetch = luau::Function::wrap_async(|| async {
        tokio::task::yield_now().await;
        Ok::<_, Error>(7)
    });
    lua.globals().set("fetch", fetch)?;
    let require = || lua.load("require('./slow')").eval_async::<luau::Table>();
    let (first, second) = tokio::try_join!(require(), require())?;
    assert_eq!((first.get("value").ok(), first), (Some(7), second));
    Ok(())
}

#[cfg(feature = "typecheck")]
#[test]
fn the_checker_follows_modules() -> Result<()> {
    let (lua, mut checker) = (Lua::new(), luau::TypeChecker::new());
    checker.add_definitions(luau::scheduler::DEFINITIONS)?;
    checker.add_module("@host", "return { size = 1 }");
    checker.set_file("wrong.luau", "\nlocal x: number = 'a' return x");
    checker.deny_lenient_modes(true);
    let mut places = |source: &str| match lua.load(source).set_name("=main").check(&mut checker) {
        Err(Error::TypeErrors(faults)) => Vec::from_iter(
            faults
                .iter()
                .map(|it| format!("{}:{}:{}", it.name, it.line, it.column)),
        ),
        other => other.map(|_| Vec::new()).unwrap(),
    };
    assert_eq!(
        places("task.sleep(require('@Host').size) task.inbox():send(1)"),
        [""; 0]
    );
    assert_eq!(
        places("local _: string = require('@host').size"),
        ["main:1:19"]
    );
    assert_eq!(places("require('./wrong')"), ["./wrong.luau:2:19"]);
    assert_eq!(places("--!nocheck\nreturn 1 + {}"), ["main:1:1"]);
    Ok(())
}
