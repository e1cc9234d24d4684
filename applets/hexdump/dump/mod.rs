//! Reads dumps back: lines in, runs of bytes at their offsets out.
//!
//! The [`detector`] names a dump's [`dialect`] once, from its first rows. A [`reader`] then holds every line to it.

mod column;
mod detector;
mod dialect;
mod hex;
mod list;
mod pasted;
mod placer;
mod reader;
mod row;
mod sink;

use std::io::Read;

use crate::common::cli::Exit;
use crate::common::decode::{Lines, Malformed, Next, Text};
use detector::Detector;
pub use dialect::{Dialect, by_name as dialects};
use placer::Addressing;
pub use placer::Purpose;
use reader::Reader;
pub use sink::{Rows, Sink};

/// Plain hex may be all on one line.
const LONGEST_LINE: usize = 16 << 20;
/// An offset further than this is more likely an address in memory than a position in a file.
const REACH: u64 = 1 << 40;

/// What `--from` and `--rebase` say.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub dialect: Option<&'static Dialect>,
    pub rebases: bool,
}

/// A reader of one dump after another, as parts of one.
pub struct Dumps {
    dialect: Option<&'static Dialect>,
    addressing: Addressing,
}

impl Dumps {
    /// The file that they are for has `size` bytes so far.
    pub fn new(settings: Settings, purpose: Purpose, size: u64) -> Self {
        let base = if settings.rebases { None } else { Some(0) };
        let addressing = Addressing { purpose, base, reach: REACH.max(size), end: None };
        Self { dialect: settings.dialect, addressing }
    }

    /// Gives `sink` the dump in `source`. Errors start with `name`.
    pub fn read(&mut self, source: impl Read, name: &[u8], sink: &mut dyn Sink) -> Result<(), Exit> {
        let mut lines =
            CleanLines { lines: Lines::new(Text::new(source, None, Malformed::Replace), LONGEST_LINE), name };
        let mut detector = Detector::new(self.addressing, name);
        let dialect = match self.dialect {
            Some(named) => named,
            None => loop {
                match lines.with_next(sink, |number, text, _| detector.add_line(number, text))? {
                    Some(Some(settled)) => break settled,
                    Some(None) => {}
                    None => break detector.finish()?,
                }
            },
        };
        if dialect.offsets.is_none() && self.addressing.purpose == Purpose::Patch {
            let advice = "if each row does start with one, put a colon after it or give --from=typed";
            return Err(fatal!(name, ": --patch needs offsets, and this is plain hex; ", advice));
        }
        let mut reader = Reader::new(dialect, self.dialect.is_some(), self.addressing, name);
        detector.held.iter().try_for_each(|(number, text)| reader.add_line(*number, text, sink))?;
        while lines.with_next(sink, |number, text, sink| reader.add_line(number, text, sink))?.is_some() {}
        reader.placer.finish(sink)?;
        self.addressing = reader.placer.addressing;
        Ok(())
    }
}

/// The decoded lines of one dump, without what pasting has added to them.
struct CleanLines<'a, R> {
    lines: Lines<R>,
    name: &'a [u8],
}

impl<R: Read> CleanLines<'_, R> {
    /// Gives `take` the next line, cleaned, and its number. `None` at the end.
    fn with_next<T>(
        &mut self,
        sink: &mut dyn Sink,
        take: impl FnOnce(u64, &[u8], &mut dyn Sink) -> Result<T, Exit>,
    ) -> Result<Option<T>, Exit> {
        loop {
            if self.lines.needs_input() {
                sink.idle()?;
            }
            match self.lines.next().map_err(|error| fatal!(self.name, ": ", error))? {
                Next::Line(number, line) => return take(number, &pasted::clean(line), sink).map(Some),
                Next::Unfinished => {}
                Next::TooLong(number) => {
                    return Err(fatal!(self.name, ": line ", number, ": too long for a row of a dump"));
                }
                Next::End => return Ok(None),
            }
        }
    }
}
