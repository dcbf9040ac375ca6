//! What the command-line tools share. It is not offered as a library.

#![forbid(unsafe_code)]
#![doc(hidden)]

pub mod flags;
pub mod output;
pub mod source;
