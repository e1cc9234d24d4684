//! hexdump's formats: whatever compiles renders as the plain interpreter has it. One format for each line.

#![no_main]

use pipebox::memory::Buffer;
use pipebox::simd::Isa;
use pipebox_fuzz::common::dumper::renderer::Renderer;
use pipebox_fuzz::format::{Format, compile};

/// Larger rows are legal, and only slow the search down.
const LARGEST: usize = 2048;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(formats) = input.split(|&byte| byte == b'\n').map(Format::parse).collect::<Result<Vec<_>, _>>()
    else {
        return;
    };
    let Ok(plan) = compile(&formats, &|| true) else { return };
    if !(1..LARGEST).contains(&plan.block_size) || plan.widest_row > LARGEST {
        return;
    }
    let (size, offset) = (plan.block_size, 0xfff0 << (input.len() % 40));
    let blocks: Vec<u8> =
        input.iter().cycle().zip(0..5 * size).map(|(byte, at)| byte.wrapping_mul(at as u8)).collect();
    let mut expected = Buffer::default();
    for (index, block) in blocks.chunks(size).enumerate() {
        plan.write_row(block, offset + (index * size) as u64, &mut expected);
    }
    let renderer = Renderer::new(plan);
    for isa in Isa::available() {
        let mut rendered = Buffer::default();
        renderer.write_rows(isa, &blocks, offset, &mut rendered);
        assert_eq!(rendered[..], expected[..], "{}", isa.name());
    }
    renderer.plan.write_row(&blocks[..size.div_ceil(2)], offset, &mut expected);
    renderer.plan.write_closing(offset, &mut expected);
});
