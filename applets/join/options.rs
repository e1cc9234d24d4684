//! join's command line.

use clap::{Arg, ArgAction, Command};
use pipebox::sys::locale::Locale;

use crate::common::cli::declare::{self, file, flag, letter};
use crate::common::cli::{Args, Exit, Token, number, quote};
use crate::common::sorted::Check;

pub fn command() -> Command {
    let valued =
        |name, value, help| -> Arg { letter(name, help).value_name(value).action(ArgAction::Append) };
    let [check, no_check] = Check::options();
    let options = [
        file("FILE1", "A file that is sorted on its key; - is standard input"),
        file("FILE2", "Another, sorted in the same locale"),
        valued("1", "FIELD", "FILE1's key, by default its first field"),
        valued("2", "FIELD", "FILE2's key"),
        valued("j", "FIELD", "The key of both"),
        valued("t", "CHAR", "Fields end at CHAR, and not at blanks; '' makes the line one field, \\0 is NUL"),
        valued("a", "1|2", "Also print this file's lines that have no partner"),
        valued("v", "1|2", "Like -a, and print no joined lines"),
        valued("o", "LIST", "Print these fields: 0 is the key, and 2.3 the third of FILE2; or auto"),
        valued("e", "TEXT", "Print TEXT for a field that is empty or missing"),
        flag("ignore-case", "Compare keys without regard to case, by bytes").short('i'),
        check,
        no_check,
        flag("zero-terminated", "Lines end in NUL").short('z'),
        flag("header", "Join the two first lines, whatever their keys"),
    ];
    declare::command("join", options).about("Join the lines of two sorted files that have the same key").after_help(
        "A joined line is the key, the other fields of FILE1, and those of FILE2. -o auto gives every line as\n\
         many fields as the first lines have. Sort with `sort -k 1b,1`, or for -t, with `sort -t, -k 1,1`.\n\n\
         Example:\n  join -t, -a1 users.csv orders.csv    Every user, with each of their orders",
    )
}

/// A field that `-o` names. Files and fields count from 0.
#[derive(Clone, Copy)]
pub enum Column {
    Key,
    Field { side: usize, index: usize },
}

#[derive(Default)]
pub struct Options<'a> {
    pub names: [&'a [u8]; 2],
    keys: [Option<usize>; 2],
    /// The character that ends a field. A newline makes the line one field.
    pub tab: Option<&'a [u8]>,
    pub output_tab: Option<&'a [u8]>,
    pub shows_unpaired: [bool; 2],
    pub hides_paired: bool,
    pub columns: Vec<Column>,
    pub has_fixed_counts: bool,
    pub filler: Option<&'a [u8]>,
    pub ignores_case: bool,
    pub has_header: bool,
    pub check: Check,
    pub terminator: u8,
}

/// What an operand is if more than two come: `-j1 FIELD` and `-o FIELD FIELD...` are obsolete forms.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    File,
    KeyOf(usize),
    Columns,
}

pub fn parse(mut args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut options = Options { terminator: b'\n', ..Options::default() };
    let (words, mut operands, mut role) = (args.remaining(), Vec::new(), Role::File);
    // How many of `-j1` and `-j2` have no field after them, and so mean `-j 1` and `-j 2`.
    let mut bare_keys = [0; 2];
    while let Some(token) = args.next() {
        let word = words[words.len() - args.remaining().len() - 1];
        role = match token? {
            Token::Operand(operand) => {
                let role = if args.options_ended() { Role::File } else { role };
                if !args.options_ended() {
                    // Like GNU, this reads options after operands even under POSIXLY_CORRECT.
                    args.operand_was_option();
                }
                if operands.len() == 2 {
                    let spare = operands.iter().position(|&(_, role)| role != Role::File);
                    match spare.map(|index| operands.remove(index)) {
                        Some((text, Role::KeyOf(side))) => {
                            bare_keys[side] -= 1;
                            options.set_key(side, field(text)?)?;
                        }
                        Some((text, _)) => options.add_columns(text)?,
                        None => return Err(usage!("extra operand ", quote::always(operand))),
                    }
                }
                operands.push((operand, role));
                if role == Role::Columns { role } else { Role::File }
            }
            Token::Value("j", &[digit @ (b'1' | b'2')]) if word.len() == "-j1".len() => {
                bare_keys[usize::from(digit - b'1')] += 1;
                Role::KeyOf(usize::from(digit - b'1'))
            }
            Token::Value("o", list) if list != b"auto" => {
                options.add_columns(list).map(|()| Role::Columns)?
            }
            token => options.apply(token).map(|()| Role::File)?,
        };
    }
    options.names = match (&operands[..], words.last()) {
        ([one, other], _) => [one.0, other.0],
        ([_], Some(last)) => return Err(usage!("missing operand after ", quote::value(last))),
        _ => return Err(usage!("missing operand")),
    };
    for index in (0..2).filter(|&index| bare_keys[index] > 0) {
        options.set_both_keys(index)?;
    }
    Ok(options)
}

