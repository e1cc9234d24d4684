//! Judges a table's delimiter from its first records.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::{LANES, Portable, Simd, first_lanes, set_bits};

use super::block::Block;
use super::quoting::Quoting;
use crate::common::cli::Exit;

/// The sample is this many records that are not empty, or fewer if they are long.
const SAMPLE_RECORDS: usize = 20;
const SAMPLE_BYTES: usize = 1 << 20;

/// A delimiter that tables often have, with its words for a diagnostic.
#[derive(Clone, Copy)]
pub struct UsualDelimiter {
    pub byte: u8,
    pub plural: &'static str,
    /// As it is typed in a shell.
    pub typed: &'static str,
}

pub const USUAL_DELIMITERS: [UsualDelimiter; 4] = [
    UsualDelimiter { byte: b',', plural: "commas", typed: "," },
    UsualDelimiter { byte: b';', plural: "semicolons", typed: "';'" },
    UsualDelimiter { byte: b'\t', plural: "tabs", typed: "$'\\t'" },
    UsualDelimiter { byte: b'|', plural: "bars", typed: "'|'" },
];
const COMMA: usize = 0;

/// How many of each usual delimiter a record has outside its quotes.
type Counts = [usize; USUAL_DELIMITERS.len()];

/// The delimiter of the table that `input` goes on with. It buffers the first records, and consumes nothing.
///
/// Where several readings remain, the error names them, each with the `option` that chooses it, such as `-d`.
pub fn judge_delimiter(
    input: &mut Input<'_>,
    out: &mut Output<'_>,
    terminator: u8,
    option: &str,
) -> Result<u8, Exit> {
    let mut sample = Sample::default();
    loop {
        sample.scan(input.buffered(), terminator);
        // A stream of plain commas is not held up for the rest of the sample.
        if sample.is_full() || (sample.has_only_commas() && !input.never_waits()) {
            break;
        }
        if input.read_more(usize::MAX, out)? == 0 {
            sample.end_record();
            break;
        }
    }
    let readings: Vec<_> =
        readings(&sample.records).into_iter().map(|index| USUAL_DELIMITERS[index]).collect();
    if let [only] = readings[..] {
        return Ok(only.byte);
    }
    let plurals = bstr::join(" or by ", readings.iter().map(|reading| reading.plural));
    let options = bstr::join(" or ", readings.iter().map(|reading| message!(option, reading.typed)));
    Err(fatal!("the fields may be separated by ", plurals, ": choose with ", options))
}

/// The delimiters that may have given these records, as indexes of the usual ones. There is at least one.
fn readings(records: &[Counts]) -> Vec<usize> {
    let having = |delimiter: usize| records.iter().filter(|counts| counts[delimiter] > 0).count();
    let is_regular = |&delimiter: &usize| {
        having(delimiter) > 0 && records.iter().all(|counts| counts[delimiter] == records[0][delimiter])
    };
    let others = || COMMA + 1..USUAL_DELIMITERS.len();
    let mut readings: Vec<_> = others().filter(is_regular).collect();
    if !readings.is_empty() {
        // Records may differ in length, so commas are ruled out only by a record that has none.
        readings.extend((having(COMMA) == records.len()).then_some(COMMA));
        return readings;
    }
    // Lines with another delimiter may be a table under a title, or a single column of text.
    let may_be_table = |&other: &usize| {
        let ends_sample = matches!(records, [.., one, last] if one[other] > 0 && last[other] > 0);
        let starts_sample = records.first().is_some_and(|first| first[other] > 0) && having(COMMA) == 0;
        records.iter().any(|counts| counts[other] > 0 && counts[COMMA] == 0)
            && (2 * having(other) > records.len() || ends_sample || starts_sample)
    };
    others().filter(may_be_table).chain([COMMA]).collect()
}

/// The counts of an input's first records. A quote opens a field after any of the usual delimiters, so that those
/// in `1,"a;b"` count in no reading.
#[derive(Default)]
struct Sample {
    records: Vec<Counts>,
    scanned: usize,
    quoting: Quoting,
    /// Of the record that has not ended yet. `None` while it is empty.
    current: Option<Counts>,
}

impl Sample {
    fn is_full(&self) -> bool {
        self.records.len() >= SAMPLE_RECORDS || self.scanned >= SAMPLE_BYTES || self.quoting.is_broken()
    }

    fn has_only_commas(&self) -> bool {
        let is_like_first = |counts: &Counts| {
            matches!(counts, [commas, 0, 0, 0] if *commas > 0) && *counts == self.records[0]
        };
        self.records.len() > 1 && self.records.iter().all(is_like_first)
    }

    /// Goes on through `start`, which is all that has been read.
    fn scan(&mut self, start: &[u8], terminator: u8) {
        let start = &start[..start.len().min(SAMPLE_BYTES)];
        while self.scanned < start.len() && !self.is_full() {
            let rest = &start[self.scanned..];
            let vector = Portable.load_padded(rest);
            let len = rest.len().min(LANES);
            let lanes_of = |byte| Portable.matches(vector, byte) & first_lanes(len);
            let each = USUAL_DELIMITERS.map(|usual| lanes_of(usual.byte));
            let delimiters = each.iter().fold(0, |all, lanes| all | lanes);
            let bare = Block { len, ends: lanes_of(terminator), delimiters, ..Block::default() };
            let block = self.quoting.split(Portable, vector, bare, terminator);
            let mut unseen = block.content() | block.delimiters;
            for end in set_bits(block.ends) {
                self.count(unseen & first_lanes(end), &block, &each);
                self.end_record();
                unseen &= !first_lanes(end);
            }
            self.count(unseen, &block, &each);
            self.scanned += block.len;
        }
    }

    /// Adds some `lanes` of `block` to the current record. `each` has the lanes of each usual delimiter.
    fn count(&mut self, lanes: u64, block: &Block, each: &[u64]) {
        if lanes != 0 {
            for (count, of_one) in self.current.get_or_insert_default().iter_mut().zip(each) {
                *count += (lanes & block.delimiters & of_one).count_ones() as usize;
            }
        }
    }

    fn end_record(&mut self) {
        self.records.extend(self.current.take().filter(|_| self.records.len() < SAMPLE_RECORDS));
    }
}
