//! Cases for cut.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::pick;
use crate::oracle;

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
    let kinds = ["-b", "-c", "-f", "-f", "-f", "-F"];
    let kind = pick(rng, if oracle::is_exact() { &kinds } else { &kinds[..kinds.len() - 1] });
    let cuts_fields = matches!(kind, "-f" | "-F");
    let mut options = vec!["-z", "--complement", "--output-delimiter=", "--output-delimiter=+", "--ou=<é>"];
    if cuts_fields {
        options.extend(["-s", "-s", "-da", "-da", "-db", "-d\r", "-d\n", "--delimiter=", "-dab"]);
    } else {
        options.push("-n");
    }
    if cuts_fields && oracle::is_exact() {
        options.extend(["-w", "-w", "--whitespace-delimited=trimmed", "-dé", "-O:"]);
    }
    let mut case = Case::random(rng, "cut", options, SEVERAL);
    let list = list(rng);
    let counts_characters = case.is_utf8() && (kind == "-c" || case.has("-n")) && !case.input.is_ascii();
    let may_leave_no_field =
        cuts_fields && case.has("--complement") && list.split([',', ' ']).any(|range| range.ends_with('-'));
    let may_end_in_delimiter =
        kind == "-f" && case.has("-z") && case.input.last().is_some_and(|last| b"ab\t\r\n".contains(last));
    case.arguments.splice(..0, [kind.into(), list.into()]);
    if oracle::is_exact() {
        // With no field left, 9.11 decides by blocks of input, and not by lines.
        // And it may drop a last line that has only blanks to trim, and no end.
        let line_end = if case.has("-z") { "\0" } else { "\n" };
        let last_line = case.input.rsplit_str(line_end).next().unwrap();
        let ends_in_blank_line = !last_line.is_empty() && last_line.chars().all(char::is_whitespace);
        let may_drop_line = case.has("--whitespace-delimited=trimmed") && ends_in_blank_line;
        return (!may_leave_no_field && !may_drop_line).then_some(case);
    }
    // 9.1 knew only bytes. Under -z it did not end a last line that stopped at its first delimiter.
    (!counts_characters && !may_end_in_delimiter).then_some(case)
}
