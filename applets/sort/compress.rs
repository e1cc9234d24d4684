//! `--compress-program`: runs go to disk through a program, and come back through it with `-d`.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;

use pipebox::parallel;
use pipebox::sys::{process, temporary};

use super::memory::Emit;
use crate::common::cli::{Failure, failure, quote};

pub struct Packer<'a> {
    program: &'a [u8],
    child: Child,
}

impl<'a> Packer<'a> {
    /// `None`, after a warning, if the program cannot be run. Sorting goes on without it.
    pub fn start(program: &'a [u8], file: BorrowedFd<'_>) -> Option<Self> {
        process::keep_child_statuses();
        let start =
            |file| Command::new(OsStr::from_bytes(program)).stdin(Stdio::piped()).stdout(file).spawn();
        let warn = |error: &io::Error| {
            failure::print(&message!("could not run compress program ", quote::value(program), ": ", error))
        };
        Some(Self { program, child: file.try_clone_to_owned().and_then(start).inspect_err(warn).ok()? })
    }

    pub fn feed(mut self, produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Failure>) -> Result<(), Failure> {
        let (mut pipe, program) = (self.child.stdin.take(), self.program);
        let mut emit = move |lines: &[u8]| {
            let written = pipe.as_mut().map_or(Ok(()), |pipe| pipe.write_all(lines));
            written.map_err(|error| fatal!("write failed: ", quote::if_needed(program), ": ", error))
        };
        let produced = process::ignoring_broken_pipes(|| produce(&mut emit));
        drop(emit);
        expect_success(&mut self.child, program).map_err(|error| fatal!(error))?;
        produced
    }
}

fn expect_success(child: &mut Child, program: &[u8]) -> io::Result<()> {
    if child.wait()?.success() {
        return Ok(());
    }
    let name = quote::always(program);
    Err(io::Error::other(format!("{} [-d] terminated abnormally", String::from_utf8_lossy(&name))))
}

/// Its end is an error unless the program took all of the run, and succeeded.
pub struct Unpacker {
    program: Vec<u8>,
    child: Child,
    feeder: Option<JoinHandle<io::Result<u64>>>,
}

impl Unpacker {
    pub fn start(program: &[u8], mut packed: impl Read + Send + 'static) -> Result<Self, Failure> {
        let start = || {
            let mut command = Command::new(OsStr::from_bytes(program));
            let mut child = command.arg("-d").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let mut pipe = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
            // The thread inherits the blocked signals, so a program that leaves early is an error and not SIGPIPE.
            let feed = || parallel::small_thread().spawn(move || io::copy(&mut packed, &mut pipe));
            Ok(Self { program: program.to_vec(), child, feeder: Some(temporary::without_signals(feed)?) })
        };
        start().map_err(|error: io::Error| {
            fatal!("could not run compress program ", quote::value(program), " -d: ", error)
        })
    }
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.child.stdout.as_mut().map_or(Ok(0), |pipe| pipe.read(buffer))?;
        if count == 0
            && let Some(feeder) = self.feeder.take()
        {
            expect_success(&mut self.child, &self.program)?;
            feeder.join().unwrap_or(Ok(0))?;
        }
        Ok(count)
    }
}
