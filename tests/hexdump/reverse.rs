//! `--reverse`.

use bstr::ByteSlice;
use predicates::prelude::*;
use predicates::str::{ends_with, starts_with};

use crate::common::for_seeds;
use crate::{as_pasted, hexdump, output_of, random_bytes, run_script};

#[test]
fn undoes_every_hex_display() {
    for_seeds(200, |rng| {
        let most = rng.choice([40, 400, 40_000]).unwrap();
        let bytes = random_bytes(rng, most);
        let displays: [&[&str]; 7] =
            [&[], &["-v"], &["-C"], &["-Cv"], &["-x"], &["-X"], &["-C", "--highlight=always"]];
        let dump = output_of(rng.choice(displays).unwrap(), &bytes);
        // People cut the text column off.
        let hex_only = dump.lines().map(|line| line.split_str("|").next().unwrap());
        let dump = if rng.usize(..4) == 0 { bstr::join("\n", hex_only) } else { dump };
        let dump = if rng.bool() { as_pasted(rng, &dump) } else { dump };
        assert_eq!(output_of(&["--reverse"], &dump).as_bstr(), bytes.as_bstr(), "{}", dump.as_bstr());
    });
}

#[test]
fn reads_rows_that_people_edit_and_type() {
    let cases: [(&str, &[u8]); _] = [
        ("", b""),
        ("0 41 42\n4 43", b"AB\0\0C"),
        ("0x2\t41\t42", b"\0\0AB"),
        ("00000000  41 42  |ef|\n00000002\n", b"AB"),
        ("00000000  41  |A|\n00000001\n00000001  42  |B|\n00000002\n", b"AB"),
        ("00000000: 6162 6364                                abcd\n", b"abcd"),
        ("00000000: 4142 4344                                abcd\n", b"ABCD"),
        ("00000000: 4142 43\n", b"ABC"),
        ("00000000: 7879 207a xy z\n", b"xy z"),
        ("00000000: 4142  AB\n*\n00000006: 43  C\n", b"ABABABC"),
        ("0000000 4241 4443\n", b"ABCD"),
        ("00000000: 4162 6364\twxyz\n", b"Abcd"),
        ("00000000: 00000001 00010000  stale...\n", b"\0\0\0\x01\0\x01\0\0"),
        ("00000000  41 42  |ab|  <- the magic number\n", b"AB"),
        ("00000000  41\n1\n", b"A"),
        ("00000000  41\n00000010  42\n", b"A\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0B"),
        ("0 41 41 41 41 41 41 41 41 41\n10 42\n", b"AAAAAAAAA\0\0\0\0\0\0\0B"),
        ("0: 414141414141414141\nb: 42\n", b"AAAAAAAAA\0\0B"),
        ("0  41 42  # the magic\n2: 43  the flags\n", b"ABC"),
        ("00000000: 4142  AB\n00000002  43  |C|\n0000003 4544\n5 46\n", b"ABCDEF"),
        ("00 41 42\n02 43\n", b"ABC"),
        ("02  41\n", b"\0\0A"),
        ("de ad be ef\n", b"\xde\xad\xbe\xef"),
        ("48 65\n6C\n", b"Hel"),
        ("deadbeef\n00\n", b"\xde\xad\xbe\xef\0"),
        ("00000000\n", b"\0\0\0\0"),
        ("0000000\n", b""),
        ("0000  41 42   43\n", b"ABC"),
        ("00000000: 4120 4120                                x x\n", b"A A "),
        ("00000000: 4161                                      a\n", b"Aa"),
        ("0000000 4241 0000\n0000004\n", b"AB\0\0"),
    ];
    for (dump, bytes) in cases {
        assert_eq!(output_of(&["--reverse"], dump).as_bstr(), bytes.as_bstr(), "{dump}");
    }
}

