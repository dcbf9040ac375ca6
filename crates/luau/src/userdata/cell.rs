//! The Rust value in a userdata, and borrows of it that are checked at run time.
#![allow(unsafe_code)]

use std::cell::{Cell, UnsafeCell};
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::{AnyUserData, Error, FromLua, Lua, Result, Value};

/// What the VM stores for a userdata of type `T`.
pub(crate) struct Holder<T> {
    /// The number of shared borrows, or -1 for a mutable one. `content` changes only while it is 0.
    borrows: Cell<isize>,
    content: UnsafeCell<Content<T>>,
}

/// A scope empties its pointers before their targets go.
pub(crate) enum Content<T> {
    Owned(T),
    Shared(NonNull<T>),
    Exclusive(NonNull<T>),
    Gone,
}

/// Ends a borrow.
struct Release<'h>(&'h Cell<isize>);

impl Drop for Release<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set((self.0.get() - 1).max(0));
    }
}

impl<T: 'static> Holder<T> {
    pub(crate) fn new(content: Content<T>) -> Self {
        Self {
            borrows: Cell::new(0),
            content: UnsafeCell::new(content),
        }
    }

    #[inline(always)]
    pub(crate) fn of<'a>(value: luau_vm::Value<'a, '_>) -> Result<&'a Self> {
        match value.as_userdata() {
            Some(userdata) if let Some(holder) = userdata.downcast() => Ok(holder),
            Some(_) => Err(Error::UserDataTypeMismatch),
            None => Err(not_userdata::<T>(value.type_name())),
        }
    }

    /// Begins a shared borrow. Gives whether the VM owns the value too.
    #[inline(always)]
    fn share(&self) -> Result<(NonNull<T>, bool)> {
        if !(0..isize::MAX).contains(&self.borrows.get()) {
            return Err(Error::UserDataBorrowError);
        }
        // SAFETY: there is no mutable borrow.
        let found = match unsafe { &*self.content.get() } {
            Content::Owned(value) => (NonNull::from(value), true),
            Content::Shared(value) | Content::Exclusive(value) => (*value, false),
            Content::Gone => return Err(Error::UserDataDestructed),
        };
        self.borrows.set(self.borrows.get() + 1);
        Ok(found)
    }

    /// The same for a mutable borrow.
    #[inline(always)]
    fn claim(&self) -> Result<(NonNull<T>, bool)> {
        if self.borrows.get() != 0 {
            return Err(Error::UserDataBorrowMutError);
        }
        // SAFETY: there is no borrow.
        let found = match unsafe { &mut *self.content.get() } {
            Content::Owned(value) => (NonNull::from(value), true),
            Content::Exclusive(value) => (*value, false),
            Content::Shared(_) => return Err(Error::UserDataBorrowMutError),
            Content::Gone => return Err(Error::UserDataDestructed),
        };
        self.borrows.set(-1);
        Ok(found)
    }

    #[inline(always)]
    pub(crate) fn read<R>(&self, code: impl FnOnce(&T) -> R) -> Result<R> {
        let (value, _release) = (self.share()?.0, Release(&self.borrows));
        // SAFETY: the borrow lasts as long as the reference, and no scope that was open before it can end sooner.
        Ok(code(unsafe { value.as_ref() }))
    }

    #[inline(always)]
    pub(crate) fn write<R>(&self, code: impl FnOnce(&mut T) -> R) -> Result<R> {
        let (mut value, _release) = (self.claim()?.0, Release(&self.borrows));
        // SAFETY: as in `read`.
        Ok(code(unsafe { value.as_mut() }))
    }

    pub(crate) fn is_filled(&self) -> bool {
        // SAFETY: there is no borrow.
        self.borrows.get() != 0 || !matches!(unsafe { &*self.content.get() }, Content::Gone)
    }

    /// Empties it, unless it is borrowed.
    pub(crate) fn empty(&self) -> Result<Content<T>> {
        match self.borrows.get() {
            // SAFETY: there is no borrow.
            0 => Ok(unsafe { self.content.get().replace(Content::Gone) }),
            _ => Err(Error::UserDataBorrowMutError),
        }
    }

    pub(crate) fn take(&self) -> Result<T> {
        let (is_owned, release) = (self.claim()?.1, Release(&self.borrows));
        drop(release);
        match is_owned.then(|| self.empty()).transpose()? {
            Some(Content::Owned(value)) => Ok(value),
            _ => Err(Error::UserDataBorrowMutError),
        }
    }
}

