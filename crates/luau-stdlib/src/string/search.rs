//! `find`, `match`, `gmatch` and `gsub`.

use std::ops::Range;
use std::rc::Rc;

use luau_vm::number::Text;
use luau_vm::{Flow, Kind, Result, Stack, Value};

use super::matcher::{Capture, Captures, Fault, Matcher};
use super::pattern::{Pattern, Patterns};
use super::{append, give_built};

/// Steps of matching for one unit of fuel.
const STEPS_PER_FUEL: usize = 8;

#[inline]
pub(super) fn locate(text: &[u8], wanted: &[u8]) -> Option<usize> {
    match *wanted {
        [] => Some(0),
        [byte] => memchr::memchr(byte, text),
        [first, ref rest @ ..] => {
            // A few tries cost less than preparing a proper search.
            let mut from = 0;
            for _ in 0..6 {
                from += memchr::memchr(first, &text[from..])? + 1;
                if text[from..]
                    .get(..rest.len())?
                    .iter()
                    .zip(rest)
                    .all(|(a, b)| a == b)
                {
                    return Some(from - 1);
                }
            }
            memchr::memmem::find(&text[from..], wanted).map(|index| from + index)
        }
    }
}

/// A search of the string at a position of the stack.
struct Search {
    subject: usize,
    pattern: Rc<Pattern>,
    is_anchored: bool,
    captures: Captures,
    /// The subject, once a search has taken so long that the host must be able to step in.
    copy: Option<Vec<u8>>,
}

impl Search {
    #[inline(always)]
    fn new(stack: &Stack<'_>, subject: usize, source: &[u8], anchor: &[u8]) -> Self {
        let rest = source.strip_prefix(anchor).unwrap_or(source);
        let pattern = stack.extension::<Patterns>().get(rest);
        stack.spend(rest.len() / STEPS_PER_FUEL);
        Self {
            subject,
            pattern,
            is_anchored: rest.len() < source.len(),
            captures: Captures::default(),
            copy: None,
        }
    }

    #[inline(always)]
    fn next(&mut self, stack: &mut Stack<'_>, from: usize) -> Result<Option<Range<usize>>> {
        let text = stack.bytes(self.subject)?;
        let starts = from..if self.is_anchored { from } else { text.len() } + 1;
        if self.copy.is_none() {
            // Work in proportion to the subject is bounded anyway, and pays for the copy.
            let mut work = 0;
            let on_work = &mut |steps| {
                work += steps;
                work < 4 * text.len()
            };
            let mut matcher = Matcher {
                text,
                captures: &mut self.captures,
                work: 0,
                on_work,
            };
            let (outcome, rest) = (matcher.search(&self.pattern, starts.clone()), matcher.work);
            stack.spend((work + rest) / STEPS_PER_FUEL);
            if let Ok(found) = outcome {
                return Ok(found);
            }
        }
        self.next_slowly(stack, starts)
            .map(|found| found.map(|(start, end)| start as usize..end as usize))
    }

    /// Searches again while paying as it goes, and reports faults.
    #[cold]
    fn next_slowly(
        &mut self,
        stack: &mut Stack<'_>,
        starts: Range<usize>,
    ) -> Result<Option<(u32, u32)>> {
        let (text, captures) = (stack.bytes(self.subject)?, &mut self.captures);
        let (text, mut charged) = (self.copy.get_or_insert_with(|| text.to_vec()), Ok(()));
        let on_work = &mut |steps| {
            charged = stack.charge(steps / STEPS_PER_FUEL);
            charged.is_ok()
        };
        let mut matcher = Matcher {
            text,
            captures,
            work: 0,
            on_work,
        };
        let outcome = matcher.search(&self.pattern, starts);
        let rest = matcher.work;
        charged.and_then(|()| stack.charge(rest / STEPS_PER_FUEL))?;
        outcome
            .map(|found| found.map(|found| (found.start as u32, found.end as u32)))
            .map_err(|fault| match fault {
                Fault::Pattern(message) => stack.error(message),
                Fault::CaptureIndex(digit) => {
                    stack.error(format_args!("invalid capture index %{digit}"))
                }
                Fault::Stopped => stack.error("pattern too complex"),
            })
    }

