//! Cases for sort, in every locale.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::{self, pick};
use crate::common::{LOCALES, sort_cases};
use crate::oracle;

const WAYS: &[&str] = &[
    "",
    "",
    "",
    "",
    "-z",
    "-S1k",
    "-S1k --batch-size=2",
    "-S1k -T directory",
    "-o f",
    "-o new",
    "-m",
    "-m -o g",
    "-c",
    "-C",
    "--debug",
    "-R --random-source=g",
    "+1 -2",
    "+0.1n",
    "+1r -2.2b",
];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let way = pick(rng, WAYS);
    let is_check = matches!(way, "-c" | "-C");
    let operands = pick(rng, if is_check { &["", "f"] } else { &["", "f", "f g", "g - f"] });
    let options = sort_cases::options(rng);
    let words =
        options.iter().map(String::as_str).chain(way.split_whitespace()).chain(operands.split_whitespace());
    let mut case =
        Case::new("sort", words.map(Vec::from).collect(), pick(rng, &LOCALES), sort_cases::lines(rng));
    case.other_input = sort_cases::lines(rng);
    if way == "-z" {
        samples::swap_newline_and_nul(&mut case.input);
    }
    // How far a check reads past the first disorder is not defined.
    case.compares_offset = !is_check;
    let uses = |letters: &[char]| options.iter().any(|option| option.contains(letters));
    let holds = |wanted: fn(&[u8]) -> bool| wanted(&case.input) || wanted(&case.other_input);
    let shifts_keys = uses(&['.', 'd']) || way.contains('.');
    // GNU sort orders NaNs by their bits, unused ones too.
    if uses(&['g']) && holds(|text| text.contains_str("nan")) {
        return None;
    }
    // Where accents are compared backwards, glibc can take minutes over long lines.
    if case.locale == "fr_CA.UTF-8" && holds(|text| text.lines().any(|line| line.len() > 400)) {
        return None;
    }
    let older_behaviour = [
        (uses(&['h']) && holds(|text| text.find_byteset(b"RQrq").is_some()), "R and Q were no suffixes"),
        (
            uses(&['V']) && holds(if shifts_keys { has_suffix } else { has_suffix_as_field }),
            "a whole key could be a suffix",
        ),
        (
            (uses(&['n', 'h']) || way.contains('n')) && holds(has_high_group_mark),
            "0x80 stood for a missing group mark, and 0xA0 was never one",
        ),
        (way == "--debug" && uses(&['n', 'g', 'h']), "the note on numbers was worded differently"),
        (way == "--debug" && uses(&['M']), "blanks were passed over in a key that ends before it starts"),
    ];
    (oracle::is_exact() || !older_behaviour.iter().any(|known| known.0)).then_some(case)
}

fn has_suffix(text: &[u8]) -> bool {
    text.windows(2).any(|pair| pair[0] == b'.' && (pair[1].is_ascii_alphabetic() || pair[1] == b'~'))
}

fn has_suffix_as_field(text: &[u8]) -> bool {
    text.split(|byte| b"\n\0 \t:,".contains(byte)).any(|field| has_suffix(&field[..field.len().min(2)]))
}

fn has_high_group_mark(text: &[u8]) -> bool {
    text.windows(2).any(|pair| matches!(pair, [0x80 | 0xa0, b'0'..=b'9' | b'.' | b',']))
}
