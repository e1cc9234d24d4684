//! What an applet implements to be driven: a job, and a collector.

use std::ops::Deref;

use super::framing::Framing;
use crate::memory::Buffer;
use crate::output::Output;
use crate::sys::IoError;

/// A function from one chunk of input to its output, which any thread may run.
pub trait Job: Sync + AdvanceCarry<<Self as Job>::Carry> {
    /// What a chunk needs to know of all the input before it, such as a line number. `()` if nothing.
    ///
    /// Any other type needs an [`AdvanceCarry`] implementation, or must be wrapped in [`Serial`].
    type Carry: Clone + Send;
    /// Working memory that each thread keeps from chunk to chunk, such as a regex cache. `()` if none.
    /// It must not affect the result, since chunks reach the threads in no fixed way.
    type Scratch: Default + Send;
    /// What the collector needs to know of a chunk, besides its output.
    type Summary: Send;
    /// What the job and its collector fail with. [`IoError`] if they have no failures of their own.
    type Error: From<IoError> + Send;

    /// Where a chunk may end.
    fn framing(&self) -> Framing;

    /// The input to take at once. A job whose output is much larger than its input asks for less.
    fn chunk_size(&self) -> usize {
        // With its output and the pipe's pages, this fits a 1 MiB cache.
        128 << 10
    }

    /// The most to take at once of a very long file. Four times the usual saves a tenth of a light job's time.
    /// Only a job whose output for a chunk stays within 2 MiB may ask for more than the usual.
    fn largest_chunk_size(&self) -> usize {
        self.chunk_size()
    }

    /// Whether chunks may be the mapped pages of a file, which saves a copy.
    ///
    /// Mapped bytes change when another process writes to the file. The driver notices and drops the result,
    /// but meanwhile two looks at one byte may disagree. So say yes only if the job does nothing but index its
    /// chunk in safe code. It must never pass it to the C library's matcher or collation, or to a regex crate.
    fn may_map(&self) -> bool {
        false
    }

    /// Whether the job needs [`Chunk::is_last`]. The driver then holds the end of a chunk back until it has
    /// read past it, so that output on a live pipe lags by one line.
    fn looks_ahead(&self) -> bool {
        false
    }

    /// Appends the output for `chunk` to the empty `out_buf`, and moves `carry` past the chunk.
    ///
    /// The result may be thrown away and the chunk processed again, so this must have no other effect. After an
    /// error, the driver writes `out_buf` as it is, and returns the error.
    fn process(
        &self,
        chunk: &Chunk<'_>,
        carry: &mut Self::Carry,
        scratch: &mut Self::Scratch,
        out_buf: &mut Buffer<'_>,
    ) -> Result<Self::Summary, Self::Error>;
}

/// The quick way for a job to find its carry after a chunk, without processing that chunk.
///
/// This is what lets a thread start on a chunk before the earlier ones are done. A job that has a carry and
/// neither this nor [`Serial`] does not compile:
///
/// ```compile_fail,E0277
/// # use pipebox::{job::*, memory::Buffer, sys::IoError};
/// struct CountBytes;
///
/// impl Job for CountBytes {
///     type Carry = usize;
///     type Scratch = ();
///     type Summary = ();
///     type Error = IoError;
///
///     fn framing(&self) -> Framing {
///         Framing::Blocks(1)
///     }
///
///     fn process(&self, chunk: &Chunk<'_>, count: &mut usize, _: &mut (), _: &mut Buffer<'_>) -> Result<(), IoError> {
///         *count += chunk.len();
///         Ok(())
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has a carry, and no way to advance it",
    note = "implement `AdvanceCarry<{Carry}>`, or make the carry `Serial<{Carry}>` to run on one thread"
)]
pub trait AdvanceCarry<Carry> {
    /// Whether only `process` can move the carry, so that the job runs on one thread.
    const IS_SERIAL: bool = false;

    /// Whether the carry stays as it is in this run, so that the threads need not take turns.
    fn is_carry_constant(&self) -> bool {
        false
    }

    /// Moves `carry` past `chunk` as [`Job::process`] would, but quickly: the threads take turns at this.
    fn advance_carry(&self, carry: &mut Carry, chunk: &[u8]);
}

impl<J: ?Sized> AdvanceCarry<()> for J {
    fn is_carry_constant(&self) -> bool {
        true
    }

    fn advance_carry(&self, (): &mut (), _: &[u8]) {}
}

/// A carry that only processing can advance. Its job runs on one thread.
#[derive(Clone, Debug, Default)]
pub struct Serial<T>(pub T);

impl<J: ?Sized, T> AdvanceCarry<Serial<T>> for J {
    const IS_SERIAL: bool = true;

    fn advance_carry(&self, _: &mut Serial<T>, _: &[u8]) {}
}

/// A piece of the input that ends where the job's [`Framing`] allows. It dereferences to its bytes.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    /// Never empty. Only an input's last chunk may end inside a line, a block or a character.
    pub bytes: &'a [u8],
    /// How many bytes came before it, in this call of [`Driver::feed`](super::Driver::feed).
    pub offset: u64,
    /// Whether the input ends with it. `None` unless the job [looks ahead](Job::looks_ahead).
    pub is_last: Option<bool>,
}

impl Deref for Chunk<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.bytes
    }
}

/// A collector's answer: whether the driver goes on after this chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// Stop, and leave this chunk unconsumed, with the carry as it was before it.
    StopBefore,
    /// Stop, and consume only this many bytes of the chunk, with the carry as `process` left it.
    StopAfter(usize),
}

/// The receiver of a job's results, in input order. It alone may have effects, such as writing.
pub trait Collector<Summary, Error = IoError>: Send {
    /// Takes the result of one chunk.
    fn collect(&mut self, summary: Summary, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Error>;

    /// Offers one very long line of a job without a carry, to save copying it into an output buffer. Returns
    /// whether it was taken. If not, it is processed like any chunk.
    fn take_long_line(&mut self, _line: &[u8], _out: &mut Output<'_>) -> Result<bool, Error> {
        Ok(false)
    }
}

/// The collector for a job whose output buffers are finished output.
pub struct WriteOutput;

impl<Error: From<IoError>> Collector<(), Error> for WriteOutput {
    fn collect(&mut self, (): (), out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Error> {
        out.write(out_buf)?;
        Ok(Flow::Continue)
    }
}
