//! Prints the chosen fields of one record after another.

use std::ops::Range;

use bstr::ByteSlice;
use pipebox::memory::Buffer;

use super::items::{Span, fixed_width};
use super::records::Records;
use crate::common::cli::list;
use crate::common::csv;
use crate::common::range::Boundary;

/// A field up to this long is copied as this many bytes.
const SHORT: usize = 32;

/// Appends `bytes[range]`. Most fields are short, and a fixed copy beats an exact one.
#[inline(always)]
pub fn append_field(out_buf: &mut Buffer<'_>, bytes: &[u8], range: Range<usize>) {
    match bytes[range.start..].first_chunk::<SHORT>() {
        Some(short) if range.len() <= SHORT => {
            out_buf.spare(SHORT).as_chunks_mut().0[0] = *short;
            out_buf.advance(range.len());
        }
        _ => out_buf.append(&bytes[range]),
    }
}

/// Which fields of a record are printed, and in what order.
pub enum Choice {
    /// As `-f` has it: those of these that the record has, or all of a record without a delimiter.
    Listed(Vec<Range<u64>>),
    Picked(Vec<Span>),
    AllBut(Vec<Span>),
}

impl Choice {
    /// The indexes to print of a record with `count` fields. One that it lacks stands for an empty field.
    pub fn resolve(&self, count: usize, plan: &mut Vec<Range<i64>>) {
        plan.clear();
        let index_of = |boundary| match boundary {
            Boundary::FromStart(fields) => fields as i128,
            Boundary::FromEnd(fields) => count as i128 - fields as i128,
        };
        let within = |boundary| index_of(boundary).clamp(0, count as i128) as i64;
        let present = |range: &Range<u64>| {
            within(Boundary::FromStart(range.start))..within(Boundary::FromStart(range.end))
        };
        match self {
            Self::Listed(_) if count == 1 => plan.push(0..1),
            Self::Listed(ranges) => plan.extend(ranges.iter().map(present)),
            Self::AllBut(spans) => {
                let mut picked: Vec<_> =
                    spans.iter().map(|span| within(span.0) as u64..within(span.1) as u64).collect();
                picked.retain(|range| !range.is_empty());
                picked.sort_unstable_by_key(|range| range.start);
                plan.extend(list::complement(&picked).iter().map(present));
            }
            Self::Picked(spans) => plan.extend(spans.iter().map(|&span| match fixed_width(span) {
                Some(width) => {
                    let start = index_of(span.0).clamp(-i128::from(width), count as i128) as i64;
                    start..start + width as i64
                }
                None => within(span.0)..within(span.1),
            })),
        }
    }
}

/// What is printed of each record.
pub struct Layout {
    choice: Choice,
    /// With slack after it for a fixed copy.
    padded_delimiter: Vec<u8>,
    /// Whether a CSV field that holds the delimiter gets quotes.
    adds_quotes: bool,
    only_delimited: bool,
}

impl Layout {
    pub fn new(choice: Choice, delimiter: &[u8], adds_quotes: bool, only_delimited: bool) -> Self {
        Self { choice, padded_delimiter: [delimiter, &[0; SHORT]].concat(), adds_quotes, only_delimited }
    }

    fn delimiter_len(&self) -> usize {
        self.padded_delimiter.len() - SHORT
    }

    fn delimiter(&self) -> &[u8] {
        &self.padded_delimiter[..self.delimiter_len()]
    }

    /// The most that one byte of input can become.
    pub fn growth(&self) -> usize {
        let fields: u64 = match &self.choice {
            Choice::Picked(spans) => spans.iter().map(|&span| fixed_width(span).unwrap_or(1)).sum(),
            Choice::Listed(_) | Choice::AllBut(_) => 1,
        };
        let quotes = if self.adds_quotes { 2 } else { 0 };
        (fields as usize).saturating_mul(self.delimiter_len() + quotes).saturating_add(1)
    }

    #[inline(always)]
    fn put_field<E>(
        &self,
        put: &mut impl FnMut(&[u8], Range<usize>) -> Result<(), E>,
        is_first: &mut bool,
        bytes: &[u8],
        field: Range<usize>,
        may_need_quotes: bool,
    ) -> Result<(), E> {
        if !std::mem::replace(is_first, false) {
            put(&self.padded_delimiter, 0..self.delimiter_len())?;
        }
        if may_need_quotes && csv::has_unquoted(&bytes[field.clone()], self.delimiter()) {
            let quoted = csv::quoted(&bytes[field]);
            return put(&quoted, 0..quoted.len());
        }
        put(bytes, field)
    }

    /// Prints all the records that are left. `put` gets each piece as a range of some bytes, which may go on past it.
    pub fn print<E>(
        &self,
        records: &mut Records<'_>,
        mut put: impl FnMut(&[u8], Range<usize>) -> Result<(), E>,
    ) -> Result<(), E> {
        let bytes = records.bytes();
        let may_need_quotes = self.adds_quotes && bytes.contains_str(self.delimiter());
        let mut count = 0;
        let mut plan = Vec::new();
        while records.advance() {
            if self.only_delimited && records.field_count == 1 {
                continue;
            }
            if records.field_count != count {
                count = records.field_count;
                self.choice.resolve(count, &mut plan);
            }
            let listed = records.listed();
            let mut is_first = true;
            for &Range { start, end } in &plan {
                if listed.len() == count || end <= listed.len() as i64 {
                    for index in start..end {
                        let field = listed.get(index as usize).unwrap_or(&(0..0));
                        self.put_field(
                            &mut put,
                            &mut is_first,
                            bytes,
                            field.start..field.end,
                            may_need_quotes,
                        )?;
                    }
                } else {
                    let mut fields = records.fields_from(start.max(0) as usize);
                    for index in start..end {
                        let field = if index >= 0 { fields.next() } else { None };
                        self.put_field(
                            &mut put,
                            &mut is_first,
                            bytes,
                            field.unwrap_or(0..0),
                            may_need_quotes,
                        )?;
                    }
                }
            }
            put(bytes, records.ending.clone())?;
        }
        Ok(())
    }
}
