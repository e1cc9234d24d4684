//! od's options, and its traditional operands.

use clap::Command;
use pipebox::sys::process;

use super::address::Address;
use super::rows::Rows;
use super::{offsets, types};
use crate::common::cli::values::{choose, exact_meaning};
use crate::common::cli::{Args, Context, Exit, OptionSet, completes, operands, quote};
use crate::common::dumper::radix::Radix;

/// Each with whether it is big-endian.
const ORDERS: [(&str, bool); 2] = [("little", false), ("big", true)];
const RADIXES: [(&str, Option<Radix>); 4] =
    [("d", Some(Radix::Decimal)), ("o", Some(Radix::Octal)), ("x", Some(Radix::Hex)), ("n", None)];

const NOTES: &str = "\
Each type gives one line for each block of input. The default is o2.
  a        The name of the character in the low 7 bits
  c        The character, an escape or octal
  d u      Decimal with and without a sign
  o x      Octal and hex
  f        Floating point
After d, u, o or x comes the size: 1, 2, 4 (the default), 8, or C, S, I, L.
After f it is 2 or H (half), B (bfloat16), 4 or F, 8 or D, or 16 or L.
A z after any type adds a column of text.

BYTES may start with 0x or 0, and end in b (512), K, M, G... or KB, MB...
A last operand +OFFSET, or OFFSET after one file, is the same as -j, unless one
of -A -j -N -S -t -v -w is given. It is octal, hex after 0x, or decimal if it
ends in a point. A final b multiplies it by 512. A LABEL is written like that
too, and starts a second column of addresses.

Examples:
  od -Ax -tx1z -N64 disk.img      The first 64 bytes in hex, with their text
  od -An -N4 -tu4 /dev/urandom    A random 32-bit number";

options! {
    enum Opt {
        /// Start this many bytes into the input
        Skip(Value) = "-j --skip-bytes=BYTES",
        /// Offsets in d (decimal), o (octal), x or n (none)
        AddressRadix(Value) = "-A --address-radix=RADIX" => completes::words(&RADIXES),
        /// Stop after this many bytes
        Limit(Value) = "-N --read-bytes=BYTES",
        /// Show each block in these types
        Types(Value) = "-t --format=TYPES",
        /// Show repeated blocks, and no * in their place
        NoSqueezing = "-v --output-duplicates",
        /// Show only C strings of at least BYTES characters
        ShortStrings(Value) = "-S=BYTES",
        /// The same as -S, where BYTES is by default 3
        Strings(OptionalValue) = "--strings[=BYTES]",
        /// Take the operands as [FILE] [OFFSET [LABEL]]
        Traditional = "--traditional",
        /// Bytes in a block: by default 16, or 32 without N
        Width(OptionalValue) = "-w --width[=N]",
        /// The order of a number's bytes: little or big
        Endian(Value) = "--endian=ORDER" => completes::words(&ORDERS),
        /// The same as -t a
        Named = "-a",
        /// The same as -t o1
        Octal1 = "-b",
        /// The same as -t c
        Characters = "-c",
        /// The same as -t u2
        Unsigned2 = "-d",
        /// The same as -t f4
        Float4 = "-f",
        /// The same as -t d4
        Signed4 = "-i",
        /// The same as -t d8
        Signed8 = "-l | -I -L",
        /// The same as -t o2
        Octal2 = "-o | -B",
        /// The same as -t d2
        Signed2 = "-s",
        /// The same as -t x2
        Hex2 = "-x | -h",
        Unsigned4 = "-D",
        Float8 = "-e -F",
        Hex4 = "-H -X",
        Octal4 = "-O",
    }
}

impl<'a> Opt<'a> {
    /// The types that the option adds, as `-t` takes them.
    fn types(self) -> &'a [u8] {
        match self {
            Self::Types(text) => text,
            Self::Named => b"a",
            Self::Octal1 => b"o1",
            Self::Characters => b"c",
            Self::Unsigned2 => b"u2",
            Self::Float4 => b"f4",
            Self::Signed4 => b"d4",
            Self::Signed8 => b"d8",
            Self::Octal2 => b"o2",
            Self::Signed2 => b"d2",
            Self::Hex2 => b"x2",
            Self::Unsigned4 => b"u4",
            Self::Float8 => b"f8",
            Self::Hex4 => b"x4",
            Self::Octal4 => b"o4",
            _ => b"",
        }
    }

    /// Whether the option makes every operand a file, unless `--traditional` is given.
    fn rules_out_offsets(self) -> bool {
        use Opt::{AddressRadix, Limit, NoSqueezing, ShortStrings, Skip, Strings, Types, Width};
        matches!(
            self,
            AddressRadix(_)
                | Skip(_)
                | Limit(_)
                | ShortStrings(_)
                | Strings(_)
                | Types(_)
                | NoSqueezing
                | Width(_)
        )
    }
}

