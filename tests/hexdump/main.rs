//! hexdump, through the real binary.

#[path = "../common/mod.rs"]
mod common;
#[path = "../differential/oracle.rs"]
mod oracle;

mod dialects;
mod differential;
mod display;
mod highlight;
mod patch;
mod reverse;
mod stream;

use assert_cmd::assert::Assert;
use bstr::ByteSlice;
use common::samples::{utf16be, utf16le};
use fastrand::Rng;

fn run_script(text: &str) -> Assert {
    common::run_script(&["hexdump"], text)
}

/// Runs hexdump on `input`.
fn hexdump(arguments: &[&str], input: impl AsRef<[u8]>) -> Assert {
    common::ours("hexdump").args(arguments).write_stdin(input.as_ref()).assert()
}

/// What a run that must succeed in silence prints.
fn output_of(arguments: &[&str], input: impl AsRef<[u8]>) -> Vec<u8> {
    hexdump(arguments, input).success().stderr("").get_output().stdout.clone()
}

/// Noise, text, zeros and repeated patterns, about `most` bytes at the longest.
fn random_bytes(rng: &mut Rng, most: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..rng.usize(..6) {
        let len = rng.usize(..=most / 5);
        let pattern: Vec<u8> = match rng.u8(..4) {
            0 => vec![0],
            1 => (0..rng.choice([1, 2, 3, 16]).unwrap()).map(|_| rng.u8(..)).collect(),
            2 => (0..len).map(|_| rng.choice(*b"ab0 |*:\n\t\0").unwrap()).collect(),
            _ => (0..len).map(|_| rng.u8(..)).collect(),
        };
        bytes.extend(pattern.iter().cycle().take(len));
    }
    bytes
}

/// The dump after a trip through a terminal, an editor, a mail or another system.
fn as_pasted(rng: &mut Rng, dump: &[u8]) -> Vec<u8> {
    let margin = rng.choice(["", "    ", "\t", "> ", "> > "]).unwrap();
    let terminator = rng.choice(["\n", "\r\n", "\r", " \n\n"]).unwrap();
    let is_upper = rng.u8(..4) == 0;
    let space = rng.choice([" ", " ", "\u{a0}"]).unwrap();
    let wrappers = ["", "```console", "# as seen today", "$ xxd f > out", "[me@host src]$ ", "(gdb) x/9xb p"];
    let [before, after] = [(); 2].map(|()| match rng.choice(wrappers) {
        Some(wrapper) if !dump.is_empty() => wrapper,
        _ => "",
    });
    let mut text = rng.choice(["", "\u{feff}"]).unwrap().to_string();
    let rows = dump.to_str().unwrap().lines().map(|line| match is_upper && !line.contains(['\x1b', ',']) {
        true => line.to_uppercase(),
        false => line.into(),
    });
    for line in [before.into()].into_iter().chain(rows).chain([after.into()]) {
        text += &format!("{margin}{}{terminator}", line.replace(' ', space));
    }
    match rng.u8(..4) {
        0 if !dump.is_empty() => utf16le(&text),
        1 if !dump.is_empty() => utf16be(&text),
        _ => text.into(),
    }
}
