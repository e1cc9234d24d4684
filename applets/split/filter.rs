//! `--filter`: a shell command that reads one part.

use std::ffi::OsStr;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use pipebox::sys::{fd, process};
use rustix::io::Errno;

use crate::common::cli::{Exit, base_name, message, quote};

/// The signals' names, by Linux's usual numbers from 1.
const SIGNALS: &str = "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT \
    STOP TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH POLL PWR SYS";

/// The running command for one part.
pub struct Filter<'a> {
    command: &'a [u8],
    child: Child,
}

impl<'a> Filter<'a> {
    pub fn start(command: &'a [u8], name: &[u8]) -> Result<Self, Exit> {
        let shell = process::env("SHELL").unwrap_or_else(|| b"/bin/sh".into());
        // GNU does not look for the shell along PATH.
        let path = if shell.contains(&b'/') { shell.clone() } else { message!("./", shell) };
        process::keep_child_statuses();
        let mut child = Command::new(OsStr::from_bytes(&path));
        child
            .arg0(OsStr::from_bytes(base_name(&shell)))
            .args([OsStr::new("-c"), OsStr::from_bytes(command)])
            .env("FILE", OsStr::from_bytes(name))
            .stdin(Stdio::piped());
        process::pass_on_ignored_sigpipe(&mut child);
        let failed = |error: io::Error| match Errno::from_io_error(&error) {
            Some(Errno::MFILE | Errno::NFILE) => fatal!("failed to create pipe: ", error),
            _ => fatal!("failed to run command: \"", shell, " -c ", command, "\": ", error),
        };
        Ok(Self { command, child: child.spawn().map_err(failed)? })
    }

    /// Whether the command may still want more. EPIPE from one that stops reading, as `head` does, is no error.
    pub fn is_listening(&self) -> bool {
        self.child.stdin.is_some()
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(pipe) = &self.child.stdin else { return Ok(()) };
        match process::ignoring_broken_pipes(|| fd::write_all(pipe.as_fd(), bytes)) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.child.stdin = None,
            written => written?,
        }
        Ok(())
    }

    /// Waits for the command. If it has failed, its status becomes split's.
    pub fn finish(mut self, name: &[u8]) -> Result<(), Exit> {
        let status = self.child.wait().map_err(|error| fatal!("waiting for child process: ", error))?;
        let (ending, status) = match (status.code(), status.signal()) {
            (Some(code @ 1..), _) => (format!("exit {code}"), code),
            (_, Some(signal)) if signal != libc::SIGPIPE => {
                (format!("signal {}", signal_name(signal)), 128 + signal)
            }
            _ => return Ok(()),
        };
        message::print(&message!(
            "with FILE=",
            quote::if_needed(name),
            ", ",
            ending,
            " from command: ",
            self.command
        ));
        Err(Exit::Status(status as u8))
    }
}

/// A signal's name without `SIG`, or else its number. A real-time signal counts from the nearer end of its range.
fn signal_name(signal: i32) -> String {
    if let Some(name) = SIGNALS.split(' ').nth(signal as usize - 1) {
        return name.into();
    }
    let above_first = signal - libc::SIGRTMIN();
    let below_last = libc::SIGRTMAX() - signal;
    match (above_first, below_last) {
        (..0, _) | (_, ..0) => signal.to_string(),
        (0, _) => "RTMIN".into(),
        (_, 0) => "RTMAX".into(),
        _ if above_first <= below_last => format!("RTMIN+{above_first}"),
        _ => format!("RTMAX-{below_last}"),
    }
}
