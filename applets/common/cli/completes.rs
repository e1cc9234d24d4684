//! What a shell offers for an option's value. These go after `=>` in `options!`.
//!
//! A value that is named `FILE`, `DIR` or `DIRECTORY` needs none of them.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ValueHint};

/// The names among `choices`, as `choose` takes them.
pub fn words<T>(choices: &[(&'static str, T)]) -> impl FnOnce(Arg) -> Arg {
    let words = PossibleValuesParser::new(choices.iter().map(|choice| choice.0));
    |option| option.value_parser(words).hide_possible_values(true)
}

pub fn files(option: Arg) -> Arg {
    option.value_hint(ValueHint::FilePath)
}

pub fn commands(option: Arg) -> Arg {
    option.value_hint(ValueHint::CommandName)
}
