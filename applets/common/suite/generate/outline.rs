//! What a declaration says, in the terms that pages and completions need.

use clap::builder::StyledStr;
use clap::{Arg, ArgAction, Command, ValueHint};

use crate::common::cli::Applet;
use crate::common::cli::options::OWN_OPTIONS;

/// The description of one program: an applet, or pipebox itself.
pub struct Outline {
    pub name: String,
    pub about: String,
    /// Each way to call it.
    pub usages: Vec<String>,
    /// The name of each, and what it is.
    pub operands: Vec<(String, String)>,
    pub for_operands: Offer,
    pub options: Vec<OptionOutline>,
    /// What the help says after the options.
    pub paragraphs: Vec<String>,
    pub compatible_with: Option<&'static str>,
    pub failure_status: u8,
}

/// The description of one option.
pub struct OptionOutline {
    /// With their dashes, the letters first.
    pub names: Vec<String>,
    pub value: Option<Value>,
    pub help: String,
    pub is_own: bool,
}

/// The description of an option's value.
pub struct Value {
    pub name: String,
    /// Then it is only ever in the same argument as its option.
    pub is_optional: bool,
    pub offer: Offer,
}

/// What a shell should complete.
#[derive(PartialEq, Eq)]
pub enum Offer {
    Nothing,
    Files,
    Directories,
    Commands,
    Words(Vec<String>),
}

impl Outline {
    pub fn of_applet(applet: &Applet) -> Self {
        Self {
            compatible_with: applet.compatible_with,
            failure_status: applet.failure_status,
            ..Self::of(&(applet.command)())
        }
    }

    pub fn of_suite(command: &Command, applets: &[&Applet]) -> Self {
        let names = applets.iter().map(|applet| applet.name.into()).collect();
        Self { for_operands: Offer::Words(names), ..Self::of(command) }
    }

    fn of(command: &Command) -> Self {
        let name = command.get_name().to_owned();
        let shown = || command.get_arguments().filter(|argument| !argument.is_hide_set());
        let operands = || shown().filter(|argument| argument.is_positional());
        let usages = match command.get_overridden_usage() {
            Some(usage) => usage.to_string().lines().map(|line| line.trim().into()).collect(),
            None => vec![format!("{name} [OPTION]...{}", operands().map(in_usage).collect::<String>())],
        };
        let after_help = plain(command.get_after_help());
        Self {
            name,
            about: plain(command.get_about()),
            usages,
            operands: operands().map(|operand| (value_name(operand), plain(operand.get_help()))).collect(),
            for_operands: operands()
                .map(offer)
                .find(|offer| *offer != Offer::Nothing)
                .unwrap_or(Offer::Nothing),
            options: shown().filter(|argument| !argument.is_positional()).map(OptionOutline::of).collect(),
            paragraphs: after_help.split_terminator("\n\n").map(String::from).collect(),
            compatible_with: None,
            failure_status: 1,
        }
    }
}

impl OptionOutline {
    fn of(option: &Arg) -> Self {
        let letters = option
            .get_short_and_visible_aliases()
            .unwrap_or_default()
            .into_iter()
            .map(|letter| format!("-{letter}"));
        let longs = option
            .get_long_and_visible_aliases()
            .unwrap_or_default()
            .into_iter()
            .map(|long| format!("--{long}"));
        let value = || Value {
            name: value_name(option),
            is_optional: option.is_require_equals_set(),
            offer: offer(option),
        };
        Self {
            names: letters.chain(longs).collect(),
            value: option.get_action().takes_values().then(value),
            help: plain(option.get_help()),
            is_own: option.get_help_heading() == Some(OWN_OPTIONS),
        }
    }
}

pub fn is_long(name: &str) -> bool {
    name.starts_with("--")
}

fn plain(text: Option<&StyledStr>) -> String {
    text.map(StyledStr::to_string).unwrap_or_default()
}

fn value_name(argument: &Arg) -> String {
    argument
        .get_value_names()
        .and_then(<[_]>::first)
        .map_or(argument.get_id().to_string(), ToString::to_string)
}

fn in_usage(operand: &Arg) -> String {
    let name = value_name(operand);
    let more = if matches!(operand.get_action(), ArgAction::Append) { "..." } else { "" };
    if operand.is_required_set() { format!(" {name}{more}") } else { format!(" [{name}]{more}") }
}

fn offer(argument: &Arg) -> Offer {
    let words: Vec<_> = argument.get_possible_values().iter().map(|word| word.get_name().into()).collect();
    match (argument.get_value_hint(), value_name(argument).as_str()) {
        _ if !words.is_empty() => Offer::Words(words),
        (ValueHint::DirPath, _) | (ValueHint::Unknown, "DIR" | "DIRECTORY") => Offer::Directories,
        (ValueHint::AnyPath | ValueHint::FilePath, _) | (ValueHint::Unknown, "FILE") => Offer::Files,
        (ValueHint::CommandName | ValueHint::CommandString, _) => Offer::Commands,
        _ => Offer::Nothing,
    }
}
