//! The vector loops that label and count the lines of a chunk, which may start and end inside a line.

use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{LANES, Simd, first_lanes};

use super::label::LONGEST_LABEL;

/// Appends `chunk` to `out_buf` with a label before each line, and moves `at_line_start` past it.
///
/// `write_label` gets the chunk from a line's start on, and the destination. It returns the label's length, at
/// most [`LONGEST_LABEL`], and may overwrite a vector more. Or it returns `None` to decline the chunk. This then
/// returns false, and what it has appended is to be dropped.
#[inline(always)]
pub fn label_lines<S: Simd>(
    simd: S,
    chunk: &[u8],
    at_line_start: &mut bool,
    out_buf: &mut Buffer<'_>,
    mut write_label: impl FnMut(&[u8], &mut [u8]) -> Option<usize>,
) -> bool {
    let mut list = [0; BATCH + LANES];
    // A local can stay in a register.
    let mut needs_label = *at_line_start;
    for (index, batch) in chunk.chunks(BATCH).enumerate() {
        let rest = &chunk[index * BATCH..];
        let to = out_buf.spare(batch.len() * (LONGEST_LABEL + 1) + 4 * LANES);
        let newlines = scan::positions_of(simd, batch, b'\n', &mut list);
        // Each piece ends at a newline, or else at the batch's last byte: "a\nbc" lists 1 and 3.
        let last = batch.len() as u16 - 1;
        let whole_lines = newlines.len();
        let pieces = whole_lines + usize::from(newlines.last() != Some(&last));
        list[whole_lines] = last;
        let mut copied = 0;
        let mut written = 0;
        for end in list[..pieces].iter().map(|&at| usize::from(at) + 1) {
            let line = &rest[copied..];
            if needs_label {
                let Some(len) = write_label(line, &mut to[written..]) else { return false };
                written += len;
            }
            scan::wild_copy(simd, line, end - copied, &mut to[written..]);
            written += end - copied;
            copied = end;
            needs_label = true;
        }
        needs_label = pieces == whole_lines;
        out_buf.advance(written);
    }
    *at_line_start = needs_label;
    true
}

/// What a chunk's first line depends on: how the text before the chunk ended.
#[derive(Clone, Copy)]
pub struct LineStart {
    pub at_line_start: bool,
    pub after_empty_line: bool,
}

/// The lanes of one vector at which lines start. With the first lane on the left:
///
/// ```text
/// text            a b \n \n \n c
/// all             1 . .  1  1  1
/// empty           . . .  1  1  .
/// repeated_empty  . . .  .  1  .
/// ```
pub struct LineMasks {
    pub all: u64,
    pub empty: u64,
    /// The empty lines that follow another.
    pub repeated_empty: u64,
}

/// Counts the lines that start in `chunk` and that `select` picks, and moves `start` past the chunk.
#[inline(always)]
pub fn count_lines<S: Simd>(
    simd: S,
    chunk: &[u8],
    start: &mut LineStart,
    select: impl Fn(LineMasks) -> u64,
) -> u64 {
    // Each is the last lane of the vector before, moved to the first.
    let mut after_newline = u64::from(start.at_line_start);
    let mut after_empty = u64::from(start.after_empty_line);
    let mut count = 0;
    for block in chunk.chunks(LANES) {
        simd.prefetch_ahead(block);
        let newlines = simd.matches(simd.load_padded(block), b'\n');
        let all = (newlines << 1 | after_newline) & first_lanes(block.len());
        let empty = all & newlines;
        let repeated_empty = empty & (empty << 1 | after_empty);
        count += u64::from(select(LineMasks { all, empty, repeated_empty }).count_ones());
        after_newline = newlines >> (block.len() - 1);
        after_empty = empty >> (block.len() - 1);
    }
    *start = LineStart { at_line_start: after_newline != 0, after_empty_line: after_empty != 0 };
    count
}
