//! Replays `tests/recorded/*.cases`: results recorded from GNU coreutils 9.11, GNU grep 3.12, GNU sed 4.10 and util-linux,
//! and the specified results of pipebox's own options.
//!
//! A case is a bash command after `$ `, then its `out`, `err` and `status`, each left out when empty or 0.

use std::collections::BTreeSet;
use std::fs;

use crate::common;

fn field(key: &str, bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b'"' | b'\'' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    });
    if bytes.is_empty() { String::new() } else { format!("\n{key} \"{}\"", escaped.collect::<String>()) }
}

fn replay(applet: &str) {
    let cases = fs::read_to_string(format!("tests/recorded/{applet}.cases")).unwrap();
    for case in cases.trim_end().split("\n\n") {
        let command = case.lines().next().unwrap();
        let ran = common::run_script(&[applet], command.strip_prefix("$ ").unwrap());
        let output = ran.get_output();
        let status = match output.status.code().unwrap() {
            0 => String::new(),
            code => format!("\nstatus {code}"),
        };
        assert_eq!(
            [command, &field("out", &output.stdout), &field("err", &output.stderr), &status].concat(),
            case
        );
    }
}

macro_rules! replayed {
    ($($applet:ident,)*) => {
        const REPLAYED: &[&str] = &[$(stringify!($applet)),*];
        $(
            #[test]
            fn $applet() {
                replay(stringify!($applet));
            }
        )*
    };
}

replayed! {
    b2sum,
    base32,
    base64,
    basenc,
    cat,
    cksum,
    cmp,
    comm,
    csplit,
    cut,
    expand,
    fmt,
    fold,
    grep,
    head,
    join,
    line,
    md5sum,
    nl,
    numfmt,
    od,
    paste,
    pr,
    rev,
    sed,
    seq,
    sha1sum,
    sha224sum,
    sha256sum,
    sha384sum,
    sha512sum,
    shuf,
    sort,
    split,
    sum,
    tac,
    tail,
    tee,
    tr,
    truncate,
    tsort,
    unexpand,
    uniq,
    wc,
}

#[test]
fn every_file_is_replayed() {
    let files: BTreeSet<_> =
        fs::read_dir("tests/recorded").unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert_eq!(files, REPLAYED.iter().map(|applet| format!("{applet}.cases").into()).collect());
}
