//! Runs upstream's scripts in every mode, and its module trees. Usage: `script-suite SUITE [test options]`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};
use luau::internal;
use luau_conformance::script::{Check, Mode, Script, Setup, finish};
use luau_conformance::{drivers, host};
use luau_vm::{Result, Resumption, Stack, Vm};

/// The scripts that fail, and why. One that passes is a failure of the suite.
const EXPECTED_FAILURES: &[(&str, &str)] = &[(
    "classes",
    "classes are experimental upstream, and off in its own command line",
)];
const EAGER_ONLY: &[&str] = &["integers_regspill", "native", "native_types"];

fn main() -> std::io::Result<()> {
    let mut arguments = Vec::from_iter(env::args());
    let missing = || {
        std::io::Error::other(
            "give the folder of upstream's suite, or run `cargo xtask conformance`",
        )
    };
    let suite = fs::canonicalize(
        (arguments.len() > 1)
            .then(|| arguments.remove(1))
            .ok_or_else(missing)?,
    )?;
    let mut files = fs::read_dir(suite.join("conformance"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "luau")
    });
    files.sort();
    let mut trials = Vec::from_iter(files.into_iter().flat_map(script_trials));

    // Upstream's repository has the trees, but not what its command line makes of them.
    if let Ok(table) = fs::read_to_string(suite.join("require.tsv")) {
        env::set_current_dir(suite.join("require"))?;
        trials.extend(table.lines().map(|row| {
            let row = Vec::from_iter(row.split('\t').map(str::to_owned));
            Trial::test(format!("require::{}", row[0]), move || {
                check_module(&row[0], row[1] == "0", &row[2])
            })
        }));
    }
    libtest_mimic::run(&Arguments::from_iter(arguments), trials).exit()
}

fn script_trials(file: PathBuf) -> Vec<Trial> {
    let name = file
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let setups = Setup::all().filter(|setup| match name.as_str() {
        "coverage" | "interrupt" => setup.level == 1,
        "ndebug_upvalues" => setup.level == 0,
        name => setup.mode == Mode::Eager || !EAGER_ONLY.contains(&name),
    });
    let trial = |setup| {
        let (name, file) = (name.clone(), file.clone());
        Trial::test(format!("{name}::{setup}"), move || {
            match (
                run_script(&name, &file, setup),
                EXPECTED_FAILURES.iter().find(|failure| failure.0 == name),
            ) {
                (Ok(()), Some((_, reason))) => {
                    Err(format!("it passes, but is listed as failing because {reason}").into())
                }
                (Err(message), None) => Err(message.into()),
                _ => Ok(()),
            }
        })
    };
    setups.map(trial).collect()
}

fn run_script(name: &str, file: &Path, setup: Setup) -> Result<(), String> {
    let extend: fn(&Stack<'_>) -> Result<()> = match name {
        "buffers" | "integers" | "vector_library" | "integers_regspill" | "native" => {
            host::native_checks
        }
        "native_types" | "vector" => {
            |stack| host::native_checks(stack).and(host::geometry::open_vectors(stack))
        }
        "native_userdata" | "udata_direct" => host::geometry::open_userdata,
        "iter" => |stack| host::native_checks(stack).and(host::yielding::open_iterator(stack)),
        "tables" => host::light_userdata,
        "gc" => host::blockable_allocations,
        "pcall" => host::errors,
        "apicalls" | "exceptions" => host::small_allocations,
        "userdata" => host::int64::open,
        "coverage" => host::coverage,
        "types" => host::library_types,
        "cyield" => host::yielding::open,
        "debugger" => drivers::open_breakpoints,
        _ => |_| Ok(()),
    };
    let drivers: &[fn(&mut Stack<'_>) -> Check] = match name {
        "apicalls" => &[drivers::apicalls],
        "exceptions" => &[drivers::exceptions],
        "interrupt" => &[drivers::interrupt],
        "debugger" => &[drivers::debugger::<false>, drivers::debugger::<true>],
        "tmerror" => &[drivers::tmerror],
        "ndebug_upvalues" => &[drivers::ndebug_upvalues],
        _ => &[|stack| finish(stack).map(drop)],
    };
    let mut options = setup.compiler_options();
    match name {
        "coverage" => options.coverage_level = 2,
        "debugger" => options.debug_level = 2,
        "ndebug_upvalues" => options.debug_level = 0,
        _ => {}
    }
    let source = fs::read(file).map_err(|error| error.to_string())?;
    let script = Script {
        name: &format!("{name}.luau"),
        source: &source,
        options,
        extend,
    };
    drivers
        .iter()
        .try_for_each(|&drive| setup.run(&script, drive))
}

fn check_module(file: &str, succeeds: bool, first_line: &str) -> Result<(), Failed> {
    let source = fs::read(file)?;
    let run = |stack: &mut Stack<'_>| {
        host::open(stack, Mode::Interpreted)?;
        internal::require_as_command_line(stack, |_| {});
        stack.set_field(
            stack.globals(),
            "require",
            internal::create_require(stack, luau_require::RealFileSystem, stack.globals())?,
        )?;
        luau_stdlib::set_frozen(stack, true)?;
        let env = luau_stdlib::sandboxed_globals(stack, stack.globals())?;
        let function = internal::compile_and_load(
            stack,
            &source,
            luau_require::chunk_name(file).as_bytes(),
            env,
        )?;
        stack.push(stack.create_thread(function)?)?;
        stack.resume(1, Resumption::Values(0))
    };
    match Vm::new().enter(|stack| run(stack).map_err(|raised| stack.take_error(raised).message())) {
        Ok(_) if succeeds => Ok(()),
        Err(message)
            if !succeeds
                && (first_line.is_empty() || message.lines().next() == Some(first_line)) =>
        {
            Ok(())
        }
        other => Err(format!(
            "expected {}{first_line}, found {other:?}",
            if succeeds { "success" } else { "the error: " }
        )
        .into()),
    }
}
