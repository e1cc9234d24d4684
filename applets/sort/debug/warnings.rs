//! Says which rules apply, and warns of options that may not do what was meant.

use pipebox::sys::collate;
use pipebox::sys::locale::Locale;

use crate::common::cli::message::print;
use crate::common::cli::quote;
use crate::sort::key_syntax::{KeySpec, Letters};
use crate::sort::options::Options;
use crate::sort::order::Order;

pub fn print_all(options: &Options<'_>, order: &Order) {
    let locale = Locale::get();
    if !locale.is_as_asked {
        print(b"failed to set locale");
    }
    print(&match collate::named_locale(locale) {
        Some(name) => message!("text ordering performed using ", quote::value(name), " sorting rules"),
        None => message!("text ordering performed using simple byte comparison"),
    });
    let keys = options.keys();
    let typed = if options.has_typed_keys() { &keys[..] } else { &[] };
    for (key, number) in typed.iter().zip(1..) {
        about_key(key, number, options.delimiter);
    }
    about_numbers(&keys, typed, order);
    about_unused_letters(&keys, options);
}

fn about_key(key: &KeySpec, number: usize, delimiter: Option<u8>) {
    let start = key.start;
    let end = key.end;
    if key.is_obsolete {
        let mut old = message!("+", start.fields);
        let mut new = message!("-k ", start.fields.wrapping_add(1));
        if let Some(end) = end {
            old.extend(message!(" -", end.fields.wrapping_add(1)));
            new.extend(message!(",", end.fields.wrapping_add(1)));
        }
        print(&message!(
            "obsolescent key ",
            quote::value(&old),
            " used; consider ",
            quote::value(&new),
            " instead"
        ));
    }
    let is_empty = end.is_some_and(|end| end.fields < start.fields);
    if is_empty {
        print(&message!("key ", number, " has zero width and will be ignored"));
    }
    let counts_from_line_start = end.is_some_and(|end| end.fields == 0 && end.bytes > 0);
    let starts_in_blanks = !start.skips_blanks && (start.bytes > 0 || !key.letters.has_any(b"nghM"));
    let ends_in_blanks = end.is_some_and(|end| !end.skips_blanks && end.bytes > 0);
    if !is_empty && delimiter.is_none() && !counts_from_line_start && (starts_in_blanks || ends_in_blanks) {
        print(&message!("leading blanks are significant in key ", number, "; consider also specifying 'b'"));
    }
    if spans_fields(key, b"ngh") {
        print(&message!("key ", number, " is numeric and spans multiple fields"));
    }
}

fn spans_fields(key: &KeySpec, kinds: &[u8]) -> bool {
    key.letters.has_any(kinds) && key.end.is_none_or(|end| key.start.fields < end.fields)
}

fn about_numbers(keys: &[KeySpec], typed: &[KeySpec], order: &Order) {
    let point = order.punctuation.point;
    let delimiter = order.fields.delimiter;
    let spans = |kinds: &[u8]| typed.iter().any(|key| spans_fields(key, kinds));
    let separates =
        |byte: u8| delimiter.map_or(order.fields.blanks.contains(byte), |delimiter| delimiter == byte);
    let warn = |byte: u8, role: &str| {
        print(&message!("field separator ", quote::value(&[byte]), " is treated as a ", role, " in numbers"))
    };
    let group_mark = order.punctuation.group_mark.filter(|&mark| spans(b"nh") && separates(mark));
    if let Some(mark) = group_mark {
        warn(mark, "group separator");
    }
    let splits_at_point = spans(b"ngh") && separates(point);
    match delimiter {
        _ if splits_at_point => warn(point, "decimal point"),
        Some(b'-') if spans(b"ngh") => warn(b'-', "minus sign"),
        Some(b'+') if spans(b"g") => warn(b'+', "plus sign"),
        _ => {}
    }
    let uses = |kinds: &[u8]| keys.iter().any(|key| key.letters.has_any(kinds));
    if uses(b"ngh") && group_mark.is_none() && !splits_at_point {
        print(&message!("numbers use ", quote::value(&[point]), " as a decimal point in this locale"));
    }
    if uses(b"nh") && Locale::get().group_mark().len() > 1 {
        print(b"the multi-byte number group separator in this locale is not supported");
    }
}

fn about_unused_letters(keys: &[KeySpec], options: &Options<'_>) {
    let mut unused = keys
        .iter()
        .fold(options.letters, |unused, key| unused.without(key.letters.without(Letters::of(b"b"))));
    let typed = || options.typed_keys.iter();
    let skips_both = typed().any(|key| key.start.skips_blanks)
        && typed().any(|key| key.end.is_some_and(|end| end.skips_blanks));
    if skips_both || !options.has_typed_keys() || typed().any(|key| key.letters == Letters::default()) {
        unused = unused.without(Letters::of(b"b"));
    }
    let has_last_resort = keys.is_empty() || !(options.stable || options.unique);
    let ignored = if has_last_resort { unused.without(Letters::of(b"r")) } else { unused }.spelled();
    match ignored.len() {
        0 => {}
        1 => print(&message!("option '-", ignored, "' is ignored")),
        _ => print(&message!("options '-", ignored, "' are ignored")),
    }
    if unused.has_any(b"r") && has_last_resort && !keys.is_empty() {
        print(b"option '-r' only applies to last-resort comparison");
    }
}
