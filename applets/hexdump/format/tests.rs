//! Holds the tables and the vector layouts to the plain interpreter.

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::memory::Buffer;
use pipebox::simd::Isa;

use super::compile::compile;
use super::conversion;
use super::unit::Format;
use crate::common::dumper::cursor::Cursor;
use crate::common::dumper::float;
use crate::common::dumper::layout::Layout;
use crate::common::dumper::radix::Radix;
use crate::common::dumper::renderer::Renderer;

/// Those that have a vector layout, with their byte counts.
const FIXED: [(usize, &str); 16] = [
    (1, "%02x"),
    (1, "%02X"),
    (1, "%5.3x"),
    (1, "%03o"),
    (1, "%03u"),
    (1, "%_p"),
    (1, "%3_p"),
    (1, "%3_c"),
    (1, "%5_c"),
    (2, "%04x"),
    (2, "%05u"),
    (2, "%06o"),
    (2, "%9.7u"),
    (4, "%08X"),
    (8, "%016x"),
    (8, "%.20x"),
];
/// Each misses a layout, or a table, by a little.
const NEAR_MISSES: [(usize, &str); 19] = [
    (1, "%x"),
    (1, "%2x"),
    (1, "%04.1x"),
    (1, "%-5.2x"),
    (1, "%#04x"),
    (1, "%02o"),
    (1, "%03d"),
    (1, "%-3_p"),
    (1, "%2_c"),
    (1, "%3.1_c"),
    (1, "%3_u"),
    (1, "%15c"),
    (1, "%s"),
    (1, "%02x_L[red:0x00,blue]"),
    (1, "%02x_L[red@3-900]"),
    (1, "%02x%_ax"),
    (2, "%04u"),
    (4, "%010u"),
    (4, "%g"),
];
const OFFSETS: [&str; 11] = [
    "",
    "%07_ao",
    "%+_ad ",
    "%_ao/%_ax",
    "%07.7_ax ",
    "%08_ax",
    "%_ax:",
    "%.0_ax",
    "%20_ax",
    "%-9_ax",
    "%_ad",
];

