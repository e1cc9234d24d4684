//! The operand loop: `-` is standard input, and a file that fails is reported and does not stop the rest.

use std::io;

use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::sys::{fd, memory};
use rustix::fs::{self, FileType, OFlags};

use super::context::Context;
use super::failure::Failure;
use super::quote;

/// The step at which an operand failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Open,
    Read,
}

/// Words the failure of the operand with this name.
pub type Wording = fn(Step, &[u8], &io::Error) -> Vec<u8>;

/// `NAME: reason`, whichever step failed.
pub fn name_and_reason(_: Step, name: &[u8], error: &io::Error) -> Vec<u8> {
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
pub fn for_each<'pool>(
    names: &[&[u8]],
    context: &mut Context<'pool>,
    wording: Wording,
    mut work: impl FnMut(&mut Input<'pool>, &[u8], &mut Context<'pool>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    for &name in or_standard_input(names) {
        let (step, result) = match open(name, context) {
            Ok(mut input) => (Step::Read, work(&mut input, name, context)),
            Err(error) => (Step::Open, Err(error.into())),
        };
        match result {
            Err(Failure::Io(IoError::Read(error))) if !memory::is_exhaustion(&error) => {
                context.error(&wording(step, name, &error))?;
            }
            result => result?,
        }
    }
    Ok(())
}

/// The references close standard input if they read it, and so complain twice of one that was never open.
pub fn close_standard_input(names: &[&[u8]], label: &str, context: &Context<'_>) -> Result<(), Failure> {
    if !context.failed || !or_standard_input(names).contains(&&b"-"[..]) {
        return Ok(());
    }
    rustix::io::fcntl_getfd(rustix::stdio::stdin()).map(drop).map_err(|error| fatal!(label, ": ", error))
}

/// Reports an input that would be read back from the output until the disk is full, and says if it did.
pub fn refuse_own_output(input: &Input<'_>, name: &[u8], context: &mut Context<'_>) -> Result<bool, Failure> {
    let out = &mut context.out;
    let is_stream = matches!(input.file_type(), FileType::Fifo | FileType::Socket);
    if is_stream || !out.stat().is_ok_and(|stat| fd::same_file(input.stat(), &stat)) {
        return Ok(false);
    }
    out.flush()?;
    let appends = fs::fcntl_getfl(&*out).is_ok_and(|flags| flags.contains(OFlags::APPEND));
    let write_offset = if appends { fs::seek(&*out, fs::SeekFrom::End(0)) } else { fs::tell(&*out) };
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