#[cold]
fn not_userdata<T>(from: &'static str) -> Error {
    Error::conversion(from, super::short_name::<T>(), Some("expected userdata"))
}

/// A borrow that keeps its userdata and the VM alive.
struct Borrow<T> {
    value: NonNull<T>,
    borrows: NonNull<Cell<isize>>,
    _owners: (AnyUserData, Lua),
}

impl<T: 'static> Borrow<T> {
    fn new(
        userdata: AnyUserData,
        begin: impl FnOnce(&Holder<T>) -> Result<(NonNull<T>, bool)>,
        refusal: Error,
    ) -> Result<Self> {
        let lua = userdata.0.lua()?;
        let stack = lua.stack();
        let holder = Holder::of(userdata.0.view(&stack)?)?;
        let (value, is_owned) = begin(holder)?;
        let borrow = Self {
            value,
            borrows: NonNull::from(&holder.borrows),
            _owners: (userdata, lua.clone()),
        };
        // It could outlive the scope that lends the value.
        if is_owned { Ok(borrow) } else { Err(refusal) }
    }
}

impl<T> Drop for Borrow<T> {
    fn drop(&mut self) {
        // SAFETY: objects do not move, and the owners keep this one alive.
        drop(Release(unsafe { self.borrows.as_ref() }));
    }
}

/// A shared borrow of the value in a userdata. It can be a callback's argument.
pub struct UserDataRef<T>(Borrow<T>);

/// A mutable borrow of the value in a userdata. It can be a callback's argument.
pub struct UserDataRefMut<T>(Borrow<T>, std::marker::PhantomData<*mut T>);

impl AnyUserData {
    /// Borrows the value, unless it has another type, is borrowed mutably, or is lent by a [scope](crate::Scope).
    pub fn borrow<T: 'static>(&self) -> Result<UserDataRef<T>> {
        Borrow::new(self.clone(), Holder::share, Error::UserDataBorrowError).map(UserDataRef)
    }

    /// Borrows the value mutably, unless it has another type, is borrowed, or is lent by a [scope](crate::Scope).
    pub fn borrow_mut<T: 'static>(&self) -> Result<UserDataRefMut<T>> {
        Borrow::new(self.clone(), Holder::claim, Error::UserDataBorrowMutError)
            .map(|borrow| UserDataRefMut(borrow, Default::default()))
    }
}

macro_rules! borrows {
    ($($type:ident = $method:ident),*) => {$(
        impl<T> Deref for $type<T> {
            type Target = T;

            fn deref(&self) -> &T {
                // SAFETY: the value is borrowed, and its owners are alive.
                unsafe { self.0.value.as_ref() }
            }
        }

        impl<T: 'static> FromLua for $type<T> {
            fn from_lua(value: Value, _: &Lua) -> Result<Self> {
                match value {
                    Value::UserData(userdata) => userdata.$method(),
                    other => Err(not_userdata::<T>(other.type_name())),
                }
            }
        }

        impl<T: fmt::Display> fmt::Display for $type<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: fmt::Debug> fmt::Debug for $type<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }
    )*};
}

borrows!(UserDataRef = borrow, UserDataRefMut = borrow_mut);

impl<T> DerefMut for UserDataRefMut<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the value is borrowed mutably, and its owners are alive.
        unsafe { self.0.value.as_mut() }
    }
}
