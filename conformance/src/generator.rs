//! Generates programs whose values change type in the middle of hot loops.
//!
//! A program prints a digest of everything that it computes, and nothing that depends on an address. So every
//! mode of execution, and upstream, must print the same.

use std::fmt::Write;

use crate::random::Random;

const PRELUDE: &str = include_str!("generator_prelude.luau");
const FUNCTIONS: usize = 5;

/// The program for a seed. Nearly half vary in structure instead.
pub fn program(seed: u64) -> String {
    // The seed also picks the level, the fuel and the collector, by divisors that 13 has nothing in common with.
    if seed % 13 % 2 == 1 {
        return crate::structures::program(seed);
    }
    let mut generator = Generator {
        random: Random::new(seed),
        text: PRELUDE.to_owned(),
        callable: 0,
        counters: 0,
    };
    for index in 0..FUNCTIONS {
        generator.function(index);
        generator.callable += 1;
    }
    generator.text
}

struct Generator {
    random: Random,
    text: String,
    /// How many functions are defined so far.
    callable: usize,
    /// How many loop counters are in scope.
    counters: usize,
}

/// In a template, `$` and a letter stand for a generated part: see [`Generator::part`].
const NUMBERS: &[&str] = &[
    "($n + $n)",
    "($n - $n)",
    "($n * $n)",
    "($n / $n)",
    "($n % $c)",
    "($n // $c)",
    "($n % $n)",
    "(-$N)",
    "($n ^ 2)",
    "($i + $c)",
    "($i * $c)",
    "($i - $i)",
    "($i * $i)",
    "(($i - 9) % $c)",
    "(($i - 9) // $c)",
    "math.floor($i / $c)",
    "math.floor($n)",
    "math.ceil($n)",
    "math.abs($n)",
    "math.min($n, $n)",
    "math.max($n, $n, $n)",
    "math.round($n)",
    "math.sign($n)",
    "math.clamp($n, -3, $c)",
    "math.sqrt(math.abs($n))",
    "math.fmod($n, $c)",
    "bit32.band($n, $n)",
    "bit32.bxor($n, $i, $n)",
    "bit32.lshift($n, $i % 35)",
    "bit32.rshift($n, $c)",
    "bit32.arshift($n, $i % 9)",
    "bit32.lrotate($n, $i)",
    "bit32.bnot($n)",
    "bit32.extract($n, $i % 20, 5)",
    "bit32.countlz($n)",
    "buffer.readu8(bytes, $i % 64)",
    "buffer.readi16(bytes, $i % 60)",
    "#$s",
    "#list",
    "#stack",
    "(string.byte($s, $i % 4) or 0)",
    "(list[$k] or 0)",
    "grid[$i % 3 + 1][$i % 3 + 1]",
    "$o.x",
    "($o.y or $n)",
    "$o:size()",
    "$o:scaled($n).x",
    "(map[$s] or $n)",
    "(if $b then $n else $n)",
    "($b and $n or $n)",
    "$v.x",
    "vector.dot($v, $v)",
    "vector.magnitude($v)",
    "sum($n, $n, $n)",
    "sum(pair($n))",
    "select('#', several($i))",
    "select($i % 2 + 1, pair($n))",
    "next_id()",
    "shared",
    "global",
    "({ $n, $n })[$i % 2 + 1]",
    "({ x = $n }).x",
    "(Money.new($n) + Money.new($n)).cents",
    "computed.anything",
    "callable($n)",
    "(tonumber($a) or 1)",
    "integer.tonumber(integer.band(integer.mul(integer.create($i), 77777777777i), 65535i))",
];
const STRINGS: &[&str] = &[
    "string.sub($s .. $s, 1, 9)",
    "('k' .. $i % 7)",
    "string.sub('abcdef', $i % 8, $i % 8)",
    "string.char(97 + $i % 26)",
    "type($a)",
    "typeof($a)",
    "$S:upper()",
    "`{$i % 5}:`",
    "tostring($i % 3)",
    "$o.kind",
    "(if $b then $s else $s)",
];
const BOOLEANS: &[&str] = &[
    "$n < $n",
    "$n <= $n",
    "$n == $n",
    "$i % $c == 0",
    "$i > $c",
    "$s == $s",
    "$s < $s",
    "$a == $a",
    "$a ~= nil",
    "$o == $o",
    "not ($b)",
    "($b and $b)",
    "($b or $b)",
    "type($a) == 'number'",
    "Money.new($i % 3) == Money.new(1)",
    "Money.new($n) < Money.new($n)",
    "$a == $c",
    "bit32.btest($n, $c)",
];
const OBJECTS: &[&str] = &[
    "Point.new($n, $n)",
    "Point.new($n)",
    "Circle.new($n)",
    "$o:scaled($n)",
    "objects[$i % #objects + 1]",
    "(if $b then $o else $o)",
    "setmetatable({ x = $n, next = $o }, Point)",
    "table.clone($o)",
];
const VECTORS: &[&str] = &[
    "vector.create($n, $n, $i)",
    "($v + $v)",
    "($v * $n)",
    "($v / 2)",
    "vector.cross($v, $v)",
    "vector.abs($v)",
    "vector.min($v, $v)",
];
const STATEMENTS: &[&str] = &[
    "$N = $n",
    "$N = $n",
    "$N += $n",
    "$N = ($n) % 1000",
    "$N, $N = $n, $n",
    "$N, $A = pair($n)",
    "$S = $s",
    "$O = $o",
    "$V = $v",
    "$A = $a",
    "note($n)",
    "note($a)",
    "note($b)",
    "note($o.x)",
    "note($v)",
    "note(several($i))",
    "note($s)",
    "list[$i % #list + 1] = $n",
    "grid[$i % 3 + 1][$i % 3 + 1] = $n",
    "map[$s] = $n",
    "map[$s] = nil",
    "sparse[$k] = $a",
    "$O.x = $n",
    "$O.y = if $b then nil else $n",
    "$O.extra = $a",
    "shared = $n",
    "global = $n",
    "table.insert(stack, $n)",
    "stack[#stack + 1] = $s",
    "stack[#stack] = nil",
    "note(table.remove(stack))",
    "buffer.writeu8(bytes, $i % 64, $n)",
    "buffer.writei32(bytes, $i % 60, $n)",
    "objects[$i % #objects + 1] = $o",
    "note(pcall(fails, $b, $a))",
    "do local t = { x = $n, inner = { $a } } if $b then t.x = $n end note(t.x, t.inner[1]) if $b then kept = t end end",
    "do local t = {} t.a = $n t.b = $a t.c = t if $b then note(t) end $N = t.c.a end",
    "do local c = $n local function add(d) c += d return c end add($n) note(add(1), c) end",
    "do local c = $a kept = function() return c end end",
    "do local c, f = i0 + $c, nil if $b then f = function() c = $c end end kept = f note(c) end",
    "do local c = $a local function set() c = $a end if $b then set() end shared = $n note(c) end",
    "do local c, f = $n, nil for _ = 1, 3 do c = $n if $b then f = function() c += 1 end end shared = c if f then f() end end note(c) end",
    "note(kept)",
    "note(generate($n))",
    "note(debug.info(1, 'l'))",
    "if $i == 37 then $N = $x end",
    "if $i == 51 then list[2] = $x end",
    "if $i == 44 then shared = $x end",
    "if $i == 47 then Point.size = function(self) return self.x + $c end end",
    "if $i == 58 then note(recurse(300)) end",
];
const BLOCKS: &[&str] = &[
    "if $b then\n$Bend",
    "if $b then\n$Belse\n$Bend",
    "if $b then\n$Belseif $b then\n$Bend",
    "for $l = 1, $i % 4 do\n$Lend",
    "for $l = $i % 3, -1, -1 do\n$Lend",
    "for $l = 0, 1, 0.5 do\n$Lend",
    "for $l, item in ipairs(grid[1]) do\nnote(item)\n$Lend",
    "for $l, item in { $n, $a, $n } do\nnote(item)\n$Lend",
    "for $l in upto($i % 3) do\n$Lend",
    "for key, item in pairs({ a = $n, b = $s, [2] = 1 }) do\nnote(key, item)\n$Bend",
    "do local $l = 0 while $w < 3 do\n$w += 1\nif $b then continue end\n$Lif $b then break end\nend end",
];
/// What a number turns into.
const SURPRISES: &[&str] = &[
    "0.5",
    "-0",
    "2 ^ 31",
    "-2 ^ 40",
    "2 ^ 53",
    "1e300",
    "0 / 0",
    "-7",
    "'12'",
    "math.huge",
    "Money.new(3)",
    "nil",
];

