//! Tries the limits of the manual from both sides, on a thread with a stack of 1 MiB.

use luau::{Error, Lua};
use luau_analysis::{LanguageMode, Workspace};
use luau_ast::MAX_DEPTH;

const TOO_DEEP: &str = "recursion depth";

/// Each has a start, what is repeated before and after the middle, and the middle.
const NESTINGS: &[[&str; 4]] = &[
    ["return ", "(", ")", "a"],
    ["return ", "{", "}", "a"],
    ["return ", "{ x = ", "}", "a"],
    ["return ", "not ", "", "a"],
    ["return ", "a + ", "", "a"],
    ["return ", "a and ", "", "a"],
    ["return ", "a ^ ", "", "a"],
    ["return ", "a .. ", "", "a"],
    ["return ", "", ".b", "a"],
    ["return ", "", "()", "a"],
    ["return ", "", ":b()", "a"],
    ["return ", "a[", "]", "a"],
    ["return ", "tostring(", ")", "a"],
    ["return ", "`{", "}`", "a"],
    ["return ", "if a then ", " else a", "a"],
    ["return ", "function() return ", " end", "a"],
    ["", "do ", " end", "a()"],
    ["", "if a then ", " end", "a()"],
    ["", "while a do ", " end", "a()"],
    ["", "repeat ", " until a", "a()"],
    ["", "local function f() ", " end f()", "a()"],
    ["type T = ", "{", "}", "number"],
    ["type T = ", "(", ")?", "number"],
    ["type T = ", "() -> ", "", "number"],
    ["type U<V> = { V } type T = ", "U<", ">", "number"],
    ["type T = ", "typeof(a :: ", ")", "number"],
];

fn on_small_stack(code: impl FnOnce() + Send) {
    let builder = std::thread::Builder::new().stack_size(1 << 20);
    std::thread::scope(|scope| builder.spawn_scoped(scope, code).unwrap().join().unwrap());
}

fn limited() -> Lua {
    let lua = Lua::new();
    lua.set_memory_limit(256 << 20).unwrap();
    lua.set_fuel(Some(20_000_000));
    lua
}

fn run(source: &str) -> Result<f64, String> {
    limited()
        .load(source)
        .eval()
        .map_err(|error: Error| error.message())
}

