//! Runs upstream's test scripts, and our own, in every mode. It is not offered as a library.

#![forbid(unsafe_code)]
#![doc(hidden)]

pub mod differential;
pub mod drivers;
pub mod fuzz;
pub mod generator;
pub mod host;
pub mod random;
pub mod script;
mod structures;

/// The manual, whose Rust examples run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    mod readme {}
    #[doc = include_str!("../../docs/editors.md")]
    mod editors {}
    #[doc = include_str!("../../docs/embedding.md")]
    mod embedding {}
    #[doc = include_str!("../../docs/sandboxing.md")]
    mod sandboxing {}
}
