//! Prints the picked fields of one record after another.

use std::ops::Range;

use pipebox::memory::Buffer;

use super::items::{Span, fixed_width};
use super::records::Records;
use crate::common::cli::list;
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

/// What is printed of each record.
pub struct Layout {
    spans: Vec<Span>,
    /// With slack after it for a fixed copy.
    padded_delimiter: Vec<u8>,
    complement: bool,
    only_delimited: bool,
}

impl Layout {
    pub fn new(spans: Vec<Span>, delimiter: &[u8], complement: bool, only_delimited: bool) -> Self {
        Self { spans, padded_delimiter: [delimiter, &[0; SHORT]].concat(), complement, only_delimited }
    }

    fn delimiter_len(&self) -> usize {
        self.padded_delimiter.len() - SHORT
    }

    /// The most that one byte of input can become.
    pub fn growth(&self) -> usize {
        let fields: u64 = self.spans.iter().map(|&span| fixed_width(span).unwrap_or(1)).sum();
        (fields as usize).saturating_mul(self.delimiter_len()).saturating_add(1)
    }

    /// The indexes to print of a record with `count` fields. One that it lacks stands for an empty field.
    fn resolve(&self, count: usize, plan: &mut Vec<Range<i64>>) {
        plan.clear();
        let index_of = |boundary| match boundary {
            Boundary::FromStart(fields) => fields as i128,
            Boundary::FromEnd(fields) => count as i128 - fields as i128,
        };
        let within = |boundary| index_of(boundary).clamp(0, count as i128) as i64;
        if self.complement {
            let mut picked: Vec<_> =
                self.spans.iter().map(|span| within(span.0) as u64..within(span.1) as u64).collect();
            picked.retain(|range| !range.is_empty());
            picked.sort_unstable_by_key(|range| range.start);
            let others = list::complement(&picked).into_iter();
            return plan.extend(others.map(|range| range.start as i64..range.end.min(count as u64) as i64));
        }
        let indexes = |&span: &Span| match fixed_width(span) {
            Some(width) => {
                let start = index_of(span.0).clamp(-i128::from(width), count as i128) as i64;
                start..start + width as i64
            }
            None => within(span.0)..within(span.1),
        };
        plan.extend(self.spans.iter().map(indexes));
    }

    #[inline(always)]
    fn put_field<E>(
        &self,
        put: &mut impl FnMut(&[u8], Range<usize>) -> Result<(), E>,
        is_first: &mut bool,
        bytes: &[u8],
        field: Range<usize>,
    ) -> Result<(), E> {
        if !std::mem::replace(is_first, false) {
            put(&self.padded_delimiter, 0..self.delimiter_len())?;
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
        let mut count = 0;
        let mut plan = Vec::new();
        while records.advance() {
            if self.only_delimited && records.field_count == 1 {
                continue;
            }
            if records.field_count != count {
                count = records.field_count;
                self.resolve(count, &mut plan);
            }
            let listed = records.listed();
            let mut is_first = true;
            for &Range { start, end } in &plan {
                if listed.len() == count || end <= listed.len() as i64 {
                    for index in start..end {
                        let field = listed.get(index as usize).unwrap_or(&(0..0));
                        self.put_field(&mut put, &mut is_first, bytes, field.start..field.end)?;
                    }
                } else {
                    let mut fields = records.fields_from(start.max(0) as usize);
                    for index in start..end {
                        let field = if index >= 0 { fields.next() } else { None };
                        self.put_field(&mut put, &mut is_first, bytes, field.unwrap_or(0..0))?;
                    }
                }
            }
            put(bytes, records.ending.clone())?;
        }
        Ok(())
    }
}
