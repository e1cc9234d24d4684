//! Skipping or copying the next N records.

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
        count_down(input, Countdown { left: wanted, trailing: None }, terminator, pool, out);
    result.map(|()| wanted - countdown.left)
}

/// Like `skip`, but what is consumed goes to `out`.
pub fn copy(
    input: &mut Input<'_>,
    wanted: u64,
    terminator: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    let (mut left, mut copied) = (wanted, 0);
    if left > 0 && input.buffered().is_empty() {
        input.read_more(FIRST_READ, out)?;
    }
    while left > 0 && !input.fill(out)?.is_empty() {
        if copied >= tuning::shrunk_in_tests(COPIED_AS_READ)
            && let Some(extent) = input.extent()
            && let Ok(file) = input.as_fd().try_clone_to_owned()
        {
            let trailing = Some(Trailing { file, sent: extent.start, counted: extent.start });
            let (countdown, counted) = count_down(input, Countdown { left, trailing }, terminator, pool, out);
            let sent = countdown.trailing.map_or(extent.start, |trailing| trailing.sent);
            let end = input.position().unwrap_or(sent);
            input.seek(sent).map_err(IoError::Read)?;
            // What came before a read error is still wanted.
            return output::copy(input, end.saturating_sub(sent), out).and(counted);
        }
        let (len, found) = super::take(input.buffered(), left, terminator);
        out.write(&input.buffered()[..len])?;
        input.consume(len);
        (left, copied) = (left - found, copied + len);
    }
    Ok(())
}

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

struct Counter(u8);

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

/// Stops before the chunk that holds the last terminator wanted.
struct Countdown {
    left: u64,
    trailing: Option<Trailing>,
}

/// Keeps the reader of a pipe busy with what has been counted, while the count goes on.
struct Trailing {
    file: OwnedFd,
    sent: u64,
    counted: u64,
}

impl Collector<Counted> for Countdown {
    fn collect(&mut self, chunk: Counted, _: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if chunk.terminators >= self.left {
            return Ok(Flow::StopBefore);
        }
        self.left -= chunk.terminators;
        if let Some(trailing) = &mut self.trailing {
            trailing.counted += chunk.len as u64;
            trailing.sent += out.splice_bulk(trailing.file.as_fd(), trailing.sent..trailing.counted)?;
        }
        Ok(Flow::Continue)
    }
}
