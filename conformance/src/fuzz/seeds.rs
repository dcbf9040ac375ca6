//! Makes the first inputs of a target.

use luau_ast::ParseOptions;

use super::{Input, Target};

/// Scripts are cut into pieces of about this many bytes.
const PIECE: usize = 500;

const LINES: &[(&str, &str)] = &[
    ("patterns", "(%w+)=([^,]*)\nkey=value, a=b\n%2=%1\n1"),
    (
        "patterns",
        "^%s*(.-)%b()%f[%a]()[a-z%d]?%1$\n (a(b))c\n%%\n-3",
    ),
    (
        "format",
        "%5d %-8.3f %q %s %x %c %*\n1\n2.5\na\"b\nc\n255\n65\ni7",
    ),
    (
        "format",
        "%+.14g %#o %e %5.2s %i\n1e300\n8\n5e-324\nxyz\n-2",
    ),
    ("format", "!%Y-%m-%d %H:%M:%S %a %c\n86400"),
    ("format", "0x1.8p-3\n16"),
    ("pack", "<i4 >I2 =b z s2 f d\n-1\n2\n3\nab\ncd\n1.5\n2.5"),
    ("pack", "!8 h Xi8 c3 x j J T n i16\n1\nabc\n2\n3\n4\n5\n6"),
    (
        "config",
        "@a/b\n{ // c\n\"languageMode\": \"strict\", \"lint\": {\"*\": false, \"LocalShadow\": true}, \"lintErrors\": true,\n\
         \"globals\": [\"a\",], \"aliases\": {\"a\": \"./a\", \"c\": \"@top/../lib\"}, \"typeErrors\": false }",
    ),
    (
        "config",
        "@self/../../lib/a\n{\"aliases\": {\"a\": \"@b\"}}",
    ),
    (
        "config",
        "@a\nreturn { luau = { languagemode = 'strict', lint = { ['*'] = true }, globals = { 'x' }, aliases = { a = './a' } } }",
    ),
];

pub fn seeds(target: &Target, scripts: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let pieces = scripts.iter().flat_map(|script| pieces(script));
    match target.input {
        Input::Source => pieces.collect(),
        Input::Bytecode => Vec::from_iter(pieces.enumerate().filter_map(|(index, piece)| {
            let mut options = luau_compiler::Options::default();
            options.optimization_level = (index % 3) as u8;
            options.type_info_level = (index % 2) as u8;
            Some(luau_compiler::compile(&piece, &options).ok()?.write())
        })),
        Input::Lines => {
            let own = LINES.iter().filter(|(name, _)| *name == target.name);
            own.map(|(_, seed)| seed.as_bytes().to_vec()).collect()
        }
    }
}

/// Runs of whole statements. They print what they would assert, so that a mutant goes on after a wrong result.
fn pieces(script: &[u8]) -> Vec<Vec<u8>> {
    let script = String::from_utf8_lossy(script).replace("assert(", "print(");
    let ast = luau_ast::parse(script.as_bytes(), ParseOptions::definitions()).ast;
    let mut pieces = vec![Vec::new()];
    for &id in &ast[ast.root().stats] {
        let span = ast[id].span;
        if pieces.last().is_some_and(|last| last.len() > PIECE) {
            pieces.push(Vec::new());
        }
        if let Some(last) = pieces.last_mut() {
            last.extend(&script.as_bytes()[span.start as usize..span.end as usize]);
            last.push(b'\n');
        }
    }
    pieces
}
