//! Moves one file's bytes by the cheapest way that both ends allow: a clone (FICLONE), a copy inside the kernel
//! (`copy_file_range` or `sendfile`), or reading and writing. The size alone is never taken for the end: files
//! grow, and those in /proc and /sys misstate it.

use std::os::fd::AsFd;
use std::sync::atomic::Ordering::Relaxed;

use pipebox::fs::{Status, holes, space};
use pipebox::memory::Buffer;
use pipebox::output::kernel_copy;
use pipebox::pool::BlockPool;
use pipebox::sys::{fd, tuning};
use rustix::fs::{SeekFrom, ftruncate, ioctl_ficlone, seek};
use rustix::io::{Errno, retry_on_intr};

use super::open_file::OpenFile;
use super::verify::Digest;
use crate::cp::options::{Options, Verbosity, When};
use crate::cp::problem::{Problem, failed, problem};
use crate::cp::report::Progress;

const BUFFER_SIZE: usize = 256 << 10;
/// Below this, a read and a write are quicker than the kernel's copy. Measured on ext4 and tmpfs.
const WORTH_A_KERNEL_COPY: usize = 16 << 10;
/// The kernel copies this much between two reports of progress.
const PROGRESS_STEP: u64 = 8 << 20;

/// One thread's means of copying bytes: a buffer, and what it has learned about file systems.
pub struct DataCopier<'pool> {
    buffer: Buffer<'pool>,
    /// The last source and destination devices between which cloning was refused.
    cannot_clone: Option<(u64, u64)>,
    /// Likewise for `copy_file_range`.
    cannot_offload: Option<(u64, u64)>,
    /// Over all files, holes included.
    pub bytes_done: u64,
}

/// What became of each way to copy, in the words of `--debug`.
pub struct Methods {
    offload: &'static str,
    reflink: &'static str,
    sparse_detection: &'static str,
}

impl Methods {
    pub fn describe(&self) -> Vec<u8> {
        let Self { offload, reflink, sparse_detection } = self;
        message!("copy offload: ", offload, ", reflink: ", reflink, ", sparse detection: ", sparse_detection)
    }
}

impl<'pool> DataCopier<'pool> {
    pub fn new(pool: &'pool BlockPool<'_>) -> Self {
        Self { buffer: Buffer::from_pool(pool), cannot_clone: None, cannot_offload: None, bytes_done: 0 }
    }

    pub fn buffer(&mut self) -> &mut [u8] {
        &mut self.buffer.spare(BUFFER_SIZE)[..BUFFER_SIZE]
    }

    /// Copies into an empty file. Returns a digest too, if `--verify` will need one.
    pub fn copy(
        &mut self,
        options: &Options,
        progress: Option<&Progress>,
        source: &OpenFile<'_>,
        dest: &OpenFile<'_>,
    ) -> Result<(Methods, Option<Digest>), Problem> {
        let methods = |reflink| Methods { offload: "unknown", reflink, sparse_detection: "unknown" };
        let methods = match options.reflink {
            When::Never => methods("no"),
            _ if self.try_clone(options, source, dest)? => return Ok((methods("yes"), None)),
            _ => methods("unsupported"),
        };
        // Files in /proc say that they are empty, and may read differently each time.
        let needs_digest = options.verify && source.status.content_size() == 0;
        let digest = needs_digest.then(Digest::default);
        let mut transfer = Transfer {
            data: self,
            options,
            progress,
            source,
            dest,
            methods,
            digest,
            zeros: Zeros::Write,
            position: 0,
            written: 0,
        };
        transfer.run()?;
        Ok((transfer.methods, transfer.digest))
    }

    fn try_clone(
        &mut self,
        options: &Options,
        source: &OpenFile<'_>,
        dest: &OpenFile<'_>,
    ) -> Result<bool, Problem> {
        let devices = Some(devices(source, dest));
        if self.cannot_clone == devices {
            return Ok(false);
        }
        let Err(error) = retry_on_intr(|| ioctl_ficlone(&dest.file, &source.file)) else { return Ok(true) };
        // These would strike any other way of copying too. All else says that cloning is not possible.
        let is_real = matches!(error, Errno::IO | Errno::NOMEM | Errno::NOSPC | Errno::DQUOT);
        if is_real || options.reflink == When::Always {
            return Err(problem!("failed to clone ", dest.at, " from ", source.at, ": ", error));
        }
        if matches!(error, Errno::XDEV | Errno::OPNOTSUPP | Errno::NOTTY) {
            self.cannot_clone = devices;
        }
        Ok(false)
    }
}

