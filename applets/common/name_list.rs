//! `--files0-from`: a list of file names, each ended by NUL, in place of the operands.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::cli::{Exit, quote};

/// Fails if there are `operands`, for an applet that has been given a list.
pub fn refuse_operands(operands: &[&[u8]]) -> Result<(), Exit> {
    let Some(name) = operands.first() else { return Ok(()) };
    let why = "\nfile operands cannot be combined with --files0-from";
    Err(usage!("extra operand ", quote::always(name), why))
}

/// The next name in `list`, not yet checked. `None` at the end.
pub fn read_name(list: &mut Input<'_>, out: &mut Output<'_>) -> Result<Option<Vec<u8>>, IoError> {
    let line = list.next_line(0, out)?;
    Ok(line.map(|name| name.strip_suffix(b"\0").unwrap_or(name).to_vec()))
}

/// Fails if `name` is empty, or is a `-` that is not allowed. It has this `number`, from 1, in the list.
pub fn check_name(name: &[u8], list_name: &[u8], number: u64, allows_dash: bool) -> Result<(), Exit> {
    match name {
        b"" => Err(fatal!(quote::if_needed(list_name), ":", number, ": invalid zero-length file name")),
        b"-" if !allows_dash => {
            Err(fatal!("when reading file names from standard input, no file name of '-' allowed"))
        }
        _ => Ok(()),
    }
}
