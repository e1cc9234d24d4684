//! The text of one line in its column: tabs expanded, unprintable bytes shown, and the rest cut off.
//!
//! As in GNU pr, a character is a byte in every locale. So in UTF-8, those outside ASCII take no column.

use pipebox::sys::IoError;
use pipebox::sys::locale::Locale;
use pipebox::text::columns::BACKSPACE;
use pipebox::text::escapes;

use super::layout::Layout;
use super::options::{Options, Spacing, Unprintable};
use crate::common::decimal;
use crate::common::line_number::repeat;

/// What each byte of the input becomes.
pub struct Alphabet {
    printable: [bool; 256],
    /// The bytes that stand for themselves, and take one column or none.
    plain: [bool; 256],
    tabs: Spacing,
    expands_tabs: bool,
    unprintable: Unprintable,
    column_width: i64,
}

/// How far a line has got.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub width: i64,
    /// The width of the line number, until the first byte has been placed: that is measured without it.
    pub number_width: i64,
    pub is_cut: bool,
}

impl Alphabet {
    pub fn new(options: &Options<'_>, layout: &Layout<'_>) -> Self {
        let (locale, tabs, unprintable) =
            (Locale::get(), options.input_tabs.unwrap_or(Spacing::TABS), options.unprintable);
        let printable: [bool; 256] = std::array::from_fn(|byte| locale.is_printable_byte(byte as u8));
        let plain = std::array::from_fn(|byte| {
            ![b'\t', tabs.character, BACKSPACE].contains(&(byte as u8))
                && (printable[byte] || unprintable == Unprintable::AsItIs)
        });
        let column_width = layout.column_width.unwrap_or(i64::MAX);
        Self { printable, plain, tabs, expands_tabs: layout.expands_tabs, unprintable, column_width }
    }

    #[inline(always)]
    pub fn is_printable(&self, byte: u8) -> bool {
        self.printable[usize::from(byte)]
    }

    /// Whether `byte` fits at the start of a column. A line whose first byte does not is left out.
    pub fn fits_first(&self, byte: u8) -> bool {
        byte == b'\n' || self.width_after(0, byte) <= self.column_width
    }

    /// Gives `put` the output for the next piece of a line.
    #[inline]
    pub fn render(
        &self,
        mut text: &[u8],
        progress: &mut Progress,
        mut put: impl FnMut(&[u8]) -> Result<(), IoError>,
    ) -> Result<(), IoError> {
        while !progress.is_cut
            && let Some(&first) = text.first()
        {
            let len = if progress.number_width > 0 { 0 } else { self.plain_len(text, &mut progress.width) };
            if len > 0 {
                put(&text[..len])?;
                text = &text[len..];
                continue;
            }
            let width = self.width_after(progress.width, first);
            progress.is_cut = width > self.column_width;
            if !progress.is_cut {
                self.spell(first, width - progress.width, &mut put)?;
                progress.width = width + std::mem::take(&mut progress.number_width);
                text = &text[1..];
            }
        }
        Ok(())
    }

    /// How many plain bytes at the start of `text` fit after `width`, to which it adds theirs.
    #[inline(always)]
    fn plain_len(&self, text: &[u8], width: &mut i64) -> usize {
        let mut reached = *width;
        let fits = |&&byte: &&u8| {
            let next = reached + i64::from(self.is_printable(byte));
            let fits = self.plain[usize::from(byte)] && next <= self.column_width;
            reached = if fits { next } else { reached };
            fits
        };
        let len = text.iter().take_while(fits).count();
        *width = reached;
        len
    }

    fn is_tab(&self, byte: u8) -> bool {
        byte == b'\t' || byte == self.tabs.character
    }

    fn width_after(&self, width: i64, byte: u8) -> i64 {
        match self.unprintable {
            _ if byte == self.tabs.character => self.tabs.next_stop(width),
            _ if byte == b'\t' => Spacing::TABS.next_stop(width),
            _ if self.is_printable(byte) => width + 1,
            Unprintable::AsItIs => (width - i64::from(byte == BACKSPACE)).max(0),
            Unprintable::Caret if byte.is_ascii() => width + 2,
            _ => width + 4,
        }
    }

    /// Gives `put` what stands for `byte`, which moves the position by `step`.
    fn spell(
        &self,
        byte: u8,
        step: i64,
        mut put: impl FnMut(&[u8]) -> Result<(), IoError>,
    ) -> Result<(), IoError> {
        match step {
            _ if self.is_tab(byte) && self.expands_tabs => repeat(b' ', step as usize, put),
            _ if self.is_tab(byte) => put(&[byte]),
            0 if byte == BACKSPACE => Ok(()),
            2 => put(&[b'^', byte ^ 0x40]),
            4 => put(b"\\").and_then(|()| put(&escapes::octal(byte))),
            _ => put(&[byte]),
        }
    }
}

/// Gives `put` a line's `number`, or as many of its last digits as fit, and what follows it.
///
/// Among several columns, a tab after it is always the same spaces, so that the columns stay equal.
pub fn write_number(
    number: i64,
    numbers: Spacing,
    has_columns: bool,
    mut put: impl FnMut(&[u8]) -> Result<(), IoError>,
) -> Result<(), IoError> {
    let mut text = [b'-'; 1 + decimal::LONGEST];
    let len = decimal::write_padded(number.unsigned_abs(), 0, &mut text[1..]);
    let (text, width) = (&text[usize::from(number >= 0)..=len], numbers.width as usize);
    repeat(b' ', width.saturating_sub(text.len()), &mut put)?;
    put(&text[text.len().saturating_sub(width)..])?;
    match numbers.character {
        b'\t' if has_columns => repeat(b' ', Spacing::TABS.next_stop(numbers.width) as usize - width, put),
        character => put(&[character]),
    }
}
