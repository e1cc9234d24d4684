//! Finds short runs of byte sets, 64 positions at a time.
//!
//! To find `ab`, compare one vector with `a`, and the vector one byte further on with `b`. The bits that both
//! masks have are where it starts.

use super::selection::move_to_ends;
use crate::simd::byte_ops::{ByteOps, ByteSet};
use crate::simd::{Isa, LANES, Simd};
use crate::with_simd;

/// The furthest that a probe may be from the byte before its run.
pub const MOST_OFFSET: usize = 63;

/// The bytes of one block, with the byte before it and all that its probes can reach.
type Window = [u8; MOST_OFFSET + LANES];

/// A test of one byte of a run.
#[derive(Clone, Debug)]
pub struct Probe {
    /// 0 is the byte before the run, and 1 its first.
    pub offset: usize,
    pub test: Test,
}

/// The bytes that a probe accepts.
#[derive(Clone, Debug)]
pub enum Test {
    Byte(u8),
    Set(Box<ByteSet>),
}

/// One run to look for.
#[derive(Clone, Debug)]
pub struct Branch {
    /// The rarest first. There is at least one.
    pub probes: Vec<Probe>,
    /// How many are made at every block. The others are made only where those have found something.
    pub eager: usize,
}

/// What a hit says of its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Proof {
    /// It may match.
    None,
    /// It matches if it is all ASCII.
    IfAscii,
    Always,
}

/// Runs, one of which is in every line that matches.
#[derive(Clone, Debug)]
pub struct Fingerprint {
    pub branches: Vec<Branch>,
    /// A line with one of these bytes may match without a hit, since a character there has another length.
    pub blind_spots: Option<ByteSet>,
    pub proof: Proof,
}

/// The lines that a fingerprint has found, by their terminators.
#[derive(Debug, Default)]
pub struct Findings {
    /// Those that match.
    pub certain: Vec<u64>,
    /// Those that another engine must judge.
    pub possible: Vec<u64>,
}

impl Fingerprint {
    /// Whether it is sure that no line of `text` matches, and that none has a NUL.
    pub fn lacks_hit_and_nul(&self, text: &[u8], terminator: u8) -> bool {
        let isa = Isa::for_len(text.len());
        self.blind_spots.is_none()
            && !self.branches.iter().any(|branch| branch.scan::<false>(isa, text, terminator, &mut []))
    }

    /// `text` is whole lines, and `ends` has their terminators. Returns false, and leaves `found` without meaning,
    /// if it is sure that no line matches.
    pub fn scan(
        &self,
        text: &[u8],
        terminator: u8,
        ends: &[u64],
        is_ascii: bool,
        found: &mut Findings,
    ) -> bool {
        let Findings { certain, possible } = found;
        certain.clear();
        certain.resize(ends.len(), 0);
        let isa = Isa::for_len(text.len());
        let mut has_hit = false;
        for branch in &self.branches {
            has_hit |= branch.scan::<true>(isa, text, terminator, certain);
        }
        if !has_hit && (is_ascii || self.blind_spots.is_none()) {
            return false;
        }
        possible.clear();
        possible.resize(ends.len(), 0);
        move_to_ends(certain, ends);
        match self.proof {
            Proof::None => std::mem::swap(certain, possible),
            Proof::IfAscii if !is_ascii => {
                lines_with(isa, text, &ByteSet::new(|byte| !byte.is_ascii()), ends, possible);
                for (certain, possible) in certain.iter_mut().zip(possible.iter_mut()) {
                    *possible &= *certain;
                    *certain &= !*possible;
                }
            }
            Proof::IfAscii | Proof::Always => {}
        }
        if let Some(blind_spots) = self.blind_spots.as_ref().filter(|_| !is_ascii) {
            // A terminator's own bit stays where it is, so the lines that are possible already remain so.
            lines_with(isa, text, blind_spots, ends, possible);
            for (certain, possible) in certain.iter().zip(possible) {
                *possible &= !certain;
            }
        }
        true
    }
}

/// Adds to `lines` those that have a byte of `set`, which does not hold NUL.
pub fn lines_with(isa: Isa, text: &[u8], set: &ByteSet, ends: &[u64], lines: &mut [u64]) {
    with_simd!(isa, |simd| {
        for (lines, block) in lines.iter_mut().zip(text.chunks(LANES)) {
            *lines |= simd.members(simd.load_padded(block), set);
        }
    });
    move_to_ends(lines, ends);
}

