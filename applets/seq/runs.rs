//! Writes a run: lines that differ only in their last three digits.

use pipebox::simd::{Isa, LANES};
use pipebox::text::bytes::repeat_start;
use pipebox::with_simd;

use crate::common::decimal::THREE_DIGITS;

/// The layout of a run: where its last three digits stand, and what they are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Shape {
    pub count: usize,
    pub line_len: usize,
    pub units_at: usize,
    pub units: usize,
    pub stride: isize,
}

impl Shape {
    #[inline(always)]
    pub fn digits(self, line: usize) -> &'static [u8] {
        &THREE_DIGITS[self.units.wrapping_add_signed(line as isize * self.stride)][..3]
    }

    fn stamp(self, run: &mut [u8]) {
        for (index, line) in run.chunks_exact_mut(self.line_len).enumerate() {
            let to = &mut line[self.units_at..][..3];
            let digits = self.digits(index);
            to[0] = digits[0];
            to[1] = digits[1];
            to[2] = digits[2];
        }
    }
}

/// A writer of runs that reuses the last digits of the run before.
///
/// Under a step that divides 1000, nearly every run has the same shape. Its last digits are then made once,
/// and or-ed into the rest a vector at a time. With `_` for a zero byte, the beginnings `42___\n42___\n` and
/// the endings `__000___001_` give `42000\n42001\n`.
#[derive(Default)]
pub struct Runs {
    shape: Shape,
    /// A run of that shape with zeros for all else. Empty until the shape has come twice.
    endings: Vec<u8>,
    /// The first lines, with zeros for their last digits.
    beginnings: Vec<u8>,
}

impl Runs {
    /// Fills `run`, whose first line is `line`.
    pub fn write(&mut self, shape: Shape, line: &[u8], run: &mut [u8]) {
        if std::mem::replace(&mut self.shape, shape) != shape {
            self.endings.clear();
            run[..line.len()].copy_from_slice(line);
            repeat_start(run, line.len());
            return shape.stamp(run);
        }
        if self.endings.is_empty() {
            self.endings.resize(run.len(), 0);
            shape.stamp(&mut self.endings);
        }
        // So many lines are a whole number of vectors.
        self.beginnings.resize(run.len().min(LANES * line.len()), 0);
        self.beginnings[..line.len()].copy_from_slice(line);
        self.beginnings[shape.units_at..][..3].fill(0);
        repeat_start(&mut self.beginnings, line.len());
        with_simd!(Isa::for_len(run.len()), |_simd| overlay(&self.beginnings, &self.endings, run));
    }
}

#[inline(always)]
fn overlay(beginnings: &[u8], endings: &[u8], run: &mut [u8]) {
    for (lines, endings) in run.chunks_mut(beginnings.len()).zip(endings.chunks(beginnings.len())) {
        for ((byte, beginning), ending) in lines.iter_mut().zip(beginnings).zip(endings) {
            *byte = beginning | ending;
        }
    }
}
