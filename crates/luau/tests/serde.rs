//! Conversion through serde.
#![cfg(feature = "serde")]

use luau::{Lua, LuaSerdeExt, Result};
use serde::{Deserialize, Serialize};
use serde_json::json;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Line(u8, u8),
    Group {
        name: Option<String>,
        parts: Vec<Shape>,
    },
}

#[test]
fn null_empty_arrays_and_large_integers_stay_apart() -> Result<()> {
    let lua = Lua::new();
    let document = json!({ "none": null, "list": [], "map": {}, "gaps": [null, 1, null], "large": i64::MAX, "half": 0.5 });
    let value = lua.to_value(&document)?;
    lua.load(
        "local t = ... assert(t.large == 0x7FFFFFFFFFFFFFFFi and #t.gaps == 3 and t.none ~= nil)",
    )
    .call::<()>(&value)?;
    assert_eq!(serde_json::to_value(&value).unwrap(), document);
    assert_eq!(lua.from_value::<serde_json::Value>(value)?, document);
    Ok(())
}

#[test]
fn rust_types_go_both_ways() -> Result<()> {
    let lua = Lua::new();
    let shape = Shape::Group {
        name: None,
        parts: vec![Shape::Dot, Shape::Circle(2.0), Shape::Line(1, 2)],
    };
    assert_eq!(lua.from_value::<Shape>(lua.to_value(&shape)?)?, shape);
    assert_eq!(
        lua.from_value::<Shape>(
            lua.load("{ Group = { parts = { 'Dot', { Circle = 2 }, { Line = { 1, 2 } } } } }")
                .eval()?
        )?,
        shape
    );
    let wrong = lua.from_value::<Shape>(
        lua.load("{ Group = { parts = { { Line = { 1, 300 } } } } }")
            .eval()?,
    );
    assert_eq!(
        wrong.unwrap_err().message(),
        "deserialize error: at .Group.parts[1].Line[2]: invalid value: integer `300`, expected u8"
    );
    Ok(())
}

#[test]
fn what_is_not_data_is_refused() -> Result<()> {
    let lua = Lua::new();
    for (source, expected) in [
        ("local t = {} t.self = { t } return t", "contains itself"),
        (
            "local t = {} for _ = 1, 1e4 do t = { t } end return t",
            "128 deep",
        ),
        ("return { print }", "a function is not data"),
    ] {
        let value: luau::Value = lua.load(source).eval()?;
        assert!(
            serde_json::to_string(&value)
                .unwrap_err()
                .to_string()
                .contains(expected)
        );
        assert!(
            lua.from_value::<serde_json::Value>(value)
                .unwrap_err()
                .message()
                .contains(expected)
        );
    }
    assert_eq!(
        lua.from_value::<Vec<Vec<u8>>>(
            lua.load("local shared = { 1 } return { shared, shared }")
                .eval()?
        )?,
        [[1], [1]]
    );
    Ok(())
}

#[test]
fn options_choose_what_stands_for_nothing_and_what_is_left_out() -> Result<()> {
    let lua = Lua::new();
    let options = luau::SerializeOptions::new()
        .serialize_none_to_null(false)
        .set_array_metatable(false);
    let list = lua.to_value_with(&[Some(1), None, Some(3)], options)?;
    let table = list.as_table().unwrap();
    assert!(!table.has_metatable() && !table.contains_key(2)?);
    assert_eq!(serde_json::to_string(&list).unwrap(), "[1,null,3]");

    let source = "local t = { b = { 1, print, 2 }, a = {}, c = print } t.self = t return t";
    let value: luau::Value = lua.load(source).eval()?;
    let lenient = value
        .to_serializable()
        .deny_unsupported_types(false)
        .deny_recursive_tables(false);
    let text = serde_json::to_string(&lenient.sort_keys(true).encode_empty_tables_as_array(true));
    assert_eq!(text.unwrap(), r#"{"a":[],"b":[1,2]}"#);
    let options = luau::DeserializeOptions::new()
        .deny_unsupported_types(false)
        .deny_recursive_tables(false);
    let source = luau::serde::Deserializer::new_with_options(value, options);
    let json: serde_json::Value = serde::Deserialize::deserialize(source)?;
    assert_eq!(json, serde_json::json!({ "a": {}, "b": [1, 2] }));
    Ok(())
}

#[test]
fn no_script_catches_a_stop_that_a_conversion_has_met() -> Result<()> {
    let lua = Lua::new();
    let encode = lua.create_function(|lua, value: luau::Value| {
        lua.interrupter().interrupt();
        serde_json::to_string(&value).map_err(luau::Error::external)
    })?;
    let source = "local encode = ... pcall(encode, table.create(1e4, 0)) for _ = 1, 2 do end";
    let outcome = lua.load(source).call::<()>(encode);
    assert!(matches!(outcome, Err(luau::Error::Stopped { .. })));
    assert_eq!(lua.load("1").eval::<u32>()?, 1);
    Ok(())
}
