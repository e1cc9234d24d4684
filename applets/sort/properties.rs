//! Holds every quick way to the plain comparison. The unit tests and the fuzzer supply the cases.

use bstr::ByteSlice;
use pipebox::simd::Portable;

use super::batch::Batch;
use super::memory::Sorter;
use super::merge::{Merger, Stream};
use super::options::Options;
use super::prefixes::{KeyPrefixes, KeyScratch};
use crate::common::cli::Exit;

/// Returns the failure if `arguments` are a mistake.
pub fn check(arguments: &[&[u8]], input: &[u8]) -> Result<(), Exit> {
    let options = Options::parse(arguments)?;
    options.check_mixes()?;
    let order = options.order(None, [7; 16]);
    let terminator = options.terminator();
    let sorter = Sorter {
        order: &order,
        terminator,
        unique: options.unique,
        most_threads: options.resources.threads,
        progress: None,
    };
    let lines: Vec<&[u8]> = input
        .split_inclusive(|&byte| byte == terminator)
        .map(|line| line.strip_suffix(&[terminator]).unwrap_or(line))
        .collect();
    let ended = |lines: &[&[u8]]| -> Vec<u8> {
        lines.iter().flat_map(|line| line.iter().copied().chain([terminator])).collect()
    };
    let plainly_sorted = |lines: &[&[u8]]| {
        let mut lines = lines.to_vec();
        lines.sort_by(|one, other| order.compare(0, one, other));
        lines.dedup_by(|later, earlier| options.unique && order.compare(0, earlier, later).is_eq());
        ended(&lines)
    };
    let expected = plainly_sorted(&lines);

    let prefixes = KeyPrefixes::new(&order, usize::MAX, input);
    for pair in lines.windows(2) {
        let padded = [pair[0], pair[1]].map(|line| [line, &[b'7'; 70]].concat());
        let [one, other] = [0, 1].map(|which| {
            prefixes.line(Portable, &padded[which], pair[which].len(), &mut KeyScratch::default())
        });
        let shown = (pair[0].as_bstr(), pair[1].as_bstr());
        assert_eq!(prefixes.compare(Portable, &one, &other), order.compare(0, pair[0], pair[1]), "{shown:?}");
    }

    let mut batch = Batch::new(sorter);
    let mut sorted = Vec::new();
    input.chunks(50).for_each(|piece| batch.append(piece));
    batch.end_line();
    batch.sort_all(&mut collect_into(&mut sorted))?;
    assert_eq!(sorted.as_bstr(), expected.as_bstr());

    let mut inserted = Vec::new();
    sorter.sort_few(&ended(&lines), lines.len(), &mut collect_into(&mut inserted))?;
    assert_eq!(inserted.as_bstr(), expected.as_bstr());

    let runs: Vec<Vec<u8>> = lines.chunks(lines.len() / 5 + 1).map(plainly_sorted).collect();
    let streams = runs.iter().map(|run| Stream::new(Box::new(&run[..]), Vec::new(), runs.len())).collect();
    let mut merged = Vec::new();
    Merger::new(sorter, streams, usize::MAX).run(usize::MAX, &mut collect_into(&mut merged))?;
    assert_eq!(merged.as_bstr(), expected.as_bstr());
    Ok(())
}

/// A record as it is printed, and the values that the keys of its first fields have.
#[cfg(fuzzing)]
pub type ReadRecord = (Vec<u8>, [Vec<u8>; 3]);

/// The records of `text` as `--csv` reads them, at most `most` bytes at a time, or the message of its fault.
#[cfg(fuzzing)]
pub fn read_csv(mut text: &[u8], most: usize) -> Result<Vec<ReadRecord>, String> {
    use std::io::Read;

    use super::records::{self, Encoder};

    let dialect = crate::common::csv::Dialect { delimiter: b',', terminator: b'\n' };
    let options = Options::parse(&[b"--csv", b"-k1,1", b"-k2,2", b"-k3.1,3.0"]).unwrap();
    let order = options.order(Some(dialect), [0; 16]);
    let mut encoder = Encoder::new(dialect, b"\n".into(), 0);
    let mut lines = Vec::new();
    let mut piece = vec![0; most];
    while let len @ 1.. =
        encoder.read(|space| text.read(space), &mut piece).map_err(|error| error.to_string())?
    {
        lines.extend(&piece[..len]);
    }
    let read = |line: &[u8]| {
        let value = |index: usize| order.text_of(&order.keys[index], &line[..line.len() - 1]).into_owned();
        (records::decoded(line, b'\n').unwrap_or(line.into()), std::array::from_fn(value))
    };
    Ok(lines.lines_with_terminator().map(read).collect())
}

fn collect_into(all: &mut Vec<u8>) -> impl FnMut(&[u8]) -> Result<(), Exit> {
    |lines| {
        all.extend(lines);
        Ok(())
    }
}

#[cfg(test)]
#[path = "../../tests/common/mod.rs"]
mod support;

#[cfg(test)]
mod tests {
    use super::support::{self, sort_cases};

    fn check_this_locale() {
        support::for_seeds(400, |rng| {
            let mut options = sort_cases::options(rng);
            options.push(format!("--parallel={}", rng.usize(1..4)));
            options.extend((rng.usize(..20) == 0).then(|| format!("-k{}R", rng.usize(1..3))));
            eprintln!("{options:?}");
            super::check(&options.iter().map(String::as_bytes).collect::<Vec<_>>(), &sort_cases::lines(rng))
                .unwrap();
        });
    }

    #[test]
    fn quick_ways_give_the_plain_order() {
        support::in_each_locale(support::PLAIN_LOCALES, check_this_locale);
    }

    #[test]
    #[ignore = "needs locales"]
    fn quick_ways_give_the_plain_order_in_any_locale() {
        support::in_each_locale(support::COLLATING_LOCALES, check_this_locale);
    }
}
