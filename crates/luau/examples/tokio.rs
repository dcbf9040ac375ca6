//! Scripts that await futures, side by side on tokio, and one that a timeout cancels.

use std::time::Duration;

use luau::{Function, Lua, Result};
use tokio::time::{sleep, timeout};

const SCRIPT: &str = "
    return function(name: string, milliseconds: number): string
        for step = 1, 3 do
            sleep(milliseconds)
            print(name, step)
        end
        return `{name} is done`
    end
";

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let lua = Lua::new();
    let pause = lua.create_async_function(|_, milliseconds: u64| async move {
        sleep(Duration::from_millis(milliseconds)).await;
        Ok(())
    })?;
    lua.globals().set("sleep", pause)?;
    let work: Function = lua.load(SCRIPT).eval()?;
    let (quick, slow) = tokio::try_join!(
        work.call_async::<String>(("quick", 10)),
        work.call_async::<String>(("slow", 25))
    )?;
    println!("{quick}, and {slow}");

    let endless = lua
        .load("while true do end")
        .exec_async()
        .with_fuel_slice(10_000);
    if timeout(Duration::from_millis(50), endless).await.is_err() {
        println!("the endless script was cancelled");
    }
    Ok(())
}
