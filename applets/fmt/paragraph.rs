//! The words of a paragraph that have not been printed yet, and their printing.

use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::breaks::{Breaks, Shape};
use super::word::Word;
use crate::common::columns::next_usual_stop;
use crate::common::line_number::repeat;

/// A paragraph is cut once it has this many words, or this many bytes in its words. Where the cuts fall shows
/// in the breaks, so these are GNU's limits.
pub const MOST_WORDS: usize = 998;
pub const MOST_BYTES: usize = 5000;

/// A paragraph, or the part after its last cut.
pub struct Paragraph<'a> {
    /// The words with spaces between them, as on one endless line. A last word that is still being read follows.
    pub text: Buffer<'a>,
    pub words: Vec<Word>,
    /// How much of `text` is words.
    pub word_bytes: usize,
    pub shape: Shape,
    pub prefix_indent: u64,
    prefix: &'a [u8],
    breaks: Breaks,
}

impl<'a> Paragraph<'a> {
    pub fn new(text: Buffer<'a>, prefix: &'a [u8], shape: Shape) -> Self {
        let (words, breaks) = Default::default();
        Self { text, words, word_bytes: 0, shape, prefix_indent: 0, prefix, breaks }
    }

    /// Prints all the words, of which there is at least one.
    pub fn finish(&mut self, uses_tabs: bool, out: &mut Output<'_>) -> Result<(), IoError> {
        self.breaks.choose(&self.words, &self.shape);
        self.print(self.words.len(), uses_tabs, out)?;
        self.text.clear();
        self.words.clear();
        (self.word_bytes, self.shape.len_above) = (0, 0);
        Ok(())
    }

    /// Makes room, by printing the first lines. The last `unfinished` bytes of the text are the word being read.
    /// Returns how many of those are left: none if there was nothing else to print.
    pub fn cut(
        &mut self,
        unfinished: usize,
        uses_tabs: bool,
        out: &mut Output<'_>,
    ) -> Result<usize, IoError> {
        if self.words.is_empty() {
            // As in GNU fmt, this comes before the margin of its line.
            out.write(&self.text)?;
            self.text.clear();
            self.word_bytes = 0;
            return Ok(0);
        }
        self.breaks.choose(&self.words, &self.shape);
        let count = self.breaks.cut();
        self.print(count, uses_tabs, out)?;
        self.shape.first_indent = self.shape.other_indent;
        let printed = self.words.get(count).map_or((self.text.len() - unfinished) as u32, |word| word.start);
        self.text.discard_front(printed as usize);
        self.words.drain(..count);
        self.word_bytes = unfinished;
        for word in &mut self.words {
            (word.start, word.end) = (word.start - printed, word.end - printed);
            self.word_bytes += word.len() as usize;
        }
        Ok(unfinished)
    }

    /// Prints the lines that hold the first `count` words.
    fn print(&mut self, count: usize, uses_tabs: bool, out: &mut Output<'_>) -> Result<(), IoError> {
        let (mut first, mut indent) = (0, self.shape.first_indent);
        while first < count {
            let next = self.breaks.next(first);
            indent = indent.max(self.prefix_indent + self.prefix.len() as u64);
            self.begin_line(indent, uses_tabs, out)?;
            let line = &self.words[first..next];
            let column = |offset: u32| indent + u64::from(offset - line[0].start);
            let (mut from, end) = (line[0].start, line[line.len() - 1].end);
            if uses_tabs {
                for pair in line.windows(2).filter(|pair| pair[1].start - pair[0].end > 1) {
                    out.write(&self.text[from as usize..pair[0].end as usize])?;
                    from = pair[1].start;
                    write_blanks(column(pair[0].end), column(from), true, out)?;
                }
            }
            out.write(&self.text[from as usize..end as usize])?;
            out.write(b"\n")?;
            self.shape.len_above = column(end);
            (first, indent) = (next, self.shape.other_indent);
        }
        Ok(())
    }

    #[inline(always)]
    fn begin_line(&self, indent: u64, uses_tabs: bool, out: &mut Output<'_>) -> Result<(), IoError> {
        if indent == 0 {
            return Ok(());
        }
        write_blanks(0, self.prefix_indent, uses_tabs, out)?;
        out.write(self.prefix)?;
        write_blanks(self.prefix_indent + self.prefix.len() as u64, indent, uses_tabs, out)
    }
}

/// Writes the blanks that lead from one column to another. Tabs are used only if they cover more than one column.
pub fn write_blanks(mut from: u64, to: u64, uses_tabs: bool, out: &mut Output<'_>) -> Result<(), IoError> {
    if uses_tabs && next_usual_stop(from + 1) <= to {
        while next_usual_stop(from) <= to {
            out.write(b"\t")?;
            from = next_usual_stop(from);
        }
    }
    repeat(b' ', to.saturating_sub(from) as usize, |spaces| out.write(spaces))
}
