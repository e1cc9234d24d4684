//! How a worker gets at a range of a file: through the loader, or by reading it.

use std::ops::Range;
use std::os::fd::BorrowedFd;

use rustix::fs::Stat;

use crate::buffer::Buffer;
use crate::input::Loader;
use crate::sys::fd;
use crate::tuning::{self, Load};

pub struct Fetcher<'file, 'pool> {
    file: BorrowedFd<'file>,
    loader: Loader<'file>,
    buffer: Buffer<'pool>,
    load: Load,
}

impl<'file, 'pool> Fetcher<'file, 'pool> {
    pub fn new(file: BorrowedFd<'file>, stat: Stat, buffer: Buffer<'pool>) -> Self {
        let load = tuning::forced_load().unwrap_or(Load::Map);
        Self { file, loader: Loader::of_any_size(file, stat), buffer, load }
    }

    /// `work`'s result on `range`, or `None` if that is not all there. The streamed path finds out why.
    pub fn with_range<T>(&mut self, range: Range<u64>, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        match self.load {
            Load::Map => self.loader.with_range(range, work),
            Load::Read => {
                let len = (range.end - range.start) as usize;
                let bytes = &mut self.buffer.try_spare(len).ok()?[..len];
                (fd::read_at(self.file, bytes, range.start).ok()? == len).then(|| work(bytes))
            }
        }
    }
}