impl Generator {
    fn one_of(&mut self, templates: &[&str], depth: usize) {
        let template = templates[self.random.below(templates.len())];
        self.expand(template, depth);
    }

    fn expand(&mut self, template: &str, depth: usize) {
        let mut pieces = template.split('$');
        self.text.extend(pieces.next());
        for piece in pieces {
            self.part(piece.as_bytes()[0], depth + 1);
            self.text.push_str(&piece[1..]);
        }
    }

    /// A small letter is an expression, and its capital a variable of that type.
    fn part(&mut self, letter: u8, depth: usize) {
        let (is_leaf, counter) = (
            self.random.below(4) < depth.saturating_sub(1),
            self.counters,
        );
        match letter {
            b'n' if is_leaf => self.one_of(&["$N", "$N", "$i", "$c", "0.25", "p"], depth),
            b'n' => self.one_of(NUMBERS, depth),
            b'i' => self.variable('i', counter),
            b'c' => self.one_of(
                &[
                    "1", "2", "3", "7", "8", "10", "31", "1000", "65536", "1000003",
                ],
                depth,
            ),
            b'k' => self.one_of(
                &["$i % 9", "$i % 5 + 1", "$i % 4 / 2", "$i % 3 * 100"],
                depth,
            ),
            b's' if is_leaf => self.one_of(&["$S", "'a'", "'k1'", "''"], depth),
            b's' => self.one_of(STRINGS, depth),
            b'b' if depth > 4 => self.expand("$i % 2 == 0", depth),
            b'b' => self.one_of(BOOLEANS, depth),
            b'o' | b'v' if is_leaf => self.part(letter.to_ascii_uppercase(), depth),
            b'o' => self.one_of(OBJECTS, depth),
            b'v' => self.one_of(VECTORS, depth),
            b'a' if is_leaf => self.one_of(&["$A", "nil", "true", "$N", "$S"], depth),
            b'a' => self.one_of(
                &[
                    "$n",
                    "$s",
                    "($b)",
                    "$o",
                    "$v",
                    "sparse[$k]",
                    "($A or $a)",
                    "($A and $a)",
                    "(not $A)",
                ],
                depth,
            ),
            b'x' => self.one_of(SURPRISES, depth),
            b'l' | b'w' => _ = write!(self.text, "i{counter}"),
            b'B' => self.block(depth),
            b'L' => {
                self.counters += 1;
                self.block(depth);
                self.counters -= 1;
            }
            _ => self.variable(letter.into(), if letter == b'N' { 4 } else { 2 }),
        }
    }

