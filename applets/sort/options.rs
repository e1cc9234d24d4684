//! sort's arguments.

use pipebox::fs::temporary;
use pipebox::sys::process::posixly_correct;

use super::amounts;
use super::command::{CHECKS, KINDS, Opt};
use super::key_syntax::{KeySpec, Letters, incompatible};
use super::named_keys::Header;
use super::order::Order;
use crate::common::cli::values::set_once;
use crate::common::cli::values::{choose, plus_names_a_file};
use crate::common::cli::{Args, Exit, OptionSet, quote};
use crate::common::csv::Dialect;

/// What the arguments ask for.
#[derive(Clone, Default)]
pub struct Options<'a> {
    /// As typed, without what they inherit.
    pub typed_keys: Vec<KeySpec>,
    /// Each `--by`, with the index among those that waits for its key.
    pub named_keys: Vec<(usize, &'a [u8])>,
    pub letters: Letters,
    pub delimiter: Option<u8>,
    pub stable: bool,
    pub unique: bool,
    pub random_source: Option<&'a [u8]>,
    pub zero_terminated: bool,
    /// `c` or `C`.
    pub check: Option<u8>,
    pub merge: bool,
    pub debug: bool,
    pub csv: bool,
    pub header_lines: usize,
    pub shows_progress: bool,
    pub top: Option<usize>,
    pub names: Vec<&'a [u8]>,
    pub list_of_names: Option<&'a [u8]>,
    pub output: Option<&'a [u8]>,
    pub resources: Resources<'a>,
}

