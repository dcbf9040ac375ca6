//! Runs each fuzz target on its first inputs, and on the inputs in `findings/`, which once made it fail.

use std::fs;
use std::path::Path;

use luau_conformance::fuzz::{self, TARGETS};

#[test]
fn first_inputs_pass() {
    let scripts = [include_bytes!("../cases/control.luau").to_vec()];
    for target in TARGETS {
        let seeds = fuzz::seeds::seeds(target, &scripts);
        assert!(!seeds.is_empty(), "{}", target.name);
        seeds.iter().take(4).for_each(|seed| (target.run)(seed));
    }
}

#[test]
fn findings_stay_fixed() {
    let mut count = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("findings")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        println!("{name}");
        (fuzz::find(name.split('-').next().unwrap()).unwrap().run)(&fs::read(&path).unwrap());
        count += 1;
    }
    assert!(count > 0);
}
