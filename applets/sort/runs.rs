//! Sorted runs in temporary files.
//!
//! Every run's bytes are counted as they go out and as they come back, and any difference is an error.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::space;
use pipebox::fs::temporary::{self, TempFile};
use pipebox::sys::{fd, tuning};
use rustix::fs::{self, Stat};
use rustix::io::Errno;

use super::compress::{Backoff, Compressor, Decompressor};
use super::memory::Emit;
use crate::common::cli::{Exit, quote};

/// Each nameless file holds a descriptor for as long as it exists. Files after this many have names.
const MOST_NAMELESS: usize = 256;
/// The descriptors that nameless files leave free: enough for a merge of the usual width, and its pipes.
const RESERVED_DESCRIPTORS: usize = 80;

/// The writer of runs, which gives each a file of its own and takes the directories in turn.
pub struct RunStore<'a> {
    directories: &'a [Vec<u8>],
    pub compressor: Option<&'a [u8]>,
    files_created: usize,
    /// How many more files may be nameless, once the free descriptors have been counted.
    nameless_left: Option<usize>,
    /// The bytes of all runs written so far, before compression.
    pub bytes_written: u64,
}

/// Lines in order, on disk.
pub enum SortedRun<'a> {
    /// The files that hold it, in order. There are several if one met a size limit or a full disk.
    Plain(VecDeque<Segment<'a>>),
    /// The file, with the length before compression, and the program that wrote it.
    Compressed(Segment<'a>, &'a [u8]),
}

/// One file of a run.
pub struct Segment<'a> {
    file: TempFile,
    directory: &'a [u8],
    len: u64,
}

impl<'a> RunStore<'a> {
    /// `directories` is not empty.
    pub fn new(directories: &'a [Vec<u8>], compressor: Option<&'a [u8]>) -> Self {
        Self { directories, compressor, files_created: 0, nameless_left: None, bytes_written: 0 }
    }

    /// Whether the runs take memory, as they do in tmpfs.
    pub fn is_in_memory(&self) -> bool {
        let is_in_memory =
            |directory: &Vec<u8>| fs::statfs(&directory[..]).is_ok_and(|it| space::is_in_memory(&it));
        self.directories.iter().any(is_in_memory)
    }

    /// Whether a file could be created now.
    pub fn is_usable(&self) -> bool {
        TempFile::create_in(self.next_directory()).is_ok()
    }

    /// Moves on to the next directory that allows a file. If none does, the last is the one to be blamed.
    pub fn pass_over_unusable_directories(&mut self) {
        for _ in 1..self.directories.len() {
            if self.is_usable() {
                return;
            }
            self.files_created += 1;
        }
    }

    fn next_directory(&self) -> &'a [u8] {
        &self.directories[self.files_created % self.directories.len()]
    }

    fn create_segment(&mut self) -> Result<(Segment<'a>, OwnedFd), Exit> {
        let directory = self.next_directory();
        self.files_created += 1;
        let nameless_left = self.nameless_left.get_or_insert_with(|| {
            fd::free_descriptors(MOST_NAMELESS + RESERVED_DESCRIPTORS).saturating_sub(RESERVED_DESCRIPTORS)
        });
        let created = if *nameless_left > 0 {
            *nameless_left -= 1;
            TempFile::create_in(directory)
        } else {
            TempFile::create_named_in(directory)
        };
        let (file, writer) = created.map_err(|error| {
            fatal!("cannot create temporary file in ", quote::always(directory), ": ", error)
        })?;
        Ok((Segment { file, directory, len: 0 }, writer))
    }

    /// Stores the lines that `produce` emits, through the compressor if there is one and it can be started.
    pub fn write(
        &mut self,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>,
    ) -> Result<SortedRun<'a>, Exit> {
        let (mut segment, mut writer) = self.create_segment()?;
        if let Some(program) = self.compressor {
            match Compressor::start(program, writer) {
                Ok(compressor) => {
                    segment.len = compressor.feed(produce)?;
                    self.bytes_written += segment.len;
                    return Ok(SortedRun::Compressed(segment, program));
                }
                // This run does without, and the next one tries again.
                Err(error) if error.is_transient() => {}
                Err(error) => {
                    Exit::from(error).report();
                    self.compressor = None;
                }
            }
            writer = segment.file.open().map_err(|error| write_failure(segment.directory, error))?;
        }
        self.write_from(segment, writer, produce)
    }

    /// Like `write`, without the compressor.
    pub fn write_plain(
        &mut self,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>,
    ) -> Result<SortedRun<'a>, Exit> {
        let (segment, writer) = self.create_segment()?;
        self.write_from(segment, writer, produce)
    }

    fn write_from(
        &mut self,
        segment: Segment<'a>,
        file: OwnedFd,
        produce: impl FnOnce(&mut Emit<'_>) -> Result<(), Exit>,
    ) -> Result<SortedRun<'a>, Exit> {
        let size_limit = space::file_size_limit();
        let mut writer =
            RunWriter { store: self, size_limit, closed: VecDeque::new(), open: Some((segment, file)) };
        produce(&mut |lines| writer.write(lines))?;
        writer.close_segment()?;
        let segments = writer.closed;
        self.bytes_written += segments.iter().map(|segment| segment.len).sum::<u64>();
        Ok(SortedRun::Plain(segments))
    }
}

