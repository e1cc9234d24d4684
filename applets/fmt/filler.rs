//! Reading lines into paragraphs, and copying the lines that belong to none.

use pipebox::input::Input;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, LANES, Simd, first_lanes, set_bits};
use pipebox::sys::IoError;
use pipebox::sys::locale::Locale;
use pipebox::with_simd;

use super::breaks::Shape;
use super::options::{Grouping, Options};
use super::paragraph::{MOST_BYTES, MOST_WORDS, Paragraph, write_blanks};
use super::scanner::{Margin, Scanner};
use super::word::{Ending, Punctuation};
use crate::common::cli::number::is_space;

/// The indent that `-t` gives the later lines of an unindented one, until the input has shown another.
const USUAL_TAG_INDENT: u64 = 3;

/// The formatter of whole inputs.
pub struct Filler<'a> {
    options: &'a Options<'a>,
    punctuation: Punctuation,
    paragraph: Paragraph<'a>,
    isa: Isa,
    /// The bytes that `take_plain_words` has taken since `isa` was chosen.
    taken: usize,
}

impl<'a> Filler<'a> {
    pub fn new(options: &'a Options<'a>, text: Buffer<'a>) -> Self {
        let shape = Shape {
            width: options.width,
            goal: options.goal,
            first_indent: 0,
            other_indent: 0,
            len_above: 0,
        };
        let paragraph = Paragraph::new(text, options.prefix.text, shape);
        let punctuation = Punctuation::of_locale(Locale::get());
        Self { options, punctuation, paragraph, isa: Isa::for_len(0), taken: 0 }
    }

