//! Prints numbers as `long double` gives them.

use std::io;

use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::sys::long_double::LongDouble;

use super::format::Format;
use super::operand::read_float;
use super::printer::Printer;

/// A sequence of floating-point numbers, and how to print it.
pub struct Floats<'a> {
    pub first: LongDouble,
    pub step: LongDouble,
    pub last: LongDouble,
    pub format: Format,
    pub separator: &'a [u8],
}

impl Floats<'_> {
    pub fn print(&self, out: &mut Output<'_>) -> Result<(), IoError> {
        let descends = self.step < LongDouble::ZERO;
        let is_beyond = |value| if descends { value < self.last } else { value > self.last };
        if is_beyond(self.first) {
            return Ok(());
        }
        let printer = Printer::new(&self.format.conversion);
        // Scratch for one number, which is printed whole or not at all.
        let mut text = Vec::new();
        let between = [&self.format.suffix, self.separator, &self.format.prefix].concat();
        let mut print = |before: &[u8], value| {
            text.clear();
            text.extend(before);
            printer.print(value, &mut text).map_err(IoError::Write)?;
            out.write(&text)
        };
        print(&self.format.prefix, self.first)?;
        let mut previous = self.first;
        for index in 1_u64.. {
            // Adding step after step would add up their errors too.
            let value = self.first + LongDouble::from(index) * self.step;
            if is_beyond(value) {
                if self.passes_for_last(value, previous).map_err(IoError::Write)? {
                    print(&between, value)?;
                }
                break;
            }
            print(&between, value)?;
            previous = value;
        }
        out.write(&[&self.format.suffix[..], b"\n"].concat())
    }

    /// Whether a value that rounding has pushed beyond the last is printed as the last, and unlike the one before.
    fn passes_for_last(&self, value: LongDouble, previous: LongDouble) -> io::Result<bool> {
        let mut text = Vec::new();
        let mut previous_text = Vec::new();
        value.print_in_c_locale(&self.format.conversion, &mut text)?;
        if read_float(&text) != Some(self.last) {
            return Ok(false);
        }
        // As in GNU, only this one is in the user's locale.
        previous.print(&self.format.conversion, &mut previous_text)?;
        Ok(text != previous_text)
    }
}
