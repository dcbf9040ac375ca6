//! Strings, and borrows of their bytes.
#![allow(unsafe_code)]

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::ptr::NonNull;

use crate::handle::{Handle, handle};
use crate::wrapped::Deferred;
use crate::{Error, IntoLua, Lua, Result, Value};

/// A Luau string, which is any bytes.
#[derive(Clone)]
pub struct LuaString(pub(crate) Handle);

/// The bytes of a string. It keeps the string and its VM alive.
pub struct BorrowedBytes {
    bytes: NonNull<[u8]>,
    _owners: Option<(Handle, Lua)>,
}

/// The text of a string that is UTF-8. It keeps the string and its VM alive.
pub struct BorrowedStr(BorrowedBytes);

handle!(LuaString);

impl LuaString {
    /// Bytes that become a string when they are converted.
    pub fn wrap(bytes: impl AsRef<[u8]>) -> impl IntoLua {
        Deferred(move |lua: &Lua| lua.create_string(bytes).map(Value::String))
    }

    /// The bytes, which are none if the VM has been dropped.
    pub fn as_bytes(&self) -> BorrowedBytes {
        let borrowed = self.0.peek(|lua, _, value| {
            Some(BorrowedBytes {
                bytes: value.as_string()?.as_bytes().into(),
                _owners: Some((self.0.clone(), lua.clone())),
            })
        });
        borrowed.unwrap_or(BorrowedBytes {
            bytes: b"".as_slice().into(),
            _owners: None,
        })
    }

    /// The text, unless it is not UTF-8.
    pub fn to_str(&self) -> Result<BorrowedStr> {
        let bytes = self.0.lua().map(|_| self.as_bytes())?;
        str::from_utf8(&bytes)
            .map_err(|error| Error::conversion("string", "&str", Some(&error.to_string())))?;
        Ok(BorrowedStr(bytes))
    }

    /// The text, with U+FFFD for whatever is not UTF-8.
    pub fn to_string_lossy(&self) -> String {
        String::from_utf8_lossy(&self.as_bytes()).into_owned()
    }

    /// The same, for formatting.
    pub fn display(&self) -> impl fmt::Display + use<> {
        self.to_string_lossy()
    }
}

impl Deref for BorrowedBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: strings neither move nor change, and the owners keep this one alive.
        unsafe { self.bytes.as_ref() }
    }
}

impl Deref for BorrowedStr {
    type Target = str;

    fn deref(&self) -> &str {
        // SAFETY: `to_str` has checked the bytes.
        unsafe { str::from_utf8_unchecked(&self.0) }
    }
}

impl AsRef<[u8]> for BorrowedBytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsRef<str> for BorrowedStr {
    fn as_ref(&self) -> &str {
        self
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for BorrowedBytes {
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl<T: AsRef<str> + ?Sized> PartialEq<T> for BorrowedStr {
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for LuaString {
    fn eq(&self, other: &T) -> bool {
        self.as_bytes() == other
    }
}

impl PartialEq for LuaString {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl PartialOrd for LuaString {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for LuaString {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (*self.as_bytes()).cmp(&other.as_bytes())
    }
}

impl Hash for LuaString {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl fmt::Debug for LuaString {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_str() {
            Ok(text) => write!(f, "{text:?}"),
            Err(_) => write!(f, "{:?}", self.as_bytes()),
        }
    }
}

impl fmt::Debug for BorrowedBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b\"{}\"", self.escape_ascii())
    }
}

impl fmt::Debug for BorrowedStr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl fmt::Display for BorrowedStr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}
