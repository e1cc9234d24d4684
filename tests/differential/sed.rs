//! Cases for sed, in every locale.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::Case;
use crate::common::LOCALES;
use crate::common::patterns::Vocabulary;
use crate::common::samples::{self, pick};
use crate::common::scripts::{self, Features};
use crate::oracle;

const OPTIONS: [&str; 12] =
    ["-n", "-n", "-n", "-s", "-s", "-z", "-i", "-i.old", "-u", "-l4", "--posix", "--debug"];
const OPERANDS: &[&str] = &["", "", "", "f", "f", "f g", "f g", "- g", "f missing g"];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let locale = if rng.bool() { pick(rng, &LOCALES) } else { pick(rng, &["C", "en_US.UTF-8"]) };
    let mut options: Vec<&str> = (0..pick(rng, &[0, 0, 1, 1, 2])).map(|_| pick(rng, &OPTIONS)).collect();
    let features = Features::random(rng);
    options.extend(features.is_extended.then_some("-E"));
    let has = |option: &str| options.contains(&option);
    let mut vocabulary = Vocabulary::random(rng);
    vocabulary.allows_empty = rng.usize(..3) == 0;
    // Older versions word their errors otherwise.
    let is_jumbled = oracle::is_exact() && rng.usize(..6) == 0;
    let script = if is_jumbled { scripts::jumble(rng) } else { scripts::script(rng, &vocabulary, features) };
    let is_broken = rng.usize(..8) == 0;
    let [mut input, mut other_input] = [(); 2].map(|()| vocabulary.text(rng, is_broken));
    for text in [&mut input, &mut other_input] {
        text.truncate(text.len() - usize::from(rng.usize(..8) == 0));
        if has("-z") {
            samples::swap_newline_and_nul(text);
        }
    }
    let is_ascii = input.is_ascii() && other_input.is_ascii();
    let has_surrogate = [&input, &other_input].iter().any(|text| text.contains_str(b"\xed\xa0"));
    // After an empty match, GNU sed steps into the middle of a character.
    let may_be_empty = script.contains(" */")
        || script.contains("s//")
        || (features.has_patterns && vocabulary.allows_empty);
    let has_later_matches = ["/g", "/2", "Ig", "Mg"].iter().any(|flags| script.contains(flags));
    let splits_characters =
        may_be_empty && has_later_matches && locale.ends_with("UTF-8") && !(is_ascii && script.is_ascii());
    if differs_on(&script, &options, locale, is_ascii) || has_surrogate || splits_characters {
        return None;
    }
    let operands = pick(rng, OPERANDS).split_whitespace();
    let arguments = options.iter().copied().chain(["-e", &script]).chain(operands);
    let case = Case::new("sed", arguments.map(Vec::from).collect(), locale, input);
    // To know whether a line is the last, GNU sed -u takes a byte that it does not give back.
    let compares_offset = !has("-u");
    Some(Case { other_input, compares_offset, ..case })
}

/// Whether GNU sed has a listed fault with `script`, or the version in use differs from the one that pipebox follows.
fn differs_on(script: &str, options: &[&str], locale: &str, is_ascii: bool) -> bool {
    let has = |option: &str| options.contains(&option);
    let has_any = |parts: &[&str]| parts.iter().any(|part| script.contains(part));
    let collates = !locale.starts_with('C');
    let is_plain_text = is_ascii && script.is_ascii();
    // The exact version is built with a matcher of its own, whose ranges and negated sets know nothing of collation.
    let needs_collation = oracle::is_exact()
        && (has_any(&["[=", "[ -~]", "à-ü", "а-я", "А-Я"])
            || (collates
                && !is_plain_text
                && has_any(&["a-c", "a-z", "A-Z", "0-9", "h-j", "c-i", "[^", r"\S", r"\W"]))
            || (["cs", "da", "tr"].contains(&&locale[..locale.len().min(2)])
                && has_any(&["[", r"\S", r"\W"])));
    let has_unequal_strings = !locale.ends_with("UTF-8") && has_any(&["y/a1/é"]);
    let is_older = !oracle::is_exact()
        && (has_unequal_strings
            || has("--posix")
            || has("--debug")
            || has_any(&[",~", "à-ü", "а-я", "А-Я", "[="])
            || (!is_ascii && has_any(&["0-9"])));
    let garbles_case = locale == "C" && !is_plain_text && has_any(&[r"\U", r"\L", r"\u", r"\l"]);
    let garbles_trace = has("--debug") && !is_plain_text;
    let warns_of_posix = has("--posix") && has_any(&[r"\(", r"\)", r"\{", r"\[", r"\n"]);
    // It creates a file before it has seen an error in the script, and does not flush one that is standard output.
    let may_be_refused = has("--posix") || has_unequal_strings;
    let writes_early = may_be_refused && has_any(&["w ", "W "]);
    // Its messages for these depend on how far it has read.
    let is_half_an_escape =
        has_any(&[r"\c\", "\\c\n"]) || (has("--posix") && has_any(&[r"\x4", r"\c", r"\d1"]));
    is_half_an_escape
        || needs_collation
        || is_older
        || garbles_case
        || garbles_trace
        || warns_of_posix
        || writes_early
}
