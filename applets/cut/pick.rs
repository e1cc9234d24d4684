//! `cut --pick`, as a job over chunks that may end anywhere in a record.
//!
//! A draft is the chunk as it is through its first record's end, then the output for the records that lie
//! wholly in it, then the rest as it is. The collector joins the pieces of a record, and prints that.

use pipebox::buffer::Buffer;
use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Flow, Framing, Job, Run};
use pipebox::output::Output;

use super::layout::Layout;
use super::records::Records;
use super::split::{Quoting, Splitter, State};
use super::{characters, pen};
use crate::common::cli::{Context, Failure};

/// Output that may be more times as long as its input goes past the drafts, straight to the output.
const MOST_GROWTH: usize = 256;

pub struct Picker<'a> {
    pub splitter: &'a Splitter<'a>,
    pub layout: Layout,
}

pub struct Edges {
    /// The length of the draft's first part. `None` if no record ends in the chunk.
    head: Option<usize>,
    tail: usize,
    /// As the chunk left it.
    quoting: Quoting,
}

impl Picker<'_> {
    pub fn cut(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
        let collector = Joiner { picker: self, held: Buffer::default(), quoting: Quoting::default() };
        let mut run = Run { job: self, carry: State::default(), collector };
        characters::feed(&mut run, self.splitter.locale, input, context)?;
        let mut joiner = run.collector;
        joiner.quoting.expect_closed()?;
        if !joiner.held.is_empty() && !joiner.quoting.awaits_trailer() {
            joiner.held.append(&[self.splitter.line_end]);
        }
        Ok(joiner.print_held(&mut context.out)?)
    }

    fn drafts_output(&self) -> bool {
        self.layout.growth() <= MOST_GROWTH
    }
}

impl Job for Picker<'_> {
    type Carry = State;
    type Summary = Edges;

    fn framing(&self) -> Framing {
        characters::framing(self.splitter.locale)
    }

    fn chunk_size(&self) -> usize {
        pen::chunk_size(if self.drafts_output() { self.layout.growth() } else { 1 })
    }

    fn skim(&self, state: &mut State, chunk: &[u8]) {
        // Without quotes, the state bears only on the first record, which the collector splits afresh.
        if self.splitter.is_csv {
            self.splitter.skim(state, chunk);
        }
    }

    fn render(&self, state: &mut State, chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        let mut records = Records::of_chunk(self.splitter, *state, chunk);
        let has_head = state.quoting.awaits_trailer() || records.advance();
        while !self.drafts_output() && records.advance() {}
        let head = records.end();
        draft.append(&chunk[..head]);
        // Nothing fails in a buffer.
        _ = self.layout.print(&mut records, draft);
        draft.append(&chunk[records.end()..]);
        *state = records.state();
        let tail = chunk.len() - records.end();
        Edges { head: has_head.then_some(head), tail, quoting: state.quoting }
    }
}

struct Joiner<'a> {
    picker: &'a Picker<'a>,
    /// The record that has started and not yet ended.
    held: Buffer<'static>,
    quoting: Quoting,
}

impl Joiner<'_> {
    fn print_held(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        self.picker.layout.print(&mut Records::of_whole(self.picker.splitter, &self.held), out)?;
        self.held.clear();
        Ok(())
    }
}

impl Collector<Edges> for Joiner<'_> {
    fn collect(&mut self, edges: Edges, draft: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        let (draft, tail) = draft.split_at(draft.len() - edges.tail);
        if let Some(head) = edges.head {
            self.held.append(&draft[..head]);
            self.print_held(out)?;
            out.write(&draft[head..])?;
        }
        self.held.append(tail);
        self.quoting = edges.quoting;
        Ok(if self.quoting.is_broken() { Flow::StopBefore } else { Flow::Continue })
    }
}
