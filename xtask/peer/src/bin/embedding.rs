//! The embedding benchmark, on mlua.

#[path = "../../../benches/probes/embedding.rs"]
mod probe;

use mlua as api;

fn main() -> api::Result<()> {
    probe::run()
}
