//! Random options, formats and inputs, against util-linux's hexdump.
//! They stay clear of what `tests/known_differences/hexdump.md` lists.

use std::fs;
use std::path::Path;
use std::process::Output;

use bstr::ByteSlice;
use fastrand::Rng;

use crate::common::samples::pick;
use crate::common::{self, for_seeds, random_tuning};
use crate::{oracle, random_bytes};

const DISPLAYS: [&str; 8] = ["-b", "-c", "-C", "-C", "-d", "-o", "-x", "--canon"];

/// Usually one of `good`, and sometimes one of `bad`.
fn mostly<'a>(rng: &mut Rng, good: &[&'a str], bad: &[&'a str]) -> &'a str {
    let choices = if rng.u8(..60) == 0 { bad } else { good };
    pick(rng, choices)
}

fn random_color(rng: &mut Rng, letters: &str, size: &str) -> String {
    let empty_span = if oracle::is_exact() { "@5-4" } else { "@9-2" };
    let rule = |rng: &mut Rng| {
        let name = mostly(rng, &["red", "blue", "!green", "yellow", "!bold"], &["pink", ""]);
        let (value, span) = match (letters.get(..2), size) {
            (Some("_A"), _) => ("", ""),
            (Some("_a"), _) => (pick(rng, &["", ":0x10", ":020"]), pick(rng, &["", "@16"])),
            (_, "1" | "2" | "4") => (
                mostly(rng, &["", "", ":0x0", ":0141", ":0x6261"], &[":a", ":ab", ":"]),
                mostly(rng, &["", "", "@2", "@0-1", "@3-40"], &["@9-2", empty_span]),
            ),
            _ => ("", ""),
        };
        format!("{name}{value}{span}")
    };
    format!("_L[{}]", (0..rng.usize(1..3)).map(|_| rule(rng)).collect::<Vec<_>>().join(","))
}

/// The name of a conversion, and a byte count that suits it.
fn random_letters(rng: &mut Rng) -> (&'static str, &'static str) {
    match rng.u8(..12) {
        0..5 => (
            pick(rng, &["d", "i", "o", "u", "x", "x", "X"]),
            mostly(rng, &["", "1", "1", "2", "4", "8"], &["3"]),
        ),
        5 => (pick(rng, &["e", "E", "f", "g", "G"]), mostly(rng, &["", "4", "8"], &["2", "16"])),
        6..9 => (
            mostly(rng, &["c", "_c", "_p", "_u"], &["z", "%", "ld", "_q", "n", "*d"]),
            mostly(rng, &["", "1"], &["2"]),
        ),
        9 => ("s", pick(rng, &["", "1", "3", "8"])),
        _ => (
            mostly(rng, &["_ad", "_ao", "_ax", "_ax", "_Ad", "_Ax"], &["_aX", "_Az"]),
            pick(rng, &["", "", "", "2"]),
        ),
    }
}

fn random_conversion(rng: &mut Rng, letters: &str, size: &str) -> String {
    let flags = pick(rng, &["", "", "", "0", "0", "0", "-", "#", "+", " ", "#0", "-0", "+ ", "0+", "#-"]);
    let width = pick(rng, &["", "", "1", "2", "2", "3", "4", "5", "6", "8", "16", "40"]);
    let precision = match (letters, size) {
        ("s", "") => mostly(rng, &[".0", ".1", ".5"], &["", "."]),
        ("s", _) => pick(rng, &[".", ".1"]),
        _ => pick(rng, &["", "", "", "", "", ".", ".0", ".2", ".3", ".7", ".35"]),
    };
    format!("%{flags}{width}{precision}{letters}")
}

fn random_unit(rng: &mut Rng) -> String {
    let (letters, size) = random_letters(rng);
    let mut text = pick(rng, &["", "", " ", "0x", "é"]).to_string();
    if rng.u8(..6) > 0 {
        text += &random_conversion(rng, letters, size);
        if rng.u8(..8) == 0 {
            text += &random_color(rng, letters, size);
        } else if rng.u8(..8) == 0 {
            text += pick(rng, &[" %_ad", "%3_ax", "|%02x", "%_p"]);
        }
    }
    text +=
        pick(rng, &["", " ", " ", ", ", r"\n", r"|\n", r" \t", r"\a\b\f\r\v", r"\\", r"\0", r"\tab", r"\q "]);
    let iterations = pick(rng, &["", "", "", "0", "1", "2", "3", "4", "8", "16"]);
    let counts = match (iterations, size) {
        ("", "") => String::new(),
        (_, "") => format!("{iterations}{}", mostly(rng, &[" ", "/", "/ "], &[""])),
        _ => format!(
            "{iterations}{}{size}{}",
            pick(rng, &["/", "/", " / ", "//", " /"]),
            mostly(rng, &[" ", "\t"], &[""])
        ),
    };
    format!("{counts}\"{text}\"")
}

fn random_format(rng: &mut Rng) -> String {
    let units: Vec<String> = (0..rng.usize(1..4)).map(|_| random_unit(rng)).collect();
    units.join(pick(rng, &[" ", " ", "", "  "])) + mostly(rng, &["", " "], &[" x", " 2", " \"", "/"])
}

fn random_size(rng: &mut Rng, most: usize) -> String {
    let value = rng.usize(..=most);
    match rng.u8(..8) {
        0 => format!("{value:#x}"),
        1 => format!("0{value:o}"),
        2 => {
            let number =
                pick(rng, &["0", "1", " +2", "0.01", "0.03", "1.", "0.10", "0.257", "0x1", "-1", "", "08"]);
            format!("{number}{}", pick(rng, &["k", "K", "KB", "KiB", "kb", "M", "", "B", "KIB", "E"]))
        }
        _ => value.to_string(),
    }
}

fn random_options(rng: &mut Rng, directory: &Path, can_seek: bool, most: usize) -> Vec<String> {
    let mut options: Vec<Vec<String>> = Vec::new();
    for index in 0..rng.choice([0, 1, 1, 1, 1, 2, 2, 3]).unwrap() {
        options.push(match rng.u8(..10) {
            0..3 => vec![pick(rng, &DISPLAYS).into()],
            3 => {
                let text = format!("# note\n\n  {}\n{}", random_format(rng), random_format(rng));
                fs::write(directory.join(format!("format{index}")), text).unwrap();
                vec!["-f".into(), format!("format{index}")]
            }
            _ => vec!["-e".into(), random_format(rng)],
        });
    }
    let bad_mode = if oracle::is_exact() { "-Lred" } else { "-y" };
    let others = [
        vec!["-v".into()],
        vec![
            mostly(rng, &["-Lalways", "--color=ALWAYS", "-L", "-L=never"], &[bad_mode, "-y", "--two"]).into(),
        ],
        vec!["-n".into(), random_size(rng, most)],
        if can_seek { vec!["-s".into(), random_size(rng, most / 2)] } else { Vec::new() },
    ];
    options.extend(others.into_iter().filter(|_| rng.u8(..5) < 2));
    rng.shuffle(&mut options);
    options.concat()
}

/// The status, the output and the diagnostics, readable when they differ.
fn outcome(output: &Output) -> (i32, &bstr::BStr, &bstr::BStr) {
    (output.status.code().expect("hexdump was killed"), output.stderr.as_bstr(), output.stdout.as_bstr())
}

#[test]
#[ignore = "needs bsdextrautils"]
fn agrees_with_the_system() {
    let directory = tempfile::tempdir().unwrap();
    for_seeds(1000, |rng| {
        let most = rng.choice([20, 100, 100, 1000, 1000, 20_000]).unwrap();
        let mut names: Vec<&str> = ["a", "b", "c"][..rng.choice([0, 0, 1, 1, 1, 2, 3]).unwrap()].into();
        for name in names.iter().chain(&["input"]) {
            fs::write(directory.path().join(name), random_bytes(rng, most)).unwrap();
        }
        if !names.is_empty() && rng.u8(..10) == 0 {
            names.insert(rng.usize(..=names.len()), "missing");
        }
        let is_piped = names.is_empty() && rng.bool();
        let options = random_options(rng, directory.path(), !is_piped, most);
        let line = if is_piped { r#"/bin/cat input | hexdump "$@""# } else { r#"exec hexdump "$@" <input"# };
        let locale = pick(rng, &["C", "C.UTF-8"]);
        let tuning = random_tuning(rng);
        let mut theirs = common::script(&[], directory.path(), line);
        theirs.env("PATH", oracle::search_path());
        let [ours, theirs] =
            [common::script(&["hexdump"], directory.path(), line), theirs].map(|mut command| {
                command.env("LC_ALL", locale).envs(tuning.clone());
                command.arg("bash").args(&options).args(&names).output().unwrap()
            });
        assert_eq!(outcome(&ours), outcome(&theirs), "{options:?} {names:?} {locale} {tuning:?}");
    });
}
