//! Writing one line of output, with tabs for spaces where that is asked for.

use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::text::columns::BACKSPACE;

use super::layout::Layout;
use super::text::Alphabet;
use crate::common::line_number::repeat;

/// The line that is being written. Its position is tracked only if the output has tabs.
pub struct Row<'a> {
    layout: &'a Layout<'a>,
    alphabet: &'a Alphabet,
    pub position: i64,
    /// The spaces that wait for the next byte, and are dropped at the line's end. It is negative if the text has
    /// run past the position that was aimed at.
    pub spaces: i64,
}

impl<'a> Row<'a> {
    pub fn new(layout: &'a Layout<'a>, alphabet: &'a Alphabet) -> Self {
        Self { layout, alphabet, position: 0, spaces: 0 }
    }

    pub fn restart(&mut self) {
        (self.position, self.spaces) = (0, 0);
    }

    /// Goes to the start of `column`, by way of the separator if it `is_separated`.
    pub fn move_to(&mut self, column: i64, is_separated: bool, out: &mut Output<'_>) -> Result<(), IoError> {
        if let (start @ 1.., _) = self.layout.starts(column) {
            self.spaces = start - self.position;
        }
        for &byte in self.layout.separator.filter(|_| is_separated).unwrap_or_default() {
            if byte == b' ' {
                self.spaces += 1;
            } else {
                self.write_spaces(out)?;
                out.write(&[byte])?;
                self.position += 1;
            }
        }
        if self.layout.separator.is_some() || self.layout.output_tabs.is_none() {
            self.write_spaces(out)?;
        }
        Ok(())
    }

    #[inline]
    pub fn write(&mut self, text: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        if self.layout.output_tabs.is_none() {
            return out.write(text);
        }
        // Single spaces stay as they are, so the text is written in runs from one wider gap to the next.
        let mut start = 0;
        for (index, &byte) in text.iter().enumerate() {
            if byte == b' ' && (self.spaces != 0 || matches!(text.get(index + 1), None | Some(b' '))) {
                if start < index {
                    out.write(&text[start..index])?;
                }
                start = index + 1;
                self.spaces += 1;
                continue;
            }
            if self.spaces > 0 {
                self.write_spaces(out)?;
            }
            self.position += i64::from(self.alphabet.is_printable(byte)) - i64::from(byte == BACKSPACE);
        }
        out.write(&text[start..])
    }

    /// Writes the spaces that wait. One alone never becomes a tab.
    pub fn write_spaces(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        if self.spaces <= 0 {
            return Ok(());
        }
        let goal = self.position + std::mem::take(&mut self.spaces);
        while let Some(tabs) = self.layout.output_tabs
            && goal - self.position > 1
            && tabs.next_stop(self.position) <= goal
        {
            out.write(&[tabs.character])?;
            self.position = tabs.next_stop(self.position);
        }
        let left = goal - std::mem::replace(&mut self.position, goal);
        repeat(b' ', left as usize, |spaces| out.write(spaces))
    }
}
