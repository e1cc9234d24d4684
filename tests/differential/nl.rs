//! Cases for nl.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::pick;
use crate::oracle;

const OPTIONS: &str = r"-ba -ba -bt -bn -ha -ht -fa -ft -bpa -bp^a*b -hp^$ -fp[[:upper:]] -bp\(.\)\1 -bp^.$ -bp
    -bpa\{2\} -bp*a -bp[b-a] -bp\<a\|é -bp\( -bx -p -nln -nrz -nrn -nr -wSMALL -w20 -w31 -s -s:: -s1234567890123
    -vCOUNT -v95 -v990 -v-1003 -v9223372036854775800 -iCOUNT -i999 -i-9223372036854775807 -lSMALL -da -dab -dé
    --section-delimiter= -d12a -q";
const SECTION_LINES: &[&str] =
    &[r"\:", r"\:\:", r"\:\:\:", r"\:\:\:\:", r"\", r"\:a", "a:", "a:a:", "abab", "12a12a", "éé", ""];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let mut case = Case::random(rng, "nl", OPTIONS.split_whitespace(), SEVERAL);
    let rarity = pick(rng, &[3, 30, 1000]);
    let mut mark = |line: &[u8]| match rng.usize(..rarity) {
        0 => pick(rng, SECTION_LINES).into(),
        _ => line.to_vec(),
    };
    case.input = bstr::join("\n", case.input.split_str("\n").map(&mut mark));
    let delimiters = case.arguments.iter().filter(|argument| argument.contains_str("-d")).count();
    let differs = if oracle::is_exact() {
        // 9.11 takes an empty line for an empty delimiter.
        case.has("--section-delimiter=")
    } else {
        // 9.1 took `é` for two characters, and refused -l0.
        (case.is_utf8() && case.has("-dé")) || case.has("-l0")
    };
    // GNU nl lays a short delimiter over an earlier one.
    (delimiters < 2 && !differs).then_some(case)
}
