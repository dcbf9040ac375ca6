//! What the compiler finds out about a tree before and while it generates code.

pub(crate) mod builtins;
pub(crate) mod cost;
pub(crate) mod fold;
mod fold_builtin;
pub(crate) mod table_sizes;
pub(crate) mod type_hints;
pub(crate) mod variables;
