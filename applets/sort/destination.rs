//! Where the sorted lines go.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::{AsFd, OwnedFd};

use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::output::{self, Output};
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::{process, temporary};
use rustix::fs::{self, FileType, OFlags};

use super::inputs::{self, failure};
use super::memory::Emit;
use super::rewrite::{self, Unreplaced};
use super::temporary::{Store, write_failure};
use crate::common::cli::{Context, Failure, base_name, quote};

/// The reference words a failed write in another way if all its output fitted in C's buffer.
const C_BUFFER: u64 = 4096;

pub enum Destination<'a> {
    StandardOutput,
    /// Standard output, which is also a file that is being merged.
    Input,
    File(&'a [u8], OwnedFd),
    /// `-o` names an input, which must stay whole until the result is.
    InPlace(&'a [u8], File),
}

impl<'a> Destination<'a> {
    /// Opens the file early, so that a mistake shows before the work is done. Nothing is emptied yet.
    pub fn open(name: Option<&'a [u8]>, inputs: &[Vec<u8>], is_merge: bool) -> Result<Self, Failure> {
        let is_input = |file: std::os::fd::BorrowedFd<'_>| {
            fs::fstat(file).is_ok_and(|stat| {
                fd::file_type(&stat) == FileType::RegularFile && inputs::include(inputs, &stat)
            })
        };
        let Some(name) = name else {
            return Ok(if is_merge && is_input(rustix::stdio::stdout()) {
                Self::Input
            } else {
                Self::StandardOutput
            });
        };
        let open = |flags| fd::open(name, flags).map_err(|error| failure("open failed", name, error));
        match open(OFlags::WRONLY | OFlags::CREATE)? {
            file if is_input(file.as_fd()) => Ok(Self::InPlace(name, open(OFlags::RDWR)?.into())),
            file => Ok(Self::File(name, file)),
        }
    }

    pub fn write(
        self,
        context: &mut Context<'_>,
        store: &mut Store<'_>,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        match self {
            Self::StandardOutput => write_to(&mut context.out, b"standard output", produce),
            Self::File(name, file) => {
                context.out = Output::new(Descriptor::Opened(file), context.pool);
                if context.out.file_type() == Some(FileType::RegularFile) {
                    fs::ftruncate(&context.out, 0)
                        .map_err(|error| fatal!(quote::if_needed(name), ": error truncating: ", error))?;
                }
                write_to(&mut context.out, name, produce)
            }
            Self::Input => {
                let staged = stage(store.create_file()?, produce)?;
                let mut staged =
                    Input::new(Descriptor::Opened(staged.into()), context.pool).map_err(IoError::Read)?;
                Ok(output::copy(&mut staged, u64::MAX, &mut context.out).map(drop)?)
            }
            Self::InPlace(name, target) => {
                let staged = stage(beside(name, &target).map_or_else(|| store.create_file(), Ok)?, produce)?;
                rewrite::replace_content(&target, &staged).map_err(|unreplaced| match unreplaced {
                    Unreplaced::Restored(error) => failure("write failed", name, error),
                    Unreplaced::Damaged(error) => {
                        fatal!(
                            "write failed: ",
                            quote::if_needed(name),
                            ": ",
                            error,
                            "; it could not be restored"
                        )
                    }
                })
            }
        }
    }
}

fn write_to(
    out: &mut Output<'_>,
    name: &[u8],
    produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    match produce(&mut |lines| Ok(out.write(lines)?)).and_then(|()| Ok(out.flush()?)) {
        Err(Failure::Io(IoError::Write(error))) => {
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

/// A temporary file in the target's own folder, if that allows one and has room. `/tmp` may be far smaller.
fn beside(name: &[u8], target: &File) -> Option<(OwnedFd, Vec<u8>)> {
    let folder = [&name[..name.len() - base_name(name).len()], b"."].concat();
    let (room, size) = (fs::statvfs(&folder[..]).ok()?, target.metadata().ok()?.len());
    (room.f_bavail.saturating_mul(room.f_frsize) / 2 > size).then_some(())?;
    Some((temporary::create_in(&folder).ok()?, folder))
}

/// The whole result in `file`, ready to be read.
fn stage(
    (file, folder): (OwnedFd, Vec<u8>),
    produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Failure>,
) -> Result<File, Failure> {
    let failed = |error: io::Error| write_failure(&folder, error);
    produce(&mut |lines| fd::write_all(file.as_fd(), lines).map_err(failed))?;
    let mut file = File::from(file);
    file.rewind().map_err(failed)?;
    Ok(file)
}
