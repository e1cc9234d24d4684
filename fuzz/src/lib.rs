//! The binary's parsers, compiled as a library so that the fuzz targets can call them.

#![allow(dead_code, reason = "the rest of the binary is left out")]
#![allow(clippy::should_implement_trait, reason = "these items are public only here")]

#[macro_use]
#[path = "../../applets/common"]
pub mod common {
    #[macro_use]
    pub mod cli;
    pub mod csv;
    pub mod decimal;
    pub mod decode;
    pub mod dumper;
    pub mod in_place;
    pub mod line_number;
    pub mod line_table;
    pub mod name_list;
    pub mod progress;
    pub mod range;
    pub mod rfc4648;
    pub mod sorted;
}
#[path = "../../applets/cksum"]
pub mod cksum {
    pub mod algorithm;
    pub mod parse;
}
#[path = "../../applets/cut"]
pub mod cut {
    pub mod characters;
    pub mod items;
    pub mod position_set;
    pub mod records;
    pub mod split;
}
#[path = "../../applets/hexdump/dump/mod.rs"]
pub mod dump;
#[path = "../../applets/hexdump/format/mod.rs"]
pub mod format;
#[path = "../../applets/numfmt"]
pub mod numfmt {
    pub mod format;
    pub mod number;
    pub mod printer;
    pub mod report;
    pub mod scale;
}
#[path = "../../applets/od"]
pub mod od {
    pub mod address;
    pub mod rows;
    pub mod types;
}
#[path = "../../applets/line/ranges.rs"]
pub mod ranges;
#[path = "../../applets/hal/readings/mod.rs"]
pub mod readings;
#[path = "../../applets/sed"]
pub mod sed {
    pub mod debug;
    pub mod properties;
    pub mod script;
}
#[path = "../../applets/seq"]
pub mod seq {
    pub mod format;
    pub mod integer;
    pub mod operand;
    pub mod printer;
}
#[path = "../../applets/sort/mod.rs"]
pub mod sort;
#[path = "../../applets/tr"]
pub mod tr {
    pub mod plan;
    pub mod set;
}
