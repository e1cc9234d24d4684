//! Reads, writes, opens and closes that retry after EINTR, and wait after EAGAIN.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::sync::LazyLock;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, Mode, OFlags, Stat, fstat};
use rustix::io::{Errno, retry_on_intr};

/// On AMD's Zen, the kernel copies three times slower if the destination is a few bytes further into its page
/// than the source. Offsets that agree up to a multiple of this rule that out.
pub const COPY_ALIGNMENT: usize = 64;

/// Waits until `fd` is ready for `events`, has failed or has been hung up.
pub fn wait(fd: BorrowedFd<'_>, events: PollFlags) -> io::Result<()> {
    retry_on_intr(|| poll(&mut [PollFd::new(&fd, events)], None))?;
    Ok(())
}

/// Whether a read would return without waiting.
pub fn is_readable(fd: BorrowedFd<'_>) -> bool {
    is_readable_within(fd, Duration::ZERO)
}

pub fn is_readable_within(fd: BorrowedFd<'_>, timeout: Duration) -> bool {
    let timeout = Timespec::try_from(timeout).ok();
    poll(&mut [PollFd::new(&fd, PollFlags::IN)], timeout.as_ref()).is_ok_and(|ready| ready > 0)
}

/// Repeats `call` after EINTR, and after EAGAIN once `fd` is ready.
pub fn retry_when_ready<T>(
    fd: BorrowedFd<'_>,
    events: PollFlags,
    mut call: impl FnMut() -> Result<T, Errno>,
) -> io::Result<T> {
    loop {
        match call() {
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => wait(fd, events)?,
            result => return Ok(result?),
        }
    }
}

pub fn read(fd: BorrowedFd<'_>, buffer: &mut [u8]) -> io::Result<usize> {
    retry_when_ready(fd, PollFlags::IN, || rustix::io::read(fd, &mut *buffer))
}

/// Fills `buffer` from `offset`, and returns less only at the end of the file.
pub fn read_at(fd: BorrowedFd<'_>, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let filled = read_at_unchecked(fd, buffer, offset)?;
    Ok(len_before_truncation(fd, &buffer[..filled], |_| Some(offset)))
}

/// Like `read_at`, for a caller that finds out by itself whether the file was truncated meanwhile.
pub(crate) fn read_at_unchecked(fd: BorrowedFd<'_>, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match retry_on_intr(|| rustix::io::pread(fd, &mut buffer[filled..], offset + filled as u64))? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}

/// Returns how many leading `bytes`, just read, are real data. `offset(size)` returns where the read began, given
/// the file's size now, or `None` to skip the check.
///
/// A read that meets a truncation can return the zeros with which the kernel fills the rest of the last page.
pub(crate) fn len_before_truncation(
    fd: BorrowedFd<'_>,
    bytes: &[u8],
    offset: impl FnOnce(u64) -> Option<u64>,
) -> usize {
    /// Searching this much for a zero is quicker than a system call.
    const SHORT: usize = 8 << 10;
    if (bytes.len() > SHORT || memchr::memchr(0, bytes).is_some())
        && let Ok(stat) = fstat(fd)
        && file_type(&stat) == FileType::RegularFile
        // An empty file has no last page, and those in `/proc` only claim to be empty.
        && let size @ 1.. = stat.st_size as u64
        && let Some(offset) = offset(size)
    {
        let within = size.saturating_sub(offset).min(bytes.len() as u64) as usize;
        return memchr::memchr(0, &bytes[within..]).map_or(bytes.len(), |zero| within + zero);
    }
    bytes.len()
}

/// Fills `buffer` from `offset` if it is in the page cache (RWF_NOWAIT), and says whether it did.
pub(crate) fn read_if_cached(fd: BorrowedFd<'_>, buffer: &mut [u8], offset: u64) -> bool {
    let len = buffer.len();
    rustix::io::preadv2(fd, &mut [io::IoSliceMut::new(buffer)], offset, rustix::io::ReadWriteFlags::NOWAIT)
        == Ok(len)
}

/// Repeats a write of at least one byte until some are written.
pub(crate) fn retry_write(
    fd: BorrowedFd<'_>,
    write: impl FnMut() -> Result<usize, Errno>,
) -> io::Result<usize> {
    match retry_when_ready(fd, PollFlags::OUT, write)? {
        // Some drivers say "full" this way.
        0 => Err(Errno::NOSPC.into()),
        count => Ok(count),
    }
}

/// Writes some of `bytes`, which are not empty, and returns how many.
pub fn write(fd: BorrowedFd<'_>, bytes: &[u8]) -> io::Result<usize> {
    retry_write(fd, || rustix::io::write(fd, bytes))
}

pub fn write_all(fd: BorrowedFd<'_>, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[write(fd, bytes)?..];
    }
    Ok(())
}

