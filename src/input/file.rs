//! An open input, whose reads give only bytes that it has held.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{self, FileType, Stat};

use crate::sys::fd::{self, Descriptor};

#[derive(Debug)]
pub struct File {
    descriptor: Descriptor,
    /// As it was opened.
    pub stat: Stat,
}

impl File {
    pub fn new(descriptor: Descriptor) -> io::Result<Self> {
        let stat = match fs::fstat(&descriptor) {
            // A closed standard input is a file of no known type, whose first read reports it.
            // SAFETY: a `Stat` is all integers.
            Err(rustix::io::Errno::BADF) => unsafe { std::mem::zeroed() },
            stat => stat?,
        };
        Ok(Self { descriptor, stat })
    }

    pub fn read_once(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = fd::read(self.as_fd(), buffer)?;
        if fd::file_type(&self.stat) != FileType::RegularFile {
            return Ok(count);
        }
        Ok(fd::before_cut(self.as_fd(), &buffer[..count], |size| {
            let end = (size != self.stat.st_size as u64).then(|| fs::tell(self).ok())??;
            Some(end.saturating_sub(count as u64))
        }))
    }
}

impl AsFd for File {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}

impl io::Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_once(buffer)
    }
}
