//! Runs each script of `cases/` in every mode, and with the collector stressed. It must return `OK`.

use std::fs;
use std::path::Path;

use libtest_mimic::{Arguments, Trial};
use luau_conformance::script::{Script, Setup, finish};

/// Collecting at every call of a runaway recursion takes quadratic time.
const TOO_SLOW_TO_STRESS: &str = "limits";

fn main() {
    let mut trials = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let stressed = Setup::all().filter(|setup| setup.level == 1 && name != TOO_SLOW_TO_STRESS);
        for setup in Setup::all().chain(stressed.map(|setup| Setup {
            is_stressed: true,
            ..setup
        })) {
            let (name, source) = (name.clone(), fs::read(&path).unwrap());
            trials.push(Trial::test(format!("{name}::{setup}"), move || {
                let script = Script {
                    name: &name,
                    source: &source,
                    options: setup.compiler_options(),
                    extend: |_| Ok(()),
                };
                Ok(setup.run(&script, |stack| finish(stack).map(drop))?)
            }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}
