//! Where modules and configuration files come from.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::rc::Rc;
use std::sync::Arc;
use std::{env, fs, io};

use crate::path;

/// A tree of files. A [`Resolver`](crate::Resolver) passes it absolute, normalized, `/`-separated paths.
pub trait FileSystem {
    /// What is at `path`, if anything.
    fn kind(&self, path: &str) -> Option<EntryKind>;

    /// The contents of the file at `path`.
    fn read(&self, path: &str) -> io::Result<Vec<u8>>;

    /// The absolute path of the folder that relative paths start from.
    fn current_dir(&self) -> io::Result<String> {
        Ok("/".into())
    }
}

/// What a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file.
    File,
    /// A folder.
    Directory,
}

/// The operating system's files. Links are followed; devices and pipes count as absent.
#[derive(Clone, Copy, Debug, Default)]
pub struct RealFileSystem;

impl FileSystem for RealFileSystem {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        match fs::metadata(path).ok()?.file_type() {
            kind if kind.is_file() => Some(EntryKind::File),
            kind if kind.is_dir() => Some(EntryKind::Directory),
            _ => None,
        }
    }

    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn current_dir(&self) -> io::Result<String> {
        let path = env::current_dir()?.into_os_string();
        path.into_string()
            .map_err(|_| io::Error::other("its name is not valid Unicode"))
    }
}

/// Files held in memory. The current folder is `/`, and a folder exists while it holds a file.
#[derive(Clone, Debug, Default)]
pub struct MemoryFileSystem {
    files: BTreeMap<String, Vec<u8>>,
}

impl MemoryFileSystem {
    /// An empty tree.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a file.
    pub fn insert(&mut self, path: &str, contents: impl Into<Vec<u8>>) {
        self.files.insert(path::join("/", path), contents.into());
    }

    /// Removes a file and gives its contents.
    pub fn remove(&mut self, path: &str) -> Option<Vec<u8>> {
        self.files.remove(&path::join("/", path))
    }
}

impl<P: AsRef<str>, C: Into<Vec<u8>>> FromIterator<(P, C)> for MemoryFileSystem {
    fn from_iter<I: IntoIterator<Item = (P, C)>>(files: I) -> Self {
        let mut tree = Self::new();
        for (path, contents) in files {
            tree.insert(path.as_ref(), contents);
        }
        tree
    }
}

impl FileSystem for MemoryFileSystem {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        let path = path::join("/", path);
        if self.files.contains_key(&path) {
            return Some(EntryKind::File);
        }
        let folder = format!("{}/", path.trim_end_matches('/'));
        let mut later = self
            .files
            .range::<str, _>((Bound::Included(&*folder), Bound::Unbounded));
        let occupied = later
            .next()
            .is_some_and(|(file, _)| file.starts_with(&folder));
        (occupied || folder == "/").then_some(EntryKind::Directory)
    }

    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        let contents = self.files.get(&path::join("/", path));
        contents
            .cloned()
            .ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<F: FileSystem + ?Sized> FileSystem for $pointer {
            fn kind(&self, path: &str) -> Option<EntryKind> {
                (**self).kind(path)
            }

            fn read(&self, path: &str) -> io::Result<Vec<u8>> {
                (**self).read(path)
            }

            fn current_dir(&self) -> io::Result<String> {
                (**self).current_dir()
            }
        }
    )*};
}

forward!(&F, Box<F>, Rc<F>, Arc<F>);
