//! The storage of a tree, and the ids that index it.

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::Index;

use super::*;
use crate::{LineIndex, Names};

/// A parsed file. Index it with an id to get the node, with a [`List`] to get a slice, with a [`Name`] to get
/// its text, and with a [`StringId`] to get the bytes.
///
/// An id means something only in the tree that it came from. With another tree, indexing may panic.
#[derive(Debug, Default)]
pub struct Ast {
    pub(crate) root: Block,
    pub(crate) names: Names,
    pub(crate) lines: LineIndex,
    pub(crate) comments: Vec<Comment>,
    pub(crate) hot_comments: Vec<HotComment>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) nodes: Nodes,
    pub(crate) lists: Lists,
}

impl Ast {
    /// The statements of the file.
    pub fn root(&self) -> Block {
        self.root
    }

    /// The identifiers.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The lines of the source.
    pub fn lines(&self) -> &LineIndex {
        &self.lines
    }

    /// All comments, directives too, in source order.
    pub fn comments(&self) -> &[Comment] {
        &self.comments
    }

    /// The `--!` comments, in source order.
    pub fn hot_comments(&self) -> &[HotComment] {
        &self.hot_comments
    }

    /// The expression inside any parentheses, casts and type instantiations. These leave a value as it is, though
    /// they cut a list of values down to one.
    pub fn innermost(&self, mut id: ExprId) -> ExprId {
        loop {
            match self[id].kind {
                ExprKind::Group(expr)
                | ExprKind::Cast { expr, .. }
                | ExprKind::Instantiate { expr, .. } => id = expr,
                _ => return id,
            }
        }
    }

    pub(crate) fn empty(source: &[u8]) -> Self {
        Self {
            lines: LineIndex::new(source),
            ..Self::default()
        }
    }
}

/// A run of items in a tree. `&ast[list]` is the slice.
pub struct List<T> {
    start: u32,
    len: u32,
    item: PhantomData<fn() -> T>,
}

impl<T> List<T> {
    /// The list with no items, which is valid in every tree.
    pub const EMPTY: Self = Self {
        start: 0,
        len: 0,
        item: PhantomData,
    };

    /// The number of items.
    #[inline]
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Whether there are no items.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<T> {}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<T> fmt::Debug for List<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "List({}..{})", self.start, self.start + self.len)
    }
}

/// The value of a string literal, with its escapes decoded. `&ast[id]` is the bytes.
///
/// Strings are not interned: to compare two, compare their bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct StringId {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Index<StringId> for Ast {
    type Output = [u8];

    #[inline]
    fn index(&self, id: StringId) -> &[u8] {
        &self.bytes[id.start as usize..id.end as usize]
    }
}

impl Index<Name> for Ast {
    type Output = str;

    #[inline]
    fn index(&self, name: Name) -> &str {
        self.names.text(name)
    }
}

/// Something that a tree stores under an id.
pub(crate) trait Node {
    type Id;

    fn add_to(self, ast: &mut Ast) -> Self::Id;
}

/// Something that a tree stores in runs.
pub(crate) trait Listed: Copy {
    fn storage(lists: &mut Lists) -> &mut Vec<Self>;
}

impl Lists {
    #[inline]
    pub(crate) fn add<T: Listed>(&mut self, items: &[T]) -> List<T> {
        let storage = T::storage(self);
        let start = storage.len() as u32;
        storage.extend_from_slice(items);
        List {
            start,
            len: items.len() as u32,
            item: PhantomData,
        }
    }
}

macro_rules! nodes {
    ($($id:ident => $node:ident in $field:ident, $count:ident, $ids:ident;)*) => {
        #[derive(Debug, Default)]
        pub(crate) struct Nodes {
            $(pub(crate) $field: Vec<$node>,)*
        }

        $(
            #[doc = concat!("The id of one [`", stringify!($node), "`].")]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub struct $id(NonZeroU32);

            impl $id {
                #[doc = concat!("A number below [`Ast::", stringify!($count), "`], for side tables.")]
                #[inline]
                pub fn index(self) -> usize {
                    self.0.get() as usize - 1
                }

                #[inline]
                fn at(index: usize) -> Self {
                    Self(NonZeroU32::MIN.saturating_add(index as u32))
                }
            }

            impl Node for $node {
                type Id = $id;

                #[inline]
                fn add_to(self, ast: &mut Ast) -> $id {
                    ast.nodes.$field.push(self);
                    $id::at(ast.nodes.$field.len() - 1)
                }
            }

            impl Index<$id> for Ast {
                type Output = $node;

                #[inline]
                fn index(&self, id: $id) -> &$node {
                    &self.nodes.$field[id.index()]
                }
            }

            impl Ast {
                #[doc = concat!("The number of [`", stringify!($node), "`] nodes.")]
                pub fn $count(&self) -> usize {
                    self.nodes.$field.len()
                }

                #[doc = concat!("The id of every [`", stringify!($node), "`], in order of index.")]
                ///
                /// After a syntax error, some may be unreachable from the root.
                pub fn $ids(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator + use<> {
                    (0..self.$count()).map($id::at)
                }
            }
        )*
    };
}

nodes! {
    ExprId => Expr in exprs, expr_count, expr_ids;
    StatId => Stat in stats, stat_count, stat_ids;
    TypeId => Type in types, type_count, type_ids;
    TypePackId => TypePack in type_packs, type_pack_count, type_pack_ids;
    LocalId => Local in locals, local_count, local_ids;
    FunctionId => Function in functions, function_count, function_ids;
}

macro_rules! lists {
    ($($item:ty => $field:ident,)*) => {
        #[derive(Debug, Default)]
        pub(crate) struct Lists {
            $($field: Vec<$item>,)*
        }

        $(
            impl Listed for $item {
                #[inline]
                fn storage(lists: &mut Lists) -> &mut Vec<Self> {
                    &mut lists.$field
                }
            }

            impl Index<List<$item>> for Ast {
                type Output = [$item];

                #[inline]
                fn index(&self, list: List<$item>) -> &[$item] {
                    &self.lists.$field[list.start as usize..][..list.len as usize]
                }
            }
        )*
    };
}

lists! {
    ExprId => exprs,
    StatId => stats,
    TypeId => types,
    LocalId => locals,
    StringId => strings,
    TableItem => table_items,
    IfArm => if_arms,
    IfExprArm => if_expr_arms,
    Attribute => attributes,
    Generic => generics,
    TypeArg => type_args,
    TypeParam => type_params,
    TypeProp => type_props,
}
