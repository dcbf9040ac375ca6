//! Runs upstream's test scripts, and our own, in every mode. It is not offered as a library.

#![forbid(unsafe_code)]
#![doc(hidden)]

pub mod differential;
pub mod drivers;
pub mod generator;
pub mod host;
pub mod script;
