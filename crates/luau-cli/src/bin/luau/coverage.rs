//! Writes how often each line has run, as LCOV.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write;

use luau_vm::{Function, Pinned, Stack};

#[derive(Default)]
struct Chunks(RefCell<Vec<Pinned>>);

pub fn track<'v>(stack: &Stack<'v>, chunk: Function<'_, 'v>) {
    stack
        .extension::<Chunks>()
        .0
        .borrow_mut()
        .push(stack.pin(chunk));
}

/// A name from a script, without what would end a field or a line of a report.
pub fn one_field(name: &[u8], separators: &str) -> String {
    let text = String::from_utf8_lossy(name);
    text.chars()
        .map(|it| {
            if it.is_control() || separators.contains(it) {
                format!("%{:02X}", it as u32)
            } else {
                it.into()
            }
        })
        .collect()
}

pub fn files(stack: &Stack<'_>) -> Vec<(&'static str, String)> {
    let mut text = String::from("TN:\n");
    for chunk in stack
        .extension::<Chunks>()
        .0
        .borrow()
        .iter()
        .filter_map(|chunk| stack.pinned(chunk)?.as_function())
    {
        let source = chunk.source();
        _ = writeln!(
            text,
            "SF:{}",
            one_field(source.get(1..).unwrap_or(source), "")
        );
        let mut lines = BTreeMap::new();
        for function in chunk.coverage() {
            let name = match (function.depth, &function.name) {
                (0, _) => "<main>".into(),
                (_, name) => format!(
                    "{}:{}",
                    one_field(name.as_deref().unwrap_or(b"<anonymous>"), ","),
                    function.line_defined
                ),
            };
            _ = writeln!(
                text,
                "FN:{},{name}\nFNDA:{},{name}",
                function.line_defined,
                function.lines.values().next().unwrap_or(&0)
            );
            for (line, hits) in function.lines {
                let most = lines.entry(line).or_insert(0);
                *most = hits.max(*most);
            }
        }
        lines
            .into_iter()
            .for_each(|(line, hits)| _ = writeln!(text, "DA:{line},{hits}"));
        text += "end_of_record\n";
    }
    vec![("coverage.out", text)]
}
