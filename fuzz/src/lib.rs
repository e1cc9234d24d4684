//! The binary's parsers, compiled as a library so that the fuzz targets can call them.

#![allow(dead_code, reason = "the rest of the binary is left out")]
#![allow(clippy::should_implement_trait, reason = "these items are public only here")]

#[macro_use]
#[path = "../../applets/common"]
pub mod common {
    #[macro_use]
    pub mod cli;
    pub mod decimal;
    pub mod decode;
    pub mod line_number;
    pub mod line_table;
    pub mod name_list;
    pub mod range;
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
#[path = "../../applets/line/ranges.rs"]
pub mod ranges;
#[path = "../../applets/hal/readings/mod.rs"]
pub mod readings;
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
