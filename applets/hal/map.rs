//! What lies where in the pool.

use std::fmt;

use pipebox::pool::Arena;

use super::channel::Channel;

const GAUGE_WIDTH: usize = 64;

/// What one region of the pool holds.
#[derive(Clone, Copy)]
pub enum Contents {
    Wires,
    Handles,
    /// With its channel's number, from 1.
    Interface(usize, Channel),
    Free,
}

impl Contents {
    /// Stands for it in the gauge.
    fn mark(self) -> char {
        match self {
            Self::Wires => 'w',
            Self::Handles => 'h',
            Self::Interface(_, Channel::Analog) => 'A',
            Self::Interface(_, Channel::Digital { .. }) => 'D',
            Self::Free => '.',
        }
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wires => write!(f, "simulated wires"),
            Self::Handles => write!(f, "interface handles"),
            Self::Interface(number, channel) => write!(f, "channel {number}, {channel}"),
            Self::Free => write!(f, "free"),
        }
    }
}

/// A list of an arena's allocations, which displays as a gauge and a table.
pub struct Map<'pool> {
    arena: &'pool Arena<'pool>,
    /// Each allocation, and how much of the arena was in use after it.
    notes: Vec<(Contents, usize)>,
}

impl<'pool> Map<'pool> {
    pub fn new(arena: &'pool Arena<'pool>) -> Self {
        Self { arena, notes: Vec::new() }
    }

    pub fn arena(&self) -> &'pool Arena<'pool> {
        self.arena
    }

    /// Names what has been allocated since the last note.
    pub fn note(&mut self, contents: Contents) {
        self.notes.push((contents, self.arena.used()));
    }

    /// Like `notes`, with the free bytes last.
    fn regions(&self) -> impl Iterator<Item = (Contents, usize)> {
        self.notes.iter().copied().chain([(Contents::Free, self.arena.capacity())])
    }

    /// The pool to scale, in the order in which it fills. A cell shows what its first byte holds.
    fn gauge(&self) -> String {
        let mut gauge = String::new();
        for (contents, end) in self.regions() {
            let cells = (end * GAUGE_WIDTH).div_ceil(self.arena.capacity());
            gauge.extend(std::iter::repeat_n(contents.mark(), cells - gauge.len()));
        }
        gauge
    }
}

impl fmt::Display for Map<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let capacity = self.arena.capacity();
        let used = self.arena.used();
        writeln!(
            f,
            "pool: {capacity} bytes, {used} in use, high-water mark {}",
            self.arena.high_water_mark()
        )?;
        writeln!(f, "[{}]", self.gauge())?;
        let width = capacity.to_string().len().max("offset".len());
        writeln!(f, "{:>width$}  {:>width$}  contents", "offset", "bytes")?;
        let mut start = 0;
        for (contents, end) in self.regions() {
            // The arena fills from its end.
            writeln!(f, "{:width$}  {:width$}  {} {contents}", capacity - end, end - start, contents.mark())?;
            start = end;
        }
        Ok(())
    }
}
