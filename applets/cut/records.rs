//! The records in some bytes, one by one, with the ranges of their fields.

use std::ops::Range;

use pipebox::simd::set_bits;
use pipebox::simd::{Isa, LANES, Simd, first_lanes};
use pipebox::sys::tuning;
use pipebox::with_simd;

use super::split::{Splitter, State};
use crate::common::csv::trailer_len;

/// How many fields are found at once.
const BATCH: usize = 1024;
/// A record's later fields are found again when they are needed, so that its list stays small.
const MOST_LISTED: usize = 256 << 10;

/// The end of a record that the scanner has found.
#[derive(Clone, Copy)]
struct RecordEnd {
    /// The index of the record's last field in the scanner's list.
    last_field: usize,
    /// The index of the byte that ends it.
    at: usize,
}

/// A lister of the fields and the ends of records, a batch at a time. A field is listed once it is closed.
struct Scanner<'a> {
    splitter: &'a Splitter<'a>,
    bytes: &'a [u8],
    isa: Isa,
    state: State,
    scanned: usize,
    /// What has been seen of the field that is not yet closed.
    open: Range<usize>,
    fields: Vec<Range<usize>>,
    ends: Vec<RecordEnd>,
}

impl<'a> Scanner<'a> {
    fn new(splitter: &'a Splitter<'a>, state: State, bytes: &'a [u8], scanned: usize) -> Self {
        let isa = Isa::for_len(bytes.len() - scanned);
        Self { splitter, bytes, isa, state, scanned, open: 0..0, fields: Vec::new(), ends: Vec::new() }
    }

    /// Adds to the lists, and says whether there was anything to add.
    #[inline(never)]
    fn scan_batch(&mut self) -> bool {
        let before = self.fields.len();
        with_simd!(self.isa, |simd| {
            while self.scanned < self.bytes.len()
                && self.fields.len() < before + BATCH
                && !self.state.quoting.is_broken()
            {
                self.scan_block(simd);
            }
        });
        self.fields.len() > before
    }

    #[inline(always)]
    fn scan_block<S: Simd>(&mut self, simd: S) {
        let at = self.scanned;
        let rest = &self.bytes[self.scanned..];
        simd.prefetch_ahead(rest);
        let block = self.splitter.split(simd, &mut self.state, rest, simd.load_padded(rest));
        for lane in set_bits(block.ends) {
            let last_field = self.fields.len() + (block.closers() & first_lanes(lane)).count_ones() as usize;
            self.ends.push(RecordEnd { last_field, at: at + lane });
        }
        let mut content = block.content();
        let mut open = self.open.clone();
        for lane in set_bits(block.closers()) {
            self.fields.push(extend(open, at, content & first_lanes(lane)));
            content &= !first_lanes(lane);
            open = 0..0;
        }
        self.open = extend(open, at, content);
        self.scanned = at + block.len;
    }
}

/// `field`, with the `lanes` of the block that starts `at`. An empty field is `0..0`.
///
/// With `at` 64, the lanes 0b0110 make 65..67 of an empty field, and 60..67 of 60..64.
#[inline(always)]
fn extend(field: Range<usize>, at: usize, lanes: u64) -> Range<usize> {
    let start = if field.end == 0 { at + lanes.trailing_zeros() as usize } else { field.start };
    if lanes == 0 { field } else { start..at + LANES - lanes.leading_zeros() as usize }
}

/// A cursor over the records in some bytes.
pub struct Records<'a> {
    scanner: Scanner<'a>,
    /// How many of the scanner's fields, and of its ends, belong to the records so far.
    fields_taken: usize,
    ends_taken: usize,
    /// Whether a CR at the very end is known to be the last of its line end.
    is_complete: bool,
    /// The current record, with its ending.
    span: Range<usize>,
    /// Its first fields, among the scanner's.
    listed: Range<usize>,
    pub ending: Range<usize>,
    pub field_count: usize,
}

