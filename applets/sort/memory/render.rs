//! Gathers the lines of sorted records into output.

use pipebox::memory::{Buffer, SortRecord};
use pipebox::sys::tuning;
use pipebox::text::bytes::repeat_start;

use super::text::{DROPPED, SHORT, Text};

/// An output buffer takes no more lines once it is this long. A longer line is written from where it lies.
const OUT_BUF_SIZE: usize = 512 << 10;
const PREFETCH_AHEAD: usize = 16;

/// The writer of one bucket's lines, which can stop and go on.
pub struct Renderer<'a> {
    text: Text<'a>,
    /// Not yet rendered in full.
    records: &'a [SortRecord],
    /// How many copies of the first have been.
    copies_done: u64,
    /// Whether each line is written as many times as its count says.
    repeats: bool,
}

impl<'a> Renderer<'a> {
    pub fn new(text: Text<'a>, records: &'a [SortRecord], repeats: bool) -> Self {
        Self { text, records, copies_done: 0, repeats }
    }

    /// Adds lines to `out_buf` until it is full, the next is too long for it, or there are none.
    pub fn fill(&mut self, out_buf: &mut Buffer<'_>) {
        let most = tuning::shrunk_in_tests(OUT_BUF_SIZE);
        let mut len = 0;
        let spare = out_buf.spare(most + SHORT);
        while let Some((bytes, line_len)) = self.next_line()
            && len + line_len <= most
        {
            match (bytes.first_chunk::<SHORT>(), spare[len..].first_chunk_mut()) {
                (Some(from), Some(to)) if line_len <= SHORT => *to = *from,
                _ => spare[len..][..line_len].copy_from_slice(&bytes[..line_len]),
            }
            let mut copies = 1;
            if self.repeats {
                copies = self.copies_left().min(((most - len) / line_len) as u64) as usize;
                repeat_start(&mut spare[len..][..copies * line_len], line_len);
            }
            len += copies * line_len;
            self.pass(copies as u64);
        }
        out_buf.advance(len);
    }

    /// Takes one line, with its terminator.
    pub fn take_line(&mut self) -> Option<&'a [u8]> {
        let (bytes, len) = self.next_line()?;
        self.pass(1);
        Some(&bytes[..len])
    }

    /// The text from the next line on, and that line's length with its terminator.
    #[inline(always)]
    fn next_line(&mut self) -> Option<(&'a [u8], usize)> {
        while self.records.first()?.line_ref == DROPPED {
            self.records = &self.records[1..];
        }
        if let Some(later) = self.records.get(PREFETCH_AHEAD) {
            self.text.prefetch(later.line_ref);
        }
        let (bytes, len) = self.text.line(self.records[0].line_ref);
        Some((bytes, len + 1))
    }

    #[inline(always)]
    fn copies_left(&self) -> u64 {
        if self.repeats { self.text.count(self.records[0].line_ref) - self.copies_done } else { 1 }
    }

    /// Notes that so many `copies` of the next line are done.
    #[inline(always)]
    fn pass(&mut self, copies: u64) {
        if copies < self.copies_left() {
            self.copies_done += copies;
        } else {
            self.records = &self.records[1..];
            self.copies_done = 0;
        }
    }
}
