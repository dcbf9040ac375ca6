//! Luau's standard libraries.
//!
//! ```
//! use luau_vm::Vm;
//!
//! let root = Vm::new().enter(|stack| {
//!     luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
//!     let math = stack.field(stack.globals(), "math")?.as_table().unwrap();
//!     stack.push(stack.field(math, "sqrt")?)?;
//!     stack.push(49.0)?;
//!     stack.call(1, Some(1))?;
//!     stack.number(1)
//! });
//! assert_eq!(root, Ok(7.0));
//! ```

#![forbid(unsafe_code)]

mod base;
mod bit32;
mod buffer;
mod coroutine;
mod debug;
mod integer;
mod math;
mod os;
mod string;
mod table;
mod utf8;
mod vector;

pub use base::set_output;
use luau_vm::{HostFunction, Result, Stack, Table};

/// The most values that one library call returns.
const MOST_RESULTS: usize = 8000;

/// One of the standard libraries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each is the global of its name, and `Base` the global functions"
)]
pub enum Library {
    Base,
    Coroutine,
    Table,
    Os,
    String,
    Math,
    Debug,
    Utf8,
    Bit32,
    Buffer,
    Vector,
    Integer,
}

impl Library {
    /// Every library.
    pub const ALL: &[Self] = {
        use Library::*;
        &[
            Base, Coroutine, Table, Os, String, Math, Debug, Utf8, Bit32, Buffer, Vector, Integer,
        ]
    };
}

/// Adds libraries to the running thread's globals.
pub fn open(stack: &Stack<'_>, libraries: &[Library]) -> Result<()> {
    libraries.iter().try_for_each(|library| match library {
        Library::Base => base::open(stack),
        Library::Coroutine => coroutine::open(stack),
        Library::Table => table::open(stack),
        Library::Os => os::open(stack),
        Library::String => string::open(stack),
        Library::Math => math::open(stack),
        Library::Debug => debug::open(stack),
        Library::Utf8 => utf8::open(stack),
        Library::Bit32 => bit32::open(stack),
        Library::Buffer => buffer::open(stack),
        Library::Vector => vector::open(stack),
        Library::Integer => integer::open(stack),
    })
}

/// Freezes the globals, the tables in them and the metatables of strings and vectors, or thaws them all.
///
/// Scripts then run in [`sandboxed_globals`], where the VM can take the libraries for granted.
pub fn set_frozen(stack: &Stack<'_>, is_frozen: bool) -> Result<()> {
    let globals = stack.globals();
    let of_types =
        [stack.create_string("")?.into(), [0.0; 3].into()].map(|value| stack.metatable(value));
    let libraries = globals.pairs().map(|(_, value)| value.as_table());
    for table in libraries.chain(of_types).flatten().chain([globals]) {
        stack.set_readonly(table, is_frozen);
    }
    stack.set_pure(globals, is_frozen);
    Ok(())
}

/// New globals for one script: it reads `shared` through them, and keeps its own assignments to itself.
///
/// If `shared` is frozen, functions look up its contents once, as they are loaded, and keep those after a thaw.
pub fn sandboxed_globals<'a, 'v>(
    stack: &'a Stack<'v>,
    shared: Table<'a, 'v>,
) -> Result<Table<'a, 'v>> {
    let (globals, metatable) = (stack.create_table(0, 0)?, stack.create_table(0, 1)?);
    stack.set_field(metatable, "__index", shared)?;
    stack.set_readonly(metatable, true);
    stack.set_metatable(globals, Some(metatable))?;
    stack.set_pure(globals, shared.is_readonly());
    Ok(globals)
}

type Functions = &'static [(&'static str, HostFunction)];

fn add_functions<'v>(stack: &Stack<'v>, table: Table<'_, 'v>, functions: Functions) -> Result<()> {
    functions.iter().try_for_each(|&(name, function)| {
        let function = stack.create_function(name, function, &[])?;
        stack.raw_set(table, function.name(), function)
    })
}

fn add_library<'a, 'v>(
    stack: &'a Stack<'v>,
    name: &str,
    functions: Functions,
) -> Result<Table<'a, 'v>> {
    let library = stack.create_table(0, functions.len())?;
    add_functions(stack, library, functions)?;
    luau_vm::internal::recognize(stack, Some(name), library)?;
    stack.set_field(stack.globals(), name, library)?;
    Ok(library)
}

/// Spends fuel on a long list of values. One of up to 256 is free, since it may be made without a call.
#[inline]
fn spend_on_values(stack: &Stack<'_>, count: usize) {
    if count > 256 {
        stack.spend(count >> 4);
    }
}

/// A position in a string, where negative ones count from the end. One before the start gives 0.
#[inline]
fn absolute(position: i32, len: usize) -> usize {
    usize::try_from(position)
        .unwrap_or_else(|_| (len + 1).saturating_sub(position.unsigned_abs() as usize))
}

/// Reads a whole number in a base as C does: with a sign, and saturating. Gives its size and whether it is negative.
fn parse_whole(text: &[u8], base: u32) -> Option<(u128, bool)> {
    let text = std::str::from_utf8(luau_vm::number::trim(text)).ok()?;
    let mut digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if base == 16 {
        digits = digits
            .strip_prefix("0x")
            .or(digits.strip_prefix("0X"))
            .unwrap_or(digits);
    }
    let add = |sum: u128, digit: char| {
        Some(
            sum.saturating_mul(base.into())
                .saturating_add(digit.to_digit(base)?.into()),
        )
    };
    Some((
        digits
            .chars()
            .try_fold(0, add)
            .filter(|_| !digits.is_empty())?,
        text.starts_with('-'),
    ))
}

/// The same as 64 bits, where negative numbers wrap.
fn parse_bits(text: &[u8], base: u32) -> Option<u64> {
    let (size, is_negative) = parse_whole(text, base)?;
    Some(u64::try_from(size).map_or(u64::MAX, |size| {
        if is_negative {
            size.wrapping_neg()
        } else {
            size
        }
    }))
}
