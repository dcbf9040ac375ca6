//! Rust values that a VM keeps for its callbacks, one of each type.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::cell::{Ref, RefCell, RefMut};

use rustc_hash::FxHashMap;

use crate::Lua;

/// A shared borrow of app data.
pub type AppDataRef<'l, T> = Ref<'l, T>;
/// A mutable borrow of app data.
pub type AppDataRefMut<'l, T> = RefMut<'l, T>;

/// Each entry holds a `RefCell<Option<T>>`, and is never removed or replaced.
#[derive(Default)]
pub(super) struct AppData(RefCell<FxHashMap<TypeId, std::rc::Rc<dyn Any>>>);

impl Lua {
    /// Keeps a value, and gives the one of its type that was there.
    ///
    /// # Panics
    /// If that one is borrowed.
    pub fn set_app_data<T: 'static>(&self, data: T) -> Option<T> {
        self.app_data_cell().replace(Some(data))
    }

    /// The same, and gives the value back instead of panicking.
    pub fn try_set_app_data<T: 'static>(&self, data: T) -> Result<Option<T>, T> {
        match self.app_data_cell().try_borrow_mut() {
            Ok(mut kept) => Ok(kept.replace(data)),
            Err(_) => Err(data),
        }
    }

    /// Takes the value of a type out.
    ///
    /// # Panics
    /// If it is borrowed.
    pub fn remove_app_data<T: 'static>(&self) -> Option<T> {
        self.app_data_cell().take()
    }

    /// Borrows the value of a type.
    ///
    /// # Panics
    /// If it is borrowed mutably.
    pub fn app_data_ref<T: 'static>(&self) -> Option<AppDataRef<'_, T>> {
        Ref::filter_map(self.app_data_cell().borrow(), Option::as_ref).ok()
    }

    /// Borrows the value of a type mutably.
    ///
    /// # Panics
    /// If it is borrowed.
    pub fn app_data_mut<T: 'static>(&self) -> Option<AppDataRefMut<'_, T>> {
        RefMut::filter_map(self.app_data_cell().borrow_mut(), Option::as_mut).ok()
    }

    /// Like [`app_data_ref`](Self::app_data_ref), with an error instead of a panic.
    pub fn try_app_data_ref<T: 'static>(
        &self,
    ) -> Result<Option<AppDataRef<'_, T>>, std::cell::BorrowError> {
        Ok(Ref::filter_map(self.app_data_cell().try_borrow()?, Option::as_ref).ok())
    }

    /// Like [`app_data_mut`](Self::app_data_mut), with an error instead of a panic.
    pub fn try_app_data_mut<T: 'static>(
        &self,
    ) -> Result<Option<AppDataRefMut<'_, T>>, std::cell::BorrowMutError> {
        Ok(RefMut::filter_map(self.app_data_cell().try_borrow_mut()?, Option::as_mut).ok())
    }

    fn app_data_cell<T: 'static>(&self) -> &RefCell<Option<T>> {
        let mut cells = self.0.app_data.0.borrow_mut();
        let cell = cells
            .entry(TypeId::of::<T>())
            .or_insert_with(|| std::rc::Rc::new(RefCell::new(None::<T>)));
        // SAFETY: the cell has this type, and stays where it is for as long as the VM.
        unsafe { &*std::rc::Rc::as_ptr(cell).cast() }
    }
}
