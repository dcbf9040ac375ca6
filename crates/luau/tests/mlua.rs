//! Names and shapes that programs written for mlua rely on.

use std::cell::Cell;
use std::io::{Read, Seek, SeekFrom, Write};

use luau::chunk::{AsChunk, Compiler};
use luau::prelude::*;
use luau::scheduler::Mailbox;
use luau::thread::ThreadStatus;
use luau::{AnyUserData, Either, Function, Table, Value};

struct Generic<T>(T);

fn add_answer<T, M: LuaUserDataMethods<T>>(methods: &mut M) {
    methods.add_method("answer", |_, _, ()| Ok(42));
}

impl<T> LuaUserData for Generic<T> {
    fn add_fields<F: LuaUserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_set("size", |_, _, _: u32| Ok(()));
    }

    fn add_methods<M: LuaUserDataMethods<Self>>(methods: &mut M) {
        add_answer(methods);
        methods.add_meta_function(
            LuaMetaMethod::Add,
            |_, _: (Value, LuaUserDataRef<Mailbox>)| Ok(()),
        );
    }
}

fn fault(lua: &Lua, source: &str) -> String {
    lua.load(source).exec().unwrap_err().message()
}

#[test]
fn userdata_of_generic_types_name_their_faults() -> LuaResult<()> {
    let lua = Lua::new();
    let userdata = lua.create_userdata(Generic(1u8))?;
    lua.globals().set("it", &userdata)?;
    assert_eq!(lua.load("it:answer()").eval::<u32>()?, 42);
    assert_eq!(userdata.type_name()?, "Generic");
    assert!(fault(&lua, "it.size = 'a'").starts_with("bad argument #2 to `Generic.size`"));
    let expected = "bad argument #2 to `Generic.__add`: error converting Lua integer to Mailbox";
    assert!(fault(&lua, "return it + 1").starts_with(expected));

    assert!(
        userdata.is::<Generic<u8>>() && !lua.create_proxy::<Generic<u8>>()?.is::<Generic<u8>>()
    );
    lua.register_userdata_type::<Generic<u8>>(|_| {})?;
    userdata.destroy()?;
    assert!(!userdata.is::<Generic<u8>>());
    Ok(())
}

#[test]
fn a_scope_is_at_hand_in_its_own_functions() -> LuaResult<()> {
    let (lua, ended) = (Lua::new(), Cell::new(false));
    lua.scope(|scope| {
        scope.add_destructor(|| ended.set(true));
        let make = scope.create_function(|_, size: u32| {
            scope.create_any_userdata(size, |registry| {
                registry.add_method("size", |_, this, ()| Ok(*this))
            })
        })?;
        assert_eq!(
            lua.load("kept = (...)(3) return kept:size()")
                .call::<u32>(make)?,
            3
        );
        assert!(!ended.get());
        Ok(())
    })?;
    assert!(ended.get() && fault(&lua, "kept:size()").contains("destructed"));
    Ok(())
}

#[test]
fn values_are_wrapped_without_a_vm() -> LuaResult<()> {
    let (lua, mut sum) = (Lua::new(), 0);
    let globals = lua.globals();
    globals.set("add", Function::wrap_raw(|a: i32, b: i32| a + b))?;
    globals.set(
        "total",
        Function::wrap_mut(move |n: i32| {
            sum += n;
            u8::try_from(sum)
        }),
    )?;
    globals.set("name", LuaString::wrap("Luau"))?;
    globals.set("held", AnyUserData::wrap(1.5f32))?;
    assert_eq!(
        lua.load("name .. add(total(1), total(2))")
            .eval::<String>()?,
        "Luau4"
    );
    assert!(fault(&lua, "total(300)").contains("out of range"));
    assert_eq!(*globals.get::<AnyUserData>("held")?.borrow::<f32>()?, 1.5);
    Ok(())
}

#[test]
fn conversions() -> LuaResult<()> {
    let lua = Lua::new();
    let text: String = lua.create_string("a")?.to_str()?.to_owned();
    assert_eq!(lua.convert::<char>(97)?.to_string(), text);
    assert_eq!(
        lua.convert::<Either<u8, String>>(300)?,
        Either::Right("300".into())
    );
    assert!(lua.convert::<Either<u8, Table>>(true).is_err());
    assert_eq!(*lua.convert::<Box<[u8]>>([1, 2])?, [1, 2]);
    assert!(lua.convert::<std::ffi::CString>("a\0b").is_err());
    assert_eq!(lua.coerce_integer(lua.pack("0x10")?)?, Some(16));
    assert_eq!(lua.coerce_integer(lua.pack(1.5)?)?, None);
    assert_eq!(lua.coerce_number(Value::Nil)?, None);
    assert_eq!(lua.coerce_string(lua.pack(1.5)?)?.unwrap(), "1.5");
    Ok(())
}

