//! The CSV reader against a reader of single bytes, as sort uses it. The first byte of the input is the size of a read.

#![no_main]

#[allow(dead_code, reason = "cut's target uses the rest")]
#[path = "../../tests/applets/cut/csv_model.rs"]
mod csv_model;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&edge, text)) = input.split_first() else { return };
    let found = pipebox_fuzz::sort::properties::read_csv(text, usize::from(edge) + 1);
    let (records, unclosed) = csv_model::records(text, b",", b'\n');
    if let Some(line) = unclosed {
        return assert!(found.unwrap_err().starts_with(&format!("line {line}: ")));
    }
    let expected = records.into_iter().map(|(fields, ending)| {
        let value =
            |index: usize| fields.get(index).map(|field| csv_model::unquote(field).0).unwrap_or_default();
        let ending = if ending.is_empty() { b"\n" } else { ending };
        ([&fields.join(&b',')[..], ending].concat(), std::array::from_fn(value))
    });
    assert_eq!(found, Ok(expected.collect()));
});
