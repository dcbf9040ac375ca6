//! Bytecode that a release has written must run for ever. Add files to `stored/`, and never replace one.

#[test]
fn version_9_runs() {
    let (lua, bytecode) = (
        luau::Lua::new(),
        include_bytes!("../stored/version-9.bytecode"),
    );
    let result: String = lua.load(&bytecode[..]).eval().unwrap();
    assert_eq!(result, "A 1.5, B 2 2467 2, 4, 6 9007199254740993");
}
