//! What a host of the stack API may do in the middle of native code.

use luau_conformance::script::{Mode, Script, Setup};
use luau_vm::{Flow, Result, Resumption, Stack};

fn error_of(source: &str, extend: fn(&Stack<'_>) -> Result<()>, prepare: fn(&Stack<'_>)) -> String {
    let setup = Setup {
        mode: Mode::Tiered,
        level: 1,
        is_stressed: false,
    };
    let mut options = setup.compiler_options();
    options.debug_level = 2;
    let script = Script {
        name: "main",
        source: source.as_bytes(),
        options,
        extend,
    };
    let outcome = setup.run(&script, |stack| {
        prepare(stack);
        stack.resume(1, Resumption::Values(0))?;
        Ok(())
    });
    outcome.unwrap_err()
}

#[test]
fn native_code_notices_a_local_that_the_host_sets() {
    fn poke(stack: &mut Stack<'_>) -> Result<Flow> {
        if stack.get(1).is_truthy() {
            assert!(stack.activation(None, 0).unwrap().is_called_natively());
            assert!(stack.activation(None, 1).unwrap().set_local(0, 1.5.into()));
        }
        Ok(Flow::NOTHING)
    }
    let source = "local function f(t, go) local a = t.x poke(go) return a + t.x end
        for i = 1, 1000 do pcall(f, { x = i }, i < 0) end
        f({ x = 1 }, true)";
    let extend = |stack: &Stack<'_>| {
        stack.set_field(
            stack.globals(),
            "poke",
            stack.create_function("poke", poke, &[])?,
        )
    };
    let error = error_of(source, extend, |_| {});
    assert!(
        error.contains("attempt to index number with 'x'"),
        "{error}"
    );
}

#[test]
fn a_panic_in_the_memory_gate_is_a_refusal() {
    let error = error_of(
        "local list while true do list = { list } end",
        |_| Ok(()),
        |stack| {
            let mut requests = 0;
            stack.set_memory_gate(Some(Box::new(move |_| {
                requests += 1;
                assert!(requests < 200);
                true
            })));
        },
    );
    assert!(error.contains("not enough memory"), "{error}");
}
