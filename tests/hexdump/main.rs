//! hexdump, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod differential;
mod display;
mod highlight;
mod patch;
mod reverse;
mod stream;

use assert_cmd::assert::Assert;
use fastrand::Rng;

/// Runs hexdump on `input`.
fn hexdump(arguments: &[&str], input: impl AsRef<[u8]>) -> Assert {
    common::ours("hexdump").args(arguments).write_stdin(input.as_ref()).assert()
}

/// What a run that must succeed in silence prints.
fn output_of(arguments: &[&str], input: impl AsRef<[u8]>) -> Vec<u8> {
    hexdump(arguments, input).success().stderr("").get_output().stdout.clone()
}

/// Runs a bash script in a new, empty folder.
fn script(text: &str) -> Assert {
    let folder = tempfile::tempdir().unwrap();
    common::script(folder.path(), text).assert()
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