/// A plain run that is being written.
///
/// Our runs are longer than GNU sort's, and so meet limits that those do not. A run then goes on in a new
/// file.
struct RunWriter<'store, 'a> {
    store: &'store mut RunStore<'a>,
    size_limit: u64,
    closed: VecDeque<Segment<'a>>,
    open: Option<(Segment<'a>, OwnedFd)>,
}

impl RunWriter<'_, '_> {
    fn write(&mut self, mut lines: &[u8]) -> Result<(), Exit> {
        let mut full_directories = 0;
        while !lines.is_empty() {
            let (segment, file) = match &mut self.open {
                Some(open) => open,
                None => self.open.insert(self.store.create_segment()?),
            };
            // A write that starts at the limit raises SIGXFSZ. One that starts below it is only a short
            // write.
            if segment.len > 0 && segment.len >= self.size_limit {
                self.close_segment()?;
                continue;
            }
            match fd::write(file.as_fd(), lines) {
                Ok(count) => {
                    segment.len += count as u64;
                    lines = &lines[count..];
                    full_directories = 0;
                }
                // The file system's own limit, such as FAT's 4 GiB, gives EFBIG and no signal.
                Err(error) if Errno::from_io_error(&error) == Some(Errno::FBIG) && segment.len > 0 => {
                    self.close_segment()?;
                }
                Err(error) => {
                    full_directories += 1;
                    if !space::is_exhaustion(&error) || full_directories == self.store.directories.len() {
                        return Err(write_failure(segment.directory, error));
                    }
                    self.close_segment()?;
                }
            }
        }
        Ok(())
    }

    fn close_segment(&mut self) -> Result<(), Exit> {
        if let Some((segment, file)) = self.open.take() {
            fd::close(file).map_err(|error| write_failure(segment.directory, error))?;
            self.closed.push_back(segment);
        }
        Ok(())
    }
}

pub fn write_failure(directory: &[u8], error: io::Error) -> Exit {
    fatal!("write failed: ", file_name(directory), ": ", error)
}

/// What a diagnostic calls a temporary file.
fn file_name(directory: &[u8]) -> Vec<u8> {
    message!("temporary file in ", quote::always(directory))
}

/// A reader of a run's lines, which owns the run's files.
pub type RunReader<'a> = Box<dyn Read + Send + 'a>;

/// Why a run could not be opened.
pub enum OpenError<'a> {
    /// No process could be started for the time being. The run comes back, for another try.
    NoProcess(SortedRun<'a>, Exit),
    Failed(Exit),
}

impl<'a> SortedRun<'a> {
    /// What a diagnostic calls it.
    pub fn name(&self) -> Vec<u8> {
        match self {
            Self::Plain(segments) => file_name(segments.front().map_or(b".", |segment| segment.directory)),
            Self::Compressed(segment, program) => {
                message!(file_name(segment.directory), ", through ", quote::always(program))
            }
        }
    }

    /// At most how much space it takes on the disk that holds `file`.
    pub fn space_beside(&self, file: &Stat) -> u64 {
        let space = |segment: &Segment<'_>| {
            let is_beside =
                fs::stat(segment.directory).is_ok_and(|directory| directory.st_dev == file.st_dev);
            if is_beside { segment.len } else { 0 }
        };
        match self {
            Self::Plain(segments) => segments.iter().map(space).sum(),
            Self::Compressed(segment, _) => space(segment),
        }
    }

