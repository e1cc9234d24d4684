//! The RANGES of `line -n`.

use std::ops::Range;

use bstr::ByteSlice;

use crate::common::cli::Exit;
use crate::common::range::{self, Boundary};

/// A list of ranges, each of which is the lines between two boundaries.
#[derive(Debug, Default)]
pub struct Ranges(Vec<(Boundary, Boundary)>);

impl Ranges {
    /// Adds the ranges in a comma list. Each may have blanks around it.
    pub fn add(&mut self, list: &[u8]) -> Result<(), Exit> {
        for text in list.split_str(",").map(<[u8]>::trim_ascii) {
            self.0.push(range::parse(text, "lines")?);
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn boundaries(&self) -> impl Iterator<Item = Boundary> {
        self.0.iter().flat_map(|&(start, end)| [start, end])
    }

    /// How many last lines must be seen before it is known what to print.
    pub fn reach_from_end(&self) -> u64 {
        self.boundaries()
            .map(|boundary| if let Boundary::FromEnd(lines) = boundary { lines } else { 0 })
            .max()
            .unwrap_or(0)
    }

    pub fn reach_the_end(&self) -> bool {
        !self.is_past(u64::MAX)
    }

    /// Whether every range ends within the first `lines`, however many follow.
    pub fn is_past(&self, lines: u64) -> bool {
        self.0.iter().all(|&(_, end)| matches!(end, Boundary::FromStart(last) if last <= lines))
    }

    /// The ranges as line numbers or as offsets, whichever `position` gives for a boundary. They are sorted,
    /// merged where they touch, and not empty.
    pub fn resolve(&self, position: impl Fn(Boundary) -> u64) -> Vec<Range<u64>> {
        let mut spans: Vec<_> = self
            .0
            .iter()
            .map(|&(start, end)| position(start)..position(end))
            .filter(|span| !span.is_empty())
            .collect();
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        spans
    }
}