    #[inline(always)]
    fn capture<'a, 'v>(
        &self,
        stack: &'a Stack<'v>,
        index: usize,
        whole: &Range<usize>,
    ) -> Result<Value<'a, 'v>> {
        Ok(
            match self
                .captures
                .get(index, whole)
                .map_err(|message| stack.error(message))?
            {
                Capture::Text(range) => stack
                    .create_string(&stack.bytes(self.subject)?[range])?
                    .into(),
                Capture::Position(position) => position.into(),
            },
        )
    }

    /// Pushes the captures, and at least `least`. Gives their number.
    #[inline(always)]
    fn push_captures(
        &self,
        stack: &Stack<'_>,
        whole: &Range<usize>,
        least: usize,
    ) -> Result<usize> {
        let count = self.captures.count.max(least);
        (0..count)
            .try_for_each(|index| stack.push(self.capture(stack, index, whole)?))
            .map(|()| count)
    }
}

/// Checks the subject and the pattern, and gives the index to start from, unless that is past the end.
#[inline(always)]
fn start(stack: &Stack<'_>) -> Result<Option<usize>> {
    let (len, _) = (stack.bytes(1)?.len(), stack.bytes(2)?);
    let first = crate::absolute(stack.optional(3, Stack::int)?.unwrap_or(1), len).max(1) - 1;
    Ok((first <= len).then_some(first))
}

pub(super) fn find(stack: &mut Stack<'_>) -> Result<Flow> {
    let Some(from) = start(stack)? else {
        return stack.give(Value::NIL);
    };
    let source = stack.bytes(2)?;
    let is_special = |byte: &u8| {
        matches!(
            byte,
            b'^' | b'$' | b'*' | b'+' | b'?' | b'.' | b'(' | b'[' | b'%' | b'-'
        )
    };
    if stack.get(4).is_truthy() || !source.iter().any(is_special) {
        let text = &stack.bytes(1)?[from..];
        let found = locate(text, source);
        stack.spend(found.unwrap_or(text.len()) >> 9);
        let Some(index) = found else {
            return stack.give(Value::NIL);
        };
        return stack.give_all([
            (from + index + 1).into(),
            (from + index + source.len()).into(),
        ]);
    }
    let mut search = Search::new(stack, 1, source, b"^");
    let Some(whole) = search.next(stack, from)? else {
        return stack.give(Value::NIL);
    };
    stack.push(whole.start + 1).and(stack.push(whole.end))?;
    Ok(Flow::last(2 + search.push_captures(stack, &whole, 0)?))
}

pub(super) fn first_match(stack: &mut Stack<'_>) -> Result<Flow> {
    let Some(from) = start(stack)? else {
        return stack.give(Value::NIL);
    };
    let mut search = Search::new(stack, 1, stack.bytes(2)?, b"^");
    let Some(whole) = search.next(stack, from)? else {
        return stack.give(Value::NIL);
    };
    search.push_captures(stack, &whole, 1).map(Flow::last)
}

pub(super) fn gmatch(stack: &mut Stack<'_>) -> Result<Flow> {
    let state = [stack.string(1)?.into(), stack.string(2)?.into(), 0.into()];
    stack.give(stack.create_function("", next_match, &state)?)
}

fn next_match(stack: &mut Stack<'_>) -> Result<Flow> {
    let from = stack.upvalue(3).as_number().unwrap_or(0.0) as usize;
    let source = stack
        .upvalue(2)
        .as_string()
        .map(|source| source.as_bytes())
        .unwrap_or_default();
    stack.push(stack.upvalue(1))?;
    let mut search = Search::new(stack, stack.len(), source, b"");
    let Some(whole) = search.next(stack, from)? else {
        return Ok(Flow::NOTHING);
    };
    stack.set_upvalue(3, whole.end + usize::from(whole.is_empty()));
    search.push_captures(stack, &whole, 1).map(Flow::last)
}

