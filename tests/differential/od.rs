//! Cases for od.

use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::{self, ASCII, BROKEN, CONTROLS, WIDE, pick};
use crate::oracle;

const OPTIONS: &str = "-Ad -Ax -Ao -An -An -v -v -jSMALL -j0x11 -j017 -j1b -NSMALL -N33 -N0xff -N1K -w -w1 -w6 -w8 -w24 \
    -w48 -w100 -w4096 --endian=big --endian=big --endian=l --traditional";
const SHORTHANDS: &str = "-a -b -c -d -f -i -l -o -s -x -B -D -e -F -h -H -I -L -O -X";
const MISTAKES: &str =
    "-Aq -jx -j1x -N1Y --read=1.5 --skip=-1 -wx -w1k -S08 --str=k1 --endian=m --s -tq -tx3 -tf1 -tczz";
const TRADITIONAL: &[&str] =
    &["+3", "f 12", "f +0x10", "- 9", "f 1b", "f +x", "4", "4 20", "f 4 20", "f 0x4 +0", "f f 1", "f 1 2 3"];

fn random_type(rng: &mut Rng) -> String {
    let (letters, sizes): (&[&str], &[&str]) = match rng.usize(..8) {
        0 | 1 => (&["a", "c", "c"], &[""]),
        // 9.1 has no floats of 16 bits.
        2 if oracle::is_exact() => (&["f"], &["H", "B", "2"]),
        2 | 3 => (&["f"], &["", "F", "D", "L", "4", "8", "16"]),
        _ => (&["d", "o", "u", "x"], &["", "1", "1", "2", "4", "8", "C", "S", "I", "L"]),
    };
    [pick(rng, letters), pick(rng, sizes), pick(rng, &["", "", "z"])].concat()
}

/// Any bytes, runs that are squeezed, and numbers that are short in decimal or lie at the edge of a type.
fn random_bytes(rng: &mut Rng) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..rng.usize(..8) {
        let len = pick(rng, &[3, 8, 16, 16, 64, 64, 800]);
        let short = f64::from(rng.i16(..)) * 10_f64.powi(rng.i32(-12..20));
        match rng.usize(..7) {
            0 | 1 => bytes.extend((0..len).map(|_| rng.u8(..))),
            2 => bytes.extend(vec![pick(rng, &[0, 0, b'a', 0xff]); len]),
            3 => bytes.extend((0..len).map(|_| pick(rng, &[0, 0, 0, 1, 0x7f, 0x80, 0xff]))),
            4 => bytes
                .extend([short as f32, f32::from_bits(rng.u32(..512) << 23)].map(f32::to_le_bytes).concat()),
            5 => bytes.extend([short, f64::from_bits(rng.u64(..4096) << 52)].map(f64::to_le_bytes).concat()),
            _ => {
                bytes.extend(samples::lines(rng, &[ASCII, CONTROLS, WIDE, BROKEN].concat()).iter().take(len))
            }
        }
    }
    bytes
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let is_traditional = rng.usize(..6) == 0;
    let mut case = match is_traditional {
        true => Case::random(
            rng,
            "od",
            ["--traditional", "--traditional", "-c", "-An", "-Ax", "-N9"],
            TRADITIONAL,
        ),
        false => Case::random(rng, "od", OPTIONS.split_whitespace(), SEVERAL),
    };
    let word =
        |rng: &mut Rng, words: &str| pick(rng, &words.split_whitespace().collect::<Vec<_>>()).to_owned();
    let finds_strings = rng.usize(..8) == 0;
    let mut added = Vec::new();
    if finds_strings {
        added.push(word(rng, "-S0 -S1 -S2 -S5 --strings --strings=70"));
    }
    for _ in 0..if finds_strings { 0 } else { pick(rng, &[0, 1, 1, 1, 2, 3]) } {
        added.push(match rng.usize(..40) {
            0 => word(rng, MISTAKES),
            1..12 => word(rng, SHORTHANDS),
            12..16 => format!("-t{}{}", random_type(rng), random_type(rng)),
            _ => format!("-t{}", random_type(rng)),
        });
    }
    case.arguments.splice(..0, added.into_iter().map(Vec::from));
    if finds_strings {
        samples::swap_newline_and_nul(&mut case.input);
    } else {
        case.input = random_bytes(rng);
    }
    case.locale = pick(rng, &["C", "C", "C.UTF-8", "de_DE.UTF-8", "fr_FR"]);
    let has = |start: &str| case.arguments.iter().any(|argument| argument.starts_with(start.as_bytes()));
    let limits_strings = finds_strings && has("-N");
    let has_failure = case.has("directory") || case.has("missing");
    let differs = if oracle::is_exact() {
        // 9.11 prints empty strings for ever at the limit, and invents a block of zeros after a file that fails.
        (limits_strings && case.has("-S0")) || (has_failure && (limits_strings || !finds_strings))
    } else {
        // 9.1 dropped a string that the limit cut, and printed an address after nothing but a failure.
        limits_strings || ((has_failure || is_traditional) && case.input.is_empty())
    };
    // How far it reads once no string fits before the limit is not defined.
    (!differs).then_some(Case { compares_offset: !limits_strings, ..case })
}
