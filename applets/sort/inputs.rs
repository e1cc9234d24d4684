//! sort's input files: their names, their opening, and their headers.

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;
use pipebox::sys::fd;
use rustix::fs::{self, Access, AtFlags, Stat};

use super::memory::Emit;
use super::options::Options;
use crate::common::cli::{Context, Exit, operands, quote};
use crate::common::name_list;

/// `WHAT: NAME: reason`, the form of most of sort's diagnostics.
pub fn failure(what: &str, name: &[u8], error: impl Into<io::Error>) -> Exit {
    let error = error.into();
    if memory::is_exhaustion(&error) {
        return fatal!("memory exhausted");
    }
    fatal!(what, ": ", quote::if_needed(name), ": ", error)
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

/// Emits the rest of `input` as it is.
pub fn copy(input: &mut Input<'_>, name: &[u8], emit: &mut Emit<'_>) -> Result<(), Exit> {
    let mut buffer = vec![0; 128 << 10];
    loop {
        match input.read_to(&mut buffer).map_err(|error| failure("read failed", name, error))? {
            0 => return Ok(()),
            count => emit(&buffer[..count])?,
        }
    }
}

/// The lines that `--header` sets aside.
pub struct Header {
    lines: usize,
    terminator: u8,
    pub text: Vec<u8>,
    first_file: Vec<u8>,
}

impl Header {
    pub fn new(options: &Options<'_>) -> Self {
        Self {
            lines: options.header_lines,
            terminator: options.terminator(),
            text: Vec::new(),
            first_file: Vec::new(),
        }
    }

    /// Consumes the header of `input`, which must be that of the files before it unless it is empty.
    pub fn take(&mut self, input: &mut Input<'_>, name: &[u8]) -> Result<(), Exit> {
        let mut text = Vec::new();
        let nothing_to_flush = &mut Output::in_memory(0);
        for _ in 0..self.lines {
            let line = input
                .next_line(self.terminator, nothing_to_flush)
                .map_err(|error| read_failure(name, error))?;
            let Some(line) = line else { break };
            text.extend_from_slice(line.strip_suffix(&[self.terminator]).unwrap_or(line));
            text.push(self.terminator);
        }
        if self.text.is_empty() {
            self.text = text;
            self.first_file = name.to_vec();
        } else if !text.is_empty() && text != self.text {
            let name = quote::always(name);
            let first = quote::always(&self.first_file);
            return Err(fatal!("the header of ", name, " differs from that of ", first));
        }
        Ok(())
    }
}
