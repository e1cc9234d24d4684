//! Lines side by side. Each is copied as it arrives, so none is ever held.

use pipebox::memory::{self, Buffer, Pages};
use pipebox::output::behind;
use pipebox::pool::BlockPool;
use pipebox::simd::{Isa, LANES, Simd, scan};
use pipebox::sys::{IoError, tuning};
use pipebox::with_simd;

use super::delimiters::Delimiter;
use super::joiner::Joiner;
use super::sources::{Source, Sources};
use crate::common::cli::{Context, Exit};

/// The files share this much for their buffers, within the bounds below.
const ALL_BUFFERS: usize = 8 << 20;
const SMALLEST_BUFFER: usize = 1 << 10;
const LARGEST_BUFFER: usize = 128 << 10;
/// An output buffer is written once it is this long.
const OUT_BUF_SIZE: usize = 128 << 10;
/// Most lines end within this, and are copied by whole vectors as their end is sought.
const WINDOW: usize = 2 * LANES;

/// One operand: the index of its source, and what is printed after each of its lines.
struct Column {
    source: usize,
    /// A delimiter, or the terminator after the last column.
    suffix: Delimiter,
}

/// The reason why merging stopped.
enum Pause {
    OutBufIsFull,
    Needs { source: usize },
    Done,
}

/// The columns, and how far their printing has got.
struct Table {
    columns: Vec<Column>,
    terminator: u8,
    /// No earlier source has anything left.
    first_unfinished: usize,
    /// The column being printed. `None` between rows, until it is known that there is another.
    current: Option<usize>,
    /// A source that may wait or has an error to report, which all output so far must precede.
    awaited: Option<usize>,
    /// The length of the last output buffer, as a guess at that of the next.
    last_len: usize,
}

pub fn paste(
    names: &[&[u8]],
    delimiters: &[Delimiter],
    terminator: u8,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let size = (ALL_BUFFERS / names.len()).clamp(SMALLEST_BUFFER, LARGEST_BUFFER);
    // Each has a pool of its own, since finding the free block among thousands takes time.
    let stride = BlockPool::memory_needed(size, 1).next_multiple_of(LANES);
    let mut pages = Pages::new(stride * names.len()).unwrap_or_else(|_| memory::exhausted());
    let pools: Vec<_> = pages.chunks_exact_mut(stride).map(|memory| BlockPool::new(memory, size)).collect();
    let mut sources = Sources::open(names, &pools)?;
    let mut suffixes: Vec<_> = delimiters.iter().copied().cycle().take(names.len() - 1).collect();
    suffixes.push(Delimiter::new(&[terminator]));
    let columns =
        sources.of_column.iter().zip(&suffixes).map(|(&source, &suffix)| Column { source, suffix }).collect();
    let mut table =
        Table { columns, terminator, first_unfinished: 0, current: None, awaited: None, last_len: 0 };
    if names.iter().all(|&name| name == b"-") {
        // One stream can be spread over threads. The table is left to fill up the last row.
        let joiner = Joiner { delimiters: &suffixes, terminator, drops_last_terminator: false };
        let (state, fed) = joiner.join(&mut sources.all[0].input, context);
        sources.all[0].keep_read_error(fed)?;
        if state.next > 0 || state.is_in_line {
            table.current = Some(state.next);
        }
    }
    let mut out_buf = Buffer::from_pool(context.pool);
    loop {
        let fill = |out_buf: &mut Buffer<'_>| table.fill(&mut sources, out_buf);
        behind::fill_and_emit(&mut out_buf, true, fill, |out_buf| context.out.write(out_buf))?;
        let Some(source) = table.awaited.take() else { return Ok(()) };
        sources.refill(source, context)?;
    }
}

impl Table {
    /// Fills `out_buf`, and returns false at the end or once a source is awaited.
    fn fill(&mut self, sources: &mut Sources<'_>, out_buf: &mut Buffer<'_>) -> Result<bool, IoError> {
        while out_buf.len() < tuning::shrunk_in_tests(OUT_BUF_SIZE) {
            match self.take_buffered(sources, out_buf) {
                Pause::OutBufIsFull => {}
                Pause::Needs { source } if sources.all[source].read_file()? => {}
                Pause::Needs { source } => {
                    self.awaited = Some(source);
                    return Ok(false);
                }
                Pause::Done => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Moves what the sources have buffered to `out_buf`, as far as the order allows.
    fn take_buffered(&mut self, sources: &mut Sources<'_>, out_buf: &mut Buffer<'_>) -> Pause {
        let to = out_buf.spare(OUT_BUF_SIZE + WINDOW + Delimiter::CAPACITY);
        let (len, pause) =
            with_simd!(Isa::for_len(self.last_len), |simd| self.merge(simd, &mut sources.all, to));
        out_buf.advance(len);
        self.last_len = len;
        pause
    }

    /// Writes rows into `to` for as long as it can. Returns their length, and why it stopped.
    #[inline(always)]
    fn merge<S: Simd>(&mut self, simd: S, sources: &mut [Source<'_>], to: &mut [u8]) -> (usize, Pause) {
        let full = tuning::shrunk_in_tests(OUT_BUF_SIZE);
        let mut len = 0;
        // If this one has only its end left to give, the next call moves past it.
        while sources.get(self.first_unfinished).is_some_and(Source::is_finished) {
            self.first_unfinished += 1;
        }
        let first_unfinished = Some(self.first_unfinished).filter(|&source| source < sources.len());
        let mut first = self.current.take();
        loop {
            match (first, first_unfinished) {
                (None, None) => return (len, Pause::Done),
                (None, Some(source)) if sources[source].input.buffered().is_empty() => {
                    return (len, Pause::Needs { source });
                }
                _ => {}
            }
            for (index, column) in self.columns.iter().enumerate().skip(first.take().unwrap_or(0)) {
                let source = &mut sources[column.source];
                let (copied, is_whole) = match len < full {
                    true => {
                        copy_line(simd, source.input.buffered(), self.terminator, &mut to[len..], full - len)
                    }
                    false => (0, false),
                };
                len += copied;
                source.input.consume(copied + usize::from(is_whole));
                if !is_whole && (len >= full || !source.is_finished()) {
                    self.current = Some(index);
                    return (
                        len,
                        if len >= full {
                            Pause::OutBufIsFull
                        } else {
                            Pause::Needs { source: column.source }
                        },
                    );
                }
                len += column.suffix.write(&mut to[len..]);
            }
        }
    }
}

/// Copies up to about `most` bytes of the line that `bytes` start with. Returns how many,
/// and whether the line's end came.
#[inline(always)]
fn copy_line<S: Simd>(simd: S, bytes: &[u8], terminator: u8, to: &mut [u8], most: usize) -> (usize, bool) {
    if let (Some(window), Some(to)) = (bytes.first_chunk::<WINDOW>(), to.first_chunk_mut::<WINDOW>()) {
        // Each vector is stored before its terminator is sought. Of "ab\ncd" all is stored, and 2 bytes count.
        for half in 0..WINDOW / LANES {
            let vector = simd.load(&window.as_chunks().0[half]);
            simd.store(vector, &mut to.as_chunks_mut().0[half]);
            if let ends @ 1.. = simd.matches(vector, terminator) {
                return (half * LANES + ends.trailing_zeros() as usize, true);
            }
        }
    }
    let within = &bytes[..bytes.len().min(most)];
    let len = scan::find(simd, within, terminator);
    to[..len].copy_from_slice(&within[..len]);
    (len, len < within.len())
}
