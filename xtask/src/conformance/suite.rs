//! Finds upstream's test suite, or fetches it.

use std::fs::{self, File};
use std::path::{self, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::workspace;

/// The release of Luau whose behaviour we match.
const TAG: &str = "0.735";

/// The places to look, in order.
pub struct Search {
    /// The user's choice, which has no fallback.
    pub named: Option<PathBuf>,
    /// A copy kept next to the repository.
    pub beside: PathBuf,
    /// The folder that keeps a fetched suite.
    pub cache: PathBuf,
    /// A copy of the archive that would be downloaded.
    pub archive: Option<PathBuf>,
}

#[derive(Debug)]
pub struct Suite {
    pub folder: PathBuf,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Local,
    /// Upstream's repository, which has the scripts and module trees but no recorded results.
    Archive,
}

impl Search {
    pub fn find(&self) -> Result<Suite> {
        let found = |folder: &Path, origin| {
            let folder = path::absolute(folder)?;
            Ok(Suite { folder, origin })
        };
        if let Some(folder) = &self.named {
            ensure!(
                is_suite(folder),
                "{} has no `conformance` folder; point --suite or LUAU_SUITE at the `tests` folder \
                 of Luau {TAG}, or leave both unset to download it",
                folder.display()
            );
            return found(folder, Origin::Local);
        }
        if self.archive.is_none() && is_suite(&self.beside) {
            return found(&self.beside, Origin::Local);
        }
        let folder = self.cache.join(format!("luau-{TAG}-tests"));
        if self.archive.is_some() || !is_suite(&folder) {
            self.fetch(&folder).with_context(|| {
                format!(
                    "cannot get upstream's test suite; download {} and pass it as --archive, or \
                     point --suite or LUAU_SUITE at its `tests` folder",
                    url()
                )
            })?;
        }
        found(&folder, Origin::Archive)
    }

    /// Works in a scratch folder, so that an interrupted fetch leaves no partial suite.
    fn fetch(&self, destination: &Path) -> Result<()> {
        fs::create_dir_all(&self.cache)?;
        let scratch = tempfile::tempdir_in(&self.cache)?;
        let archive = match &self.archive {
            Some(archive) => archive.clone(),
            None => download(scratch.path())?,
        };
        let archive =
            File::open(&archive).with_context(|| format!("cannot open {}", archive.display()))?;
        // GNU tar would take a Windows drive letter in a file name for a host.
        workspace::run(
            Command::new("tar")
                .current_dir(scratch.path())
                .args(["-xzf", "-"])
                .args(["conformance", "require"].map(|part| format!("luau-{TAG}/tests/{part}")))
                .stdin(archive),
        )?;
        if destination.exists() {
            fs::remove_dir_all(destination)?;
        }
        let tests = scratch.path().join(format!("luau-{TAG}/tests"));
        Ok(fs::rename(tests, destination)?)
    }
}

fn is_suite(folder: &Path) -> bool {
    folder.join("conformance").is_dir()
}

fn url() -> String {
    format!("https://github.com/luau-lang/luau/archive/refs/tags/{TAG}.tar.gz")
}

fn download(folder: &Path) -> Result<PathBuf> {
    let file = folder.join("luau.tar.gz");
    eprintln!("downloading {}", url());
    workspace::run(
        Command::new("curl")
            .args(["--fail", "--silent", "--show-error", "--location"])
            .args([
                "--retry",
                "2",
                "--connect-timeout",
                "20",
                "--max-time",
                "300",
            ])
            .arg("--output")
            .arg(&file)
            .arg(url()),
    )?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A search that stays inside `folder`, with an archive of `files` in place of the network.
    fn search_with_archive(folder: &Path, files: &[&str]) -> Search {
        let top = format!("luau-{TAG}");
        for name in files {
            let file = folder.join(&top).join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, name).unwrap();
        }
        let mut tar = Command::new("tar");
        workspace::run(tar.current_dir(folder).args(["-czf", "luau.tar.gz", &top])).unwrap();
        Search {
            named: None,
            beside: folder.join("beside"),
            cache: folder.join("target"),
            archive: Some(folder.join("luau.tar.gz")),
        }
    }

    const FILES: &[&str] = &[
        "tests/conformance/basic.luau",
        "tests/require/a/init.luau",
        "tests/main.cpp",
    ];

    #[test]
    fn unpacks_only_the_test_files() {
        let folder = tempfile::tempdir().unwrap();
        let search = search_with_archive(folder.path(), FILES);
        for _ in 0..2 {
            let suite = search.find().unwrap();
            assert_eq!(suite.origin, Origin::Archive);
            let script = fs::read_to_string(suite.folder.join("conformance/basic.luau")).unwrap();
            assert_eq!(script, FILES[0]);
            assert!(suite.folder.join("require/a/init.luau").is_file());
            assert!(!suite.folder.join("main.cpp").exists());
        }
    }

    #[test]
    fn an_incomplete_archive_says_what_to_do_and_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let search = search_with_archive(folder.path(), &FILES[..1]);
        let error = search.find().unwrap_err().to_string();
        assert!(error.contains("--suite or LUAU_SUITE"), "{error}");
        assert_eq!(fs::read_dir(&search.cache).unwrap().count(), 0);
    }

    #[test]
    fn a_named_suite_comes_first_and_has_no_fallback() {
        let folder = tempfile::tempdir().unwrap();
        let mut search = search_with_archive(folder.path(), FILES);
        let cached = search.find().unwrap().folder;
        search.archive = None;
        assert_eq!(search.find().unwrap().folder, cached);

        fs::create_dir_all(search.beside.join("conformance")).unwrap();
        assert_eq!(search.find().unwrap().folder, search.beside);

        let named = folder.path().join("named");
        search.named = Some(named.clone());
        let error = search.find().unwrap_err().to_string();
        assert!(error.contains("has no `conformance` folder"), "{error}");
        fs::create_dir_all(named.join("conformance")).unwrap();
        assert_eq!(search.find().unwrap().folder, named);
    }
}
