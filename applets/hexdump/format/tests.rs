//! Holds the tables and the vector layouts to the plain interpreter.

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::buffer::Buffer;
use pipebox::simd::Level;

use super::layout::Layout;
use super::plan::Plan;
use super::radix::Radix;
use super::renderer::Renderer;
use super::unit::Format;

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
const OFFSETS: [&str; 8] = ["", "%07.7_ax ", "%08_ax", "%_ax:", "%.0_ax", "%20_ax", "%-9_ax", "%_ad"];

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
fn every_level_renders_what_the_interpreter_does() {
    let mut with_layout = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let texts: Vec<String> = (0..rng.usize(1..3)).map(|_| random_format(&mut rng)).collect();
        let formats: Vec<Format> = texts.iter().map(|text| Format::parse(text.as_bytes()).unwrap()).collect();
        let renderer = Renderer::new(Plan::compile(&formats, &|| true).unwrap());
        let size = renderer.plan.block_size;
        let mut input = vec![0; rng.usize(..5000).next_multiple_of(size)];
        rng.fill(&mut input);
        // Anywhere, or just before the offsets gain a digit or wrap around.
        let anywhere = rng.u64(..) >> rng.u32(..64);
        let before_edge = 1_u64.unbounded_shl(4 * rng.u32(..=16)).wrapping_sub(rng.u64(..4000));
        let offset = rng.choice([0, anywhere, before_edge]).unwrap();

        let mut expected = Buffer::default();
        for (index, block) in input.chunks(size).enumerate() {
            renderer.plan.write_row(block, offset.wrapping_add((index * size) as u64), &mut expected);
        }
        for level in Level::available() {
            let mut rendered = Buffer::default();
            renderer.write_rows(level, &input, offset, &mut rendered);
            assert_eq!(rendered.as_bstr(), expected.as_bstr(), "seed {seed}, {}: {texts:?}", level.name());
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
            let (mut room, count) = ([0; 32], radix.digit_count(value));
            radix.write_digits(value, count, &mut room);
            room[..count].to_vec()
        });
        assert_eq!(texts.join(&b' ').as_bstr(), format!("{value:o} {value} {value:x} {value:X}"));
    }
}
