//! Conversions and handles, on a VM that collects at every chance.

use std::collections::{BTreeMap, BTreeSet};

use luau::*;

fn stressed() -> Lua {
    Lua::new_with(StdLib::ALL, LuaOptions::new().stress_collector(true)).unwrap()
}

#[test]
fn numbers_keep_their_value_or_are_refused() -> Result<()> {
    let lua = stressed();
    let type_of: Function = lua.globals().get("type")?;
    assert_eq!(type_of.call::<LuaString>(1i64 << 53)?, "number");
    assert_eq!(type_of.call::<LuaString>((1i64 << 53) + 1)?, "integer");
    assert_eq!(type_of.call::<LuaString>(Int64(1))?, "integer");
    assert_eq!(
        lua.load("return ...")
            .call::<(i64, u64)>((i64::MIN + 1, 1u64 << 63))?,
        (i64::MIN + 1, 1 << 63)
    );
    assert!(lua.pack(u64::MAX).is_err());
    assert_eq!(
        lua.load("2, 2.5, -0")
            .eval::<MultiValue>()?
            .iter()
            .map(Value::type_name)
            .collect::<Vec<_>>(),
        ["integer", "number", "number"]
    );
    assert_eq!(lua.convert::<u8>("0x10")?, 16);
    for source in ["256", "-1", "0/0", "1/0", "{}"] {
        assert!(
            matches!(
                lua.load(source).eval::<u8>(),
                Err(Error::FromLuaConversionError { .. })
            ),
            "{source}"
        );
    }
    Ok(())
}

