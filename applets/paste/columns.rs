//! Lines side by side. Each is copied as it arrives, so none is ever held.

use pipebox::memory::{self, Buffer, Pages};
use pipebox::output::behind;
use pipebox::pool::BlockPool;
use pipebox::simd::{Isa, LANES, Simd, scan};
use pipebox::sys::{IoError, tuning};
use pipebox::with_simd;

use super::delimiters::Delimiter;
use super::joiner::Joiner;
use super::sources::Sources;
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

/// What a source has buffered, and whether more may come.
struct Buffered<'a> {
    bytes: &'a [u8],
    is_finished: bool,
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
    let mut pages =
        Pages::new(BlockPool::memory_needed(size, names.len())).unwrap_or_else(|_| memory::exhausted());
    let pool = BlockPool::new(&mut pages, size);
    let mut sources = Sources::open(names, &pool)?;
    let mut suffixes: Vec<_> = delimiters.iter().copied().cycle().take(names.len() - 1).collect();
    suffixes.push(Delimiter::new(&[terminator]));
    let columns =
        sources.of_column.iter().zip(&suffixes).map(|(&source, &suffix)| Column { source, suffix }).collect();
    let mut table = Table { columns, terminator, current: None, awaited: None, last_len: 0 };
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
        let mut buffered: Vec<Buffered<'_>> = (sources.all.iter())
            .map(|source| Buffered { bytes: source.input.buffered(), is_finished: source.is_finished() })
            .collect();
        let to = out_buf.spare(OUT_BUF_SIZE + WINDOW + Delimiter::CAPACITY);
        let (len, pause) =
            with_simd!(Isa::for_len(self.last_len), |simd| self.merge(simd, &mut buffered, to));
        out_buf.advance(len);
        self.last_len = len;
        let left: Vec<usize> = buffered.iter().map(|input| input.bytes.len()).collect();
        for (source, left) in sources.all.iter_mut().zip(left) {
            source.input.consume(source.input.buffered().len() - left);
        }
        pause
    }

    /// Writes rows into `to` for as long as it can. Returns their length, and why it stopped.
    #[inline(always)]
    fn merge<S: Simd>(&mut self, simd: S, buffered: &mut [Buffered<'_>], to: &mut [u8]) -> (usize, Pause) {
        let full = tuning::shrunk_in_tests(OUT_BUF_SIZE);
        let mut len = 0;
        // A source finishes only when it is refilled, so this stays the same.
        let first_unfinished =
            self.columns.iter().map(|column| column.source).find(|&source| !buffered[source].is_finished);
        let mut first = self.current.take();
        loop {
            match (first, first_unfinished) {
                (None, None) => return (len, Pause::Done),
                (None, Some(source)) if buffered[source].bytes.is_empty() => {
                    return (len, Pause::Needs { source });
                }
                _ => {}
            }
            for (index, column) in self.columns.iter().enumerate().skip(first.take().unwrap_or(0)) {
                let input = &mut buffered[column.source];
                let (copied, is_whole) = match len < full {
                    true => copy_line(simd, &mut input.bytes, self.terminator, &mut to[len..], full - len),
                    false => (0, false),
                };
                len += copied;
                if !is_whole && (len >= full || !input.is_finished) {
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

/// Copies up to about `most` bytes of the line that `bytes` start with, and consumes them. Returns how many,
/// and whether the line's end came.
#[inline(always)]
fn copy_line<S: Simd>(
    simd: S,
    bytes: &mut &[u8],
    terminator: u8,
    to: &mut [u8],
    most: usize,
) -> (usize, bool) {
    if let (Some(window), Some(to)) = (bytes.first_chunk::<WINDOW>(), to.first_chunk_mut::<WINDOW>()) {
        // Each vector is stored before its terminator is sought. Of "ab\ncd" all is stored, and 2 bytes count.
        for half in 0..WINDOW / LANES {
            let vector = simd.load(&window.as_chunks().0[half]);
            simd.store(vector, &mut to.as_chunks_mut().0[half]);
            if let ends @ 1.. = simd.matches(vector, terminator) {
                let len = half * LANES + ends.trailing_zeros() as usize;
                *bytes = &bytes[len + 1..];
                return (len, true);
            }
        }
    }
    let within = &bytes[..bytes.len().min(most)];
    let len = scan::find(simd, within, terminator);
    to[..len].copy_from_slice(&within[..len]);
    let is_whole = len < within.len();
    *bytes = &bytes[len + usize::from(is_whole)..];
    (len, is_whole)
}
