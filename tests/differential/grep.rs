//! Cases for grep, in every locale.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::Case;
use crate::common::LOCALES;
use crate::common::patterns::{self, Vocabulary};
use crate::common::samples::{self, pick};
use crate::oracle;

const OPTIONS: &str = "-i -i -i -w -w -x -v -v -o -o -o -c -n -b -l -L -q -m1 -m3 -A1 -B2 -C1 -0 --color=always --color=always \
    -z -a -I -H -h -T -Z -s --label=in --no-group-separator";
const OPERANDS: &[&str] = &["", "", "", "f", "f", "f g", "- g", "f missing g", "directory f"];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let locale = if rng.bool() { pick(rng, &LOCALES) } else { "en_US.UTF-8" };
    let dialect = pick(rng, &["-G", "-G", "-G", "-G", "-E", "-E", "-E", "-E", "-E", "-E", "-F", "-F", "-P"]);
    let choices: Vec<&str> = OPTIONS.split(' ').collect();
    let options: Vec<&str> = (0..rng.usize(..4)).map(|_| pick(rng, &choices)).collect();
    let has = |option: &str| options.contains(&option);
    let mut vocabulary = Vocabulary::random(rng);
    vocabulary.is_unreliable = rng.usize(..8) == 0;
    // Outside the C locale, GNU grep misses some empty words, and finds others inside characters.
    vocabulary.allows_empty = !(has("-w") && locale != "C");
    // Within a line, it loses or invents words that hold other characters, and under `-x` adds the newline.
    let shows_words = has("-w") && (has("-o") || has("--color=always"));
    if shows_words {
        vocabulary.keep_to_words();
    }
    if (shows_words && has("-x")) || (has("-q") && has("-m3")) {
        return None;
    }
    let mut arguments: Vec<String> =
        options.iter().chain([&dialect]).map(|option| option.to_string()).collect();
    // Older versions warn of less.
    let is_jumbled = oracle::is_exact()
        && vocabulary.allows_empty
        && !shows_words
        && dialect != "-P"
        && rng.usize(..8) == 0;
    let is_list = rng.usize(..30) == 0;
    let mut has_digit_range = false;
    for _ in 0..if is_list { 300 } else { pick(rng, &[1, 1, 1, 1, 2, 3]) } {
        let pattern = match dialect {
            _ if is_list => vocabulary.string(rng, 3..9),
            _ if is_jumbled => patterns::jumble(rng),
            "-F" => vocabulary.string(rng, usize::from(!vocabulary.allows_empty)..4),
            _ => vocabulary.pattern(rng, dialect != "-G"),
        };
        if differs_on(&pattern, locale, &options, is_jumbled) {
            return None;
        }
        has_digit_range |= pattern.contains("0-9") && pattern != "[0-9]";
        arguments.extend(["-e".into(), pattern]);
    }
    arguments.extend(pick(rng, OPERANDS).split_whitespace().map(String::from));
    let is_broken = rng.usize(..6) == 0;
    let [mut input, mut other_input] = [(); 2].map(|()| vocabulary.text(rng, is_broken));
    // Whether GNU grep takes `²` for a digit there depends on which of its matchers the rest of the pattern needs.
    if has_digit_range && [&input, &other_input].iter().any(|text| text.contains(&0xb2)) {
        return None;
    }
    if is_jumbled {
        (0..20).for_each(|_| input.extend(patterns::jumble(rng).bytes().chain(*b"\n")));
    }
    if rng.usize(..20) == 0 {
        input.insert(rng.usize(..input.len()), 0);
    }
    input.truncate(input.len() - usize::from(rng.usize(..8) == 0));
    if has("-z") {
        samples::swap_newline_and_nul(&mut input);
        samples::swap_newline_and_nul(&mut other_input);
    }
    // The versions of PCRE2 differ on characters beyond ASCII, on `{,2}`, and on classes under `-i`.
    let is_ascii =
        input.is_ascii() && other_input.is_ascii() && arguments.iter().all(|argument| argument.is_ascii());
    if dialect == "-P"
        && (!is_ascii
            || arguments
                .iter()
                .any(|argument| argument.contains("{,") || (has("-i") && argument.contains("[:"))))
    {
        return None;
    }
    let any_pattern_has = |wanted: &[char]| arguments.iter().any(|argument| argument.contains(wanted));
    // The C library lets an anchor in mid-pattern match at a newline, and `.` take a surrogate.
    let meets_newline = has("-z") && input.contains(&b'\n') && any_pattern_has(&['^', '$']);
    let has_surrogate = [&input, &other_input].iter().any(|text| text.contains_str(b"\xed\xa0"));
    // Older versions say nothing of a binary file under `-l` or `-L`, even with `-m`.
    let lists_to_a_count = (has("-l") || has("-L")) && (has("-m1") || has("-m3"));
    if (lists_to_a_count && !oracle::is_exact())
        || meets_newline
        || (has_surrogate && any_pattern_has(&['.']))
    {
        return None;
    }
    let case = Case::new("grep", arguments.into_iter().map(Vec::from).collect(), locale, input);
    // Older versions leave the offset after the context, and not after the last selected line. In a binary file
    // they leave it at the end.
    let compares_offset =
        oracle::is_exact() || !(["-A1", "-C1"].into_iter().any(has) || case.input.contains(&0));
    Some(Case { other_input, compares_offset, ..case })
}

/// Whether GNU grep has a listed fault with `pattern`.
fn differs_on(pattern: &str, locale: &str, options: &[&str], is_jumbled: bool) -> bool {
    let is_bounded = options.contains(&"-w") || options.contains(&"-x");
    let has_any = |parts: &[&str]| parts.iter().any(|part| pattern.contains(part));
    let wants_collation = locale == "C.UTF-8" && has_any(&["à-ü", "а-я", "А-Я", "[=e=]"]);
    let closes_the_wrapper = is_jumbled && is_bounded && pattern.contains(')');
    // Its two matchers read these in different ways, and a line must satisfy both.
    let repeats_nothing = is_jumbled
        && (pattern.starts_with('{') || has_any(&[r"\<\{", r"\b\{", r"\<{", r"\b{", "^{", "${", "|{", "({"]));
    let has_odd_backslash = pattern.ends_with('\\') || (options.contains(&"-i") && has_any(&[r"\a"]));
    has_odd_backslash || wants_collation || closes_the_wrapper || repeats_nothing
}
