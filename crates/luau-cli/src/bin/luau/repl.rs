//! Reads lines from the terminal, runs them, and prints their values.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use luau::internal;
use luau_vm::{Event, Stack, Value};
use rustyline::error::ReadlineError;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::{Session, inspect};

const KEYWORDS: &str = "and break continue do else elseif end false for function if in local nil \
                        not or repeat return then true until while";

struct Completer<'s, 'o>(&'s RefCell<&'s mut Session<'o>>);

pub fn run(session: &mut Session<'_>) -> rustyline::Result<()> {
    let interrupter = session.vm.enter(|stack| stack.interrupter());
    // Lines redefine globals all the time, so none may be looked up ahead.
    session.with_globals(|stack, globals| stack.set_pure(globals, false));
    let session = RefCell::new(session);
    let mut editor = Editor::with_config(
        Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(1000)?
            .build(),
    )?;
    // On a terminal the editor has taken the signal for itself, so this must come after it.
    if let Err(error) = ctrlc::set_handler(move || interrupter.interrupt()) {
        eprintln!("note: Ctrl-C will end the process: {error}");
    }
    editor.set_helper(Some(Completer(&session)));
    let history = std::env::home_dir()
        .filter(|_| std::io::stdin().is_terminal())
        .map(|home| home.join(".luau_history"));
    // There is none on first use.
    history
        .iter()
        .for_each(|file: &PathBuf| _ = editor.load_history(file));
    let mut source = String::new();
    loop {
        session.borrow_mut().output.flush()?;
        let is_last = match editor.readline(if source.is_empty() { "> " } else { ">> " }) {
            Ok(line) => {
                source += &line;
                false
            }
            Err(ReadlineError::Interrupted) => {
                source.clear();
                continue;
            }
            Err(ReadlineError::Eof) if source.is_empty() => return Ok(()),
            Err(ReadlineError::Eof) => true,
            Err(error) => return Err(error),
        };
        let Some(chunk) = complete_chunk(&source).or(is_last.then(|| source.clone())) else {
            source.push('\n');
            continue;
        };
        editor.add_history_entry(std::mem::take(&mut source))?;
        if let Some(Err(error)) = history.as_ref().map(|file| editor.append_history(file)) {
            eprintln!("note: cannot save the history: {error}");
        }
        evaluate(&mut session.borrow_mut(), &chunk);
    }
}

/// What to run for the lines so far, unless more are needed.
fn complete_chunk(source: &str) -> Option<String> {
    let compile = |source: &str| {
        luau_compiler::compile(source.as_bytes(), &luau_compiler::Options::default()).map(drop)
    };
    let expression = format!("return {source}");
    match (compile(&expression), compile(source)) {
        (Ok(()), _) => Some(expression),
        (Err(first), Err(second)) if first.is_incomplete() || second.is_incomplete() => None,
        _ => Some(source.into()),
    }
}

fn evaluate(session: &mut Session<'_>, source: &str) {
    let mut output = session.output.clone();
    let print = |stack: &mut Stack<'_>| {
        let mut values = Vec::new();
        (2..=stack.len()).try_for_each(|position| {
            inspect::show(stack, position).map(|text| values.push(text))
        })?;
        if !values.is_empty() {
            output
                .write_all(&[values.join(&b'\t'), b"\n".to_vec()].concat())
                .map_err(|error| stack.error(error))?;
        }
        Ok(())
    };
    session.run_with(
        |stack, globals| internal::compile_and_load(stack, source.as_bytes(), b"=stdin", globals),
        print,
    );
}

/// The fields of a value, with those that it inherits from tables. No script runs for this.
fn fields<'a, 'v>(
    stack: &'a Stack<'v>,
    value: Value<'a, 'v>,
) -> impl Iterator<Item = (&'a str, Value<'a, 'v>)> {
    let chain =
        std::iter::successors(Some(value), |&value| stack.metafield(value, Event::Index)).take(100);
    let pairs = chain
        .filter_map(Value::as_table)
        .flat_map(|table| table.pairs());
    pairs
        .filter_map(|(key, value)| Some((str::from_utf8(key.as_string()?.as_bytes()).ok()?, value)))
}

impl rustyline::completion::Completer for Completer<'_, '_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor]
            .trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "_.:".contains(it));
        let mut path = Vec::from_iter(
            line[before.len()..cursor]
                .rsplit("..")
                .next()
                .unwrap_or_default()
                .split(['.', ':']),
        );
        let prefix = path.pop().unwrap_or_default();
        let names = self.0.borrow_mut().with_globals(|stack, globals| {
            let object = path.iter().try_fold(globals.into(), |object, name| {
                Some(fields(stack, object).find(|field| field.0 == *name)?.1)
            });
            let names = object
                .into_iter()
                .flat_map(|object| fields(stack, object))
                .map(|field| field.0);
            let names = names.chain(KEYWORDS.split(' ').filter(|_| path.is_empty()));
            std::collections::BTreeSet::from_iter(
                names
                    .filter(|name| name.starts_with(prefix) && inspect::is_name(name.as_bytes()))
                    .map(String::from),
            )
        });
        Ok((cursor - prefix.len(), names.into_iter().flatten().collect()))
    }
}

impl rustyline::hint::Hinter for Completer<'_, '_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completer<'_, '_> {}
impl rustyline::validate::Validator for Completer<'_, '_> {}
impl rustyline::Helper for Completer<'_, '_> {}
