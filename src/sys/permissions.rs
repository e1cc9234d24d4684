//! Changing the mode of a file that cannot be opened.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use rustix::io::Errno;
use rustix::path::Arg;

/// The same on every architecture. The call came with Linux 6.6.
const FCHMODAT2: libc::c_long = 452;

/// Sets the mode of `name` in `directory`, and fails if that is a symbolic link.
pub fn set_without_following(directory: BorrowedFd<'_>, name: &[u8], mode: u32) -> Result<(), Errno> {
    let (directory, flags) = (directory.as_raw_fd(), libc::AT_SYMLINK_NOFOLLOW);
    name.into_with_c_str(|name| {
        // SAFETY: `name` is a C string that outlives both calls, and the rest are plain numbers.
        let succeeded = unsafe {
            // Where the kernel lacks the call, the C library gets the same effect through `/proc`.
            libc::syscall(FCHMODAT2, directory, name.as_ptr(), mode, flags) == 0
                || libc::fchmodat(directory, name.as_ptr(), mode, flags) == 0
        };
        if succeeded {
            Ok(())
        } else {
            Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO))
        }
    })
}
