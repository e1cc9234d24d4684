//! Reads arguments by the rules and in the words of `getopt_long`, from a declaration in clap.
//!
//! clap's own parser strips the `=` of `-w=1`, rejects repeats and values that begin with `-`, ignores
//! `POSIXLY_CORRECT`, and loses the order of options. This yields them one by one, as they were given.

use std::ops::Deref;

use bstr::ByteSlice;
use clap::{Arg, ArgAction, Command};
use pipebox::sys::process::posixly_correct;

use super::declare::{self, OWN_OPTIONS};
use super::exit::Exit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// An option without a value, by its id.
    Flag(&'a str),
    Value(&'a str, &'a [u8]),
    /// An ASCII digit used as an option, after `accept_digits`.
    Digit(u8),
    Operand(&'a [u8]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Options,
    /// The last token was an operand, which ends the options under `POSIXLY_CORRECT`.
    AfterOperand,
    OnlyOperands,
}

/// An iterator over tokens. `--help` and `--version` come as the failures of those names.
pub struct Args<'a> {
    /// It may be built only when an option needs it, which would be a good part of a short run.
    command: &'a dyn Deref<Target = Command>,
    /// The arguments not yet looked at.
    rest: &'a [&'a [u8]],
    /// The letters left in a group such as `-abc`.
    letters: &'a [u8],
    phase: Phase,
    digits: bool,
}

/// A long name, and its option.
type LongName<'a> = (&'a str, &'a Arg);

impl<'a> Args<'a> {
    pub fn new(command: &'a dyn Deref<Target = Command>, arguments: &'a [&'a [u8]]) -> Self {
        Self { command, rest: arguments, letters: &[], phase: Phase::Options, digits: false }
    }

    pub fn accept_digits(&mut self) {
        self.digits = true;
    }

    /// The arguments not yet read, for obsolete forms that come before the options.
    pub fn remaining(&self) -> &'a [&'a [u8]] {
        self.rest
    }

    /// Passes over the next argument, which the applet has read through `remaining`.
    pub fn skip_argument(&mut self) {
        self.rest = self.rest.get(1..).unwrap_or_default();
    }

    /// What follows the last option in its argument, for an obsolete form such as `-4,8`.
    pub fn take_rest_of_group(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.letters)
    }

    /// Whether the last operand came after `--`, or after another under `POSIXLY_CORRECT`.
    pub fn options_ended(&self) -> bool {
        self.phase == Phase::OnlyOperands
    }

    /// Says that the last operand was an obsolete option, so that it does not end the options.
    pub fn operand_was_option(&mut self) {
        self.phase = Phase::Options;
    }

    fn next_argument(&mut self) -> Option<&'a [u8]> {
        self.rest.split_off_first().copied()
    }

    fn short_option(&mut self, letter: u8) -> Result<Token<'a>, Exit> {
        if self.digits && letter.is_ascii_digit() {
            return Ok(Token::Digit(letter));
        }
        let has_letter = |option: &&Arg| {
            option.get_short() == Some(letter.into())
                || option.get_all_short_aliases().is_some_and(|aliases| aliases.contains(&letter.into()))
        };
        let Some(option) = self.command.get_arguments().find(has_letter) else {
            return Err(usage!("invalid option -- '", [letter], "'"));
        };
        let value = match option.get_action().takes_values() {
            true if !self.letters.is_empty() => Some(std::mem::take(&mut self.letters)),
            true if !option.is_require_equals_set() => Some(
                self.next_argument()
                    .ok_or_else(|| usage!("option requires an argument -- '", [letter], "'"))?,
            ),
            _ => None,
        };
        token(option, value)
    }

    fn long_option(&mut self, text: &'a [u8]) -> Result<Token<'a>, Exit> {
        let (typed, mut value) =
            text.split_once_str("=").map_or((text, None), |(name, value)| (name, Some(value)));
        let (name, option) = self.find_long(typed, text)?;
        let takes_value = option.get_action().takes_values();
        if value.is_some() && !takes_value {
            return Err(usage!("option '--", name, "' doesn't allow an argument"));
        }
        if value.is_none() && takes_value && !option.is_require_equals_set() {
            value = Some(
                self.next_argument().ok_or_else(|| usage!("option '--", name, "' requires an argument"))?,
            );
        }
        token(option, value)
    }

    fn long_names(&self) -> impl Iterator<Item = LongName<'a>> {
        self.command.get_arguments().flat_map(|option| {
            let aliases = option.get_all_aliases().unwrap_or_default();
            declare::long_name(option).into_iter().chain(aliases).map(move |name| (name, option))
        })
    }

    fn find_long(&self, typed: &[u8], text: &[u8]) -> Result<LongName<'a>, Exit> {
        if let Some(exact) = self.long_names().find(|(name, _)| name.as_bytes() == typed) {
            return Ok(exact);
        }
        let mut candidates = self.long_names().filter(|(name, option)| {
            name.as_bytes().starts_with(typed) && option.get_help_heading() != Some(OWN_OPTIONS)
        });
        let first = candidates.next().ok_or_else(|| usage!("unrecognized option '--", text, "'"))?;
        let is_rival = |(_, option): &LongName<'a>| option.get_id() != first.1.get_id();
        let rivals: Vec<u8> =
            candidates.filter(is_rival).flat_map(|(name, _)| message!(" '--", name, "'")).collect();
        if rivals.is_empty() {
            return Ok(first);
        }
        Err(usage!("option '--", text, "' is ambiguous; possibilities: '--", first.0, "'", rivals))
    }
}

fn token<'a>(option: &'a Arg, value: Option<&'a [u8]>) -> Result<Token<'a>, Exit> {
    let id = option.get_id().as_str();
    match option.get_action() {
        ArgAction::Help => Err(Exit::Help),
        ArgAction::Version => Err(Exit::Version),
        _ => Ok(value.map_or(Token::Flag(id), |value| Token::Value(id, value))),
    }
}

impl<'a> Iterator for Args<'a> {
    type Item = Result<Token<'a>, Exit>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(&letter) = self.letters.split_off_first() {
                return Some(self.short_option(letter));
            }
            let argument = self.next_argument()?;
            if self.phase == Phase::AfterOperand {
                self.phase = if posixly_correct() { Phase::OnlyOperands } else { Phase::Options };
            }
            match argument {
                _ if self.phase == Phase::OnlyOperands => return Some(Ok(Token::Operand(argument))),
                b"--" => self.phase = Phase::OnlyOperands,
                [b'-', b'-', text @ ..] => return Some(self.long_option(text)),
                [b'-', letters @ ..] if !letters.is_empty() => self.letters = letters,
                _ => {
                    self.phase = Phase::AfterOperand;
                    return Some(Ok(Token::Operand(argument)));
                }
            }
        }
    }
}
