//! Cases for fmt.

use fastrand::Rng;

use crate::case::{Case, SEVERAL};
use crate::common::samples::pick;
use crate::oracle;

const WORDS: &str = "a I of the boat ferry harbour extraordinarily so, and; Mr. left. odd? now! (so) \"yes.\" [2] -- été 中文";
const OPTIONS: [&str; 14] = [
    "-u",
    "-u",
    "-s",
    "-c",
    "-t",
    "--crown",
    "-p#",
    "-p# ",
    "-p  #",
    "-p ",
    "--prefix=> >",
    "-9",
    "-wx",
    "-g2501",
];

fn text(rng: &mut Rng, count: usize) -> Vec<u8> {
    let mut words: Vec<&[u8]> = WORDS.split(' ').map(str::as_bytes).collect();
    let long = vec![b'x'; pick(rng, &[70, 70, 70, 4990, 5000, 11_000])];
    words.extend(pick(rng, &[&[][..], &[], &[&b"\0"[..], b"\xa1", b"\xff."]]));
    // 9.1 ends a word at a blank only.
    if oracle::is_exact() && rng.bool() {
        words.extend([&b"\r"[..], b"a\x0cb"]);
    }
    let margins =
        pick(rng, &[&[""][..], &["", "  ", "\t", "\n"], &["#", "# ", "  # ", "#\t", "> > ", "> ", ""]]);
    let gaps = pick(rng, &[&[" "][..], &[" ", " ", " ", "  "], &[" ", " ", " ", "  ", "\t", "         "]]);
    let (line_words, paragraph_lines) = (pick(rng, &[2, 9, 9, 3000]), pick(rng, &[1, 4, 3000]));
    let (mut text, mut margin) = (Vec::new(), pick(rng, margins));
    for index in 0..count {
        let starts_line = index == 0 || rng.usize(..line_words) == 0;
        if starts_line {
            margin = if rng.usize(..paragraph_lines) == 0 { pick(rng, margins) } else { margin };
            text.extend(pick(rng, if index == 0 { &[""] } else { &["\n", "\n", "\n", " \n"] }).bytes());
        }
        text.extend(if starts_line { margin } else { pick(rng, gaps) }.bytes());
        text.extend(if rng.usize(..400) == 0 { &long } else { pick(rng, &words) });
    }
    text.extend(pick(rng, &["\n", "\n", "", "\n\n", "\n  ", "\n#"]).bytes());
    text
}

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let most = pick(rng, &[3, 30, 30, 300, 3000]);
    let count = rng.usize(..most);
    let mut arguments: Vec<String> = (0..rng.usize(..3)).map(|_| pick(rng, &OPTIONS).into()).collect();
    let width = pick(rng, &[0, 1, 9, 20, 33, 50, 75, 76, 200, 2499]);
    let goal = rng.usize(width / 2..=width);
    match rng.usize(..5) {
        0 => {}
        1 => arguments.insert(0, format!("-{width}")),
        2 => arguments.push(format!("-g{goal}")),
        _ => arguments.extend([format!("-w{width}"), format!("--goal={goal}")]),
    }
    // 9.1 keeps a line one byte shorter than the width, so there no line may come near it.
    if !oracle::is_exact() {
        arguments.extend(["-w2500".into(), format!("-g{}", goal.min(200))]);
    }
    let operands = pick(rng, SEVERAL);
    arguments.extend(operands.split_whitespace().map(String::from));
    let locale = pick(rng, &["C", "en_US.UTF-8", "fr_FR"]);
    let case = Case::new("fmt", arguments.into_iter().map(Vec::from).collect(), locale, text(rng, count));
    // GNU fmt changes the indents at each cut in a long paragraph.
    let is_cut = count > 900 || case.input.len() > 4900;
    let has_two_indents = case.has("-c") || case.has("--crown") || case.has("-t");
    // 9.1 has other words for a read error.
    let is_newer = case.has("directory") || case.input.len() > 2400;
    (!(is_cut && has_two_indents) && (oracle::is_exact() || !is_newer)).then_some(case)
}
