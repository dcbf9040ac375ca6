//! Luau for Rust programs.

mod chunks;
mod config;
mod modules;

/// What the command-line tools share with this crate. It is not offered: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::chunks::{compile_and_load, loadstring, set_compiler_options};
    pub use crate::config::evaluate_config;
    pub use crate::modules::{create_require, set_module_observer, tolerate_broken_modules};
}
