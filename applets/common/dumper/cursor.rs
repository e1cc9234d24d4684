//! Appending to a slice that is known to be large enough.

use std::ops::Range;

use pipebox::memory::Buffer;

/// How far past its text a write may overwrite.
pub const SLACK: usize = 32;

/// A destination, and how much of it is filled. It must be [`SLACK`] longer than all that is appended.
pub struct Cursor<'dst> {
    pub dst: &'dst mut [u8],
    pub len: usize,
}

impl Cursor<'_> {
    /// Lets `write` append at most `most` bytes to `out_buf`.
    #[inline]
    pub fn append(out_buf: &mut Buffer<'_>, most: usize, write: impl FnOnce(&mut Cursor<'_>)) {
        let mut cursor = Cursor { dst: out_buf.spare(most + SLACK), len: 0 };
        write(&mut cursor);
        let len = cursor.len;
        out_buf.advance(len);
    }

    /// Most texts are two bytes or less, and not worth a call to `memcpy`.
    #[inline(always)]
    pub fn push(&mut self, bytes: &[u8]) {
        match *bytes {
            [] => {}
            [byte] => self.dst[self.len] = byte,
            [first, second] => self.dst[self.len..][..2].copy_from_slice(&[first, second]),
            _ => self.dst[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += bytes.len();
    }

    /// Like `push`, but copies a fixed number of bytes where `text` has that many.
    #[inline(always)]
    pub fn push_part(&mut self, text: &[u8], part: Range<usize>) {
        match text[part.start..].first_chunk::<SLACK>() {
            Some(chunk) if part.len() <= SLACK => self.dst[self.len..][..SLACK].copy_from_slice(chunk),
            _ => self.dst[self.len..][..part.len()].copy_from_slice(&text[part.clone()]),
        }
        self.len += part.len();
    }

    #[inline(always)]
    pub fn repeat(&mut self, byte: u8, count: usize) {
        self.dst[self.len..][..SLACK].fill(byte);
        if count > SLACK {
            self.dst[self.len..][..count].fill(byte);
        }
        self.len += count;
    }
}
