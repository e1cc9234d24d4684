//! Divides a chunk's lines into those that have been seen and those that may be new.

use std::hash::Hasher;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use pipebox::job::{Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::seen::Seen;
use crate::common::line_table::{Fingerprint, LineHasher, SHORT};
use crate::uniq::key::Key;

/// The job that looks up each line of a chunk in the table of lines seen.
pub struct DedupJob<'a> {
    key: &'a Key,
    hasher: &'a LineHasher,
    pub terminator: u8,
    /// It holds only lines of chunks that come before those being processed.
    seen: RwLock<Seen<'a>>,
    counts: bool,
}

/// The summary of a chunk: what its look-ups found.
#[derive(Default)]
pub struct LookUps {
    /// The group of each line that has been seen, if lines are counted.
    pub groups: Vec<u32>,
    /// The fingerprint and length of each other line. These lie in the output buffer, each with a terminator.
    pub others: Vec<(Fingerprint, usize)>,
}

impl<'a> DedupJob<'a> {
    pub fn new(key: &'a Key, hasher: &'a LineHasher, terminator: u8, counts: bool) -> Self {
        Self { key, hasher, terminator, seen: RwLock::new(Seen::new(key, hasher)), counts }
    }

    pub fn seen(&self) -> RwLockWriteGuard<'_, Seen<'a>> {
        self.seen.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn fingerprint_of_line(&self, line: &[u8]) -> Fingerprint {
        let key = self.key.of(line);
        self.fingerprint(key, key.len())
    }

    /// The fingerprint of the key that is the first `len` of `bytes`.
    #[inline(always)]
    fn fingerprint(&self, bytes: &[u8], len: usize) -> Fingerprint {
        if !self.key.folds_case() {
            return self.hasher.fingerprint(bytes, len);
        }
        let fold = |part: &[u8]| {
            let mut folded = [0; LANES];
            folded[..part.len()].copy_from_slice(part);
            self.key.fold(&mut folded[..part.len()]);
            folded
        };
        match len {
            ..=SHORT => self.hasher.fingerprint(&fold(&bytes[..len]), len),
            _ => self.hasher.long_fingerprint(|state| {
                bytes[..len].chunks(LANES).for_each(|part| state.write(&fold(part)[..part.len()]))
            }),
        }
    }

    /// `chunk` ends in a terminator.
    #[inline(always)]
    fn look_up<S: Simd, const WHOLE_LINES: bool>(
        &self,
        simd: S,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) -> LookUps {
        let mut look_ups = LookUps::default();
        let mut fingerprints = Vec::new();
        let mut groups = [0; BATCH];
        let hasher = self.hasher;
        scan::for_line_batches(
            simd,
            chunk,
            0..chunk.len(),
            self.terminator,
            #[inline(always)]
            |lines| {
                let seen = self.seen.read().unwrap_or_else(PoisonError::into_inner);
                let finder = seen.table.finder();
                let mut found = 0;
                fingerprints.resize(lines.iter().len(), Fingerprint::default());
                // In two passes, so that the table's cache misses overlap.
                for (fingerprint, line) in fingerprints.iter_mut().zip(lines.iter()) {
                    let bytes = &chunk[line.start..];
                    let len = line.end - line.start;
                    *fingerprint = finder.prefetch(if WHOLE_LINES {
                        hasher.fingerprint(bytes, len)
                    } else {
                        let key = self.key.locate(simd, bytes, len);
                        self.fingerprint(&bytes[key.start..], key.len())
                    });
                }
                for (index, fingerprint) in fingerprints.iter().enumerate() {
                    if let Ok(group) =
                        finder.find(fingerprint, |group| seen.holds(group, &chunk[lines.at(index)]))
                    {
                        // The remainder changes nothing, and saves the bounds check.
                        groups[found % BATCH] = group as u32;
                        found += 1;
                    } else {
                        let line = lines.at(index);
                        look_ups.others.push((*fingerprint, line.len()));
                        out_buf.append(&chunk[line.start..=line.end]);
                    }
                }
                if self.counts {
                    look_ups.groups.extend(&groups[..found]);
                }
                true
            },
        );
        look_ups
    }
}

impl Job for DedupJob<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = LookUps;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.terminator)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<LookUps, IoError> {
        if chunk.last() != Some(&self.terminator) {
            out_buf.append(chunk);
            out_buf.append(&[self.terminator]);
            return Ok(LookUps {
                groups: Vec::new(),
                others: vec![(self.fingerprint_of_line(chunk), chunk.len())],
            });
        }
        Ok(with_simd!(Isa::for_len(chunk.len()), |simd| match self.key.is_whole_line() {
            true => self.look_up::<_, true>(simd, chunk, out_buf),
            false => self.look_up::<_, false>(simd, chunk, out_buf),
        }))
    }
}
