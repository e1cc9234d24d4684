//! Breaking encoded text into lines.

use pipebox::memory::Buffer;
use pipebox::simd::{LANES, Simd, SliceWithSlack, scan};

use crate::common::cli::number::saturate;

/// A place in the output's line.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The symbols on a full line. With 0 there are no lines, and the column stays 0.
    width: u64,
    column: u64,
}

impl Cursor {
    pub fn new(width: u64) -> Self {
        Self { width, column: 0 }
    }

    /// Moves on as if `count` symbols had been written.
    pub fn skip(&mut self, count: usize) {
        self.column = (self.column + count as u64).checked_rem(self.width).unwrap_or(0);
    }

    /// Appends `text`, with a newline after each line that it fills.
    #[inline(always)]
    pub fn write<S: Simd>(&mut self, simd: S, text: SliceWithSlack<'_>, out_buf: &mut Buffer<'_>) {
        let width = saturate(self.width);
        let Some(most_lines) = text.len.checked_div(width) else { return out_buf.append(text.exact()) };
        let to = out_buf.spare(text.len + most_lines + 1 + 2 * LANES);
        let (mut read, mut written) = (0, 0);
        let mut len = saturate(self.width - self.column);
        while len <= text.len - read {
            scan::wild_copy(simd, &text.bytes[read..], len, &mut to[written..]);
            to[written + len] = b'\n';
            (read, written, len) = (read + len, written + len + 1, width);
        }
        out_buf.advance(written);
        out_buf.append(&text.exact()[read..]);
        self.skip(text.len);
    }

    /// What ends the output: a newline, if a line has been begun.
    pub fn ending(self) -> &'static [u8] {
        if self.column > 0 { b"\n" } else { b"" }
    }
}
