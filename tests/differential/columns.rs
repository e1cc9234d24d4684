//! Cases for fold, expand and unexpand.

use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::{self, ASCII, BROKEN, WIDE, pick};

/// The system's 9.1 gives every byte one column, where the reference gives NUL none, and a character of
/// several bytes its width. The models cover those.
fn of_narrow_text(rng: &mut Rng, applet: &'static str, options: &str) -> Option<Case> {
    let mut case = Case::random(rng, applet, options.split(';'), SEVERAL);
    let blanks: &[&[u8]] = &[b"     ", b" ", b"\t", b"word", b"\x08", b"\x01"];
    let high = if case.is_utf8() { &[][..] } else { &[WIDE, BROKEN].concat() };
    let pieces = [ASCII, &blanks[..rng.usize(..=blanks.len())], pick(rng, &[&[], high])].concat();
    // Until the reference has seen a character, its backspace has no width to take off.
    case.input = [&b"a"[..], &samples::lines(rng, &pieces)].concat();
    Some(case)
}

pub fn fold(rng: &mut Rng) -> Option<Case> {
    of_narrow_text(rng, "fold", "-s;-s;-s;-b;-w SMALL;-w7;-w 9;-w20;-w64;-w 65;-12;-s5;--width=130;-w x;-3b")
}

const TABS: &str = "-t SMALL;-t4;-t 3;-t 2,5;-t 1,2,3,90;-t 7,/4;-t 6,+5;-t /3;-t +2;-t 200;-4;-3,11;--tabs=\t9,;\
    -t /2,4;-t 1+2x;-t 99999999999999999999,x;-t /,3";

pub fn expand(rng: &mut Rng) -> Option<Case> {
    of_narrow_text(rng, "expand", &[TABS, "-i;-i;-i;-i5;--init"].join(";"))
}

pub fn unexpand(rng: &mut Rng) -> Option<Case> {
    of_narrow_text(rng, "unexpand", &[TABS, "-a;-a;-a;-a;--first-only;-,;-a2"].join(";"))
}
