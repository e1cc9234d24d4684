//! The pattern space and the hold space.

use std::ops::Deref;

use pipebox::memory::Buffer;
use pipebox::simd::SliceWithSlack;

/// Most lines are no longer. Copying just so many bytes is quicker than copying a number that varies.
pub const USUAL_LINE: usize = 128;

/// A text that commands work on. It dereferences to its bytes, which have no terminator at their end.
#[derive(Default)]
pub struct Space {
    buffer: Buffer<'static>,
    /// The bytes at the front of the buffer that have been dropped. So `D` need not move the rest each time.
    start: usize,
    /// Whether it is from a last line that had no terminator, and is printed without one.
    pub is_unterminated: bool,
}

impl Space {
    #[inline]
    pub fn clear(&mut self) {
        self.buffer.clear();
        self.start = 0;
    }

    #[inline(always)]
    pub fn with_slack(&self) -> SliceWithSlack<'_> {
        self.buffer.with_slack().part(self.start..self.buffer.len())
    }

    /// The buffer, to append to.
    #[inline]
    pub fn end(&mut self) -> &mut Buffer<'static> {
        &mut self.buffer
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        self.buffer.append_with_slack::<USUAL_LINE>(other.with_slack());
        self.is_unterminated = other.is_unterminated;
    }

    pub fn append_line(&mut self, terminator: u8, other: &Self) {
        self.buffer.push(terminator);
        self.buffer.append_with_slack::<USUAL_LINE>(other.with_slack());
        self.is_unterminated = other.is_unterminated;
    }

    /// Takes the bytes in `new`, which gets the old buffer in exchange.
    #[inline]
    pub fn replace_with(&mut self, new: &mut Buffer<'static>) {
        std::mem::swap(&mut self.buffer, new);
        self.start = 0;
    }

    pub fn drop_front(&mut self, len: usize) {
        self.start += len;
        if self.start > self.len() {
            self.buffer.discard_front(std::mem::take(&mut self.start));
        }
    }
}

impl Deref for Space {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}
