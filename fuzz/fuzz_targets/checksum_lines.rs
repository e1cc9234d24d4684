//! The parser of checksum lines. The input is a list, which is read in each grammar.
//!
//! An entry must hold a whole digest of its function, and come out the same once it has been printed and read again.

#![no_main]

use bstr::ByteSlice;
use pipebox_fuzz::cksum::algorithm::ALGORITHMS;
use pipebox_fuzz::cksum::parse::{ESCAPES, Entry, Grammar, Notation, Parser};

fn check(entry: &Entry) {
    let Entry { name, function, notation, digest } = entry;
    assert!(!function.algorithm.is_legacy() && !name.contains(&0));
    assert!((1..=function.algorithm.in_full().len).contains(&function.len));
    let digest_len = if *notation == Notation::Hex { 2 * function.len } else { 4 * function.len.div_ceil(3) };
    assert_eq!(digest.len(), digest_len);
    let escaped =
        ESCAPES.iter().fold(name.clone(), |name, &(byte, letter)| name.replace([byte], [b'\\', letter]));
    let tag = format!("\\{}-{} (", function.algorithm.tag(), 8 * function.len);
    let line = [tag.as_bytes(), &escaped, b") = ", digest].concat();
    assert_eq!(Parser::new(Grammar::Cksum(None)).parse(&line).as_ref(), Some(entry));
}

libfuzzer_sys::fuzz_target!(|list: &[u8]| {
    let algorithms =
        ALGORITHMS.map(|(_, algorithm)| algorithm).into_iter().filter(|algorithm| !algorithm.is_legacy());
    let grammars =
        algorithms.flat_map(|algorithm| [Grammar::Standalone(algorithm), Grammar::Cksum(Some(algorithm))]);
    for mut parser in grammars.chain([Grammar::Cksum(None)]).map(Parser::new) {
        list.split(|&byte| byte == b'\n')
            .filter_map(|line| parser.parse(line))
            .for_each(|entry| check(&entry));
    }
});
