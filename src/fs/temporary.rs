//! Private temporary files, which are gone when the process ends.

use std::ffi::CString;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::{self, CWD, OFlags, SeekFrom};
use rustix::io::{Errno, fcntl_dupfd_cloexec};

use super::open::{above_stderr, open_anywhere, open_in};
use super::path_at::PathAt;
use crate::sys::termination::Deferral;
use crate::sys::{fd, process};

/// The directory for temporary files where `TMPDIR` names none.
pub const USUAL_DIRECTORY: &[u8] = b"/tmp";
/// What a temporary name starts with, unless an applet has a prefix of its own.
pub(super) const USUAL_PREFIX: &str = ".pipebox-";
const PRIVATE: u32 = 0o600;

/// `TMPDIR`, or else the usual directory.
pub fn default_directory() -> Vec<u8> {
    process::env("TMPDIR").filter(|directory| !directory.is_empty()).unwrap_or_else(|| USUAL_DIRECTORY.into())
}

/// A temporary file that only its owner can open. It is deleted when this is dropped.
///
/// A nameless file is best, since not even SIGKILL leaves it behind. But it holds a descriptor, and many file
/// systems and sandboxes have none. A named file holds no descriptor, and is removed on exit and on every
/// signal that can be caught. It keeps its name while it is in use: on FUSE and on Windows drives, a file that
/// has lost its name has no status.
#[derive(Debug)]
pub struct TempFile(Kind);

/// What keeps a temporary file in being.
#[derive(Debug)]
enum Kind {
    Nameless(OwnedFd),
    Named(TempName<'static>),
}

impl TempFile {
    /// Creates an empty file, nameless if that can be had. Also returns a descriptor to read and write it.
    pub fn create_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        Self::create_nameless_in(directory).or_else(|_| Self::create_named_in(directory))
    }

    fn create_nameless_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        let file = open_in(CWD, directory, OFlags::TMPFILE | OFlags::RDWR | OFlags::EXCL, PRIVATE)?;
        fs::fstat(&file)?;
        let writer = fcntl_dupfd_cloexec(&file, 3)?;
        Ok((Self(Kind::Nameless(file)), writer))
    }

    /// Like `create_in`, for a caller that has no descriptor to spare while the file is not in use.
    pub fn create_named_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        let stem = [directory, b"/", USUAL_PREFIX.as_bytes()].concat();
        let (name, writer) = TempName::create_file(CWD, &stem, PRIVATE)?;
        Ok((Self(Kind::Named(name)), writer))
    }

    /// A descriptor to read and write the file from its start. Only one may be in use at a time.
    pub fn open(&self) -> io::Result<OwnedFd> {
        match &self.0 {
            Kind::Nameless(file) => {
                fs::seek(file, SeekFrom::Start(0))?;
                Ok(fcntl_dupfd_cloexec(file, 3)?)
            }
            Kind::Named(name) => fd::open(name.at().name, OFlags::RDWR | OFlags::NOFOLLOW),
        }
    }
}

/// A file's name that nobody can guess. It is unlinked on drop, on exit and on every signal that can be caught.
#[derive(Debug)]
pub(super) struct TempName<'a> {
    directory: BorrowedFd<'a>,
    name: CString,
    /// False once the name is known to be gone.
    exists: bool,
}

impl<'a> TempName<'a> {
    /// Has `make` create a file in `directory`, named `stem` and 16 random hex digits.
    pub fn create<T>(
        directory: BorrowedFd<'a>,
        stem: &[u8],
        make: impl FnOnce(&PathAt<'_>) -> Result<T, Errno>,
    ) -> Result<(Self, T), Errno> {
        let digits = format!("{:016x}", RandomState::new().hash_one(0));
        let name = CString::new([stem, digits.as_bytes()].concat()).or(Err(Errno::INVAL))?;
        let deferral = Deferral::begin();
        let made = make(&PathAt::new(directory, name.as_bytes()))?;
        deferral.list_for_removal(directory, &name);
        Ok((Self { directory, name, exists: true }, made))
    }

    /// Like `create`, for an empty regular file. Also returns a descriptor to read and write it.
    pub fn create_file(directory: BorrowedFd<'a>, stem: &[u8], mode: u32) -> Result<(Self, OwnedFd), Errno> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL;
        let (name, file) =
            Self::create(directory, stem, |new| open_anywhere(directory, new.name, flags, mode))?;
        Ok((name, above_stderr(file)?))
    }

    pub fn at(&self) -> PathAt<'_> {
        PathAt::new(self.directory, self.name.as_bytes())
    }

    /// Makes the file permanent, under the name `to`.
    pub fn rename_to(mut self, to: &PathAt<'_>, overwrite: bool) -> Result<(), Errno> {
        self.at().rename_to(to, overwrite)?;
        self.exists = false;
        Ok(())
    }

    /// Like dropping it, but reports a failure.
    pub fn remove(mut self) -> Result<(), Errno> {
        self.exists = false;
        self.at().remove()
    }
}

impl Drop for TempName<'_> {
    fn drop(&mut self) {
        if self.exists {
            let _ = self.at().remove();
        }
        Deferral::begin().unlist(self.directory, &self.name);
    }
}

/// The error for data that came back from a temporary file, or from a program, longer or shorter than it went in.
pub fn length_mismatch(sent: u64, returned: u64) -> io::Error {
    io::Error::other(format!("{sent} bytes went in, but {returned} came back"))
}

/// Fails unless `file` holds the `written` bytes, and no more.
pub fn check_length(file: impl AsFd, written: u64) -> io::Result<()> {
    let size = fs::fstat(file)?.st_size as u64;
    if size == written { Ok(()) } else { Err(length_mismatch(written, size)) }
}
