//! Facts go in and a decision comes out. No file is touched.

mod destination;
pub mod modes;
#[cfg(test)]
mod tests;

pub use destination::*;
