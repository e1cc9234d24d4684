//! Begins the parts, one after another.

use std::io;
use std::os::fd::OwnedFd;

use pipebox::output::Output;
use pipebox::sys::{IoError, fd};
use rustix::fs::{OFlags, Stat};

use super::filter::Filter;
use super::names::Names;
use super::options::Options;
use super::part::{Part, Sink};
use crate::common::cli::{Exit, quote};
use crate::common::output_file;

/// The size of stdio's buffer. Filters share standard output, and their lines precede those that GNU still holds.
const MOST_UNANNOUNCED: usize = 4096;

/// The opener of each next part, which also announces it under `--verbose`.
pub struct Parts<'a> {
    options: &'a Options<'a>,
    names: Names<'a>,
    input: Stat,
    unannounced: Vec<u8>,
    /// The first failure to announce a part. It is reported at the end, so that it costs no part.
    announcing_error: Option<IoError>,
}

impl<'a> Parts<'a> {
    pub fn new(options: &'a Options<'a>, names: Names<'a>, input: Stat) -> Self {
        Self { options, names, input, unannounced: Vec::new(), announcing_error: None }
    }

    /// Fails unless there are names for `count` more parts.
    pub fn expect(&self, count: u64) -> Result<(), Exit> {
        self.names.expect(count)
    }

    pub fn begin(&mut self, out: &mut Output<'_>) -> Result<Part<'a>, Exit> {
        self.begin_by(out, |name| Ok(create(name)))
    }

    /// Like `begin`, for a caller that has its own way to `open` a file.
    pub fn begin_by(
        &mut self,
        out: &mut Output<'_>,
        open: impl FnOnce(&[u8]) -> Result<io::Result<OwnedFd>, Exit>,
    ) -> Result<Part<'a>, Exit> {
        let mut part = Part { name: self.names.next()?, sink: Sink::Closed };
        if self.options.is_verbose {
            self.unannounced.extend(match self.options.filter {
                Some(_) => message!("executing with FILE=", quote::if_needed(&part.name), "\n"),
                None => message!("creating file ", quote::always(&part.name), "\n"),
            });
            let may_wait = self.options.filter.is_some() && self.unannounced.len() < MOST_UNANNOUNCED;
            if !may_wait || rustix::termios::isatty(&*out) {
                self.announce(out);
            }
        }
        part.sink = match self.options.filter {
            Some(command) => Sink::Filter(Filter::start(command, &part.name)?),
            None => self.empty(open(&part.name)?.map_err(|error| part.failed(error))?, &part.name)?,
        };
        Ok(part)
    }

    /// Prints the announcements that are left, flushes `out`, and returns any failure to write to it.
    pub fn finish(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        self.announce(out);
        self.announcing_error.take().map_or(Ok(()), Err)
    }

    fn announce(&mut self, out: &mut Output<'_>) {
        if let Err(error) = out.flush_with(&std::mem::take(&mut self.unannounced)) {
            self.announcing_error.get_or_insert(error);
        }
    }

    fn empty(&self, file: OwnedFd, name: &[u8]) -> Result<Sink<'a>, Exit> {
        let is_regular = output_file::empty_unless_input(&file, name, &self.input)?;
        Ok(if is_regular { Sink::File(file) } else { Sink::Stream(file) })
    }
}

/// The file is not emptied yet, since it may be the input.
pub fn create(name: &[u8]) -> io::Result<OwnedFd> {
    fd::open(name, OFlags::WRONLY | OFlags::CREATE)
}
