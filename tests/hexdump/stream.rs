//! Skipping, stopping, holes and failures.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;

use crate::common::{self, for_seeds, random_tuning};
use crate::{hexdump, random_bytes, run_script};

const OFFSETS_AND_BYTES: &str = r#"/1 "%_ad=%c ""#;

#[test]
fn sizes_take_every_base_and_suffix() {
    let cases = [
        ("10", 10_u64),
        ("010", 8),
        ("0x1E", 30),
        (" +2k", 2048),
        ("2KiB", 2048),
        ("2KB", 2000),
        ("1.5M", 3 << 19),
        ("5G", 5 << 30),
        ("1TB", 1_000_000_000_000),
        ("1P", 1 << 50),
        ("7E", 7 << 60),
    ];
    for (size, value) in cases {
        hexdump(&["-s", size, "-e", r#""%_Ad""#, "/dev/null"], "").success().stdout(value.to_string());
    }
    for (size, reason) in
        [("1B", "Invalid argument"), ("1.5", "Invalid argument"), ("16E", "Numerical result out of range")]
    {
        hexdump(&["-n", size], "")
            .code(1)
            .stderr(format!("hexdump: failed to parse length: '{size}': {reason}\n"));
    }
}

#[test]
fn skips_in_pipes_and_in_proc() {
    hexdump(&["-s", "3", "-e", OFFSETS_AND_BYTES], "abcde").success().stdout("3=d 4=e ");
    hexdump(&["-s", "9"], "abcde").success().stdout("0000005\n");
    let ostype = "/proc/sys/kernel/ostype";
    hexdump(&["-s8", "-n2", "-e", OFFSETS_AND_BYTES, ostype, ostype], "").success().stdout("8=n 9=u ");
}

#[test]
fn takes_no_more_than_the_length_from_a_shared_input() {
    run_script("printf abcdef | (hexdump -s1 -n2 >/dev/null; cat)").stdout("def");
    run_script("seq 2000000 >f; (hexdump -n 9000001 >/dev/null; cmp - <(tail -c +9000002 f)) <f").success();
}

#[test]
fn a_missing_file_is_passed_over_but_a_failed_read_stops() {
    run_script("printf ab >f; hexdump -e '4/1 \"%c\"' f missing f")
        .code(1)
        .stdout("abab")
        .stderr("hexdump: missing: No such file or directory\n");
    run_script("printf ab >f; hexdump -e '4/1 \"%c\" \"%_Ad\"' f . f")
        .code(1)
        .stdout("ab")
        .stderr("hexdump: .: Is a directory\n");
    run_script("hexdump -v /dev/zero >/dev/full")
        .code(1)
        .stderr("hexdump: write error: No space left on device\n");
}

/// Reading a terabyte would outlast the test's patience.
#[test]
fn crosses_holes_without_reading_them() {
    run_script(
        r#"printf a >f; truncate -s 1T f; printf b >>f; truncate -s 2T f; hexdump -e '"%_ax %x\n" "%_Ax"' f"#,
    )
    .success()
    .stdout("0 61\n4 0\n*\n10000000000 62\n10000000004 0\n*\n20000000000");
}

/// A naive model of rows of `width` bytes from `start` on, each after its offset, and then the last offset.
fn squeezed_rows(bytes: &[u8], start: usize, width: usize) -> String {
    let mut dump = String::new();
    let rows = bytes[start..].chunks(width).collect::<Vec<_>>();
    for (index, &row) in rows.iter().enumerate() {
        if index > 0 && rows[index - 1] == row {
            dump += if dump.ends_with("*\n") { "" } else { "*\n" };
        } else {
            let digits: String = row.iter().map(|byte| format!("{byte:x}")).collect();
            dump += &format!("{} {digits}\n", start + index * width);
        }
    }
    if bytes.is_empty() { dump } else { format!("{dump}{}", bytes.len()) }
}

#[test]
fn a_sparse_file_reads_like_its_bytes() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("sparse");
    for_seeds(60, |rng| {
        let file = File::create(&path).unwrap();
        file.set_len(rng.u64(..200_000)).unwrap();
        for _ in 0..rng.usize(..5) {
            file.write_all_at(
                &random_bytes(rng, 3000),
                4096 * rng.u64(..50) + rng.choice([0, 1, 4000]).unwrap(),
            )
            .unwrap();
        }
        let width = rng.choice([1, 7, 16, 3000, 9000]).unwrap();
        let format = format!(r#""%_ad " {width}/1 "%x" "\n""#);
        let skip = rng.usize(..20_000);
        let length = rng.usize(1..500_000);
        let options = ["-e", &format, "-e", r#""%_Ad""#, "-s", &skip.to_string(), "-n", &length.to_string()];
        let bytes = fs::read(&path).unwrap().repeat(2);
        let end = bytes.len().min(skip + length);
        let expected = squeezed_rows(&bytes[..end], skip.min(end), width);
        let mut command = common::ours("hexdump");
        command
            .envs(random_tuning(rng))
            .args(options)
            .args([&path, &path])
            .assert()
            .success()
            .stdout(expected);
    });
}