impl<'a> Options<'a> {
    /// Which field of this side is its key.
    #[inline]
    pub fn key(&self, side: usize) -> usize {
        self.keys[side].unwrap_or(0)
    }

    fn apply(&mut self, token: Token<'a>) -> Result<(), Exit> {
        match token {
            Token::Value(id @ ("a" | "v"), text) => {
                let file = number::count(text).filter(|file| (1..=2).contains(file));
                let file = file.ok_or_else(|| fatal!("invalid file number: ", quote::value(text)))?;
                self.shows_unpaired[file as usize - 1] = true;
                self.hides_paired |= id == "v";
            }
            Token::Value("e", text) if *self.filler.get_or_insert(text) != text => {
                return Err(fatal!("conflicting empty-field replacement strings"));
            }
            Token::Value("1", text) => self.set_key(0, field(text)?)?,
            Token::Value("2", text) => self.set_key(1, field(text)?)?,
            Token::Value("j", text) => self.set_both_keys(field(text)?)?,
            Token::Value("o", _) => self.has_fixed_counts = true,
            Token::Value("t", text) => self.set_tab(text)?,
            Token::Flag("ignore-case") => self.ignores_case = true,
            Token::Flag("check-order") => self.check = Check::Always,
            Token::Flag("nocheck-order") => self.check = Check::Never,
            Token::Flag("zero-terminated") => self.terminator = 0,
            Token::Flag("header") => self.has_header = true,
            _ => {}
        }
        Ok(())
    }

    fn set_key(&mut self, side: usize, index: usize) -> Result<(), Exit> {
        match *self.keys[side].get_or_insert(index) {
            earlier if earlier != index => {
                // GNU join counts from 0 in this message.
                Err(fatal!("incompatible join fields ", earlier, ", ", index))
            }
            _ => Ok(()),
        }
    }

    fn set_both_keys(&mut self, index: usize) -> Result<(), Exit> {
        (0..2).try_for_each(|side| self.set_key(side, index))
    }

    fn set_tab(&mut self, text: &'a [u8]) -> Result<(), Exit> {
        let tab: &[u8] = match text {
            b"" => b"\n",
            b"\\0" => b"\0",
            _ if Locale::is_one_character(text) => text,
            _ => return Err(fatal!("multi-character tab ", quote::value(text))),
        };
        if !text.is_empty() {
            self.output_tab = Some(tab);
        }
        if *self.tab.get_or_insert(tab) == tab { Ok(()) } else { Err(fatal!("incompatible tabs")) }
    }

    fn add_columns(&mut self, list: &[u8]) -> Result<(), Exit> {
        for text in list.split(|byte| b", \t".contains(byte)) {
            self.columns.push(match text {
                b"0" => Column::Key,
                [file @ (b'1' | b'2'), b'.', index @ ..] => {
                    Column::Field { side: usize::from(file - b'1'), index: field(index)? }
                }
                [b'0'..=b'2', ..] => return Err(fatal!("invalid field specifier: ", quote::value(text))),
                _ => return Err(fatal!("invalid file number in field spec: ", quote::value(text))),
            });
        }
        Ok(())
    }
}

fn field(text: &[u8]) -> Result<usize, Exit> {
    let index = number::count(text).and_then(|field| number::saturate(field).checked_sub(1));
    index.ok_or_else(|| fatal!("invalid field number: ", quote::value(text)))
}
