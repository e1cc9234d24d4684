//! The text applets beside the system's GNU tools, on seeded random options and inputs.

mod common;
#[path = "known_differences/text.rs"]
mod known_differences;

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;
use common::samples::{self, ASCII, BROKEN, CONTROLS, Feed, WIDE, WIDE_SPACES, pick};
use fastrand::Rng;

struct Case {
    applet: &'static str,
    arguments: Vec<Vec<u8>>,
    is_utf8: bool,
    input: Vec<u8>,
}

impl Case {
    fn random(rng: &mut Rng, applet: &'static str, options: &[&str], operands: &[&str]) -> Self {
        let mut arguments: Vec<Vec<u8>> = Vec::new();
        for _ in 0..rng.usize(..4) {
            let count = pick(
                rng,
                &[
                    "0", "1", "1", "2", "3", "7", "20", "70", "500", "1K", "+1", "+4", "+90", "-0", "-1",
                    "-3", "-60",
                ],
            );
            let small = pick(rng, &["0", "1", "1", "2", "3", "70"]);
            let option = pick(rng, options).replace("COUNT", count).replace("SMALL", small);
            arguments.extend(option.split(' ').map(Vec::from));
        }
        for operand in pick(rng, operands).split_whitespace() {
            arguments.push(operand.into());
        }
        let kinds = [ASCII, WIDE, WIDE_SPACES, CONTROLS, BROKEN];
        let pieces = kinds[..rng.usize(1..=kinds.len())].concat();
        let mut input = samples::lines(rng, &pieces);
        if arguments.contains(&b"-z".to_vec()) {
            samples::swap_newline_and_nul(&mut input);
        }
        Self { applet, arguments, is_utf8: rng.bool(), input }
    }
}

/// Draws until the case is one that the system's version and the reference agree on, and compares.
fn compare(usual_cases: u64, draw: impl Fn(&mut Rng) -> Case) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("folder")).unwrap();
    common::for_seeds(usual_cases, |rng| {
        let case = std::iter::repeat_with(|| draw(rng))
            .find(|case| known_differences::find(case).is_none())
            .unwrap();
        fs::write(folder.path().join("f"), &case.input).unwrap();
        let (feed, tuning) = (Feed::random(rng), common::random_tuning(rng));
        let observe = |mut command: std::process::Command| {
            command.args(case.arguments.iter().cloned().map(OsString::from_vec)).envs(tuning.clone());
            command.env("LC_ALL", if case.is_utf8 { "C.UTF-8" } else { "C" });
            let (output, consumed) = feed.run(command, &case.input, folder.path());
            let consumed =
                consumed.filter(|_| output.status.success() && known_differences::agrees_on_offset(&case));
            // An offset past the end is as good as the end.
            let consumed = consumed.map(|consumed| consumed.min(case.input.len() as u64));
            (
                output.status.code(),
                bstr::BString::from(output.stderr),
                bstr::BString::from(output.stdout),
                consumed,
            )
        };
        let arguments: Vec<_> = case.arguments.iter().map(|argument| argument.as_bstr()).collect();
        assert_eq!(
            observe(common::ours_raw(case.applet)),
            observe(common::system_raw(case.applet)),
            "\n{} {arguments:?}, UTF-8: {}, {feed:?}, {tuning:?}",
            case.applet,
            case.is_utf8,
        );
    });
}

const SEVERAL: &[&str] = &["", "", "f", "f", "- f", "f f", "f missing f", "folder f", "f - -"];

#[test]
#[ignore = "needs GNU coreutils"]
fn cat() {
    let options = ["-n", "-b", "-s", "-E", "-T", "-v", "-A", "-e", "-t", "-u", "-ns", "--number", "--sq"];
    compare(500, |rng| Case::random(rng, "cat", &options, SEVERAL));
}

#[test]
#[ignore = "needs GNU coreutils"]
fn uniq() {
    let options = [
        "-c",
        "-c",
        "-d",
        "-u",
        "-D",
        "-i",
        "-z",
        "-f SMALL",
        "-sSMALL",
        "-w SMALL",
        "-SMALL",
        "+SMALL",
        "--group",
        "--group=prepend",
        "--group=append",
        "--group=both",
        "--all-repeated=prepend",
        "--all-repeated=separate",
    ];
    compare(800, |rng| Case::random(rng, "uniq", &options, &["", "f", "f -", "- -"]));
}

#[test]
#[ignore = "needs GNU coreutils"]
fn wc() {
    compare(500, |rng| Case::random(rng, "wc", &["-l", "-w", "-c", "-m", "-L", "-lw", "--chars"], SEVERAL));
}

const EXCERPT: &[&str] =
    &["-n COUNT", "-n COUNT", "-c COUNT", "--lines=COUNT", "-q", "-v", "-z", "-SMALL", "-SMALLc"];

#[test]
#[ignore = "needs GNU coreutils"]
fn head() {
    compare(500, |rng| Case::random(rng, "head", &[EXCERPT, &["-SMALLlq"]].concat(), SEVERAL));
}

#[test]
#[ignore = "needs GNU coreutils"]
fn tail() {
    compare(500, |rng| Case::random(rng, "tail", &[EXCERPT, &["+SMALL", "+SMALLl"]].concat(), SEVERAL));
}

#[test]
#[ignore = "needs GNU coreutils"]
fn quoting_of_names_and_values() {
    let pieces =
        [WIDE, BROKEN, &[b"\x01", b"\t", b"\n", b"\x7f", "\u{2019}".as_bytes(), b"'", b"'", b"x", b"x"]]
            .concat();
    compare(400, |rng| {
        let piece =
            |rng: &mut Rng| if rng.bool() { vec![rng.u8(b' '..=b'~')] } else { pick(rng, &pieces).to_vec() };
        let text: Vec<u8> = (0..rng.usize(..5)).flat_map(|_| piece(rng)).collect();
        let (applet, before) = pick(rng, &[("cat", "--"), ("head", "--"), ("tail", "-n")]);
        Case { applet, arguments: vec![before.into(), text], is_utf8: rng.bool(), input: Vec::new() }
    });
}

#[test]
#[ignore = "needs GNU coreutils"]
fn mistakes_in_options() {
    let words = [
        "--",
        "-",
        "-x",
        "-w",
        "-n",
        "-c",
        "-cx",
        "-w=1",
        "-n=1",
        "-1x",
        "--s",
        "--show-",
        "--skip",
        "--c",
        "--count=1",
        "--lines",
        "--bytes=",
        "--=",
        "--group=",
        "--group=s",
        "--all-repeated=x",
        "--q",
        "--sil",
        "--ver=",
        "--z",
        "f",
        "2",
        "1kB",
        "2MiB",
        "1x",
        "k",
        "1bB",
        " 1",
        "+",
        "1D",
        "--ch",
        "--max",
        "--no-such=1",
    ];
    compare(600, |rng| Case {
        applet: pick(rng, &["cat", "uniq", "wc", "head", "tail"]),
        arguments: (0..rng.usize(1..3)).map(|_| pick(rng, &words).into()).collect(),
        is_utf8: rng.bool(),
        input: samples::lines(rng, ASCII),
    });
}