pub fn command() -> Command {
    Opt::command("od")
        .arg(operands::files("FILE", "Files to read as one stream; - or none is standard input"))
        .about("Show the bytes of files in octal or as other numbers")
        .after_help(NOTES)
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub rows: Rows,
    pub width: Option<u64>,
    pub squeezes: bool,
    /// Set if strings are shown, and not rows.
    pub shortest_string: Option<u64>,
    pub skip: u64,
    /// `u64::MAX` if there is none.
    pub limit: u64,
    pub names: Vec<&'a [u8]>,
}

impl<'a> Options<'a> {
    /// `None` if a type is invalid. Each of those has then been reported.
    pub fn parse(args: Args<'a>, context: &mut Context<'_>) -> Result<Option<Self>, Exit> {
        let address = Address { radix: Some(Radix::Octal), label_shift: None };
        let mut options = Self {
            rows: Rows { address, types: Vec::new(), is_big_endian: false },
            width: None,
            squeezes: true,
            shortest_string: None,
            skip: 0,
            limit: u64::MAX,
            names: Vec::new(),
        };
        let (mut is_traditional, mut may_have_offset) = (false, true);
        let mut parser = Opt::parse(args);
        while let (upcoming, Some(option)) = (parser.remaining(), parser.next()) {
            let option = option?;
            let taken = &upcoming[..upcoming.len() - parser.remaining().len()];
            options.apply(option, taken.first().is_some_and(|typed| typed.starts_with(b"--")))?;
            match types::parse(option.types()) {
                Ok(types) => options.rows.types.extend(types),
                Err(error) => context.report(&error)?,
            }
            is_traditional |= option == Opt::Traditional;
            may_have_offset &= !option.rules_out_offsets();
        }
        if context.has_failed() {
            return Ok(None);
        } else if options.rows.types.is_empty() {
            options.rows.types = types::parse(Opt::Octal2.types())?;
        } else if options.shortest_string.is_some() {
            return Err(fatal!("no type may be specified when dumping strings"));
        }
        if is_traditional || may_have_offset {
            options.take_offset_and_label(is_traditional)?;
        }
        if is_traditional && let Some(extra) = options.names.get(1) {
            let reason = message!(process::name(), ": compatibility mode supports at most one file");
            return Err(usage!("extra operand ", quote::value(extra), "\n", reason));
        }
        if options.limit != u64::MAX && options.skip + options.limit > offsets::LARGEST {
            return Err(fatal!("skip-bytes + read-bytes is too large"));
        }
        Ok(Some(options))
    }

    fn apply(&mut self, option: Opt<'a>, is_long: bool) -> Result<(), Exit> {
        let typed = |short, long| if is_long { long } else { short };
        match option {
            Opt::Skip(text) => self.skip = offsets::size(typed("-j", "--skip-bytes"), text)?,
            Opt::Limit(text) => self.limit = offsets::size(typed("-N", "--read-bytes"), text)?,
            Opt::AddressRadix(text) => self.rows.address.radix = radix(text)?,
            Opt::NoSqueezing => self.squeezes = false,
            Opt::ShortStrings(text) => self.shortest_string = Some(offsets::size("-S", text)?),
            Opt::Strings(text) => {
                self.shortest_string = Some(offsets::size("--strings", text.unwrap_or(b"3"))?)
            }
            Opt::Width(text) => {
                self.width = Some(offsets::width(typed("-w", "--width"), text.unwrap_or(b"32"))?)
            }
            Opt::Endian(order) => self.rows.is_big_endian = choose("--endian", order, &ORDERS)?,
            Opt::Operand(name) => self.names.push(name),
            _ => {}
        }
        Ok(())
    }

    /// Takes an OFFSET, and under `--traditional` a LABEL, off the end of the operands.
    fn take_offset_and_label(&mut self, is_traditional: bool) -> Result<(), Exit> {
        let count = self.names.len();
        let may_be_offset = match self.names[..] {
            [only] => is_traditional || only.starts_with(b"+"),
            [_, _] => true,
            [_, _, _] => is_traditional,
            _ => false,
        };
        if !may_be_offset {
            return Ok(());
        }
        let Some(last) = offsets::traditional(self.names[count - 1])? else { return Ok(()) };
        if is_traditional
            && count > 1
            && let Some(offset) = offsets::traditional(self.names[count - 2])?
        {
            self.skip = offset;
            self.rows.address.label_shift = Some(last.wrapping_sub(offset));
            self.names.truncate(count - 2);
        } else if count < 3 {
            self.skip = last;
            self.names.truncate(count - 1);
        }
        Ok(())
    }
}

/// Only the first letter counts.
fn radix(text: &[u8]) -> Result<Option<Radix>, Exit> {
    let letter = [text.first().copied().unwrap_or(0)];
    exact_meaning(&letter, &RADIXES).ok_or_else(|| {
        fatal!("invalid output address radix '", letter, "'; it must be one character from [doxn]")
    })
}
