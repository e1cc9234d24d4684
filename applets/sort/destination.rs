//! Where the sorted lines go.

use std::os::fd::AsFd;

use pipebox::output::Output;
use pipebox::sys::{IoError, fd, process};
use rustix::fs::{self, FileType, OFlags, Stat};

use super::inputs::{self, failure};
use super::memory::Emit;
use super::options::Options;
use super::passes::LastPass;
use super::runs::SortedRun;
use crate::common::cli::{Exit, base_name, quote};
use crate::common::in_place::{self, InPlace, SizeEstimate};

/// The size of stdio's buffer. GNU says "fflush failed", and not "write failed", if all its output fitted in
/// that.
const C_BUFFER: u64 = 4096;

/// The output. A file that `-o` names replaces standard output, which saves a descriptor.
pub struct Destination<'a> {
    /// From `-o`.
    name: Option<&'a [u8]>,
    /// The status of a regular file, as it was opened.
    regular: Option<Stat>,
    /// Whether the file is an input too.
    is_input: bool,
    /// Whether it keeps its content until the result is whole.
    is_staged: bool,
}

impl<'a> Destination<'a> {
    /// Opens the file early, so that a mistake shows before the work is done. Nothing is emptied yet.
    pub fn open(options: &Options<'a>, inputs: &[Vec<u8>]) -> Result<Self, Exit> {
        let name = options.output;
        let open = |name: &[u8], flags: OFlags| fd::open(name, flags).and_then(fd::replace_stdout);
        if let Some(name) = name {
            open(name, OFlags::WRONLY | OFlags::CREATE)
                .map_err(|error| failure("open failed", name, error))?;
        } else if !options.merge {
            return Ok(Self { name, regular: None, is_input: false, is_staged: false });
        }
        let regular =
            fs::fstat(rustix::stdio::stdout()).ok().filter(|it| fd::file_type(it) == FileType::RegularFile);
        let is_input = regular.is_some_and(|file| inputs.iter().any(|input| inputs::is_file(input, &file)));
        // A merge of CSV may meet a quote that is not closed, long after its first output.
        let is_staged =
            is_input || (options.csv && options.merge && regular.is_some_and(|file| file.st_size > 0));
        if is_staged && let Some(name) = name {
            // One that cannot be read is overwritten without a way back.
            let _ = open(name, OFlags::RDWR);
        }
        Ok(Self { name, regular, is_input, is_staged })
    }

    /// Whether the input of this name is the output, so that it must be read before anything is written.
    pub fn overwrites(&self, input: &[u8]) -> bool {
        self.is_input && self.regular.is_some_and(|file| inputs::is_file(input, &file))
    }

    /// The directory of an `-o` file that is staged. It is the first choice for a second copy, since `/tmp`
    /// may be far smaller.
    pub fn directory(&self) -> Option<Vec<u8>> {
        if !self.is_staged {
            return None;
        }
        let name = self.name?;
        Some([&name[..name.len() - base_name(name).len()], b"."].concat())
    }

    /// Whether an input is at stake because a result of `len` bytes would not fit.
    pub fn is_too_small_for(&self, len: u64) -> bool {
        self.directory().is_some()
            && in_place::check_fit(len, in_place::capacity(fd::stdout_as_file(), 0)).is_err()
    }

    /// The space that `run` will give back to an input that is overwritten.
    pub fn space_in(&self, run: &SortedRun<'_>) -> u64 {
        match &self.regular {
            Some(file) if self.is_input => run.space_beside(file),
            _ => 0,
        }
    }

    pub fn last_pass(&self) -> LastPass {
        LastPass {
            reserved_descriptors: usize::from(self.directory().is_some()),
            must_verify: self.name.is_some() && self.regular.is_some_and(|file| file.st_size > 0),
        }
    }

    /// Writes the lines that `produce` emits. A second copy goes to one of `directories`.
    pub fn write(
        &self,
        out: &mut Output<'_>,
        directories: &[Vec<u8>],
        size: SizeEstimate,
        is_live: bool,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        let Some(name) = self.name else { return write_to(out, b"standard output", is_live, produce) };
        if self.is_staged {
            let mut writer = InPlace::begin(name, fd::stdout_as_file(), directories, size)?;
            produce(&mut |lines| writer.write(lines))?;
            return writer.finish();
        }
        if self.regular.is_some() {
            fs::ftruncate(out.as_fd(), 0)
                .map_err(|error| fatal!(quote::if_needed(name), ": error truncating: ", error))?;
        }
        write_to(out, name, is_live, produce)
    }
}

/// With `is_live`, nothing is held back, since `produce` may wait for input.
fn write_to(
    out: &mut Output<'_>,
    name: &[u8],
    is_live: bool,
    produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let mut emit = |lines: &[u8]| Ok(if is_live { out.flush_with(lines) } else { out.write(lines) }?);
    let mut result = produce(&mut emit);
    if result.is_ok() {
        result = out.flush().map_err(Exit::from);
    }
    match result {
        Err(Exit::Io(IoError::Write(error))) => {
            let what = if out.bytes_offered() > C_BUFFER { "write failed" } else { "fflush failed" };
            Err(fatal!(
                what,
                ": ",
                quote::if_needed(name),
                ": ",
                error,
                "\n",
                process::name(),
                ": write error"
            ))
        }
        result => result,
    }
}
