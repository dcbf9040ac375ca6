//! The syntax tree. Every node is plain `Copy` data that refers to others by id.

mod arena;
mod expr;
mod stat;
mod types;

pub use arena::{Ast, ExprId, FunctionId, List, LocalId, StatId, StringId, TypeId, TypePackId};
pub(crate) use arena::{Listed, Lists, Node};
pub use expr::*;
pub use stat::*;
pub use types::*;

use crate::{Name, Span};

/// A name where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ident {
    /// The name.
    pub name: Name,
    /// Its place.
    pub span: Span,
}

/// A comment, whose text is the source at its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comment {
    /// How it is delimited.
    pub kind: CommentKind,
    /// From the `--` to the closing bracket or the end of the line.
    pub span: Span,
}

/// How a comment is delimited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommentKind {
    /// `-- text`
    Line,
    /// `--[[ text ]]`
    Block,
    /// A block comment that runs into the end of the source.
    Unfinished,
}

/// A directive, such as `--!strict` or `--!optimize 2`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HotComment {
    /// What follows the `!`, without trailing white space.
    pub text: String,
    /// Whether it comes before the first token. Only then does it take effect.
    pub is_header: bool,
    /// The whole comment.
    pub span: Span,
}
