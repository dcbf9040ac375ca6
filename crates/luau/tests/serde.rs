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