    fn variable(&mut self, letter: char, count: usize) {
        let index = self.random.below(count);
        _ = write!(self.text, "{letter}{index}");
    }

    fn block(&mut self, depth: usize) {
        for _ in 0..1 + self.random.below(if depth == 0 { 12 } else { 3 }) {
            match self.random.below(10) {
                0 | 1 if depth < 3 => self.one_of(BLOCKS, depth),
                2 if self.callable > 0 && depth == 0 => {
                    let template = format!("note(f{}($n, 2))", self.random.below(self.callable));
                    self.expand(&template, 0);
                }
                _ => self.one_of(STATEMENTS, 0),
            }
            self.text.push_str(";\n");
        }
    }

    fn function(&mut self, index: usize) {
        self.counters = 1;
        _ = writeln!(self.text, "local function f{index}(p, turns)");
        self.text
            .push_str("local N0, N1, N2, N3, S0, S1, A0, A1 = 0, 1, -2.5, p, 'x', 'yz', nil, 4\n");
        self.text.push_str("local O0, O1, V0, V1 = Point.new(1, 2), objects[2], vector.one, vector.create(1, 2, 3)\n");
        self.text.push_str("for i0 = 1, turns do\n");
        self.block(0);
        _ = writeln!(
            self.text,
            "end\nreturn N0, N1, N2, N3, S0, A0, O0.x, V0\nend\nexercise(f{index})"
        );
    }
}
