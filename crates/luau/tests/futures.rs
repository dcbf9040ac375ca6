//! Async functions, on an executor that only polls.
#![cfg(feature = "async")]

use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use luau::{Error, Lua, Result};

fn poll<T>(future: impl Future<Output = T>, times: usize) -> Option<T> {
    let mut future = pin!(future);
    (0..times).find_map(|_| {
        match future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    })
}

fn with_double() -> Result<Lua> {
    let lua = Lua::new();
    let double = lua.create_async_function(|_, number: f64| async move {
        let mut is_first = true;
        std::future::poll_fn(|_| {
            if std::mem::take(&mut is_first) {
                Poll::Pending
            } else {
                Poll::Ready(())
            }
        })
        .await;
        if number < 0.0 {
            Err(Error::runtime("negative"))
        } else {
            Ok(number * 2.0)
        }
    })?;
    lua.globals().set("double", double).map(|()| lua)
}

#[test]
fn a_script_awaits_from_coroutines_and_metamethods() -> Result<()> {
    let source = "
        local lazy = setmetatable({}, { __index = function(_, key) return double(key) end })
        local sum = 0
        for value in coroutine.wrap(function() for i = 1, 300 do coroutine.yield(lazy[i]) end end) do sum += value end
        return sum, tostring(select(2, pcall(double, -1)))";
    let lua = with_double()?;
    assert_eq!(
        poll(lua.load(source).eval_async::<(u32, String)>(), 302).unwrap()?,
        (90_300, "negative".into())
    );
    assert!(
        lua.load("double(1)")
            .exec()
            .unwrap_err()
            .message()
            .contains("runs as a future")
    );
    assert!(
        poll(lua.load("table.sort({ 1, 2 }, double)").exec_async(), 1)
            .unwrap()
            .is_err()
    );
    Ok(())
}

#[test]
fn dropping_the_future_cancels_the_script() -> Result<()> {
    let (lua, resource) = (Lua::new(), Rc::new(()));
    let weak = Rc::downgrade(&resource);
    let wait = lua.create_async_function(move |_, ()| {
        let held = weak.upgrade();
        async move {
            std::future::pending::<Result<()>>()
                .await
                .map(|()| drop(held))
        }
    })?;
    let thread = lua.create_thread(wait)?;
    let mut future = thread.clone().into_async::<()>(())?;
    assert!(poll(&mut future, 3).is_none() && Rc::strong_count(&resource) == 2);
    drop(future);
    assert!(Rc::strong_count(&resource) == 1 && thread.is_finished());
    assert!(
        poll(
            lua.load("while true do end")
                .exec_async()
                .with_fuel_slice(100),
            10
        )
        .is_none()
    );
    Ok(())
}
