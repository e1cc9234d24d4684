//! Cases for cksum, sum and the applets for one algorithm.

use std::collections::BTreeMap;
use std::sync::Mutex;

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::pick;
use crate::oracle;

/// What the file `g` holds, which the lists name.
const LISTED: &[u8] = b"alpha\n";
/// cksum's algorithms that can be checked, each with its options. 9.1 lacks those from sha2 on.
const DIGESTS: &str = "md5;sha1;sha224;sha256;sha384;sha512;sm3;blake2b;blake2b -l8;blake2b -l120;blake2b -l256;\
    sha2 -l224;sha2 -l384;sha3 -l224;sha3 -l256;sha3 -l384;sha3 -l512";

macro_rules! standalone {
    ($($applet:ident: $algorithm:literal,)*) => {$(
        pub fn $applet(rng: &mut Rng) -> Option<Case> {
            draw(rng, stringify!($applet), $algorithm)
        }
    )*};
}

standalone! {
    md5sum: "md5",
    sha1sum: "sha1",
    sha224sum: "sha224",
    sha256sum: "sha256",
    sha384sum: "sha384",
    sha512sum: "sha512",
}

pub fn b2sum(rng: &mut Rng) -> Option<Case> {
    let algorithm = pick(rng, &["blake2b", "blake2b -l8", "blake2b -l16", "blake2b -l256"]);
    draw(rng, "b2sum", algorithm)
}

pub fn cksum(rng: &mut Rng) -> Option<Case> {
    let algorithm = any_digest(rng);
    draw(rng, "cksum", algorithm)
}

pub fn sum(rng: &mut Rng) -> Option<Case> {
    let case = Case::random(rng, "sum", ["-r", "-s", "--sysv"], SEVERAL);
    // 9.1 takes a directory for an empty file.
    (oracle::is_exact() || !case.has("directory")).then_some(case)
}

fn any_digest(rng: &mut Rng) -> &'static str {
    let known = DIGESTS.split(';').take_while(|name| oracle::is_exact() || !name.starts_with("sha2 "));
    pick(rng, &known.collect::<Vec<_>>())
}

fn draw(rng: &mut Rng, applet: &'static str, algorithm: &str) -> Option<Case> {
    let case = if rng.usize(..3) == 0 {
        printing(rng, applet, algorithm)
    } else {
        checking(rng, applet, algorithm)
    }?;
    // The reference's cksum skips 4 or 8 hex digits, which are as many as base 64 would have.
    let is_short_hex = |word: &[u8]| matches!(word.len(), 4 | 8) && word.iter().all(u8::is_ascii_hexdigit);
    let has_short_hex = case.input.split(|byte| b" \t\n\0\\".contains(byte)).any(is_short_hex);
    let checks_blake2b = case.has("-c") && (case.has("-ablake2b") || case.has("blake2b"));
    (!checks_blake2b || !has_short_hex).then_some(case)
}

fn printing(rng: &mut Rng, applet: &'static str, algorithm: &str) -> Option<Case> {
    let chosen = format!("-a {algorithm}");
    let mut options = vec!["-z", "--tag"];
    match (applet, oracle::is_exact()) {
        ("cksum", false) => options.extend(["--untagged", &chosen, &chosen, "-absd", "-asysv"]),
        ("cksum", true) => {
            options.extend(["--untagged", "--base64", "--raw", "-absd", "-asysv", "-acrc32b"].repeat(2));
            options.extend(
                [&*chosen; 12].into_iter().chain(["-b", "-t", "-l COUNT", "-l256", "-asha2", "-asha"]),
            );
        }
        ("b2sum", true) => options.extend(["-b", "-t", "-l COUNT", "-l8", "-l 248", "-l512", "-l520"]),
        (_, true) => options.extend(["-b", "-t"]),
        (_, false) => options.push("-b"),
    }
    if oracle::is_exact() && rng.usize(..6) == 0 {
        options.extend([
            "-c",
            "-c",
            "-w",
            "--quiet",
            "--status",
            "--strict",
            "--ignore-missing",
            "--s",
            "--b",
        ]);
    }
    let many = "f g missing directory ".repeat(9) + "- f";
    let case = Case::random(rng, applet, options, &[SEVERAL, &["f", "g", &many]].concat());
    // 9.1 has other words for a length that does not apply.
    let is_old = case.has("directory") || chosen.contains("-l") && (case.has("-absd") || case.has("-asysv"));
    (oracle::is_exact() || !is_old).then_some(case)
}