/// Opens `path`. A file that this creates gets mode 0666, less the umask.
pub fn open(path: &[u8], flags: OFlags) -> io::Result<OwnedFd> {
    let mode = Mode::from_raw_mode(0o666);
    move_above_stderr(retry_on_intr(|| rustix::fs::open(path, flags | OFlags::CLOEXEC, mode))?)
}

/// Moves `fd` above 2, so that it never stands in for a standard descriptor that the parent closed.
pub fn move_above_stderr(fd: OwnedFd) -> io::Result<OwnedFd> {
    if fd.as_raw_fd() > 2 { Ok(fd) } else { Ok(rustix::io::fcntl_dupfd_cloexec(&fd, 3)?) }
}

/// Makes `file` the standard output, and frees its own descriptor.
pub fn replace_stdout(file: OwnedFd) -> io::Result<()> {
    Ok(retry_on_intr(|| rustix::stdio::dup2_stdout(&file))?)
}

/// Standard output, for the calls that only a `File` has.
pub fn stdout_as_file() -> &'static File {
    // SAFETY: a static is never dropped, so this never closes the descriptor.
    static STDOUT: LazyLock<File> = LazyLock::new(|| unsafe { File::from_raw_fd(1) });
    &STDOUT
}

/// How many more descriptors can be opened, up to `most`. Any number below the limit may have been inherited,
/// so they are counted by taking them.
pub fn free_descriptors(most: usize) -> usize {
    let first = open(b"/", OFlags::PATH).ok();
    let taken: Vec<_> = std::iter::successors(first, |last| rustix::io::fcntl_dupfd_cloexec(last, 3).ok())
        .take(most)
        .collect();
    taken.len()
}

/// A pipe for this process's own use: its read end and its write end.
pub fn private_pipe() -> io::Result<(OwnedFd, OwnedFd)> {
    let (read_end, write_end) = rustix::pipe::pipe_with(rustix::pipe::PipeFlags::CLOEXEC)?;
    Ok((move_above_stderr(read_end)?, move_above_stderr(write_end)?))
}

/// Closes `fd` and reports the write errors that NFS and quotas hold back until then.
pub fn close(fd: OwnedFd) -> io::Result<()> {
    close_raw(fd.into_raw_fd())
}

/// Closes standard output, as the last thing before the process exits.
pub(crate) fn close_stdout() -> io::Result<()> {
    close_raw(1)
}

fn close_raw(fd: RawFd) -> io::Result<()> {
    // SAFETY: the callers give up `fd`. Nothing reuses the number of a standard one: see `move_above_stderr`.
    if unsafe { libc::close(fd) } == 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    // Linux has closed the descriptor even after EINTR.
    if error.kind() == io::ErrorKind::Interrupted { Ok(()) } else { Err(error) }
}

pub fn file_type(stat: &Stat) -> FileType {
    FileType::from_raw_mode(stat.st_mode)
}

pub fn same_file(one: &Stat, other: &Stat) -> bool {
    (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
}

/// A standard descriptor, or one that was opened here and closes when dropped.
#[derive(Debug)]
pub enum Descriptor {
    Standard(BorrowedFd<'static>),
    Opened(OwnedFd),
}

impl AsFd for Descriptor {
    fn as_fd(&self) -> BorrowedFd<'_> {
        match self {
            Self::Standard(fd) => *fd,
            Self::Opened(fd) => fd.as_fd(),
        }
    }
}

impl io::Read for Descriptor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read(self.as_fd(), buffer)
    }
}

#[test]
fn only_zeros_past_the_new_end_are_dropped() {
    let file = tempfile::tempfile().unwrap();
    for (size, kept) in [(0, 6), (4, 1), (11, 1), (12, 4), (15, 5), (16, 6), (99, 6)] {
        file.set_len(size).unwrap();
        assert_eq!(len_before_truncation(file.as_fd(), b"a\0bc\0\0", |_| Some(10)), kept, "{size}");
    }
}
