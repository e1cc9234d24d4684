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
    /// text is cut short unless `to` has room for it and one byte more.
    pub fn write(&self, value: f64, to: &mut [u8]) -> usize {
        assert!(b"eEfgG".contains(&self.letter));
        let (mut format, mut len) = (*b"%\0\0\0\0\0\0\0\0", 1);
        let flags = self.flags.into_iter().flatten().filter(|flag| b"#0-+ ".contains(flag));
        for byte in flags.chain([b'*', b'.', b'*', self.letter]) {
            format[len] = byte;
            len += 1;
        }
        let saturate = |count: usize| c_int::try_from(count).unwrap_or(c_int::MAX);
        let (width, precision) = (saturate(self.width), self.precision.map_or(-1, saturate));
        Locale::get();
        // SAFETY: the format ends in a NUL and takes two `int`s and a `double`, and the length is that of `to`.
        let written = unsafe {
            libc::snprintf(to.as_mut_ptr().cast(), to.len(), format.as_ptr().cast(), width, precision, value)
        };
        // A great precision makes it allocate.
        usize::try_from(written).unwrap_or_else(|_| memory::exhausted()).min(to.len().saturating_sub(1))
    }
}
