//! A host for plug-ins that it does not trust. Each has its own globals, memory and share of time.

use std::collections::HashMap;
use std::time::Duration;

use luau::scheduler::{Scheduler, ScriptOptions};
use luau::{Lua, Result};

const PLUGINS: [(&str, &str); 4] = [
    ("spinner", "while true do end"),
    (
        "hoarder",
        "local all: { { number } } = {} while true do table.insert(all, table.create(100, 0)) end",
    ),
    ("vandal", "math.floor = nil"),
    (
        "greeter",
        "for count: number = 1, 3 do log(`hello {count}`) task.sleep(0.01) end",
    ),
];

fn main() -> Result<()> {
    let lua = Lua::new();
    let log = lua.create_function(|_, line: String| {
        println!("log: {line}");
        Ok(())
    })?;
    lua.globals().set("log", log)?;
    let (mut scheduler, mut names) = (Scheduler::new(&lua)?, HashMap::new());
    for (name, source) in PLUGINS {
        let chunk = lua.load(source).set_name(format!("={name}"));
        names.insert(
            scheduler.spawn(chunk, (), ScriptOptions::new().memory_limit(1 << 20))?,
            name,
        );
    }
    while let Some((id, outcome)) = scheduler.run_for(Duration::from_millis(300)) {
        match outcome {
            Ok(()) => println!("{} finished", names[&id]),
            Err(error) => println!("{} failed: {}", names[&id], error.message()),
        }
    }
    println!("{} still running", scheduler.len());
    Ok(())
}