#[test]
fn a_bad_or_ambiguous_line_is_named() {
    let cases = [
        ("$ hexdump -C f\nHere it is:\n", "2: 'Here' is neither an offset nor bytes in hex"),
        ("0000001g: 2420  $ \n", "1: '0000001g:' is neither an offset nor bytes in hex"),
        ("00000000: 41  A\nde ad be ef\n", "2: 'de ad be ef' is not a row of a dump in the dialect xxd"),
        ("00000000: 41  A\n0000020 42\n", "2: '0000020 42' is not a row of a dump in the dialect xxd"),
        ("de ad\nbe eg\n", "2: 'eg' is not a byte of two hex digits"),
        ("dead\nbee\n", "2: 'bee' is not pairs of hex digits"),
        ("0x10 <p>:\t0x6261\n", "1: '0x6261' is not a byte as x/xb shows it"),
        ("00000000 41 zz\n", "1: 'zz' is not a byte of two hex digits"),
        ("0 41#42\n", "1: '41#42' is not a byte of two hex digits"),
        (" 41 42  >AB<\n*\n", "2: with no offsets, '*' does not say how far it repeats; dump with -v"),
        ("0 41\n\n1 zz\n", "3: 'zz' is not a byte of two hex digits"),
        ("0000000 141 142\n", "1: '141' is not a byte of two hex digits"),
        ("0000000 6261 63\n", "1: '63' is not a word of four hex digits"),
        ("0: 616\n", "1: '616' is not pairs of hex digits"),
        ("0:\n", "1: the row has no bytes"),
        ("0000010\n", "1: an offset with no bytes after it and no row before it"),
        ("ffffffffffffffffff 41\n", "1: offset 'ffffffffffffffffff' is too large"),
        ("0 41 42\n1 43\n", "2: offset 0x1 is before 0x2, where the earlier rows end"),
        ("0000000 4241\n0000001\n", "2: offset 0x1 is before 0x2, where the earlier rows end"),
        ("*\n", "1: '*' has no row before it to repeat"),
        ("0 41\n*\n\n", "2: '*' needs an offset after it to say how far it repeats"),
        ("0 41 42\n*\n5\n", "3: the '*' before this offset does not stand for a whole number of rows"),
        ("0000000 0041\n", "1: the last word may be one byte or two; add the line with the closing offset"),
        (
            "00000000 4142\n",
            "1: '4142' leaves the order of the bytes unclear; separate them, put a colon after the offset, \
             or give --from=plain if there is no offset",
        ),
        ("0  61 62      ab\n", "1: 'ab' stands apart, and may be data or text; put # before a remark"),
        ("0: 6162 6364 abcd\n", "1: 'abcd' may be data or text; put more spaces before text"),
        ("0: 41 42  43 44\n", "1: '43' may be data or text; put one space between groups of data"),
        ("0: 7a797877   wxyz\n", "1: the groups are little-endian, as from xxd -e; dump without -e"),
        (
            "0000000 4241 4241 4241 4241\n0000010\n",
            "2: this offset follows the row before it in octal, but not in hex; give --from=od or --from=hexdump",
        ),
        (
            "0000008 41 42\n0000010\n",
            "2: this offset follows the row before it in decimal, but not in hex; give --from=od-decimal or --from=typed",
        ),
        ("0: 7877 7a79  wxyz\n", "1: the groups are little-endian, as from xxd -e; dump without -e"),
        ("0: 7877   79  wxy\n", "1: '79' may be data or text; put one space between groups of data"),
        ("0: 7a62 6364\tabcd\n", "1: 'abcd' may be data or text; put one space between groups of data"),
        ("0  61 62\tab\n", "1: 'ab' stands apart, and may be data or text; put # before a remark"),
        (
            "0: 4162 63 12\n",
            "1: '12' does not fit the groups before it; make them one width, and put more spaces before text",
        ),
        ("00000000: 41  A\nbad\n", "2: too few digits for the closing offset of these rows"),
        (
            "00000008: 4142  AB\n00000010: 43  C\n",
            "2: this offset follows the row before it in decimal, but not in hex; give --from=xxd-decimal or --from=xxd",
        ),
    ];
    for (dump, message) in cases {
        hexdump(&["--reverse"], dump).code(1).stderr(format!("hexdump: stdin: line {message}\n"));
    }
    hexdump(&["--reverse"], "$ tcpdump -r f\n")
        .code(1)
        .stderr("hexdump: stdin: no line is a row of a dump\n");
    hexdump(&["--reverse", "/dev/zero"], "")
        .code(1)
        .stderr("hexdump: /dev/zero: line 1: too long for a row of a dump\n");
}

