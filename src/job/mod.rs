//! Drives an applet's function over an input.
//!
//! A [`Job`] turns one chunk into a draft of output and a summary, on any thread. A [`Collector`] gets
//! those in input order. [`Run`] streams the start of every input, spreads the bulk of a large regular
//! file over threads, and streams whatever those leave, all through the same two functions.

mod fetch;
mod framing;
mod spread;

pub use framing::Framing;

use crate::buffer::Buffer;
use crate::input::Input;
use crate::io_error::IoError;
use crate::output::Output;
use crate::pool::BlockPool;
use crate::tuning;

/// Streamed before spreading is first tried, so that a job that stops early starts no thread.
const FIRST_STRETCH: usize = 512 << 10;
/// Streamed after each try, to get past the long line or the change that ended it.
const LATER_STRETCH: usize = 8 << 20;
/// A streamed record longer than this is offered to the collector as it lies.
const LONG_RECORD: usize = 256 << 10;

pub trait Job: Sync {
    /// What a chunk needs to know of all the input before it, such as a line number. `()` if nothing.
    type Carry: Clone + Send;
    /// What the collector needs to know of a chunk, besides its draft.
    type Summary: Send;

    fn framing(&self) -> Framing;

    /// The input to take at once. A job whose drafts are much larger than its chunks asks for less.
    fn chunk_size(&self) -> usize {
        // With its draft and the pipe's pages, this fits a 1 MiB cache.
        128 << 10
    }

    /// The most to take at once of a very long file. Four times the usual saves a tenth of a light job's time.
    /// Only a job whose drafts stay within 2 MiB may ask for more than the usual.
    fn widest_chunk(&self) -> usize {
        self.chunk_size()
    }

    /// Moves `carry` past `chunk` as `render` would, but quickly: threads take turns at this.
    fn skim(&self, _carry: &mut Self::Carry, _chunk: &[u8]) {}

    /// Appends the output for `chunk`, which is not empty, to the empty `draft` and moves `carry` past it.
    ///
    /// The result may be thrown away, and a mapped chunk may even change meanwhile. So this has no other
    /// effect, and does not rely on two looks at one byte agreeing.
    fn render(&self, carry: &mut Self::Carry, chunk: &[u8], draft: &mut Buffer<'_>) -> Self::Summary;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// Ends the run and leaves this chunk unconsumed, with the carry as it was before it.
    StopBefore,
}

pub trait Collector<Summary>: Send {
    fn collect(&mut self, summary: Summary, draft: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError>;

    /// Offers one very long record of a job without a carry, to save copying it into a draft. Returns
    /// whether it was taken; if not, it is rendered like any chunk.
    fn take_long_record(&mut self, _record: &[u8], _out: &mut Output<'_>) -> Result<bool, IoError> {
        Ok(false)
    }
}

/// The collector for drafts that are finished output.
pub struct WriteDrafts;

impl Collector<()> for WriteDrafts {
    fn collect(&mut self, (): (), draft: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        out.write(draft).map(|()| Flow::Continue)
    }
}

/// A job with its carry and its collector, which last from one input to the next.
pub struct Run<'job, J: Job, C> {
    pub job: &'job J,
    pub carry: J::Carry,
    pub collector: C,
}

impl<J: Job, C: Collector<J::Summary>> Run<'_, J, C> {
    /// Feeds the job all of `input`, unless the collector stops it.
    ///
    /// An unfinished last record, block or character comes as a chunk of its own.
    pub fn feed(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        self.feed_at_most(input, &mut { u64::MAX }, pool, out)
    }

    /// Like `feed`, as if the input ended after `left` bytes: no read goes further. Takes what it consumes
    /// off `left`.
    pub fn feed_at_most(
        &mut self,
        input: &mut Input<'_>,
        left: &mut u64,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        let mut draft = Buffer::from_pool(pool);
        let mut stretch = FIRST_STRETCH;
        while self.stream(input, tuning::scaled(stretch), left, &mut draft, out)? == Flow::Continue
            && self.spread(input, left, out)? == Flow::Continue
        {
            stretch = LATER_STRETCH;
        }
        Ok(())
    }

    /// Reads and renders at least `stretch` bytes on this thread. Says to continue if there may be more.
    fn stream(
        &mut self,
        input: &mut Input<'_>,
        stretch: usize,
        left: &mut u64,
        draft: &mut Buffer<'_>,
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let (framing, chunk_size) = (self.job.framing(), tuning::scaled(self.job.chunk_size()));
        let (mut consumed, mut searched) = (0, 0);
        while consumed < stretch {
            let limit = usize::try_from(*left).unwrap_or(usize::MAX);
            let buffered = &input.buffered()[..input.buffered().len().min(limit)];
            if let Some(len) = framing.first_chunk(buffered, searched, chunk_size) {
                if self.render_buffered(input, len, left, draft, out)? == Flow::StopBefore {
                    return Ok(Flow::StopBefore);
                }
                (consumed, searched) = (consumed + len, 0);
                continue;
            }
            searched = buffered.len();
            match if searched < limit { input.read_more(limit - searched, out) } else { Ok(0) } {
                Ok(1..) => {}
                // The references drop a line that an error cut short.
                Err(error) if matches!(framing, Framing::Records(_)) => return Err(error),
                end @ (Ok(0) | Err(IoError::Read(_))) if searched > 0 => {
                    self.render_buffered(input, searched, left, draft, out)?;
                    return end.map(|_| Flow::StopBefore);
                }
                end => return end.map(|_| Flow::StopBefore),
            }
        }
        Ok(Flow::Continue)
    }

    fn render_buffered(
        &mut self,
        input: &mut Input<'_>,
        len: usize,
        left: &mut u64,
        draft: &mut Buffer<'_>,
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let chunk = &input.buffered()[..len];
        let is_long = len > tuning::scaled(LONG_RECORD.max(self.job.chunk_size()));
        if !(is_long && self.collector.take_long_record(chunk, out)?) {
            let mut carry = self.carry.clone();
            draft.clear();
            let summary = self.job.render(&mut carry, chunk, draft);
            if self.collector.collect(summary, draft, out)? == Flow::StopBefore {
                return Ok(Flow::StopBefore);
            }
            self.carry = carry;
        }
        input.consume(len);
        *left -= len as u64;
        Ok(Flow::Continue)
    }
}
