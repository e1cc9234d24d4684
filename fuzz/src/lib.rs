//! The binary's parsers, compiled as a library so that the fuzz targets can call them.

#![allow(dead_code, reason = "the rest of the binary is left out")]

#[macro_use]
#[path = "../../applets/cli/mod.rs"]
pub mod cli;
#[path = "../../applets/decode.rs"]
mod decode;
#[path = "../../applets/hexdump/dump/mod.rs"]
pub mod dump;
#[path = "../../applets/hexdump/format/mod.rs"]
pub mod format;
#[path = "../../applets/line/ranges.rs"]
pub mod ranges;
#[path = "../../applets/hal/readings.rs"]
pub mod readings;
