//! Times the checker and the editor queries. Usage: `analysis-speed FOLDER DEFINITIONS`, where the folder holds
//! real modules. Memory is the growth of the resident set, which only Linux reports.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use std::{env, fs, process};

use luau_analysis::{Category, LanguageMode, RealFileSystem, Workspace};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each shape, with its usual size.
const SHAPES: &[(&str, usize)] = &[
    ("union", 2000),
    ("overloads", 200),
    ("literal", 50_000),
    ("records", 5000),
    ("functions", 2000),
];

fn main() -> Result<()> {
    match &Vec::from_iter(env::args().skip(1))[..] {
        [flag, shape, size] if flag == "--shape" => measure_shape(shape, size.parse()?),
        [folder, definitions] => {
            let definitions = fs::read(definitions)?;
            let seconds = best(|| {
                assert!(
                    Workspace::new()
                        .add_definitions("host.d.luau", &*definitions)
                        .diagnostics()
                        .is_empty()
                )
            });
            println!("definitions: {:.1} ms", seconds * 1e3);
            real_code(Path::new(folder), &definitions)?;
            for (shape, size) in SHAPES
                .iter()
                .flat_map(|&(shape, size)| [(shape, size), (shape, size * 10)])
            {
                process::Command::new(env::current_exe()?)
                    .args(["--shape", shape, &size.to_string()])
                    .status()?;
            }
            editing(&definitions)
        }
        _ => Err("give a folder of modules and a definition file".into()),
    }
}

fn best(mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..5).map(time).fold(f64::MAX, f64::min)
}

fn megabytes(field: &str) -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| {
            line.strip_prefix(field)?
                .trim_end_matches("kB")
                .trim()
                .parse::<f64>()
                .ok()
        })
        .unwrap_or(f64::NAN)
        / 1024.0
}

fn real_code(folder: &Path, definitions: &[u8]) -> Result<()> {
    let (mut waiting, mut files, mut lines) = (vec![folder.to_owned()], Vec::new(), 0);
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(fs::read_dir(path)?.flatten().map(|entry| entry.path()));
        } else if path
            .extension()
            .is_some_and(|it| it == "lua" || it == "luau")
        {
            lines += fs::read(&path)?.split(|&byte| byte == b'\n').count();
            files.push(path.to_string_lossy().into_owned());
        }
    }
    let seconds = best(|| {
        let mut workspace = Workspace::with_file_system(RealFileSystem);
        workspace.set_default_mode(LanguageMode::Strict);
        workspace.add_definitions("host.d.luau", definitions);
        assert!(workspace.check(&files).is_ok());
    });
    println!(
        "real code: {lines} lines in {:.0} ms on one thread, {:.0} lines a second",
        seconds * 1e3,
        lines as f64 / seconds
    );
    Ok(())
}

fn measure_shape(shape: &str, size: usize) -> Result<()> {
    let each = |separator: &str, item: fn(usize) -> String| {
        Vec::from_iter((0..size).map(item)).join(separator)
    };
    let text = match shape {
        "union" => format!(
            "type Key = {}\nlocal keys: {{ Key }} = {{ {} }}\nreturn function(key: Key?): Key? if key and key ~= 'k1' and table.find(keys, key) then return key end return nil end",
            each(" | ", |n| format!("'k{n}'")),
            each(", ", |n| format!("'k{n}'"))
        ),
        "overloads" => format!(
            "type Read = {}\nreturn function(read: Read)\n{}end",
            each(" & ", |n| format!("(('k{n}') -> {{ f{n}: number }})")),
            String::from_iter(
                (0..200).map(|n| format!("print(read('k{0}').f{0})\n", n * size / 200))
            )
        ),
        "literal" => format!(
            "local all: {{ [string]: {{ id: number, tag: string? }} }} = {{ {} }}\nreturn all, {{ {} }}",
            each(",\n", |n| format!("k{n} = {{ id = {n} }}")),
            each(",\n", |n| format!("{{ id = {n}, name = 'n{n}' }}"))
        ),
        "records" => format!(
            "local M = {{}}\n{}return M",
            each("", |n| format!(
                "type T{n} = {{ id: number, next: T{}? }}\nM.f{n} = {{ id = {n} }} :: T{n}\n",
                n / 2
            ))
        ),
        _ => module(0, size),
    };
    let before = megabytes("VmHWM:");
    let seconds = best(|| {
        let mut workspace = Workspace::new();
        workspace.set_file("main.luau", format!("--!strict\n{text}"));
        let module = workspace.check_file("main.luau").expect("the file is set");
        assert_eq!(
            module
                .diagnostics()
                .iter()
                .find(|it| it.category != Category::Lint && !it.message.contains("Vector3")),
            None
        );
    });
    println!(
        "{shape} of {size}: {:.1} ms, {:.1} MB",
        seconds * 1e3,
        megabytes("VmHWM:") - before
    );
    Ok(())
}

/// A class with ten lines for each method, which uses the module before it.
fn module(number: usize, methods: usize) -> String {
    let parent = if number == 0 {
        "{ new = function() return { size = 1 } end }".into()
    } else {
        format!("require('./m{}')", number - 1)
    };
    let methods = String::from_iter((0..methods).map(|n| {
        format!("function Class:step{n}(items: {{ Item }}, name: string?)\n\tlocal total = Parent.new().size\n\tfor index, item in items do\n\t\tif name and item.name == name:lower() then\n\t\t\ttotal += math.max(item.weight, index)\n\t\tend\n\tend\n\ttable.insert(items, {{ name = `n{{total}}`, weight = self.size }})\n\treturn total\nend\n")
    }));
    format!(
        "--!strict\nlocal Parent = {parent}\ntype Item = {{ name: string, weight: number, at: Vector3? }}\nlocal Class = {{}}\nClass.__index = Class\nfunction Class.new()\n\treturn setmetatable({{ size = 1 }}, Class)\nend\n{methods}--HERE\nreturn Class\n"
    )
}

fn editing(definitions: &[u8]) -> Result<()> {
    let mut workspace = Workspace::new();
    workspace.add_definitions("host.d.luau", definitions);
    (0..50).for_each(|number| workspace.set_file(&format!("m{number}.luau"), module(number, 200)));
    let (before, text, mut times) = (workspace.check(["m49.luau"])?, module(40, 200), Vec::new());
    for edit in 0..10_000 {
        let typed = [
            "workspace.",
            "Parent.new():",
            "local x = ",
            "game:GetService('Players'):Find",
            "local y: ",
        ][edit % 5];
        let (start, offset) = (
            Instant::now(),
            text.find("--HERE").unwrap_or(0) + typed.len(),
        );
        workspace.set_file(
            "m40.luau",
            text.replace("--HERE", &format!("{typed}\nprint({edit})")),
        );
        assert!(!workspace.completions("m40.luau", offset as u32)?.is_empty());
        times.push(start.elapsed().as_secs_f64() * 1e3);
        let after = workspace.check(["m49.luau"])?;
        assert_eq!(
            after
                .iter()
                .zip(&before)
                .filter(|(a, b)| !Arc::ptr_eq(a, b))
                .count(),
            1,
            "only the edited module is checked"
        );
        if [100, 1000, 9999].contains(&edit) {
            println!("after {edit} edits: {:.1} MB", megabytes("VmRSS:"));
        }
    }
    times.sort_by(f64::total_cmp);
    println!(
        "completion after an edit: median {:.1} ms, 95th percentile {:.1} ms",
        times[times.len() / 2],
        times[times.len() * 95 / 100]
    );
    Ok(())
}
