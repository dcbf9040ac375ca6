//! Matches parsed patterns by backtracking.

use std::ops::Range;

use super::pattern::{Item, Pattern, Set};

const MOST_CAPTURES: usize = 32;
const DEEPEST: u32 = 200;
/// The steps between two calls of [`Matcher::on_work`].
pub(super) const STRIDE: usize = 1 << 14;

const UNFINISHED: u32 = u32::MAX;
const POSITION: u32 = u32::MAX - 1;

pub(super) enum Fault {
    Pattern(&'static str),
    CaptureIndex(u8),
    /// [`Matcher::on_work`] said to stop.
    Stopped,
}

pub(super) enum Capture {
    Text(Range<usize>),
    Position(usize),
}

/// The start and the length of each capture.
#[derive(Default)]
pub(super) struct Captures {
    spans: [(u32, u32); MOST_CAPTURES],
    pub(super) count: usize,
}

impl Captures {
    /// A capture, counted from 0. Without any, the first is the whole match.
    #[inline]
    pub(super) fn get(&self, index: usize, whole: &Range<usize>) -> Result<Capture, &'static str> {
        match self.spans[..self.count].get(index) {
            None if index == 0 => Ok(Capture::Text(whole.clone())),
            None => Err("invalid capture index"),
            Some((_, UNFINISHED)) => Err("unfinished capture"),
            Some(&(start, POSITION)) => Ok(Capture::Position(start as usize + 1)),
            Some(&(start, len)) => Ok(Capture::Text(start as usize..(start + len) as usize)),
        }
    }
}

pub(super) struct Matcher<'m> {
    pub(super) text: &'m [u8],
    pub(super) captures: &'m mut Captures,
    /// The steps since `on_work` was last called.
    pub(super) work: usize,
    /// Gets the steps so far now and then, and says whether to go on.
    pub(super) on_work: &'m mut dyn FnMut(usize) -> bool,
}

type Outcome = Result<Option<usize>, Fault>;