fn check(source: &str) -> Vec<String> {
    let mut workspace = Workspace::new();
    workspace.set_default_mode(LanguageMode::Strict);
    workspace.set_file("main.luau", source);
    let module = workspace.check_file("main.luau").unwrap();
    module.source().outline();
    module.hints();
    let errors = module.diagnostics().iter();
    let errors = errors.filter(|it| it.severity == luau_analysis::Severity::Error);
    errors.map(|it| it.message.clone()).collect()
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_past_it() {
    on_small_stack(|| {
        for [start, before, after, middle] in NESTINGS {
            let source = |count: usize| {
                let (before, after) = (before.repeat(count), after.repeat(count));
                format!("local a: any = ...\n{start}{before}{middle}{after}")
            };
            let parses = |count: &usize| {
                let parsed = luau_ast::parse(source(*count).as_bytes(), Default::default());
                parsed.errors.is_empty()
            };
            let deepest = Vec::from_iter(1..=MAX_DEPTH as usize).partition_point(parses);
            assert!(
                deepest >= MAX_DEPTH as usize / 4,
                "{before}{after}: {deepest}"
            );
            for level in 0..=2 {
                let mut options = luau_compiler::Options::default();
                options.optimization_level = level;
                if let Err(error) = luau_compiler::compile(source(deepest).as_bytes(), &options) {
                    assert!(error.message.starts_with("Out of"), "{error}");
                }
            }
            assert_eq!(check(&source(deepest)), [""; 0], "{before}{after}");
            assert!(run(&source(100_000)).unwrap_err().contains(TOO_DEEP));
            let errors = check(&source(100_000));
            assert!(errors.iter().any(|it| it.contains(TOO_DEEP)), "{errors:?}");
            assert!(errors.iter().all(|it| !it.contains("%error")), "{errors:?}");
        }
    });
}

#[test]
fn long_flat_input_works() {
    let arms = numbered(10_000, |i| format!("elseif a == {i} then return -{i}\n"));
    let choices = numbered(10_000, |i| format!("elseif a == {i} then -{i}\n"));
    let strings = numbered(10_000, |i| format!("| 's{i}'"));
    let fields = numbered(10_000, |i| format!("t.k{i} = {i}\n"));
    let start = "local a = tonumber('9999')\n";
    on_small_stack(|| {
        for (source, expected) in [
            (
                format!("{start}if not a then return 0 {arms} end return 1"),
                -9999.0,
            ),
            (
                format!("{start}return if not a then 0 {choices} else 1"),
                -9999.0,
            ),
            (format!("return #{{ {} }}", "1,".repeat(1_000_000)), 1e6),
            (
                format!("local n = 0 {} return n", "n += 1\n".repeat(100_000)),
                1e5,
            ),
            (
                format!("type T = {strings} local t: T = 's77' return #t"),
                3.0,
            ),
            (format!("local t = {{}} {fields} return t.k9999"), 9999.0),
        ] {
            assert_eq!(run(&source), Ok(expected));
            assert_eq!(check(&source), [""; 0]);
        }
    });
}

#[test]
fn each_limit_is_where_the_manual_says() {
    let locals = |count| numbered(count, |i| format!("local a{i} = os.clock()\n")) + "return 1";
    let depth = |count| {
        format!(
            "local function f(n) return if n > 0 then f(n - 1) + 0 else 1 end return f({count})"
        )
    };
    let nested = |count| {
        format!(
            "local t = setmetatable({{}}, {{ __index = function(t, n) return if n > 0 then t[n - 1] else 1 end }}) return t[{count}]"
        )
    };
    let chain = |count| {
        format!(
            "local t = {{ x = 1 }} for _ = 1, {count} do t = setmetatable({{}}, {{ __index = t }}) end return t.x"
        )
    };
    let results = |count| format!("return (table.unpack({{ 1 }}, 1, {count}))");
    let captures = |count| format!("return (string.match('', string.rep('()', {count})))");
    let choices = |count| {
        format!("return (string.find(string.rep('a', {count}), string.rep('a?', {count})))")
    };
    let items =
        |count| format!("return (string.find(string.rep('a', {count}), string.rep('.', {count})))");
    on_small_stack(|| {
        for (within, past, message) in [
            (locals(200), locals(201), "Out of local registers"),
            (depth(19_990), depth(20_000), "stack overflow"),
            (nested(190), nested(200), "stack overflow"),
            (chain(99), chain(100), "chain too long"),
            (results(7_990), results(8_001), "too many results"),
            (captures(32), captures(33), "too many captures"),
            (choices(190), choices(201), "too complex"),
            (items(99_000), items(100_001), "too complex"),
        ] {
            assert_eq!(run(&within), Ok(1.0), "{message}");
            let found = run(&past).unwrap_err();
            assert!(found.contains(message), "{found}");
        }
    });
}

#[test]
fn what_would_take_too_much_is_refused() {
    on_small_stack(|| {
        for (source, message) in [
            ("string.rep('x', 2 ^ 30 + 1)", "too large"),
            ("string.rep('x', 2 ^ 30)", "not enough memory"),
            ("buffer.create(2 ^ 30 + 1)", "block too big"),
            ("table.create(2 ^ 26 + 1)", "table overflow"),
            ("table.create(2 ^ 26)", "not enough memory"),
            (
                "local s = 'x' while true do s ..= s end",
                "not enough memory",
            ),
            ("string.pack('c1000000000', '')", "not enough memory"),
            (
                "table.concat(table.create(1e5, string.rep('x', 5e3)))",
                "not enough memory",
            ),
            (
                "string.gsub(string.rep('x', 1e5), '.', string.rep('y', 5e3))",
                "not enough memory",
            ),
            (
                "string.find(string.rep('a', 40), string.rep('a*', 20) .. 'b')",
                "out of fuel",
            ),
        ] {
            let lua = limited();
            lua.set_memory_limit(8 << 20).unwrap();
            lua.set_fuel(Some(if message == "out of fuel" {
                100_000
            } else {
                1 << 30
            }));
            let found = lua.load(source).exec().unwrap_err().message();
            assert!(found.contains(message), "{source}: {found}");
        }
    });
}

#[test]
fn the_deepest_source_compiles_below_the_deepest_calls() {
    let source = format!(
        "local deep = string.rep('if os then ', {0}) .. 'return 1' .. string.rep(' end', {0})
        local found = nil
        local function dive()
            pcall(string.gsub, 'a', '.', dive)
            found = found or select(2, pcall(compile, deep))
            found = type(found) == 'function' and found
        end
        dive()
        return found()",
        MAX_DEPTH - 10
    );
    on_small_stack(|| {
        let lua = limited();
        let compile = lua.create_function(|lua, text: String| lua.load(text).into_function());
        lua.globals().set("compile", compile.unwrap()).unwrap();
        assert_eq!(lua.load(&source).eval::<u32>().unwrap(), 1);
    });
}
