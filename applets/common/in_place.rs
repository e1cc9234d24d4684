//! `-o` on one of the inputs, which keeps its old content until the result is whole, where there is space.
//!
//! The result is staged in a temporary file, and the contents are then exchanged. Where no second copy can be
//! had, the file is overwritten as the GNU tools do it, unless the result is known not to fit.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;

use pipebox::fs::exchange::{self, Unreplaced};
use pipebox::fs::space;
use pipebox::fs::temporary::{self, TempFile};
use pipebox::sys::termination::Deferral;
use pipebox::sys::{fd, tuning};
use rustix::fs::{self, OFlags};
use rustix::io::Errno;

use crate::common::cli::{Exit, quote};

const COPY_SIZE: usize = 256 << 10;

/// What is known of the result's size before it is written.
#[derive(Clone, Copy)]
pub struct SizeEstimate {
    /// The result has at least this many bytes. `sort -u` may leave almost none.
    pub least: u64,
    /// The bytes of the input, as far as they are known.
    pub likely: u64,
    /// The space on the target's disk that sort's runs may give back while the result is written.
    pub in_runs: u64,
}

impl SizeEstimate {
    /// The size of a result that is in memory.
    pub fn exactly(len: u64) -> Self {
        Self { least: len, likely: len, in_runs: 0 }
    }
}

/// The writer of the result.
pub struct InPlace<'a> {
    name: &'a [u8],
    target: &'a File,
    size: SizeEstimate,
    /// The most that the target can hold, once all temporary files are gone.
    capacity: u64,
    /// The bytes of the result in the stage, or else in the target.
    written: u64,
    has_lost_content: bool,
    mode: Mode<'a>,
}

/// Where the result is being written.
enum Mode<'a> {
    Staging(Stage<'a>),
    /// The old content is being lost, so signals wait until the new one is whole.
    Overwriting {
        _signals: Deferral,
    },
}

/// The temporary file that holds the result so far.
struct Stage<'a> {
    file: File,
    _temporary: TempFile,
    directory: &'a [u8],
}

impl<'a> Stage<'a> {
    /// An empty file in the first of `directories` that allows one and has `size` bytes free.
    fn create(directories: &'a [Vec<u8>], size: u64) -> Option<Self> {
        let mut created = directories.iter().filter_map(|directory| {
            let (temporary, file) = TempFile::create_in(directory).ok()?;
            Some(Self { file: file.into(), _temporary: temporary, directory })
        });
        created.find(|stage| space::available_beside(&stage.file) >= size)
    }
}

impl<'a> InPlace<'a> {
    /// Stages the result in one of `directories`, if it can. No input may be read from `target` any more.
    pub fn begin(
        name: &'a [u8],
        target: &'a File,
        directories: &'a [Vec<u8>],
        size: SizeEstimate,
    ) -> Result<Self, Exit> {
        // The exchange reads the old content.
        let is_readable = fs::fcntl_getfl(target).is_ok_and(|flags| flags.contains(OFlags::RDWR));
        let capacity = capacity(target, size.in_runs);
        check_fit(size.least, capacity).map_err(|error| write_failure(name, error))?;
        let stage = if is_readable { Stage::create(directories, size.likely) } else { None };
        let mode = stage.map_or_else(|| Mode::Overwriting { _signals: Deferral::begin() }, Mode::Staging);
        Ok(Self { name, target, size, capacity, written: 0, has_lost_content: false, mode })
    }

    pub fn write(&mut self, lines: &[u8]) -> Result<(), Exit> {
        if let Mode::Staging(stage) = &self.mode {
            match fd::write_all(stage.file.as_fd(), lines) {
                Ok(()) => {
                    self.written += lines.len() as u64;
                    return Ok(());
                }
                Err(error) if space::is_exhaustion(&error) => self.give_up_staging(lines.len() as u64)?,
                Err(error) => return Err(stage_failure(stage.directory, error)),
            }
        }
        self.overwrite(lines)
    }

