//! Runs 10,000 scripts under the scheduler, a tenth of them endless loops, and reports the lengths of their turns.

use std::collections::HashMap;
use std::time::Instant;

use luau::scheduler::{Scheduler, ScriptOptions, Step};
use luau::{Lua, Result};

const SCRIPTS: usize = 10_000;
const WORKER: &str = "
    local names: { string } = {}
    for round = 1, 20 do
        for index = 1, 50 do
            names[index] = `{round}:{index}`
        end
        task.sleep()
    end
    assert(names[50] == '20:50')
";

fn main() -> Result<()> {
    let lua = Lua::new();
    let (mut scheduler, mut turns, mut lengths) =
        (Scheduler::new(&lua)?, HashMap::new(), Vec::new());
    for index in 0..SCRIPTS {
        let source = if index % 10 == 0 {
            "while true do end"
        } else {
            WORKER
        };
        scheduler.spawn(
            lua.load(source),
            (),
            ScriptOptions::new().memory_limit(1 << 20),
        )?;
    }
    while scheduler.len() > SCRIPTS / 10 {
        let start = Instant::now();
        let step = scheduler.step();
        lengths.push(start.elapsed());
        match step {
            Step::Ran(id) => *turns.entry(id).or_insert(0) += 1,
            Step::Ended(_, outcome) => outcome?,
            _ => {}
        }
    }
    lengths.sort();
    let [median, high, longest] =
        [500, 999, 1000].map(|rank| lengths[(lengths.len() - 1) * rank / 1000]);
    println!(
        "{} scripts took at least {} turns each, and {} finished",
        turns.len(),
        turns.values().min().unwrap_or(&0),
        SCRIPTS - scheduler.len()
    );
    println!("turns: median {median:?}, 99.9th percentile {high:?}, longest {longest:?}");
    Ok(())
}
