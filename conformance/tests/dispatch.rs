//! Stable Rust does not promise that a handler's last call is a jump. Where it is not, these overflow the stack.

use luau_bytecode::Builtin;
use luau_conformance::script::{Mode, Script, Setup, finish};

const SETUP: &str = r#"
    local function opaque(...) return ... end
    local function id(x) return x end
    local meta = {}
    for _, event in { "add", "sub", "mul", "div", "unm", "eq", "lt", "le", "index", "newindex", "call", "len" } do
        meta["__" .. event] = function() return 1 end
    end
    local class = { method = id, shared = 1 }
    class.__index = class
    local n, m, s, v, i, b, t, o, p, q, none = select(1, 2, 3, "text", vector.one, 5i, buffer.create(16), { 1, 2, x = 1 },
        setmetatable({ own = 1 }, class), setmetatable({}, meta), setmetatable({}, meta))
    local f, g, h, big, up = select(1, id, opaque, function() end, { [0.5] = 1, ["a" .. n] = 1 }, 0)
"#;

const STATEMENTS: &str = r#"
    r = n; r = 1; r = math.pi; r = true; r = n < m; r = vector.create(1, 2, 3); r = print; r = not n; r = n and m; r = n or m
    r = none or 1; up = n; r = up; r = -n; r = n + m; r = n - m; r = n * m; r = n / m; r = n // m; r = n % m; r = n ^ m
    r = n + 1; r = n - 1; r = n * 2; r = n / 2; r = n // 2; r = n % 2; r = n ^ 2; r = 1 - n; r = 1 / n; r = s .. n
    r = v + v; r = v - v; r = v * v; r = v / n; r = v * 2; r = v / 2; r = -v; r = v.x; r = n <= m; r = s < s; r = n == m; r = t ~= o
    r = n == nil; r = n ~= nil; r = n == true; r = n ~= true; r = n == 1; r = n ~= 1; r = s == "a"; r = s ~= "a"
    if n then r = 1 end; if not n then r = 1 end; if n < m then r = 1 else r = 2 end; if n <= m then r = 1 end
    r = t.x; t.x = n; r = t[1]; t[1] = n; r = t[n]; t[n] = m; r = t[s]; t[s] = n; r = big.y; big.y = n; r = big[0.5]; r = #t; r = #s
    r = o.shared; o:method(); s:len(); s:sub(n, m); s:upper(); G = n; r = G; r = {}; r = { x = n }; r = { n, m }; r = { ... }
    r = table.clone(t) r.y = 1; f(n); f(); h(); r = h(); g(n, m); r = ...; g(...); rawlen(t); pcall(f, n); unpack(t); math.modf(n)
    r = p + q; r = p - q; r = p * q; r = p / q; r = p * 2; r = p / 2; r = -p; r = p == q; r = p ~= q; r = p < q; r = p <= q
    if p < q then r = 1 end; if p <= q then r = 1 end; r = p.x; r = p[n]; p.x = n; p[n] = m; p(); r = #p
    do local x = n r = function() x += 1 end end; for _ = n, m do end; for _ = m, n, -1 do end; for _ in t do end
    for _ in ipairs(t) do end; for _ in h do end; repeat until n; table.insert(t, n) table.remove(t); r = select(n, ...)
"#;

fn calls_of_builtins() -> impl Iterator<Item = String> {
    Builtin::ALL.iter().flat_map(|builtin| {
        let arguments: &[&str] = match (builtin.library(), builtin.name()) {
            (Some("buffer"), _) => &["b, n", "b, n, m", "b, n, i"],
            (Some("vector"), _) => &["v", "v, v", "v, v, v", "v, v, n", "n, m", "n, m, n"],
            (Some("integer"), _) => &["i", "i, i", "i, i, i", "n"],
            (Some("string"), _) => &["s", "n", "s, n", "s, n, n", "s, n, m"],
            (Some("table"), _) | (_, "select") => &[],
            (Some(_), _) => &["n", "n, m", "n, n, m"],
            (None, _) => &["n", "s", "t", "t, s", "o, class", "t, s, n"],
        };
        let library = builtin
            .library()
            .map(|library| format!("{library}."))
            .unwrap_or_default();
        arguments
            .iter()
            .map(move |arguments| format!("r = {library}{}({arguments})", builtin.name()))
    })
}

/// Gives whether the statement is valid.
fn repeat(statement: &str) -> bool {
    let (body, turns) = (
        format!("{statement};\n").repeat(128),
        if cfg!(debug_assertions) { 2 } else { 8000 },
    );
    let source = format!(
        "{SETUP} local function run(...) local n, m, s, v, i, b, t, o, p, q, r = n, m, s, v, i, b, t, o, p, q for _ = 1, {turns} do {body} end end run(1, 2) return 'OK'"
    );
    let setup = Setup {
        mode: Mode::Interpreted,
        level: 1,
        is_stressed: false,
    };
    let script = Script {
        name: "repeat",
        source: source.as_bytes(),
        options: setup.compiler_options(),
        extend: |_| Ok(()),
    };
    setup.run(&script, |stack| finish(stack).map(drop)).is_ok()
}

#[test]
fn each_handler_runs_a_million_times_on_a_small_stack() {
    let run = || {
        for statement in STATEMENTS
            .split([';', '\n'])
            .filter(|statement| !statement.trim().is_empty())
        {
            assert!(repeat(statement), "{statement}");
        }
        assert!(calls_of_builtins().filter(|call| repeat(call)).count() > Builtin::ALL.len());
    };
    let size = if cfg!(debug_assertions) {
        512 << 10
    } else {
        64 << 10
    };
    std::thread::Builder::new()
        .stack_size(size)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}
