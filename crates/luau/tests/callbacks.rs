//! Rust functions and userdata, and errors on their way through scripts.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use luau::{
    AnyUserData, Error, ErrorContext, Function, Lua, LuaOptions, MetaMethod, ObjectLike, Result,
    StdLib, Table, UserData, UserDataFields, UserDataMethods, UserDataRef, Value,
};

fn stressed() -> Lua {
    Lua::new_with(StdLib::ALL, LuaOptions::new().stress_collector(true)).unwrap()
}

fn root(error: &Error) -> &Error {
    error.parent().map_or(error, root)
}

#[test]
fn script_errors_have_a_message_and_a_traceback() {
    fn is_send_and_sync(_: impl Send + Sync) {}
    let error = stressed()
        .load("function fail() error('no') end\nfail()")
        .set_name("=job")
        .exec()
        .unwrap_err();
    assert_eq!(error.message(), "job:1: no");
    assert_eq!(
        error.traceback(),
        Some("[C] function error\njob:1 function fail\njob:2")
    );
    is_send_and_sync(error);
    let error = stressed()
        .load("if x then")
        .set_name("=job")
        .exec()
        .unwrap_err();
    assert!(
        matches!(error, Error::SyntaxError { incomplete_input: true, message } if message.starts_with("job:1: Expected 'end'"))
    );
}

#[test]
fn a_thrown_table_stays_that_table() -> Result<()> {
    let lua = stressed();
    lua.globals().set(
        "relay",
        lua.create_function(|_, function: Function| function.call::<()>(()))?,
    )?;
    lua.load("thrown = {} assert(select(2, pcall(relay, function() error(thrown) end)) == thrown)")
        .exec()?;
    let error = lua
        .load("relay(function() error(thrown) end)")
        .exec()
        .unwrap_err();
    assert_eq!(error.thrown(), Some(lua.globals().get("thrown")?));
    assert!(
        std::thread::spawn(move || error.thrown().is_none())
            .join()
            .unwrap()
    );
    Ok(())
}

#[test]
fn a_rust_error_survives_a_script() -> Result<()> {
    let lua = stressed();
    let parse = lua.create_function(|_, text: String| {
        text.parse::<u8>()
            .map_err(Error::external)
            .context("reading a level")
    })?;
    let source =
        "local _, caught = pcall(..., 'x') seen = typeof(caught) .. ': ' .. caught error(caught)";
    let error = lua.load(source).call::<()>(&parse).unwrap_err();
    assert_eq!(error.downcast_ref(), "x".parse::<u8>().err().as_ref());
    assert_eq!(
        lua.globals().get::<String>("seen")?,
        "error: reading a level: invalid digit found in string"
    );
    assert_eq!(
        parse.call::<()>(()).unwrap_err().message(),
        "bad argument #1: error converting Lua nil to String"
    );
    Ok(())
}

#[test]
fn a_panic_passes_pcall_and_leaves_the_vm_usable() -> Result<()> {
    let lua = stressed();
    lua.globals().set(
        "explode",
        lua.create_function(|_, ()| -> Result<()> { std::panic::resume_unwind(Box::new(7)) })?,
    )?;
    lua.globals().set(
        "relay",
        lua.create_function(|_, function: Function| Ok(function.call::<()>(()).is_ok()))?,
    )?;
    for call in [
        "pcall(explode)",
        "coroutine.resume(coroutine.create(explode))",
        "pcall(relay, explode)",
        "pcall(table.sort, { 1, 2 }, explode)",
    ] {
        let payload = catch_unwind(AssertUnwindSafe(|| {
            lua.load(format!("{call} survived = true")).exec()
        }))
        .unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&7));
        assert_eq!(
            lua.load("survived, 1 + 1").eval::<(bool, u8)>()?,
            (false, 2)
        );
    }
    Ok(())
}

#[test]
fn recursion_through_rust_is_an_error() -> Result<()> {
    let lua = Lua::new();
    lua.globals().set(
        "again",
        lua.create_function(|lua, ()| lua.globals().call_function::<()>("again", ()))?,
    )?;
    assert!(
        lua.load("again()")
            .exec()
            .unwrap_err()
            .message()
            .contains("stack overflow")
    );
    lua.globals().set(
        "again",
        lua.create_function_mut(|lua, ()| lua.load("again()").exec())?,
    )?;
    assert!(matches!(
        root(&lua.load("again()").exec().unwrap_err()),
        Error::RecursiveMutCallback
    ));
    Ok(())
}

struct Account(f64);

