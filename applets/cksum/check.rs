//! `--check`: verifies the files that a list of checksums names.

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::sys::{IoError, tuning};

use super::checksum::Checksum;
use super::files::{self, Request};
use super::format::write_whole;
use super::options::{Checking, Verbosity};
use super::parse::{Entry, Notation, Parser};
use crate::common::cli::{Context, Exit, operands, quote};
use crate::common::rfc4648::Alphabet;

/// The files in this much of a list are shared among threads at once.
const BATCH: usize = 256 << 10;

pub fn run(checking: &Checking, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    let mut parser = Parser::new(checking.grammar);
    let alphabets = [Notation::Hex, Notation::Base64].map(|notation| Alphabet::new(notation.symbols()));
    operands::for_each(names, context, operands::name_and_reason, |input, name, context| {
        let label = quote::if_needed(if name == b"-" { b"standard input" } else { name });
        let mut list =
            List { checking, alphabets: &alphabets, label, batch: Vec::new(), counts: Counts::default() };
        list.check(input, name == b"-", &mut parser, context)
    })
}

/// How many lines of a list have had each outcome.
#[derive(Default)]
struct Counts {
    malformed: u64,
    /// Those that `--ignore-missing` passed over.
    missing: u64,
    unreadable: u64,
    mismatched: u64,
    matched: u64,
}

/// One list that is being checked.
struct List<'a> {
    checking: &'a Checking,
    /// For each [`Notation`].
    alphabets: &'a [Alphabet; 2],
    /// Its name in messages.
    label: Vec<u8>,
    /// The entries that have been read and not yet verified.
    batch: Vec<Entry>,
    counts: Counts,
}

impl List<'_> {
    fn check(
        &mut self,
        input: &mut Input<'_>,
        is_stdin: bool,
        parser: &mut Parser,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let mut batch_size = 0;
        for number in 1_u64.. {
            let may_wait = !input.never_waits() && memchr::memchr(b'\n', input.buffered()).is_none();
            if may_wait || batch_size >= tuning::shrunk_in_tests(BATCH) {
                self.verify_batch(context)?;
                batch_size = 0;
            }
            let line = match input.next_line(b'\n', &mut context.out) {
                Ok(Some(line)) => line.strip_suffix(b"\n").unwrap_or(line),
                Ok(None) => break,
                Err(IoError::Read(error)) if !memory::is_exhaustion(&error) => {
                    self.verify_batch(context)?;
                    return context.error(&message!(self.label, ": read error"));
                }
                Err(error) => return Err(error.into()),
            };
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            if matches!(line, [] | [b'#', ..]) {
                continue;
            }
            batch_size += line.len();
            // A NUL ends the name, and would hide the other files of a list that was made with `-z`.
            let is_refused = self.checking.is_strict && line.contains(&0);
            match parser.parse(line).filter(|entry| !(is_refused || is_stdin && entry.name == b"-")) {
                Some(entry) => self.batch.push(entry),
                None => self.note_malformed(number, parser.expected_tag(), context)?,
            }
        }
        self.verify_batch(context)?;
        self.conclude(context)
    }

    fn note_malformed(&mut self, number: u64, tag: &str, context: &mut Context<'_>) -> Result<(), Exit> {
        self.counts.malformed += 1;
        if self.checking.verbosity != Verbosity::Warn {
            return Ok(());
        }
        self.verify_batch(context)?;
        context.note(&message!(self.label, ": ", number, ": improperly formatted ", tag, " checksum line"))
    }

    fn verify_batch(&mut self, context: &mut Context<'_>) -> Result<(), Exit> {
        let batch = std::mem::take(&mut self.batch);
        let requests: Vec<_> =
            batch.iter().map(|entry| Request { name: &entry.name, function: entry.function }).collect();
        files::compute_all(&requests, context, &mut |index, result, context| {
            self.verify(&batch[index], result, context)
        })
    }

    fn verify(
        &mut self,
        entry: &Entry,
        result: io::Result<Checksum>,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let alphabet = &self.alphabets[entry.notation as usize];
        let (verdict, shown_from) = match result {
            Ok(checksum) if alphabet.to_text(&checksum.digest) == entry.digest => {
                self.counts.matched += 1;
                ("OK", Verbosity::Usual)
            }
            Ok(_) => {
                self.counts.mismatched += 1;
                ("FAILED", Verbosity::Quiet)
            }
            Err(error) if self.checking.ignores_missing && error.kind() == io::ErrorKind::NotFound => {
                self.counts.missing += 1;
                return Ok(());
            }
            Err(error) => {
                self.counts.unreadable += 1;
                context.note(&operands::describe(&entry.name, &error))?;
                ("FAILED open or read", Verbosity::Quiet)
            }
        };
        if self.checking.verbosity >= shown_from {
            write_whole(&message!(quote::if_needed(&entry.name), ": ", verdict, "\n"), &mut context.out)?;
        }
        Ok(())
    }

    /// Sums up. A list is good only if some file matched.
    fn conclude(&self, context: &mut Context<'_>) -> Result<(), Exit> {
        let Counts { malformed, missing, unreadable, mismatched, matched } = self.counts;
        if matched == 0 || unreadable + mismatched > 0 || self.checking.is_strict && malformed > 0 {
            context.fail();
        }
        if missing + unreadable + mismatched + matched == 0 {
            return context.note(&message!(self.label, ": no properly formatted checksum lines found"));
        }
        if self.checking.verbosity == Verbosity::Status {
            return Ok(());
        }
        let mut warn = |count: u64, one: &str, several: &str, trouble: &str| match count {
            0 => Ok(()),
            _ => context.note(&message!(
                "WARNING: ",
                count,
                " ",
                if count == 1 { one } else { several },
                trouble
            )),
        };
        warn(malformed, "line is", "lines are", " improperly formatted")?;
        warn(unreadable, "listed file", "listed files", " could not be read")?;
        warn(mismatched, "computed checksum", "computed checksums", " did NOT match")?;
        if self.checking.ignores_missing && matched == 0 {
            context.note(&message!(self.label, ": no file was verified"))?;
        }
        Ok(())
    }
}
