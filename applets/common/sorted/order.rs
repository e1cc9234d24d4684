//! Comparing keys, and what happens when an input turns out not to be sorted.

use std::cmp::Ordering;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::text::collation::Collation;

use crate::common::cli::{Context, Exit};

/// The order of two lines or keys. One vector compare finds the common start, which collation then skips.
#[inline(always)]
pub fn compare<S: Simd>(
    simd: S,
    collation: Collation,
    one: SliceWithSlack<'_>,
    other: SliceWithSlack<'_>,
) -> Ordering {
    if let Collation::Bytes = collation {
        return one.compare(simd, other);
    }
    let same =
        simd.equal(simd.load_padded(one.bytes), simd.load_padded(other.bytes)).trailing_ones() as usize;
    match same.min(one.len).min(other.len) {
        same if same == one.len && same == other.len => Ordering::Equal,
        same => collation.compare_after(same, one.exact(), other.exact()),
    }
}

/// When disorder in an input is reported.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Check {
    /// Disorder does no harm while every line finds its partner. After that, it is a warning.
    #[default]
    OnceUnpaired,
    Always,
    Never,
}

/// The state of that check: what has been seen and reported so far.
pub struct OrderCheck {
    check: Check,
    has_seen_unpaired: bool,
    has_warned: [bool; 2],
}

impl OrderCheck {
    pub fn new(check: Check) -> Self {
        Self { check, has_seen_unpaired: false, has_warned: [false; 2] }
    }

    #[inline(always)]
    pub fn note_unpaired(&mut self) {
        self.has_seen_unpaired = true;
    }

    /// Whether disorder on this side would be reported now.
    #[inline(always)]
    pub fn watches(&self, side: usize) -> bool {
        match self.check {
            Check::OnceUnpaired => self.has_seen_unpaired && !self.has_warned[side],
            check => check == Check::Always,
        }
    }

    /// Whether reading on could still bring a complaint about this side.
    #[inline(always)]
    pub fn is_open(&self, side: usize) -> bool {
        self.check != Check::Never && !self.has_warned[side]
    }

    /// Fails with `message` under `--check-order`, and otherwise warns with it.
    #[cold]
    pub fn report(&mut self, side: usize, message: Vec<u8>, context: &mut Context<'_>) -> Result<(), Exit> {
        self.has_warned[side] = true;
        if self.check == Check::Always { Err(Exit::Error(message)) } else { context.note(&message) }
    }

    /// Fails if there has been a warning.
    pub fn result(&self) -> Result<(), Exit> {
        if self.has_warned == [false; 2] { Ok(()) } else { Err(fatal!("input is not in sorted order")) }
    }
}
