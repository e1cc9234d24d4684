//! Cases for pr.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

const FRAMES: [&str; 10] = ["-t", "-t", "-T", "-l3", "-l10", "-l11", "-l12", "-l15", "-fl14", "-l66"];
const COLUMNS: [&str; 10] = ["-1", "-2", "-2", "-3", "-2a", "-a3", "-m", "-m", "--columns=4", "-b"];
/// No width leaves a column narrower than a tab, on which GNU pr may never end.
const OPTIONS: &str = "-d;-n;-n:2;-n3;-N8;-N-2;-o3;-o9;-s;-s,;-sab;-S;-S | ;-S\t;-J;-w50;-w99;-W48;-W60;-e;-e4;-e:3;\
    -i;-i3;-i_2;-c;-v;-r;+2;+3;+1:2;--pages=2:2;-hété 中文;-h\t;-D%%%t%Q";
const MISTAKES: [&str; 9] = ["+0", "+x", "+2:1", "-lx", "-w0", "-n:x", "-e0", "-200", "--pages=1:"];

fn text(rng: &mut Rng) -> Vec<u8> {
    const USUAL: [&[u8]; 11] =
        [b"a", b"bb", b"word", b"a longer piece", b" ", b"    ", b"\t", b"\n", b"\n", b"\n", b"\n"];
    let rarer: [&[&[u8]]; 4] =
        [&[], &[b"\x0c"], &[b"\x0c", b"\x0c\n", b"\n"], &[b"\x08", b"\x01", b"\0", b"\xc3\xa9", b":"]];
    let pieces = [&USUAL[..], pick(rng, &rarer)].concat();
    let most = pick(rng, &[4, 12, 40, 100, 900]);
    (0..rng.usize(..most)).flat_map(|_| pick(rng, &pieces)).copied().collect()
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    // The two programs' files are made at different times, so the header has no date.
    let mut arguments = vec!["-Dtoday", pick(rng, &FRAMES), pick(rng, &COLUMNS)];
    let options: Vec<_> = OPTIONS.split(';').collect();
    arguments.extend((0..rng.usize(..5)).map(|_| pick(rng, &options)));
    arguments.extend((rng.usize(..20) == 0).then(|| pick(rng, &MISTAKES)));
    let operands = ["", "f", "f g", "f g", "g - f", "f missing g", "- -", "f directory"];
    arguments.extend(pick(rng, &operands).split_whitespace());
    let locale = pick(rng, &["C", "en_US.UTF-8", "fr_FR"]);
    let case = Case::new("pr", arguments.into_iter().map(Vec::from).collect(), locale, text(rng));
    // GNU pr may leave the offset at the end if it stops early.
    let compares_offset = !case.has("+1:2") && !case.has("--pages=2:2");
    let case = Case { other_input: text(rng), compares_offset, ..case };
    let has_any = |arguments: &[&str]| arguments.iter().any(|argument| case.has(argument));
    let is_across = has_any(&["-2a", "-a3"]);
    // After a form feed in a skipped page of columns across, it says nothing if the input ends.
    let hides_end = is_across && case.has("+3");
    // 9.1 has other words for these mistakes, and never ends if a page has no room for a double-spaced line.
    let is_newer = has_any(&["-w0", "-e0", "-n:x"]) || (case.has("-l11") && case.has("-d"));
    (!hides_end && (oracle::is_exact() || !is_newer)).then_some(case)
}
