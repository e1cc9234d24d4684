//! A function of one line, as a job.

use super::framing::Framing;
use super::traits::{Chunk, Job};
use crate::memory::Buffer;
use crate::simd::{Isa, scan};
use crate::sys::IoError;
use crate::with_simd;

/// One line of input.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Its bytes, without the terminator. They need not be valid in any encoding.
    pub text: &'a [u8],
    /// False for a last line that has no terminator.
    pub is_terminated: bool,
}

/// What becomes of the bytes that a function has appended for a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    /// They are a line of output, and get a terminator. Most tools do this.
    Line,
    /// They are a line of output, and get a terminator only if the input line had one.
    LineEndedAsInput,
    /// They are dropped.
    Nothing,
}

/// Has `function` append its output for `line` to `out_buf`, and then ends or drops that output as it says.
/// After an error, the output for this line is dropped.
#[inline(always)]
pub fn map_line<Error>(
    line: Line<'_>,
    terminator: u8,
    out_buf: &mut Buffer<'_>,
    function: impl FnOnce(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Error>,
) -> Result<(), Error> {
    let start = out_buf.len();
    let result = function(line, out_buf);
    match result {
        Ok(Emit::LineEndedAsInput) if !line.is_terminated => {}
        Ok(Emit::Line | Emit::LineEndedAsInput) => out_buf.push(terminator),
        Ok(Emit::Nothing) | Err(_) => out_buf.truncate(start),
    }
    result.map(drop)
}

/// The job that gives each line to a function, as [`map_line`] does. The function keeps no state, so that
/// threads can share it.
pub struct EachLine<Function> {
    pub terminator: u8,
    pub function: Function,
}

impl<Function, Error> Job for EachLine<Function>
where
    Function: Fn(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Error> + Sync,
    Error: From<IoError> + Send,
{
    type Carry = ();
    type Scratch = ();
    type Summary = ();
    type Error = Error;

    fn framing(&self) -> Framing {
        Framing::Lines(self.terminator)
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Error> {
        let mut list = [0; _];
        let mut start = 0;
        let isa = Isa::for_len(chunk.len());
        for (index, batch) in chunk.chunks(scan::BATCH).enumerate() {
            let count =
                with_simd!(isa, |simd| scan::positions_of(simd, batch, self.terminator, &mut list).len());
            for &position in &list[..count] {
                let end = index * scan::BATCH + usize::from(position);
                let line = Line { text: &chunk[start..end], is_terminated: true };
                map_line(line, self.terminator, out_buf, &self.function)?;
                start = end + 1;
            }
        }
        if start < chunk.len() {
            let line = Line { text: &chunk[start..], is_terminated: false };
            map_line(line, self.terminator, out_buf, &self.function)?;
        }
        Ok(())
    }
}
