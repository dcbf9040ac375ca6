//! Selects sibling-call dispatch where the compiler is known to turn the calls into jumps.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LUAU_LOOP_DISPATCH");
    println!("cargo::rustc-check-cfg=cfg(sibling_calls)");
    let variable = |name| env::var(name).unwrap_or_default();
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    let is_optimized = matches!(&*variable("OPT_LEVEL"), "2" | "3") && !flags.contains("opt-level");
    let is_instrumented = ["sanitize", "instrument", "profile-generate"]
        .iter()
        .any(|flag| flags.contains(flag))
        || env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some()
        || env::var_os("CARGO_CFG_MIRI").is_some();
    let is_known = matches!(&*variable("CARGO_CFG_TARGET_ARCH"), "x86_64" | "aarch64");
    if is_optimized && is_known && !is_instrumented && variable("LUAU_LOOP_DISPATCH").is_empty() {
        println!("cargo::rustc-cfg=sibling_calls");
    }
}
