//! The state of a command's range, and how each line moves it on.

use super::script::{Address, RangeEnd, Selector};
use crate::common::cli::Exit;

/// Where the input stands with regard to a range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RangeState {
    Before,
    /// With the number of its last line, if that was counted from its first.
    Within(u64),
    /// It has ended. One that starts at a number never starts again.
    After,
}

impl RangeState {
    /// The state at the start of the input. `0,/re/` has begun by then.
    pub fn initial(selector: Selector) -> Self {
        if matches!(selector, Selector::Range(Address::Line(0), _)) { Self::Within(0) } else { Self::Before }
    }

    pub fn is_within(self) -> bool {
        matches!(self, Self::Within(_))
    }

    /// Whether the range holds the line with this `number`, and its state after that. `matches` tests that line.
    ///
    /// A range's addresses are tested only when its command is reached, so the line with a given number may have
    /// been passed.
    #[inline(always)]
    pub fn next(
        self,
        start: Address,
        end: RangeEnd,
        number: u64,
        mut matches: impl FnMut(Address) -> Result<bool, Exit>,
    ) -> Result<(bool, Self), Exit> {
        let last = match (self, start) {
            (Self::Within(last), _) => last,
            (_, Address::Line(first)) if self == Self::After || number < first => return Ok((false, self)),
            _ if !matches!(start, Address::Line(_)) && !matches(start)? => return Ok((false, self)),
            _ => match end {
                // A pattern is not tested on the first line.
                RangeEnd::At(Address::Pattern(_)) => return Ok((true, Self::Within(0))),
                RangeEnd::At(Address::Line(last)) if number > last => {
                    let is_first = !matches!(start, Address::Line(first) if first != number);
                    return Ok((is_first, Self::After));
                }
                RangeEnd::At(_) => 0,
                RangeEnd::After(count) => number.saturating_add(count),
                RangeEnd::Multiple(step) => (number - number % step).saturating_add(step),
            },
        };
        let (holds, has_ended) = match end {
            RangeEnd::At(Address::Line(last)) => (number <= last, number >= last),
            RangeEnd::At(address) => (true, matches(address)?),
            RangeEnd::After(_) | RangeEnd::Multiple(_) => (true, number >= last),
        };
        Ok((holds, if has_ended { Self::After } else { Self::Within(last) }))
    }
}
