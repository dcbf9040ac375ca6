//! Reads a configuration that is written in Luau into Rust types.

use luau::{Lua, LuaSerdeExt, Result};
use serde::Deserialize;

#[derive(Deserialize)]
struct Config {
    name: String,
    workers: Vec<Worker>,
}

#[derive(Deserialize)]
struct Worker {
    port: u16,
    timeout: Option<f64>,
}

const SOURCE: &str = r#"
    local workers: { { port: number, timeout: number? } } = {}
    for index = 1, 3 do
        workers[index] = { port = 8000 + index, timeout = if index == 1 then 2.5 else nil }
    end
    return { name = "shop", workers = workers }
"#;

fn main() -> Result<()> {
    let lua = Lua::new();
    lua.set_memory_limit(8 << 20)?;
    lua.set_fuel(Some(1_000_000));
    let config: Config = lua.from_value(lua.load(SOURCE).set_name("=config").eval()?)?;
    for worker in &config.workers {
        println!(
            "{} listens on {} with the timeout {:?}",
            config.name, worker.port, worker.timeout
        );
    }
    Ok(())
}
