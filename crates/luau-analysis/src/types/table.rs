//! The types of tables.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::*;

/// Up to this many properties are searched one by one.
const FEW: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    pub(crate) props: Props,
    pub(crate) indexer: Option<Indexer>,
    pub(crate) state: TableState,
    /// The constructor that made it, as long as nothing has been stored in it since.
    pub(crate) literal: Option<Ty>,
    /// The variable that holds it, for messages.
    pub(crate) name: Option<Symbol>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum TableState {
    #[default]
    Sealed,
    /// The value of a constructor. Nothing else refers to it, so it fits any type that its contents fit.
    Literal,
    /// Assignments add properties to it, until the function of this depth has been inferred.
    Unsealed(u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Prop {
    pub(crate) name: Symbol,
    pub(crate) read: Option<Ty>,
    pub(crate) write: Option<Ty>,
    pub(crate) place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Indexer {
    pub(crate) key: Ty,
    pub(crate) value: Ty,
    pub(crate) is_read_only: bool,
}

/// Properties in the order in which they were added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Props {
    list: Vec<Prop>,
    /// Empty while there are few.
    indices: FxHashMap<Symbol, u32>,
}

impl Prop {
    pub(crate) fn new(name: Symbol, ty: Ty, place: Place) -> Self {
        Self {
            name,
            read: Some(ty),
            write: Some(ty),
            place,
        }
    }
}

impl Indexer {
    pub(crate) fn new(key: Ty, value: Ty) -> Self {
        Self {
            key,
            value,
            is_read_only: false,
        }
    }
}

impl Props {
    fn position(&self, name: Symbol) -> Option<usize> {
        match self.list.len() {
            ..=FEW => self.list.iter().position(|prop| prop.name == name),
            _ => self.indices.get(&name).map(|&index| index as usize),
        }
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<Prop> {
        self.position(name).map(|index| self.list[index])
    }

    /// Adds a property, or replaces the one of its name.
    pub(crate) fn set(&mut self, prop: Prop) {
        if let Some(index) = self.position(prop.name) {
            return self.list[index] = prop;
        }
        self.list.push(prop);
        if self.list.len() > FEW {
            let known = self.indices.len();
            self.indices.extend(
                self.list
                    .iter()
                    .zip(0..)
                    .skip(known)
                    .map(|(prop, index)| (prop.name, index)),
            );
        }
    }
}

impl std::ops::Deref for Props {
    type Target = [Prop];

    fn deref(&self) -> &[Prop] {
        &self.list
    }
}

impl FromIterator<Prop> for Props {
    fn from_iter<I: IntoIterator<Item = Prop>>(props: I) -> Self {
        let props = props.into_iter();
        let mut all = Self {
            list: Vec::with_capacity(props.size_hint().0),
            ..Self::default()
        };
        props.for_each(|prop| all.set(prop));
        all
    }
}

impl Hash for Props {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.list.hash(state);
    }
}

impl Table {
    pub(crate) fn is_unsealed(&self) -> bool {
        matches!(self.state, TableState::Unsealed(_))
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = Ty> {
        let props = self.props.iter().flat_map(|prop| {
            prop.read
                .into_iter()
                .chain(prop.write.filter(|_| prop.write != prop.read))
        });
        props.chain(
            self.indexer
                .iter()
                .flat_map(|indexer| [indexer.key, indexer.value]),
        )
    }

    /// A copy with each type in it replaced.
    pub(crate) fn map(&self, mut change: impl FnMut(Ty) -> Ty) -> Self {
        let props = self.props.iter().map(|prop| {
            let read = prop.read.map(&mut change);
            Prop {
                read,
                write: if prop.write == prop.read {
                    read
                } else {
                    prop.write.map(&mut change)
                },
                ..*prop
            }
        });
        let props = props.collect();
        let indexer = self.indexer.map(|indexer| Indexer {
            key: change(indexer.key),
            value: change(indexer.value),
            ..indexer
        });
        Self {
            props,
            indexer,
            literal: None,
            ..*self
        }
    }
}