impl<'a> Records<'a> {
    /// The records of bytes that start one, and that nothing follows.
    pub fn of_whole(splitter: &'a Splitter<'a>, bytes: &'a [u8]) -> Self {
        Self { is_complete: true, ..Self::of_chunk(splitter, State::default(), bytes) }
    }

    /// The records that end in a chunk. The first may have started before it.
    pub fn of_chunk(splitter: &'a Splitter<'a>, state: State, bytes: &'a [u8]) -> Self {
        let start = if state.quoting.awaits_trailer() { trailer_len(bytes).unwrap_or(0) } else { 0 };
        Self {
            scanner: Scanner::new(splitter, state, bytes, 0),
            fields_taken: 0,
            ends_taken: 0,
            is_complete: false,
            span: start..start,
            listed: 0..0,
            ending: 0..0,
            field_count: 0,
        }
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.scanner.bytes
    }

    /// Where the records so far end.
    pub fn end(&self) -> usize {
        self.span.end
    }

    /// The state after all the bytes, once there is no further record.
    pub fn state(&self) -> State {
        self.scanner.state
    }

    /// Moves to the next record, and says whether there is one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        let has_end = self.ends_taken < self.scanner.ends.len();
        let Some(unlisted) = (if has_end { Some(0) } else { self.scan_to_an_end() }) else { return false };
        let RecordEnd { last_field, at } = self.scanner.ends[self.ends_taken];
        let last = &mut self.scanner.fields[last_field];
        self.ending = match self.scanner.bytes[at..] {
            [b'\r', ref after @ ..] => match trailer_len(after) {
                Some(len) => at..at + 1 + len,
                None if self.is_complete => at..at + 1 + after.len(),
                None => return false,
            },
            // The CRs before an LF belong to the line, wherever its last field goes.
            [b'\n', ..] if last.end == at && self.scanner.bytes[..at].last() == Some(&b'\r') => {
                let field = &self.scanner.bytes[last.start..at];
                last.end -= field.iter().rev().take_while(|&&byte| byte == b'\r').count();
                last.end..at + 1
            }
            _ => at..at + 1,
        };
        self.span = self.span.end..self.ending.end;
        self.field_count = last_field + 1 - self.fields_taken + unlisted;
        self.listed = self.fields_taken..if unlisted == 0 { last_field + 1 } else { most_listed() };
        self.fields_taken = last_field + 1;
        self.ends_taken += 1;
        true
    }

    /// Scans through the next end of a record, if there is one. Returns how many fields of that record are not listed.
    fn scan_to_an_end(&mut self) -> Option<usize> {
        self.scanner.fields.drain(..self.fields_taken);
        self.scanner.ends.clear();
        self.fields_taken = 0;
        self.ends_taken = 0;
        let mut unlisted = 0;
        while self.scanner.ends.is_empty() {
            unlisted += self.scanner.fields.len().saturating_sub(most_listed());
            self.scanner.fields.truncate(most_listed());
            if !self.scanner.scan_batch() {
                return None;
            }
        }
        Some(unlisted)
    }

    /// The fields of the current record: all of them, unless it is very wide.
    #[inline(always)]
    pub fn listed(&self) -> &[Range<usize>] {
        &self.scanner.fields[self.listed.start..self.listed.end]
    }

    /// The fields of the current record from `index` on, the slow way.
    pub fn fields_from(&self, index: usize) -> impl Iterator<Item = Range<usize>> {
        let bytes = &self.bytes()[..self.span.end];
        let mut scanner = Scanner::new(self.scanner.splitter, State::default(), bytes, self.span.start);
        let batches = std::iter::from_fn(move || scanner.scan_batch().then(|| scanner.fields.split_off(0)));
        batches.flatten().skip(index).map(|field| field.start..field.end.min(self.ending.start))
    }
}

fn most_listed() -> usize {
    tuning::shrunk_in_tests(MOST_LISTED)
}
