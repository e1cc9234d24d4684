//! Dumps by other programs: recorded ones of one packet, and live ones of random bytes.

use std::fs;
use std::path::Path;

use bstr::ByteSlice;
use fastrand::Rng;
use predicates::str::{contains, starts_with};

use crate::common::{self, for_seeds};
use crate::{as_pasted, hexdump, output_of, random_bytes, run_script};

const RECORDED: &str = "tests/hexdump/dumps";

/// The name of a recorded dump, and the command that makes it of the file `f` or the capture `f.pcap`.
/// What comes before a dot in the name is its dialect.
const PROGRAMS: [(&str, &str); 20] = [
    ("hexdump.words", "hexdump f"),
    ("hexdump.wide", "hexdump -x f"),
    ("hexdump.canonical", "hexdump -C f"),
    ("xxd.usual", "xxd -a f"),
    ("xxd.bytes", "xxd -g1 -u f"),
    ("xxd.odd", "xxd -c7 -g3 f"),
    ("xxd.long", "xxd -c256 -g0 f"),
    ("od.usual", "od -tx1 f"),
    ("od.text", "od -Ao -tx1z f"),
    ("od-hex.usual", "od -Ax -tx1 f"),
    ("od-hex.text", "od -Ax -tx1z -w8 f"),
    ("plain.od", "od -An -v -tx1 f"),
    ("plain.text", "od -An -v -tx1z f"),
    ("plain.xxd", "xxd -p f"),
    ("gdb.bytes", GDB),
    ("tcpdump.text", "tcpdump -nvXXr - <f.pcap 2>&1"),
    ("tcpdump.bare", "tcpdump -ntxxr - <f.pcap"),
    ("wireshark.text", "tshark -nxr f.pcap"),
    ("wireshark.bars", "tshark -nPr f.pcap --hexdump delimit"),
    ("wireshark.bare", "tshark -nr f.pcap --hexdump noascii"),
];
const GDB: &str = "objcopy -I binary -O elf64-x86-64 f f.o; gdb -nx -batch -ex x/$(wc -c <f)'xb 0' f.o";

fn recorded(name: &str) -> String {
    fs::read_to_string(Path::new(RECORDED).join(name)).unwrap()
}

/// An Ethernet frame with a UDP datagram.
fn frame(payload: &[u8]) -> Vec<u8> {
    let len = |header: usize| ((header + payload.len()) as u16).to_be_bytes();
    let ethernet = b"\x02\0\0\0\0\x02\x02\0\0\0\0\x01\x08\0\x45\0";
    let ip = b"\0\x01\0\0\x40\x11\0\0\xc0\0\x02\x01\xc0\0\x02\x02\x0f\xa0\x0f\xa1";
    [&ethernet[..], &len(28), ip, &len(8), &[0, 0], payload].concat()
}

fn recorded_frame() -> Vec<u8> {
    frame(&[&b"Hello, world! de ad be ef  |x| > $ \xff\n   a"[..], &[0; 64], b" end "].concat())
}

/// Runs the system's `command` on these frames.
fn dump_with(command: &str, frames: &[Vec<u8>]) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let mut capture = words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, 0xffff, 1]);
    for frame in frames {
        capture
            .extend(words(&[1_700_000_000, 0, frame.len() as u32, frame.len() as u32]).iter().chain(frame));
    }
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("f"), frames.concat()).unwrap();
    fs::write(directory.path().join("f.pcap"), capture).unwrap();
    let run = common::system("bash").current_dir(&directory).env("TZ", "UTC").args(["-ec", command]).assert();
    run.success().get_output().stdout.clone()
}

#[test]
#[ignore = "needs xxd, gdb, tcpdump and tshark"]
fn undoes_the_real_programs() {
    for (name, command) in PROGRAMS {
        assert_eq!(dump_with(command, &[recorded_frame()]).as_bstr(), recorded(name), "{name}");
        for_seeds(if name.starts_with("wireshark") { 2 } else { 12 }, |rng| undoes(command, rng, 4000));
    }
    for command in ["xxd f", "xxd -a f", "xxd -i f", "xxd -i <f", "xxd -g4 f", "xxd -c2 f"] {
        for_seeds(12, |rng| undoes(command, rng, 40_000));
    }
}

fn undoes(command: &str, rng: &mut Rng, longest_frame: usize) {
    let most = rng.choice([40, 400, longest_frame]).unwrap();
    let frames: Vec<_> = (0..rng.usize(1..4)).map(|_| frame(&random_bytes(rng, most))).collect();
    let dump = dump_with(command, &frames);
    assert_eq!(output_of(&["--reverse"], &dump).as_bstr(), frames.concat().as_bstr(), "{}", dump.as_bstr());
}

