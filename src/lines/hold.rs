//! The last N bytes or lines of a stream, which cannot be read backward.

use std::collections::VecDeque;

use crate::sys::tuning;

/// Small pieces are gathered into parts of this size.
const PART: usize = 64 << 10;

/// What is counted: bytes, or lines with this terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Lines(u8),
}

/// A queue that is given a stream, and releases what can no longer be among its last `keep` units.
#[derive(Debug)]
pub struct HoldBack {
    unit: Unit,
    keep: u64,
    /// No part is empty. Each comes with the number of units that end in it.
    parts: VecDeque<(Vec<u8>, u64)>,
    /// The bytes of the first part before this have been released.
    start: usize,
    ended_units: u64,
}

impl Unit {
    /// The units that end in `bytes`.
    fn count(self, bytes: &[u8]) -> u64 {
        match self {
            Self::Bytes => bytes.len() as u64,
            Self::Lines(terminator) => super::count(bytes, terminator),
        }
    }

    /// Whether `bytes` end inside a unit.
    fn is_open(self, bytes: &[u8]) -> bool {
        matches!((self, bytes.last()), (Self::Lines(terminator), Some(&last)) if last != terminator)
    }

    /// The length of the first `units`, which all end in `bytes`.
    fn len_of(self, units: u64, bytes: &[u8]) -> usize {
        match self {
            Self::Bytes => units as usize,
            Self::Lines(terminator) => super::take(bytes, units, terminator).0,
        }
    }
}

impl HoldBack {
    pub fn new(unit: Unit, keep: u64) -> Self {
        Self { unit, keep, parts: VecDeque::new(), start: 0, ended_units: 0 }
    }

    /// The units held, an unfinished last line included.
    pub fn held_units(&self) -> u64 {
        self.ended_units + u64::from(self.parts.back().is_some_and(|(last, _)| self.unit.is_open(last)))
    }

    /// Adds `bytes` to the stream, and gives `release` whatever falls out of the last `keep` units.
    pub fn push<E>(
        &mut self,
        bytes: &[u8],
        mut release: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.keep == 0 || bytes.is_empty() {
            return release(bytes);
        }
        let units = self.unit.count(bytes);
        if units > self.keep {
            // The usual case, where a few units are kept: most of `bytes` need not be copied.
            let passing = units - self.keep;
            let (passed, kept) = bytes.split_at(self.unit.len_of(passing, bytes));
            self.drain(&mut release)?;
            release(passed)?;
            self.append(kept, self.keep);
        } else {
            self.append(bytes, units);
        }
        self.release_excess(release)
    }

    /// Gives `release` all that is held.
    pub fn drain<E>(&mut self, mut release: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        self.ended_units = 0;
        self.parts.drain(..).try_for_each(|(part, _)| release(&part[std::mem::take(&mut self.start)..]))
    }

    fn append(&mut self, bytes: &[u8], units: u64) {
        self.ended_units += units;
        match self.parts.back_mut() {
            Some((last, in_last)) if last.len() + bytes.len() <= tuning::shrunk_in_tests(PART) => {
                last.extend_from_slice(bytes);
                *in_last += units;
            }
            _ => self.parts.push_back((bytes.to_vec(), units)),
        }
    }

    fn release_excess<E>(&mut self, mut release: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let mut excess = self.held_units().saturating_sub(self.keep);
        while excess > 0
            && let Some((part, in_part)) = self.parts.front_mut()
        {
            let rest = &part[self.start..];
            let units = excess.min(*in_part);
            let len = if units < excess { rest.len() } else { self.unit.len_of(units, rest) };
            release(&rest[..len])?;
            excess -= units;
            *in_part -= units;
            self.start += len;
            self.ended_units -= units;
            if self.start == part.len() {
                self.parts.pop_front();
                self.start = 0;
            }
        }
        Ok(())
    }
}
