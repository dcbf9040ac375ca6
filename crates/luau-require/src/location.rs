//! A place in the module tree, where `a.luau`, `a.lua` and `a/init.luau` are all called `a`.

use std::io;

use crate::file_system::{EntryKind, FileSystem};
use crate::path;
use crate::resolver::Module;

const EXTENSIONS: [&str; 2] = [".luau", ".lua"];

/// A path in two spellings.
#[derive(Clone)]
pub(crate) struct Location {
    /// Relative for as long as the first script's path was, so that messages stay short.
    pub shown: String,
    pub absolute: String,
}

/// What the files say about a [`Location`].
pub(crate) enum Occupant {
    Nothing,
    /// A folder without an `init` file.
    Folder,
    Module(Module),
    /// Two files, or a file and a folder, claim the name.
    Ambiguous,
}

impl Location {
    pub fn new(files: &impl FileSystem, path: &str) -> io::Result<Self> {
        let shown = path::normalize_path(path);
        let absolute = if path::is_absolute(&shown) {
            shown.clone()
        } else {
            path::join(&files.current_dir()?, &shown)
        };
        Ok(Location { shown, absolute })
    }

    /// The place of the module that the file at this location holds.
    pub fn without_file_suffix(self) -> Self {
        let name = self.name();
        match (
            EXTENSIONS
                .iter()
                .find_map(|extension| name.strip_suffix(extension)),
            self.parent(),
        ) {
            (Some("init"), Some(folder)) => folder,
            (Some(stem), Some(folder)) if !matches!(stem, "" | "." | "..") => folder.child(stem),
            _ => self,
        }
    }

    pub fn parent(&self) -> Option<Self> {
        path::split_last(&self.absolute).map(|_| self.child(".."))
    }

    pub fn child(&self, name: &str) -> Self {
        Location {
            shown: path::append(&self.shown, name),
            absolute: path::append(&self.absolute, name),
        }
    }

    pub fn is_file(&self, files: &impl FileSystem) -> bool {
        files.kind(&self.absolute) == Some(EntryKind::File)
    }

    pub fn occupant(&self, files: &impl FileSystem) -> Occupant {
        let sources = |folder: &Location, stem: &str| -> Vec<Location> {
            let candidates =
                EXTENSIONS.map(|extension| folder.child(&format!("{stem}{extension}")));
            candidates
                .into_iter()
                .filter(|file| file.is_file(files))
                .collect()
        };
        // `init.luau` belongs to its folder, and cannot be required by its own name.
        let mut found = match self.parent() {
            Some(folder) if self.name() != "init" => sources(&folder, self.name()),
            _ => Vec::new(),
        };
        let is_folder = files.kind(&self.absolute) == Some(EntryKind::Directory);
        if is_folder {
            if !found.is_empty() {
                return Occupant::Ambiguous;
            }
            found = sources(self, "init");
        }
        match found.pop() {
            Some(_) if !found.is_empty() => Occupant::Ambiguous,
            Some(file) => Occupant::Module(Module::new(file)),
            None if is_folder => Occupant::Folder,
            None => Occupant::Nothing,
        }
    }

    fn name(&self) -> &str {
        path::split_last(&self.absolute).map_or("", |(_, name)| name)
    }
}
