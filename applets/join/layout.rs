//! Prints a joined line.

use std::ops::Range;

use pipebox::output::Output;
use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::sys::IoError;

use super::fields::Splitter;
use super::options::{Column, Options};

/// The printer of joined lines, which picks their fields and puts them in order.
pub struct Layout<'a> {
    options: &'a Options<'a>,
    splitter: &'a Splitter<'a>,
    delimiter: &'a [u8],
    /// Under `-o auto`, how many fields each side prints.
    counts: Option<[usize; 2]>,
    /// Whether each line's own fields are printed, and no others.
    pub is_plain: bool,
    /// Whether each side's other fields are printed just as they follow its key.
    keeps_rest: bool,
    /// Scratch: the fields of each side's line.
    fields: [Vec<Range<usize>>; 2],
}

impl<'a> Layout<'a> {
    pub fn new<S: Simd>(
        simd: S,
        options: &'a Options<'a>,
        splitter: &'a Splitter<'a>,
        first: [Option<SliceWithSlack<'_>>; 2],
    ) -> Self {
        let is_plain = options.columns.is_empty() && !options.has_fixed_counts && options.filler.is_none();
        let has_leading_keys = options.key(0) == 0 && options.key(1) == 0;
        let mut layout = Self {
            options,
            splitter,
            delimiter: options.output_delimiter.unwrap_or(b" "),
            counts: None,
            is_plain,
            keeps_rest: is_plain && has_leading_keys && matches!(splitter, Splitter::Byte(_)),
            fields: Default::default(),
        };
        if options.has_fixed_counts {
            layout.split(simd, first.map(Option::unwrap_or_default));
            layout.counts = Some(layout.fields.each_ref().map(Vec::len));
        }
        layout
    }

    #[inline(always)]
    fn split<S: Simd>(&mut self, simd: S, lines: [SliceWithSlack<'_>; 2]) {
        for (line, fields) in lines.iter().zip(&mut self.fields) {
            self.splitter.split(simd, *line, usize::MAX, fields);
        }
    }

    /// Prints two lines that have the same key. `key_len` is that of the `other` line's key.
    #[inline(always)]
    pub fn print_pair<S: Simd>(
        &mut self,
        simd: S,
        [one, other]: [SliceWithSlack<'_>; 2],
        key_len: usize,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        if !self.keeps_rest {
            return self.print(simd, [Some(one), Some(other)], out);
        }
        out.write_with_slack(simd, one)?;
        out.write_with_slack(simd, other.part(key_len..other.len))?;
        out.write(&[self.options.terminator])
    }

    #[inline(always)]
    pub fn print_whole<S: Simd>(
        &self,
        simd: S,
        line: SliceWithSlack<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        out.write_with_slack(simd, line)?;
        out.write(&[self.options.terminator])
    }

    /// Prints a line field by field. At least one of `lines` is there.
    #[inline(always)]
    pub fn print<S: Simd>(
        &mut self,
        simd: S,
        lines: [Option<SliceWithSlack<'_>>; 2],
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        let leader = usize::from(lines[0].is_none());
        let texts = [lines[0].unwrap_or_default(), lines[1].unwrap_or_default()];
        if self.keeps_rest && lines[1 - leader].is_none() {
            return self.print_whole(simd, texts[leader], out);
        }
        self.split(simd, texts);
        let key = (leader, self.options.key(leader));
        for (position, &column) in self.options.columns.iter().enumerate() {
            out.write(if position == 0 { b"" } else { self.delimiter })?;
            let field = if let Column::Field { side, index } = column { (side, index) } else { key };
            self.print_field(simd, &texts, field, out)?;
        }
        if self.options.columns.is_empty() {
            self.print_field(simd, &texts, key, out)?;
            for side in 0..2 {
                let count = self.counts.map_or(self.fields[side].len(), |counts| counts[side]);
                for index in (0..count).filter(|&index| index != self.options.key(side)) {
                    out.write(self.delimiter)?;
                    self.print_field(simd, &texts, (side, index), out)?;
                }
            }
        }
        out.write(&[self.options.terminator])
    }

    #[inline(always)]
    fn print_field<S: Simd>(
        &self,
        simd: S,
        texts: &[SliceWithSlack<'_>; 2],
        (side, index): (usize, usize),
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        match self.fields[side].get(index).filter(|field| !field.is_empty()) {
            Some(field) => out.write_with_slack(simd, texts[side].part(field.clone())),
            None => out.write(self.options.filler.unwrap_or_default()),
        }
    }
}
