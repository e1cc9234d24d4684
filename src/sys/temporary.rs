//! Private temporary files that have no name, and so are gone however the process ends.

use std::hash::{BuildHasher, RandomState};
use std::os::fd::OwnedFd;
use std::{io, mem, ptr};

use rustix::fs::{self, Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};

use super::{fd, process};

pub const USUAL_FOLDER: &[u8] = b"/tmp";

/// `TMPDIR`, or else the usual folder.
pub fn default_folder() -> Vec<u8> {
    process::env("TMPDIR").filter(|folder| !folder.is_empty()).unwrap_or_else(|| USUAL_FOLDER.into())
}

/// An empty file in `folder`, open for reading and writing.
pub fn create_in(folder: &[u8]) -> io::Result<OwnedFd> {
    let file = match open(folder, OFlags::TMPFILE) {
        // NFS, FAT and most FUSE file systems have no unnamed files.
        Err(Errno::OPNOTSUPP | Errno::ISDIR | Errno::INVAL) => without_signals(|| create_and_unlink(folder)),
        unnamed => unnamed,
    };
    fd::off_standard(file?)
}

fn open(path: &[u8], flags: OFlags) -> Result<OwnedFd, Errno> {
    let flags = flags | OFlags::RDWR | OFlags::EXCL | OFlags::CLOEXEC;
    retry_on_intr(|| fs::open(path, flags, Mode::RUSR | Mode::WUSR))
}

fn create_and_unlink(folder: &[u8]) -> Result<OwnedFd, Errno> {
    let name = format!("/.pipebox-{:016x}", RandomState::new().hash_one(0));
    let path = [folder, name.as_bytes()].concat();
    let file = open(&path, OFlags::CREATE)?;
    fs::unlink(path).map(|()| file)
}

/// Holds this thread's signals back until `work` is done.
pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: zeroed sets are valid, and the pointers are to live ones.
    unsafe {
        let (mut all, mut before): (libc::sigset_t, libc::sigset_t) = mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        let result = work();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        result
    }
}
