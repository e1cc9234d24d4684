//! Where pipebox differs from GNU coreutils 9.11, or an older version (9.1 in Debian 12) from both.
//! The random cases stay clear of these. The recorded cases and the models cover them.

use crate::case::Case;
use crate::oracle;

pub fn find(case: &Case) -> Option<&'static str> {
    let has_letter = |letters: &[u8]| {
        case.arguments
            .iter()
            .any(|argument| argument.starts_with(b"-") && argument.iter().any(|byte| letters.contains(byte)))
    };
    let counts_words = has_letter(b"w") || !has_letter(b"lcmL");
    let is_printable = match str::from_utf8(&case.input) {
        Ok(text) => text
            .chars()
            .all(|c| if c.is_ascii() { c.is_whitespace() || !c.is_control() } else { case.is_utf8() }),
        Err(_) => false,
    };
    let skips =
        has_letter(b"fsw0123456789") || case.arguments.iter().any(|argument| argument.starts_with(b"+"));
    let is_new_suffix = |argument: &Vec<u8>| argument.ends_with(b"R") || argument.ends_with(b"Q");
    let is_huge = |argument: &Vec<u8>| argument.last().is_some_and(|suffix| b"EZY".contains(suffix));
    let reads_stdin_twice = case.arguments.iter().filter(|argument| *argument == b"-").count() > 1;
    let counts_wide_characters = case.applet == "uniq" && case.is_utf8() && !case.input.is_ascii();
    let ends_printably = case.arguments.last().and_then(|name| name.last()).is_some_and(u8::is_ascii_graphic);
    let deviations = [
        (case.applet == "tail" && case.has("directory"), "GNU tail may give up at a directory"),
        (case.applet == "tail" && case.has("--="), "pipebox lists --silent before --retry"),
        (case.applet == "head" && reads_stdin_twice, "how much of a pipe is read ahead is not defined"),
        (
            counts_wide_characters && has_letter(b"w") && !compares_one_character(case),
            "GNU uniq takes every character to be as long as the first",
        ),
        (
            case.applet == "uniq" && matches!(&case.arguments[..], [input, output] if input == output),
            "pipebox refuses an OUTPUT that is the input",
        ),
    ];
    let older_behaviour = [
        (case.applet == "wc" && case.has("--="), "the list of all options was shorter"),
        (case.applet == "tail" && case.arguments.iter().any(is_new_suffix), "R and Q were no suffixes"),
        (case.applet == "tail" && case.arguments.iter().any(is_huge), "counts of 2^64 and more were errors"),
        (case.applet == "wc" && reads_stdin_twice, "wc -c left the offset where it was"),
        (counts_wide_characters && skips, "uniq counted bytes, not characters"),
        (
            case.applet == "wc" && counts_words && !is_printable,
            "unprintable characters were not parts of words",
        ),
        (
            case.arguments.iter().any(|argument| argument.contains(&b'\'')) && !ends_printably,
            "a name with an apostrophe was misquoted",
        ),
    ];
    let older_behaviour = if oracle::is_exact() { &[][..] } else { &older_behaviour };
    deviations.iter().chain(older_behaviour).find_map(|&(applies, why)| applies.then_some(why))
}

/// Whether the last `-w` of uniq asks for one character.
fn compares_one_character(case: &Case) -> bool {
    case.arguments.windows(2).rfind(|pair| pair[0] == b"-w").is_some_and(|pair| pair[1] == b"1")
}

/// In 9.1, `wc -c` did not leave the offset at the end. And when `head -n -N` finds too few lines in a file of more
/// than one block, GNU's leaves the offset wherever its search stopped.
pub fn agrees_on_offset(case: &Case) -> bool {
    let drops_lines = case.arguments.windows(2).any(|pair| pair[0] == b"-n" && pair[1].starts_with(b"-"))
        || case.arguments.iter().any(|argument| argument.starts_with(b"--lines=-"));
    (case.applet != "wc" || oracle::is_exact())
        && !(case.applet == "head" && drops_lines && case.input.len() > 4000)
}