pub(super) fn gsub(stack: &mut Stack<'_>) -> Result<Flow> {
    let (len, source) = (stack.bytes(1)?.len(), stack.bytes(2)?);
    let most = stack.optional(4, Stack::int)?.unwrap_or(i32::MAX);
    if !matches!(
        stack.get(3).kind(),
        Kind::Number(_) | Kind::String(_) | Kind::Function(_) | Kind::Table(_)
    ) {
        return Err(stack.type_error(3, "string/function/table"));
    }
    let (mut search, mut text) = (Search::new(stack, 1, source, b"^"), stack.begin_string());
    let (mut copied, mut from, mut count) = (0, 0, 0);
    while count < most && from <= len && !(search.is_anchored && count > 0) {
        let Some(whole) = search.next(stack, from)? else {
            break;
        };
        append(stack, &mut text, &stack.bytes(1)?[copied..whole.start])?;
        replace(stack, &search, &whole, &mut text)?;
        (copied, from, count) = (
            whole.end,
            whole.end + usize::from(whole.is_empty()),
            count + 1,
        );
        stack.charge(1)?;
    }
    if count == 0 {
        return stack
            .finish_string(text)
            .and_then(|_| stack.give_all([stack.get(1), 0.into()]));
    }
    append(stack, &mut text, &stack.bytes(1)?[copied..])?;
    give_built(stack, text)
        .and_then(|_| stack.push(count))
        .map(|()| Flow::last(2))
}

fn replace(
    stack: &mut Stack<'_>,
    search: &Search,
    whole: &Range<usize>,
    text: &mut Vec<u8>,
) -> Result<()> {
    match stack.get(3).kind() {
        Kind::Function(function) => {
            stack.push(function)?;
            let count = search.push_captures(stack, whole, 1)?;
            stack.call(count, Some(1))?;
        }
        Kind::Table(table) => {
            stack
                .push(table)
                .and(stack.push(search.capture(stack, 0, whole)?))?;
            stack.index()?;
        }
        _ => return expand(stack, search, whole, text),
    }
    let value = stack.pop();
    match value.kind() {
        Kind::Nil | Kind::Boolean(false) => append(stack, text, &stack.bytes(1)?[whole.clone()]),
        Kind::String(string) => append(stack, text, string.as_bytes()),
        Kind::Number(number) => append(stack, text, Text::new(number).as_bytes()),
        _ => {
            let name = String::from_utf8_lossy(stack.type_name(value).as_bytes());
            Err(stack.error(format_args!("invalid replacement value (a {name})")))
        }
    }
}

/// Appends a replacement string, with captures for its `%1` and so on.
fn expand(
    stack: &Stack<'_>,
    search: &Search,
    whole: &Range<usize>,
    text: &mut Vec<u8>,
) -> Result<()> {
    let (subject, mut rest) = (stack.bytes(1)?, stack.bytes(3)?);
    while let Some(index) = rest.iter().position(|&byte| byte == b'%') {
        append(stack, text, &rest[..index])?;
        match rest.get(index + 1) {
            Some(b'%') => append(stack, text, b"%"),
            Some(b'0') => append(stack, text, &subject[whole.clone()]),
            Some(digit @ b'1'..=b'9') => match search.captures.get((digit - b'1').into(), whole) {
                Ok(Capture::Text(range)) => append(stack, text, &subject[range]),
                Ok(Capture::Position(position)) => {
                    append(stack, text, Text::new(position as f64).as_bytes())
                }
                Err(message) => Err(stack.error(message)),
            },
            _ => Err(stack.error("invalid use of '%' in replacement string")),
        }?;
        rest = &rest[index + 2..];
    }
    append(stack, text, rest)
}
