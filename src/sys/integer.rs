//! Integers as the C library prints them, for a format of the user's that may ask for the locale's grouping.

use std::ffi::{c_int, c_ulonglong};

use super::locale::Locale;

/// A `printf` conversion of an unsigned integer.
#[derive(Clone, Debug)]
pub struct Conversion {
    /// Any of [`Conversion::FLAGS`].
    pub flags: Vec<u8>,
    pub width: u16,
    pub precision: Option<u16>,
    /// One of `o`, `u`, `x` and `X`.
    pub letter: u8,
}

impl Conversion {
    pub const FLAGS: &[u8; 4] = b"-0#'";

    pub fn print(&self, value: u64) -> Vec<u8> {
        /// More than 22 digits take, with a prefix and a group mark after each.
        const LONGEST_NUMBER: usize = 256;
        assert!(b"ouxX".contains(&self.letter));
        if self.flags.contains(&b'\'') {
            Locale::get();
        }
        let flags = Self::FLAGS.iter().copied().filter(|flag| self.flags.contains(flag));
        let format: Vec<u8> =
            [b'%'].into_iter().chain(flags).chain(*b"*.*ll").chain([self.letter, 0]).collect();
        let mut text = vec![0_u8; usize::from(self.width.max(self.precision.unwrap_or(0))) + LONGEST_NUMBER];
        let (width, precision) = (c_int::from(self.width), self.precision.map_or(-1, c_int::from));
        // SAFETY: the format ends in a NUL and takes two `int`s and an `unsigned long long`, and the length is
        // that of `text`.
        unsafe {
            let to = text.as_mut_ptr().cast();
            libc::snprintf(to, text.len(), format.as_ptr().cast(), width, precision, value as c_ulonglong);
        }
        text.truncate(memchr::memchr(0, &text).unwrap_or(0));
        text
    }
}