fn devices(source: &OpenFile<'_>, dest: &OpenFile<'_>) -> (u64, u64) {
    (source.status.id.device, dest.status.id.device)
}

/// What becomes of blocks of zeros that are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zeros {
    Write,
    MakeHoles,
}

/// A copy under way. The source's offset is `position`. The destination's is `written`, and what lies
/// between the two is a hole that has yet to be made.
struct Transfer<'a, 'pool> {
    data: &'a mut DataCopier<'pool>,
    options: &'a Options,
    progress: Option<&'a Progress>,
    source: &'a OpenFile<'a>,
    dest: &'a OpenFile<'a>,
    methods: Methods,
    digest: Option<Digest>,
    zeros: Zeros,
    position: u64,
    written: u64,
}

impl Transfer<'_, '_> {
    fn run(&mut self) -> Result<(), Problem> {
        let Status { size, allocated, .. } = self.source.status;
        let looks_sparse = self.source.status.is_regular() && allocated < size / 512 * 512;
        let mut knows_holes = false;
        if looks_sparse && let Ok(first_hole) = seek(&self.source.file, SeekFrom::Hole(0)) {
            // On FUSE and NFSv3, SEEK_HOLE finds only the end of the file.
            knows_holes = first_hole < size;
            self.source.seek_to(0)?;
        }
        let sparse = if self.dest.status.is_regular() { self.options.sparse } else { When::Never };
        if sparse == When::Always || sparse == When::Auto && looks_sparse && !knows_holes {
            self.zeros = Zeros::MakeHoles;
        }
        self.methods.sparse_detection = match (knows_holes, self.zeros) {
            (true, Zeros::MakeHoles) if allocated > 0 => "SEEK_HOLE + zeros",
            (true, _) => "SEEK_HOLE",
            (false, Zeros::MakeHoles) => "zeros",
            (false, Zeros::Write) => "no",
        };
        if knows_holes {
            self.copy_around_holes(sparse != When::Never)?;
        } else {
            self.copy_in_kernel(size)?;
        }
        self.read_and_write(u64::MAX)?;
        if self.written < self.position {
            retry_on_intr(|| ftruncate(&self.dest.file, self.position))
                .map_err(failed("failed to extend", &self.dest.at))?;
            self.release_hole();
        }
        Ok(())
    }

    /// Goes as far as the file system tells where the holes are.
    fn copy_around_holes(&mut self, keep_holes: bool) -> Result<(), Problem> {
        loop {
            let hole = holes::next(&self.source.file, self.position);
            let end = hole.as_ref().map_or(self.source.status.size, |hole| hole.start);
            self.source.seek_to(self.position)?;
            if self.position < end {
                self.copy_in_kernel(end)?;
                self.read_and_write(end)?;
            }
            let Some(hole) = hole else { return Ok(()) };
            if hole.start != self.position {
                // The source ended early.
                return Ok(());
            }
            self.source.seek_to(hole.end)?;
            if keep_holes { self.advance(hole.end - hole.start) } else { self.write_zeros(hole.end)? }
        }
    }

    /// Gets as near to `end` as the kernel will.
    fn copy_in_kernel(&mut self, end: u64) -> Result<(), Problem> {
        let may_share = self.options.reflink != When::Never && self.zeros == Zeros::Write;
        let between_files = self.source.status.is_regular() && self.dest.status.is_regular();
        let len = end - self.position;
        self.methods.offload = match self.methods.offload {
            _ if !may_share => "avoided",
            "unknown" if len > 0 || !between_files => "unsupported",
            known => known,
        };
        let is_small = len < tuning::shrunk_in_tests(WORTH_A_KERNEL_COPY) as u64
            && self.options.verbosity < Verbosity::Debug;
        if !between_files || self.zeros == Zeros::MakeHoles || is_small {
            return Ok(());
        }
        self.make_hole()?;
        let from = self.source.file.as_fd();
        let to = self.dest.file.as_fd();
        let devices = devices(self.source, self.dest);
        if may_share && len > 0 && self.data.cannot_offload != Some(devices) {
            match self.in_steps(end, |len| kernel_copy::offload(from, to, len)) {
                0 => self.data.cannot_offload = Some(devices),
                _ => self.methods.offload = "yes",
            }
        }
        self.in_steps(end, |len| kernel_copy::send(from, to, len));
        Ok(())
    }

