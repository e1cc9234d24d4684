//! Storing a stream in a temporary file, for an applet that needs its size or its end first.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use super::temporary::{self, TempFile, USUAL_DIRECTORY};
use crate::input::Input;
use crate::output::Output;
use crate::sys::{IoError, fd};

/// All that was left of a stream, in a temporary file.
#[derive(Debug)]
pub struct Spool {
    /// Keeps the file in being.
    _file: TempFile,
    /// The bytes that were stored.
    pub len: u64,
}

/// Why a stream could not be stored.
#[derive(Debug)]
pub enum SpoolError {
    /// The stream could not be read, or the output could not be flushed before a read.
    Io(IoError),
    /// No file could be created in this directory.
    Create(Vec<u8>, io::Error),
    /// The file in this directory did not take all of the stream.
    Write(Vec<u8>, io::Error),
}

impl Spool {
    /// Stores the rest of `input` in `TMPDIR`, or in `/tmp` if that takes no file. Also returns a descriptor at
    /// the start of the copy.
    pub fn store(input: &mut Input<'_>, out: &mut Output<'_>) -> Result<(Self, OwnedFd), SpoolError> {
        let mut directory = temporary::default_directory();
        let (file, writer) = match TempFile::create_in(&directory) {
            Ok(created) => created,
            Err(error) => {
                let Ok(created) = TempFile::create_in(USUAL_DIRECTORY) else {
                    return Err(SpoolError::Create(directory, error));
                };
                directory = USUAL_DIRECTORY.into();
                created
            }
        };
        let write_failed = |error: io::Error| SpoolError::Write(directory.clone(), error);
        let mut len = 0;
        loop {
            let bytes = input.fill(out).map_err(SpoolError::Io)?;
            let count = bytes.len();
            if count == 0 {
                break;
            }
            fd::write_all(writer.as_fd(), bytes).map_err(write_failed)?;
            input.consume(count);
            len += count as u64;
        }
        fd::close(writer).map_err(write_failed)?;
        let reader = file.open().map_err(write_failed)?;
        temporary::check_length(&reader, len).map_err(write_failed)?;
        Ok((Self { _file: file, len }, reader))
    }
}
