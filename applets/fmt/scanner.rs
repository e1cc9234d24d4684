//! fmt's view of an input: bytes, their column, and the margin that each line starts with.

use std::io;

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::options::Prefix;
use crate::common::columns::next_usual_stop;

/// What a line has before its first word: blanks, some or all of the prefix, and blanks again.
#[derive(Clone, Copy)]
pub struct Margin {
    /// The column at which the prefix starts.
    pub prefix_indent: u64,
    /// How many bytes of the prefix are there.
    pub matched: usize,
    /// The column after it all.
    pub indent: u64,
    /// The byte after it all. `None` at the end of the input.
    pub next: Option<u8>,
}

impl Margin {
    pub fn has_text(self) -> bool {
        !matches!(self.next, None | Some(b'\n'))
    }

    /// Whether the line has text, after all of `prefix` and the spaces that were given after that.
    pub fn has_text_after(self, prefix: &Prefix<'_>) -> bool {
        self.has_text() && self.indent >= self.prefix_indent + prefix.least_len
    }
}

/// An input that is read in pieces, so that no line need be held whole.
///
/// A read error ends it, and is kept for later: the words before it are then still printed.
pub struct Scanner<'a, 'pool> {
    input: &'a mut Input<'pool>,
    pub error: Option<io::Error>,
    pub column: u64,
    /// Whether a tab has been among the blanks so far. From then on, the output has tabs too.
    pub has_met_tab: bool,
}

impl<'a, 'pool> Scanner<'a, 'pool> {
    pub fn new(input: &'a mut Input<'pool>) -> Self {
        Self { input, error: None, column: 0, has_met_tab: false }
    }

    /// The next bytes. Empty at the end.
    #[inline(always)]
    pub fn fill(&mut self, out: &mut Output<'_>) -> Result<&[u8], IoError> {
        if self.input.buffered().is_empty() && self.error.is_none() {
            match self.input.fill(out) {
                Ok(_) => {}
                Err(IoError::Read(error)) => self.error = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok(self.input.buffered())
    }

    #[inline(always)]
    pub fn consume(&mut self, len: usize) {
        self.input.consume(len);
    }

    /// Passes over spaces and tabs, and gives the byte after them.
    #[inline(always)]
    pub fn skip_blanks(&mut self, out: &mut Output<'_>) -> Result<Option<u8>, IoError> {
        loop {
            let bytes = self.fill(out)?;
            let spaces = bytes.iter().take_while(|&&byte| byte == b' ').count();
            let next = bytes.get(spaces).copied();
            self.column += spaces as u64;
            self.consume(spaces);
            match next {
                Some(b'\t') => {
                    self.column = next_usual_stop(self.column);
                    self.has_met_tab = true;
                    self.consume(1);
                }
                None if spaces > 0 => {}
                _ => return Ok(next),
            }
        }
    }

    /// Reads the margin of the line that starts here.
    #[inline(always)]
    pub fn margin(&mut self, prefix: &Prefix<'_>, out: &mut Output<'_>) -> Result<Margin, IoError> {
        self.column = 0;
        let mut next = self.skip_blanks(out)?;
        if prefix.text.is_empty() {
            let prefix_indent = self.column.min(prefix.least_indent);
            return Ok(Margin { prefix_indent, matched: 0, indent: self.column, next });
        }
        let (prefix_indent, mut matched) = (self.column, 0);
        while next.is_some() && next.as_ref() == prefix.text.get(matched) {
            self.consume(1);
            self.column += 1;
            matched += 1;
            next = self.fill(out)?.first().copied();
        }
        if matched == prefix.text.len() {
            next = self.skip_blanks(out)?;
        }
        Ok(Margin { prefix_indent, matched, indent: self.column, next })
    }

    /// Copies the rest of the line, with its newline if it has one, and any empty lines that have come after it.
    pub fn copy_line(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        loop {
            let bytes = self.fill(out)?;
            let newline = memchr::memchr(b'\n', bytes);
            let newlines = |from: usize| bytes[from..].iter().take_while(|&&byte| byte == b'\n').count();
            let len = newline.map_or(bytes.len(), |index| index + newlines(index));
            out.write(&bytes[..len])?;
            self.consume(len);
            if newline.is_some() || len == 0 {
                return Ok(());
            }
        }
    }
}
