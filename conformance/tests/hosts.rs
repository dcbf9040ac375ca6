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

#[test]
fn a_stop_or_a_panic_outlasts_what_a_host_function_makes_of_it() {
    fn relay(stack: &mut Stack<'_>) -> Result<Flow> {
        let raised = stack.protected_call(0, None).unwrap_err();
        Err(stack.raise_again(stack.take_error(raised)))
    }
    fn reword(stack: &mut Stack<'_>) -> Result<Flow> {
        Err(stack
            .call(0, None)
            .map_err(|_| stack.error("other words"))
            .unwrap_err())
    }
    fn extend(stack: &Stack<'_>) -> Result<()> {
        let functions: [(_, luau_vm::HostFunction); 4] = [
            ("relay", relay),
            ("reword", reword),
            ("stop", |stack| Err(stack.stop(7.0))),
            ("fail", |_| panic!("in the host")),
        ];
        functions.into_iter().try_for_each(|(name, code)| {
            stack.set_field(
                stack.globals(),
                name,
                stack.create_function(name, code, &[])?,
            )
        })
    }
    assert!(error_of("pcall(relay, stop) error('caught')", extend, |_| {}).starts_with('7'));
    let panic = std::panic::catch_unwind(|| {
        error_of("pcall(reword, fail) error('caught')", extend, |_| {})
    });
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"in the host"));
}

#[test]
fn positions_are_checked() {
    luau_vm::Vm::new().enter(|stack| {
        [1.0, 2.0, 3.0]
            .into_iter()
            .for_each(|number| stack.push(number).unwrap());
        assert!(stack.insert(0, 9.0).is_err() && stack.insert(5, 9.0).is_err());
        assert_eq!(
            format!("{:?}", [stack.remove(2), stack.remove(7), stack.get(2)]),
            "[2, nil, 3]"
        );
    });
}
