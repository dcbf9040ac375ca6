//! Bytecode that passes the verifier, and that no compiler writes.

use luau::Lua;
use luau_bytecode::{Instruction, Instructions, Module, Opcode};
use luau_vm::Vm;

/// Compiles a chunk, and changes the first instruction with an opcode in each function that has one.
fn patched(source: &str, opcode: Opcode, patch: impl Fn(&mut [u32], usize)) -> Module {
    let mut module = luau_compiler::compile(source.as_bytes(), &Default::default()).unwrap();
    for function in &mut module.functions {
        let found = Instructions::new(&function.code).find(|(_, it)| it.opcode == opcode);
        if let Some((pc, _)) = found {
            patch(&mut function.code, pc);
        }
    }
    module
}

/// The error of a module, which must be the same with and without native code.
fn error_of(module: &Module) -> String {
    let [interpreted, native] = [false, true].map(|is_native| {
        Vm::new().enter(|stack| {
            let mut options = luau_codegen::Options::default();
            options.mode = luau_codegen::Mode::Eager;
            assert!(!is_native || luau_codegen::enable(stack, options));
            luau_stdlib::open(stack, luau_stdlib::Library::ALL).unwrap();
            stack
                .push(stack.load(module, "=main", stack.globals()).unwrap())
                .unwrap();
            let raised = stack.protected_call(0, None).unwrap_err();
            stack.take_error(raised).message()
        })
    });
    assert_eq!(interpreted, native);
    native
}

#[test]
fn a_loop_may_close_a_variable_from_outside_it() {
    let source = "local function f(sink)
            local x, sum = { 1 }, 0
            for i = 1, 3 do
                sum += #x
                local y = i
                sink(function() y, x = 1, 12345.678 end)
            end
            return sum
        end
        f(pcall)";
    let module = patched(source, Opcode::CloseUpvals, |code, pc| {
        code[pc] = Opcode::CloseUpvals as u32 | 1 << 8
    });
    assert!(error_of(&module).contains("attempt to get length of a number"));
}

#[test]
fn a_later_jump_may_lead_to_the_step_of_a_generic_loop() {
    let source = "local x, sum = { 1 }, 0
        for _ in { 1, 2 } do
            sum += #x
            x = 12345.678
            os.clock()
        end
        while missing do end";
    let module = patched(source, Opcode::JumpBack, |code, pc| {
        let is_step = |(_, it): &(usize, Instruction)| it.opcode == Opcode::ForGLoop;
        let (step, _) = Instructions::new(code).find(is_step).unwrap();
        code[pc] = Opcode::JumpBack as u32 | (step.wrapping_sub(pc + 1) as u32) << 16;
    });
    assert!(error_of(&module).contains("attempt to get length of a number"));
}

#[test]
fn a_table_is_no_larger_than_its_function_could_fill() {
    for (opcode, source) in [
        (Opcode::NewTable, "return {}"),
        (Opcode::SetList, "return { 1 }"),
    ] {
        let module = patched(source, opcode, |code, pc| code[pc + 1] = 1 << 20);
        let error = Lua::new().load(module.write()).exec().unwrap_err();
        assert!(error.message().contains("invalid bytecode"), "{error}");
    }
}
