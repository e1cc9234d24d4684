//! The RANGES of `line -n`.

use std::ops::Range;

use bstr::ByteSlice;

use crate::common::cli::Exit;
use crate::common::range::{self, Boundary};

/// Each range is the lines between two gaps.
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

    pub fn gaps(&self) -> impl Iterator<Item = Boundary> {
        self.0.iter().flat_map(|&(start, end)| [start, end])
    }

    /// How many last lines must be seen before it is known what to print.
    pub fn reach_from_end(&self) -> u64 {
        self.gaps().map(|gap| if let Boundary::FromEnd(lines) = gap { lines } else { 0 }).max().unwrap_or(0)
    }

    pub fn reach_the_end(&self) -> bool {
        !self.is_past(u64::MAX)
    }

    /// Whether every range ends within the first `lines`, however many follow.
    pub fn is_past(&self, lines: u64) -> bool {
        self.0.iter().all(|&(_, end)| matches!(end, Boundary::FromStart(last) if last <= lines))
    }

    /// The ranges in the measure that `place` gives the gaps: in order, apart and not empty.
    pub fn resolve(&self, place: impl Fn(Boundary) -> u64) -> Vec<Range<u64>> {
        let mut spans: Vec<_> = self
            .0
            .iter()
            .map(|&(start, end)| place(start)..place(end))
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
