//! Names a dump's dialect from its first rows.
//!
//! Every likely dialect reads them as a candidate, and drops out at its first failure. The choice is made once
//! those that are left agree on what the offsets are. It depends on the text alone, never on how it arrives.

use super::column::USUAL_ROW;
use super::dialect::{self, Dialect, Source};
use super::hex::{first_word, is_pairs};
use super::pasted;
use super::placer::{Addressing, Purpose};
use super::reader::Reader;
use super::sink::{Rows, Sink};
use crate::common::cli::Exit;

/// If this many rows leave two readings, more are unlikely to help.
const MOST_ROWS: usize = 64;
const BYTES_SHOWN: usize = 4;

/// The search for one dump's dialect.
pub struct Detector<'a> {
    name: &'a [u8],
    addressing: Addressing,
    candidates: Vec<Candidate<'a>>,
    /// The lines so far with their numbers, to be read again in the dialect that is chosen.
    pub held: Vec<(u64, Vec<u8>)>,
    /// A line that is not blank has been passed over.
    has_text: bool,
    /// The failure of the candidate that got furthest, with its line and its progress in that.
    best_failure: Option<((u64, usize), Exit)>,
}

/// A dialect that has read every line so far without a failure.
struct Candidate<'a> {
    reader: Reader<'a>,
    reading: Reading,
}

/// What a candidate has made of the lines so far.
#[derive(Default, PartialEq, Eq)]
struct Reading {
    pieces: Vec<Piece>,
    closing: Option<u64>,
}

/// A run of bytes that a candidate has read: enough to compare readings, and to describe one.
#[derive(PartialEq, Eq)]
struct Piece {
    line: u64,
    start: u64,
    len: u64,
    first_bytes: Vec<u8>,
}

impl Sink for Reading {
    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Exit> {
        let first_bytes = rows.bytes.iter().copied().take(BYTES_SHOWN).collect();
        self.pieces.push(Piece {
            line: rows.line,
            start: rows.offset,
            len: rows.end() - rows.offset,
            first_bytes,
        });
        Ok(())
    }

    fn end(&mut self, offset: u64) -> Result<(), Exit> {
        self.closing = Some(offset);
        Ok(())
    }
}

impl<'a> Detector<'a> {
    pub fn new(addressing: Addressing, name: &'a [u8]) -> Self {
        // An offset that is too far in one radix is no reason to take it in another.
        let addressing = Addressing { reach: u64::MAX, ..addressing };
        Self {
            name,
            addressing,
            candidates: dialect::likely().map(|dialect| Candidate::new(dialect, addressing, name)).collect(),
            held: Vec::new(),
            has_text: false,
            best_failure: None,
        }
    }

    /// Gives the dialect, if this line settles it.
    pub fn add_line(&mut self, number: u64, text: &[u8]) -> Result<Option<&'static Dialect>, Exit> {
        self.try_all(number, |candidate| candidate.reader.add_line(number, text, &mut candidate.reading))?;
        let rows = self.candidates.iter().map(|candidate| candidate.reading.pieces.len()).max().unwrap_or(0);
        if rows == 0 {
            // What comes before the first row sets nothing, and so need not be read again.
            self.has_text |= !text.is_empty();
            return Ok(None);
        }
        self.candidates.retain(|candidate| candidate.reading != Reading::default());
        if self.held.is_empty() {
            self.weigh_first_row(number, text);
        }
        if !pasted::is_filler(text) {
            self.held.push((number, text.to_vec()));
        }
        // Were its first byte an offset, a row of `od -An` would be 15 bytes long.
        let is_plain = |candidate: &&Candidate<'_>| {
            candidate.radix().is_none()
                && !candidate.is_only_a_doubt()
                && candidate.first_len().is_multiple_of(USUAL_ROW as u64)
        };
        if let Some(plain) = self.candidates.iter().find(is_plain) {
            return Ok(Some(plain.reader.dialect));
        }
        if self.rivals().next().is_some() && rows < MOST_ROWS { Ok(None) } else { self.decide().map(Some) }
    }

    /// Settles whether a first row that reads with an offset may also be bytes alone.
    fn weigh_first_row(&mut self, number: u64, text: &[u8]) {
        let Some(with_offset) = self.candidates.iter().find(|candidate| candidate.radix().is_some()) else {
            return;
        };
        if self.addressing.purpose == Purpose::Patch {
            // `10:41` can patch in only one way.
            return self.candidates.retain(|candidate| !candidate.reader.dialect.is_list());
        }
        // `48656c6c 6f` may be five bytes, while `00000010 41` and `1000 41 42` start as offsets do.
        let word = first_word(text);
        let is_like_offset = word.starts_with(b"00") || (word.ends_with(b"0") && with_offset.first_len() > 1);
        if word.len() > 2
            && is_pairs(word)
            && !is_like_offset
            && let Some(dialect) = dialect::plain_runs()
        {
            let mut plain = Candidate::new(dialect, self.addressing, self.name);
            if plain.reader.add_line(number, text, &mut plain.reading).is_ok() {
                self.candidates.push(plain);
            }
        }
    }

    /// Gives the dialect at the end of the dump.
    pub fn finish(&mut self) -> Result<&'static Dialect, Exit> {
        self.try_all(u64::MAX, |candidate| candidate.reader.placer.finish(&mut candidate.reading))?;
        if self.has_text && self.candidates.iter().all(|candidate| candidate.reading == Reading::default()) {
            return Err(fatal!(self.name, ": no line is a row of a dump"));
        }
        self.decide()
    }

    /// Drops the candidates that fail this `step`. That is an error if none is left that could be chosen.
    fn try_all(
        &mut self,
        number: u64,
        step: impl Fn(&mut Candidate<'a>) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        self.candidates.retain_mut(|candidate| {
            let Err(failure) = step(candidate) else { return true };
            let got_to = (number, candidate.reader.progress);
            if !candidate.is_only_a_doubt()
                && self.best_failure.as_ref().is_none_or(|(best, _)| got_to > *best)
            {
                self.best_failure = Some((got_to, failure));
            }
            false
        });
        if self.candidates.iter().all(Candidate::is_only_a_doubt)
            && let Some((_, failure)) = self.best_failure.take()
        {
            return Err(failure);
        }
        Ok(())
    }

    /// The candidates that take the offsets otherwise than the first does.
    fn rivals(&self) -> impl Iterator<Item = &Candidate<'a>> {
        self.candidates.iter().filter(|candidate| candidate.radix() != self.candidates[0].radix())
    }

    fn decide(&self) -> Result<&'static Dialect, Exit> {
        let first = &self.candidates[0];
        let winner = match self.rivals().find(|rival| rival.reading != first.reading) {
            None => first,
            Some(rival) => {
                let text = self.held.first().map_or(&[][..], |(_, text)| text);
                likelier(first, rival, text).ok_or_else(|| self.two_readings(first, rival))?
            }
        };
        // A few bytes with no text may have a program's kind of offset only by chance.
        let is_typed = winner.reader.first_row.is_some_and(|row| !row.has_text)
            && winner.first_len() < USUAL_ROW as u64 / 2;
        let typed = self.candidates.iter().find(|candidate| {
            is_typed
                && candidate.reader.dialect.source == Source::Person
                && candidate.radix() == winner.radix()
        });
        Ok(typed.unwrap_or(winner).reader.dialect)
    }

    fn two_readings(&self, one: &Candidate<'_>, other: &Candidate<'_>) -> Exit {
        let [ones, others] = [one, other].map(|candidate| &candidate.reading.pieces);
        let index = ones.iter().zip(others).take_while(|(one, other)| one == other).count();
        let line = ones.get(index).or(others.get(index)).or(ones.last()).map_or(1, |piece| piece.line);
        fatal!(
            self.name,
            ": line ",
            line,
            " has two readings; give the option for the one that is meant",
            one.describe(index),
            other.describe(index)
        )
    }
}

