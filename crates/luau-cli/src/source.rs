//! Reads source files as people save them.

use std::io::{self, Read};
use std::path::Path;

use luau_require::{EntryKind, FileSystem, RealFileSystem};

/// Reads a file, or for `-` standard input. The error names the file.
pub fn read(path: &str) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let outcome = match path {
        "-" => io::stdin().read_to_end(&mut bytes).map(|_| bytes),
        _ => std::fs::read(path),
    };
    outcome
        .and_then(decode)
        .map_err(|error| format!("Error opening {path}: {error}"))
}

/// Turns UTF-16 with a byte order mark into UTF-8, and leaves all other bytes alone.
fn decode(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => (rest.as_chunks(), u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest.as_chunks(), u16::from_be_bytes),
        _ => return Ok(bytes),
    };
    match char::decode_utf16(units.0.iter().copied().map(unit)).collect::<Result<String, _>>() {
        Ok(text) if units.1.is_empty() => Ok(text.into_bytes()),
        _ => Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "it starts as UTF-16, but is not valid UTF-16",
        )),
    }
}

/// The real file system, with UTF-16 decoded.
#[derive(Clone, Copy)]
pub struct TextFiles;

impl FileSystem for TextFiles {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        RealFileSystem.kind(path)
    }

    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        RealFileSystem.read(path).and_then(decode)
    }

    fn current_dir(&self) -> io::Result<String> {
        RealFileSystem.current_dir()
    }
}

/// The paths as they are, with each folder replaced by the Luau files in it and below it.
pub fn expand(paths: &[String]) -> Result<Vec<String>, String> {
    fn walk(folder: &Path, found: &mut Vec<String>) -> io::Result<()> {
        let mut entries = std::fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(|entry| entry.file_name());
        for entry in entries {
            let path = entry.path();
            // Links to folders are not followed, since they can make a cycle.
            if entry.file_type()?.is_dir() {
                walk(&path, found)?;
            } else if path
                .extension()
                .is_some_and(|it| it == "luau" || it == "lua")
                && entry.file_name() != ".config.luau"
            {
                found.push(path.to_string_lossy().into_owned());
            }
        }
        Ok(())
    }
    let mut found = Vec::new();
    for path in paths {
        match Path::new(path).is_dir() {
            true => walk(Path::new(path), &mut found)
                .map_err(|error| format!("Error opening {path}: {error}"))?,
            false => found.push(path.clone()),
        }
    }
    Ok(found)
}
