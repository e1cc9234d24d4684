//! All that is no applet: the command line, `pipebox` under its own name, and what several applets share.

#[macro_use]
pub mod cli;
pub mod columns;
pub mod csv;
pub mod decimal;
pub mod decode;
pub mod dumper;
pub mod head_tail;
pub mod in_place;
pub mod line_number;
pub mod line_pattern;
pub mod line_table;
pub mod name_list;
pub mod output_file;
pub mod progress;
pub mod range;
pub mod rfc4648;
pub mod sorted;
pub mod suite;
pub mod terminal;
