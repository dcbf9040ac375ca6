//! The passes over a finished graph. Folding, value numbering and forwarding happen while it is built.

pub(crate) mod hoist;
pub(crate) mod sabotage;
pub(crate) mod uses;
