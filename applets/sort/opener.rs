//! Opens the inputs, takes their headings off, and sees that those agree.

use std::collections::VecDeque;
use std::io::{self, Read};

use pipebox::input::Input;
use pipebox::pool::BlockPool;
use pipebox::simd::Portable;
use rustix::fs::FileType;

use super::heading::Heading;
use super::inputs;
use super::memory::Emit;
use super::named_keys::Header;
use super::options::Options;
use super::records::Encoder;
use crate::common::cli::{Exit, quote};
use crate::common::csv::{self, Dialect};

/// An input after its heading. Reading it gives lines, also where it has CSV records.
pub struct Body<'pool> {
    pub input: Input<'pool>,
    /// Only under `--csv`.
    pub encoder: Option<Box<Encoder>>,
    /// How many lines its heading has.
    pub lines_before: u64,
}

impl Read for Body<'_> {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        match &mut self.encoder {
            Some(encoder) => encoder.read(|space| self.input.read_to(space), to),
            None => self.input.read_to(to),
        }
    }
}

impl Body<'_> {
    /// Emits all of it.
    pub fn copy(&mut self, name: &[u8], emit: &mut Emit<'_>) -> Result<(), Exit> {
        let mut buffer = vec![0; 128 << 10];
        loop {
            match self.read(&mut buffer).map_err(|error| inputs::failure("read failed", name, error))? {
                0 => return Ok(()),
                count => emit(&buffer[..count])?,
            }
        }
    }
}

/// The opener of all inputs.
pub struct Opener<'a> {
    options: &'a Options<'a>,
    pool: &'a BlockPool<'a>,
    /// That of the first input with any text, and that input's name.
    pub heading: Heading,
    first_name: Option<&'a [u8]>,
    /// The inputs that were opened to find it. A stream could not be opened again.
    opened_early: VecDeque<(&'a [u8], Body<'a>)>,
}

impl<'a> Opener<'a> {
    pub fn new(options: &'a Options<'a>, pool: &'a BlockPool<'a>) -> Self {
        Self { options, pool, heading: Heading::default(), first_name: None, opened_early: VecDeque::new() }
    }

    /// Reads the heading now, since the order depends on it.
    pub fn find_heading(&mut self, names: &'a [Vec<u8>]) -> Result<(), Exit> {
        for name in names {
            let body = self.open_anew(name)?;
            let is_found = self.first_name.is_some();
            if is_found || name == b"-" || body.input.file_type() != FileType::RegularFile {
                self.opened_early.push_back((name, body));
            }
            if is_found {
                break;
            }
        }
        Ok(())
    }

    pub fn open(&mut self, name: &'a [u8]) -> Result<Body<'a>, Exit> {
        let early = self.opened_early.iter().position(|&(known, _)| known == name);
        match early.and_then(|index| self.opened_early.remove(index)) {
            Some((_, body)) => Ok(body),
            None => self.open_anew(name),
        }
    }

    /// What `find_heading` has found, for the keys that have names.
    pub fn header(&self) -> Header<'_> {
        Header {
            rows: &self.heading.rows,
            following: self.opened_early.back().map_or(&[], |(_, body)| body.input.buffered()),
            csv: self.dialect(),
            delimiter: self.options.delimiter,
            terminator: self.options.terminator(),
        }
    }

    /// Under `--csv`, the form of the records.
    pub fn dialect(&self) -> Option<Dialect> {
        let delimiter = self.heading.delimiter.or(self.options.delimiter).unwrap_or(b',');
        self.options.csv.then_some(Dialect { delimiter, terminator: self.options.terminator() })
    }

    fn open_anew(&mut self, name: &'a [u8]) -> Result<Body<'a>, Exit> {
        let mut input = inputs::open(name, self.pool)?;
        if input.file_type() == FileType::Unknown && !self.options.merge {
            rustix::fs::fstat(&input).map_err(|error| inputs::failure("stat failed", name, error))?;
        }
        let earlier = self.first_name.map(|_| &self.heading);
        let heading = Heading::read(&mut input, self.options, earlier).map_err(|exit| match exit {
            Exit::Io(error) => inputs::read_failure(name, error),
            Exit::Error(message) => fatal!(quote::if_needed(name), ": ", message),
            other => other,
        })?;
        let lines_before = heading.lines;
        let ending = heading.ending.clone().unwrap_or(vec![self.options.terminator()]);
        self.note(heading, name)?;
        let encoder = self.dialect().map(|dialect| Box::new(Encoder::new(dialect, ending, lines_before)));
        Ok(Body { input, encoder, lines_before })
    }

    fn note(&mut self, heading: Heading, name: &'a [u8]) -> Result<(), Exit> {
        let is_empty = heading.rows.is_empty() && heading.delimiter.is_none();
        let Some(first_name) = self.first_name else {
            self.first_name = (!is_empty).then_some(name);
            self.heading = heading;
            return Ok(());
        };
        let [name, first_name] = [name, first_name].map(quote::always);
        if !is_empty && heading.delimiter != self.heading.delimiter {
            return Err(fatal!(
                "the delimiter of ",
                name,
                " differs from that of ",
                first_name,
                ": change it with cut --csv -f1- -O"
            ));
        }
        let is_same = |(one, other): (&Vec<u8>, &Vec<u8>)| match self.dialect() {
            Some(dialect) => dialect
                .fields(Portable, one)
                .map(csv::value)
                .eq(dialect.fields(Portable, other).map(csv::value)),
            None => one == other,
        };
        let rows = &self.heading.rows;
        if !is_empty && (heading.rows.len() != rows.len() || !heading.rows.iter().zip(rows).all(is_same)) {
            return Err(fatal!("the header of ", name, " differs from that of ", first_name));
        }
        Ok(())
    }
}
