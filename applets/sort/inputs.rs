//! sort's input files: their names, their sizes and their opening.

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;
use pipebox::sys::fd;
use rustix::fs::{self, Access, AtFlags, FileType, Stat};

use super::options::Options;
use crate::common::cli::{Context, Exit, operands, quote};
use crate::common::name_list;

/// `WHAT: NAME: reason`, the form of most of sort's diagnostics.
pub fn failure(what: &str, name: &[u8], error: impl Into<io::Error>) -> Exit {
    let error = error.into();
    if memory::is_exhaustion(&error) {
        return fatal!("memory exhausted");
    }
    named_failure(what, &quote::if_needed(name), error)
}

/// The same for a name that is ready to be shown. A fault in the text itself is no failure of `what`.
pub fn named_failure(what: &str, shown: &[u8], error: io::Error) -> Exit {
    if error.kind() == io::ErrorKind::InvalidData && error.raw_os_error().is_none() {
        return fatal!(shown, ": ", error);
    }
    fatal!(what, ": ", shown, ": ", error)
}

/// For an input that is read while nothing is written.
pub fn read_failure(name: &[u8], error: IoError) -> Exit {
    let (IoError::Read(error) | IoError::Write(error)) = error;
    failure("read failed", name, error)
}

pub fn open<'pool>(name: &[u8], pool: &'pool BlockPool<'_>) -> Result<Input<'pool>, Exit> {
    let opened = if name == b"-" { Input::stdin(pool) } else { Input::open(name, pool) };
    opened.map_err(|error| failure("open failed", name, error))
}

/// The names of all the inputs: the operands, or those in the `--files0-from` list.
pub fn names(options: &Options<'_>, context: &mut Context<'_>) -> Result<Vec<Vec<u8>>, Exit> {
    let Some(list_name) = options.list_of_names else {
        return Ok(operands::or_standard_input(&options.names).iter().map(|name| name.to_vec()).collect());
    };
    name_list::refuse_operands(&options.names)?;
    let mut list = open(list_name, context.pool)?;
    let unreadable = |_| fatal!("cannot read file names from ", quote::always(list_name));
    let mut names = Vec::new();
    while let Some(name) = name_list::read_name(&mut list, &mut context.out).map_err(unreadable)? {
        names.push(name);
    }
    if names.is_empty() {
        return Err(fatal!("no input from ", quote::always(list_name)));
    }
    for (name, number) in names.iter().zip(1..) {
        name_list::check_name(name, list_name, number, false)?;
    }
    Ok(names)
}

/// Fails before any work is done, and without opening a FIFO twice.
pub fn check_readable(names: &[Vec<u8>]) -> Result<(), Exit> {
    names.iter().filter(|name| *name != b"-").try_for_each(|name| {
        match fs::accessat(fs::CWD, &name[..], Access::READ_OK, AtFlags::EACCESS) {
            // Some sandboxes refuse faccessat2. The open will then tell.
            Ok(()) | Err(rustix::io::Errno::PERM | rustix::io::Errno::NOSYS) => Ok(()),
            Err(error) => Err(failure("cannot read", name, error)),
        }
    })
}

fn stat(name: &[u8]) -> Option<Stat> {
    if name == b"-" { fs::fstat(rustix::stdio::stdin()) } else { fs::stat(name) }.ok()
}

/// Whether the input of this name is `file`.
pub fn is_file(name: &[u8], file: &Stat) -> bool {
    stat(name).is_some_and(|stat| fd::same_file(&stat, file))
}

/// The size that the input of this name claims, which for a stream is 0.
pub fn size(name: &[u8]) -> u64 {
    stat(name).map_or(0, |stat| stat.st_size as u64)
}

/// The fewest bytes that the input of this name has. Standard input may have been read in part, and files in
/// `/sys` claim a page that they do not fill.
pub fn least_size(name: &[u8]) -> u64 {
    stat(name).filter(|stat| name != b"-" && stat.st_blocks > 0).map_or(0, |stat| stat.st_size as u64)
}

/// The sum of the inputs' sizes. `None` if any is a stream.
pub fn total_size(names: &[Vec<u8>]) -> Option<u64> {
    let of_file = |name: &Vec<u8>| stat(name).filter(|stat| fd::file_type(stat) == FileType::RegularFile);
    names.iter().map(|name| of_file(name).map(|stat| stat.st_size as u64)).sum()
}
