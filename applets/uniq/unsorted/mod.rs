//! `--unsorted`: groups equal lines wherever they stand.
//!
//! The [`Sifter`] folds most repeats within each chunk, on any thread. What is left goes, in input order,
//! into the one [`Table`].

mod sifter;
mod table;

pub use sifter::Sifter;
pub use table::Table;
