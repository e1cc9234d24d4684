//! Cases for base32, base64 and basenc.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

pub fn base32(rng: &mut Rng) -> Option<Case> {
    draw(rng, "base32", "--base32")
}

pub fn base64(rng: &mut Rng) -> Option<Case> {
    draw(rng, "base64", "--base64")
}

pub fn basenc(rng: &mut Rng) -> Option<Case> {
    let names = "--base64 --base64url --base58 --base32 --base32hex --base16 --base2msbf --base2lsbf --z85";
    let encoding = pick(rng, &names.split(' ').collect::<Vec<_>>());
    (encoding != "--base58" || oracle::is_exact()).then(|| draw(rng, "basenc", encoding))?
}

fn random_bytes(rng: &mut Rng, encoding: &str) -> Vec<u8> {
    // The reference takes quadratic time in base 58.
    let longest = if encoding == "--base58" { 600 } else { 40_000 };
    let most = pick(rng, &[2, 6, 6, 12, 12, 70, 300, 300, longest]);
    let len = rng.usize(..most);
    let len = if encoding == "--z85" && rng.usize(..8) > 0 { len / 4 * 4 } else { len };
    let zeros = pick(rng, &[0, 0, 0, 1, 3]);
    (0..len).map(|index| if index < zeros { 0 } else { rng.u8(..) }).collect()
}

/// What the reference makes of random bytes.
fn encoded(rng: &mut Rng, encoding: &str) -> Vec<u8> {
    let mut command = assert_cmd::Command::from_std(oracle::command("basenc"));
    command.args([encoding, pick(rng, &["-w0", "-w76", "-w64", "-w1", "-w7"])]);
    command.write_stdin(random_bytes(rng, encoding)).output().unwrap().stdout
}

/// Changes, adds or drops a few bytes, often near the end.
fn damage(rng: &mut Rng, text: &mut Vec<u8>) {
    for _ in 0..pick(rng, &[0, 1, 1, 1, 2, 5]) {
        let reach = pick(rng, &[text.len(), text.len().min(9)]);
        let index = text.len() - rng.usize(..=reach);
        let (any, symbol) = (rng.u8(..), pick(rng, b"01AQaf7#+/-_"));
        let byte = pick(rng, &[any, symbol, b'=', b'=', b'\n', b'\r', b' ']);
        match rng.usize(..7) {
            0 => text.truncate(index),
            1 => text.retain(|&byte| byte != b'='),
            2 if index < text.len() => _ = text.remove(index),
            3 | 4 if index < text.len() => text[index] = byte,
            _ => text.insert(index, byte),
        }
    }
}

fn draw(rng: &mut Rng, applet: &'static str, encoding: &str) -> Option<Case> {
    let options = "-w SMALL;-w4;-w 64;-w129;--wrap=5121;-w 9223372036854775807;-i;--ig;-w COUNT";
    let operands = ["", "", "", "f", "f", "f", "f", "-", "-", "missing", "directory", "f f"];
    let mut case = Case::random(rng, applet, options.split(';'), &operands);
    if applet == "basenc" {
        case.arguments.insert(0, encoding.into());
    }
    if rng.usize(..3) == 0 {
        case.input = random_bytes(rng, encoding);
        // If it fails, the reference leaves out the newline after a full line.
        let fails_late =
            encoding == "--z85" && case.input.len() > 30 << 10 && !case.input.len().is_multiple_of(4);
        return (!fails_late).then_some(case);
    }
    case.arguments.insert(0, pick(rng, &["-d", "-d", "-di"]).into());
    case.input = (0..pick(rng, &[1, 1, 1, 2, 3])).flat_map(|_| encoded(rng, encoding)).collect();
    // 9.1 has other rules for padding and unused bits.
    if oracle::is_exact() {
        damage(rng, &mut case.input);
    }
    let has_stray_letter =
        encoding == "--base32hex" && case.input.iter().any(|byte| matches!(byte, b'W'..=b'Z'));
    (!has_stray_letter).then_some(case)
}
