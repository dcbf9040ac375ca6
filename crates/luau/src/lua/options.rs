//! What a new VM is made with.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign};

use luau_stdlib::Library;

/// The settings of a new VM.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LuaOptions {
    pub(super) is_stressed: bool,
}

impl LuaOptions {
    /// The defaults.
    pub const fn new() -> Self {
        Self { is_stressed: false }
    }

    /// Makes the VM collect at every chance and overwrite what it frees. That is very slow, and meant for tests.
    #[must_use]
    pub const fn stress_collector(self, is_stressed: bool) -> Self {
        Self { is_stressed }
    }
}

/// A set of standard libraries. Combine them with `|`, and leave one out with `^`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StdLib(u32);

macro_rules! libraries {
    ($($name:ident = $library:ident,)*) => {
        impl StdLib {
            $(#[doc = concat!("The `", stringify!($library), "` library.")]
            pub const $name: Self = Self(1 << Library::$library as u32);)*
            /// No library.
            pub const NONE: Self = Self(0);
            /// Every library.
            pub const ALL: Self = Self(0 $(| Self::$name.0)*);
            /// Every library, since none of Luau's is unsafe.
            pub const ALL_SAFE: Self = Self::ALL;
        }
    };
}

libraries! {
    COROUTINE = Coroutine, TABLE = Table, OS = Os, STRING = String, MATH = Math, DEBUG = Debug, UTF8 = Utf8, BIT = Bit32,
    BUFFER = Buffer, VECTOR = Vector, INTEGER = Integer,
}

impl StdLib {
    /// Whether it has all of these.
    pub const fn contains(self, libraries: Self) -> bool {
        self.0 & libraries.0 == libraries.0
    }

    pub(super) fn list(self) -> Vec<Library> {
        Library::ALL
            .iter()
            .copied()
            .filter(|&library| self.0 >> library as u32 & 1 != 0)
            .collect()
    }
}

macro_rules! operators {
    ($($trait:ident::$method:ident, $assigning:ident::$assign:ident;)*) => {$(
        impl $trait for StdLib {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl $assigning for StdLib {
            fn $assign(&mut self, other: Self) {
                self.0.$assign(other.0);
            }
        }
    )*};
}

operators! {
    BitOr::bitor, BitOrAssign::bitor_assign;
    BitAnd::bitand, BitAndAssign::bitand_assign;
    BitXor::bitxor, BitXorAssign::bitxor_assign;
}