    pub fn format(&mut self, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<(), IoError> {
        let prefix = &self.options.prefix;
        let scanner = &mut Scanner::new(input);
        self.paragraph.shape.other_indent = 0;
        let mut margin = scanner.margin(prefix, out)?;
        loop {
            if margin.has_text_after(prefix) && margin.prefix_indent >= prefix.least_indent {
                margin = self.fill_paragraph(margin, scanner, out)?;
                continue;
            }
            self.copy_line(margin, scanner, out)?;
            if margin.next.is_none() {
                return scanner.error.take().map_or(Ok(()), |error| Err(IoError::Read(error)));
            }
            margin = scanner.margin(prefix, out)?;
        }
    }

    /// Prints a line that is not refilled. If it has no text, it loses its last blanks.
    fn copy_line(
        &self,
        margin: Margin,
        scanner: &mut Scanner<'_, '_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        let prefix = self.options.prefix.text;
        if margin.has_text() || margin.indent > margin.prefix_indent {
            write_blanks(0, margin.prefix_indent, scanner.has_met_tab, out)?;
            out.write(&prefix[..margin.matched])?;
            if margin.has_text() {
                write_blanks(
                    margin.prefix_indent + margin.matched as u64,
                    margin.indent,
                    scanner.has_met_tab,
                    out,
                )?;
            } else if margin.next.is_none() && margin.matched == prefix.len() {
                out.write(b"\n")?;
            }
        }
        scanner.copy_line(out)
    }

    /// Reads and prints the paragraph whose `first` margin has been read. Returns the margin of the line after it.
    fn fill_paragraph(
        &mut self,
        first: Margin,
        scanner: &mut Scanner<'_, '_>,
        out: &mut Output<'_>,
    ) -> Result<Margin, IoError> {
        let Options { grouping, ref prefix, .. } = *self.options;
        let has_same_prefix =
            |line: Margin| line.prefix_indent == first.prefix_indent && line.has_text_after(prefix);
        let shape = &mut self.paragraph.shape;
        shape.first_indent = first.indent;
        shape.other_indent = match grouping {
            Grouping::Tagged if shape.other_indent != first.indent => shape.other_indent,
            Grouping::Tagged if first.indent == 0 => USUAL_TAG_INDENT,
            Grouping::Tagged => 0,
            _ => first.indent,
        };
        self.paragraph.prefix_indent = first.prefix_indent;
        let mut next = self.read_line(grouping == Grouping::SameIndent && first.indent == 0, scanner, out)?;
        let joins_second = match grouping {
            Grouping::SameIndent => next.indent == first.indent,
            Grouping::Tagged => next.indent != first.indent,
            Grouping::Crown => true,
            Grouping::EachLine => false,
        };
        if joins_second && has_same_prefix(next) {
            let indent = next.indent;
            self.paragraph.shape.other_indent = indent;
            while next.indent == indent && has_same_prefix(next) {
                next = self.read_line(indent == 0, scanner, out)?;
            }
        }
        if let Some(last) = self.paragraph.words.last_mut() {
            last.ending = Ending::Sentence;
        }
        self.paragraph.finish(scanner.has_met_tab, out)?;
        Ok(next)
    }

    /// Adds the words of a line, and returns the margin of the next. With `joins_unindented`, it may go on through
    /// further lines that start with a word.
    fn read_line(
        &mut self,
        joins_unindented: bool,
        scanner: &mut Scanner<'_, '_>,
        out: &mut Output<'_>,
    ) -> Result<Margin, IoError> {
        loop {
            let mut column = scanner.column;
            let bytes = scanner.fill(out)?;
            let len = with_simd!(self.isa, |simd| self.take_plain_words(
                simd,
                bytes,
                joins_unindented,
                &mut column
            ));
            scanner.consume(len);
            scanner.column = column;
            self.taken += len;
            if self.taken > 32 << 10 {
                self.isa = Isa::for_len(std::mem::take(&mut self.taken));
            }
            match self.read_word(scanner, out)? {
                Some(b'\n') => scanner.consume(1),
                Some(_) => continue,
                None => {}
            }
            return scanner.margin(&self.options.prefix, out);
        }
    }

    /// Adds any one word and the blanks after it, and returns the byte after those.
    #[inline(always)]
    fn read_word(
        &mut self,
        scanner: &mut Scanner<'_, '_>,
        out: &mut Output<'_>,
    ) -> Result<Option<u8>, IoError> {
        let (paragraph, uses_tabs) = (&mut self.paragraph, scanner.has_met_tab);
        let mut len = 0;
        loop {
            let bytes = scanner.fill(out)?;
            // White space that is no blank, such as a carriage return, starts a word.
            if bytes.first().is_none_or(|&byte| len > 0 && is_space(byte)) {
                break;
            }
            if paragraph.word_bytes == MOST_BYTES {
                len = paragraph.cut(len, uses_tabs, out)?;
            }
            let fitting = &bytes[1..bytes.len().min(MOST_BYTES - paragraph.word_bytes)];
            let count = 1 + fitting.iter().take_while(|&&byte| !is_space(byte)).count();
            paragraph.text.append(&bytes[..count]);
            paragraph.word_bytes += count;
            len += count;
            scanner.consume(count);
        }
        scanner.column += len as u64;
        let word_end = scanner.column;
        let next = scanner.skip_blanks(out)?;
        if paragraph.words.len() == MOST_WORDS {
            paragraph.cut(len, scanner.has_met_tab, out)?;
        }
        let start = paragraph.text.len() - len;
        let mut word = self.punctuation.word(&paragraph.text[start..], start);
        let (mut gap, ends_line) = (scanner.column - word_end, matches!(next, None | Some(b'\n')));
        if word.ending == Ending::Stop && (ends_line || gap > 1) {
            word.ending = Ending::Sentence;
        }
        if ends_line || self.options.has_uniform_spacing {
            gap = if word.ending == Ending::Sentence { 2 } else { 1 };
        }
        paragraph.words.push(word);
        // A gap that is wider than a line is never printed.
        let gap = gap.min(u64::from(self.options.width) + 1) as usize;
        paragraph.text.spare(gap)[..gap].fill(b' ');
        paragraph.text.advance(gap);
        Ok(next)
    }

    /// Does what `read_word` would, for the words at the start of `bytes` that have one space and then another word
    /// after them. Their text needs no change, so it is copied by the vector. Returns the bytes taken.
    #[inline(always)]
    fn take_plain_words<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        joins_lines: bool,
        column: &mut u64,
    ) -> usize {
        let paragraph = &mut self.paragraph;
        let mut taken = 0;
        while paragraph.words.len() + LANES / 2 <= MOST_WORDS
            && paragraph.word_bytes + LANES <= MOST_BYTES
            && let Some(block) = bytes[taken..].first_chunk::<LANES>()
        {
            let vector = simd.load(block);
            let (spaces, newlines) = (simd.matches(vector, b' '), simd.matches(vector, b'\n'));
            let white = spaces | simd.between(vector, b'\t', b'\r');
            // A plain gap has no white space in the lane after it, and is in neither end lane. In "a b  c", the
            // spaces are 0b011010. Lane 3 is the first that is not plain, so only the word before lane 1 is taken.
            let plain =
                (spaces | if joins_lines { newlines } else { 0 }) & !(white >> 1) & (u64::MAX >> 1) & !1;
            let gaps = plain & first_lanes((white & !plain).trailing_zeros() as usize);
            let base = paragraph.text.len();
            let copy = &mut paragraph.text.spare(LANES)[..LANES];
            copy.copy_from_slice(block);
            let (mut start, count) = (0, paragraph.words.len());
            for gap in set_bits(gaps) {
                let word = self.punctuation.word(&block[start..gap], base + start);
                if word.ending == Ending::Stop && block[gap] == b'\n' {
                    break;
                }
                paragraph.words.push(word);
                copy[gap] = b' ';
                start = gap + 1;
            }
            paragraph.text.advance(start);
            paragraph.word_bytes += start - (paragraph.words.len() - count);
            *column = pipebox::text::columns::column_after(*column, newlines, start);
            taken += start;
            if start == 0 || (white & !plain) << 1 != 0 {
                break;
            }
        }
        taken
    }
}
