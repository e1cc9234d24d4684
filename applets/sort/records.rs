//! CSV records as lines, so that everything that sorts, spills and merges lines takes them too.
//!
//! Each record becomes one line with one terminator. Only three things change, and the output changes them back.

use std::io;

use memchr::memchr;
use pipebox::memory::Buffer;
use pipebox::simd::{Isa, LANES, Simd, first_lanes, set_bits};
use pipebox::with_simd;

use crate::common::csv::{Block, Dialect, Quoting, UnclosedQuote};

/// The first of the two bytes for each of those things. UTF-8 has none of these bytes, and no delimiter is one.
pub const ESCAPE: u8 = 0xff;
/// The second: for a terminator within quotes, for a line end of CRs alone, and for the byte `ESCAPE` itself.
const QUOTED_TERMINATOR: u8 = 0xfe;
const NO_NEWLINE: u8 = 0xfd;
const ITSELF: u8 = 0xfc;

const READ_SIZE: usize = 64 << 10;

/// The turning of one input's records into lines.
pub struct Encoder {
    dialect: Dialect,
    /// What a last record without a line end gets.
    ending: Vec<u8>,
    quoting: Quoting,
    is_in_record: bool,
    has_ended: bool,
    read: Buffer<'static>,
    /// The lines, and how much of them has been taken.
    encoded: Buffer<'static>,
    taken: usize,
    /// How many bytes the lines have more than the records.
    pub added: u64,
}

impl Encoder {
    /// For records that have this many `lines` before them.
    pub fn new(dialect: Dialect, ending: Vec<u8>, lines: u64) -> Self {
        Self {
            dialect,
            ending,
            quoting: Quoting::after_lines(lines),
            is_in_record: false,
            has_ended: false,
            read: Buffer::default(),
            encoded: Buffer::default(),
            taken: 0,
            added: 0,
        }
    }

    /// Whether `read` has something to give without reading.
    pub fn is_ready(&self) -> bool {
        self.taken < self.encoded.len() || self.has_ended
    }

    /// Gives the next bytes of the lines, after at most one read. A quote that is not closed is `InvalidData`.
    pub fn read(
        &mut self,
        read_records: impl FnOnce(&mut [u8]) -> io::Result<usize>,
        to: &mut [u8],
    ) -> io::Result<usize> {
        if !self.is_ready() {
            self.encoded.clear();
            self.taken = 0;
            let mut read = std::mem::take(&mut self.read);
            let space = &mut read.try_spare(READ_SIZE)?[..READ_SIZE.min(to.len().max(1))];
            let encoded = match read_records(space)? {
                0 => self.finish(),
                len => with_simd!(Isa::for_len(len), |simd| self.encode(simd, &space[..len])),
            };
            self.read = read;
            encoded.map_err(|quote| io::Error::new(io::ErrorKind::InvalidData, quote.to_string()))?;
        }
        let len = to.len().min(self.encoded.len() - self.taken);
        to[..len].copy_from_slice(&self.encoded[self.taken..][..len]);
        self.taken += len;
        Ok(len)
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, bytes: &[u8]) -> Result<(), UnclosedQuote> {
        let Dialect { delimiter, terminator } = self.dialect;
        let mut quoting = self.quoting;
        // The bytes before this one are in `encoded`.
        let mut copied = 0;
        for (index, chunk) in bytes.chunks(LANES).enumerate() {
            let vector = simd.load_padded(chunk);
            let present = first_lanes(chunk.len());
            let terminators = simd.matches(vector, terminator) & present;
            let delimiters = simd.matches(vector, delimiter) & present;
            let follows_return = u64::from(quoting.awaits_trailer());
            let bare = Block { len: chunk.len(), ends: terminators, delimiters, ..Block::default() };
            let block = quoting.split(simd, vector, bare, terminator);
            quoting.expect_unbroken()?;
            let endings = block.ends | block.trailers;
            let after_lone_returns =
                ((endings & !terminators) << 1 | follows_return) & !block.trailers & present;
            let escaped = terminators & !endings | simd.matches(vector, ESCAPE) & present;
            for lane in set_bits(after_lone_returns | escaped) {
                let at = index * LANES + lane;
                self.encoded.append(&bytes[copied..at]);
                copied = at;
                if after_lone_returns >> lane & 1 != 0 {
                    self.end_with_returns();
                }
                if escaped >> lane & 1 != 0 {
                    self.encoded
                        .append(&[ESCAPE, if bytes[at] == ESCAPE { ITSELF } else { QUOTED_TERMINATOR }]);
                    self.added += 1;
                    copied += 1;
                }
            }
        }
        self.encoded.append(&bytes[copied..]);
        self.quoting = quoting;
        self.is_in_record = self.encoded.last() != Some(&terminator);
        Ok(())
    }

    fn end_with_returns(&mut self) {
        self.encoded.append(&[ESCAPE, NO_NEWLINE, self.dialect.terminator]);
        self.added += 3;
    }

    fn finish(&mut self) -> Result<(), UnclosedQuote> {
        self.has_ended = true;
        self.quoting.expect_closed()?;
        if self.is_in_record && !self.quoting.awaits_trailer() {
            self.encoded.append(&self.ending);
        }
        if self.is_in_record && self.encoded.last() != Some(&self.dialect.terminator) {
            self.end_with_returns();
        }
        Ok(())
    }
}

/// How much of `line`, which has no terminator, is its record without the line end.
#[inline(always)]
pub fn len_without_ending(line: &[u8], terminator: u8) -> usize {
    let mut record = line.strip_suffix(&[ESCAPE, NO_NEWLINE]).unwrap_or(line);
    while let ([before @ .., b'\r'], b'\n') = (record, terminator) {
        record = before;
    }
    record.len()
}

/// The records that `lines` stand for. `None` if they are the same.
pub fn decoded(mut lines: &[u8], terminator: u8) -> Option<Vec<u8>> {
    memchr(ESCAPE, lines)?;
    let mut records = Vec::with_capacity(lines.len());
    while let Some(at) = memchr(ESCAPE, lines) {
        records.extend_from_slice(&lines[..at]);
        let (byte, len) = match lines.get(at + 1) {
            Some(&QUOTED_TERMINATOR) => (Some(terminator), 2),
            Some(&NO_NEWLINE) => (None, 3),
            _ => (Some(ESCAPE), 2),
        };
        records.extend(byte);
        lines = lines.get(at + len..).unwrap_or_default();
    }
    records.extend_from_slice(lines);
    Some(records)
}

/// How many terminators the records that `lines` stand for have within quotes.
pub fn quoted_terminators(lines: &[u8]) -> u64 {
    memchr::memmem::find_iter(lines, &[ESCAPE, QUOTED_TERMINATOR]).count() as u64
}
