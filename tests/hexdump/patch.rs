//! `--patch`.

use std::fs;

use crate::common::for_seeds;
use crate::{hexdump, output_of, random_bytes, run_script};

/// Patches a file that holds the ten digits, and gives the diagnostic and the file.
fn patched(dump: &str) -> (String, Vec<u8>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "0123456789").unwrap();
    let run = hexdump(&["--patch", file.path().to_str().unwrap()], dump).stdout("");
    let diagnostic = String::from_utf8(run.get_output().stderr.clone()).unwrap();
    run.code(i32::from(!diagnostic.is_empty()));
    (diagnostic, fs::read(&file).unwrap())
}

#[test]
fn writes_the_rows_and_nothing_else() {
    let cases = [
        ("", "0123456789"),
        ("8 43\n2 41 42\n", "01AB4567C9"),
        ("1 41\n5\n", "0A23456789"),
        ("1 41 42\n*\n7\n", "0ABABAB789"),
        ("1 00\n*\n4 41\n", "0\0\0\0A56789"),
        ("0000002 4241 0043\n0000005\n", "01ABC56789"),
        ("0: 4131 3233 3435 3637\t01234567\n", "A123456789"),
        ("9: 4142  ..\n", "012345678AB"),
        ("00000001: 41  A\n00000008: 42  B\n", "0A234567B9"),
        ("0000006 41 42\n0000010 43  >C<\n", "012345ABC9"),
    ];
    for (dump, contents) in cases {
        assert_eq!(patched(dump), (String::new(), contents.into()), "{dump}");
    }
}

#[test]
fn a_bad_dump_changes_nothing() {
    let cases = [
        ("0 41\n2 4\n", "2: '4' is not a byte of two hex digits"),
        ("4 41\n0 41 42 43 44 45\n", "1: another row also sets offset 0x4"),
        (
            "00000000: 4131 3233 3435 3637 01234567\n",
            "1: '01234567' does not fit the groups before it; make them one width, and put more spaces before text",
        ),
        ("00000000: 00110000 00110001   01\n", "1: the groups are bits, as from xxd -b; dump without -b"),
        (
            "00000000: 7879  wxyz\n",
            "1: the text column has length 4, but the row has length 2; if that is meant, delete the text",
        ),
        (
            "0x7fffffffe3a0: 41\n",
            "1: offset 0x7fffffffe3a0 is past 1 TiB; if it is an address, --rebase takes it as 0",
        ),
        ("0 41\n*\n", "2: '*' needs an offset after it to say how far it repeats"),
    ];
    for (dump, message) in cases {
        assert_eq!(patched(dump), (format!("hexdump: stdin: line {message}\n"), "0123456789".into()));
    }
}

#[test]
fn offsets_must_be_beyond_doubt() {
    for (dump, cause) in
        [("de ad be ef\n", "needs offsets"), ("4142\n", "needs offsets"), ("0000010 41\n", "two readings")]
    {
        let (diagnostic, contents) = patched(dump);
        assert!(diagnostic.contains(cause) && contents == b"0123456789", "{diagnostic}");
    }
    run_script("printf abcd >f; echo 02 41 | hexdump --patch f --from=typed; echo fff0: 42 | hexdump --patch f --rebase; cat f").stdout("BbAd");
    run_script(
        "truncate -s 2T f; echo 10000000001: 41 | hexdump --patch f && tail -c +1099511627778 f | head -c1",
    )
    .stdout("A");
}

#[test]
fn the_target_must_exist_and_take_every_row() {
    run_script("echo 0 41 | hexdump --patch f; ls")
        .stdout("")
        .stderr("hexdump: f: No such file or directory\n");
    run_script("mkfifo p; exec 3<>p; echo 0 41 | hexdump --patch p")
        .code(1)
        .stderr("hexdump: p: Illegal seek\n");
    run_script(r"printf 0 >f; printf '0 41\nffff 42\n' | (ulimit -f 1; hexdump --patch f); cat f")
        .stdout("0")
        .stderr("hexdump: f: File too large\n");
}

#[test]
fn zeros_leave_holes_unfilled() {
    run_script(r"echo a >f; truncate -s 1T f; printf '0 00\n*\n10000000000\n' | hexdump --patch f; hexdump -X f | tail -n2")
        .success()
        .stdout("*\n10000000000\n");
}

#[test]
fn a_part_of_one_file_patches_another() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for_seeds(60, |rng| {
        let source = random_bytes(rng, 20_000);
        let mut target = vec![b'#'; source.len()];
        let start = rng.usize(..=source.len());
        let end = rng.usize(start..=source.len());
        if start == end {
            return;
        }
        let display = rng.choice(["-C", "-x"]).unwrap();
        let dump = output_of(&[display, "-s", &start.to_string(), "-n", &(end - start).to_string()], &source);
        fs::write(&file, &target).unwrap();
        output_of(&["--patch", file.path().to_str().unwrap()], dump);
        target[start..end].copy_from_slice(&source[start..end]);
        assert_eq!(fs::read(&file).unwrap(), target);
    });
}
