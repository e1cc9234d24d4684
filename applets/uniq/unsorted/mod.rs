//! `--unsorted`: groups equal lines wherever they stand.
//!
//! The [`Sifter`] looks each line up among those seen so far, on any thread. The [`Tally`] adds the rest, in
//! input order, and counts.

mod seen;
mod sifter;
mod tally;

pub use sifter::Sifter;
pub use tally::Tally;
