//! `--unsorted`: groups equal lines wherever they stand.
//!
//! The [`DedupJob`] looks each line up among those seen so far, on any thread. The [`Tally`] adds the rest,
//! in input order, and counts.

mod dedup;
mod seen;
mod tally;

pub use dedup::DedupJob;
pub use tally::Tally;