/// The tag and the digest that the reference gives for [`LISTED`].
fn tag_and_digest(options: String) -> (String, String) {
    static KNOWN: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap();
    let line = known.entry(options).or_insert_with_key(|options| {
        let mut command = assert_cmd::Command::from_std(oracle::command("cksum"));
        let printed = command.arg("-a").args(options.split(' ')).write_stdin(LISTED).ok().unwrap().stdout;
        String::from_utf8(printed).unwrap()
    });
    let (tag, digest) = line.trim_end().split_once(" (-) = ").unwrap();
    (tag.into(), digest.into())
}

fn random_line(rng: &mut Rng, algorithm: &str) -> Vec<u8> {
    let is_exact = oracle::is_exact();
    let notation = if is_exact && rng.usize(..5) == 0 { " --base64" } else { "" };
    let (tag, mut digest) = tag_and_digest(format!("{algorithm}{notation}"));
    match rng.usize(..12) {
        0 => digest.make_ascii_uppercase(),
        1 => digest.replace_range(..1, "0"),
        _ => {}
    }
    // 9.1 does not quote names, such as those that a line in the reversed form gives the lines after it.
    let odd_names = ["-", "a b", "a\\\\b", "a\\nb", "a\\", "g) = (", " g", "*g", "é", "a:b", ""];
    let name = match is_exact && rng.usize(..5) == 0 {
        true => pick(rng, &odd_names),
        false => pick(rng, &["g", "g", "g", "g", "g", "./g", "missing", "g/x"]),
    };
    let line = match rng.usize(..16) {
        0 => pick(rng, &["", "# note", "junk", " "]).into(),
        1 if is_exact => format!("{digest} {name}"),
        2 | 3 => format!("{digest} *{name}"),
        4..9 => format!("{digest}  {name}"),
        9 if is_exact => format!("{tag}({name})= {digest}"),
        10 if is_exact => {
            let bits = pick(rng, &[8, 64, 128, 224, 256, 512]);
            let family = pick(rng, &[tag.split('-').next().unwrap(), "SHA2"]);
            format!("{family}-{bits} ({name}) = {}", &digest[..digest.len().min(bits / 4)])
        }
        _ => format!("{tag} ({name}) = {digest}"),
    };
    let mut line = [pick(rng, &["", "", "", "", "\\", " \t"]), &line].concat().into_bytes();
    if is_exact && rng.usize(..5) == 0 {
        let (index, byte) = (rng.usize(..=line.len()), pick(rng, b" \t\0\r\\()=*-0g"));
        let index = pick(rng, &[index, index % 12, line.len() - index % 6]).min(line.len());
        match rng.usize(..4) {
            0 => line.truncate(index),
            1 if index < line.len() => _ = line.remove(index),
            _ => line.insert(index, byte),
        }
    }
    line.extend(pick(rng, &["\n", "\n", "\n", "\r\n"]).bytes());
    line
}

fn checking(rng: &mut Rng, applet: &'static str, algorithm: &str) -> Option<Case> {
    let options = ["-w", "-w", "--quiet", "--status", "--strict", "--ignore-missing"];
    let mut case = Case::random(rng, applet, options, SEVERAL);
    case.arguments.insert(0, "-c".into());
    let names_algorithm = applet == "cksum" && rng.bool();
    let name = algorithm.split(' ').next().unwrap();
    if names_algorithm {
        case.arguments.insert(0, format!("-a{name}").into());
    }
    case.other_input = LISTED.into();
    case.input.clear();
    for _ in 0..pick(rng, &[1, 1, 2, 3, 6, 60]) {
        let is_other = rng.usize(..6) == 0 && (applet != "cksum" || oracle::is_exact());
        let algorithm = if is_other { any_digest(rng) } else { algorithm };
        case.input.extend(random_line(rng, algorithm));
    }
    case.input.truncate(case.input.len() - rng.usize(..2));
    // The reference keeps what a tag says for the later lines, and then skips those that are otherwise.
    let has_sha2_tag =
        ["SHA224", "SHA256", "SHA384", "SHA512"].iter().any(|tag| case.input.contains_str(tag));
    let has_cut_digest =
        !matches!(name, "blake2b" | "sha3") && case.input.contains_str(name.to_uppercase() + "-");
    let operands = case.arguments.iter().filter(|word| word.len() == 1).count();
    let goes_on = case.input.lines().count() > 1 || operands > 1;
    let is_known = names_algorithm && goes_on && if name == "sha2" { has_sha2_tag } else { has_cut_digest };
    // Even under `--strict`, it ignores what follows a NUL.
    let is_known = is_known || case.has("--strict") && case.input.contains(&0);
    // 9.1 keeps a length from one line to the next.
    let is_old = !oracle::is_exact() && (algorithm.contains("-l") || case.has("directory"));
    (!is_known && !is_old).then_some(case)
}
