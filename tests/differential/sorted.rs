//! Cases for comm and join, in every locale.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::{self, Feed, pick};
use crate::common::{self, LOCALES};
use crate::oracle;

const OPERANDS: &[&str] =
    &["f g", "f g", "f g", "f g", "- g", "g -", "f f", "f missing", "f directory", "f", "f g f"];

/// Fills both inputs with lines from `line`, which the system's sort mostly puts in order.
fn fill(
    rng: &mut Rng,
    case: &mut Case,
    sort_options: [Vec<String>; 2],
    mut line: impl FnMut(&mut Rng) -> Vec<u8>,
) {
    let most = pick(rng, &[3, 8, 8, 60]);
    let is_zero_terminated = case.has("-z");
    for (input, options) in [&mut case.input, &mut case.other_input].into_iter().zip(sort_options) {
        *input = (0..rng.usize(..most)).flat_map(|_| [line(rng), b"\n".into()].concat()).collect();
        if rng.usize(..6) > 0 {
            let mut sort = common::system_raw("sort");
            sort.env("LC_ALL", case.locale).args(options);
            *input = Feed::Pipe.run(sort, input, ".".as_ref()).0.stdout;
        }
        if rng.usize(..6) == 0 {
            input.extend(line(rng));
        }
        if is_zero_terminated {
            samples::swap_newline_and_nul(input);
        }
    }
}

/// Some keys, of which a few are longer than a vector.
fn keys(rng: &mut Rng) -> Vec<Vec<u8>> {
    let stem = b"k".repeat(pick(rng, &[0, 0, 0, 62, 140]));
    (0..pick(rng, &[3, 8, 40])).map(|_| [stem.clone(), samples::collatable(rng)].concat()).collect()
}

pub fn comm(rng: &mut Rng) -> Option<Case> {
    let options = "-1 -2 -3 -12 -23 -z --total --check-order --nocheck-order --output-delimiter=:: --out=,";
    let mut case = Case::random(rng, "comm", options.split(' '), OPERANDS);
    case.locale = pick(rng, &LOCALES);
    let keys = keys(rng);
    fill(rng, &mut case, Default::default(), |rng| keys[rng.usize(..keys.len())].clone());
    // 9.1 cut the separator of the totals down to its first byte.
    (oracle::is_exact() || !(case.has("--total") && case.has("--output-delimiter=::"))).then_some(case)
}

pub fn join(rng: &mut Rng) -> Option<Case> {
    let options = "-a1;-a2;-a 1 -a 2;-v1;-v 2;-t,;-t,;-t,;-t,;-t \\0;-12;-2 2;-j2;-j 2;-j1 2;-j2 1;-i;-z;-e-;-o auto;\
        -o 0,2.2,1.3;-o 1.1 2.1;-o 1.;-o 0.1;--header;--check-order;--nocheck-order";
    let mut case = Case::random(rng, "join", options.split(';'), OPERANDS);
    case.locale = pick(rng, &LOCALES);
    let keys = keys(rng);
    let has_commas = case.has("-t,");
    let sort_options = ["-12", "-2"].map(|second| {
        let field = if case.has(second) || case.has("-j") { 2 } else { 1 };
        let options =
            if has_commas { format!("-t, -k{field},{field}") } else { format!("-k{field}b,{field}") };
        options.split(' ').chain(case.has("-i").then_some("-f")).map(String::from).collect()
    });
    fill(rng, &mut case, sort_options, |rng| {
        let tab = if has_commas { "," } else { pick(rng, &[" ", " ", "\t", "  "]) };
        let fields = (0..pick(rng, &[0, 1, 2, 2, 3, 3, 9])).map(|_| &keys[rng.usize(..keys.len())]);
        let line = bstr::join(tab, fields);
        if oracle::is_exact() {
            return line;
        }
        // 9.1 knew only ASCII's blanks, and found one more field after those at the end of a line.
        let line: Vec<u8> = line.iter().copied().filter(|byte| !matches!(byte, 0xe1..=0xe3)).collect();
        let is_blank = |character| !has_commas && matches!(character, ' ' | '\t' | '\0');
        line.trim_end_with(is_blank).to_vec()
    });
    // Without a check it stops early, and how far it has read by then is not defined.
    case.compares_offset = !case.has("--nocheck-order");
    // 9.1 counted from 1 when it named two different keys for one file.
    let is_key_option =
        |argument: &&Vec<u8>| [b"-j", b"-1", b"-2"].iter().any(|start| argument.starts_with(*start));
    let may_clash = case.has("1") && case.arguments.iter().filter(is_key_option).count() > 1;
    (oracle::is_exact() || !may_clash).then_some(case)
}
