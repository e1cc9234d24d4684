//! `--compress-program`: runs go to disk through a program, and come back through it with `-d`.
//!
//! The program gets a file that holds nothing but its one run, so it may reopen, seek or truncate that file.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use pipebox::fs::temporary;
use pipebox::sys::process;
use rustix::io::Errno;

use super::memory::Emit;
use crate::common::cli::{Exit, quote};

/// The reason why the program did not start.
pub struct SpawnError {
    /// The program and its option, as a diagnostic shows them.
    command: Vec<u8>,
    error: io::Error,
}

impl SpawnError {
    /// Whether processes (EAGAIN) or descriptors (EMFILE, ENFILE) are short, so that a later try may succeed.
    pub fn is_transient(&self) -> bool {
        matches!(Errno::from_io_error(&self.error), Some(Errno::AGAIN | Errno::MFILE | Errno::NFILE))
    }
}

impl From<SpawnError> for Exit {
    fn from(error: SpawnError) -> Self {
        fatal!("could not run compress program ", error.command, ": ", error.error)
    }
}

/// The waits between tries to start a process, which double in length and add up to about a minute.
#[derive(Default)]
pub struct Backoff {
    waits: u32,
}

impl Backoff {
    const MOST_WAITS: u32 = 12;

    /// Sleeps before the next try. Returns false, at once, if it is time to give up.
    pub fn wait(&mut self) -> bool {
        if self.waits == Self::MOST_WAITS {
            return false;
        }
        thread::sleep(Duration::from_millis(16 << self.waits));
        self.waits += 1;
        true
    }
}

fn command(program: &[u8]) -> Command {
    process::keep_child_statuses();
    Command::new(OsStr::from_bytes(program))
}

fn expect_success(child: &mut Child, program: &[u8]) -> io::Result<()> {
    if child.wait()?.success() {
        return Ok(());
    }
    let name = quote::always(program);
    Err(io::Error::other(format!("{} [-d] terminated abnormally", String::from_utf8_lossy(&name))))
}

/// The program, while it writes one run.
pub struct Compressor<'a> {
    program: &'a [u8],
    child: Child,
}

impl<'a> Compressor<'a> {
    pub fn start(program: &'a [u8], file: OwnedFd) -> Result<Self, SpawnError> {
        match command(program).stdin(Stdio::piped()).stdout(file).spawn() {
            Ok(child) => Ok(Self { program, child }),
            Err(error) => Err(SpawnError { command: quote::value(program), error }),
        }
    }

    /// Gives the program the lines that `produce` emits, and waits for it. Returns how many bytes they were.
    pub fn feed(mut self, produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>) -> Result<u64, Exit> {
        let mut sent = 0;
        let mut emit = |lines: &[u8]| {
            sent += lines.len() as u64;
            let written = self.child.stdin.as_mut().map_or(Ok(()), |pipe| pipe.write_all(lines));
            written.map_err(|error| fatal!("write failed: ", quote::if_needed(self.program), ": ", error))
        };
        let produced = process::ignoring_broken_pipes(|| produce(&mut emit));
        expect_success(&mut self.child, self.program).map_err(|error| fatal!(error))?;
        produced?;
        Ok(sent)
    }
}

/// The program with `-d`, as a reader of one run. Its end is an error unless it succeeded and gave back as
/// many bytes as were sent.
pub struct Decompressor<'a> {
    program: &'a [u8],
    child: Child,
    sent: u64,
    returned: u64,
}

impl<'a> Decompressor<'a> {
    pub fn start(program: &'a [u8], file: OwnedFd, sent: u64) -> Result<Self, SpawnError> {
        match command(program).arg("-d").stdin(file).stdout(Stdio::piped()).spawn() {
            Ok(child) => Ok(Self { program, child, sent, returned: 0 }),
            Err(error) => Err(SpawnError { command: message!(quote::value(program), " -d"), error }),
        }
    }
}

impl Read for Decompressor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.child.stdout.as_mut().map_or(Ok(0), |pipe| pipe.read(buffer))?;
        self.returned += count as u64;
        if count == 0 {
            expect_success(&mut self.child, self.program)?;
        }
        if self.returned > self.sent || (count == 0 && self.returned < self.sent) {
            return Err(temporary::length_mismatch(self.sent, self.returned));
        }
        Ok(count)
    }
}
