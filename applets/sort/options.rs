//! sort's arguments.

use pipebox::fs::temporary;
use pipebox::sys::process::posixly_correct;

use super::amounts;
use super::command::{CHECKS, KINDS, MODIFIERS};
use super::key_syntax::{KeySpec, Letters, incompatible};
use super::order::Order;
use crate::common::cli::values::{choose, plus_names_a_file};
use crate::common::cli::{Args, Exit, Token, quote};

#[derive(Default)]
pub struct Options<'a> {
    /// As typed, without what they inherit.
    pub typed_keys: Vec<KeySpec>,
    pub letters: Letters,
    pub separator: Option<u8>,
    pub stable: bool,
    pub unique: bool,
    pub random_source: Option<&'a [u8]>,
    pub zero_terminated: bool,
    /// `c` or `C`.
    pub check: Option<u8>,
    pub merge: bool,
    pub debug: bool,
    pub header_lines: usize,
    pub top: Option<usize>,
    pub names: Vec<&'a [u8]>,
    pub list_of_names: Option<&'a [u8]>,
    pub output: Option<&'a [u8]>,
    pub resources: Resources<'a>,
}

/// What sort may use. None of this changes a byte of output.
#[derive(Default)]
pub struct Resources<'a> {
    pub memory: Option<u64>,
    pub threads: Option<usize>,
    pub batch_size: Option<usize>,
    pub directories: Vec<&'a [u8]>,
    pub compressor: Option<&'a [u8]>,
}

impl Resources<'_> {
    /// Where temporary files go. There is always one directory.
    pub fn temporary_directories(&self) -> Vec<Vec<u8>> {
        if self.directories.is_empty() {
            return vec![temporary::default_directory()];
        }
        self.directories.iter().map(|directory| directory.to_vec()).collect()
    }
}

impl<'a> Options<'a> {
    pub fn parse(mut args: Args<'a>) -> Result<Self, Exit> {
        let (mut options, is_strict) = (Self::default(), posixly_correct());
        let mut allows_obsolete = !plus_names_a_file();
        loop {
            let upcoming = args.remaining();
            // The old POSIX let `-o` alone follow the files.
            let is_late_output = matches!(upcoming, [[b'-', b'o', _, ..], ..] | [b"-o", _, ..]);
            if is_strict
                && !options.names.is_empty()
                && !(allows_obsolete && is_late_output && options.check.is_none())
            {
                let Some(name) = upcoming.first() else { break };
                options.names.push(name);
                args.skip_argument();
                continue;
            }
            let Some(token) = args.next() else { break };
            match token? {
                Token::Operand(name) if args.options_ended() => options.names.push(name),
                Token::Operand(text) => {
                    args.operand_was_option();
                    let end = args.remaining().first().filter(|next| matches!(next, [b'-', b'0'..=b'9', ..]));
                    allows_obsolete |= text.starts_with(b"+") && end.is_some() && !is_strict;
                    let Some(mut key) = KeySpec::parse_obsolete(text).filter(|_| allows_obsolete) else {
                        options.names.push(text);
                        continue;
                    };
                    if let Some(end) = end {
                        key.add_obsolete_end(end)?;
                        args.skip_argument();
                    }
                    options.typed_keys.push(key);
                }
                Token::Flag("y") => match args.remaining().first() {
                    Some(next) if next.iter().all(u8::is_ascii_digit) => args.skip_argument(),
                    Some(_) => {}
                    None => return Err(usage!("option requires an argument -- 'y'")),
                },
                Token::Value("buffer-size", text) => {
                    let is_long = upcoming.first().is_some_and(|typed| typed.starts_with(b"--"));
                    let size = amounts::buffer_size(if is_long { "--buffer-size" } else { "-S" }, text)?;
                    options.resources.memory = options.resources.memory.max(Some(size));
                }
                token => options.apply(token)?,
            }
        }
        Ok(options)
    }

