//! Picks the fastest way to write a plan's rows, and prepares it only once there is enough input.

use std::sync::OnceLock;

use pipebox::memory::Buffer;
use pipebox::simd::Isa;

use super::field::MOST_DIGITS;
use super::layout::{self, Layout};
use super::plan::Plan;
use super::radix::Radix;
use super::table::Tables;

/// A plan with its faster forms: a [`Layout`] if it has one, and [`Tables`] otherwise.
pub struct Renderer {
    pub plan: Plan,
    tables: OnceLock<Tables>,
    offset_radix: Radix,
    /// By the number of digits in the offset.
    layouts: [OnceLock<Option<Layout>>; MOST_DIGITS + 1],
}

impl Renderer {
    pub fn new(plan: Plan) -> Self {
        Self { offset_radix: plan.offset_radix(), plan, tables: OnceLock::new(), layouts: Default::default() }
    }

    /// Appends the rows for whole `blocks`, the first of which is at `offset` in the input.
    pub fn write_rows(&self, isa: Isa, blocks: &[u8], mut offset: u64, out_buf: &mut Buffer<'_>) {
        let size = self.plan.block_size;
        for batch in blocks.chunks(layout::batch_rows(size) * size) {
            match self.layout(offset, offset.wrapping_add((batch.len() - size) as u64)) {
                Some(layout) => layout.write_rows(isa, batch, offset, out_buf),
                None => self.write_from_tables(batch, offset, out_buf),
            }
            offset = offset.wrapping_add(batch.len() as u64);
        }
    }

    /// The one layout of the rows at offsets from `first` to `last`, if there is one.
    fn layout(&self, first: u64, last: u64) -> Option<&Layout> {
        let digits = self.offset_radix.digit_count(first);
        if self.offset_radix.digit_count(last) != digits {
            return None;
        }
        self.layouts[digits].get_or_init(|| Layout::new(&self.plan, first)).as_ref()
    }

    fn write_from_tables(&self, blocks: &[u8], mut offset: u64, out_buf: &mut Buffer<'_>) {
        let tables = self.tables.get_or_init(|| Tables::new(&self.plan));
        for block in blocks.chunks_exact(self.plan.block_size) {
            tables.write_row(&self.plan, block, offset, out_buf);
            offset = offset.wrapping_add(block.len() as u64);
        }
    }
}
