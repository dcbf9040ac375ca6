//! The files that a workspace sees: texts set in memory, over another file system.

use std::io;

use luau_require::{EntryKind, FileSystem, MemoryFileSystem, normalize_path};

pub(super) struct Files {
    pub memory: MemoryFileSystem,
    pub below: Box<dyn FileSystem + Send + Sync>,
}

impl Files {
    /// The one name of a file, whatever way its path is written.
    pub fn absolute(&self, path: &str) -> String {
        let path = normalize_path(path);
        if path.starts_with('/') || std::path::Path::new(&path).is_absolute() {
            return path;
        }
        let folder = self.current_dir().unwrap_or_else(|_| "/".into());
        normalize_path(&format!("{folder}/{path}"))
    }
}

impl FileSystem for Files {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        self.memory.kind(path).or_else(|| self.below.kind(path))
    }

    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        self.memory.read(path).or_else(|_| self.below.read(path))
    }

    fn current_dir(&self) -> io::Result<String> {
        self.below.current_dir()
    }
}
