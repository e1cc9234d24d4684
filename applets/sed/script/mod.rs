//! From the text of a script to a typed program.

mod address;
mod commands;
mod cursor;
mod escapes;
mod parser;
mod program;
mod replacement;
mod substitution;
mod text;
mod transliteration;

pub use commands::parse;
pub use cursor::Script;
pub use program::{
    Action, Address, Command, PatternRef, Printing, Program, RangeEnd, Selector, Settings, Substitution,
};
pub use replacement::{Case, Piece};
pub use transliteration::Transliteration;
