//! Sorted runs in temporary files, which have no names and so cannot be left behind.

use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use pipebox::sys::{fd, temporary};
use rustix::fs::{self, FallocateFlags};

use super::compress::{self, Unpacker};
use super::memory::Emit;
use super::options::Resources;
use crate::common::cli::{Failure, quote};

/// Each run gets a file of its own while descriptors are plentiful. Later ones are added to those files.
const MOST_FILES: usize = 32;
const PLENTY: usize = 4 * MOST_FILES;

struct File {
    descriptor: OwnedFd,
    folder: Vec<u8>,
}

pub struct Store<'a> {
    folders: Vec<Vec<u8>>,
    pub compressor: Option<&'a [u8]>,
    files: Vec<Arc<File>>,
    runs_written: usize,
    has_plenty: Option<bool>,
}

/// Reads the bytes of one run, as they are stored.
pub struct Run {
    file: Arc<File>,
    range: Range<u64>,
    next: u64,
    packed_by: Option<Vec<u8>>,
}

impl<'a> Store<'a> {
    pub fn new(resources: &Resources<'a>) -> Self {
        let folders = resources.folders.iter().map(|folder| folder.to_vec()).collect();
        Self {
            folders,
            compressor: resources.compressor,
            files: Vec::new(),
            runs_written: 0,
            has_plenty: None,
        }
    }

    pub fn create_file(&mut self) -> Result<(OwnedFd, Vec<u8>), Failure> {
        if self.folders.is_empty() {
            self.folders.push(temporary::default_folder());
        }
        let folder = self.folders[self.runs_written % self.folders.len()].clone();
        match temporary::create_in(&folder) {
            Ok(file) => Ok((file, folder)),
            Err(error) => {
                Err(fatal!("cannot create temporary file in ", quote::always(&folder), ": ", error))
            }
        }
    }

    fn next_file(&mut self) -> Result<Arc<File>, Failure> {
        self.files.retain(|file| Arc::strong_count(file) > 1);
        let plentiful = || fd::free_descriptors(PLENTY) == PLENTY;
        if self.files.is_empty()
            || (self.files.len() < MOST_FILES && *self.has_plenty.get_or_insert_with(plentiful))
        {
            let (descriptor, folder) = self.create_file()?;
            self.files.push(Arc::new(File { descriptor, folder }));
        } else {
            self.files.rotate_left(1);
        }
        self.runs_written += 1;
        Ok(self.files[self.files.len() - 1].clone())
    }

    pub fn write(
        &mut self,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Failure>,
    ) -> Result<Run, Failure> {
        let file = self.next_file()?;
        let failed = |error: io::Error| write_failure(&file.folder, error);
        let end = || fs::tell(&file.descriptor).map_err(|error| failed(error.into()));
        let start = end()?;
        match self.compressor.and_then(|program| compress::Packer::start(program, file.descriptor.as_fd())) {
            Some(packer) => packer.feed(produce)?,
            None => {
                self.compressor = None;
                produce(&mut |lines| fd::write_all(file.descriptor.as_fd(), lines).map_err(failed))?;
            }
        }
        Ok(Run { range: start..end()?, next: start, packed_by: self.compressor.map(Vec::from), file })
    }
}

pub fn write_failure(folder: &[u8], error: io::Error) -> Failure {
    fatal!("write failed: temporary file in ", quote::always(folder), ": ", error)
}

impl Run {
    /// Its lines, and what to call it in a diagnostic.
    pub fn open(mut self) -> Result<(Box<dyn Read + Send>, Vec<u8>), Failure> {
        let name = message!("temporary file in ", quote::always(&self.file.folder));
        match self.packed_by.take() {
            Some(program) => Ok((Box::new(Unpacker::start(&program, self)?), name)),
            None => Ok((Box::new(self), name)),
        }
    }
}

impl Read for Run {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = (self.range.end - self.next).min(buffer.len() as u64) as usize;
        if fd::read_at(self.file.descriptor.as_fd(), &mut buffer[..len], self.next)? < len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.next += len as u64;
        Ok(len)
    }
}

impl Drop for Run {
    /// Frees the run's room in a file that others still need. A refusal only costs disk space.
    fn drop(&mut self) {
        if Arc::strong_count(&self.file) > 2 {
            let punch = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
            let _ = fs::fallocate(
                &self.file.descriptor,
                punch,
                self.range.start,
                self.range.end - self.range.start,
            );
        }
    }
}
