//! Merges files and runs into longer runs until few enough are left to merge at once.

use std::collections::VecDeque;

use pipebox::sys::{fd, tuning};

use super::compress::Backoff;
use super::memory::{Emit, Sorter};
use super::merge::{self, Merger, Outcome, Stream};
use super::opener::Opener;
use super::progress::Stage;
use super::runs::{OpenError, RunStore, SortedRun};
use crate::common::cli::{Exit, quote};

/// How many sources are merged at once by default. More would not keep their buffers in the cache.
const USUAL_WIDTH: usize = 64;
/// GNU sort's default. It is ours where each source is a process, or holds a long line.
const NARROW_WIDTH: usize = 16;
/// Starting a program takes a file and a pipe, of which one end stays.
const DESCRIPTORS_TO_START_A_PROGRAM: usize = 2;

/// Lines in order, which are yet to be merged.
pub enum Source<'a> {
    File(&'a [u8]),
    Run(SortedRun<'a>),
    /// What is left of a source that has been opened.
    Open(Box<Stream<'a>>),
}

impl Source<'_> {
    fn needs_a_descriptor(&self) -> bool {
        !matches!(self, Self::Open(_) | Self::File(b"-"))
    }

    fn is_compressed(&self) -> bool {
        matches!(self, Self::Run(SortedRun::Compressed(..)))
    }
}

/// The merging of any number of sources, within the limits on memory, descriptors and processes.
pub struct Passes<'a> {
    sorter: Sorter<'a>,
    pub store: RunStore<'a>,
    pub opener: Opener<'a>,
    /// The likely size of a result that overwrites an input under `-m`, and so may need the space of the runs.
    pub result_len: u64,
    /// The most sources to merge at once.
    width: usize,
    /// What the buffers of a merge may grow to, before it goes on with `NARROW_WIDTH`.
    most_buffered: usize,
}

/// What the output asks of the last pass.
#[derive(Clone, Copy, Default)]
pub struct LastPass {
    /// How many descriptors to leave free.
    pub reserved_descriptors: usize,
    /// Whether the output is about to lose its content, so that a faulty compressor must show first.
    pub must_verify: bool,
}

impl<'a> Passes<'a> {
    pub fn new(
        sorter: Sorter<'a>,
        store: RunStore<'a>,
        opener: Opener<'a>,
        batch_size: Option<usize>,
    ) -> Self {
        let usual_width = if store.compressor.is_some() { NARROW_WIDTH } else { USUAL_WIDTH };
        let width = batch_size.unwrap_or(usual_width);
        let most_buffered =
            if batch_size.is_some() { usize::MAX } else { tuning::shrunk_in_tests(merge::ALLOWANCE) };
        Self { sorter, store, opener, result_len: 0, width, most_buffered }
    }

    /// Keeps merges within `budget`, now that the longest line of each run is known.
    pub fn fit_to(&mut self, budget: usize, longest_lines: Vec<usize>) {
        self.width = self.width.min(merge::widest_within(budget, longest_lines));
        self.most_buffered = usize::MAX;
    }

