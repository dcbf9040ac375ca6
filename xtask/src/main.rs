//! Repository tasks: conformance, benchmarks and tidiness checks.
fn main() {}
