//! Where the interpreter gets its lines: from files, or from one chunk.

use std::io;

use pipebox::fs::path;
use pipebox::input::Input;
use pipebox::memory::{self, Buffer};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::simd::{Portable, SliceWithSlack};
use pipebox::sys::IoError;
use rustix::io::Errno;

use super::script::Settings;
use super::space::USUAL_LINE;
use crate::common::cli::{Exit, message};

/// The status after a failed read or write.
pub const IO_FAILURE: u8 = 4;

/// A supply of lines. Its methods flush `out` before they wait.
pub trait Lines<'pool> {
    /// Appends the next line to `to`, without its terminator, and returns whether it had one. `None` at the end.
    fn read_line(&mut self, to: &mut Buffer<'_>, out: &mut Output<'_>) -> Result<Option<bool>, Exit>;
    fn is_at_end(&mut self, out: &mut Output<'_>) -> Result<bool, Exit>;
    /// The bytes that have been read and not yet taken. The last line in them may be unfinished.
    fn buffered(&self) -> &[u8];
    fn consume(&mut self, len: usize);
    /// How many bytes have been taken.
    fn offset(&self) -> u64;

    /// The name of the current file.
    fn name(&self) -> &[u8] {
        b"-"
    }

    /// The current file, if it is standard input, which a command may read too.
    fn standard_input(&mut self) -> Option<&mut Input<'pool>> {
        None
    }
}

/// The lines of one chunk, each of which has its terminator. None of them is the last of the input.
pub struct ChunkLines<'a> {
    pub chunk: &'a [u8],
    pub taken: usize,
    pub terminator: u8,
}

impl Lines<'static> for ChunkLines<'_> {
    #[inline]
    fn read_line(&mut self, to: &mut Buffer<'_>, _: &mut Output<'_>) -> Result<Option<bool>, Exit> {
        let Some(line) = SliceWithSlack::first_line(Portable, self.buffered(), self.terminator) else {
            return Ok(None);
        };
        to.append_with_slack::<USUAL_LINE>(line);
        self.taken += line.len + 1;
        Ok(Some(true))
    }

    fn is_at_end(&mut self, _: &mut Output<'_>) -> Result<bool, Exit> {
        Ok(false)
    }

    #[inline]
    fn buffered(&self) -> &[u8] {
        &self.chunk[self.taken..]
    }

    fn consume(&mut self, len: usize) {
        self.taken += len;
    }

    fn offset(&self) -> u64 {
        self.taken as u64
    }
}

/// The lines of some files, one after another. A file that cannot be opened is reported and left out.
pub struct FileLines<'a, 'pool> {
    /// Those not yet opened.
    names: &'a [&'a [u8]],
    settings: Settings,
    pool: &'pool BlockPool<'pool>,
    pub input: Option<Input<'pool>>,
    name: Vec<u8>,
    pub offset: u64,
    pub has_missed_input: bool,
}

