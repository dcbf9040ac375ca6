//! A quick run of the programs whose values change type in mid-loop.

use luau_conformance::{differential, generator};

#[test]
fn every_mode_prints_the_same() {
    for seed in 1..=if cfg!(debug_assertions) { 5 } else { 40 } {
        let (_, output) = differential::check(&generator::program(seed), seed)
            .unwrap_or_else(|difference| panic!("seed {seed}: {difference}"));
        assert!(output.lines().count() > 1, "seed {seed} printed {output}");
    }
}
