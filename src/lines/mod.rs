//! Moving through input by lines: forward at memory speed, and back from the end.

mod backward;
mod forward;
mod hold;

pub use backward::start_of_last;
pub use forward::{copy, skip};
pub use hold::{HoldBack, Unit};

use crate::simd::{Isa, scan};
use crate::with_simd;

/// How many times `terminator` occurs.
pub fn count(bytes: &[u8], terminator: u8) -> u64 {
    with_simd!(Isa::for_len(bytes.len()), |simd| scan::count(simd, bytes, terminator)) as u64
}

/// The length of `bytes` through the `wanted`th terminator, or all of it, and the terminators in that length.
pub fn take(bytes: &[u8], wanted: u64, terminator: u8) -> (usize, u64) {
    // A few lines are likely to be short, however long `bytes` is.
    let likely_len = bytes.len().min(usize::try_from(wanted).unwrap_or(usize::MAX).saturating_mul(64));
    with_simd!(Isa::for_len(likely_len), |simd| scan::take(simd, bytes, wanted, terminator))
}
