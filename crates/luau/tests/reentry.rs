//! Interrupts and destructors that run scripts, or change the VM's settings, in the middle of another script.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use luau::{
    Error, Function, Lua, Result, Thread, UserData, UserDataFields, UserDataMethods, Value, VmState,
};

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Runs a chunk when it is dropped.
fn running(lua: &Lua, source: &str) -> OnDrop<impl FnMut() + use<>> {
    let function = lua.load(source).into_function().unwrap();
    OnDrop(move || _ = function.call::<()>(()))
}

fn counter() -> (Rc<Cell<u32>>, Rc<Cell<u32>>) {
    let count = Rc::new(Cell::new(0));
    (count.clone(), count)
}

#[test]
fn an_interrupt_that_runs_a_script_is_called_again() -> Result<()> {
    let lua = Lua::new();
    let inner = lua.load("return 1").into_function()?;
    lua.set_interrupt(move |_| inner.call::<()>(()).map(|()| VmState::Yield));
    let source = "--!native\nfor _ = 1, 3e7 do end";
    let thread = lua.create_thread(lua.load(source).into_function()?)?;
    let mut pauses = 0;
    while thread.is_resumable() {
        thread.resume::<()>(())?;
        pauses += 1;
    }
    assert!(pauses > 30_000_000 / 4500, "{pauses}");
    Ok(())
}

#[test]
fn an_interrupt_can_remove_itself() -> Result<()> {
    let (lua, (calls, count)) = (Lua::new(), counter());
    lua.set_interrupt(move |lua| {
        count.set(count.get() + 1);
        lua.remove_interrupt();
        Ok(VmState::Continue)
    });
    lua.load("for _ = 1, 1e5 do end").exec()?;
    assert_eq!(calls.get(), 1);
    Ok(())
}

#[test]
fn an_interrupt_is_not_called_while_it_is_dropped() {
    for is_replaced in [false, true] {
        let (lua, (calls, count)) = (Lua::new(), counter());
        let guard = running(&lua, "for _ = 1, 1e4 do end");
        lua.set_interrupt(move |_| {
            let _ = &guard;
            count.set(count.get() + 1);
            Ok(VmState::Continue)
        });
        match is_replaced {
            true => lua.set_interrupt(|_| Ok(VmState::Continue)),
            false => lua.remove_interrupt(),
        }
        assert_eq!(calls.get(), 0);
    }
}

#[test]
fn an_interrupt_that_replaces_itself_leaves_the_registers_alone() -> Result<()> {
    let (lua, (armed, arm)) = (Lua::new(), counter());
    let guard = running(
        &lua,
        "local a, b, c, d = 'a', 'b', 'c', 'd' return a, b, c, d",
    );
    lua.set_interrupt(move |lua| {
        let _ = &guard;
        if armed.get() > 0 {
            lua.set_interrupt(|_| Ok(VmState::Continue));
        }
        Ok(VmState::Continue)
    });
    let arm = lua.create_function(move |_, ()| Ok(arm.replace(1)))?;
    let source = "(...)() local a, b, c, sum = { 1 }, { 2 }, { 3 }, 0
        for _ = 1, 1e4 do sum += a[1] + b[1] + c[1] end
        return sum";
    assert_eq!(lua.load(source).call::<u32>(arm)?, 60_000);
    Ok(())
}

#[test]
fn a_stop_that_a_destructor_meets_reaches_the_script() -> Result<()> {
    let lua = Lua::new();
    let make = lua.create_function(|lua, ()| {
        let (interrupter, guard) = (lua.interrupter(), running(lua, "for _ = 1, 1e4 do end"));
        lua.create_any_userdata((OnDrop(move || interrupter.interrupt()), guard))
    })?;
    let source = "local make = ... make() for _ = 1, 1e5 do local _ = buffer.create(100) end";
    assert!(matches!(
        lua.load(source).call::<()>(make),
        Err(Error::Stopped { .. })
    ));
    assert_eq!(lua.load("1").eval::<u32>()?, 1);
    Ok(())
}

#[test]
fn a_destructor_does_not_change_which_method_is_called() -> Result<()> {
    struct Object;

    impl UserData for Object {
        fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
            fields.add_field_method_get("field", |_, _| Ok(1));
        }

        fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
            methods.add_method("wanted", |_, _, _: Value| Ok(1));
            methods.add_method("other", |_, _, ()| Ok(0));
        }
    }

    let lua = Lua::new();
    lua.globals().set("object", Object)?;
    let make =
        lua.create_function(|lua, ()| lua.create_any_userdata(running(lua, "object:other()")))?;
    let source = "local make, sum = ..., 0
        for _ = 1, 3000 do make() sum += object:wanted(table.create(200)) end
        return sum";
    assert_eq!(lua.load(source).call::<u32>(make)?, 3000);
    Ok(())
}

#[test]
fn a_scope_ends_whole_however_its_destructors_panic() {
    let (lua, mut kept) = (Lua::new(), None::<Function>);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        lua.scope(|scope| {
            kept = Some(scope.create_function(|_, ()| Ok(()))?);
            for _ in 0..2 {
                let guard = OnDrop(|| panic::panic_any(OnDrop(|| panic!("a payload"))));
                scope.create_function(move |_, ()| Ok(size_of_val(&guard)))?;
            }
            Ok(())
        })
    }));
    assert!(outcome.is_err());
    std::mem::forget(outcome);
    let error = kept.unwrap().call::<()>(()).unwrap_err();
    assert!(matches!(error.parent(), Some(Error::CallbackDestructed)));
}

#[test]
fn a_thread_resumed_in_an_overdraft_gets_none_of_it() -> Result<()> {
    let lua = Lua::new();
    let resume = lua.create_function(|_, thread: Thread| {
        Ok(thread.resume_with_fuel::<()>(1 << 30, ()).is_ok())
    })?;
    let source = "local resume = ...
        turns = 0
        table.sort({ 1, 2 }, function()
            for _ = 1, 200 do end
            resume(coroutine.create(function() for _ = 1, 1e6 do turns += 1 end end))
        end)";
    let thread = lua.create_thread(lua.load(source).into_function()?)?;
    thread.resume_with_fuel::<()>(100, resume)?;
    assert_eq!(lua.globals().get::<u32>("turns")?, 0);
    Ok(())
}

#[test]
fn a_stop_that_a_callback_drops_outlasts_a_yield() -> Result<()> {
    let lua = Lua::new();
    let attempt = lua.create_function(|lua, function: Function| {
        lua.interrupter().interrupt();
        Ok(function.call::<()>(()).is_ok())
    })?;
    let source = "coroutine.yield((...)(function() while true do end end)) for _ = 1, 1e5 do end";
    let thread = lua.create_thread(lua.load(source).into_function()?)?;
    assert!(!thread.resume::<bool>(attempt)?);
    assert!(matches!(
        thread.resume::<()>(()),
        Err(Error::Stopped { .. })
    ));
    Ok(())
}
