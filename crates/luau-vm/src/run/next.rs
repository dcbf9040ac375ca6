//! What happens next as control moves between frames.
//!
//! These cross calls packed into machine registers. In memory they would be written field by field and then
//! read whole, which stalls the processor for longer than the rest of a `pcall` takes.

use std::num::NonZeroU64;

use super::{Exit, Step};
use crate::object::Thread;
use crate::pointer::Ptr;
use crate::value::Slot;

/// What a host function asks for when it returns. The values are the last on its stack.
#[derive(Clone, Copy)]
pub(crate) enum Action {
    Return(u32),
    Call { count: u32, want: i16 },
    Yield(u32),
    Resume(u32),
    Pause,
}

/// A loop over these keeps chains of host functions off the machine stack.
pub(crate) enum Next {
    Call {
        function: Slot,
        count: usize,
        want: i16,
        flags: u8,
    },
    Return {
        first: Slot,
        count: usize,
    },
    Act(Order),
    /// The running host frame gets the values that it waited for, from here to the top.
    Deliver(Slot),
    Enter {
        thread: Ptr<Thread>,
        count: usize,
    },
    Suspend,
    Finished(Step),
}

/// A kind, flags, a number of results and a count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order(NonZeroU64);

#[derive(Clone, Copy)]
pub(crate) struct Packed(Order, Slot);

impl Order {
    #[inline(always)]
    const fn new(kind: u8, flags: u8, want: i16, count: usize) -> Self {
        let word =
            kind as u64 | (flags as u64) << 8 | (want as u16 as u64) << 16 | (count as u64) << 32;
        Self(NonZeroU64::new(word).expect("kinds count from 1"))
    }

    #[inline(always)]
    fn parts(self) -> (u8, u8, i16, u32) {
        let word = self.0.get();
        (
            word as u8,
            (word >> 8) as u8,
            (word >> 16) as i16,
            (word >> 32) as u32,
        )
    }

    #[inline(always)]
    pub(crate) fn action(self) -> Action {
        match self.parts() {
            (1, .., count) => Action::Return(count),
            (2, _, want, count) => Action::Call { count, want },
            (3, 0, _, count) => Action::Yield(count),
            (3, ..) => Action::Pause,
            (.., count) => Action::Resume(count),
        }
    }
}

impl Action {
    #[inline(always)]
    pub(crate) const fn pack(self) -> Order {
        match self {
            Self::Return(count) => Order::new(1, 0, 0, count as usize),
            Self::Call { count, want } => Order::new(2, 0, want, count as usize),
            Self::Yield(count) => Order::new(3, 0, 0, count as usize),
            Self::Pause => Order::new(3, 1, 0, 0),
            Self::Resume(count) => Order::new(4, 0, 0, count as usize),
        }
    }
}

impl Next {
    #[inline(always)]
    pub(crate) fn pack(self) -> Packed {
        let plain = |kind, count, place| Packed(Order::new(kind, 0, 0, count), place);
        match self {
            Self::Act(order) => Packed(order, Ptr::dangling()),
            Self::Call {
                function,
                count,
                want,
                flags,
            } => Packed(Order::new(5, flags, want, count), function),
            Self::Return { first, count } => plain(6, count, first),
            Self::Deliver(first) => plain(7, 0, first),
            Self::Enter { thread, count } => plain(8, count, thread.cast()),
            Self::Suspend => plain(9, 0, Ptr::dangling()),
            Self::Finished(step) => Packed(
                Order::new(10, 0, step.map_or_else(|exit| exit as i16, |()| 0), 0),
                Ptr::dangling(),
            ),
        }
    }
}

impl Packed {
    #[inline(always)]
    pub(crate) fn unpack(self) -> Next {
        let (Self(order, place), (kind, flags, want, count)) = (self, self.0.parts());
        let count = count as usize;
        match kind {
            ..=4 => Next::Act(order),
            5 => Next::Call {
                function: place,
                count,
                want,
                flags,
            },
            6 => Next::Return {
                first: place,
                count,
            },
            7 => Next::Deliver(place),
            8 => Next::Enter {
                thread: place.cast(),
                count,
            },
            9 => Next::Suspend,
            _ if want == 0 => Next::Finished(Ok(())),
            _ => Next::Finished(Err(Exit::of_status(want.into()))),
        }
    }
}
