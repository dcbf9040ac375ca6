//! Handles that keep a value alive outside the VM.

use std::cell::RefCell;
use std::rc::Rc;

use crate::value::Raw;
use crate::{Stack, Value};

#[derive(Default)]
pub(crate) struct Pins(RefCell<Slots>);

#[derive(Default)]
struct Slots {
    values: Vec<Raw>,
    free: Vec<usize>,
}

impl Pins {
    pub(crate) fn for_each(&self, visit: impl FnMut(Raw)) {
        self.0.borrow().values.iter().copied().for_each(visit);
    }

    #[inline]
    fn add(self: &Rc<Self>, value: Raw) -> Pinned {
        let Slots { values, free } = &mut *self.0.borrow_mut();
        let index = free.pop().unwrap_or_else(|| {
            values.push(value);
            values.len() - 1
        });
        values[index] = value;
        Pinned {
            pins: self.clone(),
            index,
        }
    }
}

/// Keeps a value alive until it is dropped. It may outlive its VM.
pub struct Pinned {
    pins: Rc<Pins>,
    index: usize,
}

impl Pinned {
    #[inline]
    fn raw(&self) -> Raw {
        self.pins.0.borrow().values[self.index]
    }

    /// The same as [`Value::address`].
    pub fn address(&self) -> Option<usize> {
        Value::new(self.raw()).address()
    }
}

impl Clone for Pinned {
    fn clone(&self) -> Self {
        self.pins.add(self.raw())
    }
}

impl Drop for Pinned {
    #[inline]
    fn drop(&mut self) {
        let mut slots = self.pins.0.borrow_mut();
        slots.values[self.index] = Raw::NIL;
        slots.free.push(self.index);
    }
}

impl<'v> Stack<'v> {
    /// Keeps a value alive.
    #[inline]
    pub fn pin<'a>(&'a self, value: impl Into<Value<'a, 'v>>) -> Pinned {
        let value = value.into();
        self.vm().pins.add(value.0)
    }

    /// The value of a handle, unless that belongs to another VM.
    #[inline]
    pub fn pinned(&self, pinned: &Pinned) -> Option<Value<'_, 'v>> {
        Rc::ptr_eq(&pinned.pins, &self.vm().pins).then(|| Value::new(pinned.raw()))
    }
}
