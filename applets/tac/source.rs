//! An input that can be read in any order: a file as it is, and a stream once it has been stored.

use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use pipebox::fs::spool::{Spool, SpoolError};
use pipebox::fs::temporary;
use pipebox::input::Input;
use pipebox::memory::Buffer;
use pipebox::sys::{IoError, fd, tuning};

use crate::common::cli::{Context, Exit, quote};

/// A stream of this length goes to a temporary file.
const MOST_IN_MEMORY: usize = 8 << 20;

/// The whole of one input, to be read at any offset.
pub struct Source<'input> {
    store: Store<'input>,
    pub len: u64,
}

/// Where a source's bytes are.
enum Store<'input> {
    Memory(&'input [u8]),
    File(BorrowedFd<'input>),
    Spool { file: OwnedFd, spool: Spool },
}

impl<'input> Source<'input> {
    /// `None` if a stream could not be stored, which has then been reported.
    pub fn new(input: &'input mut Input<'_>, context: &mut Context<'_>) -> Result<Option<Self>, Exit> {
        // Like GNU, this takes all of a file, wherever its offset stands.
        if input.position().is_some_and(|position| position > 0) {
            input.seek(0).map_err(IoError::Read)?;
        }
        if let Some(extent) = input.extent() {
            input.seek(extent.end).map_err(IoError::Read)?;
            return Ok(Some(Self { store: Store::File(Input::as_fd(input)), len: extent.end }));
        }
        if input.fill_to(tuning::shrunk_in_tests(MOST_IN_MEMORY), &mut context.out)? {
            return Self::spill(input, context);
        }
        let bytes = input.buffered();
        Ok(Some(Self { store: Store::Memory(bytes), len: bytes.len() as u64 }))
    }

    fn spill(input: &mut Input<'_>, context: &mut Context<'_>) -> Result<Option<Self>, Exit> {
        let (verb, directory, error) = match Spool::store(input, &mut context.out) {
            Ok((spool, file)) => {
                return Ok(Some(Self { len: spool.len, store: Store::Spool { file, spool } }));
            }
            Err(SpoolError::Io(error)) => return Err(error.into()),
            Err(SpoolError::Create(directory, error)) => ("create", directory, error),
            Err(SpoolError::Write(directory, error)) => ("write", directory, error),
        };
        context.error(&message!(
            "failed to ",
            verb,
            " temporary file in ",
            quote::always(&directory),
            ": ",
            error
        ))?;
        Ok(None)
    }

    /// The bytes in `range`, or as many as a file that has shrunk still has. A file's are read into
    /// `scratch`.
    pub fn get<'a>(&'a self, range: Range<u64>, scratch: &'a mut Buffer<'_>) -> Result<&'a [u8], IoError> {
        let len = (range.end - range.start) as usize;
        let file = match &self.store {
            Store::Memory(bytes) => return Ok(&bytes[range.start as usize..][..len]),
            Store::File(file) => *file,
            Store::Spool { file, .. } => file.as_fd(),
        };
        let bytes = &mut scratch.spare(len)[..len];
        let count = fd::read_at(file, bytes, range.start).map_err(IoError::Read)?;
        if let Store::Spool { spool, .. } = &self.store
            && count < len
        {
            return Err(IoError::Read(temporary::length_mismatch(spool.len, range.start + count as u64)));
        }
        Ok(&bytes[..count])
    }
}
