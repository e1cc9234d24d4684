//! Decoded text, a line at a time.

use std::io::{self, BufRead, Read};
use std::mem;

use super::text::Text;

/// The result of one call of [`Lines::next`].
pub enum Next<'text> {
    /// With its number, from 1, and without its newline.
    Line(u64, &'text [u8]),
    /// The source has been read once, and the line goes on. Ask again.
    Unfinished,
    /// The line of this number is over the limit.
    TooLong(u64),
    End,
}

/// A reader of decoded lines, with a limit on their length.
pub struct Lines<R> {
    text: Text<R>,
    longest: usize,
    given: u64,
    /// How much of `text`'s buffer the last line took. It is lent from there until the next call.
    lent: usize,
    /// The start of a line that one read did not bring whole.
    unfinished: Vec<u8>,
    joined: Vec<u8>,
}

impl<R: Read> Lines<R> {
    pub fn new(text: Text<R>, longest: usize) -> Self {
        Self { text, longest, given: 0, lent: 0, unfinished: Vec::new(), joined: Vec::new() }
    }

    /// Whether `next` will read the source, and so may wait.
    pub fn needs_input(&self) -> bool {
        self.text.buffer().len() == self.lent
    }

    pub fn next(&mut self) -> io::Result<Next<'_>> {
        self.text.consume(mem::take(&mut self.lent));
        let piece = self.text.fill_buf()?;
        let newline = memchr::memchr(b'\n', piece);
        let mut line = &piece[..newline.unwrap_or(piece.len())];
        self.lent = line.len() + usize::from(newline.is_some());
        if self.unfinished.len() + line.len() > self.longest {
            return Ok(Next::TooLong(self.given + 1));
        }
        if newline.is_none() || !self.unfinished.is_empty() {
            self.unfinished.extend_from_slice(line);
            match (newline, piece, &self.unfinished[..]) {
                (None, [_, ..], _) => return Ok(Next::Unfinished),
                (None, [], []) => return Ok(Next::End),
                _ => self.joined = mem::take(&mut self.unfinished),
            }
            line = &self.joined;
        }
        self.given += 1;
        Ok(Next::Line(self.given, line))
    }
}
