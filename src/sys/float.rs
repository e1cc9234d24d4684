//! Floating-point numbers as the C library prints them, which Rust's own formatting cannot match.

use std::ffi::c_int;

use super::locale::Locale;
use crate::memory;

/// The parts of a `printf` conversion.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// Any of `#`, `0`, `-`, `+` and space.
    pub flags: [Option<u8>; 3],
    pub width: usize,
    pub precision: Option<usize>,
    /// One of `e`, `E`, `f`, `g` and `G`.
    pub letter: u8,
}

impl Style {
    /// Writes `value` with the locale's decimal point to the start of `to`, and returns the length. The
    /// text is truncated unless `to` is at least one byte longer than it.
    pub fn write(&self, value: f64, to: &mut [u8]) -> usize {
        assert!(b"eEfgG".contains(&self.letter));
        let mut format = *b"%\0\0\0\0\0\0\0\0";
        let flags = self.flags.into_iter().flatten().filter(|flag| b"#0-+ ".contains(flag));
        for (to, byte) in format[1..].iter_mut().zip(flags.chain([b'*', b'.', b'*', self.letter])) {
            *to = byte;
        }
        let saturate = |count: usize| c_int::try_from(count).unwrap_or(c_int::MAX);
        let width = saturate(self.width);
        let precision = self.precision.map_or(-1, saturate);
        Locale::get();
        // SAFETY: the format ends in a NUL and takes two `int`s and a `double`, and the length is that of `to`.
        let written = unsafe {
            libc::snprintf(to.as_mut_ptr().cast(), to.len(), format.as_ptr().cast(), width, precision, value)
        };
        // A great precision makes it allocate.
        usize::try_from(written).unwrap_or_else(|_| memory::exhausted()).min(to.len().saturating_sub(1))
    }
}
