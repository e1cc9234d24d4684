//! The directory that an option names.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::common::cli::{Exit, quote};

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn quoted(path: &Path) -> Vec<u8> {
    quote::always(path.as_os_str().as_bytes())
}

pub fn create(directory: &Path) -> Result<(), Exit> {
    fs::create_dir_all(directory)
        .map_err(|error| fatal!("cannot create directory ", quoted(directory), ": ", error))
}
