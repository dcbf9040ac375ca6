//! Lists the benchmark programs, and picks those that the user asked for.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::engine::Engine;
use super::large_source;

/// The folders of programs, in the order of the report.
const GROUPS: [&str; 3] = ["kernels", "runtime", "apps"];
/// The name of the row that times the parser and compiler.
const COMPILE: &str = "compile";

#[derive(Clone, Debug)]
pub struct Program {
    pub name: String,
    /// A program without a group, such as the empty script, counts in no mean.
    pub group: Option<&'static str>,
    pub file: PathBuf,
}

/// Gives the programs under `folder` that match any filter, or all if there is none. A filter that
/// is the path of a file adds that file. Generated programs are written into `scratch`.
pub fn select(folder: &Path, filters: &[String], scratch: &Path) -> Result<Vec<Program>> {
    let (files, filters): (Vec<_>, Vec<_>) = filters
        .iter()
        .partition(|filter| Path::new(filter).is_file());
    let written = list(folder)?;
    let ungrouped = |name: &str, file| Program {
        name: name.into(),
        group: None,
        file,
    };
    let mut programs = vec![
        ungrouped("startup", folder.join("startup.lua")),
        ungrouped(COMPILE, scratch.join("compile.luau")),
    ];
    programs.extend(written.iter().cloned());
    for filter in &filters {
        ensure!(
            programs.iter().any(|one| one.name.contains(*filter)),
            "`{filter}` is neither a file nor part of the name of a program in {}",
            folder.display()
        );
    }
    if !(files.is_empty() && filters.is_empty()) {
        programs.retain(|one| filters.iter().any(|filter| one.name.contains(*filter)));
    }
    if let Some(compile) = programs.iter().find(|one| one.name == COMPILE) {
        let sources = Vec::from_iter(written.iter().map(|one| one.file.as_path()));
        large_source::write(&sources, &compile.file)?;
    }
    programs.extend(files.iter().map(|file| Program::new("files", file.into())));
    Ok(programs)
}

impl Program {
    pub fn runs_on(&self, engine: Engine) -> bool {
        match engine {
            // The extension `.lua` marks the Lua 5.1 subset.
            Engine::Luajit => self.file.extension().is_some_and(|e| e == "lua"),
            // It would turn every function into machine code, which is another job.
            Engine::PeerNative => self.name != COMPILE,
            _ => true,
        }
    }

    fn new(group: &'static str, file: PathBuf) -> Self {
        let stem = file.file_stem().unwrap_or_default().display();
        Program {
            name: format!("{group}/{stem}"),
            group: Some(group),
            file,
        }
    }
}

fn list(folder: &Path) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for group in GROUPS {
        let folder = folder.join(group);
        let entries =
            fs::read_dir(&folder).with_context(|| format!("cannot list {}", folder.display()))?;
        let mut files = entries
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<Vec<_>>>()?;
        files.retain(|file| file.extension().is_some_and(|e| e == "lua" || e == "luau"));
        files.sort();
        programs.extend(files.into_iter().map(|file| Program::new(group, file)));
    }
    Ok(programs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_pick_groups_names_and_files() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        for group in GROUPS {
            fs::create_dir(folder.join(group)).unwrap();
        }
        for file in ["apps/b.lua", "apps/a.luau", "apps/c.md", "kernels/z.lua"] {
            fs::write(folder.join(file), "").unwrap();
        }
        let names = |filters: &[&str]| {
            let filters = Vec::from_iter(filters.iter().map(|filter| filter.to_string()));
            let programs = select(folder, &filters, folder).map_err(|error| error.to_string())?;
            Ok::<_, String>(Vec::from_iter(programs.into_iter().map(|one| one.name)).join(" "))
        };
        assert_eq!(
            names(&[]).unwrap(),
            "startup compile kernels/z apps/a apps/b"
        );
        assert_eq!(names(&["apps/", "start"]).unwrap(), "startup apps/a apps/b");
        let file = folder.join("apps/b.lua");
        assert_eq!(names(&[file.to_str().unwrap()]).unwrap(), "files/b");
        assert!(names(&["apps", "typo"]).unwrap_err().contains("`typo`"));
    }
}