    pub fn finish(mut self) -> Result<(), Exit> {
        if let Mode::Staging(stage) = &self.mode {
            temporary::check_length(&stage.file, self.written)
                .map_err(|error| stage_failure(stage.directory, error))?;
            if self.written <= capacity(self.target, 0) {
                return exchange::replace_content(self.target, &stage.file).map_err(|it| self.failure(it));
            }
            self.give_up_staging(0)?;
        }
        self.target.set_len(self.written).map_err(|error| self.overwrite_failure(error))
    }

    /// Moves what has been staged to the target, and frees its space. At least `more` bytes are yet to come.
    fn give_up_staging(&mut self, more: u64) -> Result<(), Exit> {
        let overwriting = Mode::Overwriting { _signals: Deferral::begin() };
        let Mode::Staging(stage) = std::mem::replace(&mut self.mode, overwriting) else { return Ok(()) };
        let staged = std::mem::take(&mut self.written);
        check_fit(staged + more, self.capacity).map_err(|error| self.failure(Unreplaced::Restored(error)))?;
        // A part of the write that failed may have got through.
        let _ = stage.file.set_len(staged);
        let mut buffer = vec![0; tuning::shrunk_in_tests(COPY_SIZE)];
        while self.written < staged {
            let len = (staged - self.written).min(buffer.len() as u64);
            let bytes = &mut buffer[..len as usize];
            stage.file.read_exact_at(bytes, self.written).map_err(|error| self.overwrite_failure(error))?;
            space::punch_hole(&stage.file, self.written..self.written + len);
            self.overwrite(bytes)?;
        }
        Ok(())
    }

    /// Writes over the old content, which on most file systems takes no new space.
    fn overwrite(&mut self, mut lines: &[u8]) -> Result<(), Exit> {
        let mut has_truncated = false;
        while !lines.is_empty() {
            match fd::write(self.target.as_fd(), lines) {
                Ok(count) => {
                    self.written += count as u64;
                    self.has_lost_content = true;
                    lines = &lines[count..];
                }
                // A copy-on-write file system needs the space of the old content first.
                Err(error) if space::is_exhaustion(&error) && !has_truncated && self.may_truncate() => {
                    self.target.set_len(self.written).map_err(|error| self.overwrite_failure(error))?;
                    self.has_lost_content = true;
                    has_truncated = true;
                }
                Err(error) => return Err(self.overwrite_failure(error)),
            }
        }
        Ok(())
    }

    /// Old content that is still whole is given up only if the disk really lacks the space.
    fn may_truncate(&self) -> bool {
        self.has_lost_content || space::available_beside(self.target) < self.size.likely
    }

    fn overwrite_failure(&self, error: io::Error) -> Exit {
        self.failure(if self.has_lost_content {
            Unreplaced::Damaged(error)
        } else {
            Unreplaced::Restored(error)
        })
    }

    fn failure(&self, unreplaced: Unreplaced) -> Exit {
        match unreplaced {
            Unreplaced::Restored(error) => write_failure(self.name, error),
            Unreplaced::Damaged(error) => {
                fatal!(
                    "write failed: ",
                    quote::if_needed(self.name),
                    ": ",
                    error,
                    "; it could not be restored"
                )
            }
        }
    }
}

fn write_failure(name: &[u8], error: io::Error) -> Exit {
    fatal!("write failed: ", quote::if_needed(name), ": ", error)
}

fn stage_failure(directory: &[u8], error: io::Error) -> Exit {
    fatal!("write failed: temporary file in ", quote::always(directory), ": ", error)
}

/// The size that `target` can grow to, once `freed` bytes of its disk have been given back.
pub fn capacity(target: &File, freed: u64) -> u64 {
    let len = target.metadata().map_or(u64::MAX, |status| status.len());
    len.saturating_add(space::available_beside(target)).saturating_add(freed)
}

/// Fails if a file of that `capacity` cannot come to hold `len` bytes.
pub fn check_fit(len: u64, capacity: u64) -> io::Result<()> {
    if len > space::file_size_limit() {
        return Err(Errno::FBIG.into());
    }
    if len > capacity {
        return Err(Errno::NOSPC.into());
    }
    Ok(())
}