impl Branch {
    /// With `MARKS`, sets a bit in `hits` wherever the run starts, and says if there is one. Bits past the end of the
    /// text mean nothing. Without, says only whether there may be a hit or a NUL.
    fn scan<const MARKS: bool>(&self, isa: Isa, text: &[u8], terminator: u8, hits: &mut [u64]) -> bool {
        let (eager, lazy) = self.probes.split_at(self.eager);
        let scan = Scan::<MARKS> { text, terminator, lazy };
        // The usual cases get loops that keep their probes in registers.
        with_simd!(isa, |simd| {
            if let Some(bytes) = as_bytes::<2>(eager) {
                scan.run_on_bytes(simd, hits, bytes)
            } else if let Some(bytes) = as_bytes::<3>(eager) {
                scan.run_on_bytes(simd, hits, bytes)
            } else if let Some(bytes) = as_bytes::<4>(eager) {
                scan.run_on_bytes(simd, hits, bytes)
            } else {
                scan.run(
                    simd,
                    hits,
                    #[inline(always)]
                    |window| {
                        let mut mask = u64::MAX;
                        for probe in eager {
                            mask &= probe.make(simd, window);
                        }
                        mask
                    },
                )
            }
        })
    }
}

/// The offset and the byte of each of `probes`, if they are `N` and each accepts one byte.
fn as_bytes<const N: usize>(probes: &[Probe]) -> Option<[(usize, u8); N]> {
    let mut bytes = [(0, 0); N];
    for (to, probe) in bytes.iter_mut().zip(<&[Probe; N]>::try_from(probes).ok()?) {
        let Test::Byte(byte) = probe.test else { return None };
        *to = (probe.offset, byte);
    }
    Some(bytes)
}

/// One pass of a branch over a text.
struct Scan<'a, const MARKS: bool> {
    text: &'a [u8],
    terminator: u8,
    lazy: &'a [Probe],
}

impl<const MARKS: bool> Scan<'_, MARKS> {
    #[inline(always)]
    fn run_on_bytes<S: ByteOps, const N: usize>(
        &self,
        simd: S,
        hits: &mut [u64],
        bytes: [(usize, u8); N],
    ) -> bool {
        self.run(
            simd,
            hits,
            #[inline(always)]
            |window| {
                let mut mask = u64::MAX;
                for (offset, byte) in bytes {
                    mask &= simd.matches(load(simd, window, offset), byte);
                }
                mask
            },
        )
    }

    #[inline(always)]
    fn run<S: ByteOps>(&self, simd: S, hits: &mut [u64], eager: impl Fn(&Window) -> u64) -> bool {
        let mut all = 0;
        let mut at_edge: Window;
        for index in 0..if MARKS { hits.len() } else { self.text.len().div_ceil(LANES) } {
            let window = match self.text.get((index * LANES).wrapping_sub(1)..).and_then(<[u8]>::first_chunk)
            {
                Some(window) => window,
                None => {
                    at_edge = self.padded_window(index * LANES);
                    &at_edge
                }
            };
            let mut mask = eager(window);
            for probe in self.lazy {
                if mask == 0 {
                    break;
                }
                mask &= probe.make(simd, window);
            }
            all |= mask;
            if MARKS {
                hits[index] |= mask;
            } else {
                simd.prefetch_ahead(window);
                if mask | simd.matches(load(simd, window, 1), 0) != 0 {
                    return true;
                }
            }
        }
        all != 0
    }

    /// The window of the block at `base`, with terminators for the bytes outside the text.
    #[cold]
    fn padded_window(&self, base: usize) -> Window {
        let mut window = [self.terminator; _];
        let to = &mut window[usize::from(base == 0)..];
        let from = &self.text[base.saturating_sub(1)..];
        let len = from.len().min(to.len());
        to[..len].copy_from_slice(&from[..len]);
        window
    }
}

impl Probe {
    #[inline(always)]
    fn make<S: ByteOps>(&self, simd: S, window: &Window) -> u64 {
        let vector = load(simd, window, self.offset);
        match &self.test {
            Test::Byte(byte) => simd.matches(vector, *byte),
            Test::Set(set) => simd.members(vector, set),
        }
    }
}

#[inline(always)]
fn load<S: ByteOps>(simd: S, window: &Window, offset: usize) -> S::Vector {
    // The mask changes nothing, but shows the compiler that the vector fits.
    simd.load_padded(&window[offset & MOST_OFFSET..])
}
