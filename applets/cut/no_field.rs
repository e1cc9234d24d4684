//! `cut -f` when `--complement` leaves no field to print.
//!
//! The reference then decides for each block of input, not for each line, whether it has a delimiter. A block
//! that has one gives only its line ends, and one that has none gives its lines. A last line without an end
//! gives nothing.

use memchr::{memchr_iter, memchr2, memmem, memrchr};
use pipebox::buffer::Buffer;
use pipebox::input::Input;
use pipebox::job::{Framing, Job, Run, WriteDrafts};

use super::split::{Delimiter, Splitter};
use crate::common::cli::{Context, Failure};

const BLOCK: usize = 256 << 10;

pub struct NoField<'a> {
    /// `None` stands for blanks.
    delimiter: Option<&'a [u8]>,
    line_end: u8,
    only_delimited: bool,
}

impl<'a> NoField<'a> {
    /// `None` for the ways of splitting in which the reference goes by lines as usual.
    pub fn new(splitter: &Splitter<'a>, only_delimited: bool) -> Option<Self> {
        let delimiter = match splitter.delimiter {
            Delimiter::Character(bytes) if !splitter.is_csv => Some(bytes),
            Delimiter::Blanks(_) if splitter.locale.is_none() => None,
            _ => return None,
        };
        Some(Self { delimiter, line_end: splitter.line_end, only_delimited })
    }

    pub fn cut(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
        let mut run = Run { job: self, carry: (), collector: WriteDrafts };
        Ok(run.feed(input, context.pool, &mut context.out)?)
    }
}

impl Job for NoField<'_> {
    type Carry = ();
    type Summary = ();

    fn framing(&self) -> Framing {
        Framing::Blocks(BLOCK)
    }

    fn render(&self, (): &mut (), block: &[u8], draft: &mut Buffer<'_>) {
        match self.delimiter.map_or_else(|| memchr2(b' ', b'\t', block), |bytes| memmem::find(block, bytes)) {
            _ if self.only_delimited => {}
            Some(_) => memchr_iter(self.line_end, block).for_each(|_| draft.append(&[self.line_end])),
            None => draft.append(&block[..memrchr(self.line_end, block).map_or(0, |last| last + 1)]),
        }
    }
}
