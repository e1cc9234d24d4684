//! Cases for tsort.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

pub fn draw(rng: &mut Rng) -> Option<Case> {
    // 9.1 has no -w, and takes a read error for the end.
    let (options, failing) =
        if oracle::is_exact() { (["-w", "-w"], "directory") } else { (["--", "--"], "missing") };
    let operands = ["", "", "", "", "-", "f", "f", "f", "f", "f", "missing", "f g", failing];
    let mut case = Case::random(rng, "tsort", options, &operands);
    case.arguments.dedup();
    if rng.usize(..8) == 0 {
        return Some(case);
    }
    let stem = pick(rng, &["", "", "é", "a-name-too-long-for-a-slot-"]);
    let (names, backward_in_100) = (pick(rng, &[2, 4, 7, 15, 60]), pick(rng, &[0, 3, 15, 50]));
    // Byte order must not follow the order of the pairs.
    let mut labels: Vec<usize> = (0..names).collect();
    rng.shuffle(&mut labels);
    case.input.clear();
    for _ in 0..rng.usize(..4 * names) {
        let mut pair = [rng.usize(..names), rng.usize(..names)];
        pair.sort_unstable();
        if rng.usize(..100) < backward_in_100 {
            pair.reverse();
        }
        for name in pair {
            case.input
                .extend(format!("{stem}{}{}", labels[name], pick(rng, &[" ", "\n", "\t", " \n "])).bytes());
        }
    }
    Some(case)
}
