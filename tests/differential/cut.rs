//! Cases for cut.

use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::pick;

fn list(rng: &mut Rng) -> String {
    let range = |rng: &mut Rng| {
        let first = pick(rng, &[1, 1, 2, 2, 3, 4, 7, 62, 130]);
        let last = first + pick(rng, &[0, 1, 2, 5, 64]);
        match rng.usize(..40) {
            0 => pick(rng, &["", "0", "-", "3-2", "x", "1-2-3", "0-1", "-0", "99999999999999999999"]).into(),
            1..6 => format!("{first}-"),
            6..10 => format!("-{last}"),
            10..22 => format!("{first}-{last}"),
            _ => first.to_string(),
        }
    };
    (0..rng.usize(1..5)).map(|_| range(rng)).collect::<Vec<_>>().join(pick(rng, &[",", ",", " "]))
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let kind = pick(rng, &["-b", "-c", "-f", "-f", "-f"]);
    let mut options = vec!["-z", "--complement", "--output-delimiter=", "--output-delimiter=+", "--ou=<é>"];
    match kind {
        "-f" => options.extend(["-s", "-s", "-da", "-da", "-db", "-d\r", "-d\n", "--delimiter=", "-dab"]),
        _ => options.push("-n"),
    }
    let mut case = Case::random(rng, "cut", options, SEVERAL);
    let list = list(rng);
    let counts_characters = case.is_utf8() && (kind == "-c" || case.has("-n")) && !case.input.is_ascii();
    let may_leave_no_field =
        kind == "-f" && case.has("--complement") && list.split([',', ' ']).any(|range| range.ends_with('-'));
    let may_end_in_delimiter =
        kind == "-f" && case.has("-z") && case.input.last().is_some_and(|last| b"ab\t\r\n".contains(last));
    case.arguments.splice(..0, [kind.into(), list.into()]);
    // 9.1 knew only bytes, and went by lines even if no field was left. Under -z it did not end a last
    // line that stopped at its first delimiter.
    (!counts_characters && !may_leave_no_field && !may_end_in_delimiter).then_some(case)
}
