//! An input that can be read in any order: a file as it is, and a stream once it has been stored.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use pipebox::buffer::Buffer;
use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::sys::{fd, temporary};
use pipebox::tuning;

use crate::common::cli::{Context, Failure, quote};

/// A stream of this length goes to a temporary file.
const MOST_IN_MEMORY: usize = 8 << 20;

pub struct Source<'input> {
    store: Store<'input>,
    pub len: u64,
}

enum Store<'input> {
    Memory(&'input [u8]),
    File(BorrowedFd<'input>),
    Temporary(OwnedFd),
}

impl<'input> Source<'input> {
    /// `None` if a stream could not be stored, which has then been reported.
    pub fn new(input: &'input mut Input<'_>, context: &mut Context<'_>) -> Result<Option<Self>, Failure> {
        // Like the reference, this takes all of a file, wherever its offset stands.
        if input.position().is_some_and(|position| position > 0) {
            input.seek(0).map_err(IoError::Read)?;
        }
        if let Some(extent) = input.extent() {
            input.seek(extent.end).map_err(IoError::Read)?;
            return Ok(Some(Self { store: Store::File(Input::as_fd(input)), len: extent.end }));
        }
        if input.fill_to(tuning::scaled(MOST_IN_MEMORY), &mut context.out)? {
            return Self::spill(input, context);
        }
        let bytes = input.buffered();
        Ok(Some(Self { store: Store::Memory(bytes), len: bytes.len() as u64 }))
    }

    fn spill(input: &mut Input<'_>, context: &mut Context<'_>) -> Result<Option<Self>, Failure> {
        let mut folder = temporary::default_folder();
        let created = temporary::create_in(&folder).or_else(|error| {
            let file = temporary::create_in(temporary::USUAL_FOLDER).map_err(|_| error)?;
            folder = temporary::USUAL_FOLDER.into();
            Ok(file)
        });
        let report = |context: &mut Context<'_>, verb: &str, error: io::Error| {
            let folder = quote::always(&folder);
            context
                .error(&message!("failed to ", verb, " temporary file in ", folder, ": ", error))
                .map(|()| None)
        };
        let file = match created {
            Ok(file) => file,
            Err(error) => return report(context, "create", error),
        };
        match input.store_in(file.as_fd(), &mut context.out)? {
            Ok(len) => Ok(Some(Self { store: Store::Temporary(file), len })),
            Err(error) => report(context, "write", error),
        }
    }

    /// The bytes in `range`, or as many as a file that has shrunk still has.
    pub fn get<'a>(&'a self, range: Range<u64>, room: &'a mut Buffer<'_>) -> Result<&'a [u8], IoError> {
        let len = (range.end - range.start) as usize;
        let file = match &self.store {
            Store::Memory(bytes) => return Ok(&bytes[range.start as usize..][..len]),
            Store::File(file) => *file,
            Store::Temporary(file) => file.as_fd(),
        };
        let bytes = &mut room.spare(len)[..len];
        let count = fd::read_at(file, bytes, range.start).map_err(IoError::Read)?;
        Ok(&bytes[..count])
    }
}
