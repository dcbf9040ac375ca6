//! Interned identifiers.

use std::hash::BuildHasherDefault;

use lasso::{Key, Rodeo, Spur};
use rustc_hash::FxHasher;

/// An identifier. Within one tree, equal text has equal names; names of different trees are unrelated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(Spur);

impl Name {
    /// A number below [`Names::len`], for side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into_usize()
    }
}

/// The identifiers of one tree.
#[derive(Debug)]
pub struct Names(Rodeo<Spur, BuildHasherDefault<FxHasher>>);

impl Names {
    /// The text of the name that stands in for a missing one in faulty source.
    pub const ERROR: &'static str = "%error-id%";

    /// The name with this text. If there is none, the source does not use it.
    pub fn get(&self, text: &str) -> Option<Name> {
        self.0.get(text).map(Name)
    }

    #[inline]
    pub(crate) fn intern(&mut self, text: &str) -> Name {
        Name(self.0.get_or_intern(text))
    }

    /// The text of a name.
    #[inline]
    pub fn text(&self, name: Name) -> &str {
        self.0.resolve(&name.0)
    }

    /// Every name with its text, in order of index.
    pub fn iter(&self) -> impl Iterator<Item = (Name, &str)> {
        self.0.iter().map(|(key, text)| (Name(key), text))
    }

    /// The number of names.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no names.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Default for Names {
    fn default() -> Self {
        Self(Rodeo::with_hasher(BuildHasherDefault::default()))
    }
}
