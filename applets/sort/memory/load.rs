//! Gives a group of records the next prefix of one key, past whatever all their keys share.

use pipebox::memory::SortRecord;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::{Isa, Portable, SliceWithSlack};
use pipebox::text::bytes;
use pipebox::with_simd;

use super::fold::fold_chunks;
use super::text::Text;
use crate::sort::order::key::Key;
use crate::sort::prefixes::{Depth, KeyPrefixes, KeyScratch};

pub const PREFETCH_AHEAD: usize = 12;
/// What this many keys share is taken for what all do, and checked on the way. That saves a pass.
const SAMPLES: usize = 8;
/// A shorter shared start is not worth skipping.
const WORTH_SKIPPING: usize = 3;
/// Instead of a shared length: the keys are identical.
const ALL: usize = usize::MAX;

/// The loader of one key's prefixes.
pub struct PrefixLoader<'a> {
    pub text: Text<'a>,
    pub prefixes: KeyPrefixes<'a>,
    pub key: &'a Key,
}

impl PrefixLoader<'_> {
    /// Loads the prefixes at `depth` or further on, and returns where. `None` if the keys are identical.
    #[inline]
    pub fn load(&self, isa: Isa, depth: Depth, records: &mut [SortRecord], threads: usize) -> Option<Depth> {
        let mut scratch = Vec::new();
        let mut first_key = &[][..];
        let mut shared = 0;
        if self.prefixes.can_skip(self.key) {
            (first_key, shared) = with_simd!(isa, |simd| {
                let first_key = depth.rest_of(self.key_at(simd, records, 0, &mut scratch));
                let stride = records.len().div_ceil(SAMPLES);
                (first_key, self.shared(simd, depth, first_key, &records[1..], stride))
            });
        }
        let mut is_guess = records.len() > SAMPLES;
        loop {
            if shared < ALL {
                let common = &first_key[..shared];
                let past = self.prefixes.skip(self.key, depth, common);
                let to_check = if is_guess { common } else { &[] };
                let load = |chunk: &mut [SortRecord]| {
                    with_simd!(isa, |simd| self.load_prefixes(simd, depth, to_check, past, chunk))
                };
                if fold_chunks(records, threads, true, |all, one| all && one, load) {
                    return Some(past);
                }
            } else if !is_guess {
                return None;
            }
            let measure = |chunk: &mut [SortRecord]| {
                with_simd!(isa, |simd| self.shared(simd, depth, first_key, chunk, 1))
            };
            shared = fold_chunks(records, threads, ALL, usize::min, measure);
            is_guess = false;
        }
    }

    /// Loads the prefixes at `depth`, relative to one of the keys.
    pub fn load_relative(&self, isa: Isa, depth: Depth, records: &mut [SortRecord], threads: usize) {
        let mut scratch = Vec::new();
        let pivot = depth.rest_of(self.key_at(Portable, records, records.len() / 2, &mut scratch));
        let load = |chunk: &mut [SortRecord]| {
            let mut scratch = Vec::new();
            with_simd!(isa, |simd| {
                for index in 0..chunk.len() {
                    let text = self.key_at(simd, chunk, index, &mut scratch);
                    chunk[index].prefix = self.prefixes.relative_prefix(self.key, text, depth, pivot);
                }
            })
        };
        fold_chunks(records, threads, (), |(), ()| (), load);
    }

    #[inline(always)]
    fn key_at<'text, S: ByteOps>(
        &'text self,
        simd: S,
        records: &[SortRecord],
        index: usize,
        scratch: &'text mut Vec<u8>,
    ) -> SliceWithSlack<'text> {
        if let Some(later) = records.get(index + PREFETCH_AHEAD) {
            self.text.prefetch(later.line_ref);
        }
        let (bytes, len) = self.text.line(records[index].line_ref);
        self.prefixes.order.fields.key_text(simd, self.key, SliceWithSlack { bytes, len }, scratch)
    }

    /// Loads the prefixes at `past`. Returns false, and gives up, at a key that does not have `common` at
    /// `depth`.
    #[inline(always)]
    fn load_prefixes<S: ByteOps>(
        &self,
        simd: S,
        depth: Depth,
        common: &[u8],
        past: Depth,
        records: &mut [SortRecord],
    ) -> bool {
        let mut scratch = KeyScratch::default();
        for index in 0..records.len() {
            let text = self.key_at(simd, records, index, &mut scratch.unquoted);
            if !common.is_empty() && bytes::common_prefix(common, depth.rest_of(text)) < common.len() {
                return false;
            }
            records[index].prefix = self.prefixes.prefix(simd, self.key, text, past, &mut scratch.filtered);
        }
        true
    }

    /// How many bytes from `depth` on every `stride`th key shares with `first_key`, or none if that is few.
    #[inline(always)]
    fn shared<S: ByteOps>(
        &self,
        simd: S,
        depth: Depth,
        first_key: &[u8],
        records: &[SortRecord],
        stride: usize,
    ) -> usize {
        let mut shared = ALL;
        let mut scratch = Vec::new();
        // The last is among them: in input that is nearly in order, it is the least like the first.
        for index in ((records.len() - 1) % stride..records.len()).step_by(stride) {
            let text = depth.rest_of(self.key_at(simd, records, index, &mut scratch));
            let same = bytes::common_prefix(&first_key[..first_key.len().min(shared)], text);
            if same < first_key.len().max(text.len()) {
                shared = same;
            }
            if shared < WORTH_SKIPPING {
                return 0;
            }
        }
        shared
    }
}
