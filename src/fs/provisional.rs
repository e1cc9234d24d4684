//! Output files that are removed when the process ends, unless it has confirmed them.
//!
//! That covers an error, running out of memory, and every signal that can be caught.

use std::ffi::CString;
use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::{CWD, OFlags};

use crate::sys::fd;
use crate::sys::termination::Deferral;

/// Creates a provisional file, and opens it for writing. Fails with EEXIST if the name is taken.
pub fn create(name: &[u8]) -> io::Result<OwnedFd> {
    let _signals = Deferral::begin();
    let file = fd::open(name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL)?;
    adopt(name);
    Ok(file)
}

/// Makes an existing file provisional.
pub fn adopt(name: &[u8]) {
    if let Ok(name) = CString::new(name) {
        Deferral::begin().list_for_removal(CWD, &name);
    }
}

/// Lets the files with these names stay. A signal removes all of them or none.
pub fn confirm(names: impl IntoIterator<Item = Vec<u8>>) {
    let signals = Deferral::begin();
    for name in names.into_iter().flat_map(CString::new) {
        signals.unlist(CWD, &name);
    }
}
