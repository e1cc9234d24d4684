//! tee: copies standard input to standard output and to files, as it arrives.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use clap::Command;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::pipe_capacity::IDLE_TIME;
use pipebox::sys::{IoError, fd, process};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{self, FileType, OFlags};
use rustix::io::{Errno, retry_on_intr};
use rustix::process::Signal;

use crate::common::cli::values::choose;
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, completes, operands};

pub const APPLET: Applet = Applet::new("tee", command, run).like(COREUTILS);

/// The policy for an output that fails, as `--output-error` names it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct ErrorMode {
    exits: bool,
    /// An output that fails with EPIPE is dropped in silence.
    forgives_pipes: bool,
}

const WARN_NOPIPE: ErrorMode = ErrorMode { exits: false, forgives_pipes: true };
const MODES: [(&str, ErrorMode); 4] = [
    ("warn", ErrorMode { exits: false, forgives_pipes: false }),
    ("warn-nopipe", WARN_NOPIPE),
    ("exit", ErrorMode { exits: true, forgives_pipes: false }),
    ("exit-nopipe", ErrorMode { exits: true, forgives_pipes: true }),
];

options! {
    enum Opt {
        /// Add to the files instead of emptying them first
        Append = "-a --append",
        /// Carry on after Ctrl-C
        IgnoreInterrupts = "-i --ignore-interrupts",
        /// Short for --output-error=warn-nopipe
        WarnNoPipe = "-p",
        /// What to do when an output fails
        OutputError(OptionalValue) = "--output-error[=MODE]" => completes::words(&MODES),
    }
}

fn command() -> Command {
    Opt::command("tee")
        .arg(operands::files("FILE", "Files to write; - is a name like any other"))
        .about("Copy standard input to standard output and to files").after_help(
        "MODE is warn (say so, and go on with the other outputs) or exit. With -nopipe after either, a pipe \
         that has lost its reader is dropped in silence, and tee ends as soon as no output is left. Without \
         a MODE, tee warns, and such a pipe ends it by SIGPIPE.\n\n\
         Example:\n  make 2>&1 | tee -a build.log    Watch a build, and keep its output",
    )
}

/// One of the outputs.
struct Target<'a> {
    name: &'a [u8],
    /// `None` for standard output.
    file: Option<OwnedFd>,
    /// It is a pipe that is polled, to notice without a write that its reader has gone.
    is_watched: bool,
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut names = Vec::new();
    let mut open_flag = OFlags::TRUNC;
    let mut ignores_interrupts = false;
    let mut mode = None;
    for option in Opt::parse(args) {
        match option? {
            Opt::Append => open_flag = OFlags::APPEND,
            Opt::IgnoreInterrupts => ignores_interrupts = true,
            Opt::WarnNoPipe | Opt::OutputError(None) => mode = Some(WARN_NOPIPE),
            Opt::OutputError(Some(text)) => mode = Some(choose("--output-error", text, &MODES)?),
            Opt::Operand(name) => names.push(name),
        }
    }
    if ignores_interrupts {
        process::ignore(Signal::INT);
    }
    if mode.is_some() {
        process::ignore(Signal::PIPE);
    }
    let error_mode = mode.unwrap_or(WARN_NOPIPE);
    let is_watched = |file: BorrowedFd<'_>| {
        mode.is_some_and(|mode| mode.forgives_pipes)
            && fs::fstat(file).is_ok_and(|stat| fd::file_type(&stat) == FileType::Fifo)
    };
    let mut targets =
        vec![Target { name: b"standard output", file: None, is_watched: is_watched(context.out.as_fd()) }];
    for name in names {
        match fd::open(name, OFlags::WRONLY | OFlags::CREATE | open_flag) {
            Ok(file) => targets.push(Target { name, is_watched: is_watched(file.as_fd()), file: Some(file) }),
            Err(error) => error_mode.report(name, &error, context)?,
        }
    }
    let mut input = Input::stdin(context.pool).map_err(IoError::Read)?;
    match copy(&mut input, &mut targets, error_mode, context) {
        Err(Exit::Io(IoError::Read(error))) => context.error(&message!("read error: ", error))?,
        result => result?,
    }
    for Target { name, file, .. } in targets {
        if let Some(Err(error)) = file.map(fd::close) {
            context.error(&operands::describe(name, &error))?;
        }
    }
    operands::close_standard_input(&[], "standard input", context)
}

/// Drops each target that fails, and ends with the input or with the last target.
fn copy(
    input: &mut Input<'_>,
    targets: &mut Vec<Target<'_>>,
    error_mode: ErrorMode,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    while wait_for_input(input, targets, &mut context.out)?
        && let len @ 1.. = input.fill(&mut context.out)?.len()
    {
        let mut index = 0;
        while let Some(target) = targets.get(index) {
            match target.write(input.buffered(), &mut context.out) {
                Ok(()) => index += 1,
                Err(error) => error_mode.report(targets.remove(index).name, &error, context)?,
            }
        }
        input.consume(len);
    }
    Ok(())
}

/// Drops the watched pipes that lose their readers meanwhile, and returns whether any target is left.
fn wait_for_input(
    input: &mut Input<'_>,
    targets: &mut Vec<Target<'_>>,
    out: &mut Output<'_>,
) -> Result<bool, Exit> {
    let mut timeout = Timespec::try_from(IDLE_TIME).ok();
    while targets.iter().any(|target| target.is_watched) {
        let watched: Vec<usize> = (0..targets.len()).filter(|&index| targets[index].is_watched).collect();
        let mut awaited = vec![PollFd::new(input, PollFlags::IN)];
        awaited.extend(
            watched.iter().map(|&index| PollFd::from_borrowed_fd(targets[index].fd(), PollFlags::empty())),
        );
        retry_on_intr(|| poll(&mut awaited, timeout.as_ref()))
            .map_err(|error| fatal!("iopoll error: ", error))?;
        match awaited.iter().position(|file| !file.revents().is_empty()) {
            Some(0) => break,
            Some(position) => _ = targets.remove(watched[position - 1]),
            None => {
                input.restore_pipe_size();
                out.restore_pipe_size();
                timeout = None;
            }
        }
    }
    Ok(!targets.is_empty())
}

impl Target<'_> {
    fn fd(&self) -> BorrowedFd<'_> {
        self.file.as_ref().map_or(rustix::stdio::stdout(), OwnedFd::as_fd)
    }

    fn write(&self, bytes: &[u8], out: &mut Output<'_>) -> io::Result<()> {
        match &self.file {
            Some(file) => fd::write_all(file.as_fd(), bytes),
            None => out.flush_with(bytes).map_err(|(IoError::Write(error) | IoError::Read(error))| error),
        }
    }
}

impl ErrorMode {
    fn report(self, name: &[u8], error: &io::Error, context: &mut Context<'_>) -> Result<(), Exit> {
        let message = operands::describe(name, error);
        match Errno::from_io_error(error) {
            Some(Errno::PIPE) if self.forgives_pipes => Ok(()),
            _ if self.exits => Err(Exit::Error(message)),
            _ => context.error(&message),
        }
    }
}
