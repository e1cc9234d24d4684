//! Cases for fold, expand and unexpand.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::{self, ASCII, BROKEN, WIDE, pick};
use crate::oracle;

/// The system's 9.1 gives every byte one column, where GNU gives NUL none, and a character of
/// several bytes its width. The models cover those.
fn of_text(rng: &mut Rng, applet: &'static str, options: &str) -> Case {
    let mut case = Case::random(rng, applet, options.split(';'), SEVERAL);
    let blanks: &[&[u8]] = &[b"     ", b" ", b"\t", b"word", b"\x08", b"\x01"];
    let high = if case.is_utf8() && !oracle::is_exact() { &[][..] } else { &[WIDE, BROKEN].concat() };
    let pieces = [ASCII, &blanks[..rng.usize(..=blanks.len())], pick(rng, &[&[], high])].concat();
    // Until GNU has seen a character, its backspace has no width to take off.
    case.input = [&b"a"[..], &samples::lines(rng, &pieces)].concat();
    case
}

pub fn fold(rng: &mut Rng) -> Option<Case> {
    let options = "-s;-s;-s;-b;-w SMALL;-w7;-w 9;-w20;-w64;-w 65;-12;-s5;--width=130;-w x;-3b";
    let newer = if oracle::is_exact() { ";-c;-c" } else { "" };
    let case = of_text(rng, "fold", &[options, newer].concat());
    // GNU fold miscounts an invalid byte that it moves to the next line.
    let moves_invalid_bytes =
        case.is_utf8() && (case.has("-s") || case.has("-s5")) && str::from_utf8(&case.input).is_err();
    // Its column wraps around if a backspace takes it below 0.
    let may_wrap = case.is_utf8() && case.input.contains(&b'\x08') && !case.input.is_ascii();
    (!moves_invalid_bytes && !may_wrap).then_some(case)
}

const TABS: &str = "-t SMALL;-t4;-t 3;-t 2,5;-t 1,2,3,90;-t 7,/4;-t 6,+5;-t /3;-t +2;-t 200;-4;-3,11;--tabs=\t9,;\
    -t /2,4;-t 1+2x;-t 99999999999999999999,x;-t /,3";

pub fn expand(rng: &mut Rng) -> Option<Case> {
    Some(of_text(rng, "expand", &[TABS, "-i;-i;-i;-i5;--init"].join(";")))
}

pub fn unexpand(rng: &mut Rng) -> Option<Case> {
    let case = of_text(rng, "unexpand", &[TABS, "-a;-a;-a;-a;--first-only;-,;-a2"].join(";"));
    // GNU unexpand garbles blanks of several bytes. Stray bytes can add up to this one.
    let has_long_blank = case.is_utf8() && case.input.contains_str("\u{2000}");
    (!has_long_blank).then_some(case)
}
