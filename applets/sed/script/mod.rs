//! From the text of a script to a typed program.

mod cursor;
mod escapes;
mod parse;
mod program;
mod replacement;
mod transliteration;

pub use cursor::Script;
pub use parse::parse;
pub use program::{
    Action, Address, Command, PatternRef, Printing, Program, RangeEnd, Selector, Settings, Substitution,
};
pub use replacement::{Case, Piece};
pub use transliteration::Transliteration;
