//! The records in some bytes, one by one, with the places of their fields.

use std::ops::Range;

use pipebox::simd::sift::set_bits;
use pipebox::simd::{LANES, Level, Simd, first_lanes};
use pipebox::{tuning, with_simd};

use super::split::{Splitter, State};

/// How many fields are found at once.
const BATCH: usize = 1024;
/// A record's later fields are found again when they are needed, so that its list stays small.
const MOST_LISTED: usize = 256 << 10;

#[derive(Clone, Copy, Default)]
struct Field {
    start: usize,
    end: usize,
    /// The index of the byte that ends the record, or `NOT_LAST`.
    record_end: usize,
}

const NOT_LAST: usize = usize::MAX;

/// Yields every field that is closed.
struct Scanner<'a> {
    splitter: &'a Splitter<'a>,
    bytes: &'a [u8],
    level: Level,
    state: State,
    scanned: usize,
    /// What has been seen of the field that is not yet closed.
    open: Range<usize>,
    batch: Vec<Field>,
    taken: usize,
}

impl<'a> Scanner<'a> {
    fn new(splitter: &'a Splitter<'a>, state: State, bytes: &'a [u8], scanned: usize) -> Self {
        let level = Level::for_len(bytes.len() - scanned);
        Self { splitter, bytes, level, state, scanned, open: 0..0, batch: Vec::new(), taken: 0 }
    }

    #[inline(never)]
    fn scan_batch(&mut self) {
        self.batch.clear();
        self.taken = 0;
        with_simd!(self.level, |simd| {
            while self.scanned < self.bytes.len()
                && self.batch.len() < BATCH
                && !self.state.quoting.is_broken()
            {
                self.scan_block(simd);
            }
        });
    }

    #[inline(always)]
    fn scan_block<S: Simd>(&mut self, simd: S) {
        let (at, rest) = (self.scanned, &self.bytes[self.scanned..]);
        simd.prefetch_ahead(rest);
        let block = self.splitter.split(simd, &mut self.state, rest, simd.load_padded(rest));
        let (mut content, mut open) = (block.content(), self.open.clone());
        for lane in set_bits(block.closers()) {
            let Range { start, end } = extend(open, at, content & first_lanes(lane));
            let record_end = if block.ends >> lane & 1 != 0 { at + lane } else { NOT_LAST };
            self.batch.push(Field { start, end, record_end });
            (content, open) = (content & !first_lanes(lane), 0..0);
        }
        (self.open, self.scanned) = (extend(open, at, content), at + block.len);
    }
}

/// `field`, with the `lanes` of the block that starts `at`. An empty field is `0..0`.
#[inline(always)]
fn extend(field: Range<usize>, at: usize, lanes: u64) -> Range<usize> {
    let start = if field.end == 0 { at + lanes.trailing_zeros() as usize } else { field.start };
    if lanes == 0 { field } else { start..at + LANES - lanes.leading_zeros() as usize }
}

impl Iterator for Scanner<'_> {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        if self.taken == self.batch.len() {
            self.scan_batch();
        }
        let field = *self.batch.get(self.taken)?;
        self.taken += 1;
        Some(field)
    }
}

pub struct Records<'a> {
    scanner: Scanner<'a>,
    /// Whether a CR at the very end is known to have no LF after it.
    is_complete: bool,
    most_listed: usize,
    /// The current record, with its ending.
    span: Range<usize>,
    pub ending: Range<usize>,
    pub field_count: usize,
    pub listed: Vec<Range<usize>>,
}

impl<'a> Records<'a> {
    /// The records of bytes that start one, and that nothing follows.
    pub fn of_whole(splitter: &'a Splitter<'a>, bytes: &'a [u8]) -> Self {
        Self { is_complete: true, ..Self::of_chunk(splitter, State::default(), bytes) }
    }

    /// The records that end in a chunk. The first may have started before it.
    pub fn of_chunk(splitter: &'a Splitter<'a>, state: State, bytes: &'a [u8]) -> Self {
        let start = usize::from(state.quoting.awaits_trailer() && bytes.starts_with(b"\n"));
        Self {
            scanner: Scanner::new(splitter, state, bytes, 0),
            is_complete: false,
            most_listed: tuning::scaled(MOST_LISTED),
            span: start..start,
            ending: 0..0,
            field_count: 0,
            listed: Vec::new(),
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
        self.listed.clear();
        self.field_count = 0;
        while let Some(field) = self.scanner.next() {
            self.field_count += 1;
            if self.listed.len() < self.most_listed {
                self.listed.push(self.without_ending(field));
            }
            if field.record_end != NOT_LAST {
                let Some(ending) = self.ending_after(field) else { continue };
                (self.span, self.ending) = (self.span.end..ending.end, ending);
                return true;
            }
        }
        false
    }

    /// The fields of the current record from `index` on, the slow way.
    pub fn fields_from(&self, index: usize) -> impl Iterator<Item = Range<usize>> {
        let bytes = &self.bytes()[..self.span.end];
        let scanner = Scanner::new(self.scanner.splitter, State::default(), bytes, self.span.start);
        scanner.skip(index).map(|field| self.without_ending(field))
    }

    /// The CR of a CR LF belongs to the line, wherever its last field goes.
    #[inline(always)]
    fn without_ending(&self, field: Field) -> Range<usize> {
        let has_return = field.end == field.record_end && self.follows_return(field);
        field.start..field.end - usize::from(has_return)
    }

    #[inline(always)]
    fn follows_return(&self, last: Field) -> bool {
        last.end > 0 && self.bytes().get(last.end - 1..=last.end) == Some(b"\r\n")
    }

    #[inline(always)]
    fn ending_after(&self, last: Field) -> Option<Range<usize>> {
        let at = last.record_end;
        match self.bytes()[at..] {
            [b'\r'] if !self.is_complete => None,
            [b'\r', b'\n', ..] => Some(at..at + 2),
            _ => Some(at - usize::from(last.end == at && self.follows_return(last))..at + 1),
        }
    }
}
