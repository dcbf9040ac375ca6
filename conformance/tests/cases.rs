//! Runs each script of `cases/` in every mode, and with the collector stressed. It must return `OK`.

use std::fs;
use std::path::Path;

use libtest_mimic::{Arguments, Trial};
use luau_conformance::script::{Mode, Script, Setup, finish};

fn suits(name: &str, setup: Setup) -> bool {
    match name {
        // Collecting at every call of a runaway recursion takes quadratic time.
        "limits" => !setup.is_stressed,
        // Each run compiles thousands of functions.
        "builtins" => {
            matches!(setup.mode, Mode::Interpreted | Mode::Eager)
                && setup.level == 1
                && !setup.is_stressed
        }
        _ => true,
    }
}

fn main() {
    let mut trials = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let stressed = Setup::all()
            .filter(|setup| setup.level == 1)
            .map(|setup| Setup {
                is_stressed: true,
                ..setup
            });
        for setup in Setup::all()
            .chain(stressed)
            .filter(|&setup| suits(&name, setup))
        {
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
