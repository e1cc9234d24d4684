//! Merges files and runs into longer runs until few enough are left to merge at once.

use std::io::{self, Read};

use pipebox::input::Input;
use pipebox::output::behind;
use pipebox::pool::BlockPool;
use pipebox::sys::fd;

use super::inputs::{self, Header};
use super::memory::Sorter;
use super::merge::{self, READ_SIZE, Stream};
use super::temporary::{Run, Store};
use crate::common::cli::{Failure, quote};

/// More streams than this would not keep their buffers in the cache.
const MOST_AT_ONCE: usize = 64;
/// Each of these is a process.
const MOST_PACKED_AT_ONCE: usize = 16;
/// What the streams' buffers may take beyond the budget.
const ALLOWANCE: usize = 16 << 20;
/// The merge's drafts and its last line may each hold a line too.
const DRAFTS: usize = behind::DRAFTS + 1;

pub enum Source<'a> {
    File(&'a [u8]),
    Run(Run),
}

pub struct Passes<'a, 'pool> {
    pub sorter: Sorter<'a>,
    pub pool: &'pool BlockPool<'pool>,
    pub batch_size: Option<usize>,
    pub budget: usize,
    /// As far as it is known. Each stream may have to hold one.
    pub longest_line: usize,
}

impl<'pool> Passes<'_, 'pool> {
    /// The streams of the last pass.
    pub fn reduce(
        &self,
        mut sources: Vec<Source<'_>>,
        header: &mut Header,
        store: &mut Store<'_>,
    ) -> Result<Vec<Stream<'pool>>, Failure> {
        let at_once = self.most_at_once(&sources, store);
        while sources.len() > at_once {
            let mut rest = std::mem::take(&mut sources).into_iter();
            while rest.len() > 1 && sources.len() + rest.len() > at_once {
                let excess = sources.len() + rest.len() - at_once;
                let streams = self.open(rest.by_ref().take(at_once.min(excess + 1)), header)?;
                sources.push(Source::Run(
                    store.write(|emit| merge::merge(self.sorter, streams, usize::MAX, emit))?,
                ));
            }
            sources.extend(rest);
        }
        self.open(sources.into_iter(), header)
    }

    fn most_at_once(&self, sources: &[Source<'_>], store: &Store<'_>) -> usize {
        let by_memory =
            ((self.budget + ALLOWANCE) / (self.longest_line + 2 * READ_SIZE)).saturating_sub(DRAFTS);
        let wanted = self.batch_size.unwrap_or(MOST_AT_ONCE).min(MOST_AT_ONCE).min(by_memory);
        // A descriptor is left for the temporary file, and some for the output's pipes.
        let free = || fd::free_descriptors(2 * MOST_AT_ONCE);
        let by_descriptors = match (store.compressor, sources.first()) {
            (Some(_), _) => (free().saturating_sub(6) / 2).min(MOST_PACKED_AT_ONCE),
            (None, Some(Source::File(_))) if sources.len() > 2 => free().saturating_sub(3),
            _ => usize::MAX,
        };
        wanted.min(by_descriptors).max(2)
    }

    fn open<'a>(
        &self,
        sources: impl Iterator<Item = Source<'a>>,
        header: &mut Header,
    ) -> Result<Vec<Stream<'pool>>, Failure> {
        let open = |source| match source {
            Source::Run(run) => run.open().map(|(lines, name)| Stream::new(lines, name)),
            Source::File(name) => {
                let mut input = inputs::open(name, self.pool)?;
                header.take(&mut input, name)?;
                Ok(Stream::new(Box::new(Unbuffered(input)), quote::if_needed(name)))
            }
        };
        sources.map(open).collect()
    }
}

struct Unbuffered<'pool>(Input<'pool>);

impl Read for Unbuffered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_to(buffer)
    }
}
