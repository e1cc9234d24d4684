//! Counts equal lines by hash, so that only the distinct ones need sorting.

use std::ops::Range;

use pipebox::simd::scan::BATCH;
use pipebox::simd::{Level, Simd};
use pipebox::word_sort::Record;
use pipebox::{parallel, tuning, with_simd};

use super::text::{Text, place_of};
use crate::common::line_table::{LineTable, Tag, Tagger};

/// With more distinct lines than one in this many, sorting them all is as quick.
const WORTH_COUNTING: usize = 6;
/// Input with almost no repeat among this many lines is not counted further.
const TRIAL: usize = 8 << 10;
/// The distinct lines are copied, into memory that the records of all lines would have taken.
const MOST_BYTES_A_LINE: usize = 8;

/// Lines in the order in which they first occur, each after its count. One may be there once for each thread.
pub struct Distinct {
    pub bytes: Vec<u8>,
    pub records: Vec<Record>,
    pub longest: usize,
}

/// `None` if too few lines repeat. Each of `parts` is a range and the number of delimiters in it.
pub fn count(text: Text<'_>, parts: &[(Range<usize>, usize)], level: Level) -> Option<Distinct> {
    let tagger = Tagger::new();
    let counted = parallel::map(parts.iter().collect(), parts.len(), |(range, lines)| {
        with_simd!(level, |simd| count_part(simd, text, &tagger, range.clone(), *lines))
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
        distinct.records.push(Record { word: 0, place: place_of(start..start + line.len()) });
    }
    Some(distinct)
}

/// Where each distinct line first occurs, and how often.
#[inline(always)]
fn count_part<S: Simd>(
    simd: S,
    text: Text<'_>,
    tagger: &Tagger,
    range: Range<usize>,
    lines: usize,
) -> Option<(Vec<Range<usize>>, Vec<u64>)> {
    let (mut table, mut firsts, mut tags) =
        (LineTable::new(), Vec::<Range<usize>>::new(), vec![Tag::default(); BATCH]);
    let (mut seen, mut distinct_bytes, mut pays) = (0, 0, true);
    text.for_batches(
        simd,
        range,
        #[inline(always)]
        |first, base, ends| {
            // In two passes, so that the table's cache misses overlap.
            let (tags, mut start) = (&mut tags[..ends.len()], first);
            for (tag, &end) in tags.iter_mut().zip(ends) {
                let end = base + usize::from(end);
                (*tag, start) = (table.announce(tagger.tag(&text.bytes[start..], end - start)), end + 1);
            }
            start = first;
            for (&tag, &end) in tags.iter().zip(ends) {
                let line = start..base + usize::from(end);
                start = line.end + 1;
                if table.add(tag, |entry| text.bytes[firsts[entry].clone()] == text.bytes[line.clone()]) {
                    distinct_bytes += line.len();
                    firsts.push(line);
                }
            }
            seen += ends.len();
            pays = firsts.len() <= lines / WORTH_COUNTING
                && distinct_bytes <= lines * MOST_BYTES_A_LINE
                && (seen < tuning::scaled(TRIAL) || firsts.len() < seen - seen / 64);
            pays
        },
    );
    pays.then(|| (firsts, table.into_counts()))
}
