//! Finds the groups of neighbouring lines within one chunk.

use pipebox::job::{Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::{Isa, LANES, Simd, scan};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::group_writer::{Edges, Group, GroupWriter};
use super::key::Key;
use super::report::{Pick, Report};

/// The job that groups a chunk's lines, and prints all but its first and last group.
pub struct Grouper<'a> {
    pub key: &'a Key,
    pub report: Report,
    pub terminator: u8,
}

const PLAIN: Pick = Pick { counts: false, drops_single: false, drops_repeated: false };
const COUNTED: Pick = Pick { counts: true, ..PLAIN };

impl Job for Grouper<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = Edges;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.terminator)
    }

    fn largest_chunk_size(&self) -> usize {
        // Counts can make an output buffer six times as long as its chunk.
        if matches!(self.report, Report::First(Pick { counts: true, .. })) { 256 << 10 } else { 512 << 10 }
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Edges, IoError> {
        if chunk.last() != Some(&self.terminator) {
            out_buf.append(chunk);
            out_buf.append(&[self.terminator]);
            return Ok(Edges { first: Group::of_copies(0, out_buf.len(), 1), last: None });
        }
        Ok(with_simd!(Isa::for_len(chunk.len()), |simd| match self.report {
            _ if !self.key.is_whole_line() => self.group_by_key(simd, chunk, out_buf),
            // As constants, the two common reports get loops without the tests for the others.
            Report::First(PLAIN) => self.group_whole_lines(simd, Report::First(PLAIN), chunk, out_buf),
            Report::First(COUNTED) => self.group_whole_lines(simd, Report::First(COUNTED), chunk, out_buf),
            report => self.group_whole_lines(simd, report, chunk, out_buf),
        }))
    }
}

impl Grouper<'_> {
    #[inline(always)]
    fn group_whole_lines<S: Simd>(
        &self,
        simd: S,
        report: Report,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) -> Edges {
        let terminator = self.terminator;
        let mut start = 0;
        let mut writer = GroupWriter::new(report, terminator, chunk, out_buf);
        while start < chunk.len() {
            let group = identical_lines(simd, chunk, start, terminator);
            writer.add(simd, group);
            start = group.end;
        }
        writer.edges
    }

    #[inline(always)]
    fn group_by_key<S: Simd>(&self, simd: S, chunk: &[u8], out_buf: &mut Buffer<'_>) -> Edges {
        let mut writer = GroupWriter::new(self.report, self.terminator, chunk, out_buf);
        let mut group = identical_lines(simd, chunk, 0, self.terminator);
        let key = self.key.locate(simd, chunk, group.first_len - 1);
        let mut group_key = &chunk[key.start..];
        let mut key_len = key.len();
        while group.end < chunk.len() {
            let next = identical_lines(simd, chunk, group.end, self.terminator);
            let key = self.key.locate(simd, &chunk[next.start..], next.first_len - 1);
            let next_key = &chunk[next.start + key.start..];
            if key.len() == key_len && self.key.equal(simd, group_key, next_key, key_len) {
                group = Group {
                    end: next.end,
                    last_len: next.last_len,
                    count: group.count + next.count,
                    ..group
                };
            } else {
                writer.add(simd, group);
                group = next;
                group_key = next_key;
                key_len = key.len();
            }
        }
        writer.add(simd, group);
        writer.edges
    }
}

/// The line at `start` and its copies.
///
/// Repeated lines equal themselves shifted by one line, so one long compare crosses them all. `a\na\na\nb\n`
/// and `a\na\nb\n` start with 4 bytes alike, which is 2 more copies.
#[inline(always)]
fn identical_lines<S: Simd>(simd: S, chunk: &[u8], start: usize, terminator: u8) -> Group {
    let rest = &chunk[start..];
    if let Some(len) = line_unlike_next(simd, rest, terminator) {
        return Group::of_copies(start, len, 1);
    }
    let len = rest.len().min(scan::find(simd, rest, terminator) + 1);
    let same = scan::common_prefix(simd, &rest[len..], rest);
    Group::of_copies(start, len, if same < len { 1 } else { 1 + same / len })
}

/// The length of the first line, terminator included, if a glance shows that the next is not a copy of it.
///
/// It compares the first vector with the one that starts a line later. In `ab\nac\n` they agree in 1 byte, which
/// is less than the line's 3. This is the usual case in straight-line code. `None` leaves the answer to `find`
/// and `common_prefix`.
#[inline(always)]
fn line_unlike_next<S: Simd>(simd: S, bytes: &[u8], terminator: u8) -> Option<usize> {
    let window = bytes.first_chunk::<{ 3 * LANES + 1 }>()?;
    let first = simd.load_padded(window);
    let second = simd.load_padded(&window[LANES..]);
    simd.prefetch_ahead(window);
    let ends =
        u128::from(simd.matches(first, terminator)) | u128::from(simd.matches(second, terminator)) << LANES;
    let len = ends.trailing_zeros() as usize + 1;
    let same = simd.equal(first, simd.load_padded(&window[len..])).trailing_ones() as usize;
    (ends != 0 && same < len.min(LANES)).then_some(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glance_never_misses_a_copy() {
        let mut glances = 0;
        for (len, differs_at) in (1..=2 * LANES + 1).flat_map(|len| (0..=len).map(move |at| (len, at))) {
            let line = [vec![b'a'; len - 1], vec![b'\n']].concat();
            let mut bytes = line.repeat(4 * LANES);
            bytes[len + differs_at] = b'b';
            for isa in Isa::available() {
                if let Some(found) = with_simd!(isa, |simd| line_unlike_next(simd, &bytes, b'\n')) {
                    assert!(found == len && differs_at < len);
                    glances += 1;
                }
            }
        }
        assert!(glances > 0);
    }
}
