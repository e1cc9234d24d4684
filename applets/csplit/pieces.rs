//! Writes the pieces one after another, prints their sizes, and has them removed if the run fails.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::provisional;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, OFlags, Stat};

use super::options::Options;
use crate::common::cli::{Exit, operands};
use crate::common::output_file;

/// The piece that is being written.
struct Piece {
    file: OwnedFd,
    name: Vec<u8>,
    len: u64,
}

/// The pieces so far. Without `-k` they are provisional, until `finish` confirms them.
pub struct Pieces<'a> {
    options: &'a Options<'a>,
    input: Stat,
    /// Whether each size is passed on at once, since the next may be long in coming.
    is_live: bool,
    /// How many have been ended and left in place.
    count: u64,
    current: Option<Piece>,
    /// The first failure to print a size. It is reported at the end, so that it costs no piece.
    printing_error: Option<IoError>,
}

impl<'a> Pieces<'a> {
    pub fn new(options: &'a Options<'a>, input: &Input<'_>) -> Self {
        let is_live = !input.never_waits();
        Self { options, input: *input.stat(), is_live, count: 0, current: None, printing_error: None }
    }

    pub fn begin(&mut self) -> Result<(), Exit> {
        let name = self.options.names.of(self.count);
        let created = match self.options.keeps_pieces {
            true => fd::open(&name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL),
            false => provisional::create(&name),
        };
        let file = match created {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => self.overwrite(&name)?,
            created => created.map_err(|error| failure(&name, &error))?,
        };
        self.current = Some(Piece { file, name, len: 0 });
        Ok(())
    }

    fn overwrite(&self, name: &[u8]) -> Result<OwnedFd, Exit> {
        let file = fd::open(name, OFlags::WRONLY | OFlags::CREATE).map_err(|error| failure(name, &error))?;
        output_file::empty_unless_input(&file, name, &self.input)?;
        if !self.options.keeps_pieces {
            provisional::adopt(name);
        }
        Ok(file)
    }

    /// Adds `bytes` to the current piece. Between two pieces they are dropped.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Exit> {
        let Some(mut piece) = self.current.take() else { return Ok(()) };
        fd::write_all(piece.file.as_fd(), bytes).map_err(|error| failure(&piece.name, &error))?;
        piece.len += bytes.len() as u64;
        self.current = Some(piece);
        Ok(())
    }

    /// Ends the current piece, if there is one.
    pub fn end(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        let Some(Piece { file, name, len }) = self.current.take() else { return Ok(()) };
        fd::close(file).map_err(|error| failure(&name, &error))?;
        if len == 0 && self.options.elides_empty {
            fs::unlink(&name[..]).map_err(|error| failure(&name, &error.into()))?;
            self.confirm([name]);
            return Ok(());
        }
        self.count += 1;
        if self.options.prints_sizes {
            let line = message!(len, "\n");
            let printed = if self.is_live { out.flush_with(&line) } else { out.write(&line) };
            self.printing_error = self.printing_error.take().or(printed.err());
        }
        Ok(())
    }

    /// Lets all the pieces stay, and returns any failure to print their sizes.
    pub fn finish(&mut self) -> Result<(), IoError> {
        self.confirm((0..self.count).map(|number| self.options.names.of(number)));
        self.printing_error.take().map_or(Ok(()), Err)
    }

    fn confirm(&self, names: impl IntoIterator<Item = Vec<u8>>) {
        if !self.options.keeps_pieces {
            provisional::confirm(names);
        }
    }
}

fn failure(name: &[u8], error: &io::Error) -> Exit {
    Exit::Error(operands::describe(name, error))
}
