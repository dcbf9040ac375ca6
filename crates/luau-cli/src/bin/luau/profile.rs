//! Samples the running script's stack at its safepoints.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use luau_vm::{Control, Stack};

use crate::coverage::one_field;

/// The frames of a sample, from the innermost on.
const MOST_FRAMES: usize = 200;

/// The time of each stack. A frame is `source,name,line`, and the innermost comes first.
#[derive(Default)]
struct Samples(RefCell<BTreeMap<Vec<String>, Duration>>);

pub fn start(stack: &Stack<'_>, frequency: u32) {
    let (period, last) = (
        Duration::from_secs(1) / frequency,
        Cell::new(Instant::now()),
    );
    stack.set_interrupt(move |stack| {
        let elapsed = last.get().elapsed();
        if elapsed >= period {
            let functions = (1..=MOST_FRAMES)
                .map_while(|level| stack.activation(None, level))
                .filter_map(|frame| frame.function());
            let frames = functions.map(|function| {
                let name = function
                    .name()
                    .map(|name| name.as_bytes())
                    .unwrap_or_default();
                let line = function
                    .line_defined()
                    .map(|line| line.to_string())
                    .unwrap_or_default();
                format!(
                    "{},{},{line}",
                    one_field(&Stack::short_name(function.source()), ",;"),
                    one_field(name, ",;")
                )
            });
            *stack
                .extension::<Samples>()
                .0
                .borrow_mut()
                .entry(frames.collect())
                .or_default() += elapsed;
            last.set(Instant::now());
        }
        Ok(Control::Continue)
    });
}

/// Upstream's file, with a line of microseconds and frames for each stack, and a picture of it.
pub fn files(stack: &Stack<'_>) -> Vec<(&'static str, String)> {
    let samples = stack.extension::<Samples>().0.borrow();
    let lines = samples
        .iter()
        .map(|(frames, time)| format!("{} {}\n", time.as_micros(), frames.join(";")));
    vec![
        ("profile.out", lines.collect()),
        ("profile.svg", crate::flame_graph::render(&samples)),
    ]
}