fn random_format(rng: &mut Rng) -> String {
    let mut format = format!("\"{}\"", rng.choice(OFFSETS).unwrap());
    for _ in 0..rng.usize(1..4) {
        let (size, conversion) =
            if rng.u8(..5) > 0 { rng.choice(FIXED) } else { rng.choice(NEAR_MISSES) }.unwrap();
        let iterations = rng.choice(["", "1", "2", "3", "8", "16", "50", "300"]).unwrap();
        let [lead, trail] = [(); 2].map(|()| rng.choice(["", "", " ", ", ", "0x"]).unwrap());
        format += &format!(" {iterations}/{size} \"{lead}{conversion}{trail}\"");
    }
    format + rng.choice(["", r#" "\n""#, r#" 2 "| ""#]).unwrap()
}

#[test]
fn every_isa_renders_what_the_interpreter_does() {
    let mut with_layout = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let texts: Vec<String> = (0..rng.usize(1..3)).map(|_| random_format(&mut rng)).collect();
        let formats: Vec<Format> = texts.iter().map(|text| Format::parse(text.as_bytes()).unwrap()).collect();
        let renderer = Renderer::new(compile(&formats, &|| true).unwrap());
        let size = renderer.plan.block_size;
        let mut input = vec![0; rng.usize(..5000).next_multiple_of(size)];
        rng.fill(&mut input);
        // Anywhere, or just before the offsets gain a digit or wrap around.
        let anywhere = rng.u64(..) >> rng.u32(..64);
        let edge = rng.choice([8_u64, 10, 16]).unwrap().checked_pow(rng.u32(..=22)).unwrap_or(0);
        let before_edge = edge.wrapping_sub(rng.u64(..4000));
        let offset = rng.choice([0, anywhere, before_edge]).unwrap();

        let mut expected = Buffer::default();
        for (index, block) in input.chunks(size).enumerate() {
            renderer.plan.write_row(block, offset.wrapping_add((index * size) as u64), &mut expected);
        }
        for isa in Isa::available() {
            let mut rendered = Buffer::default();
            renderer.write_rows(isa, &input, offset, &mut rendered);
            assert_eq!(rendered.as_bstr(), expected.as_bstr(), "seed {seed}, {}: {texts:?}", isa.name());
        }
        with_layout += usize::from(Layout::new(&renderer.plan, offset).is_some());
    }
    assert!((300..1200).contains(&with_layout), "{with_layout} plans had a layout");
}

#[test]
fn digits_are_those_of_std() {
    let mut rng = Rng::with_seed(0);
    let edges = (1..20).flat_map(|power| [10_u64.pow(power) - 1, 10_u64.pow(power)]);
    let random = (0..100_000).map(|_| (rng.u64(..) >> rng.u32(..64)).max(1));
    for value in edges.chain([u64::MAX]).chain(random) {
        let texts = [Radix::Octal, Radix::Decimal, Radix::Hex, Radix::UpperHex].map(|radix| {
            let mut dst = [0; 32];
            let count = radix.digit_count(value);
            radix.write_digits(value, count, &mut dst);
            dst[..count].to_vec()
        });
        assert_eq!(texts.join(&b' ').as_bstr(), format!("{value:o} {value} {value:x} {value:X}"));
    }
}

/// Any bits, a tie at some digit, a run of nines that carries, or a power of two at the edge of the range.
fn random_float(rng: &mut Rng) -> f64 {
    let decimal = |digits: String, exponent: i32| format!("{digits}e{exponent}").parse::<f64>().unwrap();
    let magnitude = match rng.u8(..6) {
        0 => f32::from_bits(rng.u32(..)).into(),
        1 => f64::from_bits(rng.u64(800 << 52..1160 << 52)),
        2 => f64::from(rng.u32(..) >> rng.u32(..32)) / f64::from(1 << rng.u32(..12)),
        3 => {
            decimal("9".repeat(rng.usize(1..18)) + rng.choice(["", "4", "5", "6"]).unwrap(), rng.i32(-40..25))
        }
        4 => decimal(format!("{}5", rng.u16(..)), rng.i32(-8..16)),
        _ => f64::from_bits(rng.choice([0, 830, 831, 832, 1150, 1151, 2047]).unwrap() << 52 | rng.u64(..2)),
    };
    if rng.bool() { magnitude } else { -magnitude }
}

fn compare_floats_with_the_c_library(count: usize) {
    let mut rng = Rng::with_seed(0);
    for _ in 0..count {
        let flags: String = ["-", "+", " ", "0"].into_iter().filter(|_| rng.u8(..4) == 0).collect();
        let precision = rng.choice([None, Some(8), Some(20), Some(43)]).unwrap();
        let precision = precision.map(|most| format!(".{}", rng.usize(..most))).unwrap_or_default();
        let width = rng.choice(["", "5", "12", "70"]).unwrap();
        let letter = rng.choice(*b"eEfgG").unwrap();
        let text = format!("{flags}{width}{precision}{}", char::from(letter));
        let conversion = conversion::parse(text.as_bytes(), 8).unwrap().0;
        let value = random_float(&mut rng);
        let mut ours = Cursor { dst: &mut [0; 256], len: 0 };
        let mut theirs = [0; 256];
        float::write(&conversion, letter, value, &mut ours);
        let len = float::style(&conversion, letter).write(value, &mut theirs);
        assert_eq!(ours.dst[..ours.len].as_bstr(), theirs[..len].as_bstr(), "%{text} of {value:e}");
    }
}

#[test]
fn floats_are_those_of_the_c_library() {
    compare_floats_with_the_c_library(100_000);
}

#[test]
#[ignore = "needs time"]
fn many_floats_are_those_of_the_c_library() {
    compare_floats_with_the_c_library(10_000_000);
}
