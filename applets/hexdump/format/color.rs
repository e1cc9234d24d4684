//! The syntax of the `_L[...]` that may follow a conversion.

use bstr::ByteSlice;

use super::conversion::{bad_byte_count, bad_conversion};
use crate::common::cli::Exit;
use crate::common::cli::number::{leading_c_number, leading_digits};
use crate::common::dumper::color::{Color, Coloring, RESET, Rule, Span, Value};
use crate::common::dumper::conversion::Conversion;

const NAMES: [(&str, Color); 22] = [
    ("black", b"\x1b[30m"),
    ("blink", b"\x1b[5m"),
    ("blue", b"\x1b[34m"),
    ("bold", b"\x1b[1m"),
    ("brown", b"\x1b[33m"),
    ("cyan", b"\x1b[36m"),
    ("darkgray", b"\x1b[1;30m"),
    ("gray", b"\x1b[37m"),
    ("green", b"\x1b[32m"),
    ("halfbright", b"\x1b[2m"),
    ("lightblue", b"\x1b[1;34m"),
    ("lightcyan", b"\x1b[1;36m"),
    ("lightgray", b"\x1b[37m"),
    ("lightgreen", b"\x1b[1;32m"),
    ("lightmagenta", b"\x1b[1;35m"),
    ("lightred", b"\x1b[1;31m"),
    ("magenta", b"\x1b[35m"),
    ("red", b"\x1b[31m"),
    ("reset", RESET),
    ("reverse", b"\x1b[7m"),
    ("white", b"\x1b[1;37m"),
    ("yellow", b"\x1b[1;33m"),
];

/// Reads the `_L[...]` that `text` may start with, and returns the rest.
pub fn parse<'text>(
    text: &'text [u8],
    conversion: &Conversion,
    colors_wanted: &dyn Fn() -> bool,
) -> Result<(Coloring, &'text [u8]), Exit> {
    if !text.starts_with(b"_L") {
        return Ok((Coloring::Plain, text));
    }
    let close = text.rfind_byte(b']').ok_or_else(|| bad_conversion(b"_L"))?;
    let mut rules = Vec::new();
    if colors_wanted() {
        let open = text[..close].find_byte(b'[').ok_or_else(|| bad_conversion(&text[close..]))?;
        rules = parse_rules(&text[open + 1..close], conversion.size as u64)?;
    }
    Ok((if rules.is_empty() { Coloring::Plain } else { Coloring::Rules(rules) }, &text[close + 1..]))
}

/// The rules for a conversion of `size` bytes. One unknown colour cancels them all, without a word.
fn parse_rules(mut text: &[u8], size: u64) -> Result<Vec<Rule>, Exit> {
    let mut rules = Vec::new();
    while !text.is_empty() {
        let negated = skip(&mut text, b"!");
        let name = take_until(&mut text, b":@,");
        let Some(&(_, color)) = NAMES.iter().find(|(known, _)| known.as_bytes() == name) else {
            return Ok(Vec::new());
        };
        let value = if skip(&mut text, b":") { Some(take_value(&mut text)) } else { None };
        let span = if skip(&mut text, b"@") { Some(take_span(&mut text, size)?) } else { None };
        let last_part = span.map_or(size, |span| span.last_part(size).len);
        if matches!(&value, Some(Value::Text(text)) if text.len() as u64 != last_part) {
            return Err(bad_byte_count(b"_L"));
        }
        rules.push(Rule { color, negated, value, span });
        skip(&mut text, b",");
    }
    Ok(rules)
}

/// Takes `prefix` off `text`, and says whether it was there.
fn skip(text: &mut &[u8], prefix: &[u8]) -> bool {
    let Some(rest) = text.strip_prefix(prefix) else { return false };
    *text = rest;
    true
}

fn take_until<'text>(text: &mut &'text [u8], ends: &[u8]) -> &'text [u8] {
    text.split_off(..text.find_byteset(ends).unwrap_or(text.len())).unwrap_or_default()
}

fn take_value(text: &mut &[u8]) -> Value {
    if text.starts_with(b"0") {
        let (number, rest) = leading_c_number(text);
        *text = rest;
        return Value::Number(number.and_then(|number| number.try_into().ok()).unwrap_or(u64::MAX));
    }
    // The last `@` starts a span, unless nothing follows it.
    let whole = &text[..text.find_byte(b',').unwrap_or(text.len())];
    let span_start = if whole.ends_with(b"@") { None } else { whole.rfind_byte(b'@') };
    let value = &whole[..span_start.unwrap_or(whole.len())];
    *text = &text[value.len()..];
    Value::Text(value.to_vec())
}

fn take_span(text: &mut &[u8], size: u64) -> Result<Span, Exit> {
    let take_number = |text: &mut &[u8]| {
        let (number, rest) = leading_digits(text);
        *text = rest;
        number.unwrap_or(0)
    };
    let start = take_number(text);
    if !skip(text, b"-") {
        return Ok(Span { start, len: size });
    }
    let last = take_number(text).checked_sub(start).ok_or_else(|| bad_byte_count(b"_L"))?;
    Ok(Span { start, len: last.saturating_add(1) })
}
