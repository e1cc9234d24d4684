//! Counts equal lines by hash, so that only the distinct ones need sorting.

use std::ops::Range;

use pipebox::memory::SortRecord;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, Simd};
use pipebox::sys::{parallel, tuning};
use pipebox::with_simd;

use super::text::{Text, line_ref_of};
use crate::common::line_table::{Fingerprint, LineHasher, LineTable};

/// With more distinct lines than one in this many, sorting them all is as quick.
const WORTH_COUNTING: usize = 6;
/// Input with almost no repeat among this many lines is not counted further.
const FIRST_CHECK: usize = 8 << 10;
/// Nor is input with few repeats once one line in this many has been seen.
const SECOND_CHECK: usize = 24;
/// The distinct lines are copied, into memory that the records of all lines would have taken.
const MOST_BYTES_A_LINE: usize = 8;

/// The distinct lines, in the order in which they first occur, each after its count. One may be there once
/// for each thread.
pub struct Distinct {
    pub bytes: Vec<u8>,
    pub records: Vec<SortRecord>,
    pub longest: usize,
}

/// `None` if too few lines repeat. Each of `parts` is a range and the number of terminators in it.
pub fn count(text: Text<'_>, parts: &[(Range<usize>, usize)], isa: Isa) -> Option<Distinct> {
    let hasher = LineHasher::random();
    let counted = parallel::map(parts.iter().collect(), parts.len(), |(range, lines)| {
        with_simd!(isa, |simd| count_part(simd, text, &hasher, range.clone(), *lines))
    });
    let counted = counted.into_iter().collect::<Option<Vec<_>>>()?;
    let all = || counted.iter().flat_map(|(firsts, counts)| firsts.iter().zip(counts));
    let len = all().map(|(line, _)| line.len() + 9).sum();
    let mut distinct =
        Distinct { bytes: Vec::with_capacity(len), records: Vec::with_capacity(all().count()), longest: 0 };
    for (line, count) in all() {
        distinct.bytes.extend(count.to_ne_bytes());
        let start = distinct.bytes.len();
        distinct.bytes.extend_from_slice(&text.bytes[line.start..=line.end]);
        distinct.longest = distinct.longest.max(line.len());
        distinct.records.push(SortRecord { prefix: 0, line_ref: line_ref_of(start..start + line.len()) });
    }
    Some(distinct)
}

/// Where each distinct line first occurs, and how often.
#[inline(always)]
fn count_part<S: Simd>(
    simd: S,
    text: Text<'_>,
    hasher: &LineHasher,
    range: Range<usize>,
    lines: usize,
) -> Option<(Vec<Range<usize>>, Vec<u64>)> {
    let mut table = LineTable::new(hasher);
    let mut fingerprints = vec![Fingerprint::default(); BATCH];
    let mut firsts = Vec::<Range<usize>>::new();
    let mut counts = Vec::new();
    let mut seen = 0;
    let mut distinct_bytes = 0;
    let mut pays = true;
    scan::for_line_batches(
        simd,
        text.bytes,
        range,
        text.terminator,
        #[inline(always)]
        |batch| {
            let fingerprints = &mut fingerprints[..batch.iter().len()];
            let mut finder = table.finder();
            // In two passes, so that the table's cache misses overlap.
            for (fingerprint, line) in fingerprints.iter_mut().zip(batch.iter()) {
                *fingerprint =
                    finder.prefetch(hasher.fingerprint(&text.bytes[line.start..], line.end - line.start));
            }
            for (index, fingerprint) in fingerprints.iter().enumerate() {
                let is_same = |entry: usize| text.bytes[firsts[entry].clone()] == text.bytes[batch.at(index)];
                match finder.find(fingerprint, is_same) {
                    Ok(entry) => counts[entry] += 1,
                    Err(slot) => {
                        table.insert(slot, fingerprint);
                        finder = table.finder();
                        distinct_bytes += batch.at(index).len();
                        firsts.push(batch.at(index));
                        counts.push(1);
                    }
                }
            }
            seen += fingerprints.len();
            let least_repeats = if seen < lines / SECOND_CHECK { 64 } else { 4 };
            pays = firsts.len() <= lines / WORTH_COUNTING
                && distinct_bytes <= lines * MOST_BYTES_A_LINE
                && (seen < tuning::shrunk_in_tests(FIRST_CHECK)
                    || firsts.len() < seen - seen / least_repeats);
            pays
        },
    );
    if pays { Some((firsts, counts)) } else { None }
}
