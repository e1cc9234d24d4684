//! Sorts a chunk's lines into those that have been seen and those that may be new.

use std::hash::Hasher;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use pipebox::job::{Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::seen::Seen;
use crate::common::line_table::{SHORT, Tag, Tagger};
use crate::uniq::key::Key;

pub struct Sifter<'a> {
    key: &'a Key,
    tagger: &'a Tagger,
    pub terminator: u8,
    /// It holds only lines of chunks that come before those being sifted.
    seen: RwLock<Seen<'a>>,
    counts: bool,
}

#[derive(Default)]
pub struct Sifted {
    /// The group of each line that has been seen, if lines are counted.
    pub groups: Vec<u32>,
    /// The tag and length of each other line. These lie in the output buffer, each with a terminator.
    pub others: Vec<(Tag, usize)>,
}

impl<'a> Sifter<'a> {
    pub fn new(key: &'a Key, tagger: &'a Tagger, terminator: u8, counts: bool) -> Self {
        Self { key, tagger, terminator, seen: RwLock::new(Seen::new(key, tagger)), counts }
    }

    pub fn seen(&self) -> RwLockWriteGuard<'_, Seen<'a>> {
        self.seen.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn tag_of_line(&self, line: &[u8]) -> Tag {
        let key = self.key.of(line);
        self.tag(key, key.len())
    }

    /// The tag of the key that is the first `len` of `bytes`.
    #[inline(always)]
    fn tag(&self, bytes: &[u8], len: usize) -> Tag {
        if !self.key.folds_case() {
            return self.tagger.tag(bytes, len);
        }
        let fold = |part: &[u8]| {
            let mut room = [0; LANES];
            room[..part.len()].copy_from_slice(part);
            self.key.fold(&mut room[..part.len()]);
            room
        };
        match len {
            ..=SHORT => self.tagger.tag(&fold(&bytes[..len]), len),
            _ => self.tagger.long_tag(|hasher| {
                bytes[..len].chunks(LANES).for_each(|part| hasher.write(&fold(part)[..part.len()]))
            }),
        }
    }

    /// `chunk` ends in a terminator.
    #[inline(always)]
    fn sift<S: Simd, const WHOLE_LINES: bool>(
        &self,
        simd: S,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) -> Sifted {
        let (mut sifted, mut tags, mut groups) = (Sifted::default(), Vec::new(), [0; BATCH]);
        let tagger = self.tagger;
        scan::for_line_batches(
            simd,
            chunk,
            0..chunk.len(),
            self.terminator,
            #[inline(always)]
            |lines| {
                let seen = self.seen.read().unwrap_or_else(PoisonError::into_inner);
                let (finder, mut found) = (seen.table.finder(), 0);
                tags.resize(lines.iter().len(), Tag::default());
                // In two passes, so that the table's cache misses overlap.
                for (tag, line) in tags.iter_mut().zip(lines.iter()) {
                    let (bytes, len) = (&chunk[line.start..], line.end - line.start);
                    *tag = finder.announce(if WHOLE_LINES {
                        tagger.tag(bytes, len)
                    } else {
                        let key = self.key.locate(simd, bytes, len);
                        self.tag(&bytes[key.start..], key.len())
                    });
                }
                for (index, tag) in tags.iter().enumerate() {
                    if let Ok(group) = finder.find(tag, |group| seen.holds(group, &chunk[lines.at(index)])) {
                        (groups[found % BATCH], found) = (group as u32, found + 1);
                    } else {
                        let line = lines.at(index);
                        sifted.others.push((*tag, line.len()));
                        out_buf.append(&chunk[line.start..=line.end]);
                    }
                }
                sifted.groups.extend(&groups[..if self.counts { found } else { 0 }]);
                true
            },
        );
        sifted
    }
}

impl Job for Sifter<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = Sifted;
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
    ) -> Result<Sifted, IoError> {
        if chunk.last() != Some(&self.terminator) {
            out_buf.append(chunk);
            out_buf.append(&[self.terminator]);
            return Ok(Sifted { groups: Vec::new(), others: vec![(self.tag_of_line(chunk), chunk.len())] });
        }
        Ok(with_simd!(Isa::for_len(chunk.len()), |simd| match self.key.is_whole_line() {
            true => self.sift::<_, true>(simd, chunk, out_buf),
            false => self.sift::<_, false>(simd, chunk, out_buf),
        }))
    }
}
