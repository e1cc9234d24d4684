//! Shorthand for declaring an applet in clap. An option's id is its long name, or else its letter.
//!
//! An `Arg` is over half a kilobyte. Inlined, these would add pages of code that every start has to fault in.

use std::mem::{self, ManuallyDrop};

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, Command};

pub use super::options::OWN_OPTIONS;

/// A command with `--help` and `--version` after the given options, and no `-h` or `-V`.
#[inline(always)]
pub fn command(name: &'static str, options: impl AsMut<[Arg]>) -> Command {
    // Moving the array would touch several more pages of stack, and dropping what is left of it more code.
    with_options(name, ManuallyDrop::new(options).as_mut())
}

#[inline(never)]
fn with_options(name: &'static str, options: &mut [Arg]) -> Command {
    bare_command(name).args(options.iter_mut().map(mem::take)).arg(help()).arg(version())
}

/// A command without `--help` and `--version`, for an applet that gives them letters or another place.
#[inline(never)]
pub fn bare_command(name: &'static str) -> Command {
    Command::new(name).version(env!("CARGO_PKG_VERSION")).disable_help_flag(true).disable_version_flag(true)
}

#[inline(never)]
pub fn help() -> Arg {
    Arg::new("help").long("help").action(ArgAction::Help).help("Print this help")
}

#[inline(never)]
pub fn version() -> Arg {
    Arg::new("version").long("version").action(ArgAction::Version).help("Print the version")
}

/// `--long`. Add `.short()` for a letter.
#[inline(never)]
pub fn flag(long: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).action(ArgAction::SetTrue).help(help)
}

/// An option that is only a letter.
#[inline(never)]
pub fn letter(letter: &'static str, help: &'static str) -> Arg {
    Arg::new(letter).short(letter.chars().next()).action(ArgAction::SetTrue).help(help)
}

/// `--long=VALUE` or `--long VALUE`.
#[inline(never)]
pub fn valued(long: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).value_name(value).action(ArgAction::Append).help(help)
}

/// `--long` or `--long=VALUE`. A letter added to it takes a value only in the same argument.
#[inline(never)]
pub fn optionally_valued(long: &'static str, value: &'static str, help: &'static str) -> Arg {
    valued(long, value, help).num_args(0..=1).require_equals(true)
}

/// Tells the completions which words an option takes.
#[inline(never)]
pub fn among<T>(option: Arg, choices: &[(&'static str, T)]) -> Arg {
    option
        .value_parser(PossibleValuesParser::new(choices.iter().map(|choice| choice.0)))
        .hide_possible_values(true)
}

pub use super::operands::{file, files};

/// Marks an option as pipebox's own.
#[inline(never)]
pub fn own(option: Arg) -> Arg {
    option.help_heading(OWN_OPTIONS)
}

/// A hidden option with three dashes, such as `---disable-inotify`. Its `id` starts with the third.
#[inline(never)]
pub fn undocumented(id: &'static str, action: ArgAction) -> Arg {
    // clap refuses a long name that starts with a dash.
    Arg::new(id).long(id.trim_start_matches('-')).action(action).hide(true)
}

/// An option's long name as it is typed after two dashes.
pub fn long_name(option: &Arg) -> Option<&str> {
    let id = option.get_id().as_str();
    if id.starts_with('-') { Some(id) } else { option.get_long() }
}