#[test]
fn strings_are_bytes() -> Result<()> {
    let lua = stressed();
    let string: LuaString = lua.load(r#""a\0\xff""#).eval()?;
    assert_eq!(string, b"a\0\xff");
    assert!(string.to_str().is_err() && lua.convert::<std::string::String>(&string).is_err());
    let bytes = string.as_bytes();
    drop((string, lua));
    assert_eq!(bytes, b"a\0\xff");
    Ok(())
}

#[test]
fn collections_go_both_ways() -> Result<()> {
    let lua = stressed();
    let nested = BTreeMap::from([
        ("a".to_owned(), vec![[1, 2], [3, 4]]),
        ("b".to_owned(), vec![]),
    ]);
    assert_eq!(lua.convert::<BTreeMap<_, _>>(nested.clone())?, nested);
    assert_eq!(
        lua.convert::<BTreeSet<u8>>(BTreeSet::from([1, 5]))?,
        [1, 5].into()
    );
    assert_eq!(lua.load("{ 7, 9 }").eval::<BTreeSet<u8>>()?, [7, 9].into());
    assert_eq!(
        lua.load("vector.create(1, 2, 3)").eval::<[f32; 3]>()?,
        [1.0, 2.0, 3.0]
    );
    let (first, rest): (Option<u8>, Variadic<u8>) = lua
        .load("return nil, ...")
        .call(Variadic::from_iter([2, 3]))?;
    assert_eq!((first, &rest[..]), (None, &[2, 3][..]));
    Ok(())
}

#[test]
fn tables_use_metamethods_unless_raw() -> Result<()> {
    let lua = stressed();
    let table: Table = lua.load("setmetatable({ 1, 2 }, { __index = function(_, key) return key .. '!' end, __len = function() return 7 end })").eval()?;
    assert_eq!(table.get::<LuaString>("x")?, "x!");
    assert_eq!(
        (table.raw_get::<Value>("x")?, table.len()?, table.raw_len()),
        (Nil, 7, 2)
    );
    table.raw_insert(1, 0)?;
    table.raw_remove(2)?;
    table.raw_push(9)?;
    assert_eq!(
        table.sequence_values().collect::<Result<Vec<u8>>>()?,
        [0, 2, 9]
    );
    assert!(table.raw_insert(9, 0).is_err() && table.raw_set(Nil, 1).is_err());
    table.set_readonly(true);
    assert!(table.set(1, 1).unwrap_err().message().contains("readonly"));
    Ok(())
}

#[test]
fn buffers_check_their_bounds() -> Result<()> {
    let lua = stressed();
    let buffer = lua.create_buffer([1, 2, 3])?;
    lua.load("buffer.writeu8(..., 1, 9)").call::<()>(&buffer)?;
    assert_eq!(buffer.read_bytes(1)?, [9, 3]);
    assert!(buffer.read_bytes::<3>(1).is_err() && buffer.write_bytes(usize::MAX, &[1]).is_err());
    Ok(())
}

#[test]
fn handles_have_no_limit_and_know_their_vm() -> Result<()> {
    let (lua, other) = (Lua::new(), Lua::new());
    let tables = (0..1_100_000)
        .map(|_| lua.create_table())
        .collect::<Result<Vec<_>>>()?;
    assert!(matches!(
        other.globals().set("t", &tables[0]),
        Err(Error::ForeignValue)
    ));
    assert!(matches!(
        other.load("").set_environment(tables[0].clone()).exec(),
        Err(Error::ForeignValue)
    ));
    assert!(matches!(
        other.registry_value::<u8>(&lua.create_registry_value(1)?),
        Err(Error::MismatchedRegistryKey)
    ));
    drop(lua);
    assert!(matches!(tables[1].set(1, 1), Err(Error::Destroyed)));
    Ok(())
}

#[test]
fn bytecode_is_verified() -> Result<()> {
    let lua = Lua::new();
    let bytecode = Compiler::new().compile(
        "local t = {} for i = 1, 3 do t[i] = function() return i * 7 end end return t[3]() * 2",
    )?;
    assert_eq!(lua.load(&bytecode).eval::<u8>()?, 42);
    assert!(
        lua.load(&bytecode)
            .set_mode(ChunkMode::Text)
            .exec()
            .is_err()
    );
    assert_eq!(lua.load("\t\nreturn 1").eval::<u8>()?, 1);
    lua.set_memory_limit(16 << 20)?;
    let mut refused = 0;
    for (index, flip) in
        (0..bytecode.len()).flat_map(|index| [1, 2, 8, 128, 255].map(|flip| (index, flip)))
    {
        let mut broken = bytecode.clone();
        broken[index] ^= flip;
        lua.set_fuel(Some(1000));
        refused += usize::from(matches!(
            lua.load(broken).exec(),
            Err(Error::SyntaxError { .. })
        ));
    }
    assert!(refused > bytecode.len());
    Ok(())
}

#[test]
fn a_sandbox_keeps_the_libraries_whole() -> Result<()> {
    let lua = stressed();
    lua.sandbox(true)?;
    assert!(
        lua.load("math.pi = 3").exec().is_err()
            && lua.load("getmetatable('').__index = nil").exec().is_err()
    );
    lua.load("x = 1").exec()?;
    assert_eq!(lua.globals().get::<u8>("x")?, 1);
    lua.sandbox(false)?;
    assert_eq!(lua.load("math.pi = 3 return x").eval::<Value>()?, Nil);
    Ok(())
}

#[test]
fn modules_come_from_the_host() -> Result<()> {
    let lua = stressed();
    lua.register_module("@Answer", 42)?;
    assert!(
        lua.load("require('./Cargo')")
            .set_name("@main.luau")
            .exec()
            .is_err()
    );
    let files = MemoryFileSystem::from_iter([
        ("main.luau", ""),
        ("lib/half.luau", "return require('@answer') / 2"),
    ]);
    lua.globals()
        .set("require", lua.create_require_function(files)?)?;
    assert_eq!(
        lua.load("require('./lib/half')")
            .set_name("@main.luau")
            .eval::<u8>()?,
        21
    );
    Ok(())
}

#[test]
fn only_source_that_ends_too_early_is_incomplete() {
    let lua = Lua::new();
    for (source, expected) in [
        ("if x then", true),
        ("x =", true),
        ("f(1,\n", true),
        ("x = { -- more\n", true),
        ("local", true),
        ("x = [[text", true),
        ("x = [==[a]]b", true),
        ("--[[ remark", true),
        ("local x = 1 'got <eof>'", false),
        ("x = 'text", false),
        ("end", false),
        ("x = 1 [[a]]", false),
    ] {
        let Err(luau::Error::SyntaxError {
            incomplete_input, ..
        }) = lua.load(source).exec()
        else {
            panic!("{source}")
        };
        assert_eq!(incomplete_input, expected, "{source}");
    }
}
