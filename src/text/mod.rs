//! What text means: its fields, its order, its columns on a screen, its reverse, and the escapes that spell it.

pub mod bytes;
pub mod collation;
pub mod columns;
pub mod escapes;
pub mod fields;
pub mod reverse;
