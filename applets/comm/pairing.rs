//! Puts lines that are in memory into their columns.

use std::cmp::Ordering;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::text::collation::Collation;

use crate::common::sorted;

/// The column of the lines that both files have.
pub const BOTH: usize = 2;

/// The inner loop of both merges, the serial one and the one on threads.
#[derive(Clone, Copy)]
pub struct Pairing {
    pub collation: Collation,
    pub terminator: u8,
    pub stops_at_disorder: bool,
    /// Whether that is so only from the first line without a partner on. Until then, disorder does no harm.
    pub trusts_pairs: bool,
}

impl Pairing {
    /// Gives `print` the lower of two lines with its column, and goes on while whole lines follow them.
    /// Returns the last two, and their order.
    #[inline(always)]
    pub fn run<'a, S: Simd, Error>(
        self,
        simd: S,
        [mut one, mut other]: [SliceWithSlack<'a>; 2],
        mut print: impl FnMut(usize, SliceWithSlack<'a>) -> Result<(), Error>,
    ) -> Result<([SliceWithSlack<'a>; 2], Ordering), Error> {
        let mut order = sorted::compare(simd, self.collation, one, other);
        let mut is_trusted = self.trusts_pairs && order.is_eq();
        loop {
            let (line, next) = match order {
                Ordering::Less => {
                    print(0, one)?;
                    (one, (one.next_line(simd, self.terminator), Some(other)))
                }
                Ordering::Greater => {
                    print(1, other)?;
                    (other, (Some(one), other.next_line(simd, self.terminator)))
                }
                Ordering::Equal => {
                    print(BOTH, other)?;
                    (other, (one.next_line(simd, self.terminator), other.next_line(simd, self.terminator)))
                }
            };
            let (Some(next_one), Some(next_other)) = next else { break };
            let next_order = sorted::compare(simd, self.collation, next_one, next_other);
            // A line that is out of order would be the very next to be printed, so one check does for both.
            let lower = if next_order.is_lt() { next_one } else { next_other };
            is_trusted &= next_order.is_eq();
            if self.stops_at_disorder
                && !is_trusted
                && sorted::compare(simd, self.collation, line, lower).is_gt()
            {
                break;
            }
            one = next_one;
            other = next_other;
            order = next_order;
        }
        Ok(([one, other], order))
    }
}
