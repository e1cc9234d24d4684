//! The records and fields of CSV that is in memory, one at a time.

use std::ops::Range;

use pipebox::simd::{LANES, Simd, first_lanes, scan};

use super::block::Block;
use super::quoting::{Quoting, UnclosedQuote, trailer_len};

/// The two bytes that shape a table. A newline as the terminator stands for every kind of line end.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    pub terminator: u8,
}

/// Where a record ends.
pub struct RecordEnd {
    /// Its line end, which follows its last field. Empty for a last record that has none.
    pub ending: Range<usize>,
    /// How many line ends it has, with those in quotes.
    pub lines: u64,
}

impl Dialect {
    /// The end of the record that `bytes` start with. `None` if they are empty, or if more must be read to tell, which
    /// is never so once they are `all` that is left.
    #[inline(always)]
    pub fn record_end<S: Simd>(
        self,
        simd: S,
        bytes: &[u8],
        all: bool,
    ) -> Result<Option<RecordEnd>, UnclosedQuote> {
        let mut quoting = Quoting::default();
        let mut at = 0;
        while at < bytes.len() {
            let vector = simd.load_padded(&bytes[at..]);
            let returns = if self.terminator == b'\n' { simd.matches(vector, b'\r') } else { 0 };
            let present = (bytes.len() - at).min(LANES);
            let breaks = (simd.matches(vector, self.terminator) | returns) & first_lanes(present);
            // The block stops at a line's end, so that the state never takes in a later record.
            let len = present.min(breaks.trailing_zeros() as usize + 1);
            if at == 0 && breaks != 0 && simd.matches(vector, b'"') & first_lanes(len) == 0 {
                return Ok(RecordEnd::at(bytes, len - 1, 1, all));
            }
            let block = self.split(simd, &mut quoting, vector, len);
            quoting.expect_unbroken()?;
            at += len;
            if block.ends != 0 {
                return Ok(RecordEnd::at(bytes, at - 1, quoting.lines(), all));
            }
        }
        if !all || bytes.is_empty() {
            return Ok(None);
        }
        quoting.expect_closed()?;
        Ok(Some(RecordEnd { ending: at..at, lines: quoting.lines() }))
    }

    /// The field with this `index`, quotes included, in the record that is the first `len` of `bytes` without its line
    /// end. Any bytes after it only speed up the loads. A field that the record lacks is `len..len`.
    #[inline(always)]
    pub fn field<S: Simd>(self, simd: S, bytes: &[u8], len: usize, index: usize) -> Range<usize> {
        let mut quoting = Quoting::default();
        let mut start = if index == 0 { 0 } else { len };
        let mut before = index;
        let mut at = 0;
        while at < len {
            let vector = simd.load_padded(&bytes[at..]);
            let present = (len - at).min(LANES);
            let mut delimiters = simd.matches(vector, self.delimiter) & first_lanes(present);
            let is_only_vector = at == 0 && (len <= LANES || delimiters.count_ones() as usize > index);
            if !is_only_vector || simd.matches(vector, b'"') & first_lanes(present) != 0 {
                delimiters = self.split(simd, &mut quoting, vector, present).delimiters;
            }
            let count = delimiters.count_ones() as usize;
            if (1..=count).contains(&before) {
                start = at + scan::nth_bit(delimiters, before - 1) + 1;
            }
            if count > before {
                return start..at + scan::nth_bit(delimiters, before);
            }
            before -= count;
            at += LANES;
        }
        start..len
    }

    /// Every field of `record`, which has no line end.
    pub fn fields<S: Simd>(self, simd: S, record: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = Some(record);
        std::iter::from_fn(move || {
            let bytes = rest?;
            let end = self.field(simd, bytes, bytes.len(), 0).end;
            rest = bytes.get(end + 1..);
            Some(&bytes[..end])
        })
    }

    #[inline(always)]
    fn split<S: Simd>(self, simd: S, quoting: &mut Quoting, vector: S::Vector, len: usize) -> Block {
        let ends = simd.matches(vector, self.terminator) & first_lanes(len);
        let delimiters = simd.matches(vector, self.delimiter) & first_lanes(len);
        quoting.split(simd, vector, Block { len, ends, delimiters, ..Block::default() }, self.terminator)
    }
}

impl RecordEnd {
    /// For the line end that starts at `start`. `None` if it may go on after `bytes`.
    #[inline(always)]
    fn at(bytes: &[u8], start: usize, lines: u64, all: bool) -> Option<Self> {
        let rest = &bytes[start..];
        let len = if rest[0] == b'\r' { trailer_len(rest).or(all.then_some(rest.len()))? } else { 1 };
        Some(Self { ending: start..start + len, lines })
    }
}
