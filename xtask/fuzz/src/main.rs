//! Runs the fuzz target that `LUAU_FUZZ` names. One executable serves all, since each would take minutes to link.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_crossover, fuzz_mutator, fuzz_target, fuzzer_mutate};
use luau_conformance::fuzz::{self, Input, Target};
use luau_conformance::random::Random;

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    fuzz::find(&std::env::var("LUAU_FUZZ").unwrap_or_default())
        .unwrap_or_else(|error| panic!("{error}"))
});

fuzz_target!(|input: &[u8]| (TARGET.run)(input));

fuzz_mutator!(|data: &mut [u8], size: usize, room: usize, seed: u32| {
    let (input, mut random) = (&data[..size], Random::new(seed.into()));
    // Faults in reading need inputs that are not well formed.
    let odds_of_bytes = if matches!(TARGET.name, "parser" | "bytecode") {
        3
    } else {
        10
    };
    let mutant = match TARGET.input {
        _ if random.below(odds_of_bytes) == 0 => None,
        Input::Source => (0..4).find_map(|_| fuzz::source::mutate(input, input, &mut random)),
        Input::Bytecode => fuzz::bytecode::mutate(input, &mut random),
        Input::Lines => None,
    };
    store(mutant, &mut data[..room]).unwrap_or_else(|| fuzzer_mutate(data, size, room))
});

fuzz_crossover!(|first: &[u8], second: &[u8], out: &mut [u8], seed: u32| {
    let mut random = Random::new(seed.into());
    let child = match TARGET.input {
        Input::Source => fuzz::source::mutate(first, second, &mut random),
        Input::Bytecode => fuzz::bytecode::mutate(first, &mut random),
        Input::Lines => {
            let [head, tail] = [first, second].map(|parent| random.below(parent.len() + 1));
            Some([&first[..head], &second[tail..]].concat())
        }
    };
    store(child, out).unwrap_or(0)
});

fn store(input: Option<Vec<u8>>, room: &mut [u8]) -> Option<usize> {
    let input = input?;
    room.get_mut(..input.len())?.copy_from_slice(&input);
    Some(input.len())
}
