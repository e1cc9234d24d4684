//! Cases for tac.

use fastrand::Rng;

use crate::case::Case;

/// GNU takes the start of each block of this size for the start of the text.
const BLOCK: usize = 8192;

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let options = r"-b,-b,-r,-r,--separator=,-sa,-saa,-sab,-saba,-sé,-s \t,-rs [ab]+,-rs a*,-rs .,-rs ^,-rs $,-rs \<,
        -rs a.*b,-rs \(a\|b\)\1,-rs a?A,-rs a\{2\},-rs [[:upper:]],-rs [^a-z]\W,-rs \(,-x";
    let operands = ["", "", "f", "f", "- f", "f f", "f missing f", "f - -"];
    let case = Case::random(rng, "tac", options.split(',').map(str::trim_start), &operands);
    let looks_behind = case.has("^") || case.has(r"\<") || (case.is_utf8() && !case.input.is_ascii());
    let is_pattern = case.has("-r") || case.has("-rs");
    // After a record that is longer than a block, GNU tac may run out of memory in the next file.
    let has_several =
        case.arguments.iter().filter(|argument| matches!(&argument[..], b"f" | b"-")).count() > 1;
    let differs = case.input.len() + 5 > BLOCK && (has_several || (is_pattern && looks_behind));
    (!differs).then_some(Case { compares_offset: false, ..case })
}
