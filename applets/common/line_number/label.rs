//! Line numbers as text, and runs of them without a division for each.

use std::convert::Infallible;

use crate::common::decimal::{self, Padding, THREE_DIGITS};

/// The most that [`LineNumbers`] can write at once.
pub const LONGEST_LABEL: usize = 32;
/// The bytes that it may overwrite in doing so.
const LABEL_WITH_SLACK: usize = LONGEST_LABEL + 4;

/// The format of a label, which is a line's number and the separator after it.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub width: usize,
    pub padding: Padding,
    pub separator: &'a [u8],
}

impl Layout<'_> {
    /// Whether every label is short enough for [`LineNumbers`].
    pub fn is_narrow(&self) -> bool {
        self.width.max(decimal::LONGEST) + self.separator.len() <= LONGEST_LABEL
    }

    /// Gives `put` the label in pieces.
    pub fn write<E>(&self, number: i64, mut put: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let sign = &b"-"[..usize::from(number < 0)];
        let mut digits = [0; decimal::LONGEST];
        let len = decimal::write_padded(number.unsigned_abs(), 0, &mut digits);
        let missing = self.width.saturating_sub(sign.len() + len);
        let padding = |kind| if kind == self.padding { missing } else { 0 };
        repeat(b' ', padding(Padding::SpacesBefore), &mut put)?;
        put(sign)?;
        repeat(b'0', padding(Padding::Zeros), &mut put)?;
        put(&digits[..len])?;
        repeat(b' ', padding(Padding::SpacesAfter), &mut put)?;
        put(self.separator)
    }

    /// The length of what stands in for the label before a line that has no number.
    pub fn blank_len(&self) -> usize {
        self.width + self.separator.len()
    }
}

/// Gives `put` `count` copies of `byte`, which may be more than memory holds.
pub fn repeat<E>(byte: u8, count: usize, mut put: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
    let piece = [byte; 64];
    (0..count).step_by(piece.len()).try_for_each(|done| put(&piece[..piece.len().min(count - done)]))
}

/// A writer of evenly spaced numbers in a narrow layout.
///
/// All but their last three digits change rarely, and are kept as text. From 12000 to 12999, each label is a copy
/// of "` 12000\t`" with an entry of [`THREE_DIGITS`] stored over the zeros.
#[derive(Clone, Copy)]
pub struct LineNumbers<'a> {
    layout: &'a Layout<'a>,
    step: i64,
    /// The next number is the sum of these two. `label` fits it while `units` is below 1000.
    origin: i64,
    units: u64,
    label: [u8; LABEL_WITH_SLACK],
    len: usize,
    /// The index in `label` of the last three digits.
    units_at: usize,
    /// The byte after the digits, where it stands in a word that starts with the last three.
    byte_after: u32,
}

impl<'a> LineNumbers<'a> {
    pub fn new(layout: &'a Layout<'a>, first: i64, step: i64) -> Self {
        // With `units` at 1000, the first call of `write_next` makes the label.
        let origin = first.wrapping_sub(1000);
        Self { layout, step, origin, units: 1000, label: [0; _], len: 0, units_at: 0, byte_after: 0 }
    }

    pub fn upcoming(&self) -> i64 {
        self.origin.wrapping_add_unsigned(self.units)
    }

    /// Writes the next label, and returns its length. All of `LABEL_WITH_SLACK` may be overwritten.
    #[inline(always)]
    pub fn write_next(&mut self, to: &mut [u8]) -> usize {
        let to = &mut to[..LABEL_WITH_SLACK];
        if self.units < 1000 {
            let word = u32::from_le_bytes(THREE_DIGITS[self.units as usize]) | self.byte_after;
            to[..LONGEST_LABEL].copy_from_slice(&self.label[..LONGEST_LABEL]);
            // The remainder changes nothing, but shows the compiler that the word fits.
            to[self.units_at % LONGEST_LABEL..][..4].copy_from_slice(&word.to_le_bytes());
            self.units += self.step as u64;
        } else {
            *self = Self::after(self.layout, self.upcoming(), self.step);
            to[..LONGEST_LABEL].copy_from_slice(&self.label[..LONGEST_LABEL]);
        }
        self.len
    }

    /// The numbers that follow `number`, with its label.
    #[cold]
    fn after(layout: &'a Layout<'a>, number: i64, step: i64) -> Self {
        let mut next = Self::new(layout, number.wrapping_add(step), step);
        let Ok(()) = layout.write(number, |piece| {
            next.label[next.len..][..piece.len()].copy_from_slice(piece);
            next.len += piece.len();
            Ok::<_, Infallible>(())
        });
        if number >= 100 && step >= 0 {
            let digits_end = match layout.padding {
                Padding::SpacesAfter => decimal::digits(number as u64),
                _ => next.len - layout.separator.len(),
            };
            next.origin = number - number % 1000;
            next.units = number as u64 % 1000 + step as u64;
            next.units_at = digits_end - 3;
            next.byte_after = u32::from(next.label[digits_end]) << 24;
        }
        next
    }
}
