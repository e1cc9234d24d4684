//! The lines of a dump whose dialect is known: which are rows, and which are passed over.

use super::dialect::{self, DIALECTS, Dialect, Groups, Source};
use super::hex::shown;
use super::pasted;
use super::placer::{Addressing, Placer};
use super::row::{self, Expected, Line, Mismatch, Row};
use super::sink::Sink;
use crate::common::cli::Exit;

/// od prints an offset even for no bytes. Other lone numbers are bytes.
const DIGITS_OF_AN_EMPTY_DUMP: [usize; 2] = [6, 7];

/// A reader of a dump's lines in one dialect.
pub struct Reader<'a> {
    pub dialect: &'static Dialect,
    pub placer: Placer<'a>,
    pub first_row: Option<Row>,
    /// How much of the last line made sense, to tell whose failure explains it best.
    pub progress: usize,
    is_named: bool,
    previous: Previous,
    bytes: Vec<u8>,
}

/// The kind of the line before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Row,
    PacketLine,
    Other,
}

impl<'a> Reader<'a> {
    /// Errors start with `name`. `is_named` says that the user chose the dialect.
    pub fn new(dialect: &'static Dialect, is_named: bool, addressing: Addressing, name: &'a [u8]) -> Self {
        let placer = Placer::new(addressing, name, is_named);
        Self {
            dialect,
            placer,
            first_row: None,
            progress: 0,
            is_named,
            previous: Previous::Other,
            bytes: Vec::new(),
        }
    }

    /// Reads the cleaned `text` of the line with this `number`.
    pub fn add_line(&mut self, number: u64, text: &[u8], sink: &mut dyn Sink) -> Result<(), Exit> {
        let previous = std::mem::replace(&mut self.previous, Previous::Other);
        let has_packets = self.dialect.source == Source::Sniffer;
        self.progress = usize::MAX;
        if has_packets && pasted::is_packet_line(text, previous == Previous::PacketLine) {
            self.previous = Previous::PacketLine;
            return Ok(());
        }
        if pasted::is_filler(text) {
            return Ok(());
        }
        if text.trim_ascii_end() == b"*" {
            return self.placer.add_star(number);
        }
        match self.parse(text) {
            Ok(Line::Row(row)) => {
                if has_packets
                    && previous != Previous::Row
                    && row.offset.is_some_and(|at| at.value(16) == Some(0))
                {
                    self.placer.start_packet(sink)?;
                }
                self.previous = Previous::Row;
                self.first_row.get_or_insert(row);
                self.placer.add_row(row, &mut self.bytes, number, sink)
            }
            Ok(Line::End(offset)) => self.placer.add_end(offset, self.dialect, number, sink),
            Ok(Line::Punctuation) => Ok(()),
            Ok(Line::Length(len)) => self.placer.check_length(len, number),
            Err(_) if pasted::is_prompt(text) => Ok(()),
            Err(Mismatch::Damaged(problem) | Mismatch::Column(problem)) => {
                Err(self.placer.problem(number, problem))
            }
            Err(Mismatch::Foreign) => {
                let problem =
                    message!(shown(text), " is not a row of a dump in the dialect ", self.dialect.name);
                Err(self.placer.problem(number, problem))
            }
        }
    }

    fn parse(&mut self, text: &[u8]) -> Result<Line, Mismatch> {
        let mut mismatch = match self.parse_in(self.dialect, text) {
            Ok(line) => return Ok(line),
            Err(mismatch) => mismatch,
        };
        let mut furthest = self.progress_of(&mismatch);
        for other in DIALECTS.iter() {
            if !self.admits(other, text) {
                continue;
            }
            match self.parse_in(other, text) {
                Ok(line) => return Ok(line),
                Err(its) if self.progress_of(&its) > furthest => {
                    furthest = self.progress_of(&its);
                    mismatch = its;
                }
                Err(_) => {}
            }
        }
        self.progress = furthest;
        Err(mismatch)
    }

    fn parse_in(&mut self, dialect: &'static Dialect, text: &[u8]) -> Result<Line, Mismatch> {
        let expected = Expected { dialect, is_named: self.is_named, len: self.placer.last_len() };
        match row::parse(text, expected, &mut self.bytes)? {
            Line::End(offset)
                if self.first_row.is_none()
                    && !self.is_named
                    && !DIGITS_OF_AN_EMPTY_DUMP.contains(&offset.digits) =>
            {
                Err(Mismatch::Foreign)
            }
            line => Ok(line),
        }
    }

    fn progress_of(&self, mismatch: &Mismatch) -> usize {
        match mismatch {
            Mismatch::Foreign => 0,
            // A line counts as a damaged list only if it has begun as one.
            Mismatch::Damaged(_) if self.dialect.is_list() => 2 + self.bytes.len(),
            Mismatch::Damaged(_) => 1 + self.bytes.len(),
            Mismatch::Column(_) => 2 + self.bytes.len(),
        }
    }

    /// Whether `text` may be read in an `other` entry: one of the same name, or one that a person might
    /// add rows in. Such a row must have an offset that is in hex beyond doubt.
    fn admits(&self, other: &Dialect, text: &[u8]) -> bool {
        if other == self.dialect
            || (!self.is_named && (self.first_row.is_none() || other.source == Source::Lookalike))
        {
            return false;
        }
        if other.name == self.dialect.name {
            return true;
        }
        let is_in_doubt = || {
            dialect::likely().filter(|dialect| dialect.radix() != Some(16)).any(|dialect| {
                let line = row::parse(text, Expected { dialect, is_named: false, len: None }, &mut Vec::new());
                matches!(line, Ok(Line::Row(Row { offset, .. })) if offset.is_none_or(|at| at.value(8).is_some()))
            })
        };
        !self.is_named
            && self.dialect.radix() == Some(16)
            && (other.source == Source::Person || other.groups == Groups::Words)
            && !is_in_doubt()
    }
}
