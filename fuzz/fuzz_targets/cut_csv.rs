//! cut's CSV against a reader of single bytes. The first byte of the input is the size of a chunk.

#![no_main]

#[path = "../../tests/applets/cut/csv_model.rs"]
mod csv_model;

use pipebox_fuzz::common::cli::Exit;
use pipebox_fuzz::cut::records::Records;
use pipebox_fuzz::cut::split::{Delimiter, Splitter, State};

fn complaint(state: State) -> Option<Vec<u8>> {
    match state.quoting.expect_closed() {
        Err(Exit::Error(message)) => Some(message),
        _ => None,
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&edge, text)) = input.split_first() else { return };
    let (text, splitter) = (&[text, b"\n"].concat(), Splitter::new(Delimiter::Character(b","), b'\n', true));
    let (expected, unclosed) = csv_model::records(text, b",", b'\n');
    let unclosed = unclosed.map(|line| format!("line {line}: a quote is not closed").into_bytes());

    let (mut records, mut found) = (Records::of_whole(&splitter, text), Vec::new());
    while records.advance() {
        let fields: Vec<_> = records.fields_from(0).map(|field| &text[field]).collect();
        found.push((fields, &text[records.ending.clone()]));
    }
    assert_eq!((found, &complaint(records.state())), (expected, &unclosed));

    let mut state = State::default();
    text.chunks(usize::from(edge) + 1).for_each(|chunk| splitter.advance(&mut state, chunk));
    assert_eq!(complaint(state), unclosed);
});
