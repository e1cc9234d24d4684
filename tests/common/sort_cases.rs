//! Random options and lines for sort.

use fastrand::Rng;

use super::samples::{self, pick};

/// Options that define an order. Some mixes are errors.
pub fn options(rng: &mut Rng) -> Vec<String> {
    let mut options: Vec<String> = Vec::new();
    let kind = pick(
        rng,
        &["", "", "", "", "n", "n", "g", "h", "M", "V", "f", "d", "i", "df", "fV", "dV", "fh", "fM"],
    );
    let flags = ["b", "r", "s", "u", kind]
        .into_iter()
        .filter(|&flag| !flag.is_empty() && (flag == kind || rng.usize(..4) == 0));
    options.extend(flags.map(|flag| format!("-{flag}")));
    options.extend(
        pick(rng, &[None, None, Some("-t:"), Some("-t "), Some("-t."), Some("-t,")]).map(String::from),
    );
    for _ in 0..pick(rng, &[0, 0, 1, 1, 2, 3]) {
        let place = |rng: &mut Rng, bytes: &[&str]| {
            format!("{}{}{}", rng.usize(1..4), pick(rng, bytes), pick(rng, &["", "", "", "b"]))
        };
        let start = place(rng, &["", "", "", ".1", ".2", ".9"]);
        let end = if rng.usize(..3) > 0 {
            format!(",{}", place(rng, &["", "", "", ".0", ".1", ".12"]))
        } else {
            String::new()
        };
        let letters =
            pick(rng, &["", "", "", "r", "n", "nr", "g", "h", "hr", "M", "V", "Vr", "f", "d", "i", "fr"]);
        options.push(format!("-k{start}{end}{letters}"));
    }
    options
}

/// Lines whose fields are words, numbers, versions and months, with repeats and long shared starts.
pub fn lines(rng: &mut Rng) -> Vec<u8> {
    const PIECES: &str = "0|0|00|1|2|9|10|123456789012345|123456789012345|1234567890123456|99999999|-|-|+|.|.|,|,|1.5|1,000|1.000|.5|e3|E-2|K|k|M|m|G|\
        inf|0x1p3|Jan|feb|MAR|Mär|okt|déc.|maj|~|.tar|.gz|a|b|Z|rc|_| | | |\t|:|:";
    let pieces: Vec<&str> = PIECES.split('|').chain((rng.usize(..5) == 0).then_some("nan")).collect();
    let (in_ten, most_pieces) = (pick(rng, &[0, 0, 2, 8]), pick(rng, &[2, 4, 9]));
    let piece = |rng: &mut Rng| match rng.usize(..10) {
        roll if roll < in_ten => samples::collatable(rng),
        _ => pick(rng, &pieces).into(),
    };
    let mut lines: Vec<Vec<u8>> = vec![piece(rng).repeat(pick(rng, &[0, 0, 0, 9, 70, 300]))];
    let (most_lines, repeats_in_20) = (pick(rng, &[4, 12, 60, 250]), pick(rng, &[1, 5, 19]));
    for _ in 0..rng.usize(..most_lines) {
        let mut line = lines[rng.usize(..lines.len())].clone();
        if rng.usize(..20) >= repeats_in_20 {
            line.truncate(if rng.usize(..3) == 0 {
                line.len().saturating_sub(rng.usize(..4))
            } else {
                lines[0].len()
            });
            (0..rng.usize(..most_pieces)).for_each(|_| line.extend(piece(rng)));
        }
        lines.push(line);
    }
    let mut text = lines.join(&b'\n');
    text.extend(rng.bool().then_some(b'\n'));
    text
}
