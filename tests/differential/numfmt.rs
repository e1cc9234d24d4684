//! Cases for numfmt.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

const OPTIONS: &str = "--to=iec;--to=iec;--to=iec-i;--from=auto;--from=auto;--from=si;--from=iec;--round=up;\
    --round=down;--round=nearest;--round=towards-zero;--field=-;--field=2;--field=1,3-;-d:;--padding=9;--padding=-9;\
    --format=%.1f;--format=%.3f;--format=%.0f;--format=%.7f;--format=%012f;--format=%%%f%%;--grouping;--from-unit=512;\
    --to-unit=3;--to-unit=Ki;--header;--header=2;--field=0;--from=x;--padding=0;--format=%d";
/// 9.1 lacks these, or does otherwise with them.
const NEWER_OPTIONS: &str = "--to=si;--to=si;--to=si;--from=iec-i;--delimiter=;-d\u{2003};--suffix=B;--suffix=€;\
    --format=%.25f;--format=%'020f;--format=<%-11.2f>;--format=%300f;--unit-separator=_;--unit-separator=;\
    --unit-separator= ;--debug;-z";
const STRAYS: [&str; 11] =
    [" ", "\u{a0}", "\u{2003}", "\u{202f}", "\u{2060}", "_", "B", "x", "\t", "\0", "-"];

/// A number that is often beside a power of the base, where rounding carries.
fn number(rng: &mut Rng, point: char, most_bits: u32) -> String {
    let is_exact = oracle::is_exact();
    let bits = pick(rng, if is_exact { &[12, 40, 40, 70, 115] } else { &[12, 24] }).min(most_bits);
    let whole = match rng.usize(..3) {
        0 => rng.u128(..1 << bits) >> rng.u32(..bits),
        1 => {
            pick(rng, &[1000_u128, 1024]).pow(rng.u32(..bits / 10)) * pick(rng, &[1, 5, 10, 999, 1023])
                + rng.u128(..3)
                - 1
        }
        _ => rng.u128(..9999) * 10_u128.pow(rng.u32(..bits / 5)),
    };
    let fraction = if rng.usize(..4) == 0 { format!("{point}{}", rng.u32(..2000)) } else { String::new() };
    let unit = pick(rng, if is_exact { &["", "", "", "k", "M", "Ki", "E"] } else { &["", "", "", "K"] });
    let mut text = format!("{}{whole}{fraction}{unit}", pick(rng, &["", "", "-"]));
    if is_exact && rng.usize(..6) == 0 {
        let stray = pick(rng, &STRAYS);
        // GNU numfmt takes a thousands separator among the decimals for a digit.
        let last = text.find(point).filter(|_| stray == "\u{202f}").unwrap_or(text.len());
        text.insert_str(rng.usize(..=last), stray);
    }
    text
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let locale = pick(rng, &["C", "C.UTF-8", "en_US.UTF-8", "de_DE.UTF-8", "cs_CZ.UTF-8", "fr_FR"]);
    let point = if locale.starts_with(['C', 'e']) { '.' } else { ',' };
    let newer = if oracle::is_exact() { NEWER_OPTIONS } else { "" };
    let options: Vec<_> = OPTIONS.split(';').chain(newer.split_terminator(';')).collect();
    let mut arguments =
        vec![format!("--invalid={}", pick(rng, &["warn", "warn", "fail", "ignore", "abort"]))];
    arguments.extend((0..rng.usize(..6)).map(|_| pick(rng, &options).into()));
    let gaps =
        ["\n", "\n", "\n", " ", "   ", ":", if oracle::is_exact() { "\u{2003}\u{2003}" } else { "\n" }];
    let count = pick(rng, &[1, 3, 30, 300]);
    // GNU numfmt prints no unit, but `(error)`, for a number that rounds up past 999Q.
    let most_bits = if arguments.iter().any(|argument| argument == "--to=si") { 40 } else { u128::BITS };
    let mut input: String = (0..count).map(|_| number(rng, point, most_bits) + pick(rng, &gaps)).collect();
    // 9.1 takes no blank after a number, and ends the last line even if the input does not.
    if !oracle::is_exact() {
        input = input.trim_end().to_owned() + "\n";
    }
    if rng.usize(..8) == 0 && !input.contains('\0') {
        arguments.extend(["--"].into_iter().chain(input.lines().take(5)).map(String::from));
    }

    let case = Case::new("numfmt", arguments.into_iter().map(Vec::from).collect(), locale, input.into());
    let has_header = case.has("--header") || case.has("--header=2");
    // GNU numfmt cuts a header line short at a NUL, and drops its end too.
    let cuts_header = has_header && (case.input.contains(&0) || case.has("-z"));
    // In 9.1, a negative padding makes later ones align left too.
    let is_newer = case.has("--padding=-9") && case.has("--padding=9");
    (!cuts_header && (oracle::is_exact() || !is_newer)).then_some(case)
}
