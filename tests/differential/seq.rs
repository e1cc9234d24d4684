//! Cases for seq.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;

/// A number in one of the ways in which people write numbers. Some of them round.
fn spell(rng: &mut Rng, thousandths: i64) -> String {
    let value = thousandths as f64 / 1000.0;
    let text = match rng.usize(..16) {
        0 => format!("{value:e}"),
        1 => format!("{value:.*}", rng.usize(1..5)),
        2 => format!("{value:+07}"),
        3 => format!("{thousandths}{}", pick(rng, &["e-3", ".E-3", ".0e-3"])),
        4 if thousandths % 1000 == 0 => format!("{value}{}", pick(rng, &[".", "e0", ".e+0"])),
        5 if thousandths >= 0 && thousandths % 250 == 0 => format!("{:#x}p-2", thousandths / 250),
        6 if thousandths >= 0 && thousandths % 1000 == 0 => format!("{:#x}", thousandths / 1000),
        7 => format!(" {value}"),
        _ => value.to_string(),
    };
    if rng.bool() { text.replace("-0.", "-.") } else { text }
}

fn format(rng: &mut Rng) -> String {
    let parts: [&[&str]; 6] = [
        &["%", "%", "%", "n%", "%%%", "é %"],
        &["", "", "", "0", "0", "-", "+", " ", "#", "'", "0-", "+0"],
        &["", "", "3", "12"],
        &["", "", ".", ".0", ".1", ".2", ".14", ".25"],
        &["f", "f", "f", "g", "g", "g", "Lf", "F", "e", "E", "G", "a", "A", "d", ""],
        &["", "", "", "", "%%", ".txt", "0", "%"],
    ];
    parts.map(|choices| pick(rng, choices)).concat()
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let unit = pick(rng, &[1000, 1000, 1000, 250, 100, 1]);
    let near = pick(rng, &[0, 0, 0, 1000, -1000, 10_000, 1_000_000, -100_000, 10_000_000_000]);
    let first = near * 1000 + rng.i64(-30..30) * unit;
    let step = pick(rng, &[1, 1, 1, 2, 3, 7, 199, 201, 999, 1000, 4321]) * pick(rng, &[unit, unit, -unit]);
    let last = first + step * pick(rng, &[-1, 0, 1, 2, 5, 40, 40, 2500]) + pick(rng, &[0, 0, 0, unit, -1]);
    let numbers = match rng.usize(..4) {
        0 if last < 3_000_000 => vec![last],
        1 if last - first < 3_000_000 => vec![first, last],
        _ => vec![first, step, last],
    };
    let mut arguments: Vec<String> = Vec::new();
    for _ in 0..rng.usize(..3) {
        match rng.usize(..7) {
            0 | 1 => arguments.push(pick(rng, &["-w", "--eq", "-ws:"]).into()),
            2 | 3 => arguments.extend(["-s".into(), pick(rng, &["", ",", ", ", "-1", "000"]).into()]),
            4 | 5 => arguments.extend(["-f".into(), format(rng)]),
            _ => arguments.push(pick(rng, &["--", "--", "-w5", "x", "nan", "0", "-0", "1e9999"]).into()),
        }
    }
    // A stray number must not become the start of a long sequence.
    if numbers.len() < 3 && arguments.iter().any(|argument| argument.ends_with('0') && argument.len() < 3) {
        return None;
    }
    arguments.extend(numbers.into_iter().map(|number| spell(rng, number)));
    let locale = pick(rng, &["C", "C", "en_US.UTF-8", "de_DE.UTF-8", "fr_CA.UTF-8"]);
    Some(Case::new("seq", arguments.into_iter().map(Vec::from).collect(), locale, Vec::new()))
}