    fn apply(&mut self, token: Token<'a>) -> Result<(), Exit> {
        match token {
            Token::Flag("c" | "check") => self.set_check(b'c')?,
            Token::Flag("C") => self.set_check(b'C')?,
            Token::Value("check", text) => self.set_check(choose_letter("--check", text, &CHECKS)?)?,
            Token::Value("sort", text) => {
                self.letters = self.letters.with(&[choose_letter("--sort", text, &KINDS)?])
            }
            Token::Value("key", text) => self.typed_keys.push(KeySpec::parse(text)?),
            Token::Value("field-separator", text) => {
                set_once(&mut self.separator, separator(text)?, "incompatible tabs")?
            }
            Token::Flag("stable") => self.stable = true,
            Token::Flag("unique") => self.unique = true,
            Token::Flag("merge") => self.merge = true,
            Token::Flag("debug") => self.debug = true,
            Token::Flag("zero-terminated") => self.zero_terminated = true,
            Token::Flag("header") => self.header_lines = 1,
            Token::Value("header", text) => self.header_lines = amounts::count("--header", text)?,
            Token::Value("top", text) => self.top = Some(amounts::count("--top", text)?),
            Token::Value("files0-from", name) => self.list_of_names = Some(name),
            Token::Value("output", name) => {
                set_once(&mut self.output, name, "multiple output files specified")?
            }
            Token::Value("random-source", name) => {
                set_once(&mut self.random_source, name, "multiple random sources specified")?
            }
            Token::Value("compress-program", name) => {
                set_once(&mut self.resources.compressor, name, "multiple compress programs specified")?
            }
            Token::Value("temporary-directory", name) => self.resources.directories.push(name),
            Token::Value("batch-size", text) => self.resources.batch_size = Some(amounts::batch_size(text)?),
            Token::Value("parallel", text) => match amounts::count("--parallel", text)? {
                0 => return Err(fatal!("number in parallel must be nonzero")),
                threads => self.resources.threads = Some(threads),
            },
            Token::Flag(id) => {
                let letter = MODIFIERS.iter().find(|modifier| modifier.0 == id).map(|modifier| modifier.1);
                self.letters = self.letters.with(letter.as_slice());
            }
            _ => {}
        }
        Ok(())
    }

    fn set_check(&mut self, letter: u8) -> Result<(), Exit> {
        set_once(&mut self.check, letter, "").map_err(|_| incompatible(b"cC"))
    }

    pub fn terminator(&self) -> u8 {
        if self.zero_terminated { 0 } else { b'\n' }
    }

    pub fn has_typed_keys(&self) -> bool {
        !self.typed_keys.is_empty()
    }

    /// The typed keys, or else the whole line if the options say more than `-r` about it.
    pub fn keys(&self) -> Vec<KeySpec> {
        let is_implied =
            !self.has_typed_keys() && self.letters.without(Letters::of(b"r")) != Letters::default();
        let keys = self.typed_keys.iter().copied().chain(is_implied.then(KeySpec::default));
        keys.map(|key| key.or_letters(self.letters)).collect()
    }

    pub fn order(&self, salt: [u8; 16]) -> Order {
        let (keys, direction) =
            (self.keys(), Letters::of(if self.letters.has_any(b"r") { b"r" } else { b"" }));
        let last_resort = (keys.is_empty() || !(self.stable || self.unique)).then_some(direction);
        Order::new(&keys, last_resort, self.separator, salt)
    }

    pub fn check_mixes(&self) -> Result<(), Exit> {
        self.keys().iter().try_for_each(KeySpec::check_letters)?;
        match (self.check, self.output) {
            (Some(letter), _) if self.debug => Err(incompatible(&message!([letter], " --debug"))),
            (None, Some(_)) if self.debug => Err(incompatible(b"o --debug")),
            (Some(letter), _) if self.top.is_some() => Err(incompatible(&message!([letter], " --top"))),
            _ => Ok(()),
        }
    }
}

fn set_once<T: PartialEq>(setting: &mut Option<T>, value: T, conflict: &str) -> Result<(), Exit> {
    if setting.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err(fatal!(conflict));
    }
    *setting = Some(value);
    Ok(())
}

fn separator(text: &[u8]) -> Result<u8, Exit> {
    match text {
        [] => Err(fatal!("empty tab")),
        &[byte] => Ok(byte),
        b"\\0" => Ok(0),
        _ => Err(fatal!("multi-character tab ", quote::value(text))),
    }
}

/// GNU gives status 1 for this one mistake.
fn choose_letter(option: &str, text: &[u8], choices: &[(&str, u8)]) -> Result<u8, Exit> {
    choose(option, text, choices).map_err(|exit| exit.with_status(1))
}
