//! The numbers of `math.random`: O'Neill's PCG32 generator, on the stream that upstream uses.
//!
//! It is part of the VM so that the interpreter and native code can draw from it without a call.

use std::hash::{BuildHasher, RandomState};

use crate::Stack;

#[repr(transparent)]
pub struct Generator(u64);

impl Default for Generator {
    fn default() -> Self {
        Self(RandomState::new().hash_one(0))
    }
}

impl Generator {
    pub const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    pub const INCREMENT: u64 = 105;

    /// Runs `code` on a copy of a VM's generator, which then replaces it.
    #[inline]
    pub fn with<T>(stack: &Stack<'_>, code: impl FnOnce(&mut Self) -> T) -> T {
        let mut generator = Self(stack.vm().random.0);
        let result = code(&mut generator);
        stack.vm().random = generator;
        result
    }

    pub fn seed(&mut self, seed: i32) {
        self.0 = Self::INCREMENT.wrapping_add_signed(seed.into());
        self.word();
    }

    /// A number from 0 to 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.word() | self.word() << 32) as f64 / 2f64.powi(64)
    }

    /// A whole number from `low` to `high`, unless there is none or the interval holds every one.
    #[inline]
    pub fn between(&mut self, low: i32, high: i32) -> Option<i32> {
        let count = high.abs_diff(low).checked_add(1).filter(|_| low <= high)?;
        Some(low.wrapping_add(((u64::from(count) * self.word()) >> 32) as i32))
    }

    #[inline]
    fn word(&mut self) -> u64 {
        let state = self.0;
        self.0 = state
            .wrapping_mul(Self::MULTIPLIER)
            .wrapping_add(Self::INCREMENT);
        let mixed = ((state ^ state >> 18) >> 27) as u32;
        mixed.rotate_right((state >> 59) as u32).into()
    }
}
