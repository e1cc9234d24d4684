//! `--by=NAME[:LETTERS]`: keys by their names in the header.

use bstr::ByteSlice;
use pipebox::simd::Portable;

use super::key_syntax::KeySpec;
use crate::common::cli::Exit;
use crate::common::csv::{self, Dialect, Names, USUAL_DELIMITERS};

/// The first input's header, as the keys see it.
pub struct Header<'a> {
    pub rows: &'a [Vec<u8>],
    /// Some of the text after it.
    pub following: &'a [u8],
    pub csv: Option<Dialect>,
    pub delimiter: Option<u8>,
    pub terminator: u8,
}

impl Header<'_> {
    /// Whether single tabs part its names, which may then hold spaces.
    pub fn is_separated_by_tabs(&self) -> bool {
        self.rows.iter().any(|row| row.contains(&b'\t') && !row.contains_str("\t\t"))
    }

    /// The key that `typed` stands for, from the first row that has its name.
    pub fn key(&self, typed: &[u8]) -> Result<KeySpec, Exit> {
        let rows: Vec<Names> = self.rows.iter().map(|row| self.names_in(row)).collect();
        let with_letters =
            typed.rsplit_once_str(":").filter(|(_, letters)| KeySpec::of_field(0, letters).is_some());
        // A name may itself end in what could be letters.
        let readings = [Some((typed, &b""[..])), with_letters].into_iter().flatten();
        let readings: Vec<_> = readings.map(|(name, letters)| (csv::name(name), letters)).collect();
        for (name, letters) in &readings {
            if let Some(row) = rows.iter().find(|row| row.0.contains(name)) {
                return Ok(KeySpec::of_field(row.find(name)?, letters).unwrap_or_default());
            }
        }
        // Without a header there is nothing to sort.
        let widest = rows.iter().rev().max_by_key(|row| row.0.len());
        let Some((widest, (name, _))) = widest.zip(readings.last()) else { return Ok(KeySpec::default()) };
        match (widest.find(name), self.advice(name, widest)) {
            (Err(Exit::Error(problem)), Some(advice)) => Err(fatal!(problem, "; ", advice)),
            (found, _) => found.map(|_| KeySpec::default()),
        }
    }

    /// A row's names. It is split as keys are.
    fn names_in(&self, row: &[u8]) -> Names {
        match (self.csv, self.delimiter) {
            (Some(dialect), _) => Names::new(dialect.fields(Portable, row)),
            (None, Some(delimiter)) => Names::new(row.split(|&byte| byte == delimiter)),
            (None, None) => {
                Names::new(row.split(|byte| b" \t\n".contains(byte)).filter(|name| !name.is_empty()))
            }
        }
    }

    /// What to type, if a likely slip hides the name that is `missing` among `names`.
    fn advice(&self, missing: &[u8], names: &Names) -> Option<Vec<u8>> {
        let is_known = |name: &[u8]| names.0.contains(&csv::name(name));
        let dialect = |delimiter| Dialect { delimiter, terminator: self.terminator };
        let splits_header = |delimiter| {
            self.rows.iter().any(|row| csv::find_name(dialect(delimiter), row, missing).is_some())
        };
        let own = self.csv.or(self.delimiter.map(dialect));
        if let Some(usual) = USUAL_DELIMITERS.iter().find(|usual| splits_header(usual.byte)) {
            let csv = if own.is_none() { "--csv or " } else { "" };
            Some(message!("the header is separated by ", usual.plural, ": use ", csv, "-t", usual.typed))
        } else if !missing.is_empty() && missing.iter().all(u8::is_ascii_digit) {
            Some(message!("for a position, use -k", missing, ",", missing))
        } else if let Some(place) = own.and_then(|own| csv::find_name(own, self.following, missing)) {
            Some(message!(
                "if a title stands above the header, use --header=",
                (self.rows.len() + place.records_before + 1)
            ))
        } else if missing
            .split_once_str(",")
            .is_some_and(|(first, _)| is_known(first.split_str(":").next().unwrap_or(first)))
        {
            Some(message!("give each key a --by of its own"))
        } else if missing.rsplit_once_str(":").is_some_and(|(name, _)| is_known(name)) {
            Some(message!("after a colon come letters of -k, such as n for numbers and r for downwards"))
        } else {
            None
        }
    }
}
