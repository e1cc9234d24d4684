//! The values of options: words from a list, the text around a format's directive, complaints about numbers, and the
//! edition of POSIX that decides on obsolete forms.

use bstr::ByteSlice;

use super::exit::Exit;
use super::quote;

/// The meaning of `typed`, which may be abbreviated, among the `choices` of `what` (such as `--sparse`).
/// Neighbours with the same meaning are synonyms.
pub fn choose<T: Copy + PartialEq>(what: &str, typed: &[u8], choices: &[(&str, T)]) -> Result<T, Exit> {
    let mut meanings =
        choices.iter().filter(|(name, _)| name.as_bytes().starts_with(typed)).map(|choice| choice.1);
    match (exact_meaning(typed, choices), meanings.next()) {
        (Some(exact), _) => Ok(exact),
        (None, Some(first)) if meanings.all(|other| other == first) => Ok(first),
        (None, Some(_)) => Err(bad_choice("ambiguous", what, typed, choices)),
        (None, None) => Err(bad_choice("invalid", what, typed, choices)),
    }
}

/// Like `choose`, for words that cannot be abbreviated.
pub fn choose_exactly<T: Copy + PartialEq>(
    what: &str,
    typed: &[u8],
    choices: &[(&str, T)],
) -> Result<T, Exit> {
    exact_meaning(typed, choices).ok_or_else(|| bad_choice("invalid", what, typed, choices))
}

/// The meaning of the one of `choices` that is spelled as `typed`, if there is one.
pub fn exact_meaning<T: Copy>(typed: &[u8], choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|(name, _)| name.as_bytes() == typed).map(|choice| choice.1)
}

fn bad_choice<T: PartialEq>(problem: &str, what: &str, typed: &[u8], choices: &[(&str, T)]) -> Exit {
    let mut list = Vec::new();
    for synonyms in choices.chunk_by(|one, other| one.1 == other.1) {
        let names = synonyms.iter().map(|(name, _)| quote::value(name.as_bytes()));
        list.extend(message!("\n  - ", bstr::join(", ", names)));
    }
    let what = quote::value(what.as_bytes());
    usage!(problem, " argument ", quote::value(typed), " for ", what, "\nValid arguments are:", list)
}

/// The text before the first directive of a `printf` format, with `%` for each `%%`, and what follows that
/// directive's `%`.
pub fn until_directive(mut format: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let mut text = Vec::new();
    while let Some(&byte) = format.split_off_first() {
        if byte == b'%' {
            let Some(rest) = format.strip_prefix(b"%") else { return (text, Some(format)) };
            format = rest;
        }
        text.push(byte);
    }
    (text, None)
}

/// Stores the value of an option that may be repeated only with the same value.
pub fn set_once<T: PartialEq>(setting: &mut Option<T>, value: T, conflict: &str) -> Result<(), Exit> {
    if setting.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err(fatal!(conflict));
    }
    *setting = Some(value);
    Ok(())
}

/// The error for the value of `option`, which is as it was typed. `what` is empty, or `suffix in `.
pub fn invalid_number(what: &str, option: &str, text: &[u8]) -> Exit {
    fatal!("invalid ", what, option, " argument '", text, "'")
}

pub fn too_large(option: &str, text: &[u8]) -> Vec<u8> {
    message!(option, " argument '", text, "' too large")
}

/// Whether `_POSIX2_VERSION` asks for the one edition of POSIX in which `+3` is a file name.
pub fn plus_names_a_file() -> bool {
    (200_112..200_809).contains(&posix_version())
}

/// The edition of POSIX to follow, as year and month.
pub fn posix_version() -> i64 {
    let asked = pipebox::sys::process::env("_POSIX2_VERSION");
    asked.and_then(|text| text.trim_ascii_start().to_str().ok()?.parse().ok()).unwrap_or(200_809)
}
