//! Generates programs that vary in structure: scopes, captures, jumps, calls and tables that may or may not escape.
//!
//! Their values are small numbers, so that nothing fails and every difference shows in the digest.

use std::fmt::Write;

use crate::random::Random;

const PRELUDE: &str = include_str!("structures_prelude.luau");

/// `$n` is a number, `$b` a condition and `$B` a block. `$N`, `$T` and `$F` are a variable in scope that holds a
/// number, a table or a function. With `+` they declare one, which is in scope after the template.
const NUMBERS: &[&str] = &[
    "$N",
    "$N",
    "$N",
    "$c",
    "($n + $n) % 101",
    "($n * $c) % 97",
    "$T.x",
    "$T.y",
    "($F($n, $n) or 0)",
    "(if $b then $n else $n)",
    "($b and $n or $n)",
    "math.min($n, $n)",
    "$T:get()",
    "($T + $T).x",
    "$N / 2",
    "select('#', $F($n, $n))",
    "#{ $n, $F($n, 1) }",
    "turn % $c",
];
const CONDITIONS: &[&str] = &[
    "turn % $c == 0",
    "turn % $c ~= 0",
    "$n < $n",
    "$n % 2 == 0",
    "turn > 40",
    "turn == 53",
    "$T == $T",
    "($b and $b)",
    "($b or $b)",
    "not ($b)",
];
const TABLES: &[&str] = &[
    "$T",
    "setmetatable({ x = $n, y = $n }, Class)",
    "setmetatable({ x = $n, y = $n }, Class)",
    "setmetatable({ y = $n, x = $n, inner = $T }, Class)",
    "(if $b then $t else $t)",
    "($T + $T)",
    "$T:bump($n)",
    "($T.inner or $T)",
];
const STATEMENTS: &[&str] = &[
    "local +N = $n",
    "local +N = $n",
    "local +T = $t",
    "local +F = $f",
    "local +F = $f",
    "$N = $n",
    "$N = $n",
    "$N = ($N + 1) % 50",
    "$N, $N = $n, $n",
    "$T = $t",
    "$T.x = $n",
    "$T.y, $N = $n, $n",
    "$T.inner = $T",
    "note($n)",
    "note($F($n, $n))",
    "$F($n, $n)",
    "held[$c] = $T",
    "held[$c] = $F",
    "held.last = $f",
    "if held.last then note(calling(held.last, $n, $n)) end",
    "note(pcall($F, $n, $n))",
    "note(pcall(function() $N = $n if $b then error($c, 0) end $N = $n end))",
    "for value in coroutine.wrap(function() for _ = 1, 2 do $N = $n coroutine.yield($n) end end) do note(value, $N) end",
    "if $b then return $n end",
    "if $b then return $n, $n end",
    "if $b then return $F($n, $n) end",
];
const BLOCKS: &[&str] = &[
    "if $b then\n$Bend",
    "if $b then\n$Bend",
    "if $b then\n$Belse\n$Bend",
    "do\n$Bend",
    "for +N = 1, $c % 3 + 1 do\n$Lend",
    "for _, +N in { $n, $n } do\n$Lend",
    "for _, +T in ipairs({ $t, $t }) do\n$Lend",
    "do local left = 2 while left > 0 do\nleft -= 1\n$Lend end",
    "do local left = 2 repeat\nleft -= 1\n$Luntil left == 0 end",
];
const FUNCTIONS: &[&str] = &[
    "function(+N, +N)\n$Breturn $n\nend",
    "function(+N, +N)\n$N = $n\nend",
    "function(+N)\nreturn $n, $n\nend",
    "function(+N, ...)\n$Breturn $n, ...\nend",
];

/// The program for a seed.
pub(crate) fn program(seed: u64) -> String {
    let mut generator = Generator {
        random: Random::new(seed),
        text: PRELUDE.into(),
        scope: Vec::new(),
        names: 0,
    };
    generator.expand("local +N, +T = 1, setmetatable({ x = 1, y = 2 }, Class)", 0);
    generator.expand("\nlocal +F = function(a, b) return (a + b) % 10 end\n", 0);
    for _ in 0..4 {
        generator.text += "do\nlocal run = ";
        let outer = generator.scope.len();
        generator.expand("function(+N, +N)\n$B$Breturn $n\nend\n", 3);
        generator.scope.truncate(outer);
        generator.text += "for i = 1, 60 do turn = i note(run(i % 5, i)) end\nprint(digest)\nend\n";
    }
    generator.text
}

struct Generator {
    random: Random,
    text: String,
    /// The variables that are visible, as the letters of their kinds and their numbers.
    scope: Vec<(char, usize)>,
    names: usize,
}

impl Generator {
    fn one_of(&mut self, templates: &[&str], depth: u32) {
        let template = templates[self.random.below(templates.len())];
        self.expand(template, depth);
    }

    fn expand(&mut self, template: &str, depth: u32) {
        let (mut letters, mut declared) = (template.chars(), Vec::new());
        while let Some(letter) = letters.next() {
            match (letter, letters.clone().next()) {
                ('+', Some(kind @ 'A'..='Z')) => {
                    self.names += 1;
                    _ = write!(self.text, "{kind}{}", self.names);
                    declared.push((kind, self.names));
                }
                ('$', Some(part)) => self.part(part, depth),
                // The variables of a loop or a function are in scope from the end of its first line.
                ('\n', _) => {
                    self.scope.append(&mut declared);
                    self.text.push(letter);
                    continue;
                }
                _ => {
                    self.text.push(letter);
                    continue;
                }
            }
            letters.next();
        }
        self.scope.append(&mut declared);
    }

    fn part(&mut self, part: char, depth: u32) {
        let (outer, inner) = (self.scope.len(), depth.saturating_sub(1));
        match (part, depth) {
            ('c', _) => _ = write!(self.text, "{}", 2 + self.random.below(6)),
            ('n', 0) => self.one_of(&NUMBERS[..4], 0),
            ('b', 0) => self.one_of(&CONDITIONS[..2], 0),
            ('t', 0) => self.one_of(&TABLES[..3], 0),
            ('n', _) => self.one_of(NUMBERS, inner.min(1)),
            ('b', _) => self.one_of(CONDITIONS, inner.min(1)),
            ('t', _) => self.one_of(TABLES, inner.min(1)),
            ('f', 0) => self.one_of(&FUNCTIONS[1..3], 0),
            ('f', _) => self.one_of(FUNCTIONS, inner),
            ('B' | 'L', _) => self.block(depth, part == 'L'),
            _ => self.variable(part),
        }
        self.scope.truncate(outer);
    }

    /// Inner variables are the likelier.
    fn variable(&mut self, kind: char) {
        let all = Vec::from_iter(self.scope.iter().rev().filter(|it| it.0 == kind));
        let bound = 1 + self.random.below(all.len());
        _ = write!(self.text, "{kind}{}", all[self.random.below(bound)].1);
    }

    fn block(&mut self, depth: u32, is_in_loop: bool) {
        for _ in 0..1 + self.random.below(2 + depth as usize) {
            let outer = self.scope.len();
            match self.random.below(10) {
                0..3 if depth > 0 => {
                    self.one_of(BLOCKS, depth - 1);
                    self.scope.truncate(outer);
                }
                3 if is_in_loop => {
                    self.one_of(&["if $b then break end", "if $b then continue end"], 1)
                }
                _ => self.one_of(STATEMENTS, depth),
            }
            self.text += ";\n";
        }
    }
}
