//! An output file whose name the applet has made up, and which may therefore be the input.

use std::os::fd::OwnedFd;

use pipebox::sys::fd;
use rustix::fs::{self, FileType, Stat};

use crate::common::cli::{Exit, quote};

/// Empties `file`, or fails if it is the `input`. Returns whether it is a regular file.
pub fn empty_unless_input(file: &OwnedFd, name: &[u8], input: &Stat) -> Result<bool, Exit> {
    let stat =
        fs::fstat(file).map_err(|error| fatal!("failed to stat ", quote::always(name), ": ", error))?;
    if fd::same_file(&stat, input) {
        return Err(fatal!(quote::always(name), " would overwrite input; aborting"));
    }
    let is_regular = fd::file_type(&stat) == FileType::RegularFile;
    // ext4 starts writing a truncated file to the disk when it is closed.
    if is_regular && stat.st_size > 0 {
        fs::ftruncate(file, 0)
            .map_err(|error| fatal!(quote::if_needed(name), ": error truncating: ", error))?;
    }
    Ok(is_regular)
}
