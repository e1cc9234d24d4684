//! The checksums against their standards' examples, and the order of many files.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::common::paths::{self, THREAD};
use crate::common::samples::pick;
use crate::{common, expect_on_any_path};

/// The message of two blocks in FIPS 180.
const TWO_BLOCKS: &str = "abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq";

/// Each is a command, a text, how often that is repeated, and the digest. They are those of RFC 1321, FIPS 180,
/// FIPS 202, RFC 7693 and GB/T 32905, and the usual check value of CRC-32.
#[rustfmt::skip]
const VECTORS: &[(&str, &str, usize, &str)] = &[
    ("md5sum", "", 1, "d41d8cd98f00b204e9800998ecf8427e"),
    ("md5sum", "abc", 1, "900150983cd24fb0d6963f7d28e17f72"),
    ("md5sum", "message digest", 1, "f96b697d7cb7938d525a2f31aaf161d0"),
    ("md5sum", "1234567890", 8, "57edf4a22be3c955ac49da2e2107b67a"),
    ("sha1sum", "abc", 1, "a9993e364706816aba3e25717850c26c9cd0d89d"),
    ("sha1sum", TWO_BLOCKS, 1, "84983e441c3bd26ebaae4aa1f95129e5e54670f1"),
    ("sha1sum", "a", 1_000_000, "34aa973cd4c4daa4f61eeb2bdbad27316534016f"),
    ("sha224sum", "abc", 1, "23097d223405d8228642a477bda255b32aadbce4bda0b3f7e36c9da7"),
    ("sha224sum", TWO_BLOCKS, 1, "75388b16512776cc5dba5da1fd890150b0c6455cb4f58b1952522525"),
    ("sha256sum", "abc", 1, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    ("sha256sum", TWO_BLOCKS, 1, "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"),
    ("sha256sum", "a", 1_000_000, "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"),
    ("sha384sum", "abc", 1, "cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed\
        8086072ba1e7cc2358baeca134c825a7"),
    ("sha512sum", "abc", 1, "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a\
        2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f"),
    ("sha512sum", "a", 1_000_000, "e718483d0ce769644e2e42c7bc15b4638e1f98b13b2044285632a803afa973eb\
        de0ff244877ea60a4cb0432ce577c31beb009c5c2c49aa2e4eadb217ad8cc09b"),
    ("b2sum", "abc", 1, "ba80a53f981c4d0d6a2797b69f12f6e94c212f14685ac4b74b12bb6fdbffa2d1\
        7d87c5392aab792dc252d5de4533cc9518d38aa8dbf1925ab92386edd4009923"),
    ("cksum -a sha3 -l 224", "abc", 1, "e642824c3f8cf24ad09234ee7d3c766fc9a3a5168d0c94ad73b46fdf"),
    ("cksum -a sha3 -l 256", "", 1, "a7ffc6f8bf1ed76651c14756a061d662f580ff4de43b49fa82d80a4b80f8434a"),
    ("cksum -a sha3 -l 256", "abc", 1, "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532"),
    ("cksum -a sha3 -l 256", "a", 1_000_000, "5c8875ae474a3634ba4fd55ec85bffd661f32aca75c6d699d0cdcb6c115891c1"),
    ("cksum -a sha3 -l 384", "abc", 1, "ec01498288516fc926459f58e2c6ad8df9b473cb0fc08c2596da7cf0e49be4b2\
        98d88cea927ac7f539f1edf228376d25"),
    ("cksum -a sha3 -l 512", "abc", 1, "b751850b1a57168a5693cd924b6b096e08f621827444f70d884f5d0240d2712e\
        10e116e9192af3c91a7ec57647e3934057340b4cf408d5a56592f8274eec53f0"),
    ("cksum -a sm3", "abc", 1, "66c7f0f462eeedd9d1f2d46bdc10e4e24167c4875cf2f7a2297da02b8f4ba8e0"),
    ("cksum -a sm3", "abcd", 16, "debe9ff92275b8a138604889c18e5a4d6fdb70e5387e5765293dcba39c0c5732"),
    ("cksum -a crc32b", "123456789", 1, "3421780262"),
];

#[test]
fn the_published_vectors_hold() {
    for &(command, text, times, digest) in VECTORS {
        let words: Vec<_> = command.split(' ').collect();
        let printed =
            common::ours(words[0]).args(&words[1..]).write_stdin(text.repeat(times)).ok().unwrap().stdout;
        let printed = String::from_utf8(printed).unwrap();
        assert!(printed.split_whitespace().any(|word| word == digest), "{command} on {text}: {printed}");
    }
}

/// The remainder of `bytes` after `start`, a bit at a time, with each byte's highest bit first.
fn remainder(start: u32, bytes: impl Iterator<Item = u8>) -> u32 {
    let step = |value: u32, _| value << 1 ^ if value >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    bytes.fold(start, |value, byte| (0..8).fold(value ^ u32::from(byte) << 24, step))
}

#[test]
fn both_crcs_on_every_path_match_a_naive_model() {
    let _paths = paths::expect(paths::ALL);
    common::for_seeds(60, |rng| {
        let most = pick(rng, &[3, 300, 20_000]);
        let mut bytes = vec![0; rng.usize(..most)];
        rng.fill(&mut bytes);
        let size = bytes.len();
        let (algorithm, crc) = if rng.bool() {
            let size_bytes = (0..8).map(|byte| size >> (8 * byte)).take_while(|&rest| rest > 0);
            ("-acrc", !remainder(0, bytes.iter().copied().chain(size_bytes.map(|rest| rest as u8))))
        } else {
            ("-acrc32b", !remainder(u32::MAX, bytes.iter().map(|byte| byte.reverse_bits())).reverse_bits())
        };
        expect_on_any_path(rng, &["cksum", algorithm], "C", &bytes, format!("{crc} {size}\n").as_bytes());
    });
}

/// Expects `script` to give the same with our md5sum on threads as with the system's, among 200 files.
fn expect_as_if_one_by_one(script: &str) {
    let _paths = paths::expect(&[THREAD]);
    let run = |tested: &[&str]| {
        let directory = tempfile::tempdir().unwrap();
        for number in 100..300 {
            let text = number.to_string().repeat(if number % 50 == 0 { 400_000 } else { number % 7 });
            fs::write(directory.path().join(number.to_string()), text).unwrap();
        }
        let script = format!("{{ {script}; }} 2>&1; echo $?");
        let ran = common::script(tested, directory.path(), &script).env("PIPEBOX_THREADS", "4").assert();
        String::from_utf8(common::expect_not_killed(ran).get_output().stdout.clone()).unwrap()
    };
    let ours = run(&["md5sum"]);
    assert!(ours.lines().count() > 100, "{ours}");
    assert_eq!(ours, run(&[]));
}

#[test]
fn many_files_and_their_errors_come_in_order() {
    expect_as_if_one_by_one("mkdir 15d; md5sum 1* missing - 2* /proc/sys/kernel/ostype <101");
    expect_as_if_one_by_one("md5sum * | sed '60s/^/x/' >.list; rm 120; echo >>270; md5sum -cw .list");
}

#[test]
fn few_descriptors_and_little_memory_are_enough_for_many_files() {
    expect_as_if_one_by_one("(ulimit -n 6; md5sum *); (ulimit -n 4; md5sum *); (ulimit -v 20480; md5sum *)");
}

#[test]
fn a_file_after_a_stream_is_read_only_when_that_has_ended() {
    expect_as_if_one_by_one("mkfifo pipe; { echo new >200; } >pipe & md5sum 1* pipe 2*");
}

#[test]
fn the_output_as_an_operand_holds_the_lines_before_it() {
    expect_as_if_one_by_one("md5sum 1* sums 2* >sums; cat sums");
}

#[test]
fn a_line_does_not_wait_for_a_later_large_file() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("small"), "abc").unwrap();
    File::create(directory.path().join("endless")).unwrap().set_len(1 << 40).unwrap();
    for (threads, count) in [("1", 1), ("1", 40), ("3", 40)] {
        let mut command = common::ours_raw("md5sum");
        command.args(vec!["small"; count]).arg("endless").env("PIPEBOX_THREADS", threads);
        let mut child = command.current_dir(&directory).stdout(Stdio::piped()).spawn().unwrap();
        let lines: Vec<_> = BufReader::new(child.stdout.take().unwrap()).lines().take(count).collect();
        child.kill().unwrap();
        child.wait().unwrap();
        let lines: Vec<_> = lines.into_iter().map(Result::unwrap).collect();
        assert_eq!(lines, vec!["900150983cd24fb0d6963f7d28e17f72  small"; count]);
    }
}
