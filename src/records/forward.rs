//! Skipping or copying the next N records.

use std::os::fd::{AsFd, OwnedFd};

use crate::buffer::Buffer;
use crate::input::Input;
use crate::io_error::IoError;
use crate::job::{Collector, Flow, Framing, Job, Run};
use crate::output::{self, Output};
use crate::pool::BlockPool;
use crate::tuning;

/// Ten lines rarely need more, and whoever shares a pipe with us loses what is read past them.
const FIRST_READ: usize = 8 << 10;
/// Copied as it is read. The rest of a file is counted first, and then copied by the kernel.
const COPIED_AS_READ: usize = 1 << 20;

/// Consumes `input` through its next `wanted` delimiters, or to its end, and returns how many there were.
pub fn skip(
    input: &mut Input<'_>,
    wanted: u64,
    delimiter: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<u64, IoError> {
    let (countdown, result) =
        count_down(input, Countdown { left: wanted, trailing: None }, delimiter, pool, out);
    result.map(|()| wanted - countdown.left)
}

/// Like `skip`, but what is consumed goes to `out`.
pub fn copy(
    input: &mut Input<'_>,
    wanted: u64,
    delimiter: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    let (mut left, mut copied) = (wanted, 0);
    if left > 0 && input.buffered().is_empty() {
        input.read_more(FIRST_READ, out)?;
    }
    while left > 0 && !input.fill(out)?.is_empty() {
        if copied >= tuning::scaled(COPIED_AS_READ)
            && let Some(extent) = input.extent()
            && let Ok(file) = input.as_fd().try_clone_to_owned()
        {
            let trailing = Some(Trailing { file, sent: extent.start, counted: extent.start });
            let (countdown, counted) = count_down(input, Countdown { left, trailing }, delimiter, pool, out);
            let sent = countdown.trailing.map_or(extent.start, |trailing| trailing.sent);
            let end = input.position().unwrap_or(sent);
            input.seek(sent).map_err(IoError::Read)?;
            // What came before a read error is still wanted.
            return output::copy(input, end.saturating_sub(sent), out).and(counted);
        }
        let (len, found) = super::take(input.buffered(), left, delimiter);
        out.write(&input.buffered()[..len])?;
        input.consume(len);
        (left, copied) = (left - found, copied + len);
    }
    Ok(())
}

fn count_down(
    input: &mut Input<'_>,
    countdown: Countdown,
    delimiter: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> (Countdown, Result<(), IoError>) {
    let mut run = Run { job: &Counter(delimiter), carry: (), collector: countdown };
    let mut count = || {
        if run.collector.left > 0 {
            run.feed(input, pool, out)?;
        }
        while run.collector.left > 0 && !input.fill(out)?.is_empty() {
            let (len, found) = super::take(input.buffered(), run.collector.left, delimiter);
            input.consume(len);
            run.collector.left -= found;
        }
        Ok(())
    };
    let result = count();
    (run.collector, result)
}

struct Counter(u8);

struct Counted {
    len: usize,
    delimiters: u64,
}

impl Job for Counter {
    type Carry = ();
    type Summary = Counted;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    /// With no draft beside it, a larger chunk fits the cache.
    fn chunk_size(&self) -> usize {
        256 << 10
    }

    fn widest_chunk(&self) -> usize {
        1 << 20
    }

    fn render(&self, (): &mut (), chunk: &[u8], _: &mut Buffer<'_>) -> Counted {
        Counted { len: chunk.len(), delimiters: super::count(chunk, self.0) }
    }
}

/// Stops before the chunk that holds the last delimiter wanted.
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
        if chunk.delimiters >= self.left {
            return Ok(Flow::StopBefore);
        }
        self.left -= chunk.delimiters;
        if let Some(trailing) = &mut self.trailing {
            trailing.counted += chunk.len as u64;
            trailing.sent += out.splice_bulk(trailing.file.as_fd(), trailing.sent..trailing.counted)?;
        }
        Ok(Flow::Continue)
    }
}
