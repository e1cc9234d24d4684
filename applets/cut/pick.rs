//! `cut --pick`, and `-f` where it adds quotes, as a job over chunks that may end anywhere in a record.
//!
//! An output buffer is the chunk as it is through its first record's end, then the output for the records that lie
//! wholly in it, then the rest as it is. The collector joins the pieces of a record, and prints that.

use std::convert::Infallible;

use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::layout::{self, Layout};
use super::records::Records;
use super::split::{Splitter, State};
use super::{characters, emit};
use crate::common::cli::{Context, Exit};
use crate::common::csv::{Quoting, trailer_len};

/// If a byte of input can become more bytes than this, the collector prints every record, and the job none.
const MOST_GROWTH: usize = 256;

/// The job that prints whole records by a layout.
pub struct Picker<'a> {
    pub splitter: &'a Splitter<'a>,
    pub layout: Layout,
}

/// A chunk's summary: how much at each end of its output buffer is input, still to be joined and printed.
pub struct Edges {
    /// The length of the output buffer's first part. `None` if no record ends in the chunk.
    head: Option<usize>,
    tail: usize,
    /// As the chunk left it.
    quoting: Quoting,
}

impl Picker<'_> {
    /// Cuts the rest of `input`, which is at the start of a record and in this `state`.
    pub fn cut(&self, state: State, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
        let collector = RecordJoiner { picker: self, held: Buffer::default() };
        let mut driver = Driver::new(self, state, collector);
        driver.feed(input, context.pool, &mut context.out)?;
        let quoting = driver.carry.quoting;
        let mut joiner = driver.collector;
        quoting.expect_closed()?;
        if !joiner.held.is_empty() && !quoting.awaits_trailer() {
            joiner.held.append(&[self.splitter.terminator]);
        }
        Ok(joiner.print_held(&mut context.out)?)
    }

    fn prints_to_out_buf(&self) -> bool {
        self.layout.growth() <= MOST_GROWTH
    }
}

impl Job for Picker<'_> {
    type Carry = State;
    type Scratch = ();
    type Summary = Edges;
    type Error = Exit;

    fn framing(&self) -> Framing {
        characters::framing(self.splitter.locale)
    }

    fn chunk_size(&self) -> usize {
        emit::chunk_size(if self.prints_to_out_buf() { self.layout.growth() } else { 1 })
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        state: &mut State,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Edges, Exit> {
        let mut records = Records::of_chunk(self.splitter, *state, chunk);
        let has_head =
            if state.quoting.awaits_trailer() { trailer_len(chunk).is_some() } else { records.advance() };
        while !self.prints_to_out_buf() && records.advance() {}
        let head = records.end();
        out_buf.append(&chunk[..head]);
        let Ok(()) = self.layout.print(
            &mut records,
            #[inline(always)]
            |bytes, range| {
                layout::append_field(out_buf, bytes, range);
                Ok::<_, Infallible>(())
            },
        );
        out_buf.append(&chunk[records.end()..]);
        *state = records.state();
        let tail = chunk.len() - records.end();
        Ok(Edges { head: has_head.then_some(head), tail, quoting: state.quoting })
    }
}

impl AdvanceCarry<State> for Picker<'_> {
    fn advance_carry(&self, state: &mut State, chunk: &[u8]) {
        // Without quotes, the state bears only on the first record, which the collector splits afresh.
        if self.splitter.is_csv {
            self.splitter.advance(state, chunk);
        }
    }
}

/// The collector, which joins and prints the records that span chunks.
struct RecordJoiner<'a> {
    picker: &'a Picker<'a>,
    /// The record that has started and not yet ended.
    held: Buffer<'static>,
}

impl RecordJoiner<'_> {
    /// Writes field by field, and not into `Output::buffer`, since one record can become more than memory holds.
    fn print_held(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        let mut records = Records::of_whole(self.picker.splitter, &self.held);
        self.picker.layout.print(&mut records, |bytes, range| out.write(&bytes[range]))?;
        self.held.clear();
        Ok(())
    }
}

impl Collector<Edges, Exit> for RecordJoiner<'_> {
    fn collect(&mut self, edges: Edges, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Exit> {
        let (out_buf, tail) = out_buf.split_at(out_buf.len() - edges.tail);
        if let Some(head) = edges.head {
            self.held.append(&out_buf[..head]);
            self.print_held(out)?;
            out.write(&out_buf[head..])?;
        }
        self.held.append(tail);
        edges.quoting.expect_unbroken()?;
        Ok(Flow::Continue)
    }
}
