//! Input that has been read and not yet sorted. It is a copy, so that nothing can change it meanwhile.

use std::io::{self, Read};
use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::memory::Buffer;
use pipebox::sys::{fd, parallel, tuning};
use pipebox::{lines, memory};

use super::budget::Usage;
use super::memory::text::Piece;
use super::memory::{BYTES_A_LINE, Emit, Sorter};
use super::opener::Body;
use crate::common::cli::Exit;

/// The most that is read at once, so that its lines are counted while it is in the cache. A batch is split
/// only between pieces.
const LARGEST_PIECE: usize = 256 << 10;
/// Less of a file is read on one thread.
const WORTH_THREADS: usize = 2 << 20;

/// The text of one sort in memory, with the count of its lines.
pub struct Batch<'a> {
    sorter: Sorter<'a>,
    text: Buffer<'static>,
    /// They cover the text.
    pieces: Vec<Piece>,
    lines: usize,
}

impl<'a> Batch<'a> {
    pub fn new(sorter: Sorter<'a>) -> Self {
        Self { sorter, text: Buffer::default(), pieces: Vec::new(), lines: 0 }
    }

    pub fn lines(&self) -> usize {
        self.lines
    }

    pub fn usage(&self) -> Usage {
        Usage { text: self.text.len(), records: self.lines * BYTES_A_LINE }
    }

    /// The memory that sorting it would take.
    pub fn cost(&self) -> usize {
        self.usage().total()
    }

    /// Gives back the memory of lines that have been sorted.
    pub fn shrink(&mut self) {
        self.text.shrink_to_fit();
    }

    /// How many bytes `sort_all` would emit. This takes as long as that does.
    pub fn measure(&self) -> Result<u64, Exit> {
        let mut len = 0;
        self.sorter.sort(&self.text, &self.pieces, &mut |lines| {
            len += lines.len() as u64;
            Ok(())
        })?;
        Ok(len)
    }

    /// Sorts and removes all lines.
    pub fn sort_all(&mut self, emit: &mut Emit<'_>) -> Result<(), Exit> {
        self.sort(usize::MAX, usize::MAX, emit).map(drop)
    }

    /// Reads more, but not much past `budget`. Returns false at the end of `body`.
    pub fn read(&mut self, body: &mut Body<'_>, budget: usize) -> io::Result<bool> {
        let piece_len = (budget / 16).clamp(1, tuning::shrunk_in_tests(LARGEST_PIECE));
        // As much as fits if the lines are as long as so far, and at most what could be held without records.
        let text_share = (self.text.len() + 1) as f64 / (self.cost() + 1) as f64;
        let fitting = (budget.saturating_sub(self.cost()) as f64 * text_share) as usize;
        let worth_threads = tuning::shrunk_in_tests(WORTH_THREADS);
        let input = &mut body.input;
        if !self.pieces.is_empty()
            && body.encoder.is_none()
            && input.size().is_some_and(|size| size >= worth_threads as u64)
            && let Some(extent) = input.extent()
        {
            let len = fitting.min(usize::try_from(extent.end - extent.start).unwrap_or(usize::MAX));
            if len >= worth_threads {
                let read = self.read_on_threads(input, extent.start, len, piece_len)?;
                if read > 0 {
                    input.seek(extent.start + read as u64)?;
                    return Ok(true);
                }
            }
        }
        let is_long = self.text.len() > piece_len;
        // With twice as much at first, the read that finds the end of a short input need not grow the buffer.
        let wanted = if self.text.is_empty() { 2 * piece_len } else { piece_len };
        let spare = &mut self.text.try_spare(wanted)?[..piece_len];
        if is_long {
            // A page fault within the read would hold the pipe's lock, and stall the writer.
            memory::touch(spare);
        }
        let read = body.read(spare)?;
        self.admit(read, piece_len);
        Ok(read > 0)
    }

    /// Stops before an error or an early end, which the next plain read meets again.
    fn read_on_threads(
        &mut self,
        input: &Input<'_>,
        start: u64,
        len: usize,
        piece_len: usize,
    ) -> io::Result<usize> {
        let file = input.as_fd();
        let terminator = self.sorter.terminator;
        let spare = &mut self.text.try_spare(len + 2 * piece_len)?[..len];
        let threads = self.sorter.threads(len);
        let part_len = len.div_ceil(threads).next_multiple_of(piece_len);
        let parts = spare.chunks_mut(part_len).zip((start..).step_by(part_len)).collect();
        let parts = parallel::map(parts, threads, |(part, start): (&mut [u8], u64)| {
            let read = |(piece, offset): (&mut [u8], u64)| {
                if !fd::read_at(file, piece, offset).is_ok_and(|len| len == piece.len()) {
                    return None;
                }
                Some(Piece { len: piece.len(), lines: lines::count(piece, terminator) as usize })
            };
            part.chunks_mut(piece_len).zip((start..).step_by(piece_len)).map(read).collect::<Vec<_>>()
        });
        let before = self.text.len();
        for piece in parts.into_iter().flatten().map_while(|piece| piece) {
            self.text.advance(piece.len);
            self.lines += piece.lines;
            self.pieces.push(piece);
        }
        Ok(self.text.len() - before)
    }

    /// Takes in `len` bytes that were put after the text.
    fn admit(&mut self, len: usize, piece_len: usize) {
        self.text.advance(len);
        let lines = lines::count(&self.text[self.text.len() - len..], self.sorter.terminator) as usize;
        self.lines += lines;
        match self.pieces.last_mut() {
            Some(last) if last.len + len <= piece_len => {
                *last = Piece { len: last.len + len, lines: last.lines + lines }
            }
            _ => self.pieces.push(Piece { len, lines }),
        }
    }

    pub fn append(&mut self, bytes: &[u8]) {
        self.text.spare(bytes.len())[..bytes.len()].copy_from_slice(bytes);
        self.admit(bytes.len(), tuning::shrunk_in_tests(LARGEST_PIECE));
    }

    /// Ends a last line that has no terminator.
    pub fn end_line(&mut self) {
        if self.text.last().is_some_and(|&last| last != self.sorter.terminator) {
            self.append(&[self.sorter.terminator]);
        }
    }

    /// Sorts and removes as many of the first lines as fit `budget` and `most_text`, and at least one.
    /// Returns the length of the longest.
    pub fn sort(&mut self, budget: usize, most_text: usize, emit: &mut Emit<'_>) -> Result<usize, Exit> {
        // What was read past those lines counts too, but may not leave them less than a part of the budget.
        let most_lines = budget.saturating_sub(self.text.len()).max(budget / 16) / BYTES_A_LINE;
        let mut len = 0;
        let mut lines = 0;
        let mut taken = 0;
        for piece in &self.pieces {
            if lines > 0 && (lines + piece.lines > most_lines || len + piece.len > most_text) {
                break;
            }
            len += piece.len;
            lines += piece.lines;
            taken += 1;
        }
        self.text.release_spare();
        let longest = self.sorter.sort(&self.text[..len], &self.pieces[..taken], emit)?;
        let sorted = memchr::memrchr(self.sorter.terminator, &self.text[..len]).map_or(0, |end| end + 1);
        let unfinished_line = (sorted < len).then_some(Piece { len: len - sorted, lines: 0 });
        self.pieces.splice(..taken, unfinished_line);
        self.text.discard_front(sorted);
        self.lines -= lines;
        Ok(longest)
    }
}