    /// Repeats `copy` until `end` or until it falls short, and returns how far that got.
    fn in_steps(&mut self, end: u64, copy: impl Fn(u64) -> u64) -> u64 {
        let start = self.position;
        let step = if self.progress.is_some() { PROGRESS_STEP } else { u64::MAX };
        while self.position < end {
            let asked = (end - self.position).min(step);
            let copied = copy(asked);
            self.advance(copied);
            self.count_written(copied);
            if copied < asked {
                break;
            }
        }
        self.position - start
    }

    /// Stops at `end` or at the end of the source.
    fn read_and_write(&mut self, end: u64) -> Result<(), Problem> {
        while self.position < end {
            let wanted = (end - self.position).min(tuning::shrunk_in_tests(BUFFER_SIZE) as u64) as usize;
            let count = fd::read(self.source.file.as_fd(), &mut self.data.buffer()[..wanted])
                .map_err(failed("error reading", &self.source.at))?;
            if count == 0 {
                break;
            }
            if let Some(digest) = &mut self.digest {
                digest.add(&self.data.buffer()[..count]);
            }
            let mut done = 0;
            while done < count {
                let (len, is_hole) = self.next_span(done, count);
                if !is_hole {
                    self.write(done, len)?;
                }
                self.advance(len as u64);
                done += len;
            }
            // After a short read that ends just at the size of a file with blocks, the read of 0 is saved.
            let Status { size, allocated, .. } = self.source.status;
            if count < wanted && self.position == size && allocated > 0 && self.source.status.is_regular() {
                break;
            }
        }
        Ok(())
    }

    /// The length of the span of like blocks at `start` of the buffer, and whether they become a hole.
    fn next_span(&mut self, start: usize, end: usize) -> (usize, bool) {
        if self.zeros == Zeros::Write {
            return (end - start, false);
        }
        let block = self.dest.status.block_size.clamp(512, 4096);
        let bytes = &self.data.buffer()[start..end];
        let (first, rest) = bytes.split_at(bytes.len().min((block - self.position % block) as usize));
        let is_zeros = |bytes: &[u8]| bytes == &[0; 4096][..bytes.len()];
        let is_hole = is_zeros(first);
        let alike = rest.chunks(block as usize).take_while(|block| is_zeros(block) == is_hole);
        (first.len() + alike.map(<[u8]>::len).sum::<usize>(), is_hole)
    }

    /// Writes a part of the buffer at `position`.
    fn write(&mut self, start: usize, len: usize) -> Result<(), Problem> {
        self.make_hole()?;
        fd::write_all(self.dest.file.as_fd(), &self.data.buffer()[start..][..len])
            .map_err(failed("error writing", &self.dest.at))?;
        self.count_written(len as u64);
        Ok(())
    }

    fn write_zeros(&mut self, end: u64) -> Result<(), Problem> {
        let at_once = (end - self.position).min(BUFFER_SIZE as u64);
        self.data.buffer()[..at_once as usize].fill(0);
        while self.position < end {
            let len = (end - self.position).min(at_once);
            self.write(0, len as usize)?;
            self.advance(len);
        }
        Ok(())
    }

    fn make_hole(&mut self) -> Result<(), Problem> {
        if self.written < self.position {
            self.dest.seek_to(self.position)?;
            self.release_hole();
        }
        Ok(())
    }

    /// XFS allocates ahead of a growing file, and would keep those blocks in the hole. A refusal costs only space.
    fn release_hole(&mut self) {
        space::punch_hole(&self.dest.file, self.written..self.position);
        self.written = self.position;
    }

    fn count_written(&mut self, len: u64) {
        self.written += len;
        if let Some(progress) = self.progress {
            progress.moved.fetch_add(len, Relaxed);
        }
    }

    fn advance(&mut self, len: u64) {
        self.position += len;
        self.data.bytes_done = self.data.bytes_done.saturating_add(len);
        if let Some(progress) = self.progress {
            progress.copied.add(0, len);
        }
    }
}
