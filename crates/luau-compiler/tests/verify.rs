//! That damaged bytecode is refused by the reader or the verifier, with its cause.

use luau_bytecode::{Instruction, Module, Opcode, verify};
use luau_compiler::{Options, compile};

const SOURCE: &str = "local count = 0
for _, item in ... do
    count += item:size(function() return count end)
end
return print(count, ...)";

fn compiled() -> Module {
    compile(SOURCE.as_bytes(), &Options::default()).unwrap()
}

#[test]
fn each_fault_is_named() {
    use Opcode::*;
    let nothing = Instruction::abc(Nop, 0, 0, 0);
    for (opcode, replacement, expected) in [
        (LoadN, Instruction::ad(LoadN, 200, 0), "outside the frame"),
        (
            LoadN,
            Instruction::ad(LoadK, 0, 999),
            "a constant is missing",
        ),
        (
            LoadN,
            Instruction::abc(GetUpval, 0, 0, 0),
            "upvalue does not exist",
        ),
        (LoadN, Instruction::ad(Jump, 0, 999), "a jump lands outside"),
        (Add, Instruction::ad(Jump, 0, -1), "not a safepoint"),
        (Capture, nothing, "lacks a capture"),
        (Call, nothing, "NAMECALL is not followed"),
        (CloseUpvals, nothing, "is not closed"),
        (PrepVarargs, nothing, "PREPVARARGS must start"),
    ] {
        let mut module = compiled();
        let main = &mut module.functions[module.main as usize];
        let (pc, _) = main
            .instructions()
            .find(|(_, it)| it.opcode == opcode)
            .unwrap();
        main.code[pc] = replacement.word;
        let error = verify(&module).unwrap_err().to_string();
        assert!(error.contains(expected), "{opcode:?}: {error}");
    }
}

#[test]
fn a_file_is_read_whole_or_not_at_all() {
    let (module, mut bytes) = (compiled(), compiled().write());
    assert_eq!(Module::read(&bytes).unwrap(), module);
    (0..bytes.len()).for_each(|end| assert!(Module::read(&bytes[..end]).is_err(), "{end}"));
    bytes[0] = 15;
    assert!(
        Module::read(&bytes)
            .unwrap_err()
            .to_string()
            .contains("version")
    );
}
