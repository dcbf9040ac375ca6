//! Fails each allocation of a script in turn.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::rc::Rc;

use luau_conformance::host;
use luau_conformance::script::Mode;
use luau_vm::{Stack, Vm};

const SCRIPT: &[u8] = include_bytes!("faults.luau");
const OUT_OF_MEMORY: &str = "not enough memory";

thread_local!(static LIVE: Cell<isize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes everything on.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.set(LIVE.get() + layout.size() as isize);
        // SAFETY: as the caller promises.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        LIVE.set(LIVE.get() - layout.size() as isize);
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn with_script<T>(mode: Mode, code: impl FnOnce(&mut Stack<'_>) -> T) -> T {
    Vm::stressed().enter(|stack| {
        let mut pacing = stack.pacing();
        pacing.step_size = 4 << 10;
        stack.set_pacing(pacing);
        host::open(stack, mode).unwrap();
        let script = luau::internal::compile_and_load(stack, SCRIPT, b"=faults", stack.globals());
        stack.push(script.unwrap()).unwrap();
        code(stack)
    })
}

/// Runs the script while `refuses` is asked about each allocation, by its number. Also gives whether it refused any.
fn run(stack: &mut Stack<'_>, refuses: impl Fn(usize) -> bool + 'static) -> (String, bool) {
    stack.push(stack.get(1)).unwrap();
    let (mut count, has_refused) = (0, Rc::new(Cell::new(false)));
    let noted = has_refused.clone();
    stack.set_memory_gate(Some(Box::new(move |_| {
        count += 1;
        noted.set(noted.get() || refuses(count));
        !refuses(count)
    })));
    let outcome = stack.protected_call(0, Some(1));
    stack.set_memory_gate(None);
    let text = match outcome {
        Ok(_) => String::from_utf8_lossy(stack.bytes(2).unwrap()).into_owned(),
        Err(raised) => stack.take_error(raised).message(),
    };
    stack.truncate(1);
    stack.verify_heap().unwrap();
    (text, has_refused.get())
}

fn expected() -> String {
    let text = with_script(Mode::Interpreted, |stack| run(stack, |_| false).0);
    assert!(text.ends_with("λ€ 7 here 1970 table"), "{text}");
    text
}

#[test]
fn a_new_vm_survives_each_failure_and_leaks_nothing() {
    let expected = expected();
    for is_lasting in [false, true] {
        let count = (1..).position(|nth| {
            let before = LIVE.get();
            let has_refused = with_script(Mode::Interpreted, |stack| {
                let (text, has_refused) = run(stack, move |it| it == nth || is_lasting && it > nth);
                // What only saves time or space, such as a shape, may fail without an error.
                assert!(
                    text == expected || has_refused && text == OUT_OF_MEMORY,
                    "{nth}: {text}"
                );
                assert_eq!(run(stack, |_| false).0, expected, "after {nth}");
                has_refused
            });
            assert_eq!(LIVE.get(), before, "a leak at {nth}");
            !has_refused
        });
        assert!(count > Some(300), "{count:?}");
    }
}

#[test]
fn native_code_survives_each_failure() {
    let expected = expected();
    for mode in [Mode::Eager, Mode::Tiered] {
        with_script(mode, |stack| {
            (0..3).for_each(|_| assert_eq!(run(stack, |_| false).0, expected));
            let before = stack.memory();
            let count = (1..).position(|nth| {
                let (text, has_refused) = run(stack, move |it| it >= nth);
                assert!(
                    text == expected || has_refused && text == OUT_OF_MEMORY,
                    "{nth}: {text}"
                );
                !has_refused
            });
            assert!(count > Some(100), "{count:?}");
            assert_eq!(run(stack, |_| false).0, expected);
            assert!(
                stack.memory() < 2 * before,
                "from {before} to {}",
                stack.memory()
            );
        });
    }
}