impl UserData for Account {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field("currency", "coins");
        fields.add_field_method_get("balance", |_, this| Ok(this.0));
        fields.add_field_method_set("balance", |_, this, balance| {
            this.0 = balance;
            Ok(())
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_function("new", |_, balance| Ok(Self(balance)));
        methods.add_method_mut("absorb", |_, this, other: UserDataRef<Self>| {
            this.0 += other.0;
            Ok(())
        });
        methods.add_method_once("close", |_, this, ()| Ok(this.0));
        methods.add_meta_method(MetaMethod::Mul, |_, this, factor: f64| {
            Ok(Self(this.0 * factor))
        });
        methods.add_meta_method(MetaMethod::Index, |_, _, key: Value| Ok(key.as_integer()));
    }
}

#[test]
fn userdata_has_fields_methods_and_metamethods() -> Result<()> {
    let lua = stressed();
    lua.globals()
        .set("Account", lua.create_proxy::<Account>()?)?;
    let source = "a, b = Account.new(1), Account.new(2) * 3 a:absorb(b) a.absorb(a, b) a.balance += 1 return a.balance, a.currency, a[5], typeof(a), b:close()";
    assert_eq!(
        lua.load(source).eval::<(f64, String, u8, String, f64)>()?,
        (14.0, "coins".into(), 5, "Account".into(), 6.0)
    );
    for (source, expected) in [
        (
            "a:absorb(a)",
            "bad argument `self` to `Account.absorb`: error mutably borrowing userdata",
        ),
        ("return b.balance", "userdata has been destructed"),
        ("a.absorb(newproxy(), a)", "userdata is not expected type"),
        ("a:absorb(1)", "bad argument #2 to `Account.absorb`"),
        ("a.other = 1", "attempt to set an unknown field 'other'"),
        (
            "a:other()",
            "attempt to call missing method 'other' of Account",
        ),
    ] {
        let message = lua.load(source).exec().unwrap_err().message();
        assert!(message.contains(expected), "{message}");
    }
    let account: AnyUserData = lua.globals().get("a")?;
    let borrow = account.borrow::<Account>()?;
    assert!(
        matches!(
            account.borrow_mut::<Account>(),
            Err(Error::UserDataBorrowMutError)
        ) && account.destroy().is_err()
    );
    drop(lua);
    assert_eq!(borrow.0, 14.0);
    Ok(())
}

#[test]
fn a_destructor_may_use_the_vm() -> Result<()> {
    struct Noisy(Table, Rc<Cell<u32>>);

    impl Drop for Noisy {
        fn drop(&mut self) {
            self.1.set(self.1.get() + 1);
            _ = self.0.push(vec!["dropped"]);
        }
    }

    let (lua, drops) = (stressed(), Rc::new(Cell::new(0)));
    let (log, counter) = (lua.create_table()?, drops.clone());
    let shared = log.clone();
    let make = lua.create_function(move |lua, ()| {
        lua.create_any_userdata(Noisy(shared.clone(), counter.clone()))
    })?;
    let sum: u32 = lua.load("local make, sum = ..., 0 for i = 1, 50 do make() sum += #{ i, i } end kept = make() return sum").call(make)?;
    lua.gc_collect()?;
    assert_eq!((sum, log.raw_len(), drops.get()), (100, 50, 50));
    drop(lua);
    assert_eq!(drops.get(), 51);
    Ok(())
}

#[test]
fn what_a_scope_lends_is_disarmed_after_it() -> Result<()> {
    let (lua, mut account, shared, mut calls) = (stressed(), Account(1.0), Account(2.0), 0);
    lua.scope(|scope| {
        let lent = scope.create_userdata_ref_mut(&mut account)?;
        assert!(matches!(lent.borrow::<Account>(), Err(Error::UserDataBorrowError)) && lent.take::<Account>().is_err());
        let count = scope.create_function_mut(|_, ()| {
            calls += 1;
            Ok(())
        })?;
        let source = "a, b, count = ... a.balance = b.balance + 3 count() assert(not pcall(function() b.balance = 0 end))";
        lua.load(source).call::<()>((lent, scope.create_userdata_ref(&shared)?, count))
    })?;
    assert_eq!((account.0, calls), (5.0, 1));
    assert!(matches!(
        root(&lua.load("count()").exec().unwrap_err()),
        Error::CallbackDestructed
    ));
    assert!(matches!(
        root(&lua.load("return a.balance").exec().unwrap_err()),
        Error::UserDataDestructed
    ));
    Ok(())
}

#[test]
fn app_data_reaches_callbacks() -> Result<()> {
    let lua = stressed();
    assert_eq!(lua.set_app_data(vec![1u8]), None);
    let push = lua.create_function(|lua, item: u8| {
        Ok(lua
            .app_data_mut::<Vec<u8>>()
            .map(|mut items| items.push(item))
            .is_some())
    })?;
    assert!(push.bind(2)?.call::<bool>(())?);
    let borrowed = lua.app_data_ref::<Vec<u8>>();
    assert!(
        lua.try_app_data_mut::<Vec<u8>>().is_err() && lua.set_app_data("another type").is_none()
    );
    drop(borrowed);
    assert_eq!(lua.remove_app_data(), Some(vec![1u8, 2]));
    Ok(())
}
