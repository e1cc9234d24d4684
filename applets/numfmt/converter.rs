//! The job that converts the chosen fields of each line.

use pipebox::job::{Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::{Isa, scan};
use pipebox::sys::locale::Locale;
use pipebox::text::columns::known_width;
use pipebox::with_simd;

use super::fields::Delimiter;
use super::number::{EXACT_DIGITS, Notation, without_blanks};
use super::options::{OnInvalid, Options};
use super::printer::Printer;
use super::report::{Event, Events, Report};
use crate::common::cli::{Exit, quote};

/// The converter of lines, which threads share.
pub struct Converter<'a> {
    options: &'a Options<'a>,
    notation: Notation<'a>,
    printer: Printer<'a>,
}

impl<'a> Converter<'a> {
    pub fn new(options: &'a Options<'a>) -> Self {
        let Options { ref format, unit_separator, suffix, .. } = *options;
        let locale = Locale::get();
        let (point, group_mark) = (locale.decimal_point(), locale.group_mark());
        let notation = Notation { locale, point, group_mark, units: options.from, unit_separator };
        let unit_separator = unit_separator.unwrap_or_default();
        let printer = Printer { locale, point, format, units: options.scale.units, unit_separator, suffix };
        Self { options, notation, printer }
    }

    /// Appends the output for an operand, or for a last line.
    #[inline(never)]
    pub fn convert_one(&self, line: &[u8], is_terminated: bool, report: &mut Report<'_, '_>) {
        self.convert_line(before_nul(line), is_terminated, report);
    }

    /// Appends the output for `lines` of `text`. Returns false if the run ends in one.
    #[inline(never)]
    fn convert_lines(
        &self,
        text: &[u8],
        lines: scan::Lines<'_>,
        has_nul: bool,
        report: &mut Report<'_, '_>,
    ) -> bool {
        let mut lines = lines.iter().map(|line| &text[line]);
        lines.all(|line| self.convert_line(if has_nul { before_nul(line) } else { line }, true, report))
    }

    #[inline(always)]
    fn convert_line(&self, mut line: &[u8], is_terminated: bool, report: &mut Report<'_, '_>) -> bool {
        let Options { delimiter, terminator, .. } = *self.options;
        let mut ranges = &self.options.fields[..];
        for index in 0.. {
            if ranges.first().is_some_and(|range| range.end == index) {
                ranges = &ranges[1..];
            }
            if ranges.is_empty() && delimiter != Delimiter::Blank {
                report.append(line);
                break;
            }
            let (field, rest) = delimiter.split(self.notation.locale, line);
            if ranges.first().is_none_or(|range| index < range.start) {
                report.append(field);
            } else if !self.convert_field(field, index == 0, report) {
                return false;
            }
            let Some(rest) = rest else { break };
            report.append(delimiter.output());
            line = rest;
        }
        if is_terminated {
            report.out_buf.push(terminator);
        }
        true
    }

    /// Appends the output for a chosen field. Returns false if the run ends at it.
    #[inline(always)]
    fn convert_field(&self, field: &[u8], is_first: bool, report: &mut Report<'_, '_>) -> bool {
        let Options { suffix, delimiter, is_debugging, on_invalid, .. } = *self.options;
        let padded = if suffix.is_empty() { field } else { field.strip_suffix(suffix).unwrap_or(field) };
        let text = without_blanks(self.notation.locale, padded);
        let number = match self.notation.read(text) {
            Ok(number) => number,
            Err(fault) => return reject(field, || fault.describe(text), on_invalid, report),
        };
        if is_debugging && number.whole.significant().max(number.fraction.significant()) > EXACT_DIGITS {
            report.add(Event::Warning(message!(
                "large input value ",
                quote::value(text),
                ": possible precision loss"
            )));
        }
        // A field that may be in a column keeps its width.
        let keeps_width = delimiter == Delimiter::Blank && (!is_first || text.len() < padded.len());
        let width = || known_width(self.notation.locale, padded).unwrap_or(padded.len() as u64) as i64;
        let padding = self.options.format.padding.unwrap_or_else(|| if keeps_width { width() } else { 0 });
        match self.options.scale.apply(&number) {
            Ok(scaled) => self.printer.print(scaled, padding, report),
            Err(message) => return reject(field, || message, on_invalid, report),
        }
        true
    }
}

/// GNU numfmt takes a line to end at its first NUL.
fn before_nul(line: &[u8]) -> &[u8] {
    &line[..memchr::memchr(0, line).unwrap_or(line.len())]
}

/// Deals with a field that cannot be converted. Returns false if the run ends at it.
fn reject(
    field: &[u8],
    message: impl FnOnce() -> Vec<u8>,
    on_invalid: OnInvalid,
    report: &mut Report<'_, '_>,
) -> bool {
    match on_invalid {
        OnInvalid::Abort => report.add(Event::Abort(message())),
        OnInvalid::Fail | OnInvalid::Warn => report.add(Event::Invalid(Some(message()))),
        // One is enough to say that there were some.
        OnInvalid::Ignore if !matches!(report.events.last(), Some((_, Event::Invalid(_)))) => {
            report.add(Event::Invalid(None))
        }
        OnInvalid::Ignore => {}
    }
    report.append(field);
    on_invalid != OnInvalid::Abort
}

impl Job for Converter<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = Events;
    type Error = Exit;

    fn framing(&self) -> Framing {
        Framing::Lines(self.options.terminator)
    }

    /// Each byte of the input may be a number's worth of output, or a message.
    fn chunk_size(&self) -> usize {
        let warns = matches!(self.options.on_invalid, OnInvalid::Fail | OnInvalid::Warn);
        ((4 << 20) / (self.printer.longest() + if warns { 256 } else { 0 })).max(1)
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Events, Exit> {
        let mut report = Report::new(out_buf);
        let (terminator, mut goes_on) = (self.options.terminator, true);
        let has_nul = terminator != 0 && memchr::memchr(0, chunk).is_some();
        with_simd!(Isa::for_len(chunk.len()), |simd| {
            scan::for_line_batches(simd, chunk, 0..chunk.len(), terminator, |lines| {
                goes_on = self.convert_lines(chunk, lines, has_nul, &mut report);
                goes_on
            })
        });
        if goes_on && chunk.last() != Some(&terminator) {
            let start = memchr::memrchr(terminator, chunk).map_or(0, |end| end + 1);
            self.convert_one(&chunk[start..], false, &mut report);
        }
        Ok(report.events)
    }
}
