//! Cases for tr.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;

const USUAL: &str = r"a b A 1 é a-z A-Z 0-9 \n \t \r \\ \040 \0 \200-\377 \0-\177 !-~ [:upper:] [:lower:]";
const RARE: &str = r"- [ ] : = * \ \- \400 \18 \q z-a [:alpha:] [:digit:] [:space:] [:punct:] [:print:] [:cntrl:]
    [:alnum:] [:blank:] [:graph:] [:xdigit:] [:no:] [::] [=a=] [==] [=ab=] [x*] [x*] [x*3] [\n*010] [x*0] [x*09]
    [x*y] [:*2] [x*300] [: :] [= =]";

fn set(rng: &mut Rng) -> Vec<u8> {
    let piece = |rng: &mut Rng| {
        let pieces: Vec<_> = pick(rng, &[USUAL, USUAL, RARE]).split_whitespace().collect();
        pick(rng, &pieces)
    };
    (0..pick(rng, &[0, 1, 1, 1, 1, 2, 2, 3, 6])).flat_map(|_| piece(rng).bytes()).collect()
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let mut case = Case::random(rng, "tr", ["-c", "-C", "-d", "-s", "-s", "-t", "--sq"], &["", "--"]);
    let needed = if case.has("-d") && !case.has("-s") { 1 } else { 2 };
    for _ in 0..if rng.usize(..8) == 0 { rng.usize(..4) } else { needed } {
        case.arguments.push(set(rng));
    }
    case.input.extend((0..rng.usize(..600)).map(|_| rng.u8(..)));
    case.locale = pick(rng, &["C", "C", "en_US.UTF-8", "fr_FR"]);
    Some(case)
}
