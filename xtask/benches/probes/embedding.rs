//! What crossing between Rust and Luau costs. It is built twice: `api` is either `luau` or mlua.

use std::hint::black_box;
use std::time::Instant;

use crate::api::{Function, Lua, Result, UserData, UserDataMethods};

const CALLS: u32 = 2_000_000;

struct Counter(f64);

impl UserData for Counter {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("plus", |_, this, amount: f64| Ok(this.0 + amount));
    }
}

/// The least nanoseconds for one of `count` operations, over several runs.
fn time(count: u32, mut run: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..7).try_fold(f64::MAX, |least, _| {
        let start = Instant::now();
        run()?;
        Ok(least.min(start.elapsed().as_nanos() as f64 / f64::from(count)))
    })
}

fn time_calls(is_native: bool) -> Result<[f64; 3]> {
    let lua = Lua::new();
    lua.enable_jit(is_native);
    lua.sandbox(true)?;
    let add = lua.create_function(|_, (a, b): (f64, f64)| Ok(a + b))?;
    let counter = lua.create_userdata(Counter(1.0))?;
    let looping = |call: &str| {
        let body =
            format!("local sum = 0 for _ = 1, {CALLS} do sum = {call} end assert(sum == {CALLS})");
        lua.load(format!("return function(it: any) {body} end"))
            .eval::<Function>()
    };
    let (function, method) = (looping("it(sum, 1)")?, looping("it:plus(sum)")?);
    let script: Function = lua
        .load("return function(a: number, b: number) return a + b end")
        .eval()?;
    Ok([
        time(CALLS, || function.call(&add))?,
        time(CALLS, || method.call(&counter))?,
        time(CALLS, || {
            (0..CALLS)
                .try_fold(0.0, |sum, _| script.call::<f64>((sum, 1.0)))
                .map(|sum| assert_eq!(sum, f64::from(CALLS)))
        })?,
    ])
}

/// Prints a name and a figure on each line. A call's figure is that of the better mode.
pub fn run() -> Result<()> {
    let (interpreted, native) = (time_calls(false)?, time_calls(true)?);
    for (index, name) in [
        "A script calls a Rust function",
        "A script calls a userdata's method",
        "Rust calls a script function",
    ]
    .iter()
    .enumerate()
    {
        println!("{name} (ns)\t{}", interpreted[index].min(native[index]));
    }
    let create = || {
        (0..300).for_each(|_| drop(black_box(Lua::new())));
        Ok(())
    };
    println!(
        "Creating and dropping a VM (µs)\t{}",
        time(300, create)? / 1000.0
    );
    println!(
        "A new VM's heap (KiB)\t{}",
        Lua::new().used_memory() as f64 / 1024.0
    );
    if let Some(before) = resident_kibibytes() {
        let many = Vec::from_iter((0..1000).map(|_| Lua::new()));
        let growth = resident_kibibytes().unwrap_or(before) - before;
        println!(
            "A new VM's resident memory (KiB)\t{}",
            growth / many.len() as f64
        );
    }
    Ok(())
}

fn resident_kibibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status
        .split("VmRSS:")
        .nth(1)?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}