impl Matcher<'_> {
    /// The first match that starts within `starts`.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        pattern: &Pattern,
        starts: Range<usize>,
    ) -> Result<Option<Range<usize>>, Fault> {
        let mut start = starts.start;
        while start < starts.end {
            if let Some(first) = &pattern.first {
                let candidates = &self.text[start..starts.end.min(self.text.len())];
                let skipped = candidates.iter().position(|&byte| first.has(byte));
                self.work += skipped.unwrap_or(candidates.len()) >> 3;
                let Some(skipped) = skipped else { break };
                start += skipped;
            }
            self.captures.count = 0;
            if let Some(end) = self.run(&pattern.items, start, 0)? {
                return Ok(Some(start..end));
            }
            start += 1;
        }
        Ok(None)
    }

    #[inline(always)]
    fn accepts(&self, set: &Set, at: usize) -> bool {
        self.text.get(at).is_some_and(|&byte| set.has(byte))
    }

    /// Matches the rest of a pattern. If that fails, the captures are as they were.
    fn run(&mut self, items: &[Item], at: usize, depth: u32) -> Outcome {
        if depth == DEEPEST {
            return Err(Fault::Pattern("pattern too complex"));
        }
        self.work += 1 + items.len() / 16;
        if self.work >= STRIDE && !(self.on_work)(std::mem::take(&mut self.work)) {
            return Err(Fault::Stopped);
        }
        let (count, mut closed) = (self.captures.count, 0u32);
        let outcome = self.advance(items, at, depth + 1, &mut closed);
        if matches!(outcome, Ok(None)) {
            self.captures.count = count;
            while closed != 0 {
                self.captures.spans[closed.trailing_zeros() as usize].1 = UNFINISHED;
                closed &= closed - 1;
            }
        }
        outcome
    }

    #[inline(always)]
    fn advance(
        &mut self,
        mut items: &[Item],
        mut at: usize,
        depth: u32,
        closed: &mut u32,
    ) -> Outcome {
        while let Some((item, rest)) = items.split_first() {
            items = rest;
            match item {
                Item::One(set) if self.accepts(set, at) => at += 1,
                Item::Optional(set) => {
                    if let Some(end) = if self.accepts(set, at) {
                        self.run(rest, at + 1, depth)?
                    } else {
                        None
                    } {
                        return Ok(Some(end));
                    }
                }
                &Item::Longest {
                    ref set,
                    least,
                    may_give_back,
                } => {
                    let tail = &self.text[at..];
                    let count = if *set == Set::ALL {
                        tail.len()
                    } else {
                        tail.iter().take_while(|&&byte| set.has(byte)).count()
                    };
                    self.work += count >> 3;
                    if count < least.into() {
                        return Ok(None);
                    } else if !may_give_back || rest.is_empty() || count == least.into() {
                        at += count;
                        continue;
                    }
                    for end in (at + usize::from(least) + 1..=at + count).rev() {
                        if let Some(end) = self.attempt(rest, end, depth)? {
                            return Ok(Some(end));
                        }
                    }
                    at += usize::from(least);
                }
                Item::Shortest(set) => {
                    while self.accepts(set, at) {
                        if let Some(end) = self.attempt(rest, at, depth)? {
                            return Ok(Some(end));
                        }
                        at += 1;
                    }
                }
                Item::Open | Item::Position => {
                    let span = self
                        .captures
                        .spans
                        .get_mut(self.captures.count)
                        .ok_or(Fault::Pattern("too many captures"))?;
                    *span = (
                        at as u32,
                        if matches!(item, Item::Open) {
                            UNFINISHED
                        } else {
                            POSITION
                        },
                    );
                    self.captures.count += 1;
                }
                Item::Close => {
                    let spans = &mut self.captures.spans[..self.captures.count];
                    let index = spans
                        .iter()
                        .rposition(|span| span.1 == UNFINISHED)
                        .ok_or(Fault::Pattern("invalid pattern capture"))?;
                    spans[index].1 = at as u32 - spans[index].0;
                    *closed |= 1 << index;
                }
                &Item::Balanced(open, close) if let Some(end) = self.balanced(at, open, close) => {
                    at = end
                }
                Item::Frontier(set) => {
                    let byte = |at: usize| self.text.get(at).copied().unwrap_or(0);
                    if set.has(byte(at.wrapping_sub(1))) || !set.has(byte(at)) {
                        return Ok(None);
                    }
                }
                &Item::Again(digit) => {
                    let span = self.captures.spans[..self.captures.count]
                        .get(usize::from(digit).wrapping_sub(1));
                    let &(start, len) = span
                        .filter(|span| span.1 != UNFINISHED)
                        .ok_or(Fault::CaptureIndex(digit))?;
                    let earlier = self.text[start as usize..]
                        .get(..len as usize)
                        .inspect(|earlier| self.work += earlier.len() >> 5);
                    let Some(earlier) =
                        earlier.filter(|earlier| self.text[at..].starts_with(earlier))
                    else {
                        return Ok(None);
                    };
                    at += earlier.len();
                }
                Item::End if at == self.text.len() => {}
                Item::Fault(message) => return Err(Fault::Pattern(message)),
                Item::One(_) | Item::Balanced(..) | Item::End => return Ok(None),
            }
        }
        Ok(Some(at))
    }

    /// Runs the rest of a pattern, unless its next byte rules that out.
    #[inline(always)]
    fn attempt(&mut self, rest: &[Item], at: usize, depth: u32) -> Outcome {
        match rest {
            [Item::One(set), ..] | [Item::Close, Item::One(set), ..] if !self.accepts(set, at) => {
                self.work += 1;
                Ok(None)
            }
            _ => self.run(rest, at, depth),
        }
    }

    fn balanced(&mut self, at: usize, open: u8, close: u8) -> Option<usize> {
        let (inside, mut level) = (self.text[at..].strip_prefix(&[open])?, 1);
        let end = inside.iter().position(|&byte| {
            level += if byte == close {
                -1
            } else {
                i32::from(byte == open)
            };
            level == 0
        });
        self.work += end.unwrap_or(inside.len()) >> 3;
        Some(at + end? + 2)
    }
}