/// What sort may use. None of this changes a byte of output.
#[derive(Clone, Default)]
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
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self::default();
        let mut parser = Opt::parse(args);
        let is_strict = posixly_correct();
        let mut allows_obsolete = !plus_names_a_file();
        loop {
            let upcoming = parser.remaining();
            // The old POSIX let `-o` alone follow the files.
            let is_late_output = matches!(upcoming, [[b'-', b'o', _, ..], ..] | [b"-o", _, ..]);
            if is_strict
                && !options.names.is_empty()
                && !(allows_obsolete && is_late_output && options.check.is_none())
            {
                let Some(name) = upcoming.first() else { break };
                options.names.push(name);
                parser.skip_argument();
                continue;
            }
            let Some(option) = parser.next() else { break };
            let resources = &mut options.resources;
            match option? {
                Opt::IgnoreLeadingBlanks => options.add_letter(b'b'),
                Opt::DictionaryOrder => options.add_letter(b'd'),
                Opt::IgnoreCase => options.add_letter(b'f'),
                Opt::GeneralNumericSort => options.add_letter(b'g'),
                Opt::HumanNumericSort => options.add_letter(b'h'),
                Opt::IgnoreNonprinting => options.add_letter(b'i'),
                Opt::MonthSort => options.add_letter(b'M'),
                Opt::NumericSort => options.add_letter(b'n'),
                Opt::RandomSort => options.add_letter(b'R'),
                Opt::Reverse => options.add_letter(b'r'),
                Opt::VersionSort => options.add_letter(b'V'),
                Opt::Sort(text) => options.add_letter(choose_letter("--sort", text, &KINDS)?),
                Opt::Key(name @ [b'A'..=b'Z' | b'a'..=b'z', ..]) if options.csv => {
                    return Err(fatal!(
                        "-k takes a position: for a name, write --by=",
                        quote::if_needed(name)
                    ));
                }
                Opt::Key(text) => options.typed_keys.push(KeySpec::parse(text)?),
                Opt::FieldSeparator(text) => {
                    set_once(&mut options.delimiter, delimiter(text)?, "incompatible tabs")?
                }
                Opt::Stable => options.stable = true,
                Opt::Unique => options.unique = true,
                Opt::RandomSource(name) => {
                    set_once(&mut options.random_source, name, "multiple random sources specified")?;
                }
                Opt::ZeroTerminated => options.zero_terminated = true,
                Opt::CheckLoudly | Opt::Check(None) => options.set_check(b'c')?,
                Opt::CheckQuietly => options.set_check(b'C')?,
                Opt::Check(Some(text)) => options.set_check(choose_letter("--check", text, &CHECKS)?)?,
                Opt::Merge => options.merge = true,
                Opt::Debug => options.debug = true,
                Opt::Csv => options.csv = true,
                Opt::By(text) => {
                    options.named_keys.push((options.typed_keys.len(), text));
                    options.typed_keys.push(KeySpec::default());
                }
                Opt::Progress => options.shows_progress = true,
                Opt::Header(None) => options.header_lines = 1,
                Opt::Header(Some(text)) => options.header_lines = amounts::count("--header", text)?,
                Opt::Top(text) => options.top = Some(amounts::count("--top", text)?),
                Opt::Files0From(name) => options.list_of_names = Some(name),
                Opt::Output(name) => set_once(&mut options.output, name, "multiple output files specified")?,
                Opt::BufferSize(text) => {
                    let is_long = upcoming.first().is_some_and(|typed| typed.starts_with(b"--"));
                    let size = amounts::buffer_size(if is_long { "--buffer-size" } else { "-S" }, text)?;
                    resources.memory = resources.memory.max(Some(size));
                }
                Opt::Parallel(text) => match amounts::count("--parallel", text)? {
                    0 => return Err(fatal!("number in parallel must be nonzero")),
                    threads => resources.threads = Some(threads),
                },
                Opt::BatchSize(text) => resources.batch_size = Some(amounts::batch_size(text)?),
                Opt::TemporaryDirectory(name) => resources.directories.push(name),
                Opt::CompressProgram(name) => {
                    set_once(&mut resources.compressor, name, "multiple compress programs specified")?;
                }
                Opt::Ignored(Some(_)) => {}
                Opt::Ignored(None) => match parser.remaining().first() {
                    Some(next) if next.iter().all(u8::is_ascii_digit) => parser.skip_argument(),
                    Some(_) => {}
                    None => return Err(usage!("option requires an argument -- 'y'")),
                },
                Opt::Operand(name) if parser.options_ended() => options.names.push(name),
                Opt::Operand(text) => {
                    parser.operand_was_option();
                    let end =
                        parser.remaining().first().filter(|next| matches!(next, [b'-', b'0'..=b'9', ..]));
                    allows_obsolete |= text.starts_with(b"+") && end.is_some() && !is_strict;
                    match KeySpec::parse_obsolete(text) {
                        Some(mut key) if allows_obsolete => {
                            if let Some(end) = end {
                                key.add_obsolete_end(end)?;
                                parser.skip_argument();
                            }
                            options.typed_keys.push(key);
                        }
                        _ => options.names.push(text),
                    }
                }
            }
        }
        options.header_lines = options.header_lines.max((!options.named_keys.is_empty()).into());
        Ok(options)
    }

    /// The same options, with the keys of `--by` as the `header` names them.
    pub fn with_named_keys(&self, mut header: Header<'_>) -> Result<Self, Exit> {
        let mut options = self.clone();
        if !self.named_keys.is_empty() && header.csv.is_none() && header.is_separated_by_tabs() {
            options.delimiter = header.delimiter.or(Some(b'\t'));
            header.delimiter = options.delimiter;
        }
        for &(index, typed) in &self.named_keys {
            let mut key = header.key(typed)?;
            // The blanks that line a column up are no part of its value.
            key.start.skips_blanks |= header.csv.is_none() && header.delimiter.is_none();
            options.typed_keys[index] = key;
        }
        options.check_mixes()?;
        Ok(options)
    }

    fn add_letter(&mut self, letter: u8) {
        self.letters = self.letters.with(&[letter]);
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

    /// The typed keys, or else the whole line if the options say more than `-r` about it, or if it is made of values.
    pub fn keys(&self) -> Vec<KeySpec> {
        let is_implied = !self.has_typed_keys()
            && (self.csv || self.letters.without(Letters::of(b"r")) != Letters::default());
        let keys = self.typed_keys.iter().copied().chain(is_implied.then(KeySpec::default));
        keys.map(|key| key.or_letters(self.letters)).collect()
    }

    pub fn order(&self, csv: Option<Dialect>, salt: [u8; 16]) -> Order {
        let keys = self.keys();
        let direction = Letters::of(if self.letters.has_any(b"r") { b"r" } else { b"" });
        let last_resort = (keys.is_empty() || !(self.stable || self.unique)).then_some(direction);
        Order::new(&keys, last_resort, csv.map(|dialect| dialect.delimiter).or(self.delimiter), csv, salt)
    }

    pub fn check_mixes(&self) -> Result<(), Exit> {
        self.keys().iter().try_for_each(KeySpec::check_letters)?;
        match (self.check, self.output) {
            _ if self.csv && self.debug => Err(incompatible(b"-csv --debug")),
            _ if self.csv && matches!(self.delimiter, Some(b'"' | b'\r' | b'\n' | 0x80..)) => Err(fatal!(
                "with --csv, the delimiter must be an ASCII character that is no quote or line end"
            )),
            (Some(letter), _) if self.debug => Err(incompatible(&message!([letter], " --debug"))),
            (None, Some(_)) if self.debug => Err(incompatible(b"o --debug")),
            (Some(letter), _) if self.top.is_some() => Err(incompatible(&message!([letter], " --top"))),
            _ => Ok(()),
        }
    }
}

fn delimiter(text: &[u8]) -> Result<u8, Exit> {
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
