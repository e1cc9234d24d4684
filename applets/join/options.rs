//! join's command line.

use clap::Command;
use pipebox::sys::locale::Locale;

use crate::common::cli::{Args, Exit, OptionSet, number, operands, quote};
use crate::common::sorted::Check;

options! {
    enum Opt {
        /// FILE1's key, by default its first field
        FirstKey(Value) = "-1=FIELD",
        /// FILE2's key
        SecondKey(Value) = "-2=FIELD",
        /// The key of both
        BothKeys(Value) = "-j=FIELD",
        /// Fields end at CHAR, and not at blanks; '' makes the line one field, \0 is NUL
        Delimiter(Value) = "-t=CHAR",
        /// Also print this file's lines that have no partner
        AlsoUnpaired(Value) = "-a=1|2",
        /// Like -a, and print no joined lines
        OnlyUnpaired(Value) = "-v=1|2",
        /// Print these fields: 0 is the key, and 2.3 the third of FILE2; or auto
        Columns(Value) = "-o=LIST",
        /// Print TEXT for a field that is empty or missing
        Filler(Value) = "-e=TEXT",
        /// Compare keys without regard to case, by bytes
        IgnoreCase = "-i --ignore-case",
        /// Stop at the first line that is out of order
        CheckOrder = "--check-order",
        /// Never complain of the order
        NoCheckOrder = "--nocheck-order",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        /// Join the two first lines, whatever their keys
        Header = "--header",
    }
}

pub fn command() -> Command {
    Opt::command("join")
        .arg(operands::file("FILE1", "A file that is sorted on its key; - is standard input"))
        .arg(operands::file("FILE2", "Another, sorted in the same locale"))
        .about("Join the lines of two sorted files that have the same key").after_help(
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

/// What the arguments ask for.
#[derive(Default)]
pub struct Options<'a> {
    pub names: [&'a [u8]; 2],
    keys: [Option<usize>; 2],
    /// The character that ends a field. A newline makes the line one field.
    pub delimiter: Option<&'a [u8]>,
    pub output_delimiter: Option<&'a [u8]>,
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

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut options = Options { terminator: b'\n', ..Options::default() };
    let mut parser = Opt::parse(args);
    let arguments = parser.remaining();
    let mut operands = Vec::new();
    // The role of an operand that comes next.
    let mut next_role = Role::File;
    // How many of `-j1` and `-j2` have no field after them, and so mean `-j 1` and `-j 2`.
    let mut bare_keys = [0; 2];
    while let Some(option) = parser.next() {
        let argument = arguments[arguments.len() - parser.remaining().len() - 1];
        let mut role = std::mem::replace(&mut next_role, Role::File);
        match option? {
            Opt::FirstKey(text) => options.set_key(0, field(text)?)?,
            Opt::SecondKey(text) => options.set_key(1, field(text)?)?,
            Opt::BothKeys(&[digit @ (b'1' | b'2')]) if argument.len() == "-j1".len() => {
                let side = usize::from(digit - b'1');
                bare_keys[side] += 1;
                next_role = Role::KeyOf(side);
            }
            Opt::BothKeys(text) => options.set_both_keys(field(text)?)?,
            Opt::Delimiter(text) => options.set_delimiter(text)?,
            Opt::AlsoUnpaired(text) => options.shows_unpaired[side(text)?] = true,
            Opt::OnlyUnpaired(text) => {
                options.shows_unpaired[side(text)?] = true;
                options.hides_paired = true;
            }
            Opt::Columns(b"auto") => options.has_fixed_counts = true,
            Opt::Columns(list) => {
                options.add_columns(list)?;
                next_role = Role::Columns;
            }
            Opt::Filler(text) => {
                if *options.filler.get_or_insert(text) != text {
                    return Err(fatal!("conflicting empty-field replacement strings"));
                }
            }
            Opt::IgnoreCase => options.ignores_case = true,
            Opt::CheckOrder => options.check = Check::Always,
            Opt::NoCheckOrder => options.check = Check::Never,
            Opt::ZeroTerminated => options.terminator = 0,
            Opt::Header => options.has_header = true,
            Opt::Operand(operand) => {
                if parser.options_ended() {
                    role = Role::File;
                } else {
                    // Like GNU, this reads options after operands even under POSIXLY_CORRECT.
                    parser.operand_was_option();
                }
                if operands.len() == 2 {
                    let Some(index) = operands.iter().position(|&(_, role)| role != Role::File) else {
                        return Err(usage!("extra operand ", quote::always(operand)));
                    };
                    match operands.remove(index) {
                        (text, Role::KeyOf(side)) => {
                            bare_keys[side] -= 1;
                            options.set_key(side, field(text)?)?;
                        }
                        (text, _) => options.add_columns(text)?,
                    }
                }
                operands.push((operand, role));
                if role == Role::Columns {
                    next_role = role;
                }
            }
        }
    }
    options.names = match (&operands[..], arguments.last()) {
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

    fn set_key(&mut self, side: usize, index: usize) -> Result<(), Exit> {
        let earlier = *self.keys[side].get_or_insert(index);
        if earlier != index {
            // GNU join counts from 0 in this message.
            return Err(fatal!("incompatible join fields ", earlier, ", ", index));
        }
        Ok(())
    }

    fn set_both_keys(&mut self, index: usize) -> Result<(), Exit> {
        (0..2).try_for_each(|side| self.set_key(side, index))
    }

    fn set_delimiter(&mut self, text: &'a [u8]) -> Result<(), Exit> {
        let delimiter: &[u8] = match text {
            b"" => b"\n",
            b"\\0" => b"\0",
            _ if Locale::is_one_character(text) => text,
            _ => return Err(fatal!("multi-character tab ", quote::value(text))),
        };
        if !text.is_empty() {
            self.output_delimiter = Some(delimiter);
        }
        if *self.delimiter.get_or_insert(delimiter) == delimiter {
            Ok(())
        } else {
            Err(fatal!("incompatible tabs"))
        }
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

/// The index of the file that `text` numbers from 1.
fn side(text: &[u8]) -> Result<usize, Exit> {
    match number::count(text) {
        Some(1) => Ok(0),
        Some(2) => Ok(1),
        _ => Err(fatal!("invalid file number: ", quote::value(text))),
    }
}

/// The index of the field that `text` numbers from 1.
fn field(text: &[u8]) -> Result<usize, Exit> {
    let index = number::count(text).and_then(|field| number::saturate(field).checked_sub(1));
    index.ok_or_else(|| fatal!("invalid field number: ", quote::value(text)))
}
