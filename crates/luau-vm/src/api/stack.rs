//! The values of a host function.

use std::cell::Cell;
use std::marker::PhantomData;

use crate::pointer::Ptr;
use crate::state::State;
use crate::value::{Raw, Slot};
use crate::{Result, Value};

/// The host's way into a VM: a stack of values, which for a host function starts with its arguments.
///
/// Positions count from 1. What may run scripts or collect garbage takes `&mut self`, and a value lasts
/// across that only if it is on the stack, in a reachable object, or [pinned](Self::pin).
pub struct Stack<'v> {
    state: Ptr<State>,
    brand: PhantomData<Cell<&'v ()>>,
}

impl<'v> Stack<'v> {
    #[inline(always)]
    pub(crate) fn new(state: &mut State) -> Self {
        Self {
            state: Ptr::to(state),
            brand: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn vm(&self) -> Ptr<State> {
        self.state
    }

    #[inline(always)]
    pub(crate) fn slot(&self, position: usize) -> Option<Slot> {
        (position.wrapping_sub(1) < self.len()).then(|| self.state.frame.base.at(position - 1))
    }

    /// The number of values.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.state.top.since(self.state.frame.base)
    }

    /// Whether there are no values.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at a position, or nil if there is none.
    #[inline(always)]
    pub fn get(&self, position: usize) -> Value<'_, 'v> {
        Value::new(self.slot(position).map_or(Raw::NIL, Slot::get))
    }

    /// Replaces the value at a position, if there is one.
    #[inline(always)]
    pub fn set<'a>(&'a self, position: usize, value: impl Into<Value<'a, 'v>>) {
        let value = value.into();
        self.slot(position)
            .into_iter()
            .for_each(|slot| slot.set(value.0));
    }

    /// Whether so many more values stay within the limit of a thread's stack, with room left for a call.
    #[inline]
    pub fn can_hold(&self, count: usize) -> bool {
        count
            <= crate::object::LARGEST_STACK
                .saturating_sub(self.state.top.since(self.state.thread.stack) + 1024)
    }

    /// Adds a value.
    #[inline(always)]
    pub fn push<'a>(&'a self, value: impl Into<Value<'a, 'v>>) -> Result<()> {
        let (value, mut vm) = (value.into(), self.vm());
        let slot = vm.make_room(self.state.top, 1)?;
        slot.set(value.0);
        vm.top = slot.at(1);
        Ok(())
    }

    /// Removes the last value, and gives it, or nil if there is none.
    #[inline(always)]
    pub fn pop(&self) -> Value<'_, 'v> {
        let value = self.get(self.len());
        self.truncate(self.len().saturating_sub(1));
        value
    }

    /// Keeps the first `len` values.
    #[inline(always)]
    pub fn truncate(&self, len: usize) {
        self.vm().top = self.state.frame.base.at(len.min(self.len()));
    }

    /// Drops values, or adds nils, until there are `len`.
    #[inline]
    pub fn resize(&self, len: usize) -> Result<()> {
        (self.len()..len).try_for_each(|_| self.push(Value::NIL))?;
        self.truncate(len);
        Ok(())
    }

    /// Puts a value at a position from 1 to one past the last, and moves those from there on up.
    pub fn insert<'a>(&'a self, position: usize, value: impl Into<Value<'a, 'v>>) -> Result<()> {
        if !(1..=self.len() + 1).contains(&position) {
            return Err(self.error(format_args!("the stack has no position {position}")));
        }
        self.push(value)?;
        if let Some(slot) = self.slot(position) {
            let value = self.get(self.len()).0;
            slot.at(1).copy_from(slot, self.len() - position);
            slot.set(value);
        }
        Ok(())
    }

    /// Takes the value at a position out, and moves those above it down. Gives nil if there is none.
    pub fn remove(&self, position: usize) -> Value<'_, 'v> {
        let value = self.get(position);
        if let Some(slot) = self.slot(position) {
            slot.copy_from(slot.at(1), self.len() - position);
            self.truncate(self.len() - 1);
        }
        value
    }

    /// One of the values that the running host function was created with, counted from 1.
    #[inline]
    pub fn upvalue(&self, position: usize) -> Value<'_, 'v> {
        Value::new(self.upvalue_slot(position).map_or(Raw::NIL, Slot::get))
    }

    /// Replaces one of those values.
    #[inline]
    pub fn set_upvalue<'a>(&'a self, position: usize, value: impl Into<Value<'a, 'v>>) {
        let value = value.into().0;
        if let Some(slot) = self.upvalue_slot(position) {
            slot.set(value);
            self.vm().barrier(self.state.frame.function(), value);
        }
    }

    #[inline(always)]
    fn upvalue_slot(&self, position: usize) -> Option<Slot> {
        let closure = self.state.frame.closure?;
        (position.wrapping_sub(1) < closure.upvalue_count as usize)
            .then(|| closure.captured().at(position - 1))
    }
}
