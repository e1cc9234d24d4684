//! `--by=NAME[:LETTERS]`: keys by their names in the header.

use pipebox::simd::Portable;

use super::key_syntax::KeySpec;
use crate::common::cli::Exit;
use crate::common::csv::{self, Dialect, Names};

/// The names in a header's row, which is split as keys are.
pub fn names_in(row: &[u8], csv: Option<Dialect>, delimiter: Option<u8>) -> Names {
    match (csv, delimiter) {
        (Some(dialect), _) => Names::new(dialect.fields(Portable, row)),
        (None, Some(delimiter)) => Names::new(row.split(|&byte| byte == delimiter)),
        (None, None) => {
            Names::new(row.split(|byte| b" \t\n".contains(byte)).filter(|field| !field.is_empty()))
        }
    }
}

/// The key that `typed` stands for, from the first of the header's `rows` that has its name.
pub fn find(typed: &[u8], rows: &[Names]) -> Result<KeySpec, Exit> {
    let with_letters = typed
        .iter()
        .rposition(|&byte| byte == b':')
        .map(|colon| (&typed[..colon], &typed[colon + 1..]))
        .filter(|(_, letters)| KeySpec::of_field(0, letters).is_some());
    // A name may itself end in what could be letters.
    let readings = [Some((typed, &b""[..])), with_letters].into_iter().flatten();
    let readings = readings.map(|(name, letters)| (csv::name(name), letters)).collect::<Vec<_>>();
    let widest = rows.iter().rev().max_by_key(|row| row.0.len());
    let found = readings.iter().find_map(|it| Some((rows.iter().find(|row| row.0.contains(&it.0))?, it)));
    let Some((row, (name, letters))) = found.or(widest.zip(readings.last())) else {
        return Ok(KeySpec::default());
    };
    Ok(KeySpec::of_field(row.find(name)?, letters).unwrap_or_default())
}
