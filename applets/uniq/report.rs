//! What uniq prints of a group.

use pipebox::output::Output;
use pipebox::sys::IoError;

use crate::common::decimal;

/// Which lines of a group are printed.
#[derive(Clone, Copy)]
pub enum Report {
    /// The first line.
    First(Pick),
    /// More than that: `-D` and `--group`.
    Lines(Every, Separators),
}

/// Which groups print their first line (`-d`, `-u`), and whether with a count (`-c`).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Pick {
    pub counts: bool,
    pub drops_single: bool,
    pub drops_repeated: bool,
}

/// Which lines are printed under `--group` (all) and `-D` (the repeated ones).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Every {
    Line,
    Repeated,
    /// What `-D -u` comes to in GNU.
    RepeatedButLast,
}

/// Where empty lines go, relative to the groups printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separators {
    None,
    Between,
    Before,
    After,
    Around,
}

/// The columns that a count is padded to.
pub const COUNT_WIDTH: usize = 7;
/// The length of the widest count and its space.
pub const LONGEST_COUNT: usize = decimal::LONGEST + 1;

impl Pick {
    #[inline(always)]
    pub fn wants(self, count: u64) -> bool {
        if count == 1 { !self.drops_single } else { !self.drops_repeated }
    }

    /// Whether a line can be printed before the size of its group is known.
    pub fn is_immediate(self) -> bool {
        self == Self::default()
    }

    /// Prints a group whose first line is `line`, if it is wanted.
    pub fn write(self, line: &[u8], count: u64, terminator: u8, out: &mut Output<'_>) -> Result<(), IoError> {
        if !self.wants(count) {
            return Ok(());
        }
        if self.counts {
            let mut text = [0; LONGEST_COUNT];
            let len = write_count(count, &mut text);
            out.write(&text[..len])?;
        }
        write_line(line, terminator, out)
    }
}

impl Every {
    #[inline(always)]
    pub fn wants(self, count: u64) -> bool {
        count > u64::from(self != Self::Line)
    }
}

pub fn write_line(line: &[u8], terminator: u8, out: &mut Output<'_>) -> Result<(), IoError> {
    out.write(line)?;
    out.write(&[terminator])
}

/// Writes `%7d ` and returns its length.
#[inline(always)]
pub fn write_count(count: u64, to: &mut [u8]) -> usize {
    if count < 10 {
        // One store: adding 3 << 48 turns byte 6 of "      0 " into a 3.
        let one_digit = u64::from_le_bytes(*b"      0 ") + (count << 48);
        to[..8].copy_from_slice(&one_digit.to_le_bytes());
        return 8;
    }
    let len = decimal::write_padded(count, COUNT_WIDTH, to);
    to[len] = b' ';
    len + 1
}