#[test]
fn tables_compare_and_show_their_contents() -> LuaResult<()> {
    let lua = Lua::new();
    let table = lua.create_sequence_from([1, 2, 3])?;
    table.remove(1)?;
    assert!(table == [2, 3] && table != [2]);
    table.raw_seti(2, &table)?;
    table.set("key", "text")?;
    let address = table.to_pointer().addr();
    let expected =
        format!("{{\n    1: 2,\n    2: table: {address:#x},\n    \"key\": \"text\",\n}}");
    assert_eq!(format!("{table:#?}"), expected);
    Ok(())
}

#[test]
fn a_buffer_is_a_file_that_cannot_grow() -> std::io::Result<()> {
    let lua = Lua::new();
    let (mut cursor, mut text) = (lua.create_buffer("abcd").unwrap().cursor(), String::new());
    cursor.seek(SeekFrom::End(-2))?;
    assert_eq!(cursor.write(b"xyz")?, 2);
    assert!(cursor.seek(SeekFrom::Current(1)).is_err());
    cursor.rewind()?;
    cursor.read_to_string(&mut text)?;
    assert_eq!(text, "abxy");
    Ok(())
}

#[test]
fn threads_are_reset_and_sandboxed() -> LuaResult<()> {
    let lua = Lua::new();
    assert!(lua.current_thread().is_running() && lua.current_thread().resume::<()>(()).is_err());
    let thread = lua.create_thread(lua.load("error()").into_function()?)?;
    assert!(thread.resume::<()>(()).is_err() && thread.is_error());
    thread.reset(lua.create_function(|lua, ()| lua.load("own = 1 return own").eval::<u32>())?)?;
    thread.sandbox()?;
    assert_eq!(
        (thread.resume::<u32>(())?, thread.status()),
        (1, ThreadStatus::Finished)
    );
    assert!(!lua.globals().contains_key("own")?);
    Ok(())
}

#[test]
fn a_callback_sees_its_caller() -> LuaResult<()> {
    let lua = Lua::new();
    let place = lua.create_function(|lua, level| {
        Ok(lua.inspect_stack(level, |call| {
            format!(
                "{:?} {:?} {:?}",
                call.source().short_src,
                call.names().name,
                call.current_line()
            )
        }))
    })?;
    let chunk =
        lua.load("local place = ...\nlocal function f() return place(1), place(9) end return f()");
    let found: (String, Value) = chunk.set_name("=main").call(place)?;
    assert_eq!(
        found,
        (r#"Some("main") Some("f") Some(2)"#.into(), Value::Nil)
    );
    Ok(())
}

#[test]
fn functions_are_cloned_and_counted() -> LuaResult<()> {
    struct Script;

    impl AsChunk for Script {
        fn source<'a>(&self) -> std::io::Result<std::borrow::Cow<'a, [u8]>> {
            Ok(b"\nreturn x".into())
        }

        fn environment(&self, lua: &Lua) -> LuaResult<Option<Table>> {
            lua.create_table_from([("x", 1)]).map(Some)
        }
    }

    let lua = Lua::new();
    let function = lua
        .load(Script)
        .set_compiler(Compiler::new().set_coverage_level(1))
        .into_function()?;
    let clone = function.deep_clone()?;
    assert_eq!(clone.call::<u32>(())?, 1);
    clone.set_environment(lua.create_table_from([("x", 2)])?)?;
    assert_eq!((clone.call::<u32>(())?, function.call::<u32>(())?), (2, 1));
    let mut hits = Vec::new();
    function.coverage(|info| hits.push(info.hits));
    assert_eq!(hits, [[-1, -1, 3]]);
    Ok(())
}

#[test]
fn a_sandbox_only_counts_garbage() -> LuaResult<()> {
    let lua = Lua::new();
    let source = "held = buffer.create(1e6) local before = collectgarbage('count') held = nil collectgarbage() return before - collectgarbage('count')";
    assert!(lua.load(source).eval::<f64>()? > 900.0);
    lua.sandbox(true)?;
    assert!(lua.load("collectgarbage('count')").eval::<f64>()? > 0.0);
    assert!(fault(&lua, "collectgarbage('stop')").contains("only 'count'"));
    Ok(())
}

#[cfg(feature = "async")]
#[tokio::test]
async fn objects_are_called_as_futures() -> LuaResult<()> {
    let lua = Lua::new();
    lua.register_userdata_type::<u32>(|registry| {
        registry.add_async_method_once("plus", |_, this, more: u32| async move { Ok(this + more) });
    })?;
    let source = "setmetatable({ f = function(it) return it:plus(1) end }, { __call = function(self, it) return self.f(it) end })";
    let object: Table = lua.load(source).eval()?;
    let five = lua.create_any_userdata(5u32)?;
    assert_eq!(object.call_async::<u32>(&five).await?, 6);
    assert!(object.call_async_function::<u32>("f", &five).await.is_err());
    Ok(())
}
