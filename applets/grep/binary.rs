//! GNU grep's rule for binary files.
//!
//! It reads a file in blocks, and looks at each whole block before it searches it. From the first block with a NUL
//! on, the file is binary. Scripts depend on what that prints, so the blocks here are the same.

use pipebox::fs::holes;
use pipebox::input::Input;
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::with_simd;
use rustix::fs::{self, SeekFrom};

/// The size of GNU grep's reads.
pub const BLOCK_SIZE: usize = 96 << 10;

pub fn has_nul(bytes: &[u8]) -> bool {
    let (blocks, rest) = bytes.as_chunks::<LANES>();
    let found = with_simd!(Isa::for_len(bytes.len()), |simd| {
        let mut found = 0;
        for block in blocks {
            found |= simd.matches(simd.load(block), 0);
        }
        found
    });
    found != 0 || rest.contains(&0)
}

/// Whether a regular file has a hole after what has been read of it. It is then binary from its start.
pub fn has_hole_ahead(input: &Input<'_>) -> bool {
    let is_longer = input.size().is_some_and(|size| size > input.buffered().len() as u64);
    if !is_longer {
        return false;
    }
    let Ok(offset) = fs::tell(input) else { return false };
    let has_hole = holes::next(input, offset).is_some();
    fs::seek(input, SeekFrom::Start(offset)).is_ok() && has_hole
}

/// Moves past the hole that the file's offset is in, if it is in one.
pub fn skip_hole(input: &Input<'_>) {
    let Some(offset) = input.size().and(fs::tell(input).ok()) else { return };
    let hole = holes::next(input, offset).filter(|hole| hole.start == offset);
    let _ = fs::seek(input, SeekFrom::Start(hole.map_or(offset, |hole| hole.end)));
}
