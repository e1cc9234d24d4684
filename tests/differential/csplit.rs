//! Cases for csplit.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

const OPTIONS: &str = "-k -k -k -k -z -z -z -s --suppress-matched --suppress-matched --suppress-matched -nSMALL -fp- \
    -fg -b%x -b%#o.t -b%-3i%% -b%.d -b%'05.3u";
const MISTAKES: &[&str] =
    &["0", "x", "{2}", "{x}", "{2", "/a", "/a/x", r"/\(/", "-b%s", "-b%#d", "-nx", "-fno/"];
const REGEXES: &[&str] = &[
    "",
    "a",
    "^$",
    "^1",
    "[369]$",
    "[05]",
    "^.$",
    "2$",
    r"\(.\)\1",
    r"\<a\|é",
    r"b\{2\}",
    "[[:upper:]]",
    "/",
    "[à-ü]",
];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let mut case = Case::random(rng, "csplit", OPTIONS.split_whitespace(), &["-", "f"]);
    if rng.bool() {
        case.input = (1..rng.usize(1..40)).flat_map(|number| format!("{number}\n").into_bytes()).collect();
        case.input.truncate(case.input.len().saturating_sub(rng.usize(..2)));
    }
    // Each piece is a file, which is slow to make.
    case.input = case.input.lines_with_terminator().take(60).flatten().copied().collect();
    let mut line = 0;
    for _ in 0..rng.usize(1..4) {
        let pattern = match rng.usize(..50) {
            0 => pick(rng, MISTAKES).into(),
            1..18 => {
                line += rng.usize(usize::from(line == 0)..9);
                line.to_string()
            }
            _ => {
                let delimiter = pick(rng, &["/", "/", "%"]);
                let offset = pick(rng, &["", "", "", "", "+1", "2", "+7", "-1", "-1", "-2", "-6"]);
                [delimiter, pick(rng, REGEXES), delimiter, offset].concat()
            }
        };
        case.arguments.push(pattern.into());
        case.arguments
            .extend(pick(rng, &[None, None, None, Some("{1}"), Some("{3}"), Some("{*}")]).map(Vec::from));
    }
    case.locale = pick(rng, &["C", "C.UTF-8", "en_US.UTF-8"]);
    // 9.1 said "input disappeared" at a line number when no line was left, and kept the pieces.
    let is_comparable = oracle::is_exact() || line == 0 || (!case.input.is_empty() && !leaves_no_line(&case));
    is_comparable.then_some(case)
}

/// Whether a pattern may take the last line.
fn leaves_no_line(case: &Case) -> bool {
    let has_offset = |argument: &Vec<u8>| matches!(argument[..], [b'/' | b'%', .., b'0'..=b'9']);
    case.arguments.iter().any(has_offset)
}