#[test]
fn lines_that_have_run_together_are_refused() {
    let cases = [
        ("echo $(hexdump -C f)", 1),
        (r"hexdump -C f | sed '2{N;s/\n/ /}'", 2),
        (r"hexdump -C f | sed '5{N;s/\n//}' | tr -s ' '", 5),
        (r"yes | hexdump -C -n64 | sed '1{N;s/\n/ /}'", 1),
        ("echo '00000000: 4142  AB 00000002: 4344  CD'", 1),
    ];
    for (dump, line) in cases {
        run_script(&format!("seq 30 >f; {dump} | hexdump --reverse")).code(1).stderr(
            starts_with(format!("hexdump: stdin: line {line}: the text column"))
                .and(ends_with("a line break may be missing\n")),
        );
    }
}

#[test]
fn a_row_that_has_lost_bytes_is_not_filled_with_zeros() {
    let cases = [
        ("hexdump -X f | sed '2s/  0a//'", 2),
        ("hexdump -C f | cut -c1-40", 1),
        ("hexdump -C -n13 f | cut -c1-40", 1),
        ("hexdump f | sed -E '3s/(.{12}).*/\\1/'", 3),
        ("yes | hexdump -X -n64 | sed 's/  79  0a//'", 1),
    ];
    for (dump, line) in cases {
        run_script(&format!("seq 30 >f; {dump} | hexdump --reverse")).code(1).stderr(format!(
            "hexdump: stdin: line {line}: the row seems to have lost bytes: it stops short of the next offset\n"
        ));
    }
}

#[test]
fn options_that_would_be_ignored_are_refused() {
    hexdump(&["--reverse", "-s1"], "").code(1).stderr(starts_with("hexdump: --skip cannot be used with"));
    hexdump(&["--from=od"], "").code(1).stderr(starts_with("hexdump: --from and --rebase go only with"));
}

#[test]
fn several_dumps_make_one_stream() {
    run_script("echo 0 41 >a; echo 1 42 | hexdump --reverse a - a")
        .code(1)
        .stdout("AB")
        .stderr("hexdump: a: line 1: offset 0x0 is before 0x2, where the earlier rows end\n");
}

#[test]
fn gaps_and_zeros_become_holes() {
    let dump = r"0 41\n1 00\n*\n4000000000 42\n8000000000\n";
    run_script(&format!("printf '{dump}' | hexdump --reverse >f; stat -c %s f; tail -c +274877906945 f | head -c1; (($(stat -c %b f) < 999))"))
        .success()
        .stdout("549755813888\nB");
}

#[test]
fn a_gap_is_zeros_whatever_the_file_held() {
    for (redirection, kept) in [("1<>f", 0), (">>f", 9000)] {
        run_script(&format!(
            "yes | head -c 9000 >f; (head -c {kept} f; head -c 65536 /dev/zero; printf A) >expected
             echo 10000 41 | hexdump --reverse {redirection}; cmp f expected"
        ))
        .success();
    }
}

#[test]
fn a_first_offset_like_an_address_needs_rebase() {
    let dump = "0xffffffff81000000 <start>:\t0x41\n0xffffffff81000001 <start+1>:\t0x42\n";
    assert_eq!(output_of(&["--reverse", "--rebase"], dump), b"AB");
    for dump in [dump, "0x7fffffffe3a0: 48 65\n", "10000000001 41\n"] {
        hexdump(&["--reverse"], dump).code(1).stdout("").stderr(predicates::str::contains("--rebase"));
    }
    hexdump(&["--reverse", "--rebase"], "0x555555558010:\t0x41\n0x7fffffffe3a0:\t0x42\n")
        .code(1)
        .stderr("hexdump: stdin: line 2: over 1 TiB is missing before this line\n");
}

#[test]
fn a_row_is_written_while_the_next_is_awaited() {
    for dump in ["00000000: 410a  A.", "00000000  41 0a  |A.|", "410a"] {
        run_script(&format!(
            "mkfifo seen; {{ echo '{dump}'; cat seen; }} | hexdump --reverse | {{ head -n1; : >seen; }}"
        ))
        .success()
        .stdout("A\n");
    }
}

#[test]
fn a_dump_keeps_its_last_zeros_if_the_next_is_missing() {
    crate::common::run_script(&["hexdump"], "printf '0: 61\\n1: 00 00\\n' >d; hexdump --reverse d missing")
        .code(1)
        .stdout("a\0\0");
}
