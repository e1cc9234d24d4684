//! The command `e` and the flag `e`: running a text in the shell.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use pipebox::input::Input;
use pipebox::memory::EMPTY_POOL;
use pipebox::output::{self, Output};
use pipebox::sys::fd::Descriptor;
use pipebox::sys::{IoError, process};

use super::lines::{IO_FAILURE, read_error};
use crate::common::cli::Exit;

/// Runs `command` up to its first NUL, and copies what it prints to `out`. Its status does not matter.
pub fn run(command: &[u8], out: &mut Output<'_>) -> Result<(), Exit> {
    let command = &command[..memchr::memchr(0, command).unwrap_or(command.len())];
    let mut shell = Command::new("/bin/sh");
    shell.arg0("sh").args([OsStr::new("-c"), OsStr::from_bytes(command)]).stdout(Stdio::piped());
    process::pass_on_ignored_sigpipe(&mut shell);
    let mut child =
        shell.spawn().map_err(|error| fatal!("error in subprocess: ", error).with_status(IO_FAILURE))?;
    let copied = child.stdout.take().map_or(Ok(0), |pipe| {
        let mut input = Input::new(Descriptor::Opened(pipe.into()), &EMPTY_POOL).map_err(IoError::Read)?;
        output::copy(&mut input, u64::MAX, out)
    });
    // This fails only where the parent ignores SIGCHLD, and then after the child has ended.
    let _ = child.wait();
    copied.map(drop).map_err(|error| read_error(error, command))
}
