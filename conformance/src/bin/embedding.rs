//! The embedding benchmark, on the `luau` crate.

#[path = "../../../xtask/benches/probes/embedding.rs"]
mod probe;

use luau as api;

fn main() -> api::Result<()> {
    probe::run()
}
