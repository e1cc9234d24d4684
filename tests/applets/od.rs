use std::fmt::Write;

use crate::common::samples::pick;
use crate::{common, expect_on_any_path};

/// The text of one field of an integer type, without padding.
fn field(letter: char, bytes: &[u8], is_big_endian: bool) -> String {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    let value = if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
    let bits = 8 * bytes.len();
    let decimal_width = (u64::MAX >> (64 - bits)).to_string().len();
    match letter {
        'x' => format!("{value:0width$x}", width = bits / 4),
        'o' => format!("{value:0width$o}", width = bits.div_ceil(3)),
        'u' => format!("{value:decimal_width$}"),
        _ => {
            let width = (i64::MIN >> (64 - bits)).to_string().len();
            format!("{:width$}", (value << (64 - bits)) as i64 >> (64 - bits))
        }
    }
}

#[test]
fn every_path_matches_a_naive_model() {
    common::for_seeds(150, |rng| {
        let (letter, size) = (pick(rng, &['d', 'o', 'o', 'u', 'x', 'x']), pick(rng, &[1, 1, 2, 2, 4, 8]));
        let (radix, is_big_endian, width) =
            (pick(rng, &['o', 'd', 'x']), rng.bool(), size * rng.usize(1..20));
        let mut input = Vec::new();
        for _ in 0..rng.usize(..6) {
            let highest = pick(rng, &[0, 255, 255]);
            input.extend((0..rng.usize(..3000)).map(|_| rng.u8(..=highest)));
        }
        let skip = rng.usize(..=input.len().min(40));
        let address = |offset: usize| match radix {
            'o' => format!("{offset:07o}"),
            'd' => format!("{offset:07}"),
            _ => format!("{offset:06x}"),
        };
        let blocks: Vec<_> = input[skip..].chunks(width).collect();
        let repeats = |index: usize| index > 0 && blocks[index] == blocks[index - 1];
        let mut expected = String::new();
        for (index, block) in blocks.iter().enumerate() {
            if repeats(index) {
                expected += if repeats(index - 1) { "" } else { "*\n" };
                continue;
            }
            expected += &address(skip + index * width);
            for bytes in [block, &[0; 8][..]].concat().chunks(size).take(block.len().div_ceil(size)) {
                write!(expected, " {}", field(letter, bytes, is_big_endian)).unwrap();
            }
            expected.push('\n');
        }
        writeln!(expected, "{}", address(input.len())).unwrap();
        let order = if is_big_endian { "big" } else { "little" };
        let command = format!("od -t{letter}{size} -A{radix} -w{width} -j{skip} --endian={order}");
        expect_on_any_path(rng, &command.split(' ').collect::<Vec<_>>(), "C", &input, expected.as_bytes());
    });
}

#[test]
fn strings_are_found_across_reads() {
    common::for_seeds(30, |rng| {
        let input: Vec<u8> = (0..rng.usize(..500)).map(|_| pick(rng, b"abc de\0\n")).collect();
        let (shortest, mut expected) = (rng.usize(..6), Vec::new());
        for end in (0..input.len()).filter(|&end| input[end] == 0) {
            let start = input[..end].iter().rposition(u8::is_ascii_control).map_or(0, |control| control + 1);
            if end - start >= shortest {
                expected.extend([format!("{start:07o} ").as_bytes(), &input[start..end], b"\n"].concat());
            }
        }
        expect_on_any_path(rng, &["od", &format!("-S{shortest}")], "C", &input, &expected);
    });
}

#[test]
fn a_file_that_fails_costs_none_of_the_others() {
    let assert = common::run_script(&["od"], "seq 30 >f; cmp <(od f missing . f) <(cat f f | od)");
    assert.success().stderr("od: missing: No such file or directory\nod: .: Is a directory\n");
}

#[test]
fn huge_widths_and_holes_take_no_memory() {
    let script = "ulimit -v 40000; echo a | od -c -w100000000000; echo a | od -w9223372036854775806
        truncate -s 1T s; od -Ax s; printf 'a\\0' | od -S0 -N2";
    let assert = common::run_script(&["od"], script).stderr("od: 9223372036854775806 is too large\n");
    let zeros = " 000000".repeat(8);
    assert.stdout(format!("0000000   a  \\n\n0000002\n000000{zeros}\n*\n10000000000\n0000000 a\n"));
}