impl<'a, 'pool> FileLines<'a, 'pool> {
    pub fn new(names: &'a [&'a [u8]], settings: Settings, pool: &'pool BlockPool<'pool>) -> Self {
        Self { names, settings, pool, input: None, name: Vec::new(), offset: 0, has_missed_input: false }
    }

    /// The lines of one file that is open.
    pub fn of(input: Input<'pool>, name: &[u8], settings: Settings, pool: &'pool BlockPool<'pool>) -> Self {
        Self { input: Some(input), name: name.to_vec(), ..Self::new(&[], settings, pool) }
    }

    /// Gives a failed read the name of the current file.
    pub fn name_error(&self, error: IoError) -> Exit {
        read_error(error, if self.name == b"-" { b"stdin" } else { &self.name })
    }

    /// Reads until something is buffered, from the next files if need be. Returns false at the end of the last.
    #[cold]
    fn refill(&mut self, out: &mut Output<'_>) -> Result<bool, Exit> {
        loop {
            if self.read_more(out)? {
                return Ok(true);
            }
            let Some(&name) = self.names.split_off_first() else { return Ok(false) };
            self.input = None;
            self.name =
                if self.settings.follows_symlinks && name != b"-" { follow(name)? } else { name.to_vec() };
            let opened = match name {
                b"-" => Input::stdin(self.pool).map_err(IoError::Read),
                _ => Input::open_after(name, self.pool, out),
            };
            match opened {
                Ok(input) => self.input = Some(input),
                Err(IoError::Read(error)) => {
                    self.has_missed_input = true;
                    report_missing(name, &error, out)?;
                }
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Whether each byte must be read by itself, since what is taken from a pipe cannot be put back.
    fn reads_bytewise(&self) -> bool {
        self.settings.is_unbuffered && self.input.as_ref().is_some_and(|input| !input.never_waits())
    }

    /// Reads once from the current file, and returns whether that gave anything.
    fn read_more(&mut self, out: &mut Output<'_>) -> Result<bool, Exit> {
        let limit = if self.reads_bytewise() { 1 } else { usize::MAX };
        let Some(input) = &mut self.input else { return Ok(false) };
        let count = input.read_more(limit, out).map_err(|error| self.name_error(error))?;
        Ok(count > 0)
    }

    /// Like `read_line`, for a line that is not yet whole.
    #[cold]
    fn read_unfinished_line(
        &mut self,
        to: &mut Buffer<'_>,
        out: &mut Output<'_>,
    ) -> Result<Option<bool>, Exit> {
        let terminator = self.settings.terminator;
        if self.is_at_end(out)? {
            return Ok(None);
        }
        // A long line is moved as it comes, so that it is held only once.
        loop {
            let end = memchr::memchr(terminator, self.buffered());
            let len = end.unwrap_or(self.buffered().len());
            to.append(&self.buffered()[..len]);
            self.consume(len + usize::from(end.is_some()));
            if end.is_some() || !self.read_more(out)? {
                return Ok(Some(end.is_some()));
            }
        }
    }
}

impl<'pool> Lines<'pool> for FileLines<'_, 'pool> {
    #[inline(always)]
    fn read_line(&mut self, to: &mut Buffer<'_>, out: &mut Output<'_>) -> Result<Option<bool>, Exit> {
        let Some(line) = SliceWithSlack::first_line(Portable, self.buffered(), self.settings.terminator)
        else {
            return self.read_unfinished_line(to, out);
        };
        to.append_with_slack::<USUAL_LINE>(line);
        self.consume(line.len + 1);
        Ok(Some(true))
    }

    #[inline]
    fn is_at_end(&mut self, out: &mut Output<'_>) -> Result<bool, Exit> {
        Ok(self.buffered().is_empty() && !self.refill(out)?)
    }

    #[inline]
    fn buffered(&self) -> &[u8] {
        self.input.as_ref().map_or(&[], Input::buffered)
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        if let Some(input) = &mut self.input {
            input.consume(len);
        }
        self.offset += len as u64;
    }

    fn offset(&self) -> u64 {
        self.offset
    }

    fn name(&self) -> &[u8] {
        &self.name
    }

    fn standard_input(&mut self) -> Option<&mut Input<'pool>> {
        self.input.as_mut().filter(|_| self.name == b"-")
    }
}

/// Says that the input `name` could not be opened, after the output so far.
pub fn report_missing(name: &[u8], error: &io::Error, out: &mut Output<'_>) -> Result<(), IoError> {
    let flushed = out.flush();
    message::print(&message!("can't read ", name, ": ", error));
    flushed
}

/// Gives a failed read the `name` of its file.
pub fn read_error(error: IoError, name: &[u8]) -> Exit {
    match error {
        IoError::Read(error) if !memory::is_exhaustion(&error) => {
            fatal!("read error on ", name, ": ", error).with_status(IO_FAILURE)
        }
        error => error.into(),
    }
}

/// The path at the end of any symbolic links from `name`.
pub fn follow(name: &[u8]) -> Result<Vec<u8>, Exit> {
    let mut current = name.to_vec();
    for _ in 0..=path::MOST_LINKS {
        current = match rustix::fs::readlink(&current[..], Vec::new()).map(|target| target.into_bytes()) {
            Ok(target) if target.starts_with(b"/") => target,
            Ok(target) => [path::split(&current).0, &target].concat(),
            Err(Errno::INVAL) => return Ok(current),
            Err(error) => {
                return Err(fatal!("couldn't readlink ", current, ": ", error).with_status(IO_FAILURE));
            }
        };
    }
    Err(fatal!("couldn't follow symlink ", name, ": ", Errno::LOOP).with_status(IO_FAILURE))
}
