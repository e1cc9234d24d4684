//! What comes before an input's lines: a table's preamble, and the lines that `--header` sets aside.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::Portable;

use super::options::Options;
use crate::common::cli::Exit;
use crate::common::csv::{self, Dialect, Preamble, UTF8_BOM, UnclosedQuote};

/// The start of one input.
#[derive(Clone, Default)]
pub struct Heading {
    /// As it is printed, with a line end after each line.
    pub text: Vec<u8>,
    /// The header's lines or records, without a byte-order mark or line ends.
    pub rows: Vec<Vec<u8>>,
    /// How many lines of the input it takes.
    pub lines: u64,
    /// Under `--csv`: the delimiter that the input names or shows, and the line end of its first record.
    pub delimiter: Option<u8>,
    pub ending: Option<Vec<u8>>,
}

impl Heading {
    /// Consumes it. `earlier` is that of the first input with any text, unless this is that one.
    pub fn read(input: &mut Input<'_>, options: &Options<'_>, earlier: Option<&Self>) -> Result<Self, Exit> {
        let mut heading = Self::default();
        let nothing_to_flush = &mut Output::in_memory(0);
        if options.csv {
            heading.read_csv(input, options, earlier, nothing_to_flush)?;
        } else if options.header_lines > 0 {
            heading.read_lines(input, options, nothing_to_flush)?;
        }
        Ok(heading)
    }

    fn read_lines(
        &mut self,
        input: &mut Input<'_>,
        options: &Options<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        let terminator = options.terminator();
        // Only for its refusal of UTF-16.
        Preamble::read(input, out, options.zero_terminated)?;
        while self.rows.len() < options.header_lines
            && let Some(line) = input.next_line(terminator, out)?
        {
            let mut line = line.strip_suffix(&[terminator]).unwrap_or(line);
            self.text.extend(line.iter().chain([&terminator]));
            line = line.strip_prefix(UTF8_BOM).unwrap_or(line);
            self.rows.push(bstr::ByteSlice::trim_end_with(line, |last| last == '\r').to_vec());
            self.lines += 1;
        }
        Ok(())
    }

    fn read_csv(
        &mut self,
        input: &mut Input<'_>,
        options: &Options<'_>,
        earlier: Option<&Self>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        let terminator = options.terminator();
        let preamble = Preamble::read(input, out, options.zero_terminated)?;
        self.text = input.buffered()[..preamble.len].to_vec();
        self.lines = preamble.delimiter.is_some().into();
        input.consume(preamble.len);
        if input.fill(out)?.is_empty() {
            return Ok(());
        }
        let delimiter = match (options.delimiter.or(preamble.delimiter), earlier.and_then(|it| it.delimiter))
        {
            (Some(named), _) => named,
            (None, None) => csv::judge_delimiter(input, out, terminator, "-t")?,
            // A later input is like the first, unless it clearly has another delimiter.
            (None, Some(first)) => match csv::judge_delimiter(input, out, terminator, "-t") {
                Ok(judged) if input.buffered().contains(&judged) => judged,
                Err(error @ Exit::Io(_)) => return Err(error),
                _ => first,
            },
        };
        self.delimiter = Some(delimiter);
        let dialect = Dialect { delimiter, terminator };
        while let Some(end) = self.buffer_record(input, dialect, out)? {
            let own_ending = &input.buffered()[end.ending.clone()];
            let usual = || earlier.and_then(|it| it.ending.clone()).unwrap_or(vec![terminator]);
            let ending = self
                .ending
                .get_or_insert_with(|| if own_ending.is_empty() { usual() } else { own_ending.to_vec() });
            if self.rows.len() == options.header_lines {
                break;
            }
            let record = &input.buffered()[..end.ending.start];
            self.text.extend(record.iter().chain(if own_ending.is_empty() { ending } else { own_ending }));
            self.rows.push(record.to_vec());
            self.lines += end.lines;
            input.consume(end.ending.end);
            if self.rows.len() == options.header_lines {
                break;
            }
        }
        Ok(())
    }

    /// Reads until the next record is whole. `None` at the end of the input.
    fn buffer_record(
        &self,
        input: &mut Input<'_>,
        dialect: Dialect,
        out: &mut Output<'_>,
    ) -> Result<Option<csv::RecordEnd>, Exit> {
        /// From here on, the text doubles between two looks, so that an endless record takes linear time.
        const LONG: usize = 64 << 10;
        loop {
            let found = dialect.record_end(Portable, input.buffered(), input.has_ended());
            let found = found.map_err(|quote| UnclosedQuote { line: quote.line + self.lines })?;
            if found.is_some() || input.has_ended() {
                return Ok(found);
            }
            let len = input.buffered().len();
            input.fill_to(if len < LONG { len + 1 } else { 2 * len }, out)?;
        }
    }
}
