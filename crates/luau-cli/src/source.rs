//! Reads source files as people save them.

use std::io::{self, Read};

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