#[test]
fn every_dialect_is_read_as_it_is_pasted() {
    let expected = recorded_frame();
    for (name, _) in PROGRAMS {
        let dump = recorded(name);
        let from = format!("--from={}", name.split('.').next().unwrap());
        assert_eq!(output_of(&["--reverse"], &dump).as_bstr(), expected.as_bstr(), "{name}");
        assert_eq!(output_of(&["--reverse", &from], &dump).as_bstr(), expected.as_bstr(), "{name}");
        for_seeds(6, |rng| {
            let dump = as_pasted(rng, dump.as_bytes());
            assert_eq!(output_of(&["--reverse"], &dump).as_bstr(), expected.as_bstr(), "{}", dump.as_bstr());
        });
    }
}

#[test]
fn packets_follow_one_another() {
    for name in ["tcpdump.text", "wireshark.text", "wireshark.bars"] {
        assert_eq!(output_of(&["--reverse"], recorded(name).repeat(2)), recorded_frame().repeat(2), "{name}");
    }
}

#[test]
fn damage_is_an_error_in_every_dialect() {
    for (name, _) in PROGRAMS {
        let dump = recorded(name);
        // The frame's only byte 0x45, which every dialect shows in its first rows.
        let at =
            dump.match_indices("45").map(|(at, _)| at).find(|&at| !dump[at..].starts_with("45)")).unwrap();
        let line = format!("hexdump: stdin: line {}: ", dump[..at].matches('\n').count() + 1);
        let edited = |replacement: &str| [&dump[..at], replacement, &dump[at + 2..]].concat();
        for bad_digit in ["4S", "4"] {
            hexdump(&["--reverse"], edited(bad_digit)).code(1).stderr(starts_with(&line));
        }
        assert_eq!(output_of(&["--reverse"], edited("46"))[14], 0x46, "{name}");
    }
    for (name, group) in [
        ("hexdump.canonical", " 45"),
        ("xxd.usual", " 4500"),
        ("xxd.bytes", " 45"),
        ("od.text", " 45"),
        ("od-hex.text", " 45"),
        ("plain.text", " 45"),
        ("tcpdump.text", " 4500"),
        ("wireshark.text", " 45"),
        ("wireshark.bars", " 45"),
    ] {
        for count in [0, 2] {
            let dump = recorded(name).replacen(group, &group.repeat(count), 1);
            hexdump(&["--reverse"], dump).code(1).stderr(contains(": the text column has length "));
        }
    }
}

#[test]
fn a_missing_row_is_named_and_filled_with_zeros() {
    for (name, line, missing) in [
        ("hexdump.words", 3, 32..48),
        ("hexdump.canonical", 2, 16..32),
        ("xxd.usual", 2, 16..32),
        ("od.usual", 2, 16..32),
        ("od-hex.usual", 2, 16..32),
        ("gdb.bytes", 3, 16..24),
        ("tcpdump.bare", 3, 16..32),
        ("wireshark.text", 2, 16..32),
    ] {
        let dump = recorded(name);
        let mut expected = recorded_frame();
        let mut lines: Vec<_> = dump.split_inclusive('\n').collect();
        lines.remove(line - 1);
        let warning = format!(
            "line {line}: warning: nothing sets {:#x} to {:#x}; filled with zeros",
            missing.start,
            missing.end - 1
        );
        expected[missing].fill(0);
        hexdump(&["--reverse"], lines.concat())
            .success()
            .stdout(expected)
            .stderr(format!("hexdump: stdin: {warning}\n"));
    }
}

#[test]
fn two_readings_are_shown_with_the_options_that_choose() {
    let dump = "0000020 41 42\n";
    hexdump(&["--reverse"], dump).code(1).stdout("").stderr(
        "hexdump: stdin: line 1 has two readings; give the option for the one that is meant\n  \
         --from=hexdump  41 42 at offsets 0x20 to 0x21\n  --from=od       41 42 at offsets 0x10 to 0x11\n",
    );
    assert_eq!(output_of(&["--reverse", "--from=od"], dump).len(), 18);
    assert_eq!(output_of(&["--reverse", "--from=hexdump"], dump).len(), 34);
    let full_row = format!("10{}\n", " 41".repeat(16));
    for dump in [&full_row, "00 41\n10 42\n", "de\tad\tbe\tef\n", "000000\n"] {
        hexdump(&["--reverse"], dump).code(1).stdout("").stderr(contains("--from=plain"));
    }
}

#[test]
fn lookalikes_are_read_when_named() {
    for (from, dump) in [
        ("od", "0000000 6261 6463 6665 6867\n0000010 0069\n0000011\n"),
        ("od-decimal", "0000000 61 62 63 64 65 66 67 68\n0000008 69\n0000009\n"),
        ("xxd-decimal", "00000000: 6162 6364 6566 6768  abcdefgh\n00000008: 69\n"),
        ("plain", "6162 6364\n6566 6768 69\n"),
    ] {
        assert_eq!(output_of(&["--reverse", "--from", from], dump), b"abcdefghi", "{from}");
    }
}

