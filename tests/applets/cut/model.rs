//! cut, a character at a time.

use bstr::ByteSlice;
use fastrand::Rng;

use super::csv_model::Record;
use crate::common::samples::pick;

/// `how` is the option that says where fields end.
pub fn fields(characters: &[&[u8]], how: &str) -> Vec<Vec<u8>> {
    if let Some(delimiter) = how.strip_prefix("-d") {
        return characters.split(|&character| character == delimiter.as_bytes()).map(<[_]>::concat).collect();
    }
    let is_blank = |character: &&[u8]| {
        matches!(character.to_str(), Ok(" " | "\t" | "\u{2000}" | "\u{2003}" | "\u{3000}"))
    };
    let parts: Vec<_> = characters.split(is_blank).map(<[_]>::concat).collect();
    let is_outer = |index: usize| how == "-w" && (index == 0 || index == parts.len() - 1);
    let kept = parts.iter().enumerate().filter(|(index, part)| !part.is_empty() || is_outer(*index));
    let fields: Vec<_> = kept.map(|(_, part)| part.clone()).collect();
    if fields.is_empty() { vec![Vec::new()] } else { fields }
}

/// The LIST of `-b`, `-c` or `-f`.
pub struct List {
    /// From 1, and inclusive.
    ranges: Vec<(usize, Option<usize>)>,
    pub complement: bool,
}

impl List {
    pub fn random(rng: &mut Rng) -> Self {
        let complement = rng.usize(..4) == 0;
        let range = |rng: &mut Rng| {
            let first = pick(rng, &[1, 1, 2, 2, 3, 4, 5, 9, 63, 140]);
            (first, (rng.usize(..5) > 0).then(|| first + pick(rng, &[0, 0, 0, 1, 2, 6, 64])))
        };
        Self { ranges: (0..rng.usize(1..5)).map(|_| range(rng)).collect(), complement }
    }

    pub fn text(&self) -> String {
        let spell = |&(first, last): &(usize, Option<usize>)| {
            format!("{first}-{}", last.map(|last| last.to_string()).unwrap_or_default())
        };
        self.ranges.iter().map(spell).collect::<Vec<_>>().join(",")
    }

    fn has_range_over(&self, low: usize, high: usize) -> bool {
        self.ranges.iter().any(|&(first, last)| first <= low && last.is_none_or(|last| high <= last))
    }

    fn has(&self, position: usize) -> bool {
        position > 0 && self.has_range_over(position, position) != self.complement
    }

    fn starts_range(&self, position: usize) -> bool {
        !if self.complement { self.has(position - 1) } else { self.has_range_over(position - 1, position) }
    }

    /// Each of `units` takes up as many positions as `width` says.
    pub fn cut_columns(&self, units: &[&[u8]], width: fn(&[u8]) -> usize, delimiter: &str) -> Vec<u8> {
        let mut printed = Vec::new();
        let mut next = 1;
        for unit in units {
            let end = next + width(unit);
            if let Some(first) = (next..end).find(|&position| self.has(position))
                && (first..end).all(|position| self.has(position))
            {
                if self.starts_range(first) && !printed.is_empty() {
                    printed.extend(delimiter.bytes());
                }
                printed.extend(*unit);
            }
            next = end;
        }
        printed
    }

    pub fn choose(&self, count: usize) -> Vec<Option<usize>> {
        (0..count).filter(|index| count == 1 || self.has(index + 1)).map(Some).collect()
    }
}

/// The LIST of `--pick`: the ends of each range, where 0 is one left out.
pub struct Picks {
    ranges: Vec<(i64, i64)>,
    pub complement: bool,
}

impl Picks {
    pub fn random(rng: &mut Rng) -> Self {
        let range = |rng: &mut Rng| {
            let one = pick(rng, &[1, 1, 2, 2, 3, 5, 70]);
            let more = pick(rng, &[0, 1, 3, 300]);
            let forms = [(one, one), (-one, -one), (one, one + more), (-one - more, -one), (one, -1 - more)];
            let (first, last) = pick(rng, &[&forms[..], &forms[..2], &[(-one, 1 + more)]].concat());
            pick(rng, &[(first, last), (first, last), (first, last), (first, 0), (0, last)])
        };
        Self { ranges: (0..rng.usize(1..4)).map(|_| range(rng)).collect(), complement: rng.usize(..6) == 0 }
    }

    pub fn text(&self) -> String {
        let end = |end: i64| if end == 0 { String::new() } else { end.to_string() };
        let spell = |&(first, last): &(i64, i64)| match first == last {
            true => end(first),
            false => format!("{}:{}", end(first), end(last)),
        };
        self.ranges.iter().map(spell).collect::<Vec<_>>().join(",")
    }

    /// `None` is a field that the line lacks.
    pub fn choose(&self, count: usize) -> Vec<Option<usize>> {
        let index = |end: i64| if end > 0 { end - 1 } else { count as i64 + end };
        let mut chosen = Vec::new();
        for &(first, last) in &self.ranges {
            let first = if first == 0 { 1 } else { first };
            let last = if last == 0 { -1 } else { last };
            let all =
                (index(first)..=index(last)).map(|at| usize::try_from(at).ok().filter(|&at| at < count));
            chosen.extend(all.filter(|at| at.is_some() || (first > 0) == (last > 0)));
        }
        if self.complement {
            (0..count).map(Some).filter(|at| !chosen.contains(at)).collect()
        } else {
            chosen
        }
    }
}

pub fn print(
    (fields, ending): &Record<'_>,
    chosen: Vec<Option<usize>>,
    delimiter: &str,
    terminator: u8,
) -> Vec<u8> {
    let joined = bstr::join(delimiter, chosen.into_iter().map(|at| at.map_or(&[][..], |at| fields[at])));
    if ending.is_empty() { [&joined[..], &[terminator]].concat() } else { [&joined[..], ending].concat() }
}
