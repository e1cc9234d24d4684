//! Allocation from memory that the caller supplies, with no heap and no global state.
//!
//! An [`Arena`] hands out bytes, values and runs of values, and takes them back all at once. A
//! [`StaticArena`] gives it memory in a `static`. A [`BlockPool`] hands out blocks of one size, each of which
//! returns when its handle is dropped. Running out is an [`Exhausted`] value, never a panic.
//!
//! `StaticArena` and `BlockPool` need atomic read-modify-write, and are left out on targets without it.

mod arena;
#[cfg(target_has_atomic = "8")]
mod blocks;
mod owned;
#[cfg(target_has_atomic = "8")]
mod static_arena;

pub use arena::Arena;
#[cfg(target_has_atomic = "8")]
pub use blocks::{Block, BlockPool};
pub use owned::Owned;
#[cfg(target_has_atomic = "8")]
pub use static_arena::StaticArena;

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
