//! Each applet beside GNU's, on seeded random options and inputs.

mod basenc;
mod case;
mod cksum;
mod columns;
#[path = "../common/mod.rs"]
mod common;
mod csplit;
mod cut;
mod fmt;
mod grep;
mod nl;
mod numfmt;
mod od;
mod oracle;
mod parts;
mod paste;
mod pr;
mod sed;
mod seq;
mod shuf;
mod sort;
mod sorted;
mod tac;
mod tee;
mod text;
mod text_differences;
mod tr;
mod tsort;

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
    b2sum: 250 of cksum::b2sum,
    base32: 300 of basenc::base32,
    base64: 400 of basenc::base64,
    basenc: 900 of basenc::basenc,
    cat: 500 of text::cat,
    cksum: 900 of cksum::cksum,
    cmp: 400 of parts::cmp,
    comm: 400 of sorted::comm,
    csplit: 500 of csplit::draw,
    cut: 800 of cut::draw,
    expand: 400 of columns::expand,
    fmt: 500 of fmt::draw,
    fold: 400 of columns::fold,
    grep: 3000 of grep::draw,
    head: 500 of text::head,
    join: 400 of sorted::join,
    md5sum: 200 of cksum::md5sum,
    nl: 500 of nl::draw,
    numfmt: 500 of numfmt::draw,
    od: 1000 of od::draw,
    paste: 500 of paste::draw,
    pr: 500 of pr::draw,
    rev: 300 of text::rev,
    sed: 3000 of sed::draw,
    seq: 500 of seq::draw,
    sha1sum: 70 of cksum::sha1sum,
    sha224sum: 70 of cksum::sha224sum,
    sha256sum: 200 of cksum::sha256sum,
    sha384sum: 70 of cksum::sha384sum,
    sha512sum: 70 of cksum::sha512sum,
    shuf: 400 of shuf::draw,
    sort: 2000 of sort::draw,
    split: 400 of parts::split,
    sum: 100 of cksum::sum,
    tac: 500 of tac::draw,
    tail: 500 of text::tail,
    tee: 200 of tee::draw,
    tr: 1000 of tr::draw,
    truncate: 400 of parts::truncate,
    tsort: 300 of tsort::draw,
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
