//! Allocation from memory that the caller supplies, with no heap and no global state.
//!
//! An [`Arena`] hands out pieces of any size and takes them back all at once. A [`BlockPool`] hands out
//! blocks of one size, each of which returns when its handle is dropped. Running out is an [`Exhausted`]
//! value, never a panic.

mod arena;
mod blocks;

pub use arena::Arena;
pub use blocks::{Block, BlockPool};

use core::fmt;

/// A request that a pool could not meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exhausted {
    /// The bytes that the request needed, with padding. `usize::MAX` if that number overflows.
    pub needed: usize,
    /// The bytes that were free.
    pub free: usize,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pool exhausted: {} bytes needed, {} free", self.needed, self.free)
    }
}

impl core::error::Error for Exhausted {}
