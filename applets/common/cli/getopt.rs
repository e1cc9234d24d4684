//! Reads arguments by the rules and in the words of `getopt_long`.
//!
//! clap's own parser strips the `=` of `-w=1`, rejects repeats and values that begin with `-`, ignores
//! `POSIXLY_CORRECT`, and loses the order of options. Building a `clap::Command` is also a good part of a short
//! run. So this works on the spellings that `options!` has collected, and yields options as they were given.

use pipebox::sys::process::posixly_correct;

use super::exit::Exit;

/// The arguments after the program's name.
pub type Args<'a> = &'a [&'a [u8]];

/// Whether an option takes a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Nothing,
    Value,
    /// A value, but only within the option's own argument: `--check=quiet`, or `-i.bak`.
    OptionalValue,
    /// The option is any one digit, which is its value.
    Digit,
}

/// How one option is typed, such as `-w --width=N`. `options!` describes the notation.
#[derive(Clone, Copy)]
pub struct Spelling(pub &'static str);

impl Spelling {
    const OWN: &str = " (own)";
    const DIGITS: &str = "-0..9";

    pub const fn takes(self) -> Takes {
        let bytes = self.0.as_bytes();
        if let b"-0..9" = bytes {
            return Takes::Digit;
        }
        let mut index = 1;
        while index < bytes.len() {
            if bytes[index] == b'=' {
                return if bytes[index - 1] == b'[' { Takes::OptionalValue } else { Takes::Value };
            }
            index += 1;
        }
        Takes::Nothing
    }

    /// Whether the option is pipebox's own. It then matches only when spelled in full, so that every
    /// abbreviation keeps the meaning that it has for GNU.
    pub fn is_own(self) -> bool {
        self.0.ends_with(Self::OWN)
    }

    /// Its names with their dashes, and the `|` before those that the help leaves out.
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        let end = self.0.bytes().position(|byte| b"[=(".contains(&byte)).unwrap_or(self.0.len());
        self.0[..end].split_ascii_whitespace()
    }

    /// What the help calls its value.
    pub fn value_name(self) -> Option<&'static str> {
        let (_, name) = self.0.trim_end_matches(Self::OWN).split_once('=')?;
        if self.takes() == Takes::OptionalValue { name.strip_suffix(']') } else { Some(name) }
    }

    fn has_letter(self, letter: u8) -> bool {
        if self.0 == Self::DIGITS {
            return letter.is_ascii_digit();
        }
        self.words().any(|word| word.as_bytes() == [b'-', letter])
    }

    fn long_names(self) -> impl Iterator<Item = &'static str> {
        self.words().filter_map(|word| word.strip_prefix("--"))
    }
}

/// One thing that the arguments say.
pub enum Token<'a> {
    /// The option with this index among the spellings, and its value.
    Option(usize, Option<&'a [u8]>),
    Operand(&'a [u8]),
}

/// Whether an argument with a dash is still an option.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Options,
    /// The last token was an operand, which ends the options under `POSIXLY_CORRECT`.
    AfterOperand,
    OnlyOperands,
}

/// A reader of arguments, token by token.
pub struct Getopt<'a> {
    /// One line for each option.
    spellings: &'static str,
    /// The arguments not yet looked at.
    rest: Args<'a>,
    /// The letters left in a group such as `-abc`.
    letters: &'a [u8],
    phase: Phase,
}

/// A long name, with the index and the spelling of its option.
type LongName = (&'static str, usize, Spelling);

impl<'a> Getopt<'a> {
    pub fn new(spellings: &'static str, arguments: Args<'a>) -> Self {
        Self { spellings, rest: arguments, letters: &[], phase: Phase::Options }
    }

    /// The arguments not yet read, for obsolete forms that come before the options.
    pub fn remaining(&self) -> Args<'a> {
        self.rest
    }

    /// Passes over the next argument, which the applet has read through `remaining`.
    pub fn skip_argument(&mut self) {
        self.next_argument();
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

    pub fn next_token(&mut self) -> Option<Result<Token<'a>, Exit>> {
        loop {
            if let Some(letter) = self.letters.split_off_first() {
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

    fn next_argument(&mut self) -> Option<&'a [u8]> {
        self.rest.split_off_first().copied()
    }

    fn options(&self) -> impl Iterator<Item = (usize, Spelling)> + use<> {
        self.spellings.split_terminator('\n').map(Spelling).enumerate()
    }

    fn short_option(&mut self, letter: &'a u8) -> Result<Token<'a>, Exit> {
        let Some((index, spelling)) = self.options().find(|(_, spelling)| spelling.has_letter(*letter))
        else {
            return Err(usage!("invalid option -- '", [*letter], "'"));
        };
        let value = match spelling.takes() {
            Takes::Nothing => None,
            Takes::Digit => Some(std::slice::from_ref(letter)),
            _ if !self.letters.is_empty() => Some(self.take_rest_of_group()),
            Takes::OptionalValue => None,
            Takes::Value => match self.next_argument() {
                None => return Err(usage!("option requires an argument -- '", [*letter], "'")),
                value => value,
            },
        };
        Ok(Token::Option(index, value))
    }

    fn long_option(&mut self, text: &'a [u8]) -> Result<Token<'a>, Exit> {
        let (typed, attached) = match text.iter().position(|&byte| byte == b'=') {
            Some(equals) => (&text[..equals], Some(&text[equals + 1..])),
            None => (text, None),
        };
        let (name, index, spelling) = self.find_long(typed, text)?;
        let value = match (spelling.takes(), attached) {
            (Takes::Nothing, Some(_)) => {
                return Err(usage!("option '--", name, "' doesn't allow an argument"));
            }
            (Takes::Value, None) => match self.next_argument() {
                None => return Err(usage!("option '--", name, "' requires an argument")),
                value => value,
            },
            _ => attached,
        };
        Ok(Token::Option(index, value))
    }

    fn long_names(&self) -> impl Iterator<Item = LongName> + use<> {
        self.options()
            .flat_map(|(index, spelling)| spelling.long_names().map(move |name| (name, index, spelling)))
    }

    /// The option that `typed` names or abbreviates. `text` is the whole argument after its dashes.
    fn find_long(&self, typed: &[u8], text: &[u8]) -> Result<LongName, Exit> {
        if let Some(exact) = self.long_names().find(|(name, ..)| name.as_bytes() == typed) {
            return Ok(exact);
        }
        let mut candidates = self
            .long_names()
            .filter(|(name, _, spelling)| name.as_bytes().starts_with(typed) && !spelling.is_own());
        let first @ (first_name, first_index, _) =
            candidates.next().ok_or_else(|| usage!("unrecognized option '--", text, "'"))?;
        let rivals = candidates.filter(|&(_, index, _)| index != first_index);
        let rivals: Vec<u8> = rivals.flat_map(|(name, ..)| message!(" '--", name, "'")).collect();
        if rivals.is_empty() {
            return Ok(first);
        }
        Err(usage!("option '--", text, "' is ambiguous; possibilities: '--", first_name, "'", rivals))
    }
}
