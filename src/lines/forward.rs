//! Skipping or copying the next N lines.

use std::os::fd::{AsFd, OwnedFd};

use crate::input::Input;
use crate::job::{Chunk, Collector, Driver, Flow, Framing, Job};
use crate::memory::Buffer;
use crate::output::{self, Output};
use crate::pool::BlockPool;
use crate::sys::{IoError, tuning};

/// Ten lines rarely need more, and whoever shares a pipe with us loses what is read past them.
const FIRST_READ: usize = 8 << 10;
/// Copied as it is read. The rest of a file is counted first, and then copied by the kernel.
const COPIED_AS_READ: usize = 1 << 20;

/// Consumes `input` through its next `wanted` terminators, or to its end, and returns how many there were.
pub fn skip(
    input: &mut Input<'_>,
    wanted: u64,
    terminator: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<u64, IoError> {
    let (countdown, result) =
        count_down(input, Countdown { left: wanted, splicer: None }, terminator, pool, out);
    result?;
    Ok(wanted - countdown.left)
}

/// Like `skip`, but what is consumed goes to `out`.
pub fn copy(
    input: &mut Input<'_>,
    wanted: u64,
    terminator: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    let mut left = wanted;
    let mut copied = 0;
    if left > 0 && input.buffered().is_empty() {
        input.read_more(FIRST_READ, out)?;
    }
    while left > 0 && !input.fill(out)?.is_empty() {
        if copied >= tuning::shrunk_in_tests(COPIED_AS_READ)
            && let Some(extent) = input.extent()
            && let Ok(file) = input.as_fd().try_clone_to_owned()
        {
            let splicer = Some(Splicer { file, sent: extent.start, counted: extent.start });
            let (countdown, counted) = count_down(input, Countdown { left, splicer }, terminator, pool, out);
            let sent = countdown.splicer.map_or(extent.start, |splicer| splicer.sent);
            let end = input.position().unwrap_or(sent);
            input.seek(sent).map_err(IoError::Read)?;
            // What came before a read error is still wanted.
            output::copy(input, end.saturating_sub(sent), out)?;
            return counted;
        }
        let (len, found) = super::take(input.buffered(), left, terminator);
        out.write(&input.buffered()[..len])?;
        input.consume(len);
        left -= found;
        copied += len;
    }
    Ok(())
}

/// Consumes `input` until `countdown` reaches 0. Returns it as it then stands, also after an error.
fn count_down(
    input: &mut Input<'_>,
    countdown: Countdown,
    terminator: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> (Countdown, Result<(), IoError>) {
    let job = Counter(terminator);
    let mut driver = Driver::new(&job, (), countdown);
    let mut count = || {
        if driver.collector.left > 0 {
            driver.feed(input, pool, out)?;
        }
        while driver.collector.left > 0 && !input.fill(out)?.is_empty() {
            let (len, found) = super::take(input.buffered(), driver.collector.left, terminator);
            input.consume(len);
            driver.collector.left -= found;
        }
        Ok(())
    };
    let result = count();
    (driver.collector, result)
}

/// The job that counts this terminator in each chunk.
struct Counter(u8);

/// The summary of one chunk: its length, and the terminators in it.
struct Counted {
    len: usize,
    terminators: u64,
}

impl Job for Counter {
    type Carry = ();
    type Scratch = ();
    type Summary = Counted;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    /// With no output buffer beside it, a larger chunk fits the cache.
    fn chunk_size(&self) -> usize {
        256 << 10
    }

    fn largest_chunk_size(&self) -> usize {
        1 << 20
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        _: &mut Buffer<'_>,
    ) -> Result<Counted, IoError> {
        Ok(Counted { len: chunk.len(), terminators: super::count(chunk, self.0) })
    }
}

/// The collector that subtracts each chunk's terminators, and stops before the chunk that holds the last one
/// wanted.
struct Countdown {
    left: u64,
    splicer: Option<Splicer>,
}

/// The progress of splicing what has been counted into a pipe, which keeps its reader busy while the count
/// goes on.
struct Splicer {
    file: OwnedFd,
    /// The offset up to which the file has been spliced.
    sent: u64,
    /// The offset up to which it has been counted.
    counted: u64,
}

impl Collector<Counted> for Countdown {
    fn collect(&mut self, chunk: Counted, _: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if chunk.terminators >= self.left {
            return Ok(Flow::StopBefore);
        }
        self.left -= chunk.terminators;
        if let Some(splicer) = &mut self.splicer {
            splicer.counted += chunk.len as u64;
            splicer.sent += out.splice_bulk(splicer.file.as_fd(), splicer.sent..splicer.counted)?;
        }
        Ok(Flow::Continue)
    }
}
