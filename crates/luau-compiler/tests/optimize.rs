//! That each optimization happens, and only at its level.

use luau_bytecode::Opcode::{self, *};
use luau_compiler::{Options, compile};

fn has(source: &str, level: u8, opcode: Opcode) -> bool {
    let mut options = Options::default();
    options.optimization_level = level;
    let module = compile(source.as_bytes(), &options).unwrap();
    let mut code = module.functions[module.main as usize].instructions();
    code.any(|(_, it)| it.opcode == opcode)
}

#[test]
fn work_is_removed() {
    for (source, level, opcode) in [
        ("local a = 2 return a * 3", 1, Mul),
        ("local is_on = false if is_on then print() end", 1, Call),
        ("return math.floor(2.5)", 2, Call),
        (
            "local function twice(a) return a * 2 end local b = twice(os.x) return b",
            2,
            Call,
        ),
        ("local t = ... for i = 1, 3 do t[i] = i end", 2, ForNLoop),
    ] {
        assert!(
            has(source, level - 1, opcode) && !has(source, level, opcode),
            "{source}"
        );
    }
}

#[test]
fn faster_forms_are_chosen() {
    for (source, opcode) in [
        ("return os.clock", GetImport),
        ("local a = ... return math.abs(a)", FastCall1),
        ("return function() end", DupClosure),
        ("for _ in ipairs(...) do end", ForGPrepInext),
    ] {
        assert!(
            !has(source, 0, opcode) && has(source, 1, opcode),
            "{source}"
        );
    }
}

#[test]
fn what_a_script_can_change_is_not_assumed() {
    assert!(has("math = {} return math.floor(2.5)", 2, Call));
    assert!(has("getfenv() return math.floor(2.5)", 2, GetImport));
    assert!(has("local a = 2 a = ... return a * a", 2, Mul));
}