#[test]
fn a_whole_dump_in_the_spacing_of_od_is_octal() {
    run_script("head -c 100 /dev/zero | od -tx1 | hexdump --reverse | wc -c").success().stdout("100\n");
}

#[test]
fn a_first_word_that_may_be_bytes_is_not_taken_for_an_offset() {
    hexdump(&["--reverse"], "48656c6c 6f\n").code(1).stdout("").stderr(
        "hexdump: stdin: line 1 has two readings; give the option for the one that is meant\n  \
         --from=hexdump  6f at offsets 0x48656c6c to 0x48656c6c\n  \
         --from=plain    48 65 6c 6c ... at offsets 0x0 to 0x4\n",
    );
    assert_eq!(output_of(&["--reverse", "--from=plain"], "48656c6c 6f\n"), b"Hello");
    for dump in ["4865 6c\n", "486560 6c\n", "4865 6c 6c 6f\n", "0102 03\n0405 06\n", "48:69\n"] {
        hexdump(&["--reverse"], dump).code(1).stdout("").stderr(contains("has two readings"));
    }
    hexdump(&["--reverse"], "1002 41\n1003 4243\n").code(1).stdout("").stderr(contains("line 2: '4243'"));
    for (dump, len) in
        [("1002  41", 0x1003), ("1002: 41", 0x1003), ("1002 41\n1003 42", 0x1004), ("1000 41 42", 0x1002)]
    {
        assert_eq!(output_of(&["--reverse"], dump).len(), len, "{dump}");
    }
    run_script(
        "echo abc >f; echo 01:41 | hexdump --patch f; echo '0102 0a' | hexdump --patch f; tr -d '\\0' <f",
    )
    .success()
    .stdout("aAc\n\n");
}

#[test]
fn lists_of_bytes_are_read() {
    for list in [
        "48:69:0a",
        "48-69-0A",
        "    48:69:\n    0a\n",
        r"\x48\x69\x0a",
        r"b'\x48\x69\x0a'",
        "char code[] =\n\"\\x48\\x69\" \\\n\"\\x0a\";\n",
        "0x48, 0x69, 0xa",
        "0x48 0x69 0x0a",
        "[0x48,0x69,0x0A]",
        "0x48,\n0x69,\n0x0a\n",
        "/* A frame */\nstatic const uint8_t frame[3] = { 0x48, /* H */\n0x69, 0x0a // i.\n};\n",
        "unsigned char a[] = {\n  0x48\n};\nunsigned int a_len = 1;\nunsigned char b[] = {\n  0x69, 0x0a\n};\nunsigned int b_len = 2;\n",
    ] {
        assert_eq!(output_of(&["--reverse"], list).as_bstr(), "Hi\n", "{list}");
        let from = if list.contains('x') { "--from=source" } else { "--from=joined" };
        assert_eq!(output_of(&["--reverse", from], list).as_bstr(), "Hi\n", "{list}");
    }
}

#[test]
fn long_lists_are_read_as_they_are_pasted() {
    for name in ["source.xxd", "joined.colons"] {
        for_seeds(12, |rng| {
            let dump = as_pasted(rng, recorded(name).as_bytes());
            assert_eq!(output_of(&["--reverse"], &dump), recorded_frame(), "{}", dump.as_bstr());
        });
    }
}

#[test]
fn a_list_that_is_not_all_bytes_is_refused() {
    for (list, problem) in [
        ("48:69:0g", "1: '0g' is not a byte of two hex digits"),
        ("48:69-0a:00", "1: "),
        ("0x48, 0x69, 0x100", "1: '0x100' is not a byte such as 0x48"),
        ("0x48, 0x69,\n10", "2: '10' is not a byte such as"),
        (r"b'\x48\x69!'", "1: '!' is not a byte such as"),
        (r#""\x48\x69 \x0a""#, "1: "),
        ("0x48, 0x69, /* H */ 0x0a /* . */", "1: bytes follow the comment"),
        ("uint16_t a[] = { 0x01, 0x02 };", "1: the items are 'uint16_t', and not bytes"),
        (
            "unsigned char f[] = {\n  0x48\n};\nunsigned int f_len = 13;",
            "4: the array has 1 bytes, and not 13",
        ),
    ] {
        hexdump(&["--reverse"], list).code(1).stderr(starts_with(format!("hexdump: stdin: line {problem}")));
    }
    run_script("echo a >f; echo 48:69:0a | hexdump --patch f")
        .code(1)
        .stderr(contains("--patch needs offsets"));
}
