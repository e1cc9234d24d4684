//! The encodings against their standards' examples, and against a naive model.

use fastrand::Rng;

use crate::common::samples::pick;
use crate::{common, expect_on_any_path};

const LETTERS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

fn expect_both_ways(encoding: &str, bytes: &[u8], text: &str) {
    common::ours("basenc")
        .args([encoding, "-w0"])
        .write_stdin(bytes)
        .assert()
        .success()
        .stdout(text.to_owned());
    common::ours("basenc").args([encoding, "-d"]).write_stdin(text).assert().success().stdout(bytes.to_vec());
}

#[test]
fn the_published_vectors_hold() {
    // RFC 4648 encodes each start of "foobar".
    for (encoding, texts) in [
        ("--base64", " Zg== Zm8= Zm9v Zm9vYg== Zm9vYmE= Zm9vYmFy"),
        ("--base32", " MY====== MZXQ==== MZXW6=== MZXW6YQ= MZXW6YTB MZXW6YTBOI======"),
        ("--base32hex", " CO====== CPNG==== CPNMU=== CPNMUOG= CPNMUOJ1 CPNMUOJ1E8======"),
        ("--base16", " 66 666F 666F6F 666F6F62 666F6F6261 666F6F626172"),
    ] {
        texts
            .split(' ')
            .enumerate()
            .for_each(|(len, text)| expect_both_ways(encoding, &b"foobar"[..len], text));
    }
    expect_both_ways("--z85", b"\x86\x4f\xd2\x6f\xb5\x59\xf7\x5b", "HelloWorld");
    expect_both_ways("--base58", b"Hello World!", "2NEpo7TZRRrLZSi2U");
    expect_both_ways("--base58", b"\0\0\x28\x7f\xb4\xcd", "11233QC4");
}

#[test]
fn a_long_number_in_base_58_comes_back() {
    let mut bytes = vec![0; 20_000];
    Rng::with_seed(0).fill(&mut bytes[3..]);
    let text = common::ours("basenc").arg("--base58").write_stdin(&*bytes).ok().unwrap().stdout;
    common::ours("basenc").args(["--base58", "-d"]).write_stdin(text).assert().success().stdout(bytes);
}

/// The text for `bytes`, made a bit at a time.
fn model(encoding: &str, bytes: &[u8]) -> Vec<u8> {
    let (symbols, group) = match encoding {
        "--base64" => (format!("{LETTERS}+/"), 4),
        "--base64url" => (format!("{LETTERS}-_"), 4),
        "--base32" => (format!("{}234567", &LETTERS[..26]), 8),
        "--base32hex" => (format!("0123456789{}", &LETTERS[..22]), 8),
        "--base16" => ("0123456789ABCDEF".into(), 2),
        "--z85" => (format!("0123456789{}{}.-:+=^!/*?&<>()[]{{}}@%$#", &LETTERS[26..52], &LETTERS[..26]), 5),
        _ => ("01".into(), 8),
    };
    let symbols = symbols.as_bytes();
    if encoding == "--z85" {
        let digits =
            |value: u32| [4, 3, 2, 1, 0].map(|power| symbols[(value / 85_u32.pow(power) % 85) as usize]);
        return bytes.as_chunks().0.iter().flat_map(|four| digits(u32::from_be_bytes(*four))).collect();
    }
    let order = if encoding == "--base2lsbf" { [0, 1, 2, 3, 4, 5, 6, 7] } else { [7, 6, 5, 4, 3, 2, 1, 0] };
    let bits: Vec<_> =
        bytes.iter().flat_map(|byte| order.map(|place| usize::from(byte >> place & 1))).collect();
    let width = symbols.len().ilog2() as usize;
    let value = |bits: &[usize]| bits.iter().fold(0, |value, bit| 2 * value + bit) << (width - bits.len());
    let mut text: Vec<_> = bits.chunks(width).map(|bits| symbols[value(bits)]).collect();
    text.resize(text.len().next_multiple_of(group), b'=');
    text
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    let names = "--base64 --base64url --base32 --base32hex --base16 --base2msbf --base2lsbf --z85";
    common::for_seeds(80, |rng| {
        let encoding = pick(rng, &names.split(' ').collect::<Vec<_>>());
        let most = pick(rng, &[10, 300, 3000, 9000]);
        let mut bytes = vec![0; rng.usize(..most) * if encoding == "--z85" { 4 } else { 1 }];
        rng.fill(&mut bytes);
        let text = model(encoding, &bytes);
        let width = pick(rng, &[1, 7, 64, 76, 128, 129, 6000]);
        let lines: Vec<u8> = text.chunks(width).flat_map(|line| [line, b"\n"].concat()).collect();
        expect_on_any_path(rng, &["basenc", encoding, &format!("-w{width}")], "C", &bytes, &lines);

        // Twice over, so that padding is also met in the middle.
        let (mut input, options) = (lines.repeat(2), pick(rng, &["-d", "-di"]));
        for _ in 0..rng.usize(..20) {
            let skipped = if options == "-di" { pick(rng, b"\0 \r~\xff") } else { b'\n' };
            let index = rng.usize(..=input.len());
            input.splice(index..index, vec![skipped; pick(rng, &[1, 1, 200])]);
        }
        expect_on_any_path(rng, &["basenc", encoding, options], "C", &input, &bytes.repeat(2));
    });
}

#[test]
fn bad_input_ends_the_output_at_the_same_byte_on_every_path() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(40, |rng| {
        let mut bytes = vec![0; 6000];
        rng.fill(&mut bytes);
        let (mut text, index) = (model("--base64", &bytes), rng.usize(..8000));
        text[index] = pick(rng, b"\0 !\xff");
        let directory = tempfile::tempdir().unwrap();
        let mut command = common::ours_raw("base64");
        command.arg("-d").envs(common::random_tuning(rng));
        let (output, _) = common::samples::Feed::random(rng).run(command, &text, directory.path());
        assert_eq!((output.status.code(), &*output.stderr), (Some(1), &b"base64: invalid input\n"[..]));
        assert!(output.stdout == bytes[..index * 6 / 8]);
    });
}
