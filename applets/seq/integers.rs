//! Prints exact integers. Neighbours that differ only in their last three digits are made as one run.

use std::cmp::Ordering;

use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::{IoError, tuning};

use super::integer::Integer;
use super::runs::{Runs, Shape};

/// The output that is made between two writes. The first are smaller, so that a short run touches few pages.
const BATCH: usize = 128 << 10;
const FIRST_BATCH: usize = 16 << 10;

pub struct Integers<'a> {
    pub first: Integer,
    pub step: Integer,
    /// `None` if there is no end.
    pub last: Option<Integer>,
    pub width: usize,
    pub separator: &'a [u8],
}

impl Integers<'_> {
    pub fn print(&self, pool: &BlockPool<'_>, out: &mut Output<'_>) -> Result<(), IoError> {
        let beyond = if self.step.is_negative { Ordering::Less } else { Ordering::Greater };
        let (mut number, mut line, mut text) = (self.first.clone(), Vec::new(), Buffer::from_pool(pool));
        let mut runs = Runs::default();
        while self.last.as_ref().is_none_or(|last| number.compare(last) != beyond) {
            if text.len()
                >= tuning::shrunk_in_tests((out.bytes_offered() as usize / 4).clamp(FIRST_BATCH, BATCH))
            {
                out.write(&text)?;
                text.clear();
            }
            line.clear();
            number.write(self.width, &mut line);
            line.extend(self.separator);
            self.append_run(&mut number, &line, &mut runs, &mut text);
            number.add(&self.step);
        }
        if text.is_empty() {
            return Ok(());
        }
        out.write(&text[..text.len() - self.separator.len()])?;
        out.write(b"\n")
    }

    /// Appends `line`, which shows `number`, and the lines like it that follow. Moves `number` to the last.
    fn append_run(&self, number: &mut Integer, line: &[u8], runs: &mut Runs, text: &mut Buffer<'_>) {
        let ((thousands @ [_, ..], units), ([], stride)) =
            (number.thousands_and_units(), self.step.thousands_and_units())
        else {
            return text.append(line);
        };
        let grows = number.is_negative == self.step.is_negative;
        let last = self.last.as_ref().filter(|last| last.is_negative == number.is_negative);
        let limit = match last.map(Integer::thousands_and_units) {
            Some((last_thousands, last_units)) if last_thousands == thousands => last_units,
            _ if grows => 999,
            _ => 0,
        };
        let count = 1 + (limit.abs_diff(units) / stride).min(BATCH / line.len());
        let (len, stride) = (count * line.len(), if grows { stride as isize } else { -(stride as isize) });
        let shape = Shape {
            count,
            line_len: line.len(),
            units_at: line.len() - self.separator.len() - 3,
            units,
            stride,
        };
        runs.write(shape, line, &mut text.spare(len)[..len]);
        text.advance(len);
        number.set_units(shape.digits(count - 1));
    }
}
