//! od's types: whatever parses gives rows with a line for each type, all of one width, and renders as the plain
//! interpreter has it. The first byte chooses the address, the order of bytes and the size of a block.

#![no_main]

use pipebox::memory::Buffer;
use pipebox::simd::Isa;
use pipebox_fuzz::common::dumper::radix::Radix;
use pipebox_fuzz::common::dumper::renderer::Renderer;
use pipebox_fuzz::od::address::Address;
use pipebox_fuzz::od::rows::Rows;
use pipebox_fuzz::od::types;

/// More types are legal, and only slow the search down.
const MOST_TYPES: usize = 6;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, text @ ..] = input else { return };
    let Ok(types) = types::parse(text) else { return };
    if !(1..=MOST_TYPES).contains(&types.len()) {
        return;
    }
    let radix = [None, Some(Radix::Octal), Some(Radix::Decimal), Some(Radix::Hex)][usize::from(choice & 3)];
    let rows = Rows { address: Address { radix, label_shift: None }, types, is_big_endian: choice & 4 != 0 };
    let width = rows.group_size() * usize::from(1 + (choice >> 5));
    let blocks: Vec<u8> =
        input.iter().cycle().zip(0..3 * width).map(|(byte, at)| byte.wrapping_mul(at as u8)).collect();

    let renderer = Renderer::new(rows.plan(width, width));
    let mut expected = Buffer::default();
    for (index, block) in blocks.chunks(width).enumerate() {
        renderer.plan.write_row(block, (index * width) as u64, &mut expected);
    }
    for isa in Isa::available() {
        let mut rendered = Buffer::default();
        renderer.write_rows(isa, &blocks, 0, &mut rendered);
        assert_eq!(rendered[..], expected[..], "{}", isa.name());
    }

    let lines: Vec<_> = expected.split_inclusive(|&byte| byte == b'\n').collect();
    assert_eq!(lines.len(), 3 * rows.types.len());
    let columns: Vec<_> = (lines.iter().zip(rows.types.iter().cycle()))
        .map(|(line, shown)| line.len() - if shown.shows_text { width + "  ><".len() } else { 0 })
        .collect();
    assert!(columns.iter().all(|&len| len == columns[0]), "{columns:?}");

    let partial = &blocks[..1 + input.len() % width];
    rows.plan(width, partial.len()).write_row(partial, 0, &mut expected);
});
