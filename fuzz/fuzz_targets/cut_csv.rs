//! The CSV reader against a reader of single bytes: as cut's stream, a record at a time, and its start. The first byte of the
//! input is the size of a chunk.

#![no_main]

#[path = "../../tests/applets/cut/csv_model.rs"]
mod csv_model;

use std::io::Write;

use csv_model::Record;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::simd::Portable;
use pipebox::sys::fd::Descriptor;
use pipebox_fuzz::common::csv::{self, Dialect, Preamble};
use pipebox_fuzz::cut::records::Records;
use pipebox_fuzz::cut::split::{Delimiter, Splitter, State};

const DIALECT: Dialect = Dialect { delimiter: b',', terminator: b'\n' };

fn unclosed_line(state: State) -> Option<usize> {
    state.quoting.expect_closed().err().map(|quote| quote.line as usize)
}

fn check_stream(text: &[u8], chunk_size: usize) {
    let splitter = Splitter::new(Delimiter::Character(b","), b'\n', true);
    let expected = csv_model::records(text, b",", b'\n');
    let (mut records, mut found) = (Records::of_whole(&splitter, text), Vec::new());
    while records.advance() {
        let fields: Vec<_> = records.fields_from(0).map(|field| &text[field]).collect();
        found.push((fields, &text[records.ending.clone()]));
    }
    assert_eq!((found, unclosed_line(records.state())), expected);

    let mut state = State::default();
    text.chunks(chunk_size).for_each(|chunk| splitter.advance(&mut state, chunk));
    assert_eq!(unclosed_line(state), expected.1);
}

fn one_at_a_time(mut rest: &[u8], chunk_size: usize) -> (Vec<Record<'_>>, Option<usize>) {
    let (mut records, mut lines) = (Vec::new(), 0);
    loop {
        let end = match DIALECT.record_end(Portable, rest, true) {
            Ok(Some(end)) => end,
            Ok(None) => return (records, None),
            Err(quote) => return (records, Some((lines + quote.line) as usize)),
        };
        let early = DIALECT.record_end(Portable, &rest[..rest.len().min(chunk_size)], false).unwrap();
        assert!(
            early.map_or(rest.len().min(chunk_size) <= end.ending.end, |early| early.ending == end.ending)
        );

        let len = end.ending.start;
        let fields: Vec<_> = DIALECT.fields(Portable, &rest[..len]).collect();
        for (index, &field) in fields.iter().enumerate() {
            assert_eq!(&rest[DIALECT.field(Portable, rest, len, index)], field);
            assert_eq!(csv::name(field), csv_model::unquote(field.trim_ascii()).0.trim_ascii());
            let printed = if csv::has_unquoted(field, b" ") { csv::quoted(field) } else { field.to_vec() };
            assert_eq!(printed, csv_model::protected(field, Some(b" ")));
        }
        assert_eq!(DIALECT.field(Portable, rest, len, fields.len()), len..len);
        records.push((fields, &rest[end.ending.clone()]));
        lines += end.lines;
        rest = &rest[end.ending.end..];
    }
}

/// A delimiter other than the comma must give the first records of a table without quotes equally many fields.
fn check_start(text: &[u8]) {
    const FITS_A_PIPE: usize = 4096;
    let text = &text[..text.len().min(FITS_A_PIPE)];
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(text).unwrap();
    drop(writer);
    let pool = BlockPool::new(&mut [], 1);
    let (mut input, out) =
        (Input::new(Descriptor::Opened(reader.into()), &pool).unwrap(), &mut Output::in_memory(0));
    let Ok(preamble) = Preamble::read(&mut input, out, false) else { return };
    let (before, table) = text.split_at(preamble.len);
    assert_eq!(preamble.delimiter.is_some(), before.contains(&b'='));
    input.consume(preamble.len);
    let Ok(delimiter) = csv::judge_delimiter(&mut input, out, b'\n', "-d") else { return };
    if delimiter != b',' && !table.contains(&b'"') {
        let records = csv_model::records(table, &[delimiter], b'\n').0;
        let counts: Vec<_> =
            records.iter().filter(|record| record.0 != [b""]).map(|record| record.0.len()).take(20).collect();
        assert!(counts[0] > 1 && counts.iter().all(|&count| count == counts[0]));
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&edge, text)) = input.split_first() else { return };
    let chunk_size = usize::from(edge) + 1;
    check_start(text);
    check_stream(&[text, b"\n"].concat(), chunk_size);
    assert_eq!(one_at_a_time(text, chunk_size), csv_model::records(text, b",", b'\n'));
});
