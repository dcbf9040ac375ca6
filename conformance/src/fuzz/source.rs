//! Mutates source by its syntax, so that most results still parse.

use luau_ast::visit::{self, Visitor};
use luau_ast::{Ast, ExprId, ParseOptions, Span, StatId, TypeId};

use crate::random::Random;

/// Templates for statements, expressions and types. `$S`, `$E` and `$T` stand for those of the input, and `$$`
/// for the node that is replaced.
const TEMPLATES: [&[&str]; 3] = [
    &[
        "",
        "$$\n$S",
        "$S\n$$",
        "$$\n$$",
        "do $$ end",
        "print($E)\n$$",
        "$E = $E\n$$",
        "$E += $E\n$$",
        "$E ..= $E\n$$",
        "for i = 1, 20 do $$ end",
        "for i = $E, $E, $E do $$ end",
        "for k, v in $E do $$ end",
        "for k, v in ipairs($E) do $$ end",
        "while $E do $$ end",
        "repeat $$ until $E",
        "if $E then $$ else $S end",
        "if $E then break end $$",
        "if $E then continue end $$",
        "if $E then return $E end $$",
        "print(pcall(function(...) $$ end, $E))",
        "coroutine.wrap(function() $$ end)()",
        "coroutine.yield()\n$$",
        "local a: $T = $E\n$$",
        "local a, b = $E\n$$",
        "type T = $T\n$$",
        "type U<V> = $T\n$$",
        "local function f(a, b: $T, ...): $T $$ end",
        "setmetatable($E, { __index = $E })\n$$",
        "assert($E)\n$$",
        "table.insert($E, $E)\n$$",
        "table.clear($E)\n$$",
        "table.freeze($E)\n$$",
        "getfenv()\n$$",
    ],
    &[
        "$E",
        "$E",
        "$E",
        "nil",
        "true",
        "0",
        "-0",
        "1",
        "-1",
        "0.5",
        "0/0",
        "1/0",
        "2^31",
        "2^32",
        "2^53",
        "-2^31",
        "1e308",
        "1i",
        "-1i",
        "9223372036854775807i",
        "''",
        "'1'",
        "'a'",
        "...",
        "i",
        "k",
        "v",
        "a",
        "b",
        "f",
        "{}",
        "{$$}",
        "{$$, $E}",
        "{x = $$}",
        "{[$E] = $$}",
        "($$)",
        "-($$)",
        "#($$)",
        "not $$",
        "$$ + $E",
        "$$ - 1",
        "$$ * $E",
        "$$ / $E",
        "$$ // $E",
        "$$ % $E",
        "$$ ^ $E",
        "$$ .. $E",
        "$$ == $E",
        "$$ < $E",
        "$$ <= $E",
        "$$ and $E",
        "$$ or $E",
        "($$).x",
        "($$)[$E]",
        "($$)($E)",
        "($$):f($E)",
        "if $E then $$ else $E",
        "if i == 9 then $E else $$",
        "`{$$}`",
        "($$ :: $T)",
        "function(a, ...) return $$ end",
        "(function() return $$ end)()",
        "setmetatable($$, $E)",
        "select($E, $$)",
        "unpack($$)",
        "typeof($$) == 'table'",
        "vector.create($$, 1, 2)",
        "buffer.create(16)",
        "buffer.readu8($E, $$)",
        "bit32.lshift($$, $E)",
        "bit32.bxor($$, $E)",
        "math.floor($$)",
        "math.max($$, $E)",
        "math.abs($$)",
        "string.byte($E, $$)",
        "string.sub($E, $$)",
        "require('./other')",
    ],
    &[
        "$T",
        "$T",
        "any",
        "unknown",
        "never",
        "nil",
        "number",
        "string",
        "'a'",
        "true",
        "T",
        "U<$$>",
        "V",
        "($$)?",
        "($$) | $T",
        "($$) & $T",
        "{$$}",
        "{x: $$}",
        "{read x: $$}",
        "{[$T]: $$}",
        "($$) -> $T",
        "(...$T) -> $$",
        "<V>(V) -> $$",
        "typeof($E)",
        "keyof<$$>",
        "index<$$, $T>",
        "add<$$, $T>",
        "setmetatable<$$, $T>",
    ],
];

/// The spans of the statements, of the expressions and of the types.
pub fn spans(ast: &Ast) -> [Vec<Span>; 3] {
    #[derive(Default)]
    struct Spans([Vec<Span>; 3]);

    impl Visitor<'_> for Spans {
        fn stat(&mut self, ast: &Ast, id: StatId) {
            self.0[0].push(ast[id].span);
            visit::walk_stat(self, ast, id);
        }

        fn expr(&mut self, ast: &Ast, id: ExprId) {
            self.0[1].push(ast[id].span);
            visit::walk_expr(self, ast, id);
        }

        fn annotation(&mut self, ast: &Ast, id: TypeId) {
            self.0[2].push(ast[id].span);
            visit::walk_annotation(self, ast, id);
        }
    }

    let mut spans = Spans::default();
    spans.block(ast, ast.root());
    spans.0
}

/// Replaces one node of `source` with a template, which is filled with nodes of `donor`.
pub fn mutate(source: &[u8], donor: &[u8], random: &mut Random) -> Option<Vec<u8>> {
    let nodes = |text| spans(&luau_ast::parse(text, ParseOptions::definitions()).ast);
    let (own, given) = (nodes(source), nodes(donor));
    let kind = [0, 0, 1, 1, 1, 2][random.below(6)];
    let old = *random.choose(&own[kind])?;
    let mut template = random.choose(TEMPLATES[kind])?.bytes();
    let mut result = source[..old.start as usize].to_vec();
    while let Some(byte) = template.next() {
        if byte != b'$' {
            result.push(byte);
            continue;
        }
        let wanted = template.next()?;
        let (text, span) = match b"SET".iter().position(|&letter| letter == wanted) {
            Some(kind) => (donor, *random.choose(&given[kind])?),
            None => (source, old),
        };
        result.extend(&text[span.start as usize..span.end as usize]);
    }
    result.extend(&source[old.end as usize..]);
    Some(result)
}
