//! Prints exact integers. Neighbours that differ only in their last three digits are made as one run.

use std::cmp::Ordering;

use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::integer::Integer;
use super::runs::{Runs, Shape};

/// The most bytes in a run, but for its last line.
const LONGEST_RUN: usize = 128 << 10;

/// A sequence of integers, and how to print it.
pub struct Integers<'a> {
    pub first: Integer,
    pub step: Integer,
    /// `None` if there is no end.
    pub last: Option<Integer>,
    pub width: usize,
    pub separator: &'a [u8],
}

impl Integers<'_> {
    pub fn print(&self, out: &mut Output<'_>) -> Result<(), IoError> {
        let beyond = if self.step.is_negative { Ordering::Less } else { Ordering::Greater };
        let is_beyond =
            |number: &Integer| self.last.as_ref().is_some_and(|last| number.compare(last) == beyond);
        if is_beyond(&self.first) {
            return Ok(());
        }
        let mut number = self.first.clone();
        let mut line = Vec::new();
        let mut runs = Runs::default();
        loop {
            line.clear();
            number.write(self.width, &mut line);
            line.extend(self.separator);
            let out_buf = out.buffer()?;
            self.append_run(&mut number, &line, &mut runs, out_buf);
            number.add(&self.step);
            if is_beyond(&number) {
                // A newline follows the last number, and no separator.
                out_buf.truncate(out_buf.len() - self.separator.len());
                out_buf.push(b'\n');
                return Ok(());
            }
        }
    }

    /// Appends `line`, which shows `number`, and the lines like it that follow. Moves `number` to the last.
    fn append_run(&self, number: &mut Integer, line: &[u8], runs: &mut Runs, out_buf: &mut Buffer<'_>) {
        let (thousands, units) = number.thousands_and_units();
        let (step_thousands, stride) = self.step.thousands_and_units();
        if thousands.is_empty() || !step_thousands.is_empty() {
            return out_buf.append(line);
        }
        let grows = number.is_negative == self.step.is_negative;
        let last = self.last.as_ref().filter(|last| last.is_negative == number.is_negative);
        let limit = match last.map(Integer::thousands_and_units) {
            Some((last_thousands, last_units)) if last_thousands == thousands => last_units,
            _ if grows => 999,
            _ => 0,
        };
        let count = 1 + (limit.abs_diff(units) / stride).min(LONGEST_RUN / line.len());
        let len = count * line.len();
        let stride = if grows { stride as isize } else { -(stride as isize) };
        let shape = Shape {
            count,
            line_len: line.len(),
            units_at: line.len() - self.separator.len() - 3,
            units,
            stride,
        };
        runs.write(shape, line, &mut out_buf.spare(len)[..len]);
        out_buf.advance(len);
        number.set_units(shape.digits(count - 1));
    }
}