/// Which of two differing readings is beyond reasonable doubt, if either. `text` is the first row.
fn likelier<'t, 'a>(
    one: &'t Candidate<'a>,
    other: &'t Candidate<'a>,
    text: &[u8],
) -> Option<&'t Candidate<'a>> {
    let (hex, other) = if one.radix() == Some(16) { (one, other) } else { (other, one) };
    let Reading { pieces, closing } = &hex.reading;
    let first = pieces.first()?;
    let is_short = hex.first_len() < USUAL_ROW as u64 / 2;
    if other.radix().is_some() {
        return match closing {
            // A whole dump, spaced as only od does it.
            Some(_)
                if text.iter().take_while(|byte| byte.is_ascii_hexdigit()).all(|&digit| digit == b'0') =>
            {
                Some(other)
            }
            None if is_short && !text.starts_with(b"0") => Some(hex),
            _ => None,
        };
    }
    // The first digits of each row are either its offset or bytes.
    let starts: Vec<u64> = pieces.iter().skip(1).map(|piece| piece.start).chain(*closing).collect();
    let follow_on = !starts.is_empty()
        && pieces.iter().zip(&starts).all(|(piece, &next)| piece.start + piece.len == next);
    let is_round = |start: &u64| start.is_multiple_of(USUAL_ROW as u64);
    if follow_on {
        let is_no_chance = starts.len() > 1 || other.is_only_a_doubt();
        return (is_no_chance || (is_round(&first.start) && first.len.is_power_of_two())).then_some(hex);
    }
    let skip_evenly = is_short && !starts.is_empty() && is_round(&first.start) && starts.iter().all(is_round);
    let is_full_row = is_round(&first.start) && first.len == USUAL_ROW as u64;
    (!skip_evenly && !is_full_row && matches!(text, [_, _, b' ', next, ..] if *next != b' ')).then_some(other)
}

impl<'a> Candidate<'a> {
    fn new(dialect: &'static Dialect, addressing: Addressing, name: &'a [u8]) -> Self {
        Self { reader: Reader::new(dialect, false, addressing, name), reading: Reading::default() }
    }

    /// Whether it can keep another from being chosen, but is itself chosen only by `--from`.
    fn is_only_a_doubt(&self) -> bool {
        self.reader.dialect.source == Source::Lookalike
    }

    fn radix(&self) -> Option<u32> {
        self.reader.dialect.radix()
    }

    fn first_len(&self) -> u64 {
        self.reading.pieces.first().map_or(0, |piece| piece.len)
    }

    /// A line for a diagnostic: the option, and what it makes of the piece with this index.
    fn describe(&self, index: usize) -> String {
        let meaning = match self.reading.pieces.get(index) {
            None => format!("the end at offset {:#x}", self.reading.closing.unwrap_or(0)),
            Some(Piece { start, len, first_bytes, .. }) => {
                let bytes: String = first_bytes.iter().map(|byte| format!("{byte:02x} ")).collect();
                let more = if *len > first_bytes.len() as u64 { "... " } else { "" };
                format!("{bytes}{more}at offsets {start:#x} to {:#x}", start + len - 1)
            }
        };
        format!("\n  --from={:8} {meaning}", self.reader.dialect.name)
    }
}
