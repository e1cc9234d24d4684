//! Each applet beside GNU's, on seeded random options and inputs.

mod case;
mod columns;
#[path = "../common/mod.rs"]
mod common;
mod cut;
mod fmt;
mod grep;
mod nl;
mod numfmt;
mod oracle;
mod parts;
mod paste;
mod pr;
mod seq;
mod sort;
mod sorted;
mod tac;
mod tee;
mod text;
mod text_differences;
mod tr;

/// Each row is a test's name, its usual number of cases, and the function that draws one.
macro_rules! rows {
    ($($name:ident: $cases:literal of $draw:path,)*) => {
        const ROWS: &[&str] = &[$(stringify!($name)),*];
        $(
            #[test]
            #[ignore = "needs the system's GNU tools, and locales"]
            fn $name() {
                case::compare($cases, $draw);
            }
        )*
    };
}

rows! {
    cat: 500 of text::cat,
    cmp: 400 of parts::cmp,
    comm: 400 of sorted::comm,
    cut: 800 of cut::draw,
    expand: 400 of columns::expand,
    fmt: 500 of fmt::draw,
    fold: 400 of columns::fold,
    grep: 3000 of grep::draw,
    head: 500 of text::head,
    join: 400 of sorted::join,
    nl: 500 of nl::draw,
    numfmt: 500 of numfmt::draw,
    paste: 500 of paste::draw,
    pr: 500 of pr::draw,
    rev: 300 of text::rev,
    seq: 500 of seq::draw,
    sort: 2000 of sort::draw,
    split: 400 of parts::split,
    tac: 500 of tac::draw,
    tail: 500 of text::tail,
    tee: 200 of tee::draw,
    tr: 1000 of tr::draw,
    truncate: 400 of parts::truncate,
    unexpand: 400 of columns::unexpand,
    uniq: 800 of text::uniq,
    wc: 500 of text::wc,
    all_quoting: 400 of text::quoting,
    all_mistakes: 600 of text::mistakes,
}

/// These are compared in their own test programs.
const ELSEWHERE: &[&str] = &["cp", "hexdump"];
/// The system has no tool that does the same.
const WITHOUT_PEER: &[&str] = &["hal", "line"];

#[test]
fn every_applet_has_a_row() {
    let own = ROWS.iter().copied().filter(|name| !name.starts_with("all_"));
    common::expect_every_applet(own.chain([ELSEWHERE, WITHOUT_PEER].concat()));
}