    /// Starts to read it. Its space is freed as it is read, unless its disk has twice `space_needed` free.
    pub fn open(self, space_needed: u64) -> Result<RunReader<'a>, OpenError<'a>> {
        let name = self.name();
        let open_failed = |error: io::Error| OpenError::Failed(fatal!("open failed: ", name, ": ", error));
        match self {
            Self::Plain(segments) => {
                let mut reader = PlainReader { segments, space_needed, open: None };
                reader.open_next().map_err(open_failed)?;
                Ok(Box::new(reader))
            }
            Self::Compressed(segment, program) => {
                match Decompressor::start(program, segment.file.open().map_err(open_failed)?, segment.len) {
                    Ok(decompressor) => Ok(Box::new(CompressedReader { decompressor, _file: segment.file })),
                    Err(error) if error.is_transient() => {
                        Err(OpenError::NoProcess(Self::Compressed(segment, program), error.into()))
                    }
                    Err(error) => Err(OpenError::Failed(error.into())),
                }
            }
        }
    }

    /// Decompresses the run, if it is compressed, to see that all of it comes back. The run stays as it is.
    pub fn verify(&self) -> Result<(), Exit> {
        let Self::Compressed(segment, program) = self else { return Ok(()) };
        let read_failed = |error: io::Error| fatal!("read failed: ", self.name(), ": ", error);
        let mut backoff = Backoff::default();
        let mut decompressor = loop {
            match Decompressor::start(program, segment.file.open().map_err(read_failed)?, segment.len) {
                Ok(decompressor) => break decompressor,
                Err(error) if error.is_transient() && backoff.wait() => {}
                Err(error) => return Err(error.into()),
            }
        };
        io::copy(&mut decompressor, &mut io::sink()).map(drop).map_err(read_failed)
    }
}

/// The reader of a compressed run.
struct CompressedReader<'a> {
    decompressor: Decompressor<'a>,
    /// Kept until the end, since the program may open it again by way of `/dev/stdin`.
    _file: TempFile,
}

impl Read for CompressedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decompressor.read(buffer)
    }
}

/// The reader of a plain run, which frees its disk space as it goes.
struct PlainReader<'a> {
    /// The files after the open one.
    segments: VecDeque<Segment<'a>>,
    space_needed: u64,
    open: Option<OpenSegment<'a>>,
}

/// The file of a run that is being read.
struct OpenSegment<'a> {
    file: OwnedFd,
    segment: Segment<'a>,
    offset: u64,
    /// How much of its start has been freed. `None` if it is freed only as a whole.
    freed: Option<u64>,
}

impl PlainReader<'_> {
    fn open_next(&mut self) -> io::Result<()> {
        self.open = None;
        let Some(segment) = self.segments.pop_front() else { return Ok(()) };
        let file = segment.file.open()?;
        temporary::check_length(&file, segment.len)?;
        // To punch a hole, most file systems first write those pages to disk, which a short-lived file
        // otherwise never reaches. So that is done only where the space is needed.
        let is_space_short = fs::fstatfs(&file).is_ok_and(|file_system| {
            space::is_in_memory(&file_system) || space::available(&file_system) / 2 < self.space_needed
        });
        self.open = Some(OpenSegment { file, segment, offset: 0, freed: is_space_short.then_some(0) });
        Ok(())
    }
}

impl Read for PlainReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(open) = &mut self.open {
            if open.offset < open.segment.len {
                return open.read(buffer);
            }
            self.open_next()?;
        }
        Ok(0)
    }
}

impl OpenSegment<'_> {
    /// Holes start and end on multiples of this, since only whole blocks are freed.
    const HOLE_ALIGNMENT: usize = 16 << 10;
    /// A file is freed in at most this many steps.
    const MOST_HOLES: u64 = 64;

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.segment.len - self.offset).min(buffer.len() as u64) as usize;
        let count = fd::read_at(self.file.as_fd(), &mut buffer[..wanted], self.offset)?;
        self.offset += count as u64;
        if count < wanted {
            return Err(temporary::length_mismatch(self.segment.len, self.offset));
        }
        let end = self.offset - self.offset % tuning::shrunk_in_tests(Self::HOLE_ALIGNMENT) as u64;
        if let Some(freed) = self.freed
            && end - freed > self.segment.len / Self::MOST_HOLES
        {
            self.freed = if space::punch_hole(&self.file, freed..end) { Some(end) } else { None };
        }
        Ok(count)
    }
}
