//! What the parser gives for good source, and how it recovers from bad.

use luau_ast::{Ast, ExprId, ExprKind, ParseOptions, Span, parse};

const PROGRAM: &str = r#"--!strict
export type Pair<T, U... = ...number> = { read first: T, [string]: (T, U...) -> T? }
@native
local function f<T>(a: T, ...: number): (T, ...number) -- why
	const limit = 0x1F_FF + 0b11 + 7i
	for i = 1, 10, 2 do
		if i > limit then break elseif a then continue else a ..= `{i} of {{1}}` end
	end
	return (if a then f<<T>>(a) else { x = 1, [2] = [==[é]==], "\u{3bb}" }) :: any
end
"#;

fn text(source: &str, span: Span) -> &str {
    &source[span.start as usize..span.end as usize]
}

fn bracketed(source: &str, ast: &Ast, id: ExprId) -> String {
    match ast[id].kind {
        ExprKind::Binary {
            op, left, right, ..
        } => {
            let [left, right] = [left, right].map(|id| bracketed(source, ast, id));
            format!("({left} {} {right})", op.symbol())
        }
        ExprKind::Unary { op, operand, .. } => {
            format!("({} {})", op.symbol(), bracketed(source, ast, operand))
        }
        _ => text(source, ast[id].span).to_owned(),
    }
}

#[test]
fn operators_bind_by_precedence() {
    for (source, expected) in [
        ("a + b * c - d", "((a + (b * c)) - d)"),
        ("-a ^ b ^ -c", "(- (a ^ (b ^ (- c))))"),
        ("a .. b .. c + d", "(a .. (b .. (c + d)))"),
        (
            "not a == b or c and d < e",
            "(((not a) == b) or (c and (d < e)))",
        ),
        ("#a // b % c :: number", "(((# a) // b) % c :: number)"),
    ] {
        let source = format!("return {source}");
        let ast = parse(source.as_bytes(), ParseOptions::default()).ast;
        let whole = ast
            .expr_ids()
            .max_by_key(|&id| text(&source, ast[id].span).len());
        assert_eq!(bracketed(&source, &ast, whole.unwrap()), expected);
    }
}

#[test]
fn comments_and_spans_are_exact() {
    let source = PROGRAM.replace("{{1}}", "{ {1} }");
    let parsed = parse(source.as_bytes(), ParseOptions::default());
    assert_eq!(parsed.errors, []);
    let comments = parsed.ast.comments().iter();
    assert_eq!(
        Vec::from_iter(comments.map(|it| text(&source, it.span))),
        ["--!strict", "-- why"]
    );
    let texts = Vec::from_iter(
        parsed
            .ast
            .expr_ids()
            .map(|id| text(&source, parsed.ast[id].span)),
    );
    for expected in [
        "0x1F_FF + 0b11 + 7i",
        "f<<T>>(a)",
        "[==[é]==]",
        "`{i} of { {1} }`",
    ] {
        assert!(texts.contains(&expected), "{expected}");
    }
}

#[test]
fn errors_say_what_and_where_and_the_rest_is_kept() {
    for (source, line, expected) in [
        (
            "local = 1",
            0,
            "Expected identifier when parsing variable name, got '='",
        ),
        ("x = 1\ny = 'a", 1, "Malformed string"),
        ("x = 1 != 2", 0, "did you mean '~='?"),
        ("x = 1 − 2", 0, "did you mean '-'?"),
        ("x = 1e", 0, "Malformed number"),
        ("\nbreak", 1, "must be inside a loop"),
        ("declare x: number", 0, "Incomplete statement"),
    ] {
        let source = format!("{source}\nlocal last = 1");
        let parsed = parse(source.as_bytes(), ParseOptions::default());
        let (ast, first) = (&parsed.ast, &parsed.errors[0]);
        assert!(first.message.contains(expected), "{first}");
        assert_eq!(ast.lines().line(first.span.start), line, "{first}");
        assert!(
            ast.expr_ids()
                .any(|id| ast[id].span.end as usize == source.len()),
            "{source}"
        );
    }
}

#[test]
fn every_prefix_gives_a_tree_within_its_source() {
    for end in 0..=PROGRAM.len() {
        let parsed = parse(&PROGRAM.as_bytes()[..end], ParseOptions::default());
        let spans = parsed.ast.expr_ids().map(|id| parsed.ast[id].span);
        for span in spans.chain(parsed.errors.iter().map(|error| error.span)) {
            assert!(
                span.start <= span.end && span.end as usize <= end,
                "{span:?} in {end}"
            );
        }
    }
}
