//! Cases for cat, uniq, wc, head, tail and rev, and for the arguments and quoting that all applets share.

use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::{self, ASCII, BROKEN, WIDE, pick};
use crate::{oracle, text_differences};

fn unless_known(case: Case) -> Option<Case> {
    let compares_offset = text_differences::agrees_on_offset(&case);
    text_differences::find(&case).is_none().then_some(Case { compares_offset, ..case })
}

pub fn cat(rng: &mut Rng) -> Option<Case> {
    let options = ["-n", "-b", "-s", "-E", "-T", "-v", "-A", "-e", "-t", "-u", "-ns", "--number", "--sq"];
    unless_known(Case::random(rng, "cat", options, SEVERAL))
}

pub fn uniq(rng: &mut Rng) -> Option<Case> {
    let options = "-c,-c,-d,-u,-D,-i,-z,-f SMALL,-sSMALL,-w SMALL,-SMALL,+SMALL,--group,--group=prepend,\
        --group=append,--group=both,--all-repeated=prepend,--all-repeated=separate";
    unless_known(Case::random(rng, "uniq", options.split(','), &["", "f", "f -", "- -"]))
}

pub fn wc(rng: &mut Rng) -> Option<Case> {
    unless_known(Case::random(rng, "wc", ["-l", "-w", "-c", "-m", "-L", "-lw", "--chars"], SEVERAL))
}

const HEAD_AND_TAIL: &[&str] =
    &["-n COUNT", "-n COUNT", "-c COUNT", "--lines=COUNT", "-q", "-v", "-z", "-SMALL", "-SMALLc"];

pub fn head(rng: &mut Rng) -> Option<Case> {
    unless_known(Case::random(rng, "head", [HEAD_AND_TAIL, &["-SMALLlq"]].concat(), SEVERAL))
}

pub fn tail(rng: &mut Rng) -> Option<Case> {
    unless_known(Case::random(rng, "tail", [HEAD_AND_TAIL, &["+SMALL", "+SMALLl"]].concat(), SEVERAL))
}

pub fn rev(rng: &mut Rng) -> Option<Case> {
    let options: &[&str] = if oracle::is_exact() { &["-0", "--zero", "--", "-x"] } else { &["--"] };
    let case = Case::random(rng, "rev", options.iter().copied(), &["", "f", "f f", "missing f"]);
    // rev of util-linux 2.38 stumbles over NUL, and has other words for a byte that is no character.
    let is_text = case.input.is_ascii() || (case.is_utf8() && str::from_utf8(&case.input).is_ok());
    let is_comparable = oracle::is_exact() || (is_text && !case.input.contains(&0));
    is_comparable.then_some(Case { compares_offset: false, ..case })
}

pub fn quoting(rng: &mut Rng) -> Option<Case> {
    let pieces =
        [WIDE, BROKEN, &[b"\x01", b"\t", b"\n", b"\x7f", "\u{2019}".as_bytes(), b"'", b"'", b"x", b"x"]]
            .concat();
    let piece =
        |rng: &mut Rng| if rng.bool() { vec![rng.u8(b' '..=b'~')] } else { pick(rng, &pieces).to_vec() };
    let text: Vec<u8> = (0..rng.usize(..5)).flat_map(|_| piece(rng)).collect();
    let (applet, before) = pick(rng, &[("cat", "--"), ("head", "--"), ("tail", "-n")]);
    unless_known(Case::new(applet, vec![before.into(), text], pick(rng, &["C", "C.UTF-8"]), Vec::new()))
}

pub fn mistakes(rng: &mut Rng) -> Option<Case> {
    let words = "--,-,-x,-w,-n,-c,-cx,-w=1,-n=1,-1x,--s,--show-,--skip,--c,--count=1,--lines,--bytes=,--=,\
        --group=,--group=s,--all-repeated=x,--q,--sil,--ver=,--z,f,2,1kB,2MiB,1x,k,1bB, 1,+,1D,--ch,--max,\
        --no-such=1";
    let words: Vec<_> = words.split(',').collect();
    let applet = pick(rng, &["cat", "uniq", "wc", "head", "tail"]);
    let arguments = (0..rng.usize(1..3)).map(|_| pick(rng, &words).into()).collect();
    unless_known(Case::new(applet, arguments, pick(rng, &["C", "C.UTF-8"]), samples::lines(rng, ASCII)))
}
