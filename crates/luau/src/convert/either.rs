//! A value that may have one of two types.

use super::*;

/// One of two types. A Luau value converts to the left one if it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Either<L, R> {
    /// The first type.
    Left(L),
    /// The second type.
    Right(R),
}

impl<L, R> Either<L, R> {
    /// Whether it has the first type.
    pub fn is_left(&self) -> bool {
        matches!(self, Self::Left(_))
    }

    /// Whether it has the second type.
    pub fn is_right(&self) -> bool {
        !self.is_left()
    }

    /// Its value, if that has the first type.
    pub fn left(self) -> Option<L> {
        self.either(Some, |_| None)
    }

    /// Its value, if that has the second type.
    pub fn right(self) -> Option<R> {
        self.either(|_| None, Some)
    }

    /// Applies whichever function fits.
    pub fn either<T>(self, left: impl FnOnce(L) -> T, right: impl FnOnce(R) -> T) -> T {
        match self {
            Self::Left(value) => left(value),
            Self::Right(value) => right(value),
        }
    }
}

impl<L: IntoLua, R: IntoLua> IntoLua for Either<L, R> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        self.either(|value| lua.pack(value), |value| lua.pack(value))
    }
}

impl<L: FromLua, R: FromLua> FromLua for Either<L, R> {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        let from = value.type_name();
        let is_mismatch =
            |error: &Error| !matches!(error, Error::Stopped { .. } | Error::MemoryError(_));
        let first = match L::from_lua(value.clone(), lua) {
            Err(error) if is_mismatch(&error) => error,
            outcome => return outcome.map(Self::Left),
        };
        match R::from_lua(value, lua) {
            Err(second) if is_mismatch(&second) => {
                let both = format!("{}; {}", first.message(), second.message());
                Err(Error::conversion(from, "Either", Some(&both)))
            }
            outcome => outcome.map(Self::Right),
        }
    }
}
