//! Gives a group of records the next word of one key, past whatever all their keys share.

use super::word_sort::Record;
use pipebox::simd::{Isa, Simd, SliceWithSlack};
use pipebox::sys::parallel;
use pipebox::text::bytes;
use pipebox::with_simd;

use super::text::Text;
use crate::sort::order::key::Key;
use crate::sort::words::{Depth, Words};

pub const PREFETCH_AHEAD: usize = 12;
/// What this many keys share is taken for what all do, and checked on the way. That saves a pass.
const SAMPLES: usize = 8;
/// A shorter shared prefix is not worth skipping.
const WORTH_SKIPPING: usize = 3;
/// In the place of a shared length: the keys are identical.
const ALL: usize = usize::MAX;

pub struct Loader<'a> {
    pub text: Text<'a>,
    pub words: Words<'a>,
    pub key: &'a Key,
}

impl Loader<'_> {
    /// Loads the words at `depth` or further on, and returns where. `None` if the keys are identical.
    #[inline]
    pub fn load(&self, isa: Isa, depth: Depth, records: &mut [Record], threads: usize) -> Option<Depth> {
        let (mut room, mut model, mut shared) = (Vec::new(), &[][..], 0);
        if self.words.can_skip(self.key) {
            (model, shared) = with_simd!(isa, |simd| {
                let model = depth.rest_of(self.key_at(simd, records, 0, depth, &mut room));
                (model, self.shared(simd, depth, model, &records[1..], records.len().div_ceil(SAMPLES)))
            });
        }
        let mut is_guess = records.len() > SAMPLES;
        loop {
            // A filter may have stopped short of the keys' ends.
            if shared < ALL || self.key.filter.is_some() {
                let prefix = &model[..shared.min(model.len())];
                let (past, prefix) = (self.words.skip(depth, prefix), if is_guess { prefix } else { &[] });
                let load = |chunk: &mut [Record]| {
                    with_simd!(isa, |simd| self.load_words(simd, depth, prefix, past, chunk))
                };
                if parallel::fold_chunks(records, threads, true, |all, one| all && one, load) {
                    return Some(past);
                }
            } else if !is_guess {
                return None;
            }
            let measure =
                |chunk: &mut [Record]| with_simd!(isa, |simd| self.shared(simd, depth, model, chunk, 1));
            (shared, is_guess) = (parallel::fold_chunks(records, threads, ALL, usize::min, measure), false);
        }
    }

    #[inline(always)]
    fn key_at<'text, S: Simd>(
        &'text self,
        simd: S,
        records: &[Record],
        index: usize,
        depth: Depth,
        room: &'text mut Vec<u8>,
    ) -> SliceWithSlack<'text> {
        if let Some(later) = records.get(index + PREFETCH_AHEAD) {
            self.text.prefetch(later.line_ref);
        }
        let (bytes, len) = self.text.line(records[index].line_ref);
        self.words.filter(self.key, self.words.locate(simd, self.key, bytes, len), depth, room)
    }

    /// Loads the words at `past`. Returns false, and gives up, at a key that does not have `prefix` at `depth`.
    #[inline(always)]
    fn load_words<S: Simd>(
        &self,
        simd: S,
        depth: Depth,
        prefix: &[u8],
        past: Depth,
        records: &mut [Record],
    ) -> bool {
        let mut room = Vec::new();
        for index in 0..records.len() {
            let text = self.key_at(simd, records, index, past, &mut room);
            if !prefix.is_empty() && bytes::common_prefix(prefix, depth.rest_of(text)) < prefix.len() {
                return false;
            }
            records[index].prefix = self.words.word(self.key, text, past);
        }
        true
    }

    /// How many bytes from `depth` on every `stride`th key shares with `model`, or none if that is few.
    #[inline(always)]
    fn shared<S: Simd>(
        &self,
        simd: S,
        depth: Depth,
        model: &[u8],
        records: &[Record],
        stride: usize,
    ) -> usize {
        let (mut shared, mut room) = (ALL, Vec::new());
        // The last is among them: in input that is nearly in order, it is the least like the first.
        for index in ((records.len() - 1) % stride..records.len()).step_by(stride) {
            let text = depth.rest_of(self.key_at(simd, records, index, depth, &mut room));
            let same = bytes::common_prefix(&model[..model.len().min(shared)], text);
            if same < model.len().max(text.len()) {
                shared = same;
            }
            if shared < WORTH_SKIPPING {
                return 0;
            }
        }
        shared
    }
}