    /// Merges neighbours until the rest can be merged at once, and opens those.
    pub fn reduce(&mut self, sources: Vec<Source<'a>>, last_pass: LastPass) -> Result<Vec<Stream<'a>>, Exit> {
        // All the sources, in order, are `merged` and then `waiting`.
        let mut merged = Vec::new();
        let mut waiting = VecDeque::from(sources);
        // Set while the first of `waiting` could not be opened beside others. It then goes first in a group.
        let mut lacked_process = false;
        loop {
            let total = merged.len() + waiting.len();
            let excess = total - self.fitting(merged.iter().chain(&waiting), last_pass.reserved_descriptors);
            let is_last = excess == 0 && !lacked_process;
            if is_last || (waiting.len() < 2 && !lacked_process) {
                waiting = merged.drain(..).chain(waiting).collect();
            }
            let wanted = if is_last {
                total
            } else if lacked_process {
                self.fitting(waiting.iter(), 1)
            } else {
                self.fitting(waiting.iter(), 1).min(excess + 1)
            };
            if is_last && last_pass.must_verify {
                verify(&waiting)?;
            }
            let streams = self.open(&mut waiting, wanted)?;
            if is_last && streams.len() == total {
                return Ok(streams);
            }
            lacked_process = streams.len() < wanted;
            let (run, unfinished) = self.merge_into_run(streams)?;
            merged.push(Source::Run(run));
            for stream in unfinished.into_iter().rev() {
                waiting.push_front(Source::Open(Box::new(stream)));
            }
        }
    }

    /// Emits at most `most_lines` of the merged `streams`.
    pub fn finish(
        &mut self,
        streams: Vec<Stream<'a>>,
        most_lines: usize,
        emit: &mut Emit<'_>,
    ) -> Result<(), Exit> {
        let mut merger = Merger::new(self.sorter, streams, most_lines);
        while merger.run(self.buffer_limit(merger.streams.len()), emit)? == Outcome::OverLimit {
            self.narrow();
            if self.store.is_usable() {
                let rest = merger.streams.drain(..).map(|stream| Source::Open(Box::new(stream))).collect();
                merger.streams = self.reduce(rest, LastPass::default())?;
            }
        }
        Ok(())
    }

    fn buffer_limit(&self, streams: usize) -> usize {
        if streams > NARROW_WIDTH { self.most_buffered } else { usize::MAX }
    }

    fn narrow(&mut self) {
        self.width = self.width.min(NARROW_WIDTH);
        self.most_buffered = usize::MAX;
    }

    /// How many of the first `sources` can be open at once, with `reserved` descriptors left. Two always
    /// count.
    fn fitting<'s>(&self, sources: impl Iterator<Item = &'s Source<'a>>, reserved: usize) -> usize
    where
        'a: 's,
    {
        let sources: Vec<&Source<'a>> = sources.take(self.width).collect();
        if sources.len() <= 2 {
            return sources.len();
        }
        let starts_programs = sources.iter().any(|source| source.is_compressed());
        let reserved = reserved + if starts_programs { DESCRIPTORS_TO_START_A_PROGRAM } else { 0 };
        let free = fd::free_descriptors(sources.len() + reserved).saturating_sub(reserved);
        let mut needed = 0;
        let fits = |source: &&&Source<'a>| {
            needed += usize::from(source.needs_a_descriptor());
            needed <= free
        };
        sources.iter().take_while(fits).count().max(2)
    }

    /// Opens the first `wanted` sources, or fewer if processes are short. It always opens one.
    fn open(&mut self, sources: &mut VecDeque<Source<'a>>, wanted: usize) -> Result<Vec<Stream<'a>>, Exit> {
        let mut streams = Vec::new();
        let mut backoff = Backoff::default();
        while streams.len() < wanted
            && let Some(source) = sources.pop_front()
        {
            match self.open_one(source, wanted) {
                Ok(stream) => streams.push(stream),
                Err(OpenError::Failed(failure)) => return Err(failure),
                Err(OpenError::NoProcess(run, failure)) => {
                    sources.push_front(Source::Run(run));
                    // Our own children end only once they have been read. Without any, others' may end.
                    if !streams.is_empty() {
                        break;
                    }
                    if !backoff.wait() {
                        return Err(failure);
                    }
                }
            }
        }
        Ok(streams)
    }

    fn open_one(&mut self, source: Source<'a>, width: usize) -> Result<Stream<'a>, OpenError<'a>> {
        match source {
            Source::Open(stream) => Ok(*stream),
            Source::Run(run) => {
                let name = run.name();
                let space_needed = self.store.bytes_written.max(self.result_len);
                Ok(Stream::new(run.open(space_needed)?, name, width))
            }
            Source::File(name) => {
                let body = self.opener.open(name).map_err(OpenError::Failed)?;
                Ok(Stream::of_input(body, quote::if_needed(name), width))
            }
        }
    }

    /// Also returns what is left of `streams`, if their lines turned out too long to merge so many at once.
    fn merge_into_run(&mut self, streams: Vec<Stream<'a>>) -> Result<(SortedRun<'a>, Vec<Stream<'a>>), Exit> {
        let count = streams.len();
        let limit = self.buffer_limit(count);
        let mut merger = Merger::new(self.sorter, streams, usize::MAX);
        let sorter = self.sorter;
        sorter.begin(Stage::MergingIntoRun, None);
        let produce = |emit: &mut Emit<'_>| merger.run(limit, &mut sorter.counting(emit)).map(drop);
        // A lone stream is one beside which no process could start. As a plain run, it needs none.
        let run = if count == 1 { self.store.write_plain(produce)? } else { self.store.write(produce)? };
        if !merger.streams.is_empty() {
            self.narrow();
        }
        Ok((run, merger.streams))
    }
}

fn verify(sources: &VecDeque<Source<'_>>) -> Result<(), Exit> {
    for source in sources {
        if let Source::Run(run) = source {
            run.verify()?;
        }
    }
    Ok(())
}
