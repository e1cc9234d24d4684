//! Changing a file's mode and owner through the C library, where fakeroot and its like see it.
//! rustix makes some of these calls itself, even with `use-libc`.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use libc::{AT_SYMLINK_NOFOLLOW, c_long};
use rustix::io::{Errno, Result, retry_on_intr};
use rustix::path::Arg;

/// The same on every architecture. The call came with Linux 6.6.
const FCHMODAT2: c_long = 452;
const UNCHANGED: u32 = u32::MAX;

pub fn set_mode(file: BorrowedFd<'_>, mode: u32) -> Result<()> {
    // SAFETY: it takes plain numbers.
    call(|| unsafe { libc::fchmod(file.as_raw_fd(), mode) })
}

/// Fails if `name` is a symbolic link.
pub fn set_mode_at(directory: BorrowedFd<'_>, name: &[u8], mode: u32) -> Result<()> {
    let directory = directory.as_raw_fd();
    let name = name.into_c_str()?;
    // SAFETY: `name` is a C string that outlives the call, and the rest are plain numbers.
    call(|| unsafe { libc::fchmodat(directory, name.as_ptr(), mode, AT_SYMLINK_NOFOLLOW) }).or_else(|error| {
        // Before 2.39, glibc needs `/proc` for this. The kernel may not.
        // SAFETY: as above.
        call(|| unsafe { libc::syscall(FCHMODAT2, directory, name.as_ptr(), mode, AT_SYMLINK_NOFOLLOW) })
            .or(Err(error))
    })
}

pub fn set_owner(file: BorrowedFd<'_>, user: Option<u32>, group: u32) -> Result<()> {
    // SAFETY: it takes plain numbers.
    call(|| unsafe { libc::fchown(file.as_raw_fd(), user.unwrap_or(UNCHANGED), group) })
}

/// Changes a symbolic link itself.
pub fn set_owner_at(directory: BorrowedFd<'_>, name: &[u8], user: Option<u32>, group: u32) -> Result<()> {
    let directory = directory.as_raw_fd();
    let name = name.into_c_str()?;
    let user = user.unwrap_or(UNCHANGED);
    // SAFETY: `name` is a C string that outlives the call, and the rest are plain numbers.
    call(|| unsafe { libc::fchownat(directory, name.as_ptr(), user, group, AT_SYMLINK_NOFOLLOW) })
}

fn call<Code: Into<c_long>>(function: impl Fn() -> Code) -> Result<()> {
    retry_on_intr(|| match function().into() {
        0 => Ok(()),
        _ => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO)),
    })
}
