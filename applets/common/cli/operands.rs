//! The operand loop: `-` is standard input, and a file that fails is reported and does not stop the rest.

use std::io;

use clap::{Arg, ArgAction, ValueHint};
use pipebox::input::Input;
use pipebox::memory;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType, OFlags};

use super::context::Context;
use super::exit::Exit;
use super::quote;

/// An operand that names one file, for the help and the completions.
pub fn file(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_hint(ValueHint::AnyPath).help(help)
}

/// Like `file`, for any number of files.
pub fn files(name: &'static str, help: &'static str) -> Arg {
    file(name, help).action(ArgAction::Append).num_args(1..)
}

/// The step at which an operand failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Open,
    Read,
}

/// What an applet does about an operand that failed.
pub enum Reaction {
    /// Report this, and go on to the next operand. `Exit::Status` fails in silence.
    GoOn(Exit),
    /// End the run with this.
    Stop(Exit),
}

/// An applet's reaction to the failure of the operand with this name.
pub type OnError = fn(Step, &[u8], &io::Error) -> Reaction;

/// Says `NAME: reason`, whichever step failed, and goes on.
pub fn name_and_reason(_: Step, name: &[u8], error: &io::Error) -> Reaction {
    Reaction::GoOn(Exit::Error(describe(name, error)))
}

/// `NAME: reason`.
pub fn describe(name: &[u8], error: &io::Error) -> Vec<u8> {
    message!(quote::if_needed(name), ": ", error)
}

pub fn error_reading(name: &[u8], error: &io::Error) -> Vec<u8> {
    message!("error reading ", quote::always(name), ": ", error)
}

pub fn or_standard_input<'list, 'a>(names: &'list [&'a [u8]]) -> &'list [&'a [u8]] {
    const STANDARD_INPUT: &[&[u8]] = &[b"-"];
    if names.is_empty() { STANDARD_INPUT } else { names }
}

/// Runs `work` on each of `names`, or on standard input if there are none.
///
/// If an operand cannot be opened, or `work` returns a read error, `on_error` says what happens. Any other
/// error ends the run.
pub fn for_each<'pool>(
    names: &[&[u8]],
    context: &mut Context<'pool>,
    on_error: OnError,
    mut work: impl FnMut(&mut Input<'pool>, &[u8], &mut Context<'pool>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    for &name in or_standard_input(names) {
        let opened = open(name, context);
        run_on(opened, name, context, on_error, &mut work)?;
    }
    Ok(())
}

/// One turn of [`for_each`], for an applet that has opened the operand in its own way.
pub fn run_on<'pool>(
    opened: Result<Input<'pool>, IoError>,
    name: &[u8],
    context: &mut Context<'pool>,
    on_error: OnError,
    work: impl FnOnce(&mut Input<'pool>, &[u8], &mut Context<'pool>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let (step, result) = match opened {
        Ok(mut input) => (Step::Read, work(&mut input, name, context)),
        Err(error) => (Step::Open, Err(error.into())),
    };
    match result {
        Err(Exit::Io(IoError::Read(error))) if !memory::is_exhaustion(&error) => {
            match on_error(step, name, &error) {
                Reaction::GoOn(exit) => context.report(&exit),
                Reaction::Stop(exit) => Err(exit),
            }
        }
        result => result,
    }
}

/// The GNU tools close standard input if they read it, and so complain twice of one that was never open.
pub fn close_standard_input(names: &[&[u8]], label: &str, context: &Context<'_>) -> Result<(), Exit> {
    if !context.has_failed() || !or_standard_input(names).contains(&&b"-"[..]) {
        return Ok(());
    }
    rustix::io::fcntl_getfd(rustix::stdio::stdin()).map(drop).map_err(|error| fatal!(label, ": ", error))
}

/// Reports an input that would be read back from the output until the disk is full, and says if it did.
pub fn refuse_own_output(input: &Input<'_>, name: &[u8], context: &mut Context<'_>) -> Result<bool, Exit> {
    let out = &mut context.out;
    let is_stream = matches!(input.file_type(), FileType::Fifo | FileType::Socket);
    if is_stream || !out.stat().is_ok_and(|stat| fd::same_file(input.stat(), &stat)) {
        return Ok(false);
    }
    out.flush()?;
    let out = &*out;
    let appends = fs::fcntl_getfl(out).is_ok_and(|flags| flags.contains(OFlags::APPEND));
    let write_offset = if appends { fs::seek(out, fs::SeekFrom::End(0)) } else { fs::tell(out) };
    let is_refused = matches!((fs::tell(input), write_offset), (Ok(read), Ok(write)) if read < write);
    if is_refused {
        context.error(&message!(quote::if_needed(name), ": input file is output file"))?;
    }
    Ok(is_refused)
}

/// Opens one operand. Failure to open is a `IoError::Read`.
pub fn open<'pool>(name: &[u8], context: &mut Context<'pool>) -> Result<Input<'pool>, IoError> {
    match name {
        b"-" => Input::stdin(context.pool).map_err(IoError::Read),
        _ => Input::open_after(name, context.pool, &mut context.out),
    }
}
