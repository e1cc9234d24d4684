//! The files that paste reads side by side.
//!
//! One program may feed several of them, as in `tee fifo | paste - fifo`, and be stuck on one pipe while
//! paste waits for another. So a FIFO is opened with O_NONBLOCK, and while paste waits it reads what the
//! other pipes offer.

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::pipe_capacity::IDLE_TIME;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{self, FileType, OFlags};
use rustix::io::retry_on_intr;

use crate::common::cli::operands;
use crate::common::cli::{Context, Exit};

/// The most that is taken in from pipes before it is needed, since one of them may be endless.
const READ_AHEAD: usize = 8 << 20;

/// An open input, with the error that ended it if there was one.
pub struct Source<'a> {
    name: &'a [u8],
    pub input: Input<'a>,
    /// What ended the reading. It is reported once all that came before it is printed.
    error: Option<io::Error>,
    has_failed: bool,
}

impl Source<'_> {
    /// Whether nothing is left of it, not even an error to report.
    pub fn is_finished(&self) -> bool {
        self.has_ended() && self.error.is_none() && self.input.buffered().is_empty()
    }

    fn has_ended(&self) -> bool {
        self.input.has_ended() || self.has_failed
    }

    fn is_open_pipe(&self) -> bool {
        matches!(self.input.file_type(), FileType::Fifo | FileType::Socket) && !self.has_ended()
    }

    fn read(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        let result = self.input.read_more(usize::MAX, out);
        self.keep_read_error(result.map(drop))
    }

    /// Reads once if this is a file with more to give, and says so. An error is kept for `refill` to report.
    pub fn read_file(&mut self) -> Result<bool, IoError> {
        if self.has_ended() || !self.input.never_waits() {
            return Ok(false);
        }
        let result = self.input.read_more_now(usize::MAX);
        self.keep_read_error(result.map(drop))?;
        Ok(true)
    }

    /// Keeps a read error for `refill` to report, and passes on only what ends the whole run.
    pub fn keep_read_error(&mut self, result: Result<(), IoError>) -> Result<(), IoError> {
        match result {
            Err(IoError::Read(error)) if !memory::is_exhaustion(&error) => {
                self.error = Some(error);
                self.has_failed = true;
            }
            result => result?,
        }
        Ok(())
    }
}

/// All of paste's inputs.
pub struct Sources<'a> {
    pub all: Vec<Source<'a>>,
    /// The index of each operand's source. Every `-` has the same.
    pub of_column: Vec<usize>,
}

impl<'a> Sources<'a> {
    /// There is a pool for each name.
    pub fn open(names: &[&'a [u8]], pools: &'a [BlockPool<'_>]) -> Result<Self, Exit> {
        let mut all = Vec::new();
        let mut of_column = Vec::new();
        let mut standard_input = None;
        for (&name, pool) in names.iter().zip(pools) {
            let index = if name == b"-" { *standard_input.get_or_insert(all.len()) } else { all.len() };
            if index == all.len() {
                let input = open(name, pool).map_err(|error| fatal!(operands::describe(name, &error)))?;
                all.push(Source { name, input, error: None, has_failed: false });
            }
            of_column.push(index);
        }
        if standard_input.is_some()
            && all.len() > 1
            && rustix::io::fcntl_getfd(rustix::stdio::stdin()).is_err()
        {
            return Err(fatal!("standard input is closed"));
        }
        Ok(Self { all, of_column })
    }

    /// Reads once from a source that has nothing buffered, or reports what ended it.
    pub fn refill(&mut self, wanted: usize, context: &mut Context<'_>) -> Result<(), Exit> {
        if self.all[wanted].is_open_pipe() {
            context.out.flush()?;
            self.wait_for(wanted, &mut context.out)?;
        }
        if !self.all[wanted].has_ended() {
            self.all[wanted].read(&mut context.out)?;
        }
        if let Some(error) = self.all[wanted].error.take() {
            // As if each `-` had met the error by itself.
            for _ in self.of_column.iter().filter(|&&source| source == wanted) {
                context.error(&operands::describe(self.all[wanted].name, &error))?;
            }
        }
        Ok(())
    }

    /// Polls until a read of `wanted` would not block. A FIFO that has had no writer yet would read as ended.
    fn wait_for(&mut self, wanted: usize, out: &mut Output<'_>) -> Result<(), IoError> {
        let mut timeout = Timespec::try_from(IDLE_TIME).ok();
        loop {
            let pipes = (0..self.all.len()).filter(|&index| self.all[index].is_open_pipe());
            let held: usize = pipes.clone().map(|index| self.all[index].input.buffered().len()).sum();
            let watched: Vec<usize> = pipes.filter(|&index| index == wanted || held < READ_AHEAD).collect();
            let ready = self.ready_among(&watched, timeout).map_err(IoError::Read)?;
            match ready.first() {
                _ if ready.contains(&wanted) => return Ok(()),
                Some(&other) => self.all[other].read(out)?,
                None => {
                    self.all.iter_mut().for_each(|source| source.input.restore_pipe_size());
                    out.restore_pipe_size();
                    timeout = None;
                }
            }
        }
    }

    /// The `watched` sources that `poll` finds readable. Those with least buffered come first.
    fn ready_among(&self, watched: &[usize], timeout: Option<Timespec>) -> io::Result<Vec<usize>> {
        let mut polled: Vec<_> =
            watched.iter().map(|&index| PollFd::new(&self.all[index].input, PollFlags::IN)).collect();
        retry_on_intr(|| poll(&mut polled, timeout.as_ref()))?;
        let answers = watched.iter().zip(&polled).filter(|(_, answer)| !answer.revents().is_empty());
        let mut ready: Vec<usize> = answers.map(|(&index, _)| index).collect();
        ready.sort_by_key(|&index| self.all[index].input.buffered().len());
        Ok(ready)
    }
}

fn open<'a>(name: &[u8], pool: &'a BlockPool<'_>) -> io::Result<Input<'a>> {
    if name == b"-" {
        return Input::stdin(pool);
    }
    // A file that another process has a lease on refuses this, and must be waited for.
    let Ok(file) = fd::open(name, OFlags::RDONLY | OFlags::NONBLOCK) else { return Input::open(name, pool) };
    let input = Input::new(Descriptor::Opened(file), pool)?;
    if !matches!(input.file_type(), FileType::Fifo | FileType::RegularFile) {
        fs::fcntl_setfl(&input, OFlags::empty())?;
    }
    Ok(input)
}
